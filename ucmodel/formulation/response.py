"""What each unit can reach within the response time, and the system's regulating margin."""

from itertools import pairwise

import pyomo.core as pyo

from ucmodel.case.reliability import Reliability
from ucmodel.formulation.variables import Linear, Variables


class Response:
    """`reach` is bounded from above only: more of it never raises the response risk."""

    def __init__(self, x: Variables, data: Reliability) -> None:
        self._x = x
        self._past, self._limit = x.sparse("past_rating_mw"), x.rows("reach_limit")
        self.reach = [
            [self._unit_reach(index, t, pickup_mw) for t in x.periods]
            for index, pickup_mw in enumerate(data.pickup_mw.tolist())
        ]
        plants = [
            [self._plant_reach(index, t, pickup_mw) for t in x.periods]
            for index, pickup_mw in enumerate(data.renewable_pickup_mw.tolist())
        ]
        self.margin = x.series("regulating_margin_mw", pyo.Reals)
        margin, order = x.rows("regulating_margin"), x.rows("output_order")
        neighbours = [pair for group in x.fleet.groups.values() for pair in pairwise(group)]
        for t in x.periods:
            total = pyo.quicksum(row[t] for row in self.reach + plants)
            margin[t + 1] = self.margin[t] == total - x.load[t]
            # Members of a group may differ in output; ranking them removes the symmetry.
            for first, second in neighbours:
                order[x.names[second], t + 1] = x.above_min[second][t] <= x.above_min[first][t]

    def _unit_reach(self, index: int, t: int, pickup_mw: float) -> Linear:
        x, limits = self._x, self._x.fleet.limits[index]
        rating = limits.top_mw[t] * x.on[index][t]
        if pickup_mw >= limits.top_mw[t] - limits.min_mw:
            return rating
        if pickup_mw == 0:
            return x.output(index, t)
        # As a hinge, not a variable under two limits, it leaves the simplex little to do.
        key, unlimited = (x.names[index], t + 1), x.output(index, t) + pickup_mw * x.on[index][t]
        past = self._past[key]
        past.setub(pickup_mw)
        self._limit[key] = unlimited - past <= rating
        return unlimited - past

    def _plant_reach(self, index: int, t: int, pickup_mw: float) -> Linear:
        plant, output = self._x.case.renewables[index], self._x.renewable[index][t]
        if pickup_mw == 0:
            return output
        past = self._past[plant.name, t + 1]
        past.setub(pickup_mw)
        self._limit[plant.name, t + 1] = output + pickup_mw - past <= plant.forecast_mw[t]
        return output + pickup_mw - past
