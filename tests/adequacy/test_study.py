"""The study: each kind of data changes the answer, and by the right amount."""

import functools
import math

import numpy as np
import pytest
from pytest import approx

import risk
import ucmodel
from tests.adequacy import enumeration
from tests.adequacy.systems import UNITS, small, two_areas
from ucmodel import adequacy
from ucmodel.case import DeratedState, DurationPoint, HydroState, Planning, Renewable, Unit
from ucmodel.case.reliability import Reliability

close = functools.partial(approx, rel=1e-9, abs=1e-13)


@functools.cache
def rts():
    return ucmodel.load_case("rts79-year")


def lole_h(units, loads_mw):
    return sum(enumeration.loss(units, mw)[0] for mw in loads_mw)


def test_the_ieee_rts_year():
    study = adequacy(rts())
    assert (study.horizon_h, study.installed_mw, study.peak_load_mw) == (8736, 3405, 2850)
    assert study.lole_h == approx(9.39418, abs=5e-6)
    assert study.lole_d == approx(1.36886, abs=5e-6)
    assert study.energy_index == close(1 - study.eens_mwh / sum(rts().load_mw))
    assert study.periods.lolp.sum() == close(study.lole_h)
    assert study.exact and not study.notes


def test_agreement_with_gen_adequacy():
    peer = pytest.importorskip("gen_adequacy")
    units = [peer.Generator(u.pmax_mw, 1 - u.forced_outage_rate, 1000) for u in rts().units]
    load_mw = np.round(rts().load_mw)  # Its unserved energy is exact only on its 1 MW grid.
    system, study = peer.SingleNodeSystem(units, load_mw), adequacy(rts().replace(load_mw=load_mw))
    assert study.lole_h == close(system.lole())
    assert study.eens_mwh == close(system.epns() * 8736)


def test_capacity_equal_to_the_load_is_no_loss():
    assert adequacy(small([80])).lole_h == close(1 - 0.95 * 0.9)
    assert adequacy(small([80.001])).lole_h == close(1 - 0.95 * 0.9 * 0.98)


def test_short_periods_count_for_their_length():
    hourly, quarters = (
        adequacy(small([60, 80])),
        adequacy(small([60] * 4 + [80] * 4, period_min=15)),
    )
    for index in ("lole_h", "lole_d", "eens_mwh", "energy_index", "horizon_h"):
        assert quarters.values[index] == close(hourly.values[index])
    assert "2 hours, not over a year" in hourly.notes[0]


def test_days_and_months_follow_the_timestamps():
    stamps = ["2030-01-31 22:00", "2030-01-31 23:00", "2030-02-01 00:00"]
    study = adequacy(small([90, 60, 75], timestamps=stamps))
    assert study.lole_d == close(lole_h(UNITS, [90, 75]))
    assert study.months.month.tolist() == [1, 2]
    assert study.months.lole_h.tolist() == close([lole_h(UNITS, [90, 60]), lole_h(UNITS, [75])])


def test_maintenance():
    case = small([45] * 5).with_unit("a", available_mw=[50, 0, 25, 5, 50], pmin_mw=10)
    fleets = [[risk.Unit(mw, 0.05), *UNITS[1:]] for mw in (50, 0, 25, 0, 50)]
    study = adequacy(case)
    assert study.periods.lolp.tolist() == close([enumeration.loss(f, 45)[0] for f in fleets])
    assert study.periods.capacity_mw.tolist() == [100, 50, 75, 50, 100]
    assert study.outage_table.equals(adequacy(small()).outage_table)


@pytest.mark.parametrize(
    "error",
    [
        {},
        {"load_sd_pct": [4, 9]},
        {
            "load_error": [
                {"error_pct": -5, "probability": 0.3},
                {"error_pct": 8, "probability": 0.7},
            ]
        },
    ],
)
def test_renewables_and_forecast_error_are_those_of_scheduling(error):
    wind = Renewable(name="wind", forecast_mw=[12, 0], sd_pct=45)
    case = small(renewables=[wind, Renewable(name="sun", forecast_mw=[3, 9])], **error)
    steps = [step for period in (0, 1) for step in Reliability(case).net_load(period).steps]
    expected = sum(weight * np.array(enumeration.loss(UNITS, mw)) for mw, weight in steps)
    study = adequacy(case)
    assert [study.lole_h, study.eens_mwh] == close(expected)


