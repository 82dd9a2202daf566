"""Time and peak memory of a whole process, on Linux or macOS."""

import contextlib
import json
import resource
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Measured:
    """What one process took, and what it printed: nothing, if it was ended at the cap."""

    wall_s: float
    peak_mb: float
    stdout: str | None


def run_process(argv: Sequence[object], cap_s: float = 3600) -> Measured:
    """Run a command to its end, or for `cap_s`."""
    # A child's peak memory starts at its parent's, so a small process stands in between.
    between = [sys.executable, __file__, str(cap_s), *map(str, argv)]
    return Measured(*json.loads(subprocess.check_output(between)))


def _watch(cap_s: float, argv: list[str]) -> None:
    stdout, began = None, time.perf_counter()
    with contextlib.suppress(subprocess.TimeoutExpired):
        process = subprocess.run(argv, stdout=subprocess.PIPE, text=True, timeout=cap_s)
        # Codes 3 and 4 are ucmodel's answers.
        if process.returncode not in (0, 3, 4):
            sys.exit(f"Exit code {process.returncode} from {' '.join(argv)}")
        stdout = process.stdout
    wall_s = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(json.dumps([wall_s, peak / (2**20 if sys.platform == "darwin" else 2**10), stdout]))


if __name__ == "__main__":
    _watch(float(sys.argv[1]), sys.argv[2:])
