"""The software behind a result."""

import functools
import platform
from collections.abc import Mapping
from importlib import metadata

from ucmodel import __version__


@functools.cache
def _libraries() -> Mapping[str, str]:
    return {name: metadata.version(name) for name in ("pyomo", "highspy", "numpy", "pandas")}


def installed_versions() -> dict[str, str]:
    """The versions of ucmodel and of what its figures depend on. Nothing is imported for it."""
    return {"ucmodel": __version__, "python": platform.python_version(), **_libraries()}
