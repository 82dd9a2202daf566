import dataclasses
import json
import os
from collections import Counter

import pandas as pd
import pytest

import ucmodel
from tests.studies.helpers import (
    cheapest,
    enumerated_normal,
    enumerated_risk,
    least_cost,
    reserve_of,
    risk_within,
    small_case,
    states,
)
from ucmodel.errors import InputError
from ucmodel.scheduling import solve as solving
from ucmodel.studies.frontier import _pooled
from ucmodel.studies.runner import Outcome
from ucmodel.studies.runs import Run, figures

LIMITS = [0.02, 5e-3, 1e-3, 3e-5]


def test_each_point_is_the_enumerated_optimum():
    voll = 2000
    study = ucmodel.frontier(small_case(), LIMITS[::-1], gap=0, voll_per_mwh=voll)
    assert study.table["max_risk"].tolist() == LIMITS
    totals = []
    for row, limit in zip(study.table.itertuples(), LIMITS, strict=True):
        best = {mw: cheapest(mw, risk_within(limit)) for mw in (95, 133, 172)}
        risks = [enumerated_risk(units, mw) for mw, (_, units) in best.items()]
        unserved_mwh = sum(
            p * max(mw - sum(sizes), 0)
            for mw, (_, units) in best.items()
            for p, sizes in states(units)
        )
        cost = sum(cost for cost, _ in best.values())
        assert (row.cost, row.lower_bound) == pytest.approx((cost, cost))
        assert (row.worst_risk, row.mean_risk) == pytest.approx((max(risks), sum(risks) / 3))
        assert row.unserved_mwh == pytest.approx(unserved_mwh)
        totals.append(cost + voll * unserved_mwh)
    assert study.table["total_cost"].tolist() == pytest.approx(totals)
    assert study.table["cheapest"].tolist().count(True) == 1
    assert study.table.query("cheapest")["total_cost"].item() == pytest.approx(min(totals))
    assert study.table["step_cost"].sum() == pytest.approx(
        least_cost(risk_within(LIMITS[-1])) - least_cost(risk_within(LIMITS[0]))
    )


def test_the_normal_state_runs_from_the_lowest_limit_to_the_highest():
    limits = [0, 0.9, 0.993]
    table = ucmodel.frontier(small_case((95, 133)), limits, criterion="min_normal", gap=0).table
    assert table["cost"].tolist() == pytest.approx(
        [
            least_cost(lambda units, mw, p=limit: enumerated_normal(units, mw) >= p, (95, 133))
            for limit in limits
        ]
    )


def test_a_response_frontier_agrees_with_separate_solves():
    case, limits = small_case((95, 133)), [0.02, 5e-3, 1e-4]
    table = ucmodel.frontier(case, limits, criterion="max_response_risk").table
    alone = [ucmodel.solve(case, max_response_risk=limit).cost for limit in limits]
    assert table["cost"].tolist() == pytest.approx(alone, rel=1e-3)
    assert (table["worst_response_risk"] <= limits).all()
    assert alone[0] < alone[-1]


@pytest.mark.parametrize("criterion", ["max_risk", "min_normal"])
def test_a_chosen_range_can_be_met_and_is_not_flat(criterion):
    table = ucmodel.frontier(small_case(), criterion=criterion, points=5).table
    assert table["status"].tolist() == ["optimal"] * 5
    assert table["cost"].is_monotonic_increasing
    assert table["cost"].nunique() >= 2


def test_the_cases_own_criteria_hide_neither_a_point_nor_a_rule():
    case = small_case().replace(max_risk=3e-5, reserve="120")
    study = ucmodel.frontier(case, [0.02], rules=["30"], gap=0)
    assert study.table["cost"][0] == pytest.approx(least_cost(risk_within(0.02)))
    assert study.tables["rules"]["cost"][0] == pytest.approx(least_cost(reserve_of(30)))
    assert "reserve 120 is set aside" in study.notes[0]
    held = ucmodel.frontier(case, [0.02], reserve=120, gap=0)
    assert held.table["cost"][0] == pytest.approx(least_cost(reserve_of(120)))


