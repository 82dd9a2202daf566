"""The capacity that a limit on area risk calls for.

Area risk sums differences, so a unit that joins at the same reserve can lower it. But each
difference keeps at least the share in which that unit is still whole when its interval starts,
provided that no stand-by unit mends. That gives a floor for every larger set.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from risk.area import Interval
from risk.forecast import Forecast
from risk.kernel import Axis, Floats, Grid
from risk.requirement import rare_outage_mw
from risk.units import LIMIT_SLACK, OutageModel, SpinningUnit, Unit

_MOST_CELLS = 4000
_CELLS_AT_ONCE = 48


def any_mends(parts: Sequence[Interval], model: OutageModel) -> bool:
    """Whether some stand-by unit is likelier to be running at an interval's end than its start."""
    return any(
        later.outage_probability < earlier.outage_probability
        for part in parts
        for earlier, later in zip(
            part.standby_at(part.start_h, model),
            part.standby_at(part.end_h, model),
            strict=True,
        )
    )


class _Moment:
    """The outage table at one time, with one interval's help, as spinning units join."""

    def __init__(self, units: list[Unit], aid: list[Unit], aid_mw: float, axis: Axis) -> None:
        self._units, self._axis, self._tail = iter(units), axis, axis.convolve(aid)
        self._aid_mw = aid_mw

    def take_next(self) -> None:
        self._tail = self._axis.add(self._tail, next(self._units))

    def risk(self, reserve_mw: Floats) -> Floats:
        return np.asarray(self._tail[self._axis.index(reserve_mw + self._aid_mw)])


@dataclass(frozen=True, slots=True)
class AreaRequirement:
    """A limit on area risk. Every committed capacity is a multiple of `step_mw`."""

    load: Forecast
    parts: tuple[Interval, ...]
    max_risk: float
    outage_model: OutageModel
    step_mw: float

    def least_capacity_mw(
        self, spinning: Sequence[SpinningUnit], others: Sequence[SpinningUnit], grid: Grid
    ) -> Floats:
        """For each k: what any acceptable set that has the first k of `spinning` must hold.

        Its further units come from the rest of `spinning` and from `others`.
        """
        return np.array(list(self._scan(spinning, others, replace(grid, rounding="down"))))

    def _scan(
        self, spinning: Sequence[SpinningUnit], others: Sequence[SpinningUnit], grid: Grid
    ) -> Iterator[float]:
        model, lead_time_h = self.outage_model, self.parts[-1].end_h
        levels_mw, weights = np.array(self.load.levels_mw), np.array(self.load.weights)
        limit = self.max_risk * (1 + LIMIT_SLACK) * weights.sum()
        top_mw = rare_outage_mw([u.after(lead_time_h, model) for u in spinning], self.max_risk)
        top_mw += float(np.ptp(levels_mw))
        cell_mw = self.step_mw * max(math.ceil(top_mw / _MOST_CELLS / self.step_mw), 1)

        def moment(time_h: float, part: Interval, grid: Grid) -> _Moment:
            units, aid = [u.after(time_h, model) for u in spinning], part.standby_at(time_h, model)
            aid_mw = part.interrupted_mw + sum(unit.capacity_mw for unit in aid)
            axis = Axis(units + aid, top_mw + aid_mw + 2 * cell_mw, grid)
            return _Moment(units, aid, aid_mw, axis)

        unhelped = moment(lead_time_h, Interval(0, lead_time_h, (), 0), grid)
        ends = [moment(part.end_h, part, grid) for part in self.parts]
        starts = [moment(p.start_h, p, replace(grid, rounding="up")) for p in self.parts[1:]]
        kept = [_whole(spinning, others, part.start_h, model) for part in self.parts[1:]]

        # Risk need not fall steadily with capacity, so every cell below the answer is tried.
        cell = math.floor(levels_mw.min() / cell_mw)
        for count in range(len(spinning) + 1):
            for table in [unhelped, *ends, *starts] if count else []:
                table.take_next()
            passing = np.zeros(1, dtype=bool)
            while not passing.any():
                low_mw = (cell + np.arange(_CELLS_AT_ONCE)[:, None]) * cell_mw - levels_mw
                high_mw = low_mw + (cell_mw - self.step_mw)
                area = ends[0].risk(high_mw)
                for end, start, share in zip(ends[1:], starts, kept, strict=True):
                    area += share[count] * np.maximum(end.risk(high_mw) - start.risk(low_mw), 0)
                passing = np.minimum(area, unhelped.risk(high_mw)) @ weights <= limit
                passing |= low_mw.max(axis=1) > top_mw
                cell += int(passing.argmax()) if passing.any() else _CELLS_AT_ONCE
            yield cell * cell_mw


def _whole(
    spinning: Sequence[SpinningUnit],
    others: Sequence[SpinningUnit],
    time_h: float,
    model: OutageModel,
) -> Floats:
    """For each k, the probability that all but the first k units are whole at `time_h`."""
    states = (unit.after(time_h, model) for unit in [*spinning, *others])
    whole = np.array([*(max(1 - sum(p for _, p in unit.outages), 0) for unit in states), 1.0])
    return np.cumprod(whole[::-1])[::-1]
