"""Rows that remove commitments with too little reserve, and never an acceptable one.

Put sources in an order and let K[k] be the supply that the first k call for. K never falls when
a source joins and falls by at most its size C when one leaves, so for any m

    supply  ≥  K[m] − Σ over k ≤ m of  min(C[k], K[m] − K[k−1]) · (1 − present[k]).
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from pyomo.core import quicksum

import risk
from risk.area_requirement import AreaRequirement
from risk.kernel import Floats
from risk.requirement import capacity_to_exceed_mw
from ucmodel.case.reliability import Reliability
from ucmodel.formulation.variables import Linear
from ucmodel.results.schedule import Flags
from ucmodel.scheduling.conditions import Condition, Source, conditions
from ucmodel.scheduling.economic import merit_order
from ucmodel.scheduling.program import Program

# Rounding sizes down can only lower K, which keeps the rows valid.
_GRID = risk.Grid("down", work=4e6)

#: A row violated by less than this could slip through the solver's tolerances.
_FIRM_MW = 5e-3


@lru_cache(maxsize=512)
def _called_for_mw(
    units: tuple[risk.Unit, ...], error: risk.Forecast, limits: tuple[float | None, float | None]
) -> Floats:
    max_risk, min_normal = limits
    found = capacity_to_exceed_mw(
        units, [error], max_risk=max_risk, min_normal=min_normal, grid=_GRID
    )
    return np.asarray(found[0])


_least_capacity_mw = lru_cache(maxsize=512)(AreaRequirement.least_capacity_mw)


class CapacityCuts:
    """Finds such rows and adds them to the model, for good."""

    def __init__(self, program: Program, data: Reliability) -> None:
        self._program, self._x, self._data = program, program.x, data
        self._family = self._x.rows("risk_cut")
        self._must_run = self._x.fleet.on_bounds()[0]
        self._merit_rank = np.argsort(merit_order(data.case)).tolist()
        self._added: set[object] = set()
        self.restate(data)

    def restate(self, data: Reliability) -> None:
        """Take up the criteria of `data`. Rows added so far must hold under them too."""
        self._data = data
        self._conditions = [conditions(data, t) for t in self._x.periods]

    def separate(self, solution: Floats, periods: Iterable[int]) -> int:
        """Add the rows that a solution, whole or fractional, violates most. Return how many."""
        before = len(self._family)
        for t in periods:
            for condition in self._conditions[t]:
                presence = self._presence(condition, t, solution)
                supply_mw = self._program.matrix.value(self._supply(condition, t), solution)
                for order in self._orders(condition, t, presence):
                    needed_mw, sizes_mw = self._needed_mw(condition, t, order)
                    absent = 1 - np.array([presence[source] for source in order])
                    demand_mw = _demands_mw(needed_mw, sizes_mw, absent)
                    count = int(demand_mw.argmax())
                    if demand_mw[count] - supply_mw > _FIRM_MW:
                        self._add(condition, t, order[:count], needed_mw[: count + 1], sizes_mw)
        return len(self._family) - before

    def exclude(self, t: int, on: Flags, standing: Flags) -> None:
        """Forbid one period's exact commitment: weak, but valid whatever the criterion."""
        x = self._x
        changes = [1 - row[t] if is_on else row[t] for row, is_on in zip(x.on, on, strict=True)]
        for index in self._data.can_stand_by:
            present = x.standing_by(index, t)
            changes.append(1 - present if standing[index] else present)
        self._family[len(self._family)] = quicksum(changes) + self._program.form.risk_short[t] >= 1

    def _present(self, source: Source, t: int) -> Linear:
        index, standing = source
        return self._x.standing_by(index, t) if standing else self._x.on[index][t]

    def _presence(self, condition: Condition, t: int, solution: Floats) -> dict[Source, float]:
        on, value = solution[self._program.on[:, t]].tolist(), self._program.matrix.value
        return {
            source: round(
                value(self._present(source, t), solution) if source[1] else on[source[0]], 5
            )
            for source in condition.sources
        }

    def _supply(self, condition: Condition, t: int) -> Linear:
        if condition.on_margin and self._program.form.response is not None:
            return self._program.form.response.margin[t]
        sizes = (
            u.capacity_mw * self._present(source, t) for source, u in condition.sources.items()
        )
        return quicksum(sizes) + sum(unit.capacity_mw for unit in condition.certain)

    def _orders(
        self, condition: Condition, t: int, presence: dict[Source, float]
    ) -> list[list[Source]]:
        """A row is weakest in the sources that come first, so those should be sure to stay."""
        present = [source for source, share in presence.items() if share > 0]

        def ordered(by_size: bool, by_presence: bool) -> list[Source]:
            return sorted(
                present,
                key=lambda source: (
                    source[1] or not self._must_run[source[0], t],
                    -presence[source] * by_presence,
                    -condition.sources[source].capacity_mw * by_size,
                    self._merit_rank[source[0]],
                    source,
                ),
            )

        orders = [ordered(False, True), ordered(True, True), ordered(True, False)]
        return [order for k, order in enumerate(orders) if order not in orders[:k]]

    def _needed_mw(
        self, condition: Condition, t: int, order: Sequence[Source]
    ) -> tuple[Floats, Floats]:
        """K for each count of `order`, and the most that it falls when each source leaves."""
        if condition.area is not None:
            taken = set(order)
            spinning, others = (
                tuple(self._data.spinning(index, t) for index, _ in sources)
                for sources in (order, [s for s in condition.sources if s not in taken])
            )
            return _least_capacity_mw(condition.area, spinning, others, _GRID), np.full(
                len(order), np.inf
            )
        units = [condition.sources[source] for source in order]
        # Periods whose loads differ only by a shift share one convolution.
        shift_mw = condition.load.levels_mw[0]
        called_mw = _called_for_mw(
            (*condition.certain, *units),
            condition.load.less(shift_mw),
            (condition.max_risk, condition.min_normal),
        )
        needed_mw = np.maximum(called_mw[len(condition.certain) :] + shift_mw, -1e9)
        if not condition.on_margin:
            # Supply comes in steps of the sizes' common divisor: "more than" is "the next step".
            needed_mw = (np.floor(needed_mw / condition.step_mw) + 1) * condition.step_mw
        return needed_mw, np.array([unit.capacity_mw for unit in units])

    def _add(
        self, condition: Condition, t: int, order: list[Source], needed_mw: Floats, sizes_mw: Floats
    ) -> None:
        relief_mw = np.clip(needed_mw[-1] - needed_mw[:-1], 0, sizes_mw[: len(order)]).tolist()
        relieved = [(source, mw) for source, mw in zip(order, relief_mw, strict=True) if mw > 0]
        key = condition, float(needed_mw[-1]), frozenset(relieved)
        if key not in self._added:
            self._added.add(key)
            kept = quicksum(-mw * self._present(source, t) for source, mw in relieved)
            supply = self._supply(condition, t) + kept + self._program.form.risk_short[t]
            self._family[len(self._family)] = supply >= float(needed_mw[-1]) - sum(relief_mw)


def _demands_mw(needed_mw: Floats, sizes_mw: Floats, absent: Floats) -> Floats:
    """The right-hand side of the row for each count m, at a given point."""
    partly = np.flatnonzero(absent > 0)
    relief_mw = np.clip(needed_mw[:, None] - needed_mw[partly], 0, sizes_mw[partly])
    return np.asarray(needed_mw - relief_mw @ absent[partly])
