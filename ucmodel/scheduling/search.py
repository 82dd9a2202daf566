"""The outer loop: solve, judge each period, add rows, and repeat until the gap is proven."""

import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from risk.kernel import Floats
from ucmodel.formulation.variables import Row
from ucmodel.results.result import Iteration, relative_gap
from ucmodel.results.schedule import Flags, Schedule
from ucmodel.scheduling.dispatch import refine, tangents_missed
from ucmodel.scheduling.economic import PeriodCurves
from ucmodel.scheduling.highs import Relaxation
from ucmodel.scheduling.neighbourhoods import dive, undecided, widen
from ucmodel.scheduling.referee import Faults, Referee
from ucmodel.scheduling.relief import hopeless_periods, relieve
from ucmodel.scheduling.task import Outcome
from ucmodel.scheduling.transfers import redispatch_period

Progress = Callable[[Iteration], None]
Ending = Literal["proven", "stalled", "expired", "infeasible"]

#: Gaps this small are the solver's own noise.
GAP_NOISE = 1e-7

_RELAXATION_ROUNDS = 8
_REPAIR_ROUNDS = 12
_RELIEF_ROUNDS = 30
_SMALL_SOLVE_NODES = 200
_IDLE_ROUNDS = 40


class Search:
    """One run of the loop. `referee.best` and `bound` hold what it has found."""

    def __init__(self, referee: Referee, progress: Progress | None = None) -> None:
        self.referee, self.program = referee, referee.program
        self._clock, self._gap = self.program.clock, self.program.settings.gap
        self._progress = progress
        self.bound = -math.inf
        self.log: list[Iteration] = []
        self._rows_logged = referee.rows_added
        self._faults = Faults()

    @property
    def cost(self) -> float | None:
        """The cost of the best acceptable schedule."""
        return None if self.referee.best is None else self.referee.best.cost

    @property
    def proven(self) -> bool:
        """Whether that schedule is known to be within the gap."""
        gap = relative_gap(self.cost, self.bound)
        return gap is not None and gap <= self._gap + GAP_NOISE

    def begin_with(self, schedule: Schedule) -> None:
        """Try a known schedule first. Only the model can tell if it meets a user's rows."""
        schedule = self.program.placed(schedule)
        if self.program.form.customized:
            self._review(self._solve_small(at_least=schedule.on, at_most=schedule.on), "start")
        elif not self.referee.faults(schedule).periods and self.referee.offer(schedule):
            self._record("start")

    def run(self) -> Ending:
        """Search, excusing the periods that turn out unable to meet their criteria."""
        if self.proven:
            return "proven"
        excusing = hopeless_periods(self.referee)
        ending: Ending = "infeasible" if excusing else self._search()
        for _ in range(_RELIEF_ROUNDS):
            if self.referee.best is not None or ending == "expired":
                break
            if ending == "stalled":
                excusing = self._faults.periods
            outcome = relieve(self.referee, excusing)
            if not outcome.solutions:
                return "infeasible" if outcome.infeasible else "expired"
            self.bound, excusing = -math.inf, []
            self._review(outcome, "best effort")
            ending = self._search()
        return "stalled" if ending == "infeasible" else ending

    def _search(self) -> Ending:
        relaxation = self.program.relaxation(self.program.task())
        relaxed = self._relax(relaxation)
        if relaxed.infeasible:
            return "infeasible"
        if relaxed.solutions and not self.proven:
            self._follow(relaxation, relaxed.solutions[0])
        del relaxation
        idle = 0
        while not self.proven:
            if self._clock.expired:
                return "expired"
            before, rows_before = (self.cost, self.bound), self.referee.rows_added
            outcome = self._solve_whole()
            if outcome.infeasible:
                return "infeasible"
            idle = idle + 1 if before == (self.cost, self.bound) else 0
            unchanged = self.referee.rows_added == rows_before
            if (unchanged or idle > _IDLE_ROUNDS) and not self.proven and not self._clock.expired:
                return "stalled"
        return "proven"

    def _relax(self, relaxation: Relaxation) -> Outcome:
        """Solve the linear relaxation, with the risk rows that it shows to be needed."""
        outcome = relaxation.solve()
        for _ in range(_RELAXATION_ROUNDS):
            if not outcome.solutions or not self.referee.cut_fractional(outcome.solutions[0]):
                break
            before = outcome.cost
            relaxation.catch_up()
            outcome = relaxation.solve()
            if outcome.cost - before < 0.01 * self._gap * abs(before):
                break
        self.bound = max(self.bound, outcome.bound)
        self._record("relaxation")
        return outcome

    def _follow(self, relaxation: Relaxation, relaxed: Floats) -> None:
        """Look for schedules near the relaxation, with growing effort, until one is proven."""
        guide = relaxed[self.program.on]
        self._solve_near(guide, widen(undecided(guide), 2), "first schedule")
        free = undecided(guide)
        ratings_mw = self.program.fleet.available_mw
        for weights in (ratings_mw, np.ones_like(ratings_mw)):
            if self.proven or self._clock.expired:
                return
            relaxation.catch_up()
            dived = dive(self.program, relaxation, relaxed, weights)
            free |= np.abs(dived - guide) > 1e-6
            self._solve_near(guide, widen(free, 1), "dive", dived)

    def _solve_near(
        self, guide: Floats, free: Flags, step: str, start: Floats | None = None
    ) -> None:
        """Solve the small problem left when only `free` commitments may differ from `guide`."""
        free = free.copy()
        for group in self.program.fleet.groups.values():
            free[group] = free[group].any(axis=0)
        on = guide > 0.5
        first = None if start is None else (self.program.on.ravel(), start.ravel().round())
        outcome = self._solve_small(at_least=on & ~free, at_most=on | free, start=first)
        if not outcome.solutions:
            outcome = self._solve_small(at_least=on & ~free)
        self._review(outcome, step)
        self._repair(outcome)

    def _solve_small(self, **limits: Any) -> Outcome:
        """A solve for a schedule only: its bound is not one on the whole problem."""
        enough = (
            self.bound + 0.9 * self._gap * abs(self.bound) if self.bound > -math.inf else -math.inf
        )
        task = self.program.task(
            gap=self._gap * 0.25,
            enough_cost=enough,
            most_nodes=_SMALL_SOLVE_NODES,
            **limits,
        )
        return self.program.solve(task)

    def _solve_whole(self) -> Outcome:
        """Solve the whole model. Its rows exclude no acceptable schedule, so its bound holds."""
        referee, best = self.referee, self.referee.best
        # Tangents understate quadratic costs a little, so leave them part of the gap.
        gap = self._gap * (0.7 if self.program.form.running.excess else 0.999)
        task = self.program.task(
            gap=gap,
            start=None if best is None else referee.choices(best),
            enough_bound=math.inf if best is None else best.cost - self._gap * abs(best.cost),
            watch=self._watch,
        )
        outcome = self.program.solve(task)
        self.bound = max(self.bound, outcome.bound)
        self._review(outcome, "full solve")
        if outcome.solutions and not self.proven:
            self._add_tangents(outcome.solutions[0])
            self._repair(outcome)
        return outcome

    def _review(self, outcome: Outcome, step: str) -> None:
        """Judge a solve's schedules from the best down, until one is acceptable."""
        referee = self.referee
        self._faults = Faults()
        for rank, solution in enumerate(outcome.solutions):
            schedule = self.program.schedule(solution)
            faults = referee.faults(schedule)
            if not faults.periods:
                self._take(schedule, solution)
                break
            if rank == 0:
                self._faults = faults
                referee.cut(solution, schedule, faults)
                if not faults.commitment:
                    self._redispatch(schedule, faults.response)
        self._record(step)

    def _take(self, schedule: Schedule, solution: Floats | None) -> None:
        referee, before = self.referee, self.referee.best
        referee.offer(schedule, solution)
        rough = solution is None or self.program.form.running.excess
        if referee.best is not before and referee.best is not None and rough and not self.proven:
            refine(referee, referee.best, self._gap / 100)

    def _redispatch(self, schedule: Schedule, periods: list[int]) -> None:
        """Mend response risk by moving load from class A to class B units."""
        if self.program.form.customized:
            return
        assessor = self.referee.assessor
        curves = PeriodCurves(assessor.case)
        for t in periods:
            with self._clock.timing("risk"):
                schedule, met = redispatch_period(assessor, curves, schedule, t, self.program.fleet)
            if not met or self._clock.expired:
                return
        schedule = self.program.placed(schedule)
        if not self.referee.faults(schedule).periods:
            self._take(schedule, None)

    def _repair(self, outcome: Outcome) -> None:
        """Add units or margin to a failing schedule until it passes."""
        floors: list[Row] = []
        for attempt in range(_REPAIR_ROUNDS):
            faults = self._faults
            if not faults.periods or self.proven or self._clock.expired:
                return
            if self.cost is not None and outcome.cost >= self.cost:
                return
            schedule = self.program.schedule(outcome.solutions[0])
            floors += self.referee.floors(schedule, faults, pad=0.0005 * attempt**2)
            failing = np.zeros_like(schedule.on)
            failing[:, faults.periods] = True
            for free in [np.zeros_like(failing), widen(failing, 2), np.ones_like(failing)]:
                outcome = self._solve_small(at_least=schedule.on & ~free, rows=floors)
                if outcome.solutions:
                    break
            else:
                return
            self._review(outcome, "repair")

    def _add_tangents(self, solution: Floats) -> None:
        """Close the gap between the model's quadratic costs and the true ones, where it shows."""
        program = self.program
        for index, t, output_mw in tangents_missed(program, solution, self._gap / 10):
            program.form.running.add_tangent(index, output_mw, [t])
            self.referee.rows_added += 1

    def _iteration(self, step: str, bound: float, failing: int = 0, rows: int = 0) -> Iteration:
        known = bound if bound > -math.inf and not self.program.opened else None
        return Iteration(step, round(self._clock.elapsed_s, 3), self.cost, known, failing, rows)

    def _watch(self, _: float, bound: float) -> None:
        if self._progress is not None:
            self._progress(self._iteration("full solve", max(self.bound, bound)))

    def _record(self, step: str) -> None:
        rows, self._rows_logged = (
            self.referee.rows_added - self._rows_logged,
            self.referee.rows_added,
        )
        self.log.append(self._iteration(step, self.bound, len(self._faults.periods), rows))
        if self._progress is not None:
            self._progress(self.log[-1])
