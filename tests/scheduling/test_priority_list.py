"""The sources' own procedure."""

import pytest

import ucmodel
from tests.published.figures import rows
from tests.scheduling.systems import column, ladder, pair, units_on


def by_list(case, **options):
    return ucmodel.solve(case, method="priority-list", **options)


def test_table_6_2():
    result, table = by_list("rts79"), rows("wellbeing-6.2")
    assert units_on(result) == [row["units"] for row in table]
    assert result.risk["risk"].tolist() == pytest.approx([row["risk"] for row in table], abs=2e-8)
    assert result.cost_breakdown["running"] == pytest.approx(556_852, rel=5e-4)
    assert result.lower_bound is None


def test_priority_orders_the_list_and_full_load_cost_is_the_default():
    case = ladder([150])
    assert column(by_list(case), "b", "on") == [1]
    ranked = by_list(case.with_unit("d", priority=1))
    assert [column(ranked, name, "on") for name in "abcd"] == [[1], [0], [0], [1]]


def test_must_run_and_maintenance_are_kept():
    case = ladder([50, 150]).with_unit("d", must_run=True).with_unit("a", available_mw=[100, 0])
    result = by_list(case)
    assert [column(result, name, "on") for name in "abd"] == [[0, 0], [0, 1], [1, 1]]
    assert (result.violations, result.message) == ((), "")


@pytest.mark.parametrize(
    ("dear", "rule"),
    [
        ({"min_up_h": 2}, "minimum up time"),
        ({"min_down_h": 2}, "minimum down time"),
        ({"ramp_up_mw_per_h": 5}, "ramp up"),
    ],
)
def test_it_says_what_it_breaks(dear, rule):
    result = by_list(pair([50, 150, 50, 130, 190], dear=dear))
    assert [violation.rule for violation in result.violations] == [rule]
    assert "cannot be run" in result.message
    assert rule in result.message


@pytest.mark.parametrize(
    "criterion",
    [{"max_risk": 1e-3}, {"min_normal": 0.9}, {"reserve": 100}, {"max_response_risk": 1e-3}],
)
def test_each_criterion_is_met_or_named(criterion):
    result = by_list(ladder([50, 150, 330], {"response_mw_per_min": 10}, **criterion))
    assert (result.status, units_on(result)) == ("criteria_unmet", [2, 3, 4])
    assert [shortfall.period for shortfall in result.shortfalls] == [3]


def test_response_risk_is_mended_as_in_the_paper():
    case = ucmodel.load_case("rts79").replace(load_mw=[1995], max_risk=1e-3, lead_time_h=1)
    result = by_list(case, max_response_risk=0.002698, min_normal=0.9)
    assert (units_on(result), result.status) == ([13], "feasible")
    assert result.cost_breakdown["running"] == pytest.approx(20_057, rel=1e-3)
    assert result.risk["price_per_mwh"].isna().all()


def test_a_list_whose_minimum_output_exceeds_the_load():
    result = by_list(pair([50, 30], {"pmin_mw": 40}))
    assert result.status == "infeasible"
    assert "period 2. Cause: minimum output" in result.message
