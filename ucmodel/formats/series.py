"""The load table, and tables with a row a period and a column a name."""

import re
from dataclasses import dataclass
from typing import Any

from ucmodel.case.case import MOST_PERIODS
from ucmodel.errors import name_periods, name_some
from ucmodel.formats.draft import Draft, Names, Place
from ucmodel.formats.layout import LOAD_COLUMNS, LOAD_SERIES
from ucmodel.formats.tables.columns import Column, Match
from ucmodel.formats.tables.periods import PERIOD_COLUMNS, Horizon, Periods
from ucmodel.formats.tables.reading import Reading
from ucmodel.formats.tables.table import Source, Table
from ucmodel.formats.tables.text import refusal, too_large


def read_load(draft: Draft, source: Source) -> Horizon:
    """Put a load table into the draft, and return the periods that it lays down."""
    table = Table(source, LOAD_COLUMNS, draft.reading)
    if len(table.rows) > MOST_PERIODS:
        raise too_large(table.file, "periods", MOST_PERIODS)
    values, rows = table.read(), table.numbers
    if not rows:
        raise refusal(table.file, "there are no periods", "Add a row for each")
    order = list(range(len(rows)))
    horizon = Horizon(len(rows))
    with draft.filling():
        periods = Periods(table, values, draft.reading)
        horizon, order = periods.horizon(draft.fields.get("period_min"))
    for field in LOAD_SERIES:
        cells = values.get(field, [])
        if field == "load_mw" or any(cell is not None for cell in cells):
            if field == "load_sd_pct" and isinstance(draft.fields.get(field), float):
                table.fault("the settings give this too", "Keep one", table.header_row, field)
            draft.fields[field] = [cells[index] or 0.0 for index in order]
            draft.places[field,] = Place(table.file, rows=[rows[i] for i in order], column=field)
    draft.fields["timestamps"] = horizon.timestamps
    if horizon.period_min:
        draft.fields["period_min"] = horizon.period_min
    return horizon


@dataclass(frozen=True)
class Series:
    """One column of a table, by period; None where the table says nothing."""

    name: str
    values: list[Any]
    place: Place


def named_columns(table: Table, names: Names | None, like: Column) -> dict[str, Match]:
    """The period columns that a table opens with, and then a column for each name.

    A name's key is its title after a space, which keeps it apart from those of the periods.
    """
    found: dict[str, Match] = {}
    lead = 0
    for title in table.titles:
        new = table.find([lead])
        if title and (new.keys() <= found.keys() or (lead and names and names.find(title))):
            break
        found, lead = found | new, lead + 1
    for position, title in enumerate(table.titles[lead:], lead):
        name, factor = title, like.units[""]
        measured = re.fullmatch(r"(?i)(.+?) ?[(\[_]([kmg]w)[)\]]?", title[:300])
        if measured and not (names and names.find(title)):
            name, factor = measured[1], like.units[measured[2].lower()]
        if f" {name}" in found:
            table.fault("this column is a duplicate", "Keep one", table.header_row, title)
        elif name and (names.find(name) if names else not name.startswith("#")):
            found[f" {name}"] = Match(like, position, factor)
    return found


def read_series(
    draft: Draft, source: Source, horizon: Horizon, names: Names | None, *, complete: bool
) -> list[Series]:
    """The columns of a table of MW. They must have `names`, if given, and be `complete` if so."""
    table = Table(source, PERIOD_COLUMNS, draft.reading)
    found = named_columns(table, names, Column("mw", required=complete))
    report_strangers(table, found, names, draft.reading)
    values, rows = table.values(found), table.numbers
    periods = Periods(table, values, draft.reading).within(horizon)
    row_of: dict[int, int] = {}
    for index, period in enumerate(periods):
        if period >= horizon.periods:
            message = f"the load has only {horizon.periods} periods"
            raise refusal(table.file, message, "Remove the rows from here on", rows[index])
        if row_of.setdefault(period, index) != index:
            table.fault("this period is a duplicate", "Give each one row", rows[index], "period")
    if complete and (missing := [t + 1 for t in range(horizon.periods) if t not in row_of]):
        table.fault(f"there is no row for {name_periods(missing)}", "Add it", None, "period")
    order = [row_of.get(period) for period in range(horizon.periods)]
    numbers = [table.header_row if index is None else rows[index] for index in order]
    draft.make_room(len(found) * horizon.periods)
    return [
        Series(
            key[1:],
            [None if index is None else cells[index] for index in order],
            Place(table.file, table.header_row, numbers, key[1:]),
        )
        for key, cells in values.items()
        if key.startswith(" ")
    ]


def report_strangers(
    table: Table, found: dict[str, Match], names: Names | None, reading: Reading
) -> None:
    """A column that names nothing in the case is a fault, unless it is marked or untitled."""
    unused, titled = [], set(table.titles)
    for title in table.unused(found):
        if title.startswith("#") or title not in titled:
            unused.append(title)
        elif names and not names.find(title):
            remedy = f"{reading.suggest(title, names.known)}, or put # before the title"
            table.fault("this title names nothing in the case", remedy, table.header_row, title)
    if unused:
        table.note(f"not used: {name_some(unused)}")
