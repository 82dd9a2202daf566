"""Composite risk in results, in `explain` and `simulate`, and where it is refused."""

import math

import numpy as np
import pandas as pd
import pytest

import ucmodel
from risk.network import composite
from tests.composite.systems import FEATURES, random_network
from ucmodel import Case, InputError
from ucmodel.report.verdict import answer

#: The chance that a line which fails 10 times a year, and is mended in 8 h, is out after 4 h.
LINE_OUT = 10 / (10 + 1095) * -math.expm1(-(10 + 1095) * 4 / 8760)
UNIT_OUT = 2 * 4 / 8760


def pocket(**changes):
    """A town that hangs on one line, with a dear unit of its own."""
    unit = {"pmax_mw": 100, "failure_rate_per_year": 2, "energy_cost_per_mwh": 10}
    local = unit | {"name": "local", "bus": "town", "pmax_mw": 60, "no_load_cost_per_h": 500}
    line = {"name": "feeder", "from_bus": "plant", "to_bus": "town", "reactance_pu": 0.1}
    case = Case(
        name="pocket",
        units=[unit | {"name": name, "bus": "plant"} for name in ("big1", "big2")] + [local],
        buses=[{"name": "plant", "load_share": 0}, {"name": "town", "load_share": 1}],
        lines=[line | {"rating_mw": 80, "failure_rate_per_year": 10, "mttr_h": 8}],
        load_mw=[50],
    )
    return case.replace(lead_time_h=4, **changes)


def test_reserve_behind_a_line_is_no_reserve():
    one_bus = ucmodel.solve(pocket(max_risk=5e-4, risk_scope="generation"))
    assert one_bus.risk["risk"][0] == pytest.approx(UNIT_OUT**2)
    assert any("risk is reckoned on one bus" in note for note in one_bus.notes)

    judged = ucmodel.assess(pocket(max_risk=5e-4), one_bus)
    assert judged.status == "criteria_unmet"
    assert judged.risk["network_risk"][0] == pytest.approx((1 - UNIT_OUT**2) * LINE_OUT)
    assert [shortfall.criterion for shortfall in judged.shortfalls] == ["max_composite_risk"]
    assert "cannot deliver it. To see the lines and buses, give --explain 1" in judged.message

    held = ucmodel.solve(pocket(max_risk=5e-4))
    assert (held.status, held.cost) == ("optimal", pytest.approx(1000))
    assert held.risk["risk"][0] < 1e-5


def test_a_single_load_gets_the_units_that_the_composite_risk_calls_for():
    result = ucmodel.assess(pocket(max_risk=1e-3), load_mw=50)
    assert result.risk[["units_on", "meets_criteria"]].values.tolist() == [[3, True]]


def test_a_period_with_no_load_has_no_risk_at_all():
    case = random_network("plain", 0).replace(load_mw=[0])
    assert ucmodel.solve(case).risk["risk"].tolist() == [0]


def test_the_risk_within_reach_is_not_passed_off_as_composite():
    ramped = [unit.replace(ramp_up_mw_per_h=100) for unit in pocket().units]
    result = ucmodel.solve(pocket(units=ramped, max_risk=5e-3, within_reach=True))
    assert "The composite risk is 3.59e-3" in " ".join(answer(result))
    assert "The risk within reach on one bus is 8.34e-7" in " ".join(answer(result))


def test_a_sweep_quotes_no_cost_of_a_commitment_that_overloads_a_line():
    swept = ucmodel.sweep(pocket(), {"lines.feeder.rating_mw": [10, 60, 80]}, units=2, jobs=1)
    assert "goes from 60 to 80" in swept.message


def test_outage_data_may_name_lines(tmp_path):
    (path := tmp_path / "outages.csv").write_text("name,mttf_h,mttr_h\nlocal,100,\nfeeder,876,8\n")
    old = pocket().lines[0].replace(failure_rate_per_year=1, mttr_h=None, repair_rate_per_year=50)
    case = ucmodel.load_case(pocket(lines=[old]), outage_data=path)
    found = ucmodel.assess(case, units=2).risk["network_risk"][0]
    assert found == pytest.approx(LINE_OUT, rel=1e-5)


def test_flows_out_of_balance_do_not_depend_on_the_order_of_the_buses():
    case = pocket(load_mw=[90])
    given = pd.DataFrame({"period": 1, "unit": [u.name for u in case.units], "on": 0})
    for buses in case.buses, case.buses[::-1]:
        result = ucmodel.assess(case.replace(buses=buses), given)
        assert [violation.rule for violation in result.violations] == ["balance"]
        assert result.tables["flows"]["flow_mw"].tolist() == [0]


