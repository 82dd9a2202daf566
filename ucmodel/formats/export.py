"""A case as the tables of our own format."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import tomli_w

from ucmodel.case import Case, StandbyUnit, Unit
from ucmodel.case.record import Record
from ucmodel.formats import layout
from ucmodel.formats.folder import file_name
from ucmodel.formats.layout import RowTable
from ucmodel.formats.settings import settings_of, settings_rows
from ucmodel.formats.writing import rows_as_csv, rows_as_workbook

Rows = list[list[Any]]


def folder_files(case: Case) -> dict[str, bytes]:
    """The files of a case folder."""
    files = {file_name(name): rows_as_csv(rows) for name, rows in _tables(case) if len(rows) > 1}
    settings = tomli_w.dumps(settings_of(case)).encode(errors="replace")
    return {**files, file_name(layout.SETTINGS): settings}


def workbook(case: Case) -> bytes:
    """A workbook with a sheet for each table that has rows."""
    sheets = {name: rows for name, rows in _tables(case) if len(rows) > 1}
    return rows_as_workbook({**sheets, layout.SETTINGS: settings_rows(case)})


def template(case: Case) -> bytes:
    """The same, with every column and every table of rows there to be filled in."""
    sheets = {name: rows for name, rows in _tables(case, every=True) if len(rows[0]) > 1}
    first = {name: sheets.pop(name) for name in ("units", "load")}
    return rows_as_workbook({**first, layout.SETTINGS: settings_rows(case), **sheets})


def _tables(case: Case, *, every: bool = False) -> Iterator[tuple[str, Rows]]:
    yield "units", _rows(layout.UNITS, map(_cells, case.units), every)
    load = {"timestamp": case.timestamps, **{f: getattr(case, f) for f in layout.LOAD_SERIES}}
    yield "load", _series(case, load)
    owners: list[Unit | StandbyUnit] = [*case.units, *case.standby]
    for table in layout.PARTS:
        parts = ((unit, part) for unit in owners for part in getattr(unit, table.path[0], ()))
        yield table.name, _rows(table, ({"unit": u.name, **_cells(p)} for u, p in parts), every)
    for table in (layout.RENEWABLES, *layout.LISTS):
        records = getattr(case.planning if table.path[0] == "planning" else case, table.path[-1])
        yield table.name, _rows(table, map(_cells, records), every)
    lines = ({**_cells(x), "common_mode_of": _joined(x.common_mode_of)} for x in case.lines)
    yield "lines", _rows(layout.LINES, lines, every)
    yield "line_events", [["lines"], *([_joined(event)] for event in case.line_events)]
    plants, areas = case.renewables, case.planning.area_loads
    yield "availability", _series(case, {unit.name: unit.available_mw for unit in case.units})
    yield "renewable_forecast", _series(case, {plant.name: plant.forecast_mw for plant in plants})
    yield "renewable_min", _series(case, {plant.name: plant.min_mw for plant in plants})
    yield "area_load", _series(case, {area.area: area.load_mw for area in areas})


def _cells(record: Record) -> dict[str, Any]:
    """The fields of a record that are not at their defaults."""
    fields = type(record).model_fields
    return {name: value for name, value in record if value != fields[name].default}


def _rows(table: RowTable, records: Iterable[Mapping[str, Any]], every: bool) -> Rows:
    records = list(records)
    filled = {name for record in records for name, value in record.items() if value is not None}
    names = [column.name for column in table.columns]
    # The columns in use come first, after the unit that a row belongs to.
    names.sort(key=lambda name: (name != "unit", bool(filled) and name not in filled))
    header = [name for name in names if every or name in filled]
    return [header, *([record.get(name) for name in header] for record in records)]


def _series(case: Case, columns: Mapping[str, Sequence[Any] | None]) -> Rows:
    given = {name: values for name, values in columns.items() if values is not None}
    rows = zip(range(1, case.periods + 1), *given.values(), strict=True) if given else ()
    return [["period", *given], *map(list, rows)]


def _joined(names: Sequence[str]) -> str | None:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=layout.AND).writerow(names)
    return buffer.getvalue().rstrip("\r\n") or None
