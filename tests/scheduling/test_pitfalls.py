"""Mistakes that other unit commitment tools have made."""

import pytest

import ucmodel
from tests.scheduling.agreement import assert_agrees
from tests.scheduling.systems import column, ladder, pair, units_on


def curve(*points):
    return {
        "energy_cost_per_mwh": None,
        "cost_curve": [{"output_mw": mw, "cost_per_h": cost} for mw, cost in points],
    }


def test_minimum_times_hold_in_the_last_periods():
    late = pair([50, 50, 150, 50], dear={"min_up_h": 9, "initial_status_h": -1})
    assert column(assert_agrees(late), "dear", "on") == [0, 0, 1, 1]
    back = pair([150, 150, 50, 150], dear={"min_down_h": 9})
    assert column(assert_agrees(back), "dear", "on") == [1, 1, 1, 1]


@pytest.mark.parametrize("periods", [1, 2])
@pytest.mark.parametrize(("history_h", "on"), [(None, 0), (1, 1), (-1, 0)])
def test_minimum_times_longer_than_the_horizon(periods, history_h, on):
    long = {"min_up_h": 1e6, "min_down_h": 1e6, "initial_status_h": history_h}
    assert column(assert_agrees(pair([50] * periods, dear=long)), "dear", "on") == [on] * periods


def test_without_history_period_1_is_free():
    bound = {"startup_cost": 999, "startup_limit_mw": 20, "min_up_h": 5, "ramp_up_mw_per_h": 1}
    result = assert_agrees(pair([190, 50], dear=bound))
    assert column(result, "dear") == [90, 0]
    assert result.cost_breakdown["startup"] == 0


def test_identical_units_keep_their_own_histories():
    case = ladder([50, 50], {"no_load_cost_per_h": 100, "min_up_h": 3, "initial_status_h": 9})
    result = assert_agrees(case.with_unit("d", initial_status_h=1))
    assert (column(result, "d", "on"), units_on(result)) == ([1, 1], [1, 1])


def test_a_run_of_one_period_is_both_a_start_and_a_stop():
    dear = curve((20, 600), (60, 1800), (100, 3800))
    dear |= {"startup_limit_mw": 30, "shutdown_limit_mw": 30}
    assert column(assert_agrees(pair([50, 125, 50], dear=dear)), "dear") == [0, 25, 0]


def test_a_start_up_limit_below_minimum_output_is_refused():
    with pytest.raises(ucmodel.InputError, match="dear could never start"):
        pair([50], dear={"startup_limit_mw": 10})


def test_a_unit_can_be_on_at_no_output():
    result = assert_agrees(pair([150, 50, 150], dear={"pmin_mw": 0, "startup_cost": 5}))
    assert (column(result, "dear", "on"), column(result, "dear")) == ([1, 1, 1], [50, 0, 50])


def test_a_unit_on_at_no_output_before_period_1_does_not_start_again():
    idling = {"pmin_mw": 0, "startup_cost": 500, "initial_status_h": 3, "initial_mw": 0}
    assert assert_agrees(pair([150], dear=idling)).cost_breakdown["startup"] == 0


@pytest.mark.parametrize("period_min", [30, 15, 5])
def test_durations_and_costs_are_in_hours_at_any_period_length(period_min):
    dear = {"min_up_h": 3, "min_down_h": 2, "initial_status_h": 1, "no_load_cost_per_h": 7}
    dear |= {"startup_cost": 10, "cold_startup_cost": 90, "cold_after_h": 2}
    hourly = [50, 50, 50, 50, 50, 150, 50, 150, 50]
    steps = 60 // period_min
    split = [mw for mw in hourly for _ in range(steps)]
    result = ucmodel.solve(pair(split, dear=dear, period_min=period_min), gap=0)
    assert result.cost == pytest.approx(ucmodel.solve(pair(hourly, dear=dear), gap=0).cost)
    assert sum(column(result, "dear", "on")) == 5 * steps


def test_ramps_are_per_hour_at_any_period_length():
    slow = {"ramp_up_mw_per_h": 40, "initial_status_h": 1, "initial_mw": 0, "must_run": True}
    assert column(assert_agrees(pair([90] * 3, slow, period_min=15)), "cheap") == [10, 20, 30]


def test_a_curve_that_just_misses_the_output_range_is_extended():
    result = ucmodel.solve(pair([100], curve((0.5, 5), (99.5, 995))))
    assert (column(result, "cheap"), result.cost) == ([100], pytest.approx(1000))


def test_a_slightly_concave_curve_is_costed_as_given_and_bounded_by_its_hull():
    result = ucmodel.solve(pair([50], curve((0, 0), (50, 504), (100, 1000))))
    assert (result.cost, result.lower_bound) == pytest.approx((504, 500))
    assert result.status == "feasible"


@pytest.mark.parametrize("points", [[(0, 0), (50, 700), (100, 1000)], [(0, 0), (80, 800)]])
def test_a_curve_past_those_tolerances_is_refused(points):
    with pytest.raises(ucmodel.InputError, match="cost curve"):
        pair([50], curve(*points))


def test_a_misspelt_option_is_refused():
    with pytest.raises(ucmodel.InputError, match="Use time_limit_s"):
        ucmodel.solve(pair([50]), time_limit=5)


@pytest.mark.parametrize(("max_risk", "needed"), [(1e-7, 2), (1e-13, 3), (1e-19, 4)])
def test_risks_below_the_solvers_tolerance_still_count(max_risk, needed):
    reliable = ladder([50], {"failure_rate_per_year": 2190 * 5e-7})
    assert units_on(ucmodel.solve(reliable, max_risk=max_risk)) == [needed]


def test_a_reserve_equal_to_the_loss_is_not_enough():
    assert units_on(assert_agrees(ladder([99.999, 100], max_risk=1e-3))) == [2, 3]


@pytest.mark.parametrize("scale", [1e-3, 1e4])
def test_the_size_of_a_megawatt_does_not_matter(scale):
    case = ladder([50 * scale, 150 * scale], {"pmax_mw": 100 * scale}, max_risk=1e-3)
    result = ucmodel.solve(case, gap=0)
    assert (result.status, units_on(result)) == ("optimal", [2, 3])


def test_no_load_and_no_cost():
    result = ucmodel.solve(pair([0, 0]))
    assert (result.status, result.cost, result.gap) == ("optimal", 0, 0)


def test_a_negative_cost_is_proven_like_any_other():
    result = assert_agrees(pair([50, 150], {"energy_cost_per_mwh": -100}))
    assert result.cost == pytest.approx(-13_500)
