"""Rows that limit the response risk, and never remove an acceptable schedule.

Take the units from largest to smallest. An *event* is a step of the forecast error together with
the first few units, in that order, that fail; events form a tree, and those on different branches
exclude one another. An event is either covered, which is a linear row on the regulating margin,
or charged with all its descendants to a budget, which is the limit. Events enter the model only
when a schedule leaves them uncovered.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo

from risk.kernel import Floats
from risk.units import TIE_MW
from ucmodel.formulation.response import Response
from ucmodel.formulation.variables import Linear
from ucmodel.results.assessment import Assessor
from ucmodel.results.schedule import Schedule
from ucmodel.scheduling.matrix import Indices
from ucmodel.scheduling.program import Program

#: A tie fails, so the model asks this much more, which also outweighs the solver's tolerances.
COVER_MW = 2e-3

_MOST_NEW_EVENTS = 60
_WIDEST_LEVEL = 400_000
_LEAST_SHARE = 1e-6

#: (unit, MW left); the unit is fully out if that is zero.
Failure = tuple[int, float]


@dataclass(frozen=True, slots=True)
class Event:
    """A step of the forecast error, and the first units to fail."""

    step: int
    failures: tuple[Failure, ...]

    def ancestors(self) -> list["Event"]:
        """The events that this one is part of."""
        return [Event(self.step, self.failures[:k]) for k in range(len(self.failures))]


class ResponseCuts:
    """Finds uncovered events and adds them to the model, for good."""

    def __init__(self, program: Program, assessor: Assessor, response: Response) -> None:
        self._program, self._x, self._response = program, program.x, response
        self._assessor, self._data = assessor, assessor.reliability
        self._charged = self._x.sparse("uncovered", pyo.Binary)
        self._left = self._x.sparse("derated_reach_mw")
        self._family = self._x.rows("response_cut")
        #: By period: each event's binary, or None for one that is too likely to leave uncovered.
        self.events: list[dict[Event, Any]] = [{} for _ in self._x.periods]
        self._may_run = self._x.fleet.on_bounds()[1]
        units = self._x.case.units
        self._order = sorted(range(len(units)), key=lambda index: -units[index].pmax_mw)
        self._errors = [self._data.error(t) for t in self._x.periods]
        groups = self._x.fleet.groups.values()
        self._earlier = {second: first for group in groups for first, second in pairwise(group)}
        self._ranked: set[tuple[int, Event, int]] = set()
        self._unfailed: dict[int, dict[int, float]] = {}

    @property
    def _limit(self) -> float:
        return self._assessor.case.criteria.max_response_risk or 1.0

    def restate(self, assessor: Assessor) -> None:
        """Take up a tighter limit."""
        self._assessor = assessor
        for t, events in enumerate(self.events):
            if events:
                self._add_budget(t)

    def separate(self, schedule: Schedule, t: int) -> int:
        """Add events that a failing period leaves uncovered, and return how many rows."""
        before, known = len(self._family), self.events[t]
        uncovered = self._uncovered(schedule, t)
        # Only a few times the budget is worth modelling, and only if the events can fill it.
        new, total = [], 0.0
        for event, probability in uncovered:
            if event not in known:
                if len(new) == _MOST_NEW_EVENTS:
                    break
                new.append(event)
            total += probability
        if total <= self._limit:
            return 0
        for event in new:
            for member in [*event.ancestors(), event]:
                if member not in known:
                    self._add_event(member, t)
        if new:
            self._add_precedence(t)
            self._add_budget(t)
        else:
            self._forbid_together([event for event, _ in uncovered], schedule, t)
        return len(self._family) - before

    def columns(self) -> Indices:
        """The columns of all binaries."""
        self._program.matrix.sync()
        return self._program.matrix.columns(list(self._charged.values()))

    def pattern(self, schedule: Schedule) -> tuple[Indices, Floats]:
        """The columns of all binaries, and the values that fit a schedule."""
        self._program.matrix.sync()
        binaries, values = [], []
        for t, events in enumerate(self.events):
            if not events:
                continue
            units, load = self._assessor.responding(schedule, t)
            margin_mw = sum(unit.capacity_mw for unit in units.values()) - np.array(load.levels_mw)
            exposed = {
                event
                for event in events
                if all(index in units for index, _ in event.failures)
                and margin_mw[event.step] - TIE_MW
                <= sum(max(units[i].capacity_mw - left, 0) for i, left in event.failures)
            }
            for event, binary in events.items():
                if binary is not None:
                    binaries.append(binary)
                    values.append(event in exposed and exposed.isdisjoint(event.ancestors()))
        return self._program.matrix.columns(binaries), np.array(values, dtype=float)

    def _states(self, index: int, t: int) -> dict[float, float]:
        """The probability of each MW left, other than the full rating."""
        unit, states = self._data.at_lead_time(index, t), {}
        for left_mw, probability in [(0.0, unit.outage_probability), *unit.derated]:
            if probability > 0:
                states[left_mw] = states.get(left_mw, 0.0) + probability
        return states

    def _uncovered(self, schedule: Schedule, t: int) -> list[tuple[Event, float]]:
        """The likeliest uncovered events whose parents are covered, with their probabilities."""
        units, load = self._assessor.responding(schedule, t)
        failures, lost, chance, rank, alive = [], [], [], [], [1.0]
        for position, index in enumerate(i for i in self._order if i in units):
            states = self._states(index, t)
            for left_mw, probability in states.items():
                failures.append((index, left_mw))
                lost.append(max(units[index].capacity_mw - left_mw, 0))
                chance.append(probability * alive[-1])
                rank.append(position)
            alive.append(max(alive[-1] * (1 - sum(states.values())), 1e-300))
        lost_mw, chances, ranks = np.array(lost), np.array(chance), np.array(rank, dtype=int)

        # One level of the tree at a time; `paths` holds the step and then the failures.
        spare_mw = sum(unit.capacity_mw for unit in units.values()) - np.array(load.levels_mw)
        paths, weight = np.arange(len(spare_mw))[:, None], np.array(load.weights)
        following = np.zeros(len(spare_mw), dtype=int)
        found: list[tuple[Event, float]] = []
        while len(paths):
            exposed = spare_mw <= TIE_MW
            for k in np.flatnonzero(exposed)[np.argsort(-weight[exposed], kind="stable")[:2000]]:
                step, *path = paths[k].tolist()
                found.append((Event(step, tuple(failures[j] for j in path)), float(weight[k])))
            covered = np.flatnonzero(~exposed)
            parents = covered[np.argsort(-weight[covered] / spare_mw[covered], kind="stable")]
            parents = parents[: _WIDEST_LEVEL // max(len(failures), 1)]
            child = np.outer(weight[parents] / np.array(alive)[following[parents]], chances)
            worthwhile = (ranks >= following[parents, None]) & (child > self._limit * _LEAST_SHARE)
            row, column = np.nonzero(worthwhile)
            paths = np.column_stack([paths[parents[row]], column])
            spare_mw, weight = spare_mw[parents[row]] - lost_mw[column], child[row, column]
            following = ranks[column] + 1
        return sorted(found, key=lambda pair: -pair[1])

    def _likelihood(self, event: Event, t: int) -> tuple[float, float]:
        """The probability of an event's failures, and at least that of their coming first."""
        if t not in self._unfailed:
            self._unfailed[t], product = {}, 1.0
            for index in self._order:
                self._unfailed[t][index] = product
                if self._may_run[index, t]:
                    product *= max(1 - sum(self._states(index, t).values()), 0.0)
        alone = first = self._errors[t].weights[event.step]
        for k, (index, left_mw) in enumerate(event.failures):
            states = self._states(index, t)
            alone *= states[left_mw]
            last = k == len(event.failures) - 1
            rest = self._unfailed[t][index] if last else 1 / max(1 - sum(states.values()), 1e-300)
            first *= states[left_mw] * rest
        return alone, first

    def _add_event(self, event: Event, t: int) -> None:
        x, known = self._x, self.events[t]
        too_likely = self._likelihood(event, t)[0] > self._limit * (1 + 1e-9)
        known[event] = None if too_likely else self._charged[t + 1, len(known)]
        # Past the last prefix that is covered, no more can be missing than the units that follow.
        tops_mw = [x.fleet.limits[index].top_mw[t] for index, _ in event.failures]
        error_mw = self._errors[t].levels_mw[event.step]
        steps_mw = [max(error_mw - self._least_margin_mw(t), 0) + COVER_MW, *tops_mw]
        excuses = [
            sum(steps_mw[k:]) * known[prefix]
            for k, prefix in enumerate([*event.ancestors(), event])
            if known[prefix] is not None
        ]
        if not too_likely:
            excuses += [
                sum(tops_mw[k + 1 :]) * (1 - x.on[index][t])
                for k, (index, _) in enumerate(event.failures[:-1])
            ]
        lost = pyo.quicksum(self._lost(failure, t) for failure in event.failures)
        spare = self._response.margin[t] - lost + self._program.form.risk_short[t]
        self._family[len(self._family)] = spare + pyo.quicksum(excuses) >= error_mw + COVER_MW

    def _add_precedence(self, t: int) -> None:
        """A group's earlier member carries more, so its loss is the first to be uncovered."""
        known = self.events[t]
        for event, binary in known.items():
            for k, (index, left_mw) in enumerate(event.failures if binary is not None else ()):
                swapped = (self._earlier.get(index, -1), left_mw)
                worse = Event(event.step, (*event.failures[:k], swapped, *event.failures[k + 1 :]))
                if worse in known and (t, event, k) not in self._ranked:
                    self._ranked.add((t, event, k))
                    charged = [
                        known[e] for e in [*worse.ancestors(), worse] if known[e] is not None
                    ]
                    self._family[len(self._family)] = binary <= pyo.quicksum(charged)

    def _least_margin_mw(self, t: int) -> float:
        """A margin that every acceptable schedule has."""
        error, beyond = self._errors[t], 0.0
        for level_mw, weight in sorted(error.steps, reverse=True):
            beyond += weight
            if beyond > self._limit * (1 + 1e-9):
                return max(level_mw, 0.0)
        return 0.0

    def _lost(self, failure: Failure, t: int) -> Linear:
        index, left_mw = failure
        reach = self._response.reach[index][t]
        if left_mw == 0:
            return reach
        key = self._x.names[index], t + 1, left_mw
        if key not in self._left:
            self._left[key].setub(left_mw)
            self._family[len(self._family)] = self._left[key] <= reach
        return reach - self._left[key]

    def _add_budget(self, t: int) -> None:
        # In thousandths of the limit: the solver would overlook raw probabilities.
        shares = [
            1000 * self._likelihood(event, t)[1] / self._limit * binary
            for event, binary in self.events[t].items()
            if binary is not None
        ]
        if shares:
            self._family[len(self._family)] = pyo.quicksum(shares) <= 1000

    def _forbid_together(self, events: list[Event], schedule: Schedule, t: int) -> None:
        """The budget assumed that units which are off could fail first. Rule this one case out."""
        known = self.events[t]
        changes = [1 - known[event] for event in events if known[event] is not None]
        changes += [
            self._x.on[index][t]
            for index in np.flatnonzero(self._may_run[:, t] & ~schedule.on[:, t])
        ]
        if changes and all(known[event] is not None for event in events):
            self._family[len(self._family)] = pyo.quicksum(changes) >= 1
