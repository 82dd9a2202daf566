"""The spinning capacity required by a limit on area risk.

Area risk sums differences of risks, so in general it need not fall when spinning, stand-by or
interruptible capacity is added. It does if each outage grows likelier through each interval: every
difference is then a sum of terms above zero, one for each state at risk, as a probability is.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from risk.operating.area import Interval, intervals
from risk.operating.count_requirement import Term, UnitClass
from risk.operating.requirement import crossings_mw, rare_outage_mw
from risk.outages.convolution import Axis, Floats, Grid, RunningTails
from risk.outages.forecast import Forecast
from risk.outages.standby import InterruptibleLoad, StandbyUnit
from risk.outages.units import LIMIT_SLACK, OutageModel, SpinningUnit, Unit


def outages_grow_likelier(
    spinning: Sequence[SpinningUnit], parts: Sequence[Interval], model: OutageModel
) -> bool:
    """Whether each state with an outage is likelier at the end of an interval than at its start.

    Only outages of units in service from time zero count. A true answer also holds for any
    subset of the units, and when intervals are merged. `parts` must be split at the notice of
    any assistance in `spinning`.
    """
    # A common cause is one more thing that can fail, and is independent of the rest.
    rates = dict(cause for unit in spinning for cause in unit.causes)
    spinning = [*spinning, *(SpinningUnit(1.0, rate) for rate in rates.values())]
    for part in parts[1:]:
        times_h = part.start_h, part.end_h
        running = [_growth(*(part.spinning_at(u, t, model) for t in times_h)) for u in spinning]
        started = list(map(_growth, *(part.standby_at(t, model) for t in times_h)))
        instant = [g for g, s in zip(started, part.standby, strict=True) if not s.start_time_min]
        one_outage = min((outage for outage, _ in running + instant), default=math.inf)
        the_rest = math.prod(min(outage, whole, 1) for outage, whole in running + started)
        if not one_outage * the_rest >= 1:
            return False
    return True


def _growth(before: Unit, after: Unit) -> tuple[float, float]:
    """The factors by which the chance of an outage grows, and that of no outage."""
    failing = before.any_outage_probability, after.any_outage_probability
    return (
        failing[1] / failing[0] if failing[0] else math.inf,
        (1 - failing[1]) / (1 - failing[0]) if failing[0] < 1 else math.inf,
    )


@dataclass(frozen=True, slots=True)
class AreaRequirement:
    """A limit on area risk, with the stand-by units and interruptible load that no schedule moves.

    It is valid only where `outages_grow_likelier`.
    """

    max_risk: float
    lead_time_h: float
    standby: tuple[StandbyUnit, ...]
    interruptible: tuple[InterruptibleLoad, ...]
    outage_model: OutageModel

    def capacity_to_exceed_mw(
        self,
        spinning: Sequence[SpinningUnit],
        waiting: Sequence[StandbyUnit],
        counts: Sequence[int],
        load: Forecast,
        grid: Grid,
    ) -> Floats:
        """The spinning capacity to exceed, for the first 0 to n units of `spinning` (columns).

        Each row has the first so many of `waiting` on stand-by, by `counts`. The figure never
        falls when a unit starts to spin or ceases to stand by, and rises by at most its size.

        Units with assistance come first, and only the columns that hold them all are valid. The
        figure allows for their assistance, so it is compared with the sum of `capacity_mw` alone.
        """
        limit = self.max_risk * (1 + LIMIT_SLACK)
        if limit >= 1:
            return np.full((len(counts), len(spinning) + 1), -np.inf)
        at_end = [unit.after(self.lead_time_h, self.outage_model) for unit in spinning]
        backup_mw = [block.load_mw for block in self.interruptible]
        backup_mw += [unit.capacity_mw for unit in (*self.standby, *waiting)]
        assisting = [unit for unit in spinning if unit.assistance_mw]
        backup_mw += [unit.assistance_mw for unit in assisting]
        top_mw = rare_outage_mw(at_end, limit) + sum(backup_mw) + float(np.ptp(load.levels_mw))
        # The axis holds the loss of a unit with its assistance too: a sum may round another way.
        end = Interval(self.lead_time_h, self.lead_time_h, (), 0)
        assisted = [end.spinning_at(unit, end.end_h, self.outage_model) for unit in assisting]
        axis = Axis(at_end + assisted + [Unit(mw, 1.0) for mw in backup_mw], top_mw, grid)
        tails = (row for tail in self._tails(axis, spinning, waiting, counts) for row in tail.T)
        return crossings_mw(axis, tails, [load], limit).reshape(-1, len(counts)).T - sum(backup_mw)

    def terms_by_count(
        self,
        classes: Sequence[tuple[int, SpinningUnit, StandbyUnit | None]],
        spinning: Sequence[SpinningUnit],
        waiting: Sequence[StandbyUnit],
    ) -> tuple[tuple[Term, ...], float]:
        """Area risk for a `CountTable`, and the capacity that is in no class and does not spin.

        A class has so many units, and each one stands by unless it spins, if it can.
        """
        outside, terms = [*self.standby, *waiting], []
        in_classes = [off for _, _, off in classes if off]
        parts = intervals(self.lead_time_h, outside + in_classes, self.interruptible, spinning)
        for time_h, part, sign in _moments(parts):
            state = self._standby_states(time_h, part)
            others = [*map(state, outside), *self._interruptions(part)]
            others += [each for unit in spinning for each in self._states(unit, time_h, part)]
            alike = (
                UnitClass(size, on.after(time_h, self.outage_model), state(off) if off else None)
                for size, on, off in classes
            )
            terms.append(Term(tuple(alike), tuple(others), sign))
        backup_mw = sum(unit.capacity_mw for unit in outside)
        backup_mw += sum(block.load_mw for block in self.interruptible)
        backup_mw += sum(unit.assistance_mw for unit in spinning)
        return tuple(terms), backup_mw

    def _tails(
        self,
        axis: Axis,
        spinning: Sequence[SpinningUnit],
        waiting: Sequence[StandbyUnit],
        counts: Sequence[int],
    ) -> Iterator[Floats]:
        """Area risk against reserve, with a column for each count, as the units join."""
        parts = intervals(self.lead_time_h, [*self.standby, *waiting], self.interruptible, spinning)
        moments = [moment[:2] for moment in _moments(parts)]
        coming = [unit.after(0.0) for unit in spinning if unit.causes]
        backups = (self._backup_outage_tails(axis, waiting, counts, *moment) for moment in moments)
        running = [RunningTails(axis, tail, coming) for tail in backups]
        for unit in [None, *spinning]:
            for joined, (time_h, part) in zip(running, moments, strict=True):
                for states in [] if unit is None else self._states(unit, time_h, part):
                    joined.add(states, drop_below=self.max_risk * 1e-15)
            tails = [joined.lost() for joined in running]
            rises = map(np.subtract, tails[1 : len(parts)], tails[len(parts) :])
            yield np.minimum(sum((rise.clip(0) for rise in rises), tails[0]), 1)

    def _states(self, unit: SpinningUnit, time_h: float, part: Interval) -> Iterator[Unit]:
        """A unit at one moment. Assistance that is not yet due counts as an outage."""
        yield part.spinning_at(unit, time_h, self.outage_model)
        if unit.assistance_mw and not part.is_assisted_by(unit):
            yield Unit(unit.assistance_mw, 1.0)

    def _backup_outage_tails(
        self,
        axis: Axis,
        waiting: Sequence[StandbyUnit],
        counts: Sequence[int],
        time_h: float,
        part: Interval,
    ) -> Floats:
        """Tails of the stand-by and interruptible capacity that is unavailable at `time_h`.

        What is not yet due counts as an outage, so the total capacity is the same at all times.
        """
        state = self._standby_states(time_h, part)
        gone = [Unit(unit.capacity_mw, 1.0) for unit in waiting]
        fixed = [*map(state, self.standby), *self._interruptions(part)]
        tails = list(accumulate(map(state, waiting), axis.add, initial=axis.convolve(fixed)))
        return np.column_stack([axis.convolve(gone[count:], tails[count]) for count in counts])

    def _standby_states(self, time_h: float, part: Interval) -> Callable[[StandbyUnit], Unit]:
        states = dict(zip(part.standby, part.standby_at(time_h, self.outage_model), strict=True))
        return lambda unit: states.get(unit, Unit(unit.capacity_mw, 1.0))

    def _interruptions(self, part: Interval) -> list[Unit]:
        return [
            Unit(block.load_mw, float(block.notice_min / 60 > part.start_h))
            for block in self.interruptible
        ]


def _moments(parts: Sequence[Interval]) -> list[tuple[float, Interval, int]]:
    """The times whose risks make up area risk, each with its interval and its sign."""
    return [(p.end_h, p, 1) for p in parts] + [(p.start_h, p, -1) for p in parts[1:]]
