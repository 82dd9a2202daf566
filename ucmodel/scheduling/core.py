"""The core of a large model: the few commitments that are in doubt.

It starts small, with each unit doing what it would at a generous price. That gives a schedule
early. With most commitments fixed the linear relaxation is quick, but its cost is no bound. Its
prices give one, in `unit_pricing`, and show which units would rather do otherwise. Those join the
core, until the bound is near the core's own cost.
"""

from dataclasses import replace

import numpy as np

from risk.outages.convolution import Floats
from ucmodel.formulation.variables import Row
from ucmodel.results.schedule import Flags
from ucmodel.scheduling.economic import full_load_costs_per_mwh
from ucmodel.scheduling.heuristics.neighbourhood import PrimalHeuristics, fractional, widen
from ucmodel.scheduling.master import Relaxation
from ucmodel.scheduling.root import solve_with_cuts
from ucmodel.scheduling.separation import failing_periods
from ucmodel.scheduling.state import SearchState
from ucmodel.scheduling.unit_pricing import UnitSubproblems
from ucmodel.solvers.pruning import pruned
from ucmodel.solvers.request import Outcome, Rows

_ROUNDS, _WHOLE = 8, 1 - 1e-6
#: The first price is that at which the merit order would meet this multiple of load and reserve.
_GENEROUS = 1.05
#: A core may fall short of the load or a reserve, at this multiple of the last price for that.
_PENALTY_GROWTH = 5
#: The share of the gap that may be left between a core's cost and the bound.
_SHARE_OF_GAP = 0.25
#: Each repair of the first schedule asks for this share of the reserve more than is lacking.
_AMPLE, _REPAIRS = 0.05, 4


class Core:
    """Finds a bound and schedules without solving the whole relaxation."""

    def __init__(self, state: SearchState, heuristics: PrimalHeuristics) -> None:
        self._state, self._master, self._heuristics = state, state.master, heuristics
        form, matrix = state.master.form, state.master.matrix
        self._short = matrix.columns([*form.unserved, *form.reserve_short, *form.risk_short])
        self._slacks = np.append(self._short, matrix.columns(form.surplus))
        with state.clock.timing("build"):
            self._units = UnitSubproblems(state.master)

    def search(self) -> None:
        """Let the core grow. It gives up where a row that has no slack leaves it no solution."""
        state, master, noise_mw = self._state, self._master, self._master.scale.noise_mw
        in_merit, prices = self._merit_order(_GENEROUS)
        balance = master.matrix.compile(row.expr for row in master.x.model.balance.values())
        if (wanted := self._wanted(balance, prices * master.scale.power)) is None:
            return
        on, off = wanted > _WHOLE, (wanted < 1 - _WHOLE) & ~in_merit
        penalty = _PENALTY_GROWTH * (float(np.median(np.abs(prices))) or 1.0)
        left = max(_SHARE_OF_GAP * state.gap, 1e-6)
        self._cut_at(self._merit_order(1.0)[0])
        for _ in state.clock.in_time(range(_ROUNDS)):
            relaxed, joining = self._solve(on, off, penalty)
            if not relaxed.solutions or relaxed.duals is None:
                return
            solution, duals = relaxed.solutions[0], relaxed.duals[-len(joining) :]
            feasible = solution[self._slacks].max() < noise_mw
            if feasible and state.incumbent is None:
                self._round_up(solution[master.on])
            if state.over or (wanted := self._wanted(joining, duals)) is None:
                return
            state.record("core")
            if state.over:
                return
            if feasible and relaxed.cost - state.bound <= left * abs(relaxed.cost):
                guide = solution[master.on]
                self._heuristics.search_near(guide, widen(fractional(guide), 2), "near the core")
                return
            off &= wanted < 1 - _WHOLE
            # While supply falls short no unit is let go, which keeps the core small.
            on &= (wanted > _WHOLE) | (solution[self._short].max() >= noise_mw)
            penalty *= 1 if feasible else _PENALTY_GROWTH

    def _solve(self, on: Flags, off: Flags, penalty: float) -> tuple[Outcome, Rows]:
        """The core's relaxation, and the rows that join the units, whose duals come last."""
        master, units = self._master, self._units
        request = master.request(at_least=on, at_most=~off)
        request.upper[self._slacks], request.cost[self._slacks] = np.inf, penalty
        with master.clock.timing("build"):
            request = pruned(replace(request, rows=[units.own]))
        relaxation = Relaxation(master, replace(request, rows=[*request.rows, *units.joining]))
        return solve_with_cuts(self._state, relaxation), Rows.stacked(relaxation.blocks[1:])

    def _wanted(self, rows: Rows, duals: Floats) -> Floats | None:
        """The commitment that the units would choose at these prices, which also give a bound."""
        outcome = self._units.solve(rows, duals)
        self._state.raise_bound(outcome)
        return outcome.solutions[0][self._master.on] if outcome.solutions else None

    def _round_up(self, guide: Floats) -> None:
        """A first schedule, with no time spent on cuts or thrift.

        All that is partly on is on, and a period that still fails gets ample reserve.
        """
        state, master, separation = self._state, self._master, self._state.separation
        on, near = guide > 1 - _WHOLE, widen(fractional(guide), 4)
        failing = np.zeros_like(on)
        rows: list[Row] = []
        for attempt in state.clock.in_time(range(1, _REPAIRS + 1)):
            for at_most in on | near, on | near | failing, None:
                request = master.request(
                    at_least=on,
                    at_most=at_most,
                    rows=rows,
                    gap=0.01,
                    node_limit=50,
                    emphasis="quick",
                )
                request.integer[separation.indicators()] = False
                if solutions := master.solve(request).solutions:
                    break
            else:
                return
            if not (failures := separation.failures(schedule := master.schedule(solutions[0]))):
                state.offer(schedule, solutions[0])
                state.record("first schedule")
                return
            rows += separation.restrictions(schedule, failures, _AMPLE * attempt)
            failing[:, failing_periods(failures)] = True

    def _merit_order(self, multiple: float) -> tuple[Flags, Floats]:
        """The units that a multiple of load and reserve calls for, and the last one's cost."""
        master, case = self._master, self._master.x.case
        must, may = master.fleet.on_bounds()
        costs = np.array(full_load_costs_per_mwh(case))
        order, ratings_mw = costs.argsort(kind="stable"), master.fleet.available_mw
        needed_mw = multiple * np.add(case.load_mw, case.reserve_mw or 0)
        needed_mw -= (ratings_mw * must).sum(0) + master.assessor.reliability.forecast_mw.sum(0)
        last = ((ratings_mw * (may & ~must))[order].cumsum(axis=0) < needed_mw).sum(axis=0)
        called = must | may & (order.argsort()[:, None] <= last)
        return called, case.period_h * costs[order][last.clip(max=len(order) - 1)]

    def _cut_at(self, on: Flags) -> None:
        """Cuts that come before a solve cost it far fewer pivots than those that follow it."""
        guess = np.zeros(len(self._master.matrix.variables))
        guess[self._master.on] = on
        self._state.separation.cut_relaxation(guess)
