"""The capacity required by a limit on risk, for every count of each class of equal units at once.

The classes are split into two halves. Each half has one outage table for each of its counts, and
the risk of any pair of them is a short sum. Sizes are rounded down to an even grid, so a figure
is never too high.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from risk.operating.requirement import rare_outage_mw
from risk.outages.convolution import Floats
from risk.outages.forecast import Forecast
from risk.outages.units import LIMIT_SLACK, Unit

#: A number of units in each class.
Counts = tuple[int, ...]
_Points = NDArray[np.int16]

_GRID_POINTS, _IMBALANCE = 2**11, 3
#: These sums round differently from the exact evaluation's, and must not be the stricter.
_ROUNDING = 1e-9
#: Outages of the first half that are rarer than this share of the limit are left out.
_RARE = 1e-5


@dataclass(frozen=True, slots=True)
class UnitClass:
    """So many equal units, and the states of one while it is on and, if it counts, while off."""

    size: int
    on: Unit
    off: Unit | None = None


@dataclass(frozen=True, slots=True)
class Term:
    """A loss-of-load probability that is added to the risk, or with a `sign` of −1 taken off it."""

    classes: tuple[UnitClass, ...]
    others: tuple[Unit, ...] = ()
    sign: int = 1


class CountTable:
    """For each count from `fewest` to `most`: the load that its spinning units cannot carry.

    That load is added to each level of `error`, and `backup_mw` is capacity that the terms count
    besides the units that may spin. The risk must not rise with capacity, and `max_risk` must be
    under 1. Common causes are left out.
    """

    def __init__(
        self,
        terms: tuple[Term, ...],
        backup_mw: float,
        error: Forecast,
        max_risk: float,
        scale: float,
        fewest: Counts,
        most: Counts,
    ) -> None:
        ranges = [slice(low, high + 1) for low, high in zip(fewest, most, strict=True)]
        self._fewest, capacity_mw = fewest, np.array(backup_mw)
        for alike, counts in zip(terms[0].classes, np.ogrid[*ranges], strict=True):
            off_mw = alike.off.capacity_mw * (alike.size - counts) if alike.off else 0
            capacity_mw = capacity_mw + (alike.on.capacity_mw * counts + off_mw)
        self._load_mw = capacity_mw - _exceeded_mw(terms, error, max_risk, scale)[*ranges]
        #: The most that any count with one unit fewer has.
        self._with_fewer_mw = np.full(self._load_mw.shape, -np.inf)
        for axis in range(len(ranges)):
            best_mw = np.moveaxis(self._with_fewer_mw, axis, 0)[1:]
            np.maximum(best_mw, np.moveaxis(self._load_mw, axis, 0)[:-1], out=best_mw)

    def between(self, low_mw: float, high_mw: float) -> tuple[NDArray[np.intp], Floats]:
        """The counts whose load is `low_mw` or more, in rows, and their loads.

        A count is left out if one with a unit fewer has more than `high_mw`.
        """
        kept = np.flatnonzero((self._load_mw >= low_mw) & (self._with_fewer_mw <= high_mw))
        counts = np.column_stack(np.unravel_index(kept, self._load_mw.shape)) + self._fewest
        return counts, self._load_mw.take(kept)


@lru_cache(maxsize=1)
def _exceeded_mw(terms: tuple[Term, ...], load: Forecast, max_risk: float, scale: float) -> Floats:
    """A capacity at and below which the risk is too high, with an axis for each class's count."""
    limit, least_mw = max_risk * (1 + LIMIT_SLACK + _ROUNDING), min(load.levels_mw)
    shape = [alike.size + 1 for alike in terms[0].classes]
    error = [(mw - least_mw, weight / sum(load.weights)) for mw, weight in load.steps]
    top_mw = max(_top_mw(term, limit, scale) for term in terms) + max(load.levels_mw) - least_mw
    units = (u for t in terms for c in t.classes for u in (c.on, c.off, *t.others) if u)
    sizes_mw = {mw for outages in [error, *(unit.outages for unit in units)] for mw, _ in outages}
    step_mw, start = _grid(top_mw, scale, whole=not any(mw % scale for mw in sizes_mw))
    # The first half has the large units, whose outages take few values, and so is the smaller.
    most = _IMBALANCE * math.sqrt(math.prod(shape))
    split = next(k for k in range(len(shape) + 1) if math.prod(shape[k:]) <= most)

    firsts, seconds, offsets = [], [], []
    for k, term in enumerate(terms):
        first = term.sign * _by_count(start, term.classes[:split], step_mw)
        rest = _all_joined(_joined(start, error, step_mw), term.others, step_mw)
        seconds.append(_tails(_by_count(rest, term.classes[split:], step_mw)).T)
        # Leaving some out only lowers the risk, unless their term is subtracted.
        lost = np.flatnonzero(((first < 0) | (first > _RARE * limit)).any(axis=0))
        firsts.append(first[:, lost])
        points = np.arange(start.size)[:, None]
        offsets.append(k * start.size + np.maximum(points - lost, 0))
    found = _last_above(np.hstack(firsts), np.vstack(seconds), np.hstack(offsets), limit)
    return np.asarray(least_mw + step_mw * found.reshape(shape))


