"""Time and peak memory of a whole process."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Measured:
    """What one process took, and what it printed."""

    wall_s: float
    peak_mb: float
    stdout: str


def run_process(argv: Sequence[str | os.PathLike[str]]) -> Measured:
    """Run a command to its end. Exit codes 3 and 4 are answers; any other but 0 is a failure."""
    began = time.perf_counter()
    with subprocess.Popen(argv, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        stdout = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    wall_s = time.perf_counter() - began
    if process.returncode not in (0, 3, 4):
        raise subprocess.CalledProcessError(process.returncode, argv, stdout)
    return Measured(
        wall_s, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), stdout
    )
