"""Each criterion and each operating-reserve method changes how many units run."""

import pytest

import ucmodel
from tests.scheduling.agreement import assert_agrees
from tests.scheduling.random_systems import RAPID_START
from tests.scheduling.systems import column, ladder, units_on

SPARE = {"name": "spare", "pmax_mw": 100, "start_time_min": 10, "start_failure_probability": 0}
MILL = {"name": "mill", "mw": 60, "notice_min": 10}
WIND = {"name": "wind", "forecast_mw": [60]}
LINES = [{"name": name, "failure_rate_per_year": 70, "mttr_h": 10} for name in "xy"]
SAFE_LINES = [line | {"failure_rate_per_year": 1} for line in LINES]
STORM = {"name": "storm", "failure_rate_per_year": 2, "mttr_h": 10, "common_mode_of": ["x", "y"]}
QUICK = {"start_time_min": 10, "start_failure_probability": 0}
SELDOM = {"failure_rate_per_year": 0.1}
DERATED = {"derated_mw": 60, "derating_rate_per_year": 20}


def errors(*steps):
    return [{"error_pct": pct, "probability": p} for pct, p in steps]


# The load, the risk limit, what is added to the units and to the case, and the units on without
# and with it. With one unit to spare the risk is 1e-4 to 6e-4; with none, 0.01 to 0.03.
METHODS = {
    "lead time": (150, 1e-3, {}, {"lead_time_h": 8}, 3, 4),
    "exponential model": (50, 0.00996, {}, {"outage_model": "exponential"}, 2, 1),
    "normal state": (150, 1e-3, {}, {"min_normal": 0.99}, 3, 4),
    "stand-by unit": (150, 2e-3, {}, {"standby": [SPARE]}, 3, 2),
    "late stand-by unit": (150, 2e-3, {}, {"standby": [SPARE | {"start_time_min": 60}]}, 3, 3),
    "unsure stand-by unit": (
        *(150, 2e-3, {}),
        *({"standby": [SPARE | {"start_failure_probability": 0.5}]}, 3, 3),
    ),
    "rapid-start model": (
        *(150, 5e-3, {}),
        {"standby": [SPARE | {"start_failure_probability": None, "transitions": RAPID_START}]},
        *(3, 2),
    ),
    "stand-by in the fleet": (150, 2e-3, QUICK, {}, 3, 2),
    "interruptible load": (150, 2e-3, {}, {"interruptible": [MILL]}, 3, 2),
    "long notice": (150, 2e-3, {}, {"interruptible": [MILL | {"notice_min": 60}]}, 3, 3),
    "postponable outages": (150, 5e-3, {"postponable_share": 0.8}, {}, 3, 2),
    "failure rate": (150, 1e-3, SELDOM, {}, 3, 2),
    "mttf": (150, 1e-3, {"failure_rate_per_year": None, "mttf_h": 1e5}, {}, 3, 2),
    "derated state": (190, 0.025, DERATED, {}, 2, 3),
    "further derated states": (190, 0.025, {"derated_states": [DERATED]}, {}, 2, 3),
    "load error": (190, 1e-3, {}, {"load_sd_pct": 4}, 3, 4),
    "own distribution": (150, 1e-3, {}, {"load_error": errors((0, 0.9), (40, 0.1))}, 3, 4),
    "renewable output": (150, 1e-3, {}, {"renewables": [WIND]}, 3, 2),
    "lines": (150, 8e-4, {}, {"lines": LINES}, 3, 4),
}


@pytest.mark.parametrize("name", METHODS)
def test_a_method_decides_the_commitment(name):
    load_mw, max_risk, each, changes, without, with_it = METHODS[name]
    assert units_on(ucmodel.solve(ladder([load_mw], max_risk=max_risk))) == [without]
    case = ladder([load_mw], each, max_risk=max_risk, **changes)
    result = ucmodel.solve(case) if name == "mttf" else assert_agrees(case)
    assert units_on(result) == [with_it]


def test_renewable_error_takes_back_what_the_plant_saved():
    sure, unsure = (
        ladder([150], max_risk=1e-3, renewables=[WIND | {"sd_pct": sd}]) for sd in (0, 20)
    )
    assert [units_on(assert_agrees(case)) for case in (sure, unsure)] == [[2], [3]]


@pytest.mark.parametrize(
    ("network", "needed"),
    [
        ({"lines": SAFE_LINES}, 3),
        ({"lines": [*SAFE_LINES, STORM]}, 4),
        ({"lines": SAFE_LINES, "line_events": [["x"], ["y"]]}, 4),
    ],
)
def test_common_modes_and_listed_events_use_up_the_limit(network, needed):
    result = ucmodel.solve(ladder([150], max_risk=1e-3, **network))
    assert (result.status, units_on(result)) == ("optimal", [needed])


def test_load_error_counts_period_by_period():
    case = ladder([190, 190], max_risk=1e-3, load_sd_pct=[0, 4])
    assert units_on(assert_agrees(case)) == [3, 4]


def test_a_unit_stands_by_only_while_off_and_free_to_start():
    case = ladder([150] * 3, max_risk=2e-3).with_unit(
        "d", **QUICK, min_down_h=2, initial_status_h=-1
    )
    result = assert_agrees(case)
    assert (column(result, "d", "standby"), units_on(result)) == ([0, 1, 1], [3, 2, 2])
    peak = assert_agrees(case.replace(load_mw=[150, 310, 150], max_risk=0.05))
    assert (column(peak, "d", "on"), column(peak, "d", "standby")) == ([0, 1, 0], [0, 0, 0])


def test_with_no_criterion_the_indices_are_still_reported():
    result = ucmodel.solve(ladder([50, 150]))
    assert result.risk["risk"].tolist() == pytest.approx([0.01, 0.0199])
