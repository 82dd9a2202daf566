"""Each field of a case changes the answer, to a cost worked out by hand."""

import pytest

import ucmodel
from tests.scheduling.agreement import assert_agrees
from tests.scheduling.systems import column, pair

OFF, ON = {"initial_status_h": -10}, {"initial_status_h": 10}
PEAK, DIP = [50, 150, 50], [150, 50, 150]
CORNER = [{"output_mw": mw, "cost_per_h": cost} for mw, cost in [(0, 0), (60, 600), (100, 2600)]]
TIERS = [{"after_h": hours, "cost": cost} for hours, cost in [(0, 10), (2, 50), (5, 90)]]
COLD = {"startup_cost": 10, "cold_startup_cost": 90}
WIND = {"name": "wind", "forecast_mw": [30]}

# The case, and what it costs above the same load on the plain pair.
EXTRA_COSTS = {
    "pmax": (pair([150], {"pmax_mw": 90}), 200),
    "pmin": (pair([150], dear={"pmin_mw": 70}), 400),
    "must-run": (pair([50], dear={"must_run": True}), 400),
    "must-run yields to maintenance": (
        pair([50, 50], dear={"must_run": True, "available_mw": [0, 100]}),
        400,
    ),
    "derating": (pair(PEAK, {"available_mw": [100, 70, 100]}), 600),
    "maintenance": (pair(PEAK, {"available_mw": [100, 100, 0]}), 1000),
    "available below pmin": (pair([50], {"pmin_mw": 40, "available_mw": [35]}), 1000),
    "no-load cost": (pair(PEAK, dear={"no_load_cost_per_h": 70}), 70),
    "energy cost": (pair([150], {"energy_cost_per_mwh": 12}), 200),
    "quadratic cost": (pair([100], {"quadratic_cost_per_mw2h": 0.2}), 1500),
    "cost curve": (pair([100], {"energy_cost_per_mwh": None, "cost_curve": CORNER}), 800),
    "start-up cost": (pair(PEAK, dear=OFF | {"startup_cost": 70}), 70),
    "start-up cost in period 1": (pair([150], dear=OFF | {"startup_cost": 70}), 70),
    "start-up cost bridges a dip": (pair(DIP, dear={"startup_cost": 500}), 400),
    "shut-down cost": (pair(PEAK, dear={"shutdown_cost": 70}), 70),
    "shut-down cost in period 1": (pair([50], dear=ON | {"shutdown_cost": 70}), 70),
    "hot start": (pair(DIP, dear=COLD | {"cold_after_h": 2}), 10),
    "cold start, to the hour": (pair(DIP, dear=COLD | {"cold_after_h": 1}), 90),
    "first tier": (pair([150], dear={"startup_tiers": TIERS, "initial_status_h": -1}), 10),
    "tier from history": (pair(PEAK, dear={"startup_tiers": TIERS, "initial_status_h": -1}), 50),
    "last tier": (pair(PEAK, dear={"startup_tiers": TIERS, "initial_status_h": -4}), 90),
    "minimum up": (pair([50, 150, 50, 50], dear=OFF | {"min_up_h": 2}), 400),
    "minimum up, rounded up": (pair([50, 150, 50, 50], dear=OFF | {"min_up_h": 2.1}), 800),
    "minimum up from history": (pair([50] * 3, dear={"min_up_h": 3, "initial_status_h": 1}), 800),
    "minimum down": (pair(DIP, dear={"min_down_h": 2}), 400),
    "minimum down from history": (pair([50] * 3, {"min_down_h": 3, "initial_status_h": -1}), 2000),
    "ramp up": (pair([50, 100], {"ramp_up_mw_per_h": 20, "must_run": True}), 600),
    "ramp down": (pair([100, 50], {"ramp_down_mw_per_h": 20, "must_run": True}), 600),
    "ramp from history": (pair([90], ON | {"ramp_up_mw_per_h": 20, "initial_mw": 40}), 600),
    "start-up limit": (pair([90], OFF | {"startup_limit_mw": 60}), 600),
    "shut-down limit": (pair([150, 50], dear={"shutdown_limit_mw": 30}), 400),
    "shut-down limit from history": (
        pair([50, 50], dear=ON | {"shutdown_limit_mw": 30, "initial_mw": 40}),
        400,
    ),
    "initial reserve": (
        pair([50], dear=ON | {"shutdown_limit_mw": 30, "initial_mw": 25, "initial_reserve_mw": 10}),
        400,
    ),
    "ramp from pmin": (pair([90], OFF | {"ramp_up_mw_per_h": 60, "ramp_from_pmin": True}), 600),
    "renewable": (pair([50], renewables=[WIND]), -300),
    "renewable, curtailed": (pair([20], renewables=[WIND]), -200),
    "renewable price": (pair([50], renewables=[WIND | {"energy_cost_per_mwh": 4}]), -180),
    "renewable minimum": (
        pair([50], renewables=[WIND | {"energy_cost_per_mwh": 15, "min_mw": [10]}]),
        50,
    ),
    "period length": (pair([50], period_min=15), -375),
    "reserve series": (pair([50, 50], reserve_mw=[50, 51]), 400),
    "reserve within the ramp": (pair([50, 50], {"ramp_up_mw_per_h": 10}, reserve_mw=[0, 15]), 400),
}


@pytest.mark.parametrize("name", EXTRA_COSTS)
def test_a_field_changes_the_cost(name):
    case, extra_cost = EXTRA_COSTS[name]
    plain_cost = sum(10 * min(mw, 100) + 30 * max(mw - 100, 0) for mw in case.load_mw)
    assert assert_agrees(case).cost == pytest.approx(plain_cost + extra_cost)


@pytest.mark.parametrize(
    ("rule", "most_load_mw"),
    [
        ("30", 70),
        ("25%", 80),
        ("10+12.5%", 80),
        ("largest-output", 50),
        ("california", 66),
        ("spain-min", 74),
        ("spain-max", 55),
        ("ucte", 96),
        ("pjm-west", 98),
    ],
)
def test_a_reserve_rule_starts_the_second_unit_at_its_own_load(rule, most_load_mw):
    result = ucmodel.solve(pair([most_load_mw, most_load_mw + 1]), reserve=rule)
    assert column(result, "dear", "on") == [0, 1]


def test_largest_unit_is_the_largest_committed_rating():
    small = [{"name": name, "pmax_mw": 30, "no_load_cost_per_h": 2000} for name in "xy"]
    case = pair([30], dear={"pmin_mw": 0, "no_load_cost_per_h": 9000, "pmax_mw": 500})
    case = case.replace(units=[case.units[1], *small], reserve="largest-unit")
    assert assert_agrees(case).cost == pytest.approx(4000)


def test_hydro_lowers_the_california_rule():
    def fleet(kind):
        units = [
            {"name": f"u{k}", "pmax_mw": 5, "no_load_cost_per_h": 1, "kind": kind}
            for k in range(22)
        ]
        return ucmodel.Case(units=units, load_mw=[102]).replace(reserve="california")

    assert [ucmodel.solve(fleet(kind)).cost for kind in ["coal", "hydro"]] == [22, 21]
