"""Adequacy by listing every state. It shares no code with the package."""

import itertools
import math
from collections import defaultdict


def unit_states(unit):
    """(MW left, probability), with the full state first."""
    partial = [(0.0, unit.outage_probability), *unit.derated]
    return [(unit.capacity_mw, 1 - sum(p for _, p in partial)), *partial]


def capacities(units):
    """(MW available, probability) of a fleet."""
    found = defaultdict(float)
    for states in itertools.product(*map(unit_states, units)):
        found[round(sum(mw for mw, _ in states), 9)] += math.prod(p for _, p in states)
    return list(found.items())


def loss(units, load_mw):
    """(LOLP, MW unserved)."""
    short = [(load_mw - mw, p) for mw, p in capacities(units) if load_mw - mw > 1e-7]
    return sum(p for _, p in short), sum(mw * p for mw, p in short)


def two_area_loss(first, second, loads_mw, tie_mw):
    """(LOLP, MW unserved) of each area, then of the pool."""
    totals = [[0.0, 0.0] for _ in range(3)]
    for (a_mw, p), (b_mw, q) in itertools.product(capacities(first), capacities(second)):
        a, b = a_mw - loads_mw[0], b_mw - loads_mw[1]
        a_short = max(-a - min(max(b, 0), tie_mw), 0)
        b_short = max(-b - min(max(a, 0), tie_mw), 0)
        for total, short_mw in zip(totals, (a_short, b_short, a_short + b_short), strict=True):
            total[0] += p * q * (short_mw > 1e-7)
            total[1] += p * q * short_mw
    return totals


def spells_per_year(repairable, outage_mw):
    """The rate at which repairs take the outage from `outage_mw` or more to less."""
    per_year = 0.0
    options = [
        zip(unit_states(r.unit), (math.inf, r.repair_time_h, *r.derated_time_h), strict=True)
        for r in repairable
    ]
    for states in itertools.product(*options):
        lost = [r.unit.capacity_mw - mw for r, ((mw, _), _) in zip(repairable, states, strict=True)]
        probability = math.prod(p for (_, p), _ in states)
        for lost_mw, (_, time_h) in zip(lost, states, strict=True):
            if sum(lost) >= outage_mw - 1e-7 > sum(lost) - lost_mw:
                per_year += probability * 8760 / time_h
    return per_year
