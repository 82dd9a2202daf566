"""Thermal units: everything that is committed. Each family of constraints has a module."""

from collections.abc import Iterable
from itertools import pairwise, product

import numpy as np

from risk.outages.convolution import Floats
from ucmodel.case.reliability import Reliability
from ucmodel.case.reserve_product import Direction
from ucmodel.case.usage import Rates, added_costs
from ucmodel.formulation.resources.base import ResourceModel, Values
from ucmodel.formulation.resources.thermal.commitment import add_commitment
from ucmodel.formulation.resources.thermal.output_limits import add_output_limits
from ucmodel.formulation.resources.thermal.ramping import add_ramping
from ucmodel.formulation.resources.thermal.running_costs import RunningCosts
from ucmodel.formulation.resources.thermal.switching_costs import add_switching_costs
from ucmodel.formulation.resources.thermal.variables import UnitVariables
from ucmodel.formulation.variables import Linear, Variables


class ThermalUnits(ResourceModel):
    """The fleet. Its lists have a term for each pool, which is each unit if outputs are single."""

    kind = "unit"

    def __init__(self, x: Variables, data: Reliability) -> None:
        super().__init__(x, data)
        self.variables, self._fleet = UnitVariables(x), x.fleet
        self.names = self.variables.names

    def add_rows(self) -> None:
        add_commitment(self.variables)
        add_output_limits(self.variables, with_reserve=self.data.holds_reserve)
        add_ramping(self.variables)

    def cost(self) -> list[Linear]:
        self.running_costs = RunningCosts(self.variables, self.x.cost_tolerance)
        terms = self.running_costs.terms + add_switching_costs(self.variables)
        if (rates := added_costs(self.x.case)) is not None:
            terms += self.terms(rates, range(len(self.names)), self.x.periods)
        return terms

    def terms(self, rates: Rates, units: Iterable[int], periods: Iterable[int]) -> list[Linear]:
        """The terms of an amount at these rates. `units` holds all of a group or none."""
        x, hours, found = self.variables, self.x.case.period_h, []
        for index, t in product(units, periods):
            per_mwh, per_h, per_start = (float(rate[index, t]) for rate in rates)
            if index in x.count and (per_mwh or per_h):
                found += [hours * per_mwh * x.output(index, t), hours * per_h * x.count[index][t]]
            if index in x.start and per_start:
                found.append(per_start * x.start[index][t])
        return found

    def room(self, t: int, direction: Direction) -> list[Linear]:
        above = [row[t] for row in self.variables.above_min.values()]
        ceilings = (self.variables.ceiling[pool][t] for pool in self._fleet.pools)
        return (
            above
            if direction == "down"
            else [c - mw for c, mw in zip(ceilings, above, strict=True)]
        )

    def injection(self, t: int) -> list[Linear]:
        return [self.variables.output(pool, t) for pool in self._fleet.pools]

    def ceiling(self, t: int) -> list[Linear]:
        x, limits = self.variables, self._fleet.limits
        return [limits[pool].min_mw * x.count[pool][t] + x.ceiling[pool][t] for pool in x.count]

    def states(self, t: int) -> list[list[tuple[Linear, float]]]:
        """By pool: how many are off, held low by a start or a stop, and free; each with its MW."""
        x, found = self.variables, []
        for pool, counts in x.count.items():
            limits, count = self._fleet.limits[pool], counts[t]
            top_mw = max(limits.top_mw[t], limits.min_mw)
            if pool in x.free:
                held, held_mw = count - x.free[pool][t], limits.min_mw
            else:
                edges = [(x.start[pool][t], limits.first_mw)]
                edges += [
                    (w, limits.last_with_reserve_mw) for w in x.planned_stop[pool][t + 1 :][:1]
                ]
                # Without a minimum up time, one unit may both start and be about to stop.
                edges = [edge for edge in edges if edge[1] < top_mw][: limits.up_periods]
                held, held_mw = sum(n for n, _ in edges), max((mw for _, mw in edges), default=0.0)
            off = len(self._fleet.pools[pool]) - count
            found.append([(off, 0.0), (held, held_mw), (count - held, top_mw)])
        return found

    def reach(self, t: int) -> list[Linear]:
        x, order = self.variables, self.x.rows("output_order")
        # Members of a group may differ in output; ordering them removes the symmetry.
        for first, second in (pair for g in self._fleet.groups.values() for pair in pairwise(g)):
            order[x.names[second], t + 1] = x.above_min[second][t] <= x.above_min[first][t]
        return [
            limits.top_mw[t] * x.on[i][t]
            if pickup_mw >= limits.top_mw[t] - limits.min_mw
            else self.x.reach(
                x.names[i], t, x.output(i, t), pickup_mw, limits.top_mw[t], x.on[i][t]
            )
            for i, (limits, pickup_mw) in enumerate(
                zip(self._fleet.limits, self.data.pickup_mw.tolist(), strict=True)
            )
        ]

    def outputs_mw(self, values: Values) -> Floats:
        """Each pool's output, in equal parts among its members that are on."""
        on, above_mw = values(self.x.on) > 0.5, values(list(self.variables.above_min.values()))
        output_mw = np.zeros(on.shape)
        for (leader, pool), pool_mw in zip(
            self._fleet.pools.items(), above_mw.clip(0), strict=True
        ):
            output_mw[pool] = self._fleet.limits[leader].min_mw + pool_mw / on[pool].sum(0).clip(1)
        return np.minimum(output_mw, self._fleet.available_mw)
