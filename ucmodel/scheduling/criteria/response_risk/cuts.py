"""Cuts on single events of the outage tree. They never remove an acceptable schedule.

An event is either covered, which is a linear row on the regulating margin, or charged with all
its descendants to a budget, which is the limit. Events enter the model only when a schedule
leaves them uncovered.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyomo.core as pyo

import risk
from risk.outages.causes import Occurred, causes_of, combinations, is_hit
from risk.outages.convolution import Floats
from risk.outages.units import LIMIT_SLACK
from ucmodel.formulation.variables import Linear, Row
from ucmodel.results.schedule import Flags, Schedule
from ucmodel.scheduling.criteria.response_risk.outage_tree import (
    Event,
    Failure,
    failed_states,
    uncovered_events,
)
from ucmodel.scheduling.master import MasterProblem

_MOST_NEW_EVENTS = 60
_LEAST_SHARE = 1e-6
#: The limit, in the budget's unit: the solver would overlook raw probabilities.
_BUDGET = 1000


class OutageCuts:
    """Finds uncovered events and adds them to the model, for good."""

    def __init__(
        self, master: MasterProblem, reach: Sequence[Mapping[int, Linear]], margin: Sequence[Linear]
    ) -> None:
        self._master, self._x, self._reach, self._margin = master, master.x, reach, margin
        self._data = master.assessor.reliability
        self._charged = self._x.sparse("uncovered", pyo.Binary)
        self._left = self._x.sparse("derated_reach_mw")
        self._family = self._x.rows("response_cut")
        #: By period: each event's binary, or None for one that is too likely to leave uncovered.
        self._events: list[dict[Event, Linear | None]] = [{} for _ in self._x.periods]
        self._added: set[object] = set()
        # Stores and interchanges that can fail take part as units that are always on.
        fleet, self._others = self._x.fleet, master.assessor.fallible_rows
        self._may_run, groups = self._with_others(fleet.on_bounds()[1]), fleet.groups.values()
        self._sizes_mw = {index: unit.pmax_mw for index, unit in enumerate(self._x.case.units)}
        self._sizes_mw |= {
            row: self._data.contingent_mw[name] for row, name in self._others.items()
        }
        self._order = sorted(self._sizes_mw, key=lambda index: -self._sizes_mw[index])
        self._earlier = {second: first for group in groups for first, second in pairwise(group)}
        units = [self._data.at_lead_time(index, 0) for index in range(len(self._x.on))]
        self._combinations = dict(combinations(causes_of(units), self._limit * _LEAST_SHARE))
        #: The units that each combination of common causes takes out.
        self._hit = {
            c: {i for i, u in enumerate(units) if is_hit(u, c)} for c in self._combinations
        }
        self._errors = [self._data.error(t) for t in self._x.periods]

    def _with_others(self, on: Flags) -> Flags:
        return np.pad(
            on, ((0, len(self._master.assessor.names) - len(on)), (0, 0)), constant_values=True
        )

    @property
    def _limit(self) -> float:
        return (self._master.assessor.case.criteria.max_response_risk or 1.0) * (1 + LIMIT_SLACK)

    def restate(self) -> None:
        """Take up a tighter limit."""
        for t in self._x.periods:
            self._add_budget(t, self._may_run[:, t])

    def separate_likely(self, solution: Floats, t: int) -> None:
        """Add the worst single outages that must be covered, and in a relaxed solution are not."""
        value, errors_mw = self._master.matrix.value, self._errors[t].levels_mw
        margin_mw, short_mw = max(value(self._margin[t], solution), 0.0), {}
        for index in (i for i in self._order if self._may_run[i, t] and 0 in self._states(i, t)):
            spare_mw = margin_mw - value(self._reach[t][index], solution)
            for step in (step for step, mw in enumerate(errors_mw) if mw > spare_mw):
                event = Event(step, ((index, 0.0),))
                if event not in self._events[t] and self._chance(event, t) > self._limit:
                    short_mw[event] = errors_mw[step] - spare_mw
        least_mw = max(short_mw.values(), default=0.0) / 2
        self._add_events([event for event, mw in short_mw.items() if mw > least_mw], t)

    def separate(self, schedule: Schedule, t: int) -> None:
        """Add events that a failing period leaves uncovered."""
        before, known = len(self._family), self._events[t]
        # Where the risk is spread over very many events, a few more would change nothing.
        new: list[Event] = []
        total = 0.0
        for event, chance in sorted(self._uncovered(schedule, t), key=lambda pair: -pair[1]):
            if event not in known:
                if len(new) == _MOST_NEW_EVENTS:
                    break
                new.append(event)
            total += chance
        if total <= self._limit:
            return
        self._add_events(new, t)
        self._add_precedence(t)
        self._add_budget(t, self._may_run[:, t])
        if len(self._family) == before:
            self._add_budget(t, self._with_others(schedule.on)[:, t])

    def _uncovered(self, schedule: Schedule, t: int) -> Iterator[tuple[Event, float]]:
        """Under each combination of causes, the units hit stay in the tree with nothing to lose."""
        units, load = self._master.assessor.responding(schedule, t)
        states = {index: self._states(index, t) for index in self._order if index in units}
        for causes, weight in self._combinations.items():
            least, reach_mw = self._limit * _LEAST_SHARE / weight, self._reaches_mw(units, causes)
            for event, chance in uncovered_events(
                states, reach_mw, load, least, self._x.scale.epsilon_mw
            ):
                yield replace(event, causes=causes), chance * weight

    def _reaches_mw(self, units: Mapping[int, risk.Unit], causes: Occurred) -> dict[int, float]:
        return {i: 0.0 if i in self._hit[causes] else unit.capacity_mw for i, unit in units.items()}

    def columns(self, *, below: float) -> list[int]:
        """The columns of the binaries, or of those whose events are under a share of the limit."""
        self._master.matrix.sync()
        binaries = [
            binary
            for t, events in enumerate(self._events)
            for event, binary in events.items()
            if binary is not None and (below == 1 or self._chance(event, t) < below * self._limit)
        ]
        return [*self._master.matrix.columns(binaries).tolist()]

    def uncovered_by(self, schedule: Schedule, periods: Iterable[int]) -> dict[int, float]:
        """The columns of these periods' binaries, and the values that fit a schedule."""
        self._master.matrix.sync()
        binaries, values = [], []
        for t in periods:
            events = self._events[t]
            exposed = self._exposed(events, schedule, t) if events else set()
            for event, binary in events.items():
                if binary is not None:
                    binaries.append(binary)
                    values.append(event in exposed and exposed.isdisjoint(event.ancestry()[:-1]))
        return dict(
            zip(self._master.matrix.columns(binaries).tolist(), map(float, values), strict=True)
        )

    def _exposed(self, events: Iterable[Event], schedule: Schedule, t: int) -> set[Event]:
        units, load = self._master.assessor.responding(schedule, t)
        reach_mw = {causes: self._reaches_mw(units, causes) for causes in self._combinations}
        margin_mw = {c: sum(mw.values()) - np.array(load.levels_mw) for c, mw in reach_mw.items()}
        return {
            event
            for event in events
            if all(index in units for index, _ in event.failures)
            and margin_mw[event.causes][event.step] - self._x.scale.epsilon_mw
            <= sum(max(reach_mw[event.causes][i] - left_mw, 0) for i, left_mw in event.failures)
        }

    def _states(self, index: int, t: int) -> dict[float, float]:
        if name := self._others.get(index):
            return failed_states(self._data.fallible_at_lead_time(name, self._sizes_mw[index]))
        return failed_states(self._data.at_lead_time(index, t))

    def _chance(self, event: Event, t: int) -> float:
        """The probability of an event's step, causes and failures, whatever the other units do."""
        chances = (self._states(index, t)[left_mw] for index, left_mw in event.failures)
        return (
            self._errors[t].weights[event.step]
            * self._combinations.get(event.causes, 0.0)
            * math.prod(chances)
        )

    def _add(self, row: Row) -> None:
        self._family[len(self._family)] = row

    def _is_new(self, *key: object) -> bool:
        before = len(self._added)
        self._added.add(key)
        return len(self._added) > before

    def _add_events(self, events: Iterable[Event], t: int) -> None:
        for member in (member for event in events for member in event.ancestry()):
            if member not in self._events[t]:
                self._add_event(member, t)

    def _add_event(self, event: Event, t: int) -> None:
        x, known = self._x, self._events[t]
        too_likely = self._chance(event, t) > self._limit
        known[event] = None if too_likely else self._charged[t + 1, len(known)]
        # Past the last ancestor that is covered, no more can be missing than the units that follow.
        tops_mw = [
            self._sizes_mw[i] if i in self._others else x.fleet.limits[i].top_mw[t]
            for i, _ in event.failures
        ]
        error_mw = self._errors[t].levels_mw[event.step]
        hit = sorted(self._hit[event.causes])
        first_mw = (
            error_mw + sum(x.fleet.limits[i].top_mw[t] for i in hit) - self._least_margin_mw(t)
        )
        steps_mw = [max(first_mw, 0) + x.scale.clearance_mw, *tops_mw]
        waivers = [
            sum(steps_mw[k:]) * binary
            for k, member in enumerate(event.ancestry())
            if (binary := known[member]) is not None
        ]
        if not too_likely:
            waivers += [
                sum(tops_mw[k + 1 :]) * (1 - x.on[index][t])
                for k, (index, _) in enumerate(event.failures[:-1])
                if index not in self._others
            ]
        failures = [*((i, 0.0) for i in hit), *(f for f in event.failures if f[0] not in hit)]
        lost = pyo.quicksum(self._lost(failure, t) for failure in failures)
        spare = self._margin[t] - lost + self._master.form.risk_short[t]
        self._add(spare + pyo.quicksum(waivers) >= error_mw + x.scale.clearance_mw)

    def _least_margin_mw(self, t: int) -> float:
        """A margin that every acceptable schedule has."""
        beyond = 0.0
        for level_mw, weight in sorted(self._errors[t].steps, reverse=True):
            beyond += weight
            if beyond > self._limit:
                return max(level_mw, 0.0)
        return 0.0

    def _lost(self, failure: Failure, t: int) -> Linear:
        index, left_mw = failure
        reach = self._reach[t][index]
        if left_mw == 0:
            return reach
        key = self._x.case.units[index].name, t + 1, left_mw
        if key not in self._left:
            self._left[key].setub(left_mw)
            self._add(self._left[key] <= reach)
        return reach - self._left[key]

    def _add_precedence(self, t: int) -> None:
        """A group's earlier member carries more, so its loss is the first to be uncovered."""
        known = self._events[t]
        for event, binary in known.items():
            for k, (index, left_mw) in enumerate(() if binary is None else event.failures):
                swapped = (self._earlier.get(index, -1), left_mw)
                worse = replace(
                    event, failures=(*event.failures[:k], swapped, *event.failures[k + 1 :])
                )
                if worse in known and self._is_new(t, event, k):
                    charged = (known[e] for e in worse.ancestry() if known[e] is not None)
                    self._add(binary <= pyo.quicksum(charged))

    def _add_budget(self, t: int, on: Flags) -> None:
        """The limit on the events charged: exact for the units `on`, and valid for any others."""
        charged = {event: b for event, b in self._events[t].items() if b is not None}
        if not charged or not self._is_new(t, len(charged), on.tobytes(), self._limit):
            return
        whole = {i: max(1 - sum(self._states(i, t).values()), 1e-12) for i in self._order}
        all_whole_before, product = {}, 1.0
        for index in self._order:
            all_whole_before[index] = product
            product *= whole[index] if on[index] else 1.0

        def share(event: Event) -> float:
            failed = [index for index, _ in event.failures]
            first = all_whole_before[failed[-1]] if failed else 1.0
            first /= math.prod(whole[index] for index in failed[:-1] if on[index])
            return _BUDGET * self._chance(event, t) * first / self._limit

        shares = [share(event) for event in charged]
        # A further unit may be the one to fail first, which takes a little from every share.
        off = np.flatnonzero(self._may_run[:, t] & ~on).tolist()
        scale = _BUDGET / max(math.prod(whole[index] for index in off), 1e-12)
        leeway = (min(scale * (1 - whole[i]), sum(shares)) * self._x.on[i][t] for i in off)
        spent = pyo.quicksum(s * binary for s, binary in zip(shares, charged.values(), strict=True))
        self._add(spent - pyo.quicksum(leeway) <= _BUDGET)
