"""The sheets of an Excel workbook, as their reader sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from ucmodel.errors import InputError, Problem
from ucmodel.formats.tables.grid import Cell, Grid, Row, is_filled, tidy
from ucmodel.formats.tables.text import MOST_BYTES, MOST_VALUES, refusal, too_large

_LAST_ROW = 1_048_576


def is_workbook(content: bytes) -> bool:
    """Whether a file opens as .xlsx or the older .xls does."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook_grids(content: bytes, file: str) -> dict[str, Grid]:
    """Every sheet that holds anything, by its title."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise too_large(file, "bytes when unpacked", MOST_BYTES)
            warnings.simplefilter("ignore")  # They concern styles and drawings.
            return {title: grid for title, grid in _sheets(content, archive, file) if grid.rows}
    except InputError:
        raise
    except Exception:  # A damaged archive can fail anywhere in openpyxl, with any error.
        message = "it is damaged, protected by a password, or not an .xlsx workbook"
        raise refusal(file, message, "Open it and save it as .xlsx") from None


def _sheets(content: bytes, archive: zipfile.ZipFile, file: str) -> Iterator[tuple[str, Grid]]:
    from openpyxl import load_workbook

    book: Any = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    room = MOST_VALUES
    for sheet in book.worksheets:
        name, rows = f"{file}, sheet {sheet.title}", []
        # The streaming reader tells of neither merged cells nor formulas that lack a result.
        markup = archive.read(sheet._worksheet_path)
        sheet.reset_dimensions()
        for number, row in enumerate(sheet.iter_rows(), 1):
            room -= len(row)
            if room < 0 or number > _LAST_ROW:
                raise too_large(file, "cells", MOST_VALUES)
            if is_filled(cells := [_shown(cell) for cell in row]):
                rows.append((number, cells))
        _fill_merged(rows, markup)
        yield sheet.title, Grid(name, rows, fault=_uncalculated(markup, name))


def _shown(cell: Any) -> Cell:
    """A cell's value, as text where its format changes what a reader takes it for."""
    value = cell.value
    if type(value) in (int, float) and (form := cell.number_format) != "General":
        if "%" in re.sub(r'"[^"]*"|\\.', "", form):
            return f"{(Decimal(repr(value)) * 100).normalize():f}%"
        if type(value) is int and re.fullmatch("00+", form):
            return str(value).zfill(len(form))
    return tidy(value)


def _uncalculated(markup: bytes, name: str) -> Problem | None:
    pattern = (
        rb'<c r="([A-Z]+)(\d+)"(?![^<>]*t="str")[^<>]*><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
    )
    if found := re.search(pattern, markup):
        message = f"the formula in column {found[1].decode()} has never been calculated"
        return Problem(message, "Open the workbook and save it", name, int(found[2]))
    return None


def _fill_merged(rows: list[Row], markup: bytes) -> None:
    """A cell merged down a column speaks for each of its rows."""
    from openpyxl.utils import column_index_from_string

    position = {number: index for index, (number, _) in enumerate(rows)}
    for letters, top, bottom in re.findall(rb'<mergeCell ref="([A-Z]+)(\d+):\1(\d+)"', markup):
        column, first = column_index_from_string(letters.decode()), position.get(int(top))
        if first is None or len(rows[first][1]) < column:
            continue
        for number, cells in rows[first + 1 : first + 1 + int(bottom) - int(top)]:
            if number <= int(bottom):
                cells.extend([""] * (column - len(cells)))
                cells[column - 1] = rows[first][1][column - 1]
