"""The outages, and the units, that contribute most to a risk."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from risk.forecast import Forecast
from risk.kernel import DEFAULT_GRID, Axis, Floats, Grid
from risk.states import reserves_mw
from risk.units import TIE_MW, Unit

Indices = NDArray[np.intp]


@dataclass(frozen=True, slots=True)
class Outage:
    """A state in which the units named lose capacity and all others are whole.

    `losses` holds (position, MW lost) pairs. `risk` is the state's probability times that of a
    load it cannot exceed, so the risks of all states add up to the commitment risk.
    """

    losses: tuple[tuple[int, float], ...]
    risk: float

    @property
    def outage_mw(self) -> float:
        """The capacity lost."""
        return math.fsum(lost_mw for _, lost_mw in self.losses)


def top_outages(units: Sequence[Unit], load_mw: float | Forecast, count: int = 5) -> list[Outage]:
    """The `count` states that add most to the commitment risk, largest first.

    Units are decided one at a time. A partial state that `count` others beat, both in probability
    and in capacity lost, can never finish among the first `count`; few states survive that test.
    """
    if count < 1:
        raise ValueError(f"count is {count}; ask for one outage or more")
    load = Forecast.of(load_mw)
    reserve_mw = reserves_mw(units, load)
    enough_mw = max(float(reserve_mw.max()), 0.0)
    lost_mw, log_probability = np.zeros(1), np.zeros(1)
    trail: list[tuple[Indices, Floats]] = []
    for unit in units:
        whole = 1 - sum(p for _, p in unit.outages)
        sizes_mw, chances = np.array([s for s in [(0.0, whole), *unit.outages] if s[1] > 0]).T
        lost_mw = np.minimum(np.add.outer(sizes_mw, lost_mw), enough_mw).ravel()
        log_probability = np.add.outer(np.log(chances), log_probability).ravel()
        kept = _unbeaten(lost_mw, log_probability, count)
        state, parent = np.divmod(kept, len(lost_mw) // len(sizes_mw))
        trail.append((parent, sizes_mw[state]))
        lost_mw, log_probability = lost_mw[kept], log_probability[kept]
    at_risk = np.average(lost_mw[:, None] >= reserve_mw - TIE_MW, axis=1, weights=load.weights)
    risks = np.exp(log_probability) * at_risk
    best = np.argsort(-risks, kind="stable")[:count]
    return [Outage(_losses(trail, int(row)), float(risks[row])) for row in best if risks[row] > 0]


def _unbeaten(lost_mw: Floats, log_probability: Floats, count: int) -> Indices:
    """The first `count` Pareto fronts. A state behind them is beaten by one on each."""
    rest = np.lexsort((-log_probability, -lost_mw))
    fronts: list[Indices] = []
    while len(fronts) < count and rest.size:
        values = log_probability[rest]
        leading = np.ones(rest.size, dtype=bool)
        leading[1:] = values[1:] > np.maximum.accumulate(values)[:-1]
        fronts.append(rest[leading])
        rest = rest[~leading]
    return np.concatenate(fronts)


def _losses(trail: Sequence[tuple[Indices, Floats]], row: int) -> tuple[tuple[int, float], ...]:
    losses = []
    for position, (parent, lost_mw) in reversed(list(enumerate(trail))):
        if lost_mw[row] > 0:
            losses.append((position, float(lost_mw[row])))
        row = parent[row]
    return tuple(reversed(losses))


def risk_by_unit(
    units: Sequence[Unit], load_mw: float | Forecast, *, grid: Grid = DEFAULT_GRID
) -> Floats:
    """The part of the commitment risk in which each unit is out or derated.

    The parts overlap, since a deficiency may take several outages.
    """
    load = Forecast.of(load_mw)
    reserve_mw = reserves_mw(units, load)
    axis = Axis(units, float(reserve_mw.max()), grid)
    possible = reserve_mw < math.fsum(unit.capacity_mw for unit in units) + TIE_MW
    weights = np.where(possible, load.weights, 0) / sum(load.weights)
    later_tails = list(accumulate(reversed(units[1:]), axis.add, initial=axis.no_outage()))
    earlier, parts = axis.no_outage(), np.zeros(len(units))
    for position, unit in enumerate(units):
        earlier_outage, later = -np.diff(earlier, append=0.0), later_tails.pop()
        for lost_mw, probability in unit.outages:
            rest_mw = np.subtract.outer(reserve_mw - axis.rounded_mw(lost_mw), axis.points_mw)
            parts[position] += probability * (weights @ later[axis.index(rest_mw)] @ earlier_outage)
        earlier = axis.add(earlier, unit)
    return parts
