"""Reading at scale, and a year's spread of RTS-GMLC days, in processor time."""

import tempfile
import time
from pathlib import Path

from benchmarks.runs import data
from benchmarks.tables import figure, row, table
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


def reading() -> None:
    """The ferc case and ten copies of it, in each format that we can write."""
    case = load_case(data("pglib-uc/ferc/2015-01-01_lw.json.gz"))
    large = _repeated(case, COPIES)
    sizes = [f"{len(each.units):,} units, s" for each in (case, large)]
    table(f"Reading, which is linear if the ratio is about {COPIES}", "Format", *sizes, "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        for title, suffix in [("pglib-uc", ".json"), ("folder", ""), ("workbook", ".xlsx")]:
            small_s = _reading_s(case, Path(folder, f"small{suffix}"))
            large_s = _reading_s(large, Path(folder, f"large{suffix}"))
            row(title, f"{small_s:.2f}", f"{large_s:.2f}", f"{large_s / small_s:.1f}")


def days() -> None:
    """The 15th of each month, read from RTS-GMLC's own files."""
    source, columns = data("rts-gmlc"), ("Day", "Time, s", "Status", "Cost", "Gap", "Worst risk")
    table("RTS-GMLC through the year: risk ≤ 1e-3, 1% gap", *columns)
    for day in DAYS:
        started = time.process_time()
        found = solve(load_case(source, date=day), max_risk=1e-3, gap=0.01).summary()
        forms = {"cost": ",.0f", "gap": ".2%", "worst_risk": ".2e"}
        figures = [figure(found[key], form) for key, form in forms.items()]
        row(day, f"{time.process_time() - started:.1f}", found["status"], *figures)


def main() -> None:
    """Print both tables."""
    reading()
    days()
