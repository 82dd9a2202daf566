"""Lagrangian decomposition by period.

Which outages to cover is a small problem in each period, but a solver that meets all periods in
one tree must try their combinations. So the rows that link periods are priced at the
relaxation's duals and each period is solved alone. Whatever the prices, no acceptable schedule
beats that period's bound, which makes the bound a valid row.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from pyomo.core import quicksum

from risk.outages.convolution import Floats
from ucmodel.formulation.variables import Row, period_of
from ucmodel.results.schedule import Flags
from ucmodel.scheduling.separation import Separation
from ucmodel.solvers.request import Indices, Outcome, Rows, SolveRequest
from ucmodel.solvers.threads import side_by_side

_CUT_ROUNDS, _NODE_LIMIT = 5, 1000
_LINKING = -1


class PeriodSubproblems:
    """Splits the master problem by period, as it grows."""

    def __init__(self, separation: Separation) -> None:
        self._separation, self._master = separation, separation.master
        self._matrix = separation.master.matrix
        self._column_period: Indices = np.empty(0, dtype=np.int32)
        #: For each block of the model's rows, which of them link periods; and the rest, by period.
        self._linking: list[Flags] = []
        self._rows: list[list[Rows]] = [[] for _ in separation.master.x.periods]

    def solve(self, relaxed: Outcome, tolerance: float) -> tuple[Floats, list[Row]]:
        """The periods' solutions side by side, and their bounds, together within `tolerance`."""
        assert relaxed.duals is not None
        self._classify_new()
        matrix, periods, first = self._matrix, self._master.x.periods, self._matrix.blocks[0]
        duals = relaxed.duals[: len(first)] * self._linking[0]
        prices = matrix.cost - duals @ first.matrix(len(matrix.variables)) / matrix.scale
        prices[np.abs(prices * matrix.scale) < 1e-7 * self._master.request().cost_scale] = 0
        solution, bounds = relaxed.solutions[0].copy(), []
        for t, outcome in self._solve_periods(prices, tolerance / len(periods)).items():
            if outcome.solutions:
                own = np.flatnonzero(self._column_period[: len(solution)] == t)
                solution[own] = outcome.solutions[0][own]
                terms = [prices[k].item() * matrix.variables[k] for k in own if prices[k]]
                if terms and np.isfinite(outcome.bound):
                    bounds.append(quicksum(terms) >= outcome.bound - 1e-7 * abs(outcome.bound))
        return solution, bounds

    def _solve_periods(self, prices: Floats, tolerance: float) -> dict[int, Outcome]:
        """The outer loop, for each period alone."""
        separation, master = self._separation, self._master
        outcomes, waiting = dict.fromkeys(master.x.periods, Outcome()), list(master.x.periods)

        def solve(whole: SolveRequest, t: int) -> None:
            own = self._column_period == t
            request = replace(
                whole,
                lower=np.where(own, whole.lower, 0),
                upper=np.where(own, whole.upper, 0),
                cost=np.pad(prices, (0, len(own) - len(prices))) * own,
                rows=self._rows[t],
            )
            outcomes[t] = master.solve_once(request, "highs")

        def is_cut_off(t: int) -> bool:
            if not (solutions := outcomes[t].solutions):
                return False
            schedule = master.schedule(solutions[0])
            return separation.cut(solutions[0], schedule, separation.failures(schedule, [t]))

        for _ in master.clock.in_time(range(_CUT_ROUNDS)):
            whole = master.request(absolute_gap=tolerance, node_limit=_NODE_LIMIT, emphasis="quick")
            self._classify_new()
            with master.clock.timing("solve"):
                side_by_side([partial(solve, whole, t) for t in waiting], master.settings.threads)
            waiting = [t for t in master.clock.in_time(waiting) if is_cut_off(t)]
        return outcomes

    def _classify_new(self) -> None:
        """Find the period of each new column, and of each new row whose columns share one."""
        matrix = self._matrix
        matrix.sync()
        new = [period_of(variable) for variable in matrix.variables[len(self._column_period) :]]
        self._column_period = np.append(self._column_period, np.array(new, dtype=np.int32))
        for rows in matrix.blocks[len(self._linking) :]:
            periods = rows.shared_label(self._column_period)
            self._linking.append(periods == _LINKING)
            for t in np.unique(periods[periods != _LINKING]).tolist():
                self._rows[t].append(rows.chosen(periods == t, len(self._column_period)))
