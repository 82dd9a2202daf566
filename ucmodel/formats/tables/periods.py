"""The periods of a table: numbers or timestamps, in one column or as a date and an hour."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from typing import Any

from ucmodel.errors import InputError, Problem, raise_any
from ucmodel.formats.tables import stamps
from ucmodel.formats.tables.cells import to_text
from ucmodel.formats.tables.columns import Column
from ucmodel.formats.tables.grid import Cell
from ucmodel.formats.tables.reading import Reading
from ucmodel.formats.tables.table import Table, Values

_NUMBERED = ("hour", "hour ending", "hour beginning", "he", "interval", "step", "time period", "t")
_STAMPED = ("datetime", "time", "snapshot", "interval start", "interval end", "start time")
_CLOCKS = tuple(f"{word} {zone}" for word in ("timestamp", *_STAMPED) for zone in ("utc", "local"))
PERIOD_COLUMNS = (
    Column("period", "label", synonyms=_NUMBERED),
    Column("timestamp", "label", synonyms=_STAMPED + _CLOCKS),
    Column("date", "label"),
)

PERIOD_MINUTES = (60, 30, 15, 5)


@dataclass(frozen=True)
class Horizon:
    """The periods of a case, as its other tables may name them."""

    periods: int
    timestamps: tuple[str, ...] | None = None
    period_min: int | None = None
    first: int = 1


@dataclass(frozen=True)
class _Sequence:
    """One reading of a column of timestamps."""

    horizon: Horizon
    order: list[int]
    clock_changes: list[str]
    problems: list[Problem]


def period_number(cell: Cell) -> int | None:
    """The number in a cell such as `7` or `HE07`."""
    found = re.fullmatch(r"(?:he|h|t|p|hour|period)? ?(\d{1,9})(?:[.,]0+)?", str(cell).lower())
    return int(found[1]) if found else None


class Periods:
    """What the period columns of a table say, row by row."""

    def __init__(self, table: Table, values: Values, reading: Reading) -> None:
        self._table, self._reading, self._rows = table, reading, table.numbers
        given = [values[column.name] for column in PERIOD_COLUMNS if column.name in values]
        if not given:
            remedy = "Add it, with 1, 2, ... or timestamps"
            raise InputError(
                Problem("this column is missing", remedy, table.file, table.header_row, "period")
            )
        raise_any(
            self._fault(index, "the cell is blank", "Fill it in, or remove the row")
            for index, cell in enumerate(given[0])
            if cell is None
        )
        self._cells: list[Cell] = values.get("timestamp", given[0])
        self._dates = values.get("date") if len(given) > 1 else None
        self._numbers: list[Any] = [period_number(cell) for cell in given[0]]
        counted = [number for number in self._numbers if number is not None]
        # Large numbers are a spreadsheet's dates, and numbers beside dates are hours.
        self._numbered = 2 * len(counted) > len(self._rows) and min(counted) < 20_000
        self._has_labels = self._numbered and self._cells is not given[0]
        self._numbered &= self._dates is None or self._has_labels or max(counted, default=0) > 25

    def _fault(self, index: int, message: str, remedy: str) -> Problem:
        return Problem(message, remedy, self._table.file, self._rows[index], "period")

    def _check_numbers(self) -> None:
        raise_any(
            self._fault(index, "this is not a period's number", "Number the periods 1, 2, ...")
            for index, number in enumerate(self._numbers)
            if number is None
        )

    def horizon(self, period_min: int | None) -> tuple[Horizon, list[int]]:
        """The horizon that the rows lay down, one a period, and the rows in order of time."""
        if not self._numbered:
            return self._stamped_horizon(period_min)
        if self._has_labels and None not in self._cells and period_min is None:
            return self._stamped_horizon(period_min)
        self._check_numbers()
        order = sorted(range(len(self._rows)), key=self._numbers.__getitem__)
        first = min(self._numbers[order[0]], 1)
        raise_any(self._gaps(order, first))
        labels = [to_text(self._cells[index] or "") for index in order]
        return Horizon(len(order), tuple(labels) if self._has_labels else None, None, first), order

    def _gaps(self, order: list[int], expected: int) -> Iterator[Problem]:
        for index in order:
            if (number := self._numbers[index]) < expected:
                yield self._fault(index, f"period {number} is a duplicate", "Give each one row")
            elif number > expected:
                message = f"period {expected} is missing before period {number}"
                yield self._fault(index, message, "Number the periods 1, 2, ... without gaps")
            expected = number + 1

    def _readings(self) -> list[list[datetime]]:
        """The rows as moments, in each order of day and month that can read them all."""
        cells = [*self._cells, *(self._dates or ())]
        readings = [self._moments(o) for o in stamps.date_orders(cells, self._reading.date_order)]
        if whole := [moments for moments in readings if None not in moments]:
            zoned = whole[0][0].tzinfo is not None
            raise_any(
                self._fault(index, "only some times have a UTC offset", "Give it for all or none")
                for index, moment in enumerate(whole[0])
                if (moment.tzinfo is not None) != zoned
            )
            return whole[:1] if whole[0] == whole[-1] else whole
        remedy = "Write 1, 2, ... or times such as 2024-03-05 13:00"
        raise InputError(
            self._fault(index, f"{str(self._cells[index])[:60]!r} is not a period", remedy)
            for index, moment in enumerate(min(readings, key=lambda moments: moments.count(None)))
            if moment is None
        )

    def _moments(self, order: str) -> list[Any]:
        read = cache(lambda cell: stamps.to_moment(cell, order))
        if self._dates is None:
            return [read(cell) for cell in self._cells]
        moments = []
        for day_cell, cell in zip(self._dates, self._cells, strict=True):
            day, hour = read(day_cell), period_number(cell)
            moment = read(timedelta(hours=hour) if hour is not None and hour <= 25 else cell)
            if moment and moment.year == stamps.NO_DAY.year:
                since = moment.replace(tzinfo=None) - stamps.NO_DAY
                moment = day and day.replace(hour=0, minute=0, tzinfo=moment.tzinfo) + since
            moments.append(moment)
        return moments

    def _stamped_horizon(self, period_min: int | None) -> tuple[Horizon, list[int]]:
        tried = [self._sequence(moments, period_min) for moments in self._readings()]
        sound = [attempt for attempt in tried if not attempt.problems]
        if not sound:
            raise InputError(min((attempt.problems for attempt in tried), key=len))
        if len(sound) > 1:
            shown = (self._dates or self._cells)[0]
            message = f"the date in {shown!r} is ambiguous: it may be day first or month first"
            raise InputError(self._fault(0, message, "Pass --date-order dmy or --date-order mdy"))
        for change in sound[0].clock_changes:
            self._table.note(f"the step after {change} is taken as a change of the clocks")
        return sound[0].horizon, sound[0].order

    def _sequence(self, moments: list[datetime], period_min: int | None) -> _Sequence:
        order = list(range(len(moments)))
        if len(set(moments)) == len(moments) and moments[0].year > stamps.NO_DAY.year:
            order.sort(key=moments.__getitem__)
        moments = [moments[index] for index in order]
        step = stamps.usual_step(moments) or timedelta(minutes=period_min or 60)
        minutes = round(step.total_seconds() / 60)
        labels = tuple(map(stamps.label, moments))
        found = _Sequence(Horizon(len(order), labels, minutes), order, [], [])
        if minutes not in ((period_min,) if period_min else PERIOD_MINUTES):
            wanted = f"period_min is {period_min}" if period_min else "60, 30, 15 or 5 are allowed"
            message = f"the times are {minutes} minutes apart, but {wanted}"
            found.problems.append(self._fault(order[-1], message, "Make the two agree"))
            return found
        last_change = stamps.NO_DAY
        for at, taken in enumerate(stamps.steps(moments)):
            if taken == step:
                continue
            moment = moments[at]
            if stamps.is_clock_change(moment, taken - step) and (moment - last_change).days > 7:
                last_change = moment
                found.clock_changes.append(labels[at])
                continue
            message = f"{labels[at + 1]} follows {labels[at]}, but the step is {minutes} minutes"
            remedy = "Give each period one row; if the clocks changed, add UTC offsets"
            found.problems.append(self._fault(order[at + 1], message, remedy))
        return found

    def within(self, horizon: Horizon, owners: Sequence[object] | None = None) -> list[int]:
        """The period, from 0, that each row names; a number may lie past the horizon.

        `owners` tells rows apart where a table has several for a period.
        """
        if self._numbered:
            self._check_numbers()
            first = 0 if 0 in self._numbers else horizon.first
            return [number - first for number in self._numbers]
        if not self._rows:
            return []
        known = defaultdict(list)
        for period, text in enumerate(horizon.timestamps or ()):
            known[stamps.to_moment(text, self._reading.date_order or "dmy")].append(period)
        if not known:
            raise InputError(self._fault(0, "the load has no timestamps", "Use 1, 2, ... here too"))
        moments = max(self._readings(), key=lambda moments: sum(m in known for m in moments))
        last = max(filter(None, known), default=None)
        periods, seen = [], Counter[object]()
        for index, moment in enumerate(moments):
            key = owners and owners[index], moment
            if matches := known.get(moment):
                periods.append(matches[min(seen[key], len(matches) - 1)])
            elif last and bool(last.tzinfo) == bool(moment.tzinfo) and moment > last:
                periods.append(horizon.periods)
            else:
                message = f"{stamps.label(moment)} is not a time in the load table"
                raise InputError(self._fault(index, message, "Use its times, or 1, 2, ..."))
            seen[key] += 1
        return periods
