"""Days of RTS-GMLC under a limit on risk, at the default settings."""

import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import geometric_mean

from benchmarks import release, runs
from benchmarks.runs import COLUMNS, Run, WrongAnswerError, command
from benchmarks.tables import figure, row, table, targets

DATES = [f"2020-{month:02}-15" for month in range(1, 13)]
RISK = ["--max-risk", "1e-3"]
EARLY_S = 20
#: The days of `response` and `modern`, one in each season.
SEASONS = DATES[::3]


def _cost(run: Run) -> float:
    return run.summary["cost"] or float("inf")


def beside_release() -> None:
    """The first release reads no storage, so both sides solve each day as it converts it."""
    table("RTS-GMLC at a risk of 1e-3", "Day", "Side", *COLUMNS, "Time ratio")
    ratios, excess, proven = [], [], []
    with tempfile.TemporaryDirectory() as scratch:
        first = release.unpacked(Path(scratch))

        def solve_then(date: str) -> Run:
            release.convert(first, [runs.data("rts-gmlc"), "--date", date], Path(scratch, date))
            return release.solve(first, Path(scratch, date), RISK)

        # The release uses one core and takes long, so two of its days run at a time.
        with ThreadPoolExecutor(min(os.cpu_count() or 1, 2)) as pool:
            before = list(pool.map(solve_then, DATES))
        for date, then in zip(DATES, before, strict=True):
            now = release.solve(release.ROOT, case := Path(scratch, date), RISK)
            early = release.solve(release.ROOT, case, [*RISK, "--time-limit", EARLY_S])
            if not runs.agree(then.summary, now.summary):
                raise WrongAnswerError(f"the two sides disagree on {date}")
            ratios.append(now.wall_s / then.wall_s)
            excess.append(_cost(early) / min(map(_cost, (then, now, early))) - 1)
            proven.append(now.proven)
            row(date, "release", *then.cells(), "")
            row("", "now", *now.cells(), f"{ratios[-1]:.2f}")
            row("", f"stopped at {EARLY_S} s", *early.cells(), "")
    mean = geometric_mean(ratios)
    spread = f"{mean:.2f}, and {max(ratios):.2f} at worst"
    targets(
        ("All proven within the default limit", f"{sum(proven)} of {len(DATES)}", all(proven)),
        ("A third of the release's time, in the geometric mean", spread, mean <= 1 / 3),
        (f"At {EARLY_S} s, within 0.1% of the best", f"{max(excess):.3%}", max(excess) <= 0.001),
    )


def _solved(title: str, dates: list[str], *flags: object) -> list[Run]:
    table(title, "Day", *COLUMNS)
    solved = []
    for date in dates:
        solved.append(command("solve", runs.data("rts-gmlc"), "--date", date, *flags))
        row(date, *solved[-1].cells())
    return solved


def _widest_gap(solved: list[Run]) -> float:
    return max(1.0 if run.summary["gap"] is None else run.summary["gap"] for run in solved)


def as_read() -> None:
    """The same days with their battery, as this version reads them."""
    solved = _solved("RTS-GMLC with its storage, at a risk of 1e-3", DATES, *RISK)
    times_s, proven = [run.wall_s for run in solved], sum(run.proven for run in solved)
    found = f"{proven}, in {geometric_mean(times_s):.1f} s, and {max(times_s):.0f} s at worst"
    targets(("All proven within the default limit", found, proven == len(DATES)))


def response() -> None:
    """A limit on response risk, which is seldom proven to the default gap."""
    flags = "--max-response-risk", 1e-3, "--time-limit", 60
    gap = _widest_gap(_solved("RTS-GMLC at a response risk of 1e-3, for 60 s", SEASONS, *flags))
    targets(("A gap of 1% at 60 s", f"{gap:.2%} at worst", gap <= 0.01))


def modern() -> None:
    """Storage, wind error that is learnt from history, and the network, all together."""
    history = "--forecast-history", runs.data("rts-gmlc/derived/wind_history.csv")
    kinds = {
        "N-1 flows, and the risk on one bus": ["--network", "n-1", "--risk-scope", "generation"],
        "composite risk": ["--network", "dc"],
    }
    for name, flags in kinds.items():
        title = f"RTS-GMLC with storage, history and {name}, for 100 s"
        solved = _solved(title, SEASONS[::2], *RISK, *history, *flags, "--time-limit", 100)
        print(f"\nThe widest gap is {figure(_widest_gap(solved), '.2%')}.")
