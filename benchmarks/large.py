"""The largest cases: their time beside the first release's, and whether runs end on time."""

import json
import signal
import subprocess
import sys
import tempfile
import time

from benchmarks import release, runs
from benchmarks.scheduling import grown
from benchmarks.tables import figure, row, table, targets
from ucmodel import save_case

LIMITS_S, CTRL_C_AT_S = (3, 10, 30), 12
_FLEETS = {"ca": "ca/2014-09-01_reserves_3.json.gz", "ferc": "ferc/2015-01-01_lw.json.gz"}
_DAY = ["--periods", 24, "--default-mttf", 1200]
_CRITERIA = {"none": [], "risk": ["--max-risk", 1e-3], "CGRR": ["--max-response-risk", 1e-3]}

#: The command line, which also says when the case has been read and the solve begins.
_TIMED = """
import sys
from ucmodel.__main__ import main
from ucmodel.solvers.clock import Clock
start = Clock.__init__
Clock.__init__ = lambda *given: (print(file=sys.stderr, flush=True), start(*given))[1]
main()
"""


def beside_release() -> None:
    """934 units for a day, and 320 for a week, each at a risk of 1e-3 and to a 1% gap."""
    ferc = " ".join(map(str, [f"data:pglib-uc/{_FLEETS['ferc']}", *_DAY]))
    with tempfile.TemporaryDirectory() as week:
        save_case(grown(10, 168), week)
        sources = {"934 units × 24 h": ferc, "320 units × 168 h": week}
        times, memories = release.compare(
            [release.Trial(*named, "--gap 0.01 --max-risk 1e-3") for named in sources.items()]
        )
    targets(
        ("934 units in half the time", f"{times[0]:.2f}", times[0] <= 0.5),
        ("A week in half the time", f"{times[1]:.2f}", times[1] <= 0.5),
        ("A week in half the memory", f"{memories[1]:.2f}", memories[1] <= 0.5),
    )


def _cases() -> dict[str, list[object]]:
    cases = {
        f"{fleet}, {criterion}": [runs.data(f"pglib-uc/{file}"), *_DAY, *flags]
        for fleet, file in _FLEETS.items()
        for criterion, flags in _CRITERIA.items()
    }
    day = [runs.data("rts-gmlc"), "--date", "2020-01-15", "--max-risk", 1e-3]
    return cases | {
        "rts79-network": ["rts79-network"],
        "RTS-GMLC, N-1": [*day, "--network", "n-1", "--risk-scope", "generation"],
    }


def _late_s(name: str, arguments: list[object], limit_s: float | None) -> float:
    """How long after its limit, or else after Ctrl-C, a process has printed its result and gone."""
    flags = [*arguments, "--time-limit", limit_s or 300, "--json", "--quiet"]
    command = [sys.executable, "-c", _TIMED, "solve", *map(str, flags)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stderr.readline()
        began = time.perf_counter()
        try:
            printed, _ = child.communicate(timeout=None if limit_s else CTRL_C_AT_S)
        except subprocess.TimeoutExpired:
            child.send_signal(signal.SIGINT)
            printed, _ = child.communicate()
    late_s, found = time.perf_counter() - began - (limit_s or CTRL_C_AT_S), json.loads(printed)
    first_s = next((s["elapsed_s"] for s in found["iterations"] if s["cost"] is not None), None)
    cells = [f"{late_s:+.1f}", found["status"], figure(first_s, ".1f"), figure(found["gap"], ".2%")]
    row(name, f"{limit_s} s" if limit_s else "Ctrl-C", *cells)
    return late_s


def time_limits() -> None:
    """Runs at the default gap that are stopped by a short limit, or by Ctrl-C."""
    columns = ("Case", "Stopped by", "Late, s", "Status", "First schedule, s", "Gap")
    table(f"From the reading of the case to the process's end; Ctrl-C at {CTRL_C_AT_S} s", *columns)
    latest_s = max(
        _late_s(name, arguments, limit_s)
        for name, arguments in _cases().items()
        for limit_s in (*LIMITS_S, None)
    )
    targets(("No run more than 2 s late", f"{latest_s:+.1f} s", latest_s <= 2))