def test_the_parts_add_up_in_a_day_that_gains_its_network():
    saved = ucmodel.solve(pocket(load_mw=[50, 50], network="none"))
    risk = ucmodel.replan(saved, 2, network="dc").risk
    parts = risk[["generation_risk", "network_risk", "unexamined_risk"]].sum(axis=1)
    assert parts.tolist() == pytest.approx(risk["risk"].tolist())
    assert risk["network_risk"].tolist() == pytest.approx([0, LINE_OUT], rel=1e-2)


def test_the_note_on_an_unused_network_goes_once_it_is_used():
    note = "The network of 2 buses and 1 line is used only with --network dc or n-1."
    case = pocket(network="none", notes=[note])
    assert note in ucmodel.assess(case, units=2).notes
    assert note not in ucmodel.assess(case, units=2, network="dc").notes


@pytest.mark.parametrize("sizes_mw", [[50], [30, 20]])
def test_imports_that_exactly_cover_a_bus_are_not_cut_off(sizes_mw):
    """A bus is served when its supply equals its load, so the dear unit can stay off."""
    ties = [
        {"name": f"tie{mw}", "bus": "town", "import_mw": mw, "price_per_mwh": 12} for mw in sizes_mw
    ]
    result = ucmodel.solve(pocket(interchanges=ties, max_risk=1e-3))
    assert (result.status, result.cost) == ("optimal", pytest.approx(600))
    assert result.lower_bound <= 600


def test_a_store_that_exactly_covers_a_bus_is_not_cut_off():
    store = {"name": "store", "bus": "town", "pmax_mw": 80, "energy_mwh": 200, "initial_mwh": 200}
    tie = {"name": "tie", "bus": "town", "import_mw": 20, "price_per_mwh": 12}
    result = ucmodel.solve(pocket(load_mw=[70], storage=[store], interchanges=[tie], max_risk=1e-3))
    assert (result.status, result.cost) == ("optimal", pytest.approx(740))


def test_bus_loads_that_cancel_are_refused():
    buses = [{"name": "plant", "load_mw": [0, -50]}, {"name": "town", "load_mw": [50, 50]}]
    with pytest.raises(InputError, match="cancel all of the buses' load in period 2"):
        pocket(buses=buses, load_mw=[50, 0])


def test_explain_names_the_lines_and_buses():
    why = ucmodel.explain(ucmodel.assess(pocket(), units=2))
    assert why.network_risk == pytest.approx(LINE_OUT, rel=1e-5)
    assert why.top_lines[["line", "share_out"]].values.tolist() == [["feeder", pytest.approx(1)]]
    assert why.top_buses["bus"].tolist() == ["town"]
    assert why.network_states["curtailed_mw"][0] == 50
    assert "has feeder out, and is 50 MW short at bus town" in why.message
    assert any("reckoned on one bus" in note for note in why.notes)


@pytest.mark.parametrize("network", ["dc", "none"])
def test_labels_say_which_figures_leave_the_network_out(network, run, tmp_path):
    ucmodel.save_case(pocket(max_risk=1e-2, network=network), tmp_path / "case")
    flags = ["--units", 2, "--explain", 1, "--out", tmp_path / "out"]
    _, printed, _ = run("assess", tmp_path / "case", *flags)
    for text in (printed, (tmp_path / "out/report.html").read_text("utf-8")):
        for label in ("Additional load", "Carried"):
            assert label in text
            assert (f"{label} on one bus" in text) == (network == "dc")
    assert "additional_load_mw" in (tmp_path / "out/explanation.csv").read_text()


def test_explain_names_a_line_at_its_limit_and_the_unit_that_is_out():
    firm = pocket().lines[0].replace(failure_rate_per_year=0)
    why = ucmodel.explain(ucmodel.assess(pocket(load_mw=[90], lines=[firm]), units=3))
    assert why.network_risk == pytest.approx(UNIT_OUT * (1 - UNIT_OUT**2))
    state = why.network_states.iloc[0]
    assert state[["units_out", "lines_at_limit", "curtailed_mw"]].tolist() == [
        "local",
        "feeder",
        10,
    ]
    assert why.network_units["unit"][0] == "local"


def test_a_limit_that_a_radial_line_rules_out_is_reported_as_unmet():
    result = ucmodel.solve(pocket(load_mw=[70, 50], max_risk=5e-4))
    assert result.status == "criteria_unmet"
    assert result.risk["meets_criteria"].tolist() == [False, True]


