"""The time limit of a whole run, Ctrl-C, and where the time went.

A run ends within 2 s or 5% of its limit, whichever is more, and within 2 s of Ctrl-C. The search
stops first. What it has found is then checked, dispatched and assessed in `overtime`, which is the
first part of that allowance. The rest is for the step under way, and for writing the result.
"""

import math
import signal
import threading
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import takewhile
from typing import TypeVar

Task = TypeVar("Task")

_ALLOWANCE_S, _ALLOWANCE_SHARE, _OVERTIME_SHARE = 2.0, 0.05, 0.65
#: No more of the limit is kept back from the search. The end is then done in haste.
_MOST_KEPT_SHARE = 0.15


class OutOfTimeError(Exception):
    """Raised to leave a long task once the clock has run out."""


class Clock:
    """Runs out at the time limit, or at once on Ctrl-C.

    `closing_s` comes off the overtime. It is for the work on a result that no haste can shorten.
    """

    def __init__(self, limit_s: float, closing_s: float = 0.0) -> None:
        self._started, self._thread = time.monotonic(), threading.current_thread()
        self.limit_s, self._closing_s = limit_s, closing_s
        self._interrupted_at_s = math.inf
        self._kept_s, self._in_overtime = 0.0, False
        self.spent_s: dict[str, float] = defaultdict(float)

    @property
    def elapsed_s(self) -> float:
        """Time since the run began."""
        return time.monotonic() - self._started

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C was pressed."""
        return self._interrupted_at_s < math.inf

    @property
    def _overtime_ends_s(self) -> float:
        allowance_s = max(_ALLOWANCE_S, _ALLOWANCE_SHARE * self.limit_s)
        overtime_s = _OVERTIME_SHARE * allowance_s - self._closing_s
        return min(
            self.limit_s + max(overtime_s, -_MOST_KEPT_SHARE * self.limit_s),
            self._interrupted_at_s + max(_OVERTIME_SHARE * _ALLOWANCE_S - self._closing_s, 0),
        )

    @property
    def left_s(self) -> float:
        """Time until the work in hand must end."""
        end_s = self._overtime_ends_s
        if not self._in_overtime:
            end_s = min(end_s - self._kept_s, self.limit_s, self._interrupted_at_s)
        return max(end_s - self.elapsed_s, 0.0)

    @property
    def expired(self) -> bool:
        """Whether the work in hand must end now."""
        return self.left_s == 0

    @property
    def overdue(self) -> bool:
        """Whether even the overtime is spent."""
        return not self.has_room_for(0.0)

    def has_room_for(self, duration_s: float) -> bool:
        """Whether work of this length would end before the run is overdue."""
        return self.elapsed_s + duration_s < self._overtime_ends_s

    def in_time(self, tasks: Iterable[Task]) -> Iterator[Task]:
        """The tasks one by one, until the clock runs out."""
        return takewhile(lambda _: not self.expired, tasks)

    def raise_if_overdue(self) -> None:
        """Leave a task that is of no use unless it is finished."""
        if self.overdue:
            raise OutOfTimeError

    def keep_back(self, needed_s: float) -> None:
        """Run out so early that work of this length can follow."""
        self._kept_s = min(max(self._kept_s, needed_s), _MOST_KEPT_SHARE * self.limit_s)

    @contextmanager
    def overtime(self) -> Iterator[None]:
        """Let the block use the time that was kept back, and go on until the run is overdue."""
        before, self._in_overtime = self._in_overtime, True
        try:
            yield
        finally:
            self._in_overtime = before

    @contextmanager
    def timing(self, activity: str) -> Iterator[None]:
        """Charge the block's time to `activity`, less what blocks inside it charge.

        Work in other threads overlaps with that of the clock's own, and is charged to nothing.
        """
        if threading.current_thread() is not self._thread:
            yield
            return
        began_s, charged_s = self.elapsed_s, sum(self.spent_s.values())
        try:
            yield
        finally:
            inner_s = sum(self.spent_s.values()) - charged_s
            self.spent_s[activity] += self.elapsed_s - began_s - inner_s

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Turn Ctrl-C into running out, unless the program handles that signal itself."""
        in_main = threading.current_thread() is threading.main_thread()
        if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def stop(*_: object) -> None:
            self._interrupted_at_s = min(self._interrupted_at_s, self.elapsed_s)

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


class Pace:
    """Follows a series of like steps that cannot be stopped once they have begun."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._asked_s, self._longest_s = clock, clock.elapsed_s, 0.0
        #: Whether a step has been refused.
        self.hurried = False

    def must_hurry(self) -> bool:
        """Asked before each step: whether one like the longest so far would be overdue."""
        before_s, self._asked_s = self._asked_s, self._clock.elapsed_s
        self._longest_s = max(self._longest_s, self._asked_s - before_s)
        self.hurried |= not self._clock.has_room_for(self._longest_s)
        return self.hurried