def _last_above(first: Floats, tails: Floats, rows_at: NDArray[np.intp], limit: float) -> _Points:
    """For each pair of the halves' counts, the last point at which the risk is above the limit.

    The risks at a point are `first @ tails[rows_at[point]]`. A row of them is followed down from
    where any of it may pass the limit, until all of it has.
    """
    most, least = tails.max(axis=1)[rows_at], tails.min(axis=1)[rows_at]
    highest = (most @ first.clip(min=0).T + least @ first.clip(max=0).T > limit).sum(axis=0) - 1
    found = np.zeros((len(first), tails.shape[1]), dtype=np.int16)
    unfinished = np.ones(len(first), dtype=bool)
    for point in range(highest.max(), 0, -1):
        if len(rows := np.flatnonzero(unfinished & (highest >= point))):
            above = first[rows] @ tails[rows_at[point]] > limit
            found[rows] += above
            finished = rows[above.all(axis=1)]
            found[finished] += point - 1
            unfinished[finished] = False
    return found


def _grid(top_mw: float, scale: float, *, whole: bool = False) -> tuple[float, Floats]:
    """The step of a grid that reaches past `top_mw`, and on it the table of no outage."""
    step_mw = scale * 2.0 ** math.ceil(math.log2(max(top_mw / scale, 1) / _GRID_POINTS))
    # Where all outages are whole multiples of the scale, a finer step adds nothing.
    step_mw = max(step_mw, scale * whole)
    return step_mw, np.eye(1, int(top_mw / step_mw) + 2)


def _top_mw(term: Term, limit: float, scale: float) -> float:
    """About the largest outage that any count must cover. Past it, figures are only weaker."""
    units = [*term.others, *(alike.on for alike in term.classes for _ in range(alike.size))]
    step_mw, start = _grid(rare_outage_mw(units, limit), scale)
    covered_mw = step_mw * int((_tails(_all_joined(start, units, step_mw)) > limit).sum() + 8)
    return covered_mw + sum(c.size * c.off.capacity_mw for c in term.classes if c.off)


def _tails(tables: Floats) -> Floats:
    return tables[:, ::-1].cumsum(axis=1)[:, ::-1]


def _all_joined(tables: Floats, units: Iterable[Unit], step_mw: float) -> Floats:
    return reduce(lambda joined, unit: _joined(joined, unit.outages, step_mw), units, tables)


def _joined(tables: Floats, outages: Iterable[tuple[float, float]], step_mw: float) -> Floats:
    """Each row's probabilities of outage once a unit has joined. The last point holds the rest."""
    total, whole = np.zeros_like(tables), 1.0
    for lost_mw, probability in outages:
        kept = max(tables.shape[1] - int(lost_mw / step_mw + 1e-9), 0)
        total[:, tables.shape[1] - kept :] += probability * tables[:, :kept]
        total[:, -1] += probability * tables[:, kept:].sum(axis=1)
        whole -= probability
    return total + max(whole, 0.0) * tables


def _by_count(tables: Floats, classes: Sequence[UnitClass], step_mw: float) -> Floats:
    """A row for each combination of counts, with the last class's count changing fastest."""
    for alike in classes:
        ons = [alike.on.outages] * alike.size
        by_count = list(accumulate(ons, lambda t, on: _joined(t, on, step_mw), initial=tables))
        if alike.off is not None:
            offs = ([alike.off] * (alike.size - count) for count in range(alike.size + 1))
            by_count = [_all_joined(*pair, step_mw) for pair in zip(by_count, offs, strict=True)]
        tables = np.stack(by_count, axis=1).reshape(-1, tables.shape[1])
    return tables