@pytest.mark.parametrize(
    "feature", ["causes", *(pytest.param(f, marks=pytest.mark.slow) for f in FEATURES[2:])]
)
def test_simulation_agrees(feature):
    case = random_network(feature, 1 if feature == "load-error" else 2)
    result = ucmodel.solve(case, max_risk=0.05, min_normal=None)
    table = ucmodel.simulate(result, confidence=0.999).table
    assert "network_risk" in set(table["index"])
    assert table["covered"].all(), table


def test_simulation_notices_a_wrong_network_risk():
    result = ucmodel.assess(pocket(), units=2)
    result.risk[["risk", "network_risk"]] *= 1.5
    table = ucmodel.simulate(result).table.set_index("index")
    assert not table["covered"][["risk", "network_risk"]].any()


def test_too_many_states_are_refused_at_once_and_never_left_out(monkeypatch):
    case = ucmodel.load_case("rts79-network").window(17, 18)
    full = ucmodel.assess(case, units=26).risk.iloc[0]
    monkeypatch.setattr(composite, "_MOST_STATES", 200)
    with pytest.raises(InputError, match=r"leave a probability of .* unexamined.*--risk-scope gen"):
        ucmodel.solve(case, max_risk=1e-4)
    rough = ucmodel.assess(case, units=26)
    assert rough.risk["risk"][0] >= full["risk"] - full["unexamined_risk"]
    assert any("too many states" in warning for warning in rough.warnings)


def test_lines_without_a_failure_rate_are_noted_or_refused():
    blank = pocket().lines[0].replace(failure_rate_per_year=None, mttr_h=None)
    notes = ucmodel.solve(pocket(lines=[blank], line_events=[["feeder"]])).notes
    assert any("never fail within the lead time: feeder" in note for note in notes)
    assert any("line_events table is not used" in note for note in notes)
    with pytest.raises(InputError, match="composite risk needs this"):
        ucmodel.solve(pocket(lines=[blank.replace(forced_outage_rate=0.01)], max_risk=1e-3))


def test_errors_from_a_history_fall_where_they_belong():
    """The town can import 80 MW, so it fails when its load less its wind passes that."""
    rng, hours = np.random.default_rng(0), pd.date_range("2025-01-01", periods=2000, freq="h")
    wind = {"name": "wind", "bus": "town", "forecast_mw": [30], "pmax_mw": 60}
    firm = pocket().lines[0].replace(failure_rate_per_year=0)
    came = {"wind": rng.uniform(0, 60, len(hours)), "load": rng.normal(100, 8, len(hours))}
    rows = [
        pd.DataFrame({"timestamp": hours, "name": name, "forecast_mw": mw, "actual_mw": came[name]})
        for name, mw in {"wind": 30, "load": 100}.items()
    ]
    case = pocket(load_mw=[100], renewables=[wind], lines=[firm])
    case = ucmodel.load_case(case, forecast_history=pd.concat(rows))
    row = ucmodel.assess(case, units=2).risk.iloc[0]
    share = np.mean(came["load"] - came["wind"] > 80)
    # Outcomes are only ever moved up, to levels whose probabilities are a quarter apart.
    assert share <= row["risk"] <= 1.3 * share
    assert row["unexamined_risk"] < 1e-6


def test_realised_risk_counts_the_network():
    firm = pocket().lines[0].replace(failure_rate_per_year=0)
    came = {"timestamp": ["2025-01-01 00:00"], "name": "load", "forecast_mw": 50, "actual_mw": 85}
    case = pocket(lines=[firm], timestamps=["2025-01-01 00:00"])
    row = ucmodel.assess(case, units=2, actuals=pd.DataFrame(came)).risk.iloc[0]
    assert (row["risk"], row["realised_risk"]) == pytest.approx((UNIT_OUT**2, 1))


@pytest.mark.slow
@pytest.mark.parametrize(("share", "risk"), [(1.0, 1.2e-3), (0.6, 7.8e-3)])
def test_the_reference_day_on_one_bus_has_the_composite_risk_of_a_prototype(share, risk):
    case = ucmodel.load_case("rts79-network")
    ratings = ("rating_mw", "emergency_rating_mw")
    lines = [line.replace(**{r: share * getattr(line, r) for r in ratings}) for line in case.lines]
    one_bus = ucmodel.solve(case := case.replace(lines=lines), risk_scope="generation", gap=3e-4)
    found = ucmodel.assess(case, one_bus).risk
    assert found["risk"].max() == pytest.approx(risk, rel=0.05)
    assert found["unexamined_risk"].max() < 1e-5
