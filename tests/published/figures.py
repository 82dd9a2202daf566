"""The published tables, and the systems behind them."""

import csv
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

import pytest

import risk

TABLES = Path(__file__).parent / "tables"


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text or None


@cache
def rows(table):
    """A table's rows, with recomputed figures in place of misprints; `printed` keeps those."""
    with (TABLES / f"{table}.csv").open(newline="") as file:
        printed = [{key: _cell(text) for key, text in row.items()} for row in csv.DictReader(file)]
    mended = []
    for row in printed:
        pairs = (pair.split("=") for pair in (row.get("recomputed") or "").split())
        mended.append({**row, **{k: float(v) for k, v in pairs}, "table": table, "printed": row})
    return mended


def each_row(*tables):
    """Parametrize a test by `row`."""
    cases = [
        pytest.param(row, id=f"{table}:{number}")
        for table in tables
        for number, row in enumerate(rows(table), 1)
    ]
    return pytest.mark.parametrize("row", cases)


def numbers(cell):
    """A cell that lists numbers."""
    return [float(part) for part in str(cell or "").split()]


def positions(cell):
    """A cell that lists units or lines, counted from 0."""
    return [int(number) - 1 for number in numbers(cell)]


def check(row, **computed):
    """Compare with each figure that the row prints, at its tolerance."""
    printed = {column: value for column, value in computed.items() if row.get(column) is not None}
    assert printed
    for column, value in printed.items():
        tolerance = next(
            line
            for line in rows("tolerances")
            if fnmatch(row["table"], line["files"])
            and any(fnmatch(column, pattern) for pattern in line["columns"].split())
        )
        allowed = max(tolerance["absolute"], tolerance["relative"] * abs(row[column]))
        assert value == pytest.approx(row[column], abs=allowed * (1 + 1e-9), rel=0), column


def fleet(system, *, derated=False, postponable_share=0.0, failure_rate_factor=1.0):
    """A system's units in priority order."""
    units = []
    for row in rows(f"systems-{system}"):
        rate, states = row["failure_rate_per_year"] * failure_rate_factor, ()
        if derated and row.get("derated_mw"):
            rate -= row["derating_rate_per_year"]
            states = ((row["derated_mw"], row["derating_rate_per_year"]),)
        share = postponable_share * row.get("postponable", 0)
        units.append(risk.SpinningUnit(row["capacity_mw"], rate, states, share))
    return units


def standby_unit(system, kind):
    """A system's `rapid_start` or `hot_reserve` unit."""
    own = [r for r in rows("systems-standby") if (r["system"], r["kind"]) == (system, kind)]
    rates = tuple((int(r["from_state"]), int(r["to_state"]), r["rate_per_hour"]) for r in own)
    return risk.StandbyUnit(own[0]["capacity_mw"], own[0]["start_minutes"], transitions=rates)
