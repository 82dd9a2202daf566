"""Conditions of the form "supply must exceed what these units call for" that the criteria imply.

docs/formulation.md shows why every acceptable schedule meets them all.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import risk
from risk.area import intervals
from risk.area_requirement import AreaRequirement, any_mends
from risk.kernel import TICKS_PER_MW, to_ticks
from ucmodel.case.reliability import Reliability

#: A spinning unit of the fleet, or the same unit standing by.
Source = tuple[int, bool]


@dataclass(frozen=True, eq=False)
class Condition:
    """In one period: the sources that are present, with `certain`, must cover `load`."""

    sources: dict[Source, risk.Unit]
    certain: list[risk.Unit]
    load: risk.Forecast
    max_risk: float | None = None
    min_normal: float | None = None
    #: The supply is the regulating margin, not the sum of the sources' sizes.
    on_margin: bool = False
    #: Takes the place of the plain criterion; it sums over all intervals of the lead time.
    area: AreaRequirement | None = None

    @cached_property
    def step_mw(self) -> float:
        """Supply comes in multiples of this."""
        ticks = (to_ticks(unit.capacity_mw) for unit in [*self.sources.values(), *self.certain])
        return (math.gcd(*ticks) or 1) / TICKS_PER_MW


def generation_limits(data: Reliability) -> tuple[float | None, float | None]:
    """The limits on risk and the normal state that the network leaves to generation."""
    criteria, intact = data.case.criteria, max(1 - data.network_risk, 1e-300)
    max_risk, min_normal = criteria.max_risk, criteria.min_normal
    return (
        None if max_risk is None else max((max_risk - data.network_risk) / intact, 0.0),
        None if min_normal is None else min(min_normal / intact, 1.0),
    )


def has_help(data: Reliability, period: int) -> bool:
    """Whether stand-by units or interruptible load can count in a period."""
    return bool(data.standby or data.can_stand_by or data.interruptible(period))


def conditions(data: Reliability, period: int) -> list[Condition]:
    """Every condition of one period."""
    criteria, load = data.case.criteria, data.net_load(period)
    spinning = {
        (index, False): data.at_lead_time(index, period)
        for index, mw in enumerate(data.available_mw[:, period])
        if mw > 0
    }
    max_risk, min_normal = generation_limits(data)
    found = []
    if criteria.limits_commitment and not has_help(data, period):
        found.append(Condition(spinning, [], load, max_risk, min_normal))
    else:
        if max_risk is not None:
            found += _area_conditions(data, period, list(spinning), max_risk)
        if min_normal is not None:
            # Help adds to the normal state no more than the risk of a double outage.
            gain = _two_or_more_fail(list(spinning.values()))
            found.append(Condition(spinning, [], load, min_normal=max(min_normal - gain, 0)))
    if (limit := criteria.max_response_risk) is not None:
        # A unit reaches no more than its rating, and no less than its minimum plus its pick-up.
        least = {
            source: unit.limited_to(data.case.units[source[0]].pmin_mw + data.pickup_mw[source[0]])
            for source, unit in spinning.items()
        }
        found.append(Condition(spinning, [], load, limit))
        found.append(Condition(least, [], data.error(period), limit, on_margin=True))
    return found


def _area_conditions(
    data: Reliability, period: int, spinning: list[Source], max_risk: float
) -> list[Condition]:
    """Area risk is never below the risk at the end of any one of its intervals."""
    able = set(data.can_stand_by)
    fleet = {index: data.standing_by(index, period) for index, _ in spinning if index in able}
    parts = intervals(
        data.lead_time_h, [*data.standby, *fleet.values()], data.interruptible(period)
    )
    found = []
    for k, part in enumerate(parts):

        def at_best(unit: risk.StandbyUnit, first: int = k) -> risk.Unit:
            # With fewer units standing by, the interval ends later, and a unit may mend by then.
            times_h = [later.end_h - unit.start_time_min / 60 for later in parts[first:]]
            states = [unit.after(time_h, data.outage_model) for time_h in times_h]
            return min(states, key=lambda state: state.outage_probability)

        sources = {
            source: data.spinning(source[0], period).after(part.end_h, data.outage_model)
            for source in spinning
        }
        sources |= {(i, True): at_best(unit) for i, unit in fleet.items() if unit in part.standby}
        certain = [at_best(unit) for unit in data.standby if unit in part.standby]
        load = data.net_load(period).less(part.interrupted_mw)
        found.append(Condition(sources, certain, load, max_risk))
    if fleet or len(parts) == 1 or any_mends(parts, data.outage_model):
        return found
    whole = replace(found[-1], certain=[])
    area = AreaRequirement(
        data.net_load(period), tuple(parts), max_risk, data.outage_model, whole.step_mw
    )
    return [replace(whole, area=area)]


def _two_or_more_fail(units: list[risk.Unit]) -> float:
    counted = [risk.Unit(1, min(sum(p for _, p in unit.outages), 1)) for unit in units]
    return float(risk.outage_table(counted, 2).at_least(2))
