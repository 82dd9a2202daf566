"""Output limits, tightened by the paths up from a start and down to a stop.

After Gentile, Morales-España and Ramos (2017) and Knueven, Ostrowski and Watson (2020).
"""

import math
from collections.abc import Iterator

from pyomo.core import quicksum

from ucmodel.formulation.variables import Linear, Row, Variables


def add_output_limits(x: Variables, *, with_reserve: bool) -> None:
    """Bound each unit's output and, where limits between periods cut into it, its reserve."""
    if with_reserve:
        linked = [i for i, limits in enumerate(x.fleet.limits) if limits.links_periods]
        x.ceiling = dict(
            zip(linked, x.grid("ceiling_mw", [x.names[i] for i in linked]), strict=True)
        )
    family = x.rows("output_limit")
    for index, limits in enumerate(x.fleet.limits):
        for t in x.periods:
            span_mw = max(limits.top_mw[t] - limits.min_mw, 0)
            x.above_min[index][t].setub(span_mw)
            if limits.links_periods:
                rows = list(_linked_limits(x, index, t, span_mw))
            else:
                rows = [x.above_min[index][t] <= span_mw * x.on[index][t]]
            for k, row in enumerate(rows):
                family[x.names[index], t + 1, k] = row
    low_mw, forecast_mw = (bound.tolist() for bound in x.case.renewable_range_mw())
    for outputs, lows, highs in zip(x.renewable, low_mw, forecast_mw, strict=True):
        for t in x.periods:
            outputs[t].bounds = lows[t], highs[t]


def _linked_limits(x: Variables, index: int, t: int, span_mw: float) -> Iterator[Row]:
    limits, output = x.fleet.limits[index], x.above_min[index][t]
    full = span_mw * x.on[index][t]
    up = limits.up_periods

    def path(events: list[Linear], first_mw: float, step_mw: float) -> list[tuple[float, Linear]]:
        """The capacity out of reach so many periods from a start or a stop."""
        terms, short_mw = [], limits.top_mw[t] - first_mw
        for event in events:
            if short_mw <= 0:
                break
            terms.append((short_mw, event))
            short_mw -= step_mw
        return terms

    def less(terms: list[tuple[float, Linear]]) -> Linear:
        return full + quicksum(-mw * event for mw, event in terms)

    starts = x.start[index][max(t - up + 1, 0) : t + 1][::-1]
    stops = x.stop[index][t + 1 : t + 1 + up]
    rising = path(starts, limits.first_mw, limits.rise_mw)
    falling = path(stops, limits.last_mw, limits.fall_mw)
    if index in x.ceiling:
        ceiling, leaving = x.ceiling[index][t], path(stops, limits.last_with_reserve_mw, math.inf)
        yield output <= ceiling
    else:
        ceiling, leaving = output, falling[:1]

    # A start and a stop may share a row only if the minimum up time forbids both together.
    if up == 1 and rising and leaving:
        (start_mw, start), (stop_mw, stop) = rising[0], leaving[0]
        yield ceiling <= less([(start_mw, start), (max(stop_mw - start_mw, 0), stop)])
        yield ceiling <= less([(stop_mw, stop), (max(start_mw - stop_mw, 0), start)])
    else:
        yield ceiling <= less(rising[: up - len(leaving)] + leaving)
    if len(falling) > 1 or limits.last_mw < limits.last_with_reserve_mw:
        yield output <= less(rising[: up - len(falling)] + falling)