def test_a_limit_out_of_reach_is_a_row_without_a_step():
    study = ucmodel.frontier(small_case(), [1e-3, 1e-12], voll_per_mwh=1e9)
    assert study.table["status"].tolist() == ["optimal", "criteria_unmet"]
    assert study.table["step_cost"].isna().all()
    assert study.table["cheapest"].tolist() == [True, False]


def test_points_share_schedules_and_bounds():
    def point(limit, solved_at, bound):
        run = Run.of(f"{limit}", small_case(), {"max_risk": limit})
        result = ucmodel.solve(small_case(), max_risk=solved_at, gap=0)
        result = dataclasses.replace(result, status="feasible", lower_bound=bound)
        return Outcome(run, figures(result) | {"folder": f"{limit}"}, result, False)

    cost, dearest = (least_cost(risk_within(limit)) for limit in (1e-3, 3e-5))
    points = [point(2e-3, 3e-5, cost), point(1e-3, 1e-3, 1.0), point(3e-5, 3e-5, None)]
    rows = pd.DataFrame([outcome.row for outcome in _pooled(points)])
    assert rows["cost"].tolist() == pytest.approx([cost, cost, dearest])
    assert rows["lower_bound"].tolist() == pytest.approx([cost] * 3)
    assert rows["status"].tolist() == ["optimal", "optimal", "feasible"]
    assert rows["worst_risk"][0] == rows["worst_risk"][1]
    assert rows["folder"][0] == "0.001"


def test_a_worker_keeps_its_model_along_a_chain_only(monkeypatch):
    begun, real = [], solving.solve_tightening
    monkeypatch.setattr(
        solving, "solve_tightening", lambda *a, **k: begun.append(a) or real(*a, **k)
    )
    for chain, limit in [("a", 0.02), ("a", 1e-3), ("a", 5e-3), ("b", 3e-5)]:
        result = Run.of("", small_case(), {"max_risk": limit, "gap": 0}, chain=chain)()
        assert result.cost == pytest.approx(least_cost(risk_within(limit)))
    assert len(begun) == 2


@pytest.mark.parametrize(
    ("cores", "options", "processes"),
    [(1, {}, 1), (4, {}, 2), pytest.param(4, {"threads": 2}, 1, marks=pytest.mark.slow)],
)
def test_alternate_limits_share_a_process_and_a_second_core_takes_the_others(
    cores, options, processes, monkeypatch, tmp_path
):
    def note_process(model):
        with (tmp_path / "processes").open("a") as file:
            print(os.getpid(), file=file)

    monkeypatch.setattr("ucmodel.studies.runner.spare_cores", lambda: cores)
    limits = [0.02, 5e-3, 1e-3, 3e-5]
    study = ucmodel.frontier(small_case(), limits, gap=0, customize=note_process, **options)
    solves = Counter((tmp_path / "processes").read_text().split())
    assert list(solves.values()) == [len(limits) // processes] * processes
    costs = [least_cost(risk_within(limit)) for limit in limits]
    assert study.table["cost"].tolist() == pytest.approx(costs)


def test_the_command_prints_and_saves(run, tmp_path):
    code, out, _ = run(
        *["frontier", "rbts", "--periods", 6, "--risks", "1e-2,1e-4", "--rules", "10%,yukon"],
        *["--voll", 5000, "--out", tmp_path],
    )
    assert code == 0
    table = pd.read_csv(tmp_path / "frontier.csv")
    assert list(table)[:4] == ["max_risk", "status", "cost", "lower_bound"]
    assert f"{table['cost'][1]:,.0f}" in out
    assert pd.read_csv(tmp_path / "rules.csv")["rule"].tolist() == ["10%", "yukon"]
    assert json.loads((tmp_path / "summary.json").read_text())["voll_per_mwh"] == 5000


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"risks": [2]}, "too high"),
        ({"risks": []}, "no values"),
        ({"max_risk": 1e-3}, "the frontier varies"),
        ({"criterion": "max_rsk"}, "Use max_risk"),
        ({"points": 1}, "Use 2 to"),
        ({"voll_per_mwh": -1}, "0 or more"),
        ({"rules": ["biggest"]}, "not a reserve rule"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(InputError, match=words):
        ucmodel.frontier(small_case(), **options)
