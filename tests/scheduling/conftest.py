import importlib.util
import shutil
import signal

import pytest

_PRESENT = {
    "highs": True,
    "scip": importlib.util.find_spec("pyscipopt"),
    "cbc": shutil.which("cbc"),
    "glpk": shutil.which("glpsol"),
}


@pytest.fixture
def solver(request):
    """The solver that the test is parametrized with, if it is installed."""
    if not _PRESENT[request.param]:
        pytest.skip(f"{request.param} is not installed")
    return request.param


@pytest.fixture
def ctrl_c():
    """Python's own handler, which a process started in the background lacks."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)
