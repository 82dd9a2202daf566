import pytest

from ucmodel import Case, InputError, Unit, load_case


def curve(*points):
    return [{"output_mw": mw, "cost_per_h": cost} for mw, cost in points]


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"pmax_mw": 1e16}, "pmax_mw"),
        ({"pmin_mw": float("nan")}, "pmin_mw"),
        ({"pmin_mw": 101}, "pmin_mw"),
        ({"pmin": 1}, "pmin"),
        ({"pmin_mw": 50, "startup_limit_mw": 40}, "startup_limit_mw"),
        ({"available_mw": [101]}, "available_mw"),
        ({"initial_status_h": 0}, "initial_status_h"),
        ({"initial_status_h": -1, "initial_mw": 5}, "initial_mw"),
        ({"cold_after_h": 4}, "cold_startup_cost"),
        ({"startup_cost": 9, "cold_startup_cost": 5, "cold_after_h": 4}, "cold_startup_cost"),
        ({"cost_curve": curve((0, 0), (90, 900))}, "cost_curve"),
        ({"cost_curve": curve((0, 0), (50, 600), (100, 1000))}, "cost_curve"),
        ({"cost_curve": curve((0, 0), (100, 9)), "energy_cost_per_mwh": 1}, "cost_curve"),
        ({"failure_rate_per_year": 4, "mttf_h": 1000}, "mttf_h"),
        ({"mttf_h": 900, "mttr_h": 100, "forced_outage_rate": 0.2}, "forced_outage_rate"),
        ({"derated_mw": 100, "derating_rate_per_year": 1}, "derated_mw"),
        ({"start_time_min": 10}, "start_failure_probability"),
    ],
)
def test_a_units_fault_has_a_field_and_a_remedy(fields, field):
    with pytest.raises(InputError) as caught:
        Unit(**{"name": "G", "pmax_mw": 100, **fields})
    (problem,) = caught.value.problems
    assert problem.field == field
    assert problem.remedy


def test_a_curve_may_be_slightly_short_or_bent():
    unit = Unit(name="G", pmax_mw=100, cost_curve=curve((0, 0), (50, 505), (99.5, 1000)))
    assert unit.running_cost().cost_per_h(100) == pytest.approx(1005)


@pytest.mark.parametrize(
    "fields",
    [
        {"failure_rate_per_year": 10, "mttr_h": 219},
        {"mttf_h": 876, "forced_outage_rate": 0.2},
        {"mttr_h": 219, "forced_outage_rate": 0.2},
    ],
)
def test_any_two_outage_figures_give_the_third(fields):
    unit = Unit(name="G", pmax_mw=1, **fields)
    figures = unit.failures_per_year(), unit.repair_time_h(), unit.unavailability()
    assert figures == pytest.approx((10, 219, 0.2))


def test_hydrogen_is_not_hydro():
    kinds = ["Pumped Hydro", "hydrogen turbine", None]
    assert [Unit(name="G", pmax_mw=1, kind=k).is_hydro for k in kinds] == [True, False, False]


def test_a_case_is_immutable_and_copies_are_checked():
    case = load_case("rbts")
    with pytest.raises(ValueError, match="frozen"):
        case.name = "other"
    changed = case.replace(max_risk=None, lead_time_h=1, periods=3).with_unit("hydro40", pmax_mw=9)
    assert (changed.criteria.max_risk, changed.periods, changed.units[0].pmax_mw) == (None, 3, 9)
    assert case == load_case("rbts")
    for changes in [{"max_rsk": 0.1}, {"periods": 25}, {"reserve_mw": [1]}, {"reserve": "lots"}]:
        with pytest.raises(InputError):
            case.replace(**changes)


def test_hours_become_whole_periods():
    case = Case(units=[{"name": "G", "pmax_mw": 1}], load_mw=[1], period_min=5)
    assert [case.periods_in(hours) for hours in (0, 1 / 12, 0.1, 2.2)] == [0, 1, 2, 27]
