"""Periods that cannot meet their criteria still get the best schedule that there is."""

import pytest

import ucmodel
from tests.scheduling.agreement import assert_agrees
from tests.scheduling.systems import column, ladder, pair, unit, units_on


def lacking(result):
    return [(short.period, short.criterion, short.lacking_mw) for short in result.shortfalls]


def test_a_peak_gets_every_unit_and_the_other_periods_only_what_they_need():
    result = assert_agrees(ladder([50, 330, 150, 305], max_risk=1e-3))
    assert (result.status, result.gap, units_on(result)) == ("criteria_unmet", None, [2, 4, 3, 4])
    assert lacking(result) == [(2, "max_risk", 30.01), (4, "max_risk", 5.01)]
    assert "periods 2, 4" in result.message
    assert "30.01 MW in period 2, 5.01 MW in period 4" in result.message
    assert result.cost == pytest.approx(8350 + 300 + 1000 + 600 + 1000)


@pytest.mark.parametrize(("firm_mw", "status"), [(30, "criteria_unmet"), (30.01, "optimal")])
def test_the_mw_lacking_is_the_least_that_mends_the_period(firm_mw, status):
    case = ladder([330], max_risk=1e-3)
    firm = unit("firm", firm_mw, 99, failure_rate_per_year=0)
    assert ucmodel.solve(case.replace(units=[*case.units, firm])).status == status


@pytest.mark.parametrize(
    ("criterion", "limit", "lacking_mw"),
    [("min_normal", 0.9, 30.01), ("max_response_risk", 1e-3, 30.01), ("reserve", 100, 30)],
)
def test_each_criterion_says_what_it_lacks(criterion, limit, lacking_mw):
    result = assert_agrees(ladder([50, 330], {"response_mw_per_min": 10}, **{criterion: limit}))
    assert (lacking(result), units_on(result)) == ([(2, criterion, lacking_mw)], [2, 4])


def test_where_not_all_can_run_the_safest_set_does_not_the_largest():
    units = [
        unit("large", 300, 10, pmin_mw=40, failure_rate_per_year=20),
        unit("sound", 60, 50, pmin_mw=40, failure_rate_per_year=2),
    ]
    result = assert_agrees(ucmodel.Case(units=units, load_mw=[50]).replace(max_risk=1e-5))
    assert column(result, "sound", "on") == [1]


def test_a_period_that_fails_with_all_on_may_pass_with_a_unit_standing_by():
    frail = {"failure_rate_per_year": 200, "start_time_min": 10, "start_failure_probability": 0}
    case = ladder([150]).with_unit("d", **frail)
    all_on = ucmodel.solve(case.replace(units=[u.replace(must_run=True) for u in case.units]))
    result = assert_agrees(case.replace(max_risk=0.999 * all_on.risk["risk"][0]))
    assert (result.status, column(result, "d", "standby")) == ("optimal", [1])


def test_units_start_early_for_a_period_that_cannot_be_met():
    case = ladder([50, 330], max_risk=1e-3).with_unit(
        "d", initial_status_h=-1, startup_limit_mw=10, ramp_up_mw_per_h=50
    )
    assert column(assert_agrees(case), "d", "on") == [1, 1]


def test_history_can_keep_a_period_from_its_criterion():
    case = ladder([250, 250], max_risk=1e-3).with_unit("d", initial_status_h=-1, min_down_h=2)
    result = assert_agrees(case)
    assert (lacking(result), units_on(result)) == ([(1, "max_risk", 50.01)], [3, 4])


def test_a_period_that_can_be_met_is_not_given_up_for_one_that_cannot():
    # The dear unit cannot run in period 2, and then must rest: it serves period 1 or period 3.
    case = pair([50, 10, 50], dear={"min_down_h": 2}, reserve_mw=[500, 0, 60])
    assert lacking(assert_agrees(case)) == [(1, "reserve", 450)]


def test_an_unmet_response_risk_is_the_lowest_that_dispatch_can_give():
    # 30 MW of margin cover the frail unit only while it runs below that.
    units = [
        unit("frail", 100, 10, failure_rate_per_year=100, response_mw_per_min=0, pmin_mw=10),
        unit("sound", 200, 50, failure_rate_per_year=2.19, response_mw_per_min=3),
    ]
    case = ucmodel.Case(units=units, load_mw=[120]).replace(max_response_risk=1e-4)
    assert assert_agrees(case).risk["response_risk"][0] == pytest.approx(1e-3)


def test_a_limit_below_the_transmission_risk_says_so():
    lines = [{"name": name, "failure_rate_per_year": 200, "mttr_h": 10} for name in "xy"]
    result = assert_agrees(ladder([50, 150], max_risk=1e-3, lines=lines))
    assert lacking(result) == [(1, "max_risk", None), (2, "max_risk", None)]
    assert f"transmission risk alone is {result.risk['transmission_risk'][0]:.3g}" in result.message


def test_a_peak_beyond_rts79():
    day = ucmodel.load_case("rts79", periods=4)
    result = ucmodel.solve(day.replace(load_mw=[2400, 2800, 3200, 2800]), gap=0.01)
    assert result.risk["meets_criteria"].tolist() == [True, True, False, True]
    assert units_on(result)[2] == 32