def test_derated_states_by_rate_or_by_probability():
    by_rate = Unit(
        name="a", pmax_mw=100, mttf_h=1000, mttr_h=50, derated_mw=60, derating_rate_per_year=17.52
    )
    state = DeratedState(derated_mw=60, probability=0.1 / 1.15)
    by_share = Unit(
        name="a", pmax_mw=100, forced_outage_rate=0.05 / 1.15, mttr_h=50, derated_states=[state]
    )
    for unit in (by_rate, by_share):
        table = adequacy(small(units=[unit]), frequency=True).outage_table
        assert table.probability.tolist() == close(np.array([1, 0.1, 0.05]) / 1.15)
        assert table.frequency_per_year.tolist() == close(np.array([0, 26.28, 8.76]) / 1.15)
        assert table.duration_h[1:].tolist() == close([50, 50])


def water(months=range(1, 13)):
    """Unit a has 20 MW for half of February, and its full rating at all other times."""
    levels = {month: [(50, 0.5), (20 if month == 2 else 50, 0.5)] for month in months}
    return [
        HydroState(name="a", month=month, available_mw=mw, probability=probability)
        for month in months
        for mw, probability in levels[month]
    ]


DRY = [risk.Unit(50, 0.05, ((20, 0.475),)), *UNITS[1:]]


def test_hydro_follows_the_month():
    study = adequacy(small([60] * 24 * 32, planning=Planning(hydro=water([1, 2]))))
    wet_h, dry_h = 744 * lole_h(UNITS, [60]), 24 * lole_h(DRY, [60])
    assert study.months.lole_h.tolist() == close([wet_h, dry_h])
    beyond_reserve = study.outage_table.query("outage_mw > 40").probability.sum()
    assert beyond_reserve == close(study.lolp)


def test_a_load_duration_curve_with_hydro():
    points = [DurationPoint(time_share=0, load_mw=80), DurationPoint(time_share=1, load_mw=40)]
    planning = Planning(load_duration=points, hydro=water())
    study, series_mw = adequacy(small(planning=planning)), np.arange(40.5, 80)
    expected_d = (337 * lole_h(UNITS, series_mw) + 28 * lole_h(DRY, series_mw)) / 40
    assert (study.lole_h, study.lole_d) == (close(24 * expected_d), None)
    daily = small(planning=planning.replace(curve_of_daily_peaks=True))
    assert adequacy(daily).lole_d == close(expected_d)


def test_forecast_error_scales_a_curve():
    case = ucmodel.load_case("western-up")
    steps = risk.Forecast.seven_step(200, 3).steps
    expected_h = sum(weight * adequacy(case, peak_load_mw=mw).lole_h for mw, weight in steps)
    assert adequacy(case, load_sd_pct=3).lole_h == close(expected_h)


@pytest.mark.parametrize(
    ("name", "index", "target"),
    [("rts79-year", "lole_d", 0.1), ("rts79-year", "lole_h", 24), ("western-up", "lole_d", 1)],
)
def test_the_carried_peak_is_the_last_that_meets_the_target(name, index, target):
    case = ucmodel.load_case(name)
    study = adequacy(case, **{f"target_{index}": target})
    peak_mw = study.carried_peak_mw
    at, above = (adequacy(case, peak_load_mw=peak_mw + mw).values[index] for mw in (0, 0.01))
    assert at <= target < above
    assert study.required_reserve_margin == close(study.installed_mw / peak_mw - 1)


def test_an_added_unit_is_worth_what_it_is_when_built():
    study = adequacy(rts(), target_lole_h=3, add_mw=400, add_outage_rate=0.12)
    built = rts().replace(units=[*rts().units, rts().units[0].replace(name="new")])
    after = adequacy(built, target_lole_h=3)
    assert study.lole_with_unit_h == close(after.lole_h)
    assert study.carried_peak_with_unit_mw == after.carried_peak_mw
    load_mw = np.array(rts().load_mw) * study.carried_peak_mw / 2850 + study.load_carrying_value_mw
    below, above = (adequacy(built.replace(load_mw=load_mw + mw)).lole_h for mw in (-0.02, 0.03))
    assert below <= 3 < above


@pytest.mark.parametrize(("rate", "value_mw"), [(0, 25), (1, 0)])
def test_a_perfect_unit_is_worth_its_size_and_a_dead_one_nothing(rate, value_mw):
    assert adequacy(small(), add_mw=25, add_outage_rate=rate).load_carrying_value_mw == value_mw


