"""Reserve requirements that the criteria imply: the supply that a set of units must exceed.

docs/explanation/formulation.md shows why every acceptable schedule meets them all.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

import risk
from risk.operating.area import intervals
from risk.operating.area_requirement import AreaRequirement
from risk.operating.count_requirement import Counts, CountTable, Term, UnitClass
from risk.operating.requirement import capacity_to_exceed_mw
from risk.outages.causes import causes_of
from risk.outages.convolution import Floats, ticks_per_mw, to_ticks
from ucmodel.case.reliability import Reliability, Support
from ucmodel.case.scale import Scale
from ucmodel.scheduling.criteria.capacity.equivalent_units import Equivalents

#: A unit of the fleet that is on, that stands by, or that is missing from the stand-by units.
Role = Literal["spinning", "waiting", "missing"]
Source = tuple[int, Role]

# Rounding sizes down can only lower their requirement, which keeps the cuts valid.
_EFFORT = 0.1
#: Cuts on a fractional solution need not be as fine as those that must exclude a commitment.
_ROUGH_EFFORT = 0.02


@lru_cache(maxsize=512)
def _required_mw(
    units: tuple[risk.Unit, ...],
    error: risk.Forecast,
    limits: tuple[float | None, float | None],
    grid: risk.Grid,
) -> Floats:
    max_risk, min_normal = limits
    return capacity_to_exceed_mw(
        units, [error], max_risk=max_risk, min_normal=min_normal, grid=grid
    )


_area_required_mw = lru_cache(maxsize=512)(AreaRequirement.capacity_to_exceed_mw)
_count_table = lru_cache(maxsize=2)(CountTable)


@dataclass(frozen=True, eq=False)
class Requirement:
    """In one period: the sources that are present, with `certain`, must cover `load`."""

    sources: dict[Source, risk.Unit]
    certain: list[risk.Unit]
    load: risk.Forecast
    scale: Scale
    max_risk: float | None = None
    min_normal: float | None = None
    #: The supply is the regulating margin, not the sum of the sources' sizes.
    on_margin: bool = False
    #: Where the supply can take any value, not only sums of sizes: by how much it must be more.
    clearance_mw: float | None = None
    #: Units that supply nothing, but whose absence from stand-by raises the need.
    missing: dict[Source, risk.StandbyUnit] = field(default_factory=dict)

    def needed_mw(
        self,
        order: Sequence[Source],
        missing: Sequence[Source],
        counts: Sequence[int],
        *,
        rough: bool = False,
    ) -> Floats:
        """The least supply with each of `counts` of `missing` (rows) and 0 to all of `order`."""
        # Periods whose loads differ only by a shift share one convolution.
        exceeded_mw = self._to_exceed_mw(order, missing, counts, self._error, rough)
        return self.more_than_mw(exceeded_mw + self.load.levels_mw[0])

    def classes(self) -> list[Equivalents]:
        """The classes of equal units that may spin, largest first, if they can be tabled."""
        if (
            (self.max_risk or 1) >= 1
            or self.on_margin
            or any(u.causes for u in self.sources.values())
        ):
            return []
        found: dict[Hashable, list[int]] = {}
        for index, role in self.sources:
            if role == "spinning":
                found.setdefault(self._likeness(index), []).append(index)
        return sorted(map(tuple, found.values()), key=self.size_mw, reverse=True)

    def size_mw(self, units: Equivalents) -> float:
        """That of each unit in a class."""
        return self.sources[units[0], "spinning"].capacity_mw

    @property
    def table_key(self) -> Hashable:
        """Requirements with the same key can share one table."""
        return *self.sources.values(), self._error

    def table(self, classes: Sequence[Equivalents], fewest: Counts, most: Counts) -> CountTable:
        """What each number on in these classes can carry. Any other unit is taken as firm."""
        assert self.max_risk is not None
        terms, backup_mw = self._terms(classes)
        limits = self._error, self.max_risk, self.scale.power
        return _count_table(terms, backup_mw, *limits, fewest, most)

    @cached_property
    def _error(self) -> risk.Forecast:
        return self.load.less(self.load.levels_mw[0])

    def _likeness(self, index: int) -> Hashable:
        return self.sources[index, "spinning"]

    def _terms(self, classes: Sequence[Equivalents]) -> tuple[tuple[Term, ...], float]:
        """The terms of the risk, and the capacity that they count beyond the supply."""
        alike = (UnitClass(len(units), self.sources[units[0], "spinning"]) for units in classes)
        return (Term(tuple(alike), tuple(self.certain)),), 0.0

    def more_than_mw(self, exceeded_mw: Floats) -> Floats:
        """The least supply that is above a figure."""
        needed_mw: Floats = np.maximum(exceeded_mw, -1e9 * self.scale.power)
        if self.clearance_mw is not None:
            # Our epsilon is also HiGHS's tolerance. Presolve may drop a row that asks for just
            # that much, and the solver then discards the optimum for violating it.
            step_mw = self.scale.noise_mw
            return np.floor(needed_mw / step_mw) * step_mw + self.clearance_mw
        # Supply comes in steps of the sizes' common divisor: "more than" is "the next step".
        return np.asarray((np.floor(needed_mw / self._step_mw) + 1) * self._step_mw)

    def _to_exceed_mw(
        self,
        order: Sequence[Source],
        missing: Sequence[Source],
        counts: Sequence[int],
        load: risk.Forecast,
        rough: bool,
    ) -> Floats:
        grid = self.scale.grid("down", _ROUGH_EFFORT if rough else _EFFORT)
        units = (*self.certain, *(self.sources[source] for source in order))
        return _required_mw(units, load, (self.max_risk, self.min_normal), grid)[
            :, len(self.certain) :
        ]

    @cached_property
    def _step_mw(self) -> float:
        ticks = (
            to_ticks(unit.capacity_mw, self.scale.power)
            for unit in [*self.sources.values(), *self.certain]
        )
        return (math.gcd(*ticks) or 1) / ticks_per_mw(self.scale.power)


@dataclass(frozen=True, eq=False, kw_only=True)
class _AreaRisk(Requirement):
    """The same for area risk as a whole."""

    area: AreaRequirement
    spinning: dict[Source, risk.SpinningUnit]
    #: The units of `certain`, which join first.
    leading: tuple[risk.SpinningUnit, ...]

    def classes(self) -> list[Equivalents]:
        # With a forecast error each period has its own table, of several terms. That pays only
        # where the search must also choose which units stand by.
        return super().classes() if self.missing or len(self.load.levels_mw) == 1 else []

    def _likeness(self, index: int) -> Hashable:
        return self.spinning[index, "spinning"], self.missing.get((index, "missing"))

    def _terms(self, classes: Sequence[Equivalents]) -> tuple[tuple[Term, ...], float]:
        tabled = {index for units in classes for index in units}
        others = [unit for (index, _), unit in self.missing.items() if index not in tabled]
        alike = [
            (
                len(units),
                self.spinning[units[0], "spinning"],
                self.missing.get((units[0], "missing")),
            )
            for units in classes
        ]
        return self.area.terms_by_count(alike, self.leading, others)

    def _to_exceed_mw(
        self,
        order: Sequence[Source],
        missing: Sequence[Source],
        counts: Sequence[int],
        load: risk.Forecast,
        rough: bool,
    ) -> Floats:
        return _area_required_mw(
            self.area,
            (*self.leading, *(self.spinning[source] for source in order)),
            tuple(self.missing[source] for source in reversed(missing)),
            tuple(len(missing) - count for count in counts),
            load,
            self.scale.grid("down", _EFFORT / len(counts)),
        )[:, len(self.leading) :]


def heuristic_grid(data: Reliability) -> risk.Grid:
    """Heuristics round sizes up, to be safe, and coarsely, to be quick."""
    return data.scale.grid("up", 1 / 16)


def generation_limits(data: Reliability) -> tuple[float | None, float | None]:
    """The limits on risk and the normal state that the network leaves to generation."""
    criteria, intact = data.case.criteria, max(1 - data.network_risk, 1e-300)
    max_risk, min_normal = criteria.max_risk, criteria.min_normal
    return (
        None if max_risk is None else max((max_risk - data.network_risk) / intact, 0.0),
        None if min_normal is None else min(min_normal / intact, 1.0),
    )


def _spinning(data: Reliability, period: int, support: Support) -> dict[Source, risk.Unit]:
    available = np.flatnonzero(data.available_mw[:, period]).tolist()
    return {
        (index, "spinning"): data.at_lead_time(index, period, support.sizes_mw.get(index))
        for index in available
    }


def _at_lead_time(data: Reliability, support: Support) -> list[risk.Unit]:
    return [unit.after(data.lead_time_h, data.outage_model) for unit in support.spinning]


def commitment_requirements(
    data: Reliability, period: int, support: Support, *, risk_only: bool = False
) -> list[Requirement]:
    """Those of the limits on risk and the normal state."""
    spinning, load = _spinning(data, period, support), data.net_load(period)
    max_risk, min_normal = generation_limits(data)
    min_normal, certain = None if risk_only else min_normal, _at_lead_time(data, support)
    if not data.uses_area_risk(period):
        return [Requirement(spinning, certain, load, data.scale, max_risk, min_normal)]
    found = []
    if max_risk is not None and data.area_risk_is_monotone:
        found.append(_area_requirement(data, period, spinning, support, max_risk))
    elif max_risk is not None:
        found += _interval_requirements(data, period, list(spinning), support, max_risk)
    if min_normal is not None:
        alone = least_normal_alone(data, period, min_normal)
        found.append(Requirement(spinning, certain, load, data.scale, min_normal=alone))
    return found


def response_requirements(data: Reliability, period: int, support: Support) -> list[Requirement]:
    """A unit reaches no more than its rating, and no less than its minimum plus its pick-up."""
    spinning, limit = _spinning(data, period, support), data.case.criteria.max_response_risk
    least = {s: unit.limited_to(data.least_reach_mw(s[0])) for s, unit in spinning.items()}
    return [
        Requirement(
            spinning, _at_lead_time(data, support), data.net_load(period), data.scale, limit
        ),
        Requirement(
            least, [], data.error(period), data.scale, limit, on_margin=True, clearance_mw=0
        ),
    ]


def _area_requirement(
    data: Reliability,
    period: int,
    spinning: dict[Source, risk.Unit],
    support: Support,
    max_risk: float,
) -> Requirement:
    outside = (*data.standby, *support.standby), tuple(data.interruptible(period))
    return _AreaRisk(
        spinning,
        _at_lead_time(data, support),
        data.net_load(period),
        data.scale,
        max_risk,
        missing={(index, "missing"): unit for index, unit in data.waiting(period).items()},
        area=AreaRequirement(max_risk, data.lead_time_h, *outside, data.outage_model),
        spinning={
            source: data.spinning(source[0], period, support.sizes_mw.get(source[0]))
            for source in spinning
        },
        leading=support.spinning,
    )


def _interval_requirements(
    data: Reliability, period: int, spinning: list[Source], support: Support, max_risk: float
) -> list[Requirement]:
    """Area risk is never below the risk at the end of any one of its intervals."""
    fleet, outside = data.waiting(period), [*data.standby, *support.standby]
    parts = intervals(
        data.lead_time_h, [*outside, *fleet.values()], data.interruptible(period), support.spinning
    )
    found = []
    for k, part in enumerate(parts):

        def at_best(unit: risk.StandbyUnit, first: int = k) -> risk.Unit:
            # With fewer units standing by, the interval ends later, and a unit may mend by then.
            times_h = [later.end_h - unit.start_time_min / 60 for later in parts[first:]]
            states = [unit.after(time_h, data.outage_model) for time_h in times_h]
            return min(states, key=lambda state: state.outage_probability)

        sources = {
            source: data.spinning(source[0], period, support.sizes_mw.get(source[0])).after(
                part.end_h, data.outage_model
            )
            for source in spinning
        }
        sources |= {(i, "waiting"): at_best(u) for i, u in fleet.items() if u in part.standby}
        certain = [at_best(unit) for unit in outside if unit in part.standby]
        certain += [part.spinning_at(u, part.end_h, data.outage_model) for u in support.spinning]
        load = data.net_load(period).less(part.interrupted_mw)
        found.append(Requirement(sources, certain, load, data.scale, max_risk))
    return found


def least_normal_alone(data: Reliability, period: int, min_normal: float) -> float:
    """The normal state's least probability, with the spinning units alone, that could meet a limit.

    Stand-by and interruptible capacity add no more than the risk to it. A system
    that can be normal is at risk only after two outages. Undoing either leaves a
    state that is not normal, so the risk is also at most the chance of such a state times
    half the units' odds of an outage.
    """
    units = [*_spinning(data, period, Support()).values()]
    units += [data.fallible_at_lead_time(name, 1.0) for name in data.fallible]
    failing = [unit.any_outage_probability for unit in units]
    two_or_more = float(risk.outage_table([risk.Unit(1, p) for p in failing], 2).at_least(2))
    share = sum(p / (1 - p) if p < 1 else math.inf for p in failing) / 2
    by_odds = 1 - (1 - min_normal) / (1 - share) if share < 1 else 0.0
    # A common cause can put it at risk in one stroke.
    common = sum(causes_of(units).values())
    return max(min_normal - two_or_more - common, 0.0 if common else by_odds, 0.0)
