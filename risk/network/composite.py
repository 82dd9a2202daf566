"""The network's part of the composite risk: states with enough capacity that cannot deliver it.

States of the units and lines are examined down to some probability. Those that are left count as
failures, so the sum of the two is a true upper figure.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from risk.network.dc import Network, Positions
from risk.network.delivery import Delivery, LineOutages
from risk.network.enumeration import (
    LineCause,
    Sited,
    SupplyStates,
    TooManyStatesError,
    line_states,
    ranges,
    supply_states,
)
from risk.operating.states import commitment_risk
from risk.outages.convolution import Flags, Floats, Grid
from risk.outages.forecast import Forecast
from risk.outages.units import epsilon_mw

#: The most states for one period, and the most products of a state and a shift factor.
_MOST_STATES, _MOST_PRODUCTS = 1_500_000, 2e10
_STATES_AT_ONCE = 50_000
#: States are examined down to a probability of 10 ** (−depth / `_DEPTHS_PER_DECADE`).
_DEPTHS_PER_DECADE, _DEEPEST = 2, 36
#: A remainder below this is rounding noise.
_NEGLIGIBLE = 1e-15
#: A state that needs a linear program gets one if it is this much likelier than the rarest.
_WORTH_SOLVING = 100


@dataclass(frozen=True, eq=False)
class Levels:
    """Outcomes of the forecasts, in an order in which serving one proves all before it served.

    Each array has a row for each. `supply_mw` is by bus, and holds all that cannot fail.
    """

    probability: Floats
    demand_mw: Floats
    supply_mw: Floats
    #: The capacity that the units must exceed on one bus.
    net_load_mw: Floats


@dataclass(frozen=True, eq=False)
class Period:
    """The units at the end of the lead time, and all the outcomes of the forecasts."""

    units: tuple[Sited, ...]
    outcomes: tuple[Levels, ...]

    @cached_property
    def levels(self) -> Levels:
        """The outcomes, one after another."""
        parts = ([getattr(o, field.name) for o in self.outcomes] for field in fields(Levels))
        return Levels(*map(np.concatenate, parts))


@dataclass(frozen=True, eq=False)
class Undelivered:
    """Examined states that have enough capacity and fail. Each array has a row for each."""

    probability: Floats
    #: Positions among the `SupplyStates` and the period's `levels`.
    supply_state: Positions
    level: Positions
    #: The lines that are out, filled up with the number of lines, and the chance of just those.
    lines_out: Positions
    lines_probability: Floats
    #: Whether it would be normal on one bus.
    normal: Flags
    #: The row that it breaks, as in `Verdicts`.
    weights: Floats
    allowance_mw: Floats
    short_mw: Floats


@dataclass(frozen=True, eq=False)
class Examination:
    """What is known of a period at some depth."""

    unexamined: float
    states: int
    supply: SupplyStates
    failures: Undelivered


@dataclass(frozen=True, eq=False)
class Plan:
    """The states to examine at some depth, and the least probability that they leave unexamined."""

    period: Period
    depth: int
    supply: SupplyStates
    #: The probability of enough capacity, or a little more.
    enough: float
    #: For each of the outcomes and each supply state: the levels that it has the capacity for,
    #: and how many of the likeliest states of the lines go with it.
    covered: list[Positions]
    counts: list[Positions]
    states: int
    remainder: float


class CompositeSystem:
    """A network and the causes that take out its lines. `scale` is the system's `power_scale`."""

    def __init__(self, network: Network, causes: Sequence[LineCause], scale: float) -> None:
        self.network, self._causes, self._scale = network, causes, scale
        self.delivery = Delivery(network, epsilon_mw(scale))
        self.most_states = int(
            min(_MOST_STATES, _MOST_PRODUCTS / (network.buses * network.lines + 1))
        )
        self._line_states = lru_cache(_DEEPEST)(self._list_line_states)
        self._outages = lru_cache(_DEEPEST)(self._prepare)
        self._supply_states = lru_cache(16)(supply_states)
        self._enough, self._start_mw = lru_cache(4)(self._reckon_enough), lru_cache(4)(self._start)

    @cached_property
    def always_delivers(self) -> bool:
        """Whether it is one island whose lines have no limits and never fail."""
        network = self.network
        limited = np.isfinite([network.rating_mw, network.reverse_rating_mw]).any()
        whole = not network.parts(np.ones(network.lines, dtype=bool)).any()
        return bool(whole and not limited and not any(p for _, p in self._causes))

    def plan(self, period: Period, remainder: float, states: int = 0) -> Plan:
        """The least depth that leaves at most `remainder` and has `states`, or else the deepest."""
        decades = -math.log10(max(remainder, _NEGLIGIBLE))
        depth = math.ceil(_DEPTHS_PER_DECADE * decades) + 1
        while (plan := self.plan_at(period, depth)) is None:
            depth -= 1
        while plan.remainder > max(remainder, _NEGLIGIBLE) or plan.states < states:
            if (deeper := self.deeper(plan)) is None:
                break
            plan = deeper
        return plan

    def deeper(self, plan: Plan) -> Plan | None:
        """The plan of the next depth, unless its states are too many."""
        return self.plan_at(plan.period, plan.depth + 1) if plan.depth < _DEEPEST else None

    def plan_at(self, period: Period, depth: int) -> Plan | None:
        """The plan of one depth, unless its states are too many."""
        least = _least(depth)
        try:
            supply = self._supply_states(period.units, least, self.most_states // 4)
            chances = self._line_states(depth)[0]
        except TooManyStatesError:
            return None
        total_mw, reached = supply.left_mw.sum(axis=1), np.append(0, chances.cumsum())
        covered, counts, planned, short = [], [], 0.0, 0.0
        for levels in period.outcomes:
            covered.append(np.searchsorted(levels.net_load_mw, total_mw - epsilon_mw(self._scale)))
            weight = supply.probability * np.append(0, levels.probability.cumsum())[covered[-1]]
            counts.append(np.searchsorted(-chances, -least / weight.clip(1e-200), side="right"))
            planned += float(weight @ reached[counts[-1]])
            short += float(supply.probability.sum() * levels.probability.sum() - weight.sum())
        if (states := sum(int(count.sum()) for count in counts)) > self.most_states:
            return None
        enough = min(1 - short, self._enough(period))
        return Plan(
            period, depth, supply, enough, covered, counts, states, max(enough - planned, 0)
        )

    def _reckon_enough(self, period: Period) -> float:
        levels = period.levels
        load = Forecast(tuple(levels.net_load_mw), tuple(levels.probability.clip(max=1)))
        grid = Grid("down", scale=self._scale)
        return 1 - commitment_risk([unit for _, unit in period.units], load, grid=grid)

    def _list_line_states(self, depth: int) -> tuple[Floats, Positions]:
        return line_states(self._causes, self.network.lines, _least(depth), self.most_states)

    def _prepare(self, depth: int) -> LineOutages:
        return self.delivery.prepare(self._line_states(depth)[1])

    def _start(self, period: Period) -> Floats:
        levels, supply_mw = period.levels, np.zeros(self.network.buses)
        for bus, unit in period.units:
            supply_mw[bus] += unit.capacity_mw
        supply_mw += levels.probability @ levels.supply_mw
        return self.delivery.start_mw(supply_mw, levels.probability @ levels.demand_mw)

    def examine(self, plan: Plan) -> Examination:
        """Test the states of a plan."""
        decided, found = 0.0, []
        for states in self._batches(plan):
            while True:
                served, failures, states = self._test(plan, *states)
                decided += served + float(failures.probability.sum())
                found.append(failures)
                if not states.size:
                    break
        parts = ([getattr(part, field.name) for part in found] for field in fields(Undelivered))
        failures = Undelivered(*map(np.concatenate, parts))
        left = plan.enough - decided
        return Examination(left if left > _NEGLIGIBLE else 0.0, plan.states, plan.supply, failures)

    def _batches(self, plan: Plan) -> Iterator[Positions]:
        """Rows of the state of the supply, that of the lines, and the first and last levels."""
        chances, first, parts = self._line_states(plan.depth)[0], 0, []
        for levels, covered, counts in zip(
            plan.period.outcomes, plan.covered, plan.counts, strict=True
        ):
            supply, lines = ranges(counts)
            # The hardest levels are passed over as far as they are too rare to matter.
            reached, top = levels.probability.cumsum(), covered[supply] - 1
            rare = _least(plan.depth) / (plan.supply.probability[supply] * chances[lines])
            top = np.minimum(np.searchsorted(reached, reached[top] - rare, side="right"), top)
            parts.append(np.array([supply, lines, np.full(len(top), first), first + top]))
            first += len(reached)
        states = np.hstack(parts)
        # The likeliest states of the lines have the fewest out, and those are quickest alone.
        states = states[:, np.argsort(states[1], kind="stable")]
        yield from np.array_split(states, states.shape[1] // _STATES_AT_ONCE + 1, axis=1)

    def _test(
        self, plan: Plan, state: Positions, lines: Positions, first: Positions, level: Positions
    ) -> tuple[float, Undelivered, Positions]:
        """The probability that is served, the failures, and the states to test a level lower."""
        supply, levels, outages = plan.supply, plan.period.levels, self._outages(plan.depth)
        at_bus = np.c_[[bus for bus, _ in supply.classes]] == np.arange(self.network.buses)
        chances = self._line_states(plan.depth)[0][lines]
        left_mw, weight = supply.left_mw[state], supply.probability[state] * chances
        probability = weight * levels.probability[level]
        verdicts = self.delivery.check(
            outages,
            lines,
            left_mw @ at_bus.astype(float) + levels.supply_mw[level],
            levels.demand_mw[level],
            self._start_mw(plan.period),
            probability >= _WORTH_SOLVING * _least(plan.depth),
        )
        reached = np.append(0, levels.probability.cumsum())
        served = (weight * (reached[level + 1] - reached[first]))[verdicts.served].sum()
        spare_mw = left_mw.sum(axis=1) - supply.largest_mw[state] - levels.net_load_mw[level]
        columns: tuple[Any, ...] = (
            *(probability, state, level, outages.lines[lines], chances),
            spare_mw > epsilon_mw(self._scale),
            *(verdicts.weights, verdicts.allowance_mw, verdicts.short_mw),
        )
        failures = Undelivered(*(column[verdicts.failed] for column in columns))
        lower = np.array([state, lines, first, level - 1])[:, ~verdicts.served & (level > first)]
        return float(served), failures, lower


def _least(depth: int) -> float:
    return float(10 ** (-depth / _DEPTHS_PER_DECADE))
