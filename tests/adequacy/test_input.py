"""Bad input, and the command."""

import json
import math

import pandas as pd
import pytest
from pytest import approx

import ucmodel
from tests.adequacy.systems import small, two_areas
from ucmodel.case import DurationPoint, HydroState, Planning, Renewable


def curve(*points, **fields):
    listed = [DurationPoint(time_share=share, load_mw=mw) for share, mw in points]
    return Planning(load_duration=listed, **fields)


def hydro(name="a", month=1, mw=50):
    return Planning(hydro=[HydroState(name=name, month=month, available_mw=mw, probability=1)])


def unit_b(**fields):
    return small().with_unit("b", **fields)


LINE = curve((0, 80), (1, 40))
WIND = [Renewable(name="wind", forecast_mw=[1, 2])]
PARTLY = {"derated_mw": 10}


@pytest.mark.parametrize(
    ("case", "asked", "words"),
    [
        (lambda: unit_b(forced_outage_rate=None), {}, "forced_outage_rate: .* missing for b"),
        (lambda: unit_b(forced_outage_rate=None, mttf_h=900), {}, "mttr_h: .* missing for b"),
        (lambda: unit_b(mttr_h=20), {"frequency": True}, r"mttr_h: .* missing for a, c\."),
        (lambda: unit_b(**PARTLY, derating_rate_per_year=2), {}, "repair time.* missing for b"),
        (lambda: unit_b(derated_states=[PARTLY]), {}, "probability: .* missing for b"),
        (lambda: unit_b(derated_states=[{**PARTLY, "probability": 0.95}]), {}, "b sum to 1.05"),
        (lambda: small(planning=hydro("z")), {}, "z has a capability but is not a unit"),
        (lambda: small(planning=hydro(month=2)), {}, "a has no capability in month 1"),
        (lambda: small(planning=hydro(mw=51)), {}, "a has 51 MW in month 1"),
        (lambda: small(planning=hydro()), {"frequency": True}, "capability of a does not say"),
        (lambda: small(planning=curve((0.1, 80), (1, 40))), {}, "no peak"),
        (lambda: small(planning=curve((0, 80), (0.9, 40))), {}, "no least load"),
        (lambda: small(planning=curve((0, 40), (1, 80))), {}, "out of order"),
        (lambda: small(planning=curve(curve_of_daily_peaks=True)), {}, "there is no curve"),
        (lambda: small(planning=LINE, renewables=WIND), {}, "matched with renewables"),
        (lambda: unit_b(available_mw=[0, 30]).replace(planning=LINE), {}, "with maintenance"),
        (lambda: small(planning=LINE), {"target_lole_d": 1}, "not of daily peaks"),
        (lambda: small(timestamps=["soon", "later"]), {}, "soon"),
        (lambda: small([0, 0]), {}, "zero throughout"),
        (small, {"tie_mw": 10}, "needs two areas"),
        (lambda: two_areas().with_unit("north_a", area="east"), {}, "north_a. Put each in north"),
        (lambda: two_areas().replace(load_mw=[130, 100]), {}, "do not add up .* period 2"),
        (two_areas, {"add_mw": 5, "add_outage_rate": 0}, "neither area"),
        (two_areas, {"tie_mw": math.nan}, "tie_mw"),
        (two_areas, {"tie_sizes_mw": [-1]}, "too low"),
        (small, {"target_lole_h": 1, "target_lole_d": 1}, "two targets"),
        (small, {"target_lole_h": 2}, "every load meets"),
        (small, {"target_lole_h": 1e-9}, "no load meets"),
        (small, {"add_mw": 5}, "no forced outage rate"),
        (small, {"add_outage_rate": 0.1}, "no size"),
        (small, {"step_mw": 1e-9}, "too fine"),
        (small, {"peak_load_mw": 0}, "too low"),
        (small, {"load_sd": 3}, "load_sd_pct"),
    ],
)
def test_bad_input_is_named(case, asked, words):
    with pytest.raises(ucmodel.InputError, match=words):
        ucmodel.adequacy(case(), **asked)


def test_the_command_saves_the_study(run, tmp_path):
    code, out, _ = run("adequacy", "rts79-year", "--target-lole-d", 0.1, "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    periods = pd.read_csv(tmp_path / "periods.csv")
    assert code == 0 and "9.39418" in out and "1.36886" in out
    assert summary["lole_h"] == approx(9.39418, abs=5e-6)
    assert summary["eens_mwh"] == approx(periods.eens_mwh.sum())
    assert "rts79-year" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ucmodel.load_result(tmp_path).carried_peak_mw == summary["carried_peak_mw"]


def test_the_command_takes_two_areas_from_files(run, tmp_path):
    ucmodel.save_case(two_areas(), tmp_path / "case")
    flags = ["--tie-mw", "inf", "--tie-sizes", "5,10", "--json", "--out", tmp_path / "out"]
    code, out, _ = run("adequacy", tmp_path / "case", *flags)
    printed = json.loads(out)
    assert code == 0 and printed["tie_mw"] is None
    assert printed["lole_h"] == approx(ucmodel.adequacy(two_areas(tie_mw=None)).lole_h)
    assert set(pd.read_csv(tmp_path / "out" / "ties.csv").tie_mw) == {0, 5, 10, math.inf}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--peak", "-5"], "--peak: -5.0 is too low"),
        (["--tie-sizes", "a,b"], "--tie-sizes: 'a,b' is not a list"),
        (["--add-mw", "20"], "--add-outage-rate: the added unit"),
    ],
)
def test_the_command_names_the_flag_at_fault(run, flags, words):
    code, out, err = run("adequacy", "western-up", *flags)
    assert (code, out) == (2, "") and words in err
