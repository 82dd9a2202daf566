"""Relaxation-guided neighbourhood search, and the repair of schedules that fail."""

import math
from typing import Any

import numpy as np

from risk.outages.convolution import Floats
from ucmodel.formulation.variables import Row
from ucmodel.results.schedule import Flags, Schedule
from ucmodel.scheduling.dispatch import refine
from ucmodel.scheduling.separation import Failures, failing_periods
from ucmodel.scheduling.state import SearchState
from ucmodel.solvers.request import Outcome, SolveRequest

_REPAIR_ROUNDS, _CUT_ROUNDS, _COVER_ROUNDS = 12, 3, 2
_NODE_LIMIT, _FIRST_STAGE_NODES, _FEW_NODES = 200, 50, 20
#: The `extra` reserve for a first schedule, under a criterion whose cuts are weak.
_AMPLE = 0.02
#: A unit is small up to this share of the largest.
_SMALL_SHARE = 0.25


def fractional(on: Floats) -> Flags:
    """Where a relaxed commitment is neither 0 nor 1."""
    return (on > 1e-6) & (on < 1 - 1e-6)


def widen(marked: Flags, periods: int) -> Flags:
    """Also mark what lies within so many periods of a mark."""
    wide = marked.copy()
    for shift in range(1, periods + 1):
        wide[:, shift:] |= marked[:, :-shift]
        wide[:, :-shift] |= marked[:, shift:]
    return wide


