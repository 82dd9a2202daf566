"""Studies: what a frontier saves, what a second job gains, and the memory of a rolling run.

Run it as `python -m benchmarks.studies`. The rolling run needs UCMODEL_DATA.
"""

import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

import ucmodel
from benchmarks.measure import Measured, run_process

LIMITS = [1e-2, 5e-3, 2e-3, 1e-3, 5e-4, 2e-4, 1e-4, 5e-5]
SWEEP = ["--vary", "load-scale=0.86:1:0.02", "--vary", "lead-time=1h:5h:1h"]
#: The sweep and the rolling run measure what surrounds the solver, so its gap can be wide.
WIDE_GAP = ["--gap", "0.01"]
PEAK_MW = 2850


def _command(*arguments: object) -> tuple[Measured, dict[str, Any]]:
    argv = [sys.executable, "-m", "ucmodel", *map(str, arguments), "--json", "--quiet"]
    measured = run_process(argv)
    return measured, json.loads(measured.stdout)


def _agree(rows: list[dict[str, Any]], others: list[dict[str, Any]]) -> str:
    """Two solves agree within their gaps if neither's bound is above the other's cost."""
    agreeing = sum(
        max(a["lower_bound"], b["lower_bound"]) <= min(a["cost"], b["cost"]) * (1 + 1e-9)
        for a, b in zip(rows, others, strict=True)
    )
    return f"{agreeing} of {len(rows)}"


def _print_table(header: list[str], *rows: list[str]) -> None:
    for cells in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(cells)} |")
    print(flush=True)


def frontier() -> None:
    """Eight limits in one command, against eight commands."""
    alone = [_command("solve", "rts79", "--max-risk", limit) for limit in LIMITS]
    measured, summary = _command("frontier", "rts79", "--risks", ",".join(map(str, LIMITS)))
    points, solves = summary["tables"]["frontier"], [summary for _, summary in alone]
    times_s = {
        "Whole processes": (sum(one.wall_s for one, _ in alone), measured.wall_s),
        "Solving alone": (
            sum(solve["timings_s"]["total"] for solve in solves),
            sum(point["time_s"] for point in points),
        ),
    }
    _print_table(
        [
            "rts79, eight limits",
            "Separate solves (s)",
            "Frontier (s)",
            "Ratio",
            "Agree within gaps",
        ],
        *(
            [name, f"{apart:.1f}", f"{joint:.1f}", f"{joint / apart:.2f}", _agree(points, solves)]
            for name, (apart, joint) in times_s.items()
        ),
    )


def jobs() -> None:
    """One sweep on one process and on two."""
    (one, serial), (two, parallel) = (
        _command("sweep", "rts79", *SWEEP, *WIDE_GAP, "--jobs", n) for n in (1, 2)
    )
    agree = _agree(serial["tables"]["sweep"], parallel["tables"]["sweep"])
    _print_table(
        ["Sweep of rts79, 1% gap", "One job (s)", "Two jobs (s)", "Speed-up", "Agree within gaps"],
        [
            f"{serial['runs']} runs",
            *(f"{measured.wall_s:.1f}" for measured in (one, two)),
            f"{one.wall_s / two.wall_s:.2f}",
            agree,
        ],
    )


def _winter_loads_mw(folder: Path) -> list[float]:
    """Weeks 1 to 4 of the IEEE RTS load model."""
    weeks, days, hours = (
        pd.read_csv(folder / f"load_{part}.csv") for part in ("weekly", "daily", "hourly")
    )
    return [
        round(PEAK_MW * week.percent_of_annual_peak * day.percent_of_weekly_peak * hour / 1e6, 3)
        for week in weeks.head(4).itertuples()
        for day in days.itertuples()
        for hour in hours[f"{week.season}_{day.day_type}"]
    ]


def rolling(data: Path) -> None:
    """Peak memory over one week and over four."""
    case = ucmodel.load_case("rts79").replace(load_mw=_winter_loads_mw(data / "rts79"))
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        ucmodel.save_case(case, folder := Path(scratch) / "case")
        for days in (7, 28):
            measured, summary = _command(
                "solve", folder, "--rolling", *WIDE_GAP, "--periods", 24 * days
            )
            rows.append(
                [
                    f"{days} days",
                    f"{measured.wall_s:.1f}",
                    f"{measured.peak_mb:.0f}",
                    summary["status"],
                    f"{summary['worst_risk']:.3g}",
                    str(len(summary["violations"])),
                ]
            )
    header = [
        "Rolling rts79, 1% gap",
        "Time (s)",
        "Peak memory (MB)",
        "Status",
        "Worst risk",
        "Violations",
    ]
    _print_table(header, *rows)


def main() -> None:
    """Print the three tables."""
    frontier()
    jobs()
    if data := os.environ.get("UCMODEL_DATA"):
        rolling(Path(data))
    else:
        print("The rolling run is left out, since UCMODEL_DATA is not set.")


if __name__ == "__main__":
    main()
