"""MATPOWER case files. They are read as data and never run."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import risk
from ucmodel.errors import InputError, Problem
from ucmodel.formats.draft import Draft, Fields, Place
from ucmodel.formats.tables.reading import Reading
from ucmodel.formats.tables.text import MOST_VALUES, refusal, too_large

# Columns, counted from 1 as the format's manual does.
_BUS_TYPE, _PD, _ISOLATED = 2, 3, 4
_STATUS, _PMAX, _PMIN, _RAMP_AGC, _RAMP_10, _RAMP_30 = 8, 9, 10, 17, 18, 19
_MODEL, _STARTUP, _SHUTDOWN, _TERMS = 1, 2, 3, 4

_COST_FIELDS = ("no_load_cost_per_h", "energy_cost_per_mwh", "quadratic_cost_per_mw2h")
_UNDERSTOOD = {"version", "baseMVA", "bus", "gen", "gencost", "branch", "areas", "bus_name"}
_UNDERSTOOD |= {"gen_name", "genfuel", "gentype"}

_ASSIGNMENT = re.compile(r"(?:^|;)[ \t]*(?:\w+\.)?(\w+)([ \t]*[=(.])", re.MULTILINE)


@dataclass(frozen=True)
class _Row:
    """A row of a matrix, and the line on which it stands."""

    file: str
    line: int
    matrix: str
    cells: list[str]

    def fault(self, column: int, message: str, remedy: str) -> InputError:
        return InputError(
            Problem(message, remedy, self.file, self.line, f"{self.matrix} column {column}")
        )

    def number(self, column: int, default: float | None = None) -> float:
        if column > len(self.cells):
            if default is None:
                raise self.fault(column, "the row ends before this column", "Complete it")
            return default
        try:
            if math.isfinite(number := float(self.cells[column - 1])):
                return number
        except ValueError:
            pass
        message = f"{self.cells[column - 1][:60]!r} is not a number"
        raise self.fault(column, message, "Give a finite number")


class _Script:
    """The matrices that a case file assigns."""

    def __init__(self, path: Path, text: str) -> None:
        self.file = str(path)
        if sum(map(text.count, " \t,\n")) > MOST_VALUES:
            raise too_large(path, "values", MOST_VALUES)
        self._text = _without_comments(text)
        self._starts: dict[str, int] = {}
        self._changes: dict[str, int] = {}
        for found in _ASSIGNMENT.finditer(self._text):
            is_new = found[2].endswith("=") and found[1] not in self._starts
            (self._starts if is_new else self._changes)[found[1]] = found.end()

    @property
    def names(self) -> list[str]:
        return list(self._starts | self._changes)

    def _line(self, offset: int) -> int:
        return self._text.count("\n", 0, offset) + 1

    def rows(self, name: str) -> list[_Row]:
        if name not in self._starts:
            return []
        start = self._starts[name]
        body = re.compile(r"\s*[\[{]((?:'[^'\n]*'|[^\]}])*+)[\]}][ \t]*(?:;|$)", re.MULTILINE)
        found = body.match(self._text, start)
        if not found or name in self._changes:
            raise refusal(
                self.file,
                f"{name} is cut short, or is worked out by code, which is never run",
                "Load the case in MATPOWER and write it with savecase",
                self._line(self._changes.get(name, start)),
            )
        rows, pending = [], ""
        for line, text in enumerate(found[1].split("\n"), self._line(found.start(1))):
            text, continued, _ = text.partition("...")
            *whole, pending = f"{pending} {text}{'' if continued else ';'}".split(";")
            for part in whole:
                if cells := re.findall(r"'[^']*'|[^\s,]+", part):
                    rows.append(_Row(self.file, line, name, cells))
        return rows

    def labels(self, name: str) -> dict[int, str]:
        return {index: row.cells[0].strip("'\" ") for index, row in enumerate(self.rows(name))}


def _without_comments(text: str) -> str:
    lines, in_block = [], False
    for line in text.split("\n"):
        in_block = line.strip() == "%{" or (in_block and line.strip() != "%}")
        code = re.match(r"(?:'[^']*'|[^%#])*+", line)
        lines.append(code[0] if code and not in_block else "")
    return "\n".join(lines)


def read_matpower(path: Path, text: str, reading: Reading, *, has_load: bool) -> Draft:
    """A case's generators and, unless a series is given beside it, its one period of load."""
    script, draft = _Script(path, text), Draft(path, reading, name=path.name.partition(".")[0])
    generators, costs = script.rows("gen"), script.rows("gencost")
    if not generators:
        raise refusal(path, "there is no matrix mpc.gen", "Check that it is a MATPOWER case")
    if costs and len(costs) not in (len(generators), 2 * len(generators)):
        message = f"gencost has {len(costs)} rows for {len(generators)} generators"
        raise refusal(path, message, "Give one for each", costs[0].line)
    _check_widths(generators, reading)
    _read_generators(draft, script, generators, costs)
    if not has_load:
        with draft.filling("load_mw"):
            buses = [bus for bus in script.rows("bus") if bus.number(_BUS_TYPE) != _ISOLATED]
            draft.fields["load_mw"] = [sum(bus.number(_PD) for bus in buses)] if buses else []
        draft.note("The case has one period, at the buses' load; --load-series gives it more.")
    draft.leave_out("the network, its losses and reactive power")
    draft.leave_out("other fields", (name for name in script.names if name not in _UNDERSTOOD))
    return draft


