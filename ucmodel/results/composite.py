"""The composite risk of a schedule's periods, examined as deeply as the limits call for."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

import risk
from risk.network.composite import CompositeSystem, Examination, Period, Plan, Undelivered
from ucmodel.blas import single_threaded_blas
from ucmodel.errors import InputError, Problem
from ucmodel.results.by_bus import ByBus
from ucmodel.results.schedule import Schedule

if TYPE_CHECKING:
    from ucmodel.results.assessment import Assessor

#: A result leaves this share of the limit unexamined, or of `_USUAL_LIMIT` if there is none.
_REPORTED_SHARE, _USUAL_LIMIT = 0.01, 1e-3
#: A result examines at least this many states. They cost little, and cover a small system entirely.
_FEWEST_STATES = 2_000
#: The search for a verdict stops once it has examined more than this many states, and what is
#: unexamined is below the first of these shares of the limit, or in a `trial` the second.
_MANY_STATES, _FINEST_SHARE, _TRIAL_SHARE = 100_000, 1e-3, 0.02
#: The test of a state needs a shift factor for each line and bus.
_MOST_SHIFT_FACTORS = 25_000_000

_ON_ONE_BUS = "Use --risk-scope generation to keep the flows and reckon the risk on one bus"


@dataclass(frozen=True)
class CompositeFigures:
    """One period's risk. `lost_normal` is the part of `network` that is normal on one bus."""

    generation: risk.OperatingStates
    network: float = 0.0
    unexamined: float = 0.0
    lost_normal: float = 0.0
    #: The probability down to which states were examined, as `Plan.depth`.
    depth: int = 0

    @property
    def states(self) -> risk.OperatingStates:
        """The four states, with those that fail or are unexamined counted as extreme."""
        one_bus, lost = self.generation, self.network + self.unexamined
        from_normal = max(self.lost_normal + self.unexamined, lost - one_bus.alert)
        from_normal = min(from_normal, one_bus.normal)
        return replace(
            one_bus,
            normal=one_bus.normal - from_normal,
            alert=max(one_bus.alert - (lost - from_normal), 0.0),
            extreme=one_bus.extreme + lost,
        )

    @property
    def at_best(self) -> risk.OperatingStates:
        """The same if every unexamined state were served."""
        return replace(self, unexamined=0.0).states


