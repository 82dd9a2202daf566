import html
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.report import samples
from ucmodel import InputError, redispatch, solve, write_report
from ucmodel.report.groups import commitment_groups, fleet_groups


def traces(figure):
    return {html.unescape(trace.name): trace for trace in figure.data}


def check_axes(figures):
    for figure in figures.values():
        for axis in (figure.layout.xaxis, figure.layout.yaxis):
            title = axis.title.text
            assert axis.type == "category" or any(
                word in title.lower() for word in ("(", "probability", "period", "iteration")
            )


def test_a_solve_has_every_chart():
    result = solve("rbts", periods=6)
    figures = result.figures()
    assert list(figures) == [
        *("dispatch", "commitment", "risk", "states", "reserve", "outages", "prices", "costs"),
        "search",
    ]
    check_axes(figures)
    assert traces(figures["search"])["Lower bound"].y[-1] == pytest.approx(result.lower_bound)
    assert list(figures["prices"].data[0].y) == result.risk["price_per_mwh"].tolist()


@pytest.mark.parametrize("size", [(), (1000, 24), (10, 288, 5)])
def test_the_stacks_add_up(size):
    result = samples.large(*size) if size else samples.awkward()
    figures = result.figures()
    layers = [t for t in figures["dispatch"].data if t.type == "bar" or t.stackgroup]
    assert len(layers) <= 14
    assert_allclose(np.sum([layer.y for layer in layers], axis=0), result.case.load_mw, atol=1e-3)
    assert sum(sum(layer.x) for layer in figures["costs"].data) == pytest.approx(result.cost)
    rows = figures["commitment"].data[0].y
    assert len(set(rows)) == len(rows) <= 50


def test_risk_is_drawn_against_its_limits():
    result = samples.awkward()
    figures = result.figures()
    drawn = traces(figures["risk"])
    assert figures["risk"].layout.yaxis.type == "log"
    assert list(drawn["Risk (UCR)"].y) == result.risk["risk"].tolist()
    assert list(drawn["Response risk (CGRR)"].y) == result.risk["response_risk"].tolist()
    assert (drawn["Limit 0.001"].y, drawn["Limit 0.5"].y) == ((1e-3, 1e-3), (0.5, 0.5))
    assert drawn["Over the limit"].x == (3,)
    assert_allclose(np.sum([layer.y for layer in figures["states"].data], axis=0), 1)
    assert traces(figures["outages"])["At risk"].y[0] == pytest.approx(result.risk["risk"][2])


@pytest.mark.parametrize("most", [4, 20, 50])
def test_groups_hold_every_unit_once(most):
    result = samples.large(1000, 24)
    for groups in (commitment_groups(result, most), fleet_groups(result.case.units, most)):
        assert len(groups) <= most
        assert sorted(member for group in groups for member in group.members) == list(range(1000))


def test_one_period_is_drawn_by_unit():
    result = redispatch("rts79", 1995, max_risk=None, max_response_risk=0.002698, lead_time_h=1)
    figures = result.figures()
    assert sum(traces(figures["dispatch"])["Output"].x) == pytest.approx(1995)
    assert list(figures["steps"].data[0].y) == result.tables["steps"]["response_risk"].tolist()
    check_axes(figures)


def test_a_fleet_without_costs_or_rates_is_drawn():
    case = samples.day().case
    bare = [{"name": u.name, "pmax_mw": u.pmax_mw, "mttf_h": 2000} for u in case.units]
    figures = samples.in_order(case.replace(units=bare), 45).figures()
    assert "risk" in figures
    assert "costs" not in figures
    assert "dispatch" not in samples.in_order(case.replace(periods=1), -1000).figures()


@pytest.mark.parametrize("kind", samples.STUDIES)
def test_a_study_is_drawn_the_same_from_its_files(kind, tmp_path):
    study = samples.study(kind)
    figures = study.figures()
    assert figures
    check_axes(figures)
    first = (study.save(tmp_path) / "report.html").read_bytes()
    assert write_report(tmp_path, tmp_path / "again.html").read_bytes() == first


def test_a_frontier_places_rules_and_unmet_limits_apart():
    study = samples.study("frontier")
    drawn, rule = traces(study.figures()["frontier"]), study.rules.iloc[0]
    assert (drawn["Cost"].x, list(drawn["Cost"].y)) == ((1e-2, 1e-3), list(study.table["cost"][:2]))
    assert drawn["Criteria not met"].x == (1e-30,)
    assert (drawn["Rule 10%"].x, drawn["Rule 10%"].y) == ((rule.worst_risk,), (rule.cost,))


def test_a_comparison_overlays_its_policies():
    study = samples.study("compare")
    figures = study.figures()
    assert list(figures["costs"].data[0].x) == study.table["cost"].tolist()
    for label, rows in study.hourly.groupby("label"):
        assert list(traces(figures["risk"])[label].y) == rows["risk"].tolist()
        assert list(traces(figures["reserve"])[label].y) == rows["reserve_mw"].tolist()


def test_a_sweep_is_a_curve_or_a_heat_map():
    curve = samples.study("curve").figures()["worst_risk"].data[0]
    assert curve.x == (1, 2, 4)
    assert list(curve.y) == sorted(samples.study("curve").table["worst_risk"])
    heat = samples.study("map").figures()["worst_risk"].data[0]
    for run in samples.study("map").table.itertuples():
        z = heat.z[heat.y.index(f"{run.load_sd_pct:g}")][heat.x.index(f"{run.lead_time_h:g}")]
        assert 10**z == pytest.approx(run.worst_risk)


def test_the_report_command_makes_the_same_page(run, tmp_path):
    page = samples.awkward().save(tmp_path) / "report.html"
    first = page.read_bytes()
    page.unlink()
    assert run("report", tmp_path)[:2] == (0, f"{page}\n")
    assert page.read_bytes() == first
    assert len(first) < 6e6
    code, _, error = run("report", tmp_path / "nothing")
    assert (code, "summary.json: it cannot be read" in error) == (2, True)


def test_only_a_report_is_replaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = write_report(samples.day())
    assert write_report(samples.awkward(), tmp_path).samefile(page)
    page.write_text("mine")
    with pytest.raises(InputError, match="not a report"):
        write_report(samples.day())
    assert page.read_text() == "mine"


def test_a_notebook_gets_a_summary_in_which_names_stay_text():
    fragment = samples.awkward()._repr_html_()
    assert "Criteria not met in 1 of 4 periods" in fragment
    assert "&lt;i&gt;{{case}}" in fragment
    assert not any(tag in fragment for tag in ("<script", "<img", "<i>"))
    assert "&lt;b&gt;001" in samples.study("compare")._repr_html_()


def test_a_page_needs_neither_the_solver_nor_plotlys_objects(tmp_path):
    samples.day().save(tmp_path, report=False)
    script = "import sys, ucmodel; ucmodel.write_report(sys.argv[1]); print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True)
    assert not {"pyomo", "highspy", "plotly.graph_objs._figure"} & set(output.split())
