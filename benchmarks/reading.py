"""Reading at scale, and a year's spread of RTS-GMLC days: `python -m benchmarks.reading`.

Both need the public data sets, in the folder that UCMODEL_DATA names. Reading is linear if ten
times the units take about ten times the processor time. `--only reading` leaves out the solves.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from ucmodel import Case, load_case, save_case, solve

COPIES = 10
DAYS = [f"2020-{month:02}-15" for month in range(1, 13)]


def _repeated(case: Case, copies: int) -> Case:
    units = [u.replace(name=f"{u.name}-{n}") for n in range(copies) for u in case.units]
    return case.replace(units=units, load_mw=[copies * mw for mw in case.load_mw])


def _reading_s(case: Case, path: Path) -> float:
    save_case(case, path)
    times_s = []
    for _ in range(3):
        started = time.process_time()
        load_case(path)
        times_s.append(time.process_time() - started)
    return min(times_s)


def reading(data: Path) -> Iterator[str]:
    """The ferc case and ten copies of it, in each format that we can write."""
    case = load_case(data / "pglib-uc" / "ferc" / "2015-01-01_lw.json.gz")
    large = _repeated(case, COPIES)
    yield f"| Format | {len(case.units):,} units, s | {len(large.units):,} units, s | Ratio |"
    yield "|---|---:|---:|---:|"
    with tempfile.TemporaryDirectory() as folder:
        for title, suffix in [("pglib-uc", ".json"), ("folder", ""), ("workbook", ".xlsx")]:
            small_s = _reading_s(case, Path(folder, f"small{suffix}"))
            large_s = _reading_s(large, Path(folder, f"large{suffix}"))
            yield f"| {title} | {small_s:.2f} | {large_s:.2f} | {large_s / small_s:.1f} |"


def days(data: Path) -> Iterator[str]:
    """The 15th of each month, at a risk of 1e-3 and a gap of 1%."""
    yield "| Day | Status | Cost | Gap | Worst risk | Processor time, s |"
    yield "|---|---|---:|---:|---:|---:|"
    for day in DAYS:
        started = time.process_time()
        result = solve(load_case(data / "rts-gmlc", date=day), max_risk=1e-3, gap=0.01)
        figures = " | | "
        if result.cost is not None:
            gap = "" if result.gap is None else f"{result.gap:.2%}"
            figures = f"{result.cost:,.0f} | {gap} | {result.risk['risk'].max():.2e}"
        yield f"| {day} | {result.status} | {figures} | {time.process_time() - started:.1f} |"


def main() -> None:
    """Print each measurement as a Markdown table."""
    parts = {"reading": reading, "days": days}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=list(parts))
    only = parser.parse_known_args()[0].only
    if not (data := os.environ.get("UCMODEL_DATA")):
        parser.error("set UCMODEL_DATA to the folder of public data sets")
    for name in [only] if only else parts:
        for line in parts[name](Path(data)):
            print(line, flush=True)
        print()


if __name__ == "__main__":
    main()
