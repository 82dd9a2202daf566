"""Separation: finding where a schedule fails its criteria, and the cuts that exclude it."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from risk.outages.convolution import Floats
from ucmodel.case import SolveSettings
from ucmodel.formulation.fleet import Fleet
from ucmodel.formulation.model import Customize
from ucmodel.formulation.variables import Row
from ucmodel.gc_pause import collector_paused
from ucmodel.results.assessment import Assessor
from ucmodel.results.schedule import Schedule
from ucmodel.scheduling.criteria import SEPARATORS
from ucmodel.scheduling.criteria.base import Separator
from ucmodel.scheduling.master import MasterProblem
from ucmodel.solvers.clock import Clock, OutOfTimeError, Pace

#: The failing periods under each criterion that has any.
Failures = dict[Separator[Any], list[int]]


def failing_periods(failures: Failures) -> list[int]:
    """The periods that fail any criterion."""
    return sorted({t for periods in failures.values() for t in periods})


class Separation:
    """A master problem, with the separator of each criterion that the case sets."""

    def __init__(
        self,
        assessor: Assessor,
        settings: SolveSettings,
        clock: Clock,
        customize: Customize | None = None,
    ) -> None:
        case, order = assessor.case, list(SEPARATORS)
        criteria = sorted(assessor.criteria, key=lambda criterion: order.index(type(criterion)))
        kinds = [SEPARATORS[type(criterion)] for criterion in criteria]
        with clock.timing("build"), collector_paused():
            apart = {i for kind in kinds for i in kind.ungrouped_units(assessor.reliability)}
            fleet = Fleet(
                case,
                # A user's constraints name single units.
                apart=range(len(case.units)) if customize else apart,
                single_outputs=any(kind.needs_single_outputs(case) for kind in kinds),
            )
            self.master = MasterProblem(assessor, fleet, settings, clock)
            self.separators = [k(self.master, c) for k, c in zip(kinds, criteria, strict=True)]
            self.master.finish(customize)
        self.has_indicators = any(separator.has_indicators for separator in self.separators)
        self.has_weak_cuts = any(separator.has_weak_cuts for separator in self.separators)
        #: Whether the search has a schedule, and so can do without one that is hard to judge.
        self.has_incumbent = False

    def tighten(self, assessor: Assessor, clock: Clock) -> None:
        """Take up tighter limits of the same kinds, keeping every cut."""
        self.master.assessor, self.master.clock, self.has_incumbent = assessor, clock, False
        criteria = {type(criterion): criterion for criterion in assessor.criteria}
        for separator in self.separators:
            separator.tighten(criteria[type(separator.criterion)])

    def hopeless_periods(self) -> list[int]:
        """The periods in which it is proven that no schedule passes."""
        with self.master.clock.timing("risk"):
            periods = self.master.clock.in_time(self.master.enforced_periods)
            return [t for t in periods if any(s.cannot_be_met(t) for s in self.separators)]

    def failures(self, schedule: Schedule, periods: Collection[int] | None = None) -> Failures:
        """Where a schedule misses the criteria, or could not be checked in time."""
        with self._checking():
            named, periods = self.master.named(schedule), periods or self.master.x.periods
            return {
                s: found for s in self.separators if (found := self._failing(s, named, periods))
            }

    def _failing(
        self, separator: Separator[Any], named: Schedule, periods: Collection[int]
    ) -> list[int]:
        if separator.complete:
            return sorted(separator.failing(named, periods))
        pace = Pace(self.master.clock)
        try:
            return [
                t for t in sorted(periods) if pace.must_hurry() or separator.failing(named, [t])
            ]
        except OutOfTimeError:
            return sorted(periods)

    @contextmanager
    def _checking(self) -> Iterator[None]:
        """One examination of a network's states may outlast the run, so it is on the clock."""
        clock, composite = self.master.clock, self.master.assessor.composite
        with ExitStack() as stack:
            stack.enter_context(clock.timing("risk"))
            if composite is not None:
                trial = composite.trial(clock.raise_if_overdue, may_pass_over=self.has_incumbent)
                stack.enter_context(trial)
            yield

    def cut_relaxation(self, solution: Floats) -> bool:
        """Add the cuts that a fractional solution violates, and say whether there were any."""
        before = self.master.row_count
        with self.master.clock.timing("risk"):
            for separator in self.separators:
                separator.cut_relaxation(solution)
        return self.master.row_count > before

    def cut(self, solution: Floats, schedule: Schedule, failures: Failures) -> bool:
        """Add cuts that exclude a failing schedule, and say whether there were any."""
        before = self.master.row_count
        with self._checking(), suppress(OutOfTimeError):
            for separator, periods in failures.items():
                for t in self.master.clock.in_time(periods):
                    separator.cut(solution, schedule, [t])
        return self.master.row_count > before

    def cut_objective(self, solution: Floats, tolerance: float) -> bool:
        """Add cuts where a solution understates the criteria's penalties. Say if there were any."""
        before = self.master.row_count
        with self.master.clock.timing("risk"):
            for separator in self.separators:
                separator.cut_objective(solution, tolerance)
        return self.master.row_count > before

    def restrictions(self, schedule: Schedule, failures: Failures, extra: float) -> list[Row]:
        """Heuristic constraints that ask each failing period for the reserve that it lacks."""
        rows: list[Row] = []
        with self._checking(), suppress(OutOfTimeError):
            for separator, periods in failures.items():
                for t in self.master.clock.in_time(periods):
                    rows += separator.restrictions(schedule, t, extra)
        return rows

    def indicators(self, *, minor: bool = False) -> list[int]:
        """The columns of the binaries in the cuts, or of those too `minor` to branch on."""
        return [column for s in self.separators for column in s.indicators(minor=minor)]

    def indicator_values(self, schedule: Schedule, periods: Collection[int]) -> dict[int, float]:
        """The values that those binaries take under a schedule, by column."""
        pairs = (s.indicator_values(schedule, periods).items() for s in self.separators)
        return {column: value for some in pairs for column, value in some}
