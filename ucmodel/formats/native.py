"""Reading our own format from its tables, whether they are files, sheets or frames."""

import csv
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ucmodel.case.case import MOST_UNITS
from ucmodel.errors import InputError, Problem
from ucmodel.formats import layout
from ucmodel.formats.draft import Draft, Fields, Names, Place, Steps
from ucmodel.formats.layout import RowTable
from ucmodel.formats.series import Series, read_load, read_series
from ucmodel.formats.settings import NewerFormatError, read_settings
from ucmodel.formats.tables.grid import Grid
from ucmodel.formats.tables.periods import Horizon
from ucmodel.formats.tables.table import Source, Table
from ucmodel.formats.tables.text import refusal

Settings = Path | Grid | dict[str, Any]

_MOST_ROWS = 2_000_000


def read_tables(draft: Draft, tables: Mapping[str, Source], settings: Settings | None) -> Draft:
    """Fill a draft. A fault in one table does not keep those of the others from being found."""
    try:
        read_settings(draft, settings or {})
    except NewerFormatError:
        raise
    except InputError as error:
        draft.reading.problems += error.problems
    reader = _Reader(draft, tables)
    with draft.filling("units"):
        reader.units()
    for table in layout.LISTS:
        with draft.filling(table.path[0]):
            reader.records(table)
    with draft.filling("lines", "line_events"):
        reader.lines()
    for table in layout.PARTS:
        with draft.filling():
            reader.parts(table)
    horizon = None
    with draft.filling("load_mw", "load_sd_pct"):
        horizon = read_load(draft, reader.required("load"))
    if horizon:
        with draft.filling():
            reader.availability(horizon)
        with draft.filling("renewables"):
            reader.renewables(horizon)
        with draft.filling():
            reader.areas(horizon)
    return draft


