"""The table by counts, against the risk of each commitment on its own."""

import random
from itertools import product

import numpy as np
import pytest

import risk
from risk.operating.area_requirement import AreaRequirement
from risk.operating.count_requirement import CountTable, Term, UnitClass

LEAD_TIME_H = 4.0


def entries(terms, backup_mw, error, limit, sizes):
    table = CountTable(terms, backup_mw, error, limit, 1.0, (0,) * len(sizes), tuple(sizes))
    counts, loads_mw = table.between(-np.inf, np.inf)
    assert counts.tolist() == [list(c) for c in product(*(range(n + 1) for n in sizes))]
    return zip(counts.tolist(), loads_mw.tolist(), strict=True)


def drawn(seed, fraction_mw=0.0):
    draw = random.Random(seed)
    sizes_mw = sorted(draw.sample(range(10, 200), draw.randint(1, 4)), reverse=True)
    units = [risk.SpinningUnit(mw + fraction_mw, draw.uniform(2, 30)) for mw in sizes_mw]
    error = risk.Forecast((0.0, 12.0, 35.0), (0.7, 0.28, 0.02)) if seed % 2 else risk.Forecast.of(0)
    return units, [draw.randint(1, 3) for _ in units], error, 10 ** draw.uniform(-5, -2)


@pytest.mark.parametrize("fraction_mw", [0.0, 0.37])
@pytest.mark.parametrize("seed", range(8))
def test_each_load_is_the_least_that_fails(seed, fraction_mw):
    spinning, sizes, error, limit = drawn(seed, fraction_mw)
    units = [unit.after(LEAD_TIME_H) for unit in spinning]
    terms = (Term(tuple(map(UnitClass, sizes, units))),)
    for counts, load_mw in entries(terms, 0.0, error, limit, sizes):
        on = [unit for unit, count in zip(units, counts, strict=True) for _ in range(count)]
        if load_mw >= 0:
            assert risk.commitment_risk(on, error.less(-load_mw)) > limit
        # Sizes off the grid are rounded down, so the table may be generous by that much.
        if (less_mw := load_mw - (2 if fraction_mw else 0.01)) > 0:
            assert risk.commitment_risk(on, error.less(-less_mw)) <= limit


@pytest.mark.parametrize("seed", range(8))
def test_the_same_holds_for_area_risk(seed):
    units, sizes, error, limit = drawn(seed)
    waits, outside = (risk.StandbyUnit(mw, 10, 0.05) for mw in (units[-1].capacity_mw, 25))
    blocks = (risk.InterruptibleLoad(8, 30),)
    classes = [(n, u, waits if u is units[-1] else None) for n, u in zip(sizes, units, strict=True)]
    area = AreaRequirement(limit, LEAD_TIME_H, (outside,), blocks, "linear")
    for counts, load_mw in entries(*area.terms_by_count(classes, (), ()), error, limit, sizes):
        on = [unit for unit, count in zip(units, counts, strict=True) for _ in range(count)]
        standby = [outside, *[waits] * (sizes[-1] - counts[-1])]
        if load_mw > 10:
            at, below = (
                risk.area_states(on, error.less(-mw), LEAD_TIME_H, standby, blocks).risk
                for mw in (load_mw, load_mw - 0.01)
            )
            assert below <= limit < at


def test_a_count_is_left_out_if_a_smaller_one_is_ample():
    terms = (Term((UnitClass(5, risk.Unit(100, 0.01)),)),)
    table = CountTable(terms, 0.0, risk.Forecast.of(0), 0.005, 1.0, (0,), (5,))
    # One outage must be covered and two need not be, so n units carry under 100·(n − 1) MW.
    counts, loads_mw = table.between(150, 250)
    assert counts.tolist() == [[3], [4]] and loads_mw.tolist() == [200, 300]
