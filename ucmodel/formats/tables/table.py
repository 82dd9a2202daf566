"""A table: its header found, its columns recognised and its cells read."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ucmodel.errors import InputError, Problem, name_some
from ucmodel.formats.tables.cells import CellError, survey_marks, to_text, to_value
from ucmodel.formats.tables.columns import KNOWN_UNITS, Column, Match, Titles, squash
from ucmodel.formats.tables.grid import HEAD_ROWS, Cell, Grid, Row, is_filled, is_remark, text_grid
from ucmodel.formats.tables.reading import Reading
from ucmodel.formats.tables.text import MOST_VALUES, decode, read_bytes, refusal, too_large
from ucmodel.formats.tables.workbook import is_workbook, workbook_grids

Source = Path | Grid
#: Values by column, with None for a cell that is blank or was reported as faulty.
Values = dict[str, list[Any]]

_TOTALS = {"total", "totals", "sum", "grandtotal", "summe", "gesamt"}
#: Ordinary words that are a letter or two from one of our columns.
_NOT_SLIPS = {"country", "county", "account", "notes", "note", "qmax", "qmin", "state", "line"}
_MOST_TITLES_CHECKED = 200


def _grid(path: Path, titles: Titles, reading: Reading, most_rows: int) -> Grid:
    content = read_bytes(path)
    if not is_workbook(content):
        return text_grid(decode(content, path, reading), str(path), titles.rate, most_rows)
    sheets = workbook_grids(content, str(path)).values()
    return max(
        sheets,
        key=lambda sheet: max(titles.rate(cells) for _, cells in sheet.rows[:HEAD_ROWS]),
        default=Grid(str(path), []),
    )


class Table:
    """The rows below a header. Faults go to `reading`, so that all are found in one pass."""

    def __init__(
        self,
        source: Source,
        columns: Sequence[Column],
        reading: Reading,
        limit: tuple[int, str] = (MOST_VALUES, "rows"),
    ) -> None:
        self._columns, self._titles, self._reading = columns, Titles(columns), reading
        most, what = limit
        enough = most + 2 * HEAD_ROWS
        grid = source if isinstance(source, Grid) else _grid(source, self._titles, reading, enough)
        self.file, self._separator = grid.file, grid.separator
        if grid.fault:
            raise InputError(grid.fault)
        if not grid.rows:
            raise refusal(self.file, "it is empty", "Give it a header and rows, or remove it")
        ratings = [self._titles.rate(cells) for _, cells in grid.rows[:HEAD_ROWS]]
        start = ratings.index(max(ratings))
        self.header_row, header = grid.rows[start]
        self.titles = [to_text(cell) for cell in header]
        while not self.titles[-1] and len(self.titles) > 1:
            self.titles.pop()
        below = grid.rows[start + 1 :]
        if len(below) > most:
            raise too_large(self.file, what, most)
        if len(below) * len(self.titles) > MOST_VALUES:
            raise too_large(self.file, "cells", MOST_VALUES)
        self.rows = [row for row in below if row[1] != header and not is_remark(row[1])]
        self._take_units_row()
        self._square_rows()

    @property
    def numbers(self) -> list[int]:
        """The number of each row, as a spreadsheet shows it."""
        return [number for number, _ in self.rows]

    def fault(self, message: str, remedy: str, row: int | None, field: str | None = None) -> None:
        """Record a fault in this table."""
        self._reading.problems.append(Problem(message, remedy, self.file, row, field))

    def note(self, text: str) -> None:
        """Record something that the user should know of this table."""
        self._reading.notes.append(f"{Path(self.file).name}: {text}.")

    def _take_units_row(self) -> None:
        """A row of units below the header belongs to the titles."""
        cells = self.rows[0][1] if self.rows else []
        units = [squash(cell) if isinstance(cell, str) else None for cell in cells]
        if is_filled(cells[1:]) and KNOWN_UNITS.issuperset(units):
            for position, unit in enumerate(units[: len(self.titles)]):
                found = self._titles.match(self.titles[position], position)
                if unit and not (found and found.column.kind == "label"):
                    # A unit that only repeats the end of a full name adds nothing.
                    repeats = found and found.rank == 0 and found.column.name.endswith(unit)
                    self.titles[position] += "" if repeats else f" ({cells[position]})"
            del self.rows[0]

    def _square_rows(self) -> None:
        width, short, long = len(self.titles), [], []
        for number, cells in self.rows:
            if len(cells) < width:
                short.append(str(number))
                cells.extend([""] * (width - len(cells)))
            elif len(cells) > width and is_filled(cells[width:]):
                long.append(number)
        if short and self._separator:
            self.note(f"the last cells of row {name_some(short)} are missing and count as blank")
        if long and not self._separator:
            self.note("the cells to the right of the last column are not used")
        for number in long if self._separator else ():
            remedy = f"Remove the extra ones, or put quotes round any with {self._separator!r}"
            self.fault("the row has more cells than the header", remedy, number)

    def find(self, positions: Iterable[int] | None = None) -> dict[str, Match]:
        """The known columns among the titles. Of two for one column, the closer title wins."""
        found: dict[str, Match] = {}
        for position in range(len(self.titles)) if positions is None else positions:
            title = self.titles[position]
            if (title.startswith("#") and position) or not (
                new := self._titles.match(title, position)
            ):
                continue
            old = found.setdefault(new.column.name, new)
            if old is not new and (old.rank == new.rank or new.column.kind == "number"):
                message = f"{self.titles[old.position]!r} and {title!r} are the same column"
                remedy = "Remove one, or put # before its title"
                self.fault(message, remedy, self.header_row, new.column.name)
            if new.rank < old.rank:
                found[new.column.name] = new
        return found

    def unused(self, found: dict[str, Match]) -> list[str]:
        """The titles of the columns that were not recognised."""
        taken = {match.position for match in found.values()}
        return [
            title or f"column {position + 1}"
            for position, title in enumerate(self.titles)
            if position not in taken and (title or any(row[position] != "" for _, row in self.rows))
        ]

    def check_titles(self, found: dict[str, Match], *, slips: bool = True) -> list[str]:
        """Report near misses, refuse a table that lacks a column, and return the unused titles."""
        unused, meant = [], set()
        for index, title in enumerate(self.unused(found)):
            column = self._meant(title, found) if slips and index < _MOST_TITLES_CHECKED else None
            if column is None:
                unused.append(title)
                continue
            meant.add(column.name)
            remedy = f"Use {column.name} if that is what was meant, or put # before the title"
            self.fault("there is no such column or unit", remedy, self.header_row, title)
        if missing := [c.name for c in self._columns if c.required and c.name not in found]:
            self.values(found)  # For the faults of the other columns.
            remedy = f"Add it to the header, which has {name_some(self.titles)[:200]}"
            raise InputError(
                Problem("this column is missing", remedy, self.file, self.header_row, name)
                for name in missing
                if name not in meant
            )
        return unused

    def _meant(self, title: str, found: dict[str, Match]) -> Column | None:
        if title.startswith("#") or squash(title) in _NOT_SLIPS or self._titles.match(title, 0):
            return None
        column = self._titles.misspelt(title)
        if column and (column.kind == "number" or column.name not in found):
            return column
        column = self._titles.related(title)
        return column if column and column.name not in found else None

    def read(self) -> Values:
        """The known columns, with a note of any others."""
        found = self.find()
        if unused := self.check_titles(found):
            self.note(f"not used: {name_some(unused, 12)}")
        return self.values(found)

    def values(self, found: dict[str, Match]) -> Values:
        """The cells of the given columns, each read as its kind and in its own unit."""
        numeric = [m for m in found.values() if m.column.kind in ("number", "whole")]
        mark = self._decimal_mark([row[m.position] for m in numeric for _, row in self.rows])
        if self._ends_in_totals(numeric, mark):
            self.note(f"row {self.rows.pop()[0]} holds totals and is not used")
        for number, cells in self.rows:
            if isinstance(cells[0], str) and re.match(r"#\s*[^\W\d]", cells[0]):
                self.note(f"row {number} begins with # but holds figures, so it is used")
        return {name: self._column(name, match, mark) for name, match in found.items()}

    def records(self, values: Values) -> list[tuple[int, dict[str, Any]]]:
        """Each row's number, and its values less the blank ones."""
        return [
            (number, {name: v for name, cells in values.items() if (v := cells[i]) is not None})
            for i, number in enumerate(self.numbers)
        ]

    def _column(self, name: str, match: Match, mark: str | None) -> list[Any]:
        values, column = [], match.column
        for number, cells in self.rows:
            value, cell = None, cells[match.position]
            try:
                if cell != "":
                    value = to_value(cell, column, match.factor, mark)
                elif column.required:
                    raise CellError("the cell is blank", "Fill it in, or remove the row")
            except CellError as error:
                self.fault(error.args[0], error.args[1], number, name)
            values.append(value)
        return values

    def _decimal_mark(self, cells: list[Cell]) -> str | None:
        """The table's own evidence first, then the user's word, then files saved the same way."""
        survey, reading, separator = survey_marks(cells), self._reading, self._separator
        unclear = survey[".,"]
        grouped = {mark: [cell for cell in unclear if mark not in cell] for mark in ".,"}
        if survey["."] and survey[","]:
            return reading.decimal or max(".,", key=lambda mark: len(survey[mark]))
        mark = "." if survey["."] else "," if survey[","] else None
        if mark:
            reading.marks[separator] = mark
        elif reading.decimal or not unclear:
            return reading.decimal or "."
        elif separator in ",":
            return None if grouped["."] else "."
        elif (mark := reading.marks.get(separator)) is None:
            return None
        if grouped[mark] and mark != reading.decimal:
            self.note(f"decimals are marked by {mark!r}, so {grouped[mark][0]} is in thousands")
        return mark

    def _ends_in_totals(self, numeric: list[Match], mark: str | None) -> bool:
        """Whether the last row is called a total, and is as large as one."""

        def figure(row: Row, match: Match) -> float:
            try:
                return float(to_value(row[1][match.position], match.column, 1, mark))
            except CellError:
                return 0.0

        if len(self.rows) < 2:
            return False
        pairs = zip(self.rows[-2][1], self.rows[-1][1], strict=False)
        if _TOTALS.isdisjoint(squash(str(cell)) for above, cell in pairs if cell != above):
            return False
        sizes = [match for match in numeric if match.column.required] or numeric
        return any(
            figure(self.rows[-1], m) >= 0.99 * sum(figure(row, m) for row in self.rows[:-1]) > 0
            for m in sizes
        )