def test_two_areas_against_enumeration():
    wind = Renewable(name="wind", forecast_mw=[10, 4], area="south")
    case = two_areas(renewables=[wind]).with_unit("north_c", available_mw=[20, 0])
    study = adequacy(case, tie_sizes_mw=[40])
    assert study.ties.tie_mw.unique().tolist() == [0, 15, 40, math.inf]
    for tie_mw, rows in study.ties.groupby("tie_mw"):
        expected = np.add(
            enumeration.two_area_loss(UNITS, UNITS, (60, 60), tie_mw),
            enumeration.two_area_loss(UNITS[:2], UNITS, (80, 41), tie_mw),
        )
        assert rows[["lole_h", "eens_mwh"]].to_numpy() == close(expected)
    assert study.areas.area.tolist() == ["north", "south", "pool"]
    assert study.areas.lole_h.tolist() == study.ties.query("tie_mw == 15").lole_h.tolist()
    assert (study.lole_h, study.tie_mw) == (close(study.areas.lole_h[2]), 15)


def test_a_tie_with_no_limit_makes_one_system():
    wind = Renewable(name="wind", forecast_mw=[10, 4], area="south", sd_pct=20)
    case = two_areas(renewables=[wind], load_sd_pct=5)
    tied = adequacy(case, tie_mw=math.inf, tie_sizes_mw=[], target_lole_h=0.01)
    single = adequacy(case.replace(planning=Planning()), target_lole_h=0.01)
    for index in ("lole_h", "lole_d", "eens_mwh", "carried_peak_mw"):
        assert tied.values[index] == close(single.values[index])


def test_the_reserve_benefit_keeps_an_areas_own_lole():
    def north_h(extra_mw, tie_mw):
        pairs = [(60 + extra_mw, 70), (80 + extra_mw, 45)]
        return sum(enumeration.two_area_loss(UNITS, UNITS, p, tie_mw)[0][0] for p in pairs)

    north = adequacy(two_areas()).ties.query("area == 'north'")
    for tie_mw, benefit_mw in zip(north.tie_mw, north.reserve_benefit_mw, strict=True):
        assert north_h(benefit_mw, tie_mw) <= north_h(0, 0) + 1e-12
        assert north_h(benefit_mw + 0.01, tie_mw) > north_h(0, 0)
    assert north.reserve_benefit_mw.is_monotonic_increasing
    assert north.reserve_benefit_mw.max() > 0


def test_an_added_unit_goes_into_its_area():
    case, new = two_areas(), Unit(name="new", pmax_mw=25, forced_outage_rate=0.1, area="south")
    study = adequacy(case, add_mw=25, add_outage_rate=0.1, add_area="south")
    assert study.lole_with_unit_h == close(adequacy(case.replace(units=[*case.units, new])).lole_h)


def test_odd_sizes_give_a_bracket_around_the_exact_value():
    sizes_mw = np.random.default_rng(0).uniform(20, 90, 20)
    units = [Unit(name=str(mw), pmax_mw=mw, forced_outage_rate=0.2) for mw in sizes_mw]
    study = adequacy(small([0.7 * sizes_mw.sum()], units=units))
    left_mw, probability = np.zeros(1), np.ones(1)
    for mw in sizes_mw:
        left_mw = np.append(left_mw + mw, left_mw)
        probability = np.append(0.8 * probability, 0.2 * probability)
    exact_h = probability[left_mw < 0.7 * sizes_mw.sum()].sum()
    assert not study.exact and "rounded to a grid" in study.notes[-1]
    assert study.lole_lower_h <= exact_h <= study.lole_h < 1.001 * study.lole_lower_h
    assert len(study.outage_table) <= 5000
    assert study.outage_table.probability.sum() == close(1)


def test_the_extended_outage_table():
    study = adequacy("western-up", lyman=True, frequency=True, step_mw=25)
    row = study.outage_table.set_index("outage_mw").loc[80]
    assert row.lyman == approx(row.cumulative, rel=0.25)
    assert row.duration_h * row.frequency_per_year == close(8760 * row.cumulative)
    assert study.outage_table.frequency_per_year[1] == close(11 * 0.98**10)
    assert study.prorated.probability @ study.prorated.outage_mw == close(224 * 0.02)


def test_losses_of_load_are_counted_only_where_that_is_exact():
    case = small([50] * 10, units=[Unit(name="a", pmax_mw=60, mttf_h=90, mttr_h=10)])
    study = adequacy(case, frequency=True)
    assert (study.shortfalls, study.shortfall_duration_h) == close((0.1, 10))
    rising = adequacy(case.replace(load_mw=[50, 70, 50, 70]), frequency=True)
    assert rising.shortfalls == close(2 * 0.01 + 2 * 0.9)
    assert "shortfalls" not in adequacy(case, frequency=True, load_sd_pct=2).values
