"""Running costs, as the highest of some lines that lie on or under each convex curve.

A piecewise curve's own pieces make it exact. A quadratic one gets tangents, so the model's cost
is never above the true one and its bound stays a bound.
"""

import math
from itertools import pairwise

import numpy as np

import risk
from ucmodel.formulation.variables import Linear, Row, Variables

_MOST_TANGENTS = 16


class RunningCosts:
    """The cost terms. `tolerance` is the share of a unit's cost that tangents may miss."""

    def __init__(self, x: Variables, tolerance: float) -> None:
        self._x = x
        self.curves = [unit.running_cost().convex_hull() for unit in x.case.units]
        self._first_lines = [
            (c.cost_per_h(c.min_mw), c.incremental_per_mwh(c.min_mw)) for c in self.curves
        ]
        touching = {pool: _touching_mw(self.curves[pool], tolerance) for pool in x.above_min}
        bent = [pool for pool, outputs_mw in touching.items() if len(outputs_mw) > 1]
        #: Cost per hour above the curve's first line.
        self.excess = x.by_unit("excess_cost_per_h", bent)
        self.quadratic = [index for index in bent if self.curves[index].quadratic_per_mw2h]
        self._family = x.rows("cost_line")
        for index in bent:
            for output_mw in touching[index][1:]:
                self.add_line(index, output_mw, x.periods)

    def terms(self, t: int) -> list[Linear]:
        """One period's running cost."""
        x, hours = self._x, self._x.case.period_h
        terms = [hours * excess[t] for excess in self.excess.values()]
        for pool, above_min in x.above_min.items():
            at_min, slope = self._first_lines[pool]
            terms += [hours * at_min * x.count[pool][t], hours * slope * above_min[t]]
        for plant, output in zip(x.case.renewables, x.renewable, strict=True):
            terms.append(hours * plant.energy_cost_per_mwh * output[t])
        return terms

    def excess_per_h(self, index: int, output_mw: float) -> float:
        """The true value of `excess` at an output."""
        curve = self.curves[index]
        first = curve.incremental_per_mwh(curve.min_mw) * (output_mw - curve.min_mw)
        return curve.cost_per_h(output_mw) - curve.cost_per_h(curve.min_mw) - first

    def add_line(self, index: int, output_mw: float, periods: range) -> None:
        """Add for good the line that touches a unit's curve at `output_mw`."""
        for t, row in zip(periods, self.lines(index, output_mw, periods), strict=True):
            self._family[self._x.names[index], t + 1, len(self._family)] = row

    def lines(self, index: int, output_mw: float, periods: range) -> list[Row]:
        """That line's row in each of `periods`."""
        x, curve, limits = self._x, self.curves[index], self._x.fleet.limits[index]
        slope = curve.incremental_per_mwh(output_mw) - curve.incremental_per_mwh(curve.min_mw)
        at_min = self.excess_per_h(index, output_mw) - slope * (output_mw - curve.min_mw)
        above_min, excess = x.above_min[index], self.excess[index]
        if index in x.free:
            return [at_min * x.free[index][t] + slope * above_min[t] <= excess[t] for t in periods]

        def lift(limit_mw: float) -> float:
            """How far the curve stays above the line while output is held under a limit."""
            if limit_mw >= output_mw:
                return 0.0
            return self.excess_per_h(index, limit_mw) - at_min - slope * (limit_mw - curve.min_mw)

        at_start, at_stop = lift(limits.first_mw), lift(limits.last_mw)
        if limits.up_periods == 1:
            at_stop = max(at_stop - at_start, 0)
        rows = []
        for t in periods:
            line = at_min * x.on[index][t] + slope * above_min[t]
            if at_start > 1e-6:
                line += at_start * x.start[index][t]
            if at_stop > 1e-6 and t + 1 < x.case.periods:
                line += at_stop * x.stop[index][t + 1]
            rows.append(line <= excess[t])
        return rows


def _touching_mw(curve: risk.CostCurve, tolerance: float) -> list[float]:
    """An output on each line."""
    span_mw = curve.max_mw - curve.min_mw
    if not curve.quadratic_per_mw2h or not span_mw:
        return [(low + high) / 2 for (low, _), (high, _) in pairwise(curve.points)]
    # Tangents h apart miss the curve by at most c·h²/4.
    allowed = max(tolerance * abs(curve.cost_per_h(curve.max_mw)), 1e-9)
    gaps = math.ceil(span_mw / math.sqrt(4 * allowed / curve.quadratic_per_mw2h))
    return list(np.linspace(curve.min_mw, curve.max_mw, min(gaps + 1, _MOST_TANGENTS)).tolist())