class PrimalHeuristics:
    """Solves restrictions of the master problem, so it finds schedules but gives no bound."""

    def __init__(self, state: SearchState) -> None:
        self._state, self._separation, self._master = state, state.separation, state.master
        #: Those of the best schedule of the last solve that was checked.
        self.failures: Failures = {}
        self._start: Flags | None = None
        sizes_mw = self._master.fleet.available_mw.max(axis=1)
        self._small = sizes_mw <= _SMALL_SHARE * sizes_mw.max()

    def begin_with(self, schedule: Schedule) -> None:
        """Try a known schedule. Only the model can tell if it meets a user's constraints."""
        schedule = self._master.in_model_order(schedule)
        self._start = schedule.on
        if self._master.customized:
            self.check_and_cut(self._solve(at_least=schedule.on, at_most=schedule.on), "start")
        elif not self._separation.failures(schedule) and self._state.offer(schedule):
            self._state.record("start")

    def search_near(
        self, guide: Floats, free: Flags, step: str, start: Floats | None = None
    ) -> None:
        """Solve the problem left when only `free` commitments may differ from `guide`."""
        first = None if start is None else (self._master.on.ravel(), start.ravel().round())
        outcome = self._solve_near(guide, free, None, start=first)
        self.check_and_cut(outcome, step)
        self.repair(outcome)

    def search_large_first(self, guide: Floats, free: Flags, step: str) -> None:
        """The same in two stages. All small units are free too, as more of them may be needed."""
        outcome = self._solve_large_first(guide, free | self._small[:, None])
        self.check_and_cut(outcome, step)
        self.repair(outcome)

    def improve_near(self, guide: Floats) -> None:
        """A short search where `guide` is fractional, for a schedule that beats the incumbent."""
        free, cost = widen(fractional(guide), 2), self._state.cost
        if self._separation.has_indicators or self._separation.has_weak_cuts:
            self.search_large_first(guide, free, "near a node")
            return
        outcome = self._solve(**self._near(guide, free), node_limit=_FEW_NODES)
        if outcome.cost < cost:
            self.check_and_cut(outcome, "near a node")
            self.repair(outcome)

    def search_near_start(self, guide: Floats) -> None:
        """Solve where the schedule begun with, the incumbent and `guide` do not all agree."""
        best = self._state.incumbent
        if self._start is not None and not self._state.over:
            on = self._start if best is None else best.schedule.on
            free = (np.abs(self._start - guide) > 1e-6) | (on != self._start)
            self.search_near(guide, widen(free, 2), "near the start", on.astype(float))

    def search_covering_as(self, example: Schedule, guide: Floats) -> None:
        """Solve between `guide` and `example`, with the outages covered that `example` covers."""
        free = widen(np.abs(example.on - guide) > 1e-6, 2)
        for _ in range(_COVER_ROUNDS):
            outcome = self._solve_near(guide, free, example)
            self.check_and_cut(outcome, "fixed cover")
            if not self.failures or self._state.over:
                return
        self.repair(outcome, example)

    def check_and_cut(self, outcome: Outcome, step: str) -> None:
        """Offer a solve's best acceptable schedule. If its very best fails, cut that off."""
        separation, self.failures = self._separation, {}
        for solution in outcome.solutions[:1]:
            separation.cut_objective(solution, self._state.gap / 20)
            schedule = self._master.schedule(solution)
            if failures := separation.failures(schedule):
                self.failures = failures
                separation.cut(solution, schedule, failures)
                self._repair_without_solving(schedule)
                self._offer_any(outcome.solutions[1:])
            else:
                self._offer(schedule, solution)
        self._state.record(step, len(failing_periods(self.failures)))

    def _offer_any(self, solutions: list[Floats]) -> None:
        """Offer the first that passes. Each is likeliest to fail where the solve's best did."""
        failures, master = self._separation.failures, self._master
        for solution in solutions:
            if master.matrix.cost[: len(solution)] @ solution >= self._state.cost:
                return
            schedule = master.schedule(solution)
            if not (failures(schedule, failing_periods(self.failures)) or failures(schedule)):
                self._offer(schedule, solution)
                return

    def repair(self, outcome: Outcome, example: Schedule | None = None) -> None:
        """Make the schedule just checked pass."""
        weak = any(separator.has_weak_cuts for separator in self.failures)
        if weak and self._state.incumbent is None:
            # Cuts can wait for a first schedule, and one with room to spare is quick to check.
            self._add_reserve(outcome, example, _AMPLE)
        else:
            self._add_reserve(self._search_where_failing(outcome) if weak else outcome, example)

    def _search_where_failing(self, outcome: Outcome) -> Outcome:
        """Solve the failing periods again and again, which finds their cuts at little cost."""
        failed = np.zeros(self._master.on.shape, dtype=bool)
        for _ in range(_CUT_ROUNDS):
            if not self.failures or self._state.over or outcome.cost >= self._state.cost:
                break
            failed[:, failing_periods(self.failures)] = True
            on, free = self._master.schedule(outcome.solutions[0]).on, widen(failed, 2)
            if not (found := self._solve_large_first(on.astype(float), free)).solutions:
                break
            self.check_and_cut(outcome := found, "failing periods")
        return outcome

    def _add_reserve(self, outcome: Outcome, example: Schedule | None, extra: float = 0.0) -> None:
        """Add units or margin until it passes, with an `extra` share of what it lacks."""
        rows: list[Row] = []
        for attempt in range(_REPAIR_ROUNDS):
            if not self.failures or self._state.over or outcome.cost >= self._state.cost:
                return
            schedule = self._master.schedule(outcome.solutions[0])
            rows += self._separation.restrictions(
                schedule, self.failures, extra + 0.0005 * attempt**2
            )
            failing = np.zeros_like(schedule.on)
            failing[:, failing_periods(self.failures)] = True
            on, near = schedule.on, widen(failing, 2)
            ranges = [(on, on | near)] * (self._master.is_large or self._separation.has_indicators)
            for least, most in [*ranges, (on, None), (on & ~near, None), (None, None)]:
                outcome = self._solve(example, at_least=least, at_most=most, rows=rows)
                if not self._needs_more_room(outcome):
                    break
            if not outcome.solutions:
                return
            self.check_and_cut(outcome, "repair")

    def _repair_without_solving(self, schedule: Schedule) -> None:
        # In a large fleet this takes longer than a solve.
        if len(self.failures) == 1 and not (self._master.customized or self._master.is_large):
            ((separator, periods),) = self.failures.items()
            with self._master.clock.timing("risk"):
                repaired = separator.repaired(schedule, periods)
            if repaired is not None and not self._separation.failures(repaired):
                self._offer(repaired, None)

    def _solve_near(
        self, guide: Floats, free: Flags, example: Schedule | None, **options: Any
    ) -> Outcome:
        limits = self._near(guide, free)
        outcome = self._solve(example, **limits, **options)
        if self._needs_more_room(outcome):
            return self._solve(example, at_least=limits["at_least"])
        return outcome

    def _solve_large_first(self, guide: Floats, free: Flags) -> Outcome:
        """Decide the large units while the small ones may run in part, and then round those.

        A solver that meets both at once branches on the small ones, and finds far dearer schedules.
        """
        master, cost = self._master, self._state.cost
        request = self._request(None, **self._near(guide, free), node_limit=_FIRST_STAGE_NODES)
        request.integer[~np.isin(range(len(request.integer)), master.on[~self._small])] = False
        if (outcome := master.solve(request)).cost < cost:
            guide = outcome.solutions[0][master.on]
        elif cost < math.inf:
            return Outcome()
        return self._solve_near(guide, widen(fractional(guide), 2), None)

    def _needs_more_room(self, outcome: Outcome) -> bool:
        """Whether a solve found nothing, and not because all was dearer than the incumbent."""
        return not outcome.solutions and outcome.bound < self._state.cost

    def _near(self, guide: Floats, free: Flags) -> dict[str, Any]:
        free, on = free.copy(), guide > 0.5
        for group in self._master.fleet.groups.values():
            free[group] = free[group].any(axis=0)
        return {"at_least": on & ~free, "at_most": on | free}

    def _solve(self, example: Schedule | None = None, **limits: Any) -> Outcome:
        return self._master.solve(self._request(example, **limits))

    def _request(
        self, example: Schedule | None, node_limit: int = _NODE_LIMIT, **limits: Any
    ) -> SolveRequest:
        """Branching on the cuts' binaries is slow, so copy them from `example` or relax them."""
        bound, gap, separation = self._state.bound, self._state.gap, self._separation
        # Only in a large model is it worth stopping at the first schedule that would do.
        share = 0.9 if self._master.is_large else 0.3
        request = self._master.request(
            gap=gap / 4,
            target_cost=bound + share * gap * abs(bound) if bound > -math.inf else bound,
            target_bound=self._state.cost,
            node_limit=node_limit,
            emphasis="quick" if example is None else "balanced",
            **limits,
        )
        request.integer[separation.indicators()] = False
        if example is not None:
            failed = (p for s, p in separation.failures(example).items() if s.has_indicators)
            fixed = separation.indicator_values(
                example, set(self._master.x.periods).difference(*failed)
            )
            request.lower[list(fixed)] = request.upper[list(fixed)] = list(fixed.values())
        return request

    def _offer(self, schedule: Schedule, solution: Floats | None) -> None:
        state, before = self._state, self._state.incumbent
        state.offer(schedule, solution)
        rough = solution is None or self._master.form.understates_cost
        if state.incumbent is not before and rough and not state.gap_closed:
            refine(state, state.gap / 100)
