"""The floor that area risk puts under capacity, against every subset of small fleets."""

import random
from itertools import combinations

import pytest

import risk
from risk.area import intervals
from risk.area_requirement import AreaRequirement, any_mends


def system(seed):
    rng = random.Random(seed)
    fleet = [risk.SpinningUnit(rng.randrange(10, 70, 5), rng.uniform(5, 120)) for _ in range(6)]
    standby = [
        risk.StandbyUnit(rng.choice([7.5, 20]), rng.choice([0, 10, 60]), 0.1, 30)
        for _ in range(rng.randrange(3))
    ]
    blocks = [risk.InterruptibleLoad(rng.uniform(2, 25), rng.choice([10, 90]))]
    load = risk.Forecast.seven_step(rng.uniform(60, 170), rng.choice([0.01, 5]))
    limit = 10 ** rng.uniform(-3, -1)
    need = AreaRequirement(load, tuple(intervals(4, standby, blocks)), limit, "linear", 5)
    return (
        fleet,
        need,
        lambda units: risk.area_states(units, load, 4, standby, blocks).risk <= limit,
    )


@pytest.mark.parametrize("grid", [risk.Grid(), risk.Grid(work=1)])
@pytest.mark.parametrize("seed", range(12))
def test_no_acceptable_set_is_under_the_floor(seed, grid):
    fleet, need, passes = system(seed)
    floors_mw = need.least_capacity_mw(fleet[:4], fleet[4:], grid)
    for count, floor_mw in enumerate(floors_mw):
        for further in (c for k in range(7 - count) for c in combinations(fleet[count:], k)):
            units = [*fleet[:count], *further]
            assert sum(unit.capacity_mw for unit in units) >= floor_mw or not passes(units)


def test_the_floor_of_a_whole_fleet_gives_its_verdict():
    verdicts = []
    for seed in range(60):
        fleet, need, passes = system(seed)
        floor_mw = need.least_capacity_mw(fleet, [], risk.Grid())[-1]
        verdicts.append(passes(fleet))
        assert (sum(unit.capacity_mw for unit in fleet) >= floor_mw) == verdicts[-1]
    assert 5 < sum(verdicts) < 55


def test_only_a_unit_with_repair_rates_mends():
    rates = ((2, 1, 0.005), (2, 3, 0.001), (4, 1, 0.5), (1, 2, 0.001))
    simple, repaired = (
        risk.StandbyUnit(20, 10, 0.1, 30),
        risk.StandbyUnit(20, 10, transitions=rates),
    )
    assert not any_mends(intervals(4, [simple], []), "linear")
    assert any_mends(intervals(4, [simple, repaired], []), "linear")