class CompositeAssessor:
    """Evaluates the composite risk of one case's schedules. Periods count from 0."""

    def __init__(self, assessor: "Assessor") -> None:
        assert assessor.power_flow is not None
        self._assessor, self.topology = assessor, assessor.power_flow.topology
        self.by_bus, criteria = ByBus(assessor, self.topology), assessor.case.criteria
        self.epsilon_mw, self.decimals = assessor.scale.epsilon_mw, assessor.scale.decimals
        limits = criteria.max_risk, criteria.min_normal and 1 - criteria.min_normal
        #: The tighter of the limits, as a probability of failing.
        self.limit = min(filter(None, limits), default=None)
        self._finest_share = _FINEST_SHARE
        self._verdict = lru_cache(4096)(self._examine_for_verdict)
        self._reported = lru_cache(4096)(self._examine_for_report)
        self._failures = lru_cache(2 * min(assessor.case.periods, 48))(self._examine_failures)

    @cached_property
    def line_causes(self) -> list[tuple[tuple[int, ...], float]]:
        """For each row of the lines table: the lines that it takes out, and its probability."""
        data, rows = self._assessor.reliability, self._assessor.case.lines
        return [
            (out, data.line_outage_probability(rows[r])) for r, out in self.topology.outage_causes()
        ]

    @cached_property
    def system(self) -> CompositeSystem:
        """The network at its emergency ratings. Raises `InputError` if it is too large."""
        network = self.topology.in_emergency
        system = CompositeSystem(network, self.line_causes, self._assessor.scale.power)
        if network.buses * network.lines > _MOST_SHIFT_FACTORS and not system.always_delivers:
            message = (
                f"a network of {network.buses:,} buses and {network.lines:,} lines is too large "
                "for composite risk, so all of its states would be unexamined"
            )
            raise InputError(Problem(message, _ON_ONE_BUS, field="risk_scope"))
        return system

    def require_few_enough_states(self, merit_order: Sequence[int]) -> None:
        """Raise `InputError` if the peak's unexamined states alone would use half of the limit."""
        data = self._assessor.reliability
        if self.system.always_delivers or self.limit is None:
            return
        net_mw = np.array(data.case.load_mw) - data.forecast_mw.sum(axis=0)
        t, on = int(net_mw.argmax()), np.zeros(data.available_mw.shape, dtype=bool)
        sizes_mw = data.available_mw[merit_order, t]
        on[merit_order, t] = sizes_mw.cumsum() - sizes_mw < net_mw[t] + 2 * sizes_mw.max()
        plan = self.system.plan(self.by_bus.period(self._assessor.unloaded(on), t), self.limit / 2)
        if plan.remainder > self.limit / 2:
            message = (
                f"the units and lines have too many states for a limit of {self.limit:.3g}: in "
                f"period {t + 1} the {plan.states:,} likeliest leave a probability of "
                f"{plan.remainder:.2g} unexamined, which counts as failing"
            )
            remedy = f"{_ON_ONE_BUS}, or set a limit above {4 * plan.remainder:.1g}"
            raise InputError(Problem(message, remedy, field="risk_scope"))

    @contextmanager
    def trial(self, checkpoint: Callable[[], None], *, may_pass_over: bool) -> Iterator[None]:
        """For a search's schedules. `checkpoint` is called often, and may raise an exception.

        A period on its very limit takes a great many states to judge. If the search `may_pass_over`
        such a schedule, it fails sooner. What passes here passes anywhere.
        """
        delivery = self.system.delivery
        before = delivery.checkpoint, self._finest_share
        delivery.checkpoint = checkpoint
        self._finest_share = _TRIAL_SHARE if may_pass_over else _FINEST_SHARE
        try:
            yield
        finally:
            delivery.checkpoint, self._finest_share = before

    def verdict(self, schedule: Schedule, t: int) -> CompositeFigures:
        """Figures that are only as precise as it takes to tell whether the limits are met."""
        return self._verdict(*self._key(schedule, t), self._finest_share)

    def figures(self, schedule: Schedule, t: int) -> CompositeFigures:
        """Figures with the same verdict, and a remainder that is small beside the limit."""
        return self._reported(*self._key(schedule, t))

    def failures(self, schedule: Schedule, t: int) -> Undelivered:
        """The failing states behind a `verdict`."""
        return self._failures(self.by_bus.period(schedule, t), self.verdict(schedule, t).depth)[0]

    def examination(self, schedule: Schedule, t: int) -> Examination:
        """All that is behind a period's `figures`."""
        period, generation = self._key(schedule, t)
        return self.system.examine(self._plan_at(period, self._reported(period, generation).depth))

    def _key(self, schedule: Schedule, t: int) -> tuple[Period, risk.OperatingStates]:
        generation = self._assessor.states(self._assessor.commitment(schedule, t))
        return self.by_bus.period(schedule, t), generation

    def _plan_at(self, period: Period, depth: int) -> Plan:
        plan = self.system.plan_at(period, depth)
        assert plan is not None
        return plan

    def _examine_failures(self, period: Period, depth: int) -> tuple[Undelivered, float]:
        with single_threaded_blas():
            found = self.system.examine(self._plan_at(period, depth))
        return found.failures, found.unexamined

    def _examine(self, plan: Plan, generation: risk.OperatingStates) -> CompositeFigures:
        failures, unexamined = self._failures(plan.period, plan.depth)
        # Area risk also counts moments before the end of the lead time, so the sum could pass 1.
        network = min(float(failures.probability.sum()), 1 - generation.risk)
        lost_normal = min(float(failures.probability[failures.normal].sum()), network)
        unexamined = min(unexamined, 1 - generation.risk - network)
        return CompositeFigures(generation, network, unexamined, lost_normal, plan.depth)

    def _room(self, states: risk.OperatingStates) -> float:
        """How much more probability could fail within the limits; negative if they are passed."""
        criteria = self._assessor.case.criteria
        return min(
            math.inf if criteria.max_risk is None else criteria.max_risk - states.risk,
            math.inf if criteria.min_normal is None else states.normal - criteria.min_normal,
        )

    def _is_decided(self, found: CompositeFigures) -> bool:
        passes = self._assessor.states_pass
        return passes(found.states) or not passes(found.at_best)

    def _examine_for_verdict(
        self, period: Period, generation: risk.OperatingStates, finest_share: float
    ) -> CompositeFigures:
        if self.system.always_delivers:
            return CompositeFigures(generation)
        if finest_share < _TRIAL_SHARE:
            rough = self._verdict(period, generation, _TRIAL_SHARE)
            if self._is_decided(rough):
                return rough
        limit = self.limit or _USUAL_LIMIT
        plan = self.system.plan(period, min(max(self._room(generation) / 2, limit / 20), 0.1))
        while True:
            found = self._examine(plan, generation)
            if self._is_decided(found):
                return found
            given_up = plan.states > _MANY_STATES and plan.remainder < finest_share * limit
            if given_up or (deeper := self.system.deeper(plan)) is None:
                return found
            wanted = max(0.8 * self._room(found.at_best), plan.remainder / 30)
            plan = deeper if deeper.remainder <= wanted else self.system.plan(period, wanted)
            plan = max(plan, deeper, key=lambda plan: plan.depth)

    def _examine_for_report(
        self, period: Period, generation: risk.OperatingStates
    ) -> CompositeFigures:
        if self.system.always_delivers:
            return CompositeFigures(generation)
        wanted = _REPORTED_SHARE * (self.limit or max(generation.risk, _USUAL_LIMIT))
        plan = self.system.plan(period, wanted, min(_FEWEST_STATES, self.system.most_states // 4))
        if self.limit is None or not self._assessor.states_pass(generation):
            return self._examine(plan, generation)
        verdict = self._verdict(period, generation, _FINEST_SHARE)
        if plan.depth <= verdict.depth:
            return verdict
        found, passes = self._examine(plan, generation), self._assessor.states_pass
        return found if passes(found.states) == passes(verdict.states) else verdict
