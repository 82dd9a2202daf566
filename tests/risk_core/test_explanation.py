"""Top outages, and frequency and duration."""

import itertools
import math
from random import Random

import numpy as np
import pytest

import risk
from tests.risk_core.enumeration import TIE, random_load, random_spinning, random_units, states


@pytest.mark.parametrize("seed", range(60))
def test_top_outages_equal_enumeration(seed):
    random = Random(seed)
    units = random_units(
        random, 6, most_rate=[60, 60, 2000, 60, 9000][seed % 5], decimals=[0, None][seed % 3 > 0]
    )
    load, risks = random_load(random, units), {}
    for left_mw, probability in states(units):
        pairs = enumerate(zip(units, left_mw, strict=True))
        losses = tuple((i, u.capacity_mw - mw) for i, (u, mw) in pairs if mw < u.capacity_mw)
        short = sum(w for mw, w in load.steps if sum(left_mw) <= mw + TIE)
        risks[losses] = risks.get(losses, 0) + probability * short
    found = risk.top_outages(units, load, 7)
    expected = [value for value in sorted(risks.values(), reverse=True)[:7] if value > 0]
    assert [outage.risk for outage in found] == pytest.approx(expected, rel=1e-9, abs=0)
    assert [risks[outage.losses] for outage in found] == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(15))
def test_risk_by_unit_equals_enumeration(seed):
    random = Random(seed)
    units = random_units(random, 5, decimals=[0, None][seed % 2])
    load, expected = random_load(random, units), np.zeros(5)
    for left_mw, probability in states(units):
        short = sum(w for mw, w in load.steps if sum(left_mw) <= mw + TIE)
        expected += probability * short * np.less(left_mw, [u.capacity_mw for u in units])
    assert risk.risk_by_unit(units, load) == pytest.approx(expected, rel=1e-9, abs=0)


def test_top_outages_among_a_thousand_units():
    random = Random(1)
    units = [risk.Unit(random.uniform(10, 300), random.uniform(1e-4, 2e-3)) for _ in range(995)]
    units += [risk.Unit(1000, 0.003)] * 5
    first, second = risk.top_outages(units, sum(u.capacity_mw for u in units) - 4990, 2)
    assert [position for position, _ in first.losses] == [995, 996, 997, 998, 999]
    assert len(second.losses) == 6


def markov(spinning, repair_times_h, load, lead_time_h):
    """The three indices from the whole system's generator, by its eigenvectors."""
    left_mw = [[u.capacity_mw, 0, *(mw for mw, _ in u.derated)] for u in spinning]
    every = list(itertools.product(*(range(len(mw)) for mw in left_mw)))
    rates = np.zeros((len(every), len(every)))
    for row, state in enumerate(every):
        for i, (unit, own) in enumerate(zip(spinning, state, strict=True)):
            exits = [unit.forced_rate_per_year, *(rate for _, rate in unit.derated)]
            moves = [(0, 1 / repair_times_h[i])] if own else enumerate(np.divide(exits, 8760), 1)
            for target, rate in moves:
                rates[row, every.index((*state[:i], target, *state[i + 1 :]))] = rate
    values, vectors = np.linalg.eig(rates - np.diag(rates.sum(axis=1)))
    values, inverse = np.where(abs(values) < 1e-12, -1e-15, values), np.linalg.inv(vectors)
    end = (vectors[0] * np.exp(values * lead_time_h) @ inverse).real
    hours = (vectors[0] * np.expm1(values * lead_time_h) / values @ inverse).real
    capacity_mw = np.array(
        [sum(mw[s] for mw, s in zip(left_mw, state, strict=True)) for state in every]
    )
    total = np.zeros(3)
    for load_mw, weight in load.steps:
        short = capacity_mw <= load_mw + TIE
        entries = (hours * ~short) @ rates @ short
        total += weight * np.array([end @ short, entries, hours @ short / lead_time_h])
    return total


@pytest.mark.parametrize("seed", range(12))
def test_frequency_and_duration_equal_the_markov_chain(seed):
    random = Random(seed)
    spinning = random_spinning(random, 3, most_rate=400)
    repair_times_h = [random.uniform(0.5, 50) for _ in spinning]
    arguments = spinning, repair_times_h, random_load(random, spinning), [4, 500][seed % 2]
    found = risk.frequency_duration(*arguments)
    figures = found.point_probability, found.interval_frequency, found.fractional_duration
    assert figures == pytest.approx(markov(*arguments), rel=1e-6, abs=1e-12)


def test_without_repair_a_deficiency_begins_once_at_most():
    spinning = random_spinning(Random(0), 6)
    load_mw = 0.6 * sum(unit.capacity_mw for unit in spinning)
    found = risk.frequency_duration(spinning, [math.inf] * 6, load_mw, 4)
    expected = risk.area_states(spinning, load_mw, 4, outage_model="exponential").risk
    assert (found.point_probability, found.interval_frequency) == pytest.approx([expected] * 2)


def test_repair_times_are_checked():
    with pytest.raises(ValueError, match="repair time"):
        risk.frequency_duration([risk.SpinningUnit(10, 1)], [0], 5, 4)
