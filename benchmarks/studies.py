"""Studies: what a frontier saves, what a second job gains, and the memory of a rolling run."""

from typing import Any

from benchmarks.runs import agree, command
from benchmarks.tables import figure, row, table, targets
from ucmodel import load_case

LIMITS = [1e-2, 5e-3, 2e-3, 1e-3, 5e-4, 2e-4, 1e-4, 5e-5]
SWEEP = ["--vary", "load-scale=0.86:1:0.02", "--vary", "lead-time=1h:5h:1h"]
#: The sweep and the rolling run measure what surrounds the solver, so its gap can be wide.
WIDE_GAP = ["--gap", "0.01"]


def _agreeing(rows: list[dict[str, Any]], others: list[dict[str, Any]]) -> tuple[str, str, bool]:
    count = sum(agree(*pair) for pair in zip(rows, others, strict=True))
    return "The runs agree within their gaps", f"{count} of {len(rows)}", count == len(rows)


def frontier() -> None:
    """Eight limits in one command, against eight commands."""
    alone = [command("solve", "rts79", "--max-risk", limit) for limit in LIMITS]
    risks = "--risks", ",".join(map(str, LIMITS))
    joint, single = (command("frontier", "rts79", *risks, *more) for more in ([], ["--threads", 1]))
    points, alone_s = joint.summary["tables"]["frontier"], sum(run.wall_s for run in alone)
    solving_s = sum(run.spent_s("total") for run in alone), sum(p["time_s"] for p in points)
    table("rts79 at eight limits", "", "Separate solves, s", "Frontier, s")
    row("Whole processes", f"{alone_s:.1f}", f"{joint.wall_s:.1f}")
    row("Solving alone", *(f"{seconds:.1f}" for seconds in solving_s))
    print(f"\nOn one core it takes {single.wall_s / alone_s:.2f} of the separate solves' time.")
    ratio = joint.wall_s / alone_s
    same = [p["cost"] for p in points] == [p["cost"] for p in single.summary["tables"]["frontier"]]
    targets(
        ("At most 0.4 of the time of separate solves", f"{ratio:.2f}", ratio <= 0.4),
        ("The same costs on one core", "yes" if same else "no", same),
        _agreeing(points, [run.summary for run in alone]),
    )


def jobs() -> None:
    """One sweep on one process and on two."""
    one, two = (command("sweep", "rts79", *SWEEP, *WIDE_GAP, "--jobs", n) for n in (1, 2))
    table("A sweep of rts79, to a 1% gap", "Runs", "One job, s", "Two jobs, s")
    row(one.summary["runs"], f"{one.wall_s:.1f}", f"{two.wall_s:.1f}")
    gain = one.wall_s / two.wall_s
    targets(
        ("Two jobs at least 1.6 times as fast", f"{gain:.2f}", gain >= 1.6),
        _agreeing(one.summary["tables"]["sweep"], two.summary["tables"]["sweep"]),
    )


def rolling() -> None:
    """Peak memory over the first week of the IEEE RTS year, and over the first four."""
    day, year_mw = load_case("rts79"), load_case("rts79-year").load_mw
    columns = ("Days", "Time, s", "Peak, MB", "Status", "Worst risk", "Violations")
    table("rts79 day by day, to a 1% gap", *columns)
    peaks_mb, sound = [], True
    for days in (7, 28):
        run = command("solve", day.replace(load_mw=year_mw[: 24 * days]), "--rolling", *WIDE_GAP)
        found = run.summary
        outcome = found["status"], figure(found["worst_risk"], ".2e"), len(found["violations"])
        row(days, f"{run.wall_s:.1f}", f"{run.peak_mb:.0f}", *outcome)
        peaks_mb.append(run.peak_mb)
        sound &= found["status"] == "feasible"
    ratio = peaks_mb[1] / peaks_mb[0]
    targets(("Flat memory: four weeks within 25% of one", f"{ratio:.2f}", sound and ratio <= 1.25))


def main() -> None:
    """Print both tables."""
    jobs()
    rolling()