def _check_widths(rows: list[_Row], reading: Reading) -> None:
    """A value too few or too many would shift the rest into the wrong columns."""
    for row in rows:
        if len(row.cells) != len(rows[0].cells):
            message = f"the row has {len(row.cells)} values and the first has {len(rows[0].cells)}"
            reading.problems += row.fault(1, message, "Give every row the same columns").problems


def _read_generators(draft: Draft, script: _Script, rows: list[_Row], costs: list[_Row]) -> None:
    names, fuels = script.labels("gen_name"), script.labels("genfuel")
    lost: dict[str, list[str]] = defaultdict(list)
    for position, row in enumerate(rows):
        name = names.get(position, f"gen_{position + 1}")
        with draft.filling("units"):
            if row.number(_STATUS) <= 0:
                lost["generators out of service"].append(name)
                continue
            if row.number(_PMAX) == 0:
                lost["condensers and dispatchable loads"].append(name)
                continue
            if row.number(_PMIN) < 0:
                lost["outputs below zero"].append(name)
            fields = {"name": name, "kind": fuels.get(position), **_limits(row)}
            priced = _costs(costs[position], fields) if costs else {}
            index = draft.add("units", fields | priced, Place(draft.file, row.line))
            for field in priced:
                draft.places["units", index, field] = Place(draft.file, costs[position].line)
            draft.groups[str(position + 1)] = [index]
    for what, listed in lost.items():
        draft.leave_out(what, listed)


def _limits(row: _Row) -> Fields:
    """A ramp of zero is one that is not given."""
    ramp = 2 * row.number(_RAMP_30, 0.0) or None
    return {
        "pmax_mw": row.number(_PMAX),
        "pmin_mw": max(row.number(_PMIN), 0.0),
        "ramp_up_mw_per_h": ramp,
        "ramp_down_mw_per_h": ramp,
        "response_mw_per_min": row.number(_RAMP_10, 0.0) / 10 or row.number(_RAMP_AGC, 0.0) or None,
    }


def _costs(row: _Row, unit: Fields) -> Fields:
    fields: Fields = {"startup_cost": row.number(_STARTUP), "shutdown_cost": row.number(_SHUTDOWN)}
    model, terms = row.number(_MODEL), row.number(_TERMS)
    if model not in (1, 2):
        raise row.fault(_MODEL, f"there is no cost model {model:g}", "Use 1 or 2")
    if terms < 1 or not terms.is_integer():
        raise row.fault(_TERMS, f"{terms:g} is not a count of terms", "Use 1 or more")
    values = [row.number(_TERMS + 1 + n) for n in range(int(terms) * (2 if model == 1 else 1))]
    if model == 2:
        if any(values[:-3]):
            raise row.fault(
                _TERMS, "the cost is more than quadratic", "Give it as points (model 1)"
            )
        return fields | dict(zip(_COST_FIELDS, reversed(values), strict=False))
    points = tuple(zip(values[::2], values[1::2], strict=True))
    # MATPOWER carries the end pieces on to the limits. A curve out of order is reported later.
    if all(a[0] < b[0] for a, b in pairwise(points)) and unit["pmin_mw"] <= unit["pmax_mw"]:
        points = risk.CostCurve(points).between(unit["pmin_mw"], unit["pmax_mw"]).points
    return fields | {"cost_curve": [{"output_mw": mw, "cost_per_h": cost} for mw, cost in points]}
