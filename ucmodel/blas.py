"""Keeping NumPy's linear algebra to one thread.

Our matrices are too small to gain from more. Its idle threads spin, and so take a core from the
search or from another job.
"""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController

_libraries = cache(ThreadpoolController)


def single_threaded_blas() -> AbstractContextManager[object]:
    """Hold the limit within a `with` block."""
    limit: AbstractContextManager[object] = _libraries().limit(limits=1, user_api="blas")
    return limit
