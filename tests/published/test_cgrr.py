import math
from functools import cache
from itertools import combinations

import pytest

import risk
from tests.published.figures import check, each_row, fleet, numbers, positions, rows

LIMIT = 0.002698


def responding(system, count=None, factor=1.0):
    """A system's first units, at a lead time of one hour."""
    units = []
    for data, unit in zip(
        rows(f"systems-{system}"), fleet(system, failure_rate_factor=factor), strict=True
    ):
        costs = [data.get(f"cost_{term}", 0) for term in "abc"]
        curve = risk.CostCurve.polynomial(data.get("min_mw", 0), unit.capacity_mw, *costs)
        units.append(risk.RespondingUnit(unit.after(1), curve, data["ramp_mw_per_minute"]))
    return units[:count]


def units_of(row):
    return responding(row["system"], int(row["units"]), row["failure_rate_factor"])


def loading(row):
    """The row's given dispatch, or else the economic one."""
    given_mw = numbers(row.get("loadings_mw")) or None
    return risk.redispatch_load(units_of(row), row["load_mw"], 1, outputs_mw=given_mw).start


def by_enumeration(units, loaded, order):
    """CGRR by equations 3 to 7, over outages of up to `order` units."""
    chances = [unit.unit.outage_probability for unit in units]
    total = 0.0
    for size in range(order + 1):
        for out in combinations(range(len(units)), size):
            left_mw = sum(mw for i, mw in enumerate(loaded.margins_mw) if i not in out)
            if left_mw <= sum(loaded.outputs_mw[i] for i in out) + 1e-6:
                total += math.prod(q if i in out else 1 - q for i, q in enumerate(chances))
    return total


@each_row("cgrr-2")
def test_each_state_of_the_example(row):
    units, out = responding("cgrr-example"), positions(row["units_out"])
    outputs_mw = [unit["loading_mw"] for unit in rows("systems-cgrr-example")]
    margins_mw = risk.redispatch_load(units, 64, 1, outputs_mw=outputs_mw).start.margins_mw
    certain = [risk.Unit(u.unit.capacity_mw, float(i in out)) for i, u in enumerate(units)]
    table = risk.outage_table([u.unit for u in units])
    outage_mw = float(risk.outage_table(certain).outage_mw[0])
    check(
        row,
        outage_mw=outage_mw,
        lost_mw=sum(outputs_mw[i] for i in out),
        margin_mw=sum(mw for i, mw in enumerate(margins_mw) if i not in out),
        probability=table.at_least(outage_mw) - table.more_than(outage_mw),
        fails=risk.response_risk(certain, outputs_mw, margins_mw),
    )


@each_row("cgrr-3")
def test_all_orders_and_the_error_of_fewer(row):
    assert (
        risk.fewest_units(risk.Commitment(fleet("rts79"), row["load_mw"], 1), max_risk=1e-3)
        == row["units"]
    )
    loaded = loading(row)
    whole = round(loaded.response_risk, 11)
    errors = {
        f"error_percent_order_{order}": 100
        * (1 - round(by_enumeration(units_of(row), loaded, order), 11) / whole)
        for order in (1, 2, 3, 4)
    }
    check(row, cgrr=loaded.response_risk, **errors)


@cache
def procedure(load_mw, count, factor):
    return risk.redispatch_load(responding("rts79", count, factor), load_mw, LIMIT)


@each_row("cgrr-5", "cgrr-7", "cgrr-8")
def test_loadings_before_and_after_redispatch(row):
    outcome = procedure(row["load_mw"], int(row["units"]), row["failure_rate_factor"])
    loaded, i = (
        outcome.start if row["dispatch"] == "economic" else outcome.end,
        int(row["unit"]) - 1,
    )
    check(row, loading_mw=loaded.outputs_mw[i], margin_mw=loaded.margins_mw[i])
    if "unit_class" in row:
        assert outcome.classes[i] == (row["unit_class"] or "")


@each_row("cgrr-6", "cgrr-9")
def test_margin_risk_and_cost(row):
    loaded = loading(row)
    margin_mw = sum(loaded.margins_mw)
    check(row, total_margin_mw=margin_mw, cgrr=loaded.response_risk, cost_per_h=loaded.cost_per_h)


def test_section_8_2_needs_71_mw_more_margin():
    outcome = procedure(1995, 13, 1)
    assert outcome.met
    assert sum(transfer.load_mw for transfer in outcome.transfers) == pytest.approx(71)
    assert outcome.end.response_risk == pytest.approx(0.0026979, abs=5e-8)


def test_the_procedure_commits_a_fourteenth_unit():
    rounds = list(risk.commit_and_redispatch(responding("rts79", factor=1.5), 13, 2006, LIMIT))
    assert [(len(on), outcome.met) for on, outcome in rounds] == [(13, False), (14, True)]
    stages = [loaded for _, outcome in rounds for loaded in (outcome.start, outcome.end)]
    for loaded, row in zip(stages, rows("cgrr-9")[:4], strict=True):
        check(row, cgrr=loaded.response_risk)
        assert loaded.cost_per_h == pytest.approx(row["cost_per_h"], rel=0.002)


def test_the_simulation_of_table_6():
    loaded = loading(rows("cgrr-6")[1])
    found = risk.simulate_response_risk(
        fleet("rts79")[:13],
        loaded.outputs_mw,
        loaded.margins_mw,
        1,
        sampling=risk.Sampling(precision=0.02),
    )
    assert found.converged
    assert found.covers(0.00270118)
