"""The cheapest schedule of a small system, found by trying every commitment."""

import math
from functools import cache
from itertools import groupby, product

import numpy as np

from tests.scheduling.brute_dispatch import cost_points, dispatch_cost
from tests.scheduling.brute_risk import indices, rating_mw

OFF, ON, IDLE = 0, 1, 2
_PRICES = np.linspace(-20, 120, 281)


def _spells(case, unit, on):
    """(on, hours) of each spell, the one before period 1 included."""
    history_h = unit.initial_status_h
    past = (on[0], math.inf) if history_h is None else (history_h > 0, abs(history_h))
    steps = [past, *((is_on, case.period_h) for is_on in on)]
    return [(key, sum(h for _, h in run)) for key, run in groupby(steps, lambda step: step[0])]


def _switching_cost(case, unit, on):
    """The cost of one unit's starts and stops; infinite if they are not allowed."""
    for t, is_on in enumerate(on):
        if (is_on and not rating_mw(unit, t)) or (
            unit.must_run and rating_mw(unit, t) > 0 == is_on
        ):
            return math.inf
    tiers = [(0, unit.startup_tiers[0].cost if unit.startup_tiers else unit.startup_cost)]
    tiers += [(tier.after_h, tier.cost) for tier in unit.startup_tiers]
    tiers += [(unit.cold_after_h, unit.cold_startup_cost)] * (unit.cold_after_h is not None)
    total = 0.0
    for was_on, hours in _spells(case, unit, on)[:-1]:
        if hours + 1e-9 < (unit.min_up_h if was_on else unit.min_down_h):
            return math.inf
        start_cost = max(cost for after_h, cost in tiers if hours + 1e-9 >= after_h)
        total += unit.shutdown_cost if was_on else start_cost
    return total


def _roles(case, unit, on):
    """In each period: on, off, or off and free to start after an outage."""
    roles = []
    for t, is_on in enumerate(on):
        rested_h = 0 if is_on else _spells(case, unit, on[: t + 1])[-1][1] - case.period_h
        free = rested_h + 1e-9 >= unit.min_down_h and rating_mw(unit, t)
        roles.append(ON if is_on else IDLE if free and unit.start_time_min is not None else OFF)
    return roles


class BruteForce:
    """Every commitment that keeps the minimum times and can cover the load, cheapest first."""

    def __init__(self, case):
        self.case = case
        self.indices = cache(self._indices)
        floor = cache(self._running_cost_floor)
        choices = [
            [
                (cost, _roles(case, unit, on))
                for on in product([False, True], repeat=case.periods)
                if (cost := _switching_cost(case, unit, on)) < math.inf
            ]
            for unit in case.units
        ]
        self._commitments = []
        for choice in product(*choices):
            by_period = list(zip(*(roles for _, roles in choice), strict=True))
            switching = sum(cost for cost, _ in choice)
            least = switching + sum(floor(t, roles) for t, roles in enumerate(by_period))
            if least < math.inf:
                self._commitments.append((least, switching, by_period))
        self._commitments.sort()

    def optimum(self, excused=()):
        """The least cost with the criteria met in all but the `excused` periods; or infinity."""
        best = math.inf
        for least, switching, by_period in self._commitments:
            if least >= best:
                break
            best = min(best, switching + self._running_cost(by_period, excused))
        return best

    def attainable(self, t):
        """The risk and normal state of each commitment of period `t`, by rising risk."""
        return sorted({self.indices(t, roles[t]) for *_, roles in self._commitments})

    def lowest_risk(self, t):
        """The lowest risk that period `t` can have while the others meet the criteria."""
        risks = sorted((self.indices(t, roles[t])[0], roles) for *_, roles in self._commitments)
        return next(value for value, roles in risks if self._running_cost(roles, [t]) < math.inf)

    def _running_cost(self, by_period, excused):
        judged = [t for t in range(self.case.periods) if t not in excused]
        if not all(self._passes(t, by_period[t]) for t in judged):
            return math.inf
        return dispatch_cost(self.case, (np.array(by_period).T == ON).tolist(), judged)

    def _having(self, role, roles):
        return [unit for unit, its in zip(self.case.units, roles, strict=True) if its == role]

    def _indices(self, t, roles):
        return indices(self.case, t, self._having(ON, roles), self._having(IDLE, roles))

    def _passes(self, t, roles):
        max_risk, min_normal = self.case.criteria.max_risk, self.case.criteria.min_normal
        if max_risk is None and min_normal is None:
            return True
        at_risk, normal = self.indices(t, roles)
        return at_risk <= (max_risk or 1) * (1 + 1e-12) and normal >= (min_normal or 0) - 1e-13

    def _running_cost_floor(self, t, roles):
        """At any price, the load's worth less each plant's best profit is a floor on the cost."""
        case = self.case
        curves = [cost_points(unit, rating_mw(unit, t)) for unit in self._having(ON, roles)]
        for plant in case.renewables:
            mw = np.array([plant.min_mw[t] if plant.min_mw else 0, plant.forecast_mw[t]])
            curves.append((mw, plant.energy_cost_per_mwh * mw))
        if not sum(mw[0] for mw, _ in curves) <= case.load_mw[t] <= sum(mw[-1] for mw, _ in curves):
            return math.inf
        profit = sum((np.outer(_PRICES, mw) - cost).max(axis=1) for mw, cost in curves)
        return float((_PRICES * case.load_mw[t] - profit).max()) * case.period_h