class _Reader:
    def __init__(self, draft: Draft, tables: Mapping[str, Source]) -> None:
        self.draft, self.tables = draft, tables

    def required(self, name: str) -> Source:
        if name not in self.tables:
            what = f"{name}.csv" if Path(self.draft.file).is_dir() else f"sheet named {name}"
            raise refusal(self.draft.file, f"there is no {what}", "Add it; ucmodel init writes one")
        return self.tables[name]

    def _rows(self, table: RowTable) -> list[tuple[Fields, Place]]:
        if table.name not in self.tables:
            return []
        limit = (MOST_UNITS, "units") if table is layout.UNITS else (_MOST_ROWS, "rows")
        read = Table(self.tables[table.name], table.columns, self.draft.reading, limit)
        if table not in layout.PARTS:
            self.draft.places[table.path] = Place(read.file)
        return [(fields, Place(read.file, row)) for row, fields in read.records(read.read())]

    def _fault(self, place: Place, field: str, message: str, remedy: str) -> None:
        self.draft.reading.problems.append(Problem(message, remedy, place.file, place.row, field))

    def _put(self, path: Steps, records: list[tuple[Any, Place]]) -> None:
        """Set the list of records at a path, and the place of each."""
        owner: Any = self.draft.fields
        for step in path[:-1]:
            owner = owner.setdefault(step, {}) if isinstance(owner, dict) else owner[step]
        owner[path[-1]] = [fields for fields, _ in records]
        self.draft.places |= {(*path, index): place for index, (_, place) in enumerate(records)}

    def records(self, table: RowTable) -> None:
        self._put(table.path, self._rows(table))

    def units(self) -> None:
        self.required("units")
        rows, total = self._rows(layout.UNITS), 0
        for fields, place in rows:
            if (count := fields.get("count", 1)) < 1:
                self._fault(place, "count", f"{count} is too low", "Use 1 or more")
            elif (total := total + count) > MOST_UNITS:
                message = f"this takes the case past the limit of {MOST_UNITS:,} units"
                raise InputError(Problem(message, "Lower it", place.file, place.row, "count"))
        seen: set[str] = set()
        for fields, place in rows:
            name, count = fields.get("name"), fields.pop("count", 1)
            if name in seen:
                self._fault(place, "name", f"{name} is a duplicate", "Give each its own name")
            if name is None or count <= 1:
                self.draft.add("units", fields, place)
            else:
                members = ({**fields, "name": f"{name}_{n}"} for n in range(1, count + 1))
                self.draft.groups[name] = [self.draft.add("units", unit, place) for unit in members]
            seen |= {name} if name else set()

    def parts(self, table: RowTable) -> None:
        """Rows under a unit's own name take the place of those under the name of its group."""
        rows, (field,) = self._rows(table), table.path
        if not rows or "units" in self.draft.unread:
            return
        owners = [("units", self.draft.unit_names())]
        if field == "transitions":
            standby = self.draft.fields.get("standby", [])
            owners.append(("standby", Names.of(unit.get("name", "") for unit in standby)))
        grouped = defaultdict(list)
        for fields, place in rows:
            name = fields.pop("unit", "")
            if found := next(((t, tuple(n.find(name))) for t, n in owners if n.find(name)), None):
                grouped[found].append((fields, place))
            elif name and "standby" not in self.draft.unread:
                remedy = self.draft.reading.suggest(name, owners[0][1].known)
                self._fault(place, "unit", f"{name} is not a unit", remedy)
        for (owner, indexes), records in sorted(grouped.items(), key=lambda g: -len(g[0][1])):
            self.draft.make_room(10 * len(indexes) * len(records))
            for index in indexes:
                self._put((owner, index, field), records)
                self.draft.places[owner, index, field] = records[0][1]

    def lines(self) -> None:
        rows = self._rows(layout.LINES)
        names = [f.get("name", "") for f, _ in rows if "common_mode_of" not in f]
        known = Names.of(names)

        def split(text: str, place: Place, field: str) -> list[str]:
            parts = [text] if known.find(text) else _split_names(text)
            if len(parts) == 1 and not known.find(parts[0]):
                spaced = text.replace(",", " ").replace(";", " ").split()
                parts = spaced if spaced and all(map(known.find, spaced)) else parts
            for part in parts:
                if not known.find(part):
                    remedy = f"Name lines of the lines table, joined by {layout.AND}"
                    self._fault(place, field, f"{part} is not a line", remedy)
            return [names[index] for part in parts for index in known.find(part)]

        for fields, place in rows:
            if "common_mode_of" in fields:
                fields["common_mode_of"] = split(fields["common_mode_of"], place, "common_mode_of")
        self._put(("lines",), rows)
        if "line_events" in self.tables:
            table = Table(self.tables["line_events"], layout.EVENT_COLUMNS, self.draft.reading)
            cells = [
                (f["lines"], Place(table.file, n)) for n, f in table.records(table.read()) if f
            ]
            events = [(split(text, place, "lines"), place) for text, place in cells]
            self._put(("line_events",), [event for event in events if event[0]])

    def _series(self, name: str, horizon: Horizon, names: Names | None) -> list[Series]:
        if name not in self.tables:
            return []
        complete = name in ("renewable_forecast", "area_load")
        return read_series(self.draft, self.tables[name], horizon, names, complete=complete)

    def _fill(self, path: Steps, record: Fields, series: Series, blank_mw: float = 0.0) -> None:
        record[str(path[-1])] = [blank_mw if mw is None else mw for mw in series.values]
        self.draft.places[path] = series.place

    def availability(self, horizon: Horizon) -> None:
        if "availability" not in self.tables or "units" in self.draft.unread:
            return
        names, units = self.draft.unit_names(), self.draft.fields["units"]
        columns = self._series("availability", horizon, names)
        for series in sorted(columns, key=lambda series: -len(names.find(series.name))):
            indexes = names.find(series.name)
            self.draft.make_room((len(indexes) - 1) * horizon.periods)
            for index in indexes if any(mw is not None for mw in series.values) else ():
                full_mw = max(units[index].get("pmax_mw", 0.0), 0.0)
                self._fill(("units", index, "available_mw"), units[index], series, full_mw)

    def renewables(self, horizon: Horizon) -> None:
        rows = self._rows(layout.RENEWABLES)
        listed = Names.of(fields.get("name", "") for fields, _ in rows) if rows else None
        forecasts = self._series("renewable_forecast", horizon, listed)
        rows = rows or [({"name": series.name}, series.place) for series in forecasts]
        self._put(("renewables",), rows)
        names = Names.of(fields.get("name", "") for fields, _ in rows)
        if not rows and "renewable_min" in self.tables:
            raise refusal(self.draft.file, "there is no renewable_forecast table", "Add it")
        minimums = self._series("renewable_min", horizon, names)
        for field, columns in [("forecast_mw", forecasts), ("min_mw", minimums)]:
            for series in columns:
                (index,) = names.find(series.name)
                self._fill(("renewables", index, field), rows[index][0], series)
        for fields, place in rows:
            if "forecast_mw" not in fields:
                remedy = "Give it a column in the renewable_forecast table"
                self._fault(place, "forecast_mw", "this plant has no forecast", remedy)

    def areas(self, horizon: Horizon) -> None:
        columns = self._series("area_load", horizon, None)
        areas = [({"area": series.name}, series.place) for series in columns]
        self._put(("planning", "area_loads"), areas)
        for index, series in enumerate(columns):
            self._fill(("planning", "area_loads", index, "load_mw"), areas[index][0], series)


def _split_names(text: str) -> list[str]:
    line = text[:100_000].replace("\n", " ").replace("\r", " ")
    return [
        name.strip()
        for name in next(csv.reader([line], delimiter=layout.AND, skipinitialspace=True))
    ]
