"""The benchmarks' instruments. Their timings are no part of the tests."""

import sys

import pytest

pytest.importorskip("resource")

from benchmarks import release, storage, voll
from benchmarks.__main__ import main
from benchmarks.measure import run_process
from benchmarks.runs import COLUMNS, Run, command
from ucmodel import load_case


def test_peak_memory_is_the_childs_own():
    idle, busy = (run_process([sys.executable, "-c", f"b'x' * ({n} << 20)"]) for n in (0, 200))
    assert idle.peak_mb < 50
    assert 200 < busy.peak_mb < 250


def test_a_process_is_ended_at_its_cap():
    assert run_process([sys.executable, "-c", "while True: print(end='')"], 0.1).stdout is None


def test_a_solve_fills_its_row():
    run = command("solve", "rbts", "--periods", 2)
    assert run.proven
    assert run.summary["timings_s"].keys() >= {"build", "solve", "risk"}
    assert len(run.cells()) == len(COLUMNS)


def test_a_suite_without_its_data_says_so(monkeypatch, capsys):
    monkeypatch.delenv("UCMODEL_DATA", raising=False)
    monkeypatch.setattr(sys, "argv", ["benchmarks", "peers"])
    with pytest.raises(SystemExit, match="1"):
        main()
    assert "set UCMODEL_DATA" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("status", "cost", "lower_bound", "code"),
    [
        ("optimal", 100.5, 99.5, 0),
        ("optimal", 102, 101, 1),
        ("optimal", 98, 97, 1),
        ("feasible", 110, 90, 1),
        ("no_schedule", None, 90, 1),
    ],
)
def test_a_disagreement_with_the_release_fails(
    monkeypatch, capsys, status, cost, lower_bound, code
):
    then = Run(2, 100, {"status": "optimal", "cost": 100, "lower_bound": 99})
    now = Run(1, 150, {"status": status, "cost": cost, "lower_bound": lower_bound})
    monkeypatch.setattr(release, "unpacked", lambda folder: folder)
    monkeypatch.setattr(release, "run_process", lambda command: None)
    monkeypatch.setattr(release, "solve", lambda tree, *_: now if tree == release.ROOT else then)
    monkeypatch.setattr(sys, "argv", ["benchmarks", "release", "--only", "rbts risk"])
    with pytest.raises(SystemExit, match=str(code)):
        main()
    assert "| 0.50 | 1.50 |" in capsys.readouterr().out


def test_the_time_with_a_battery_is_judged_alone(monkeypatch, capsys):
    def solved(name, case):
        cost, wall_s = (477_500, 5) if case.storage else (491_000, 2)
        summary = {"status": "optimal", "cost": cost, "gap": 1e-3}
        return Run(wall_s, 100, summary)

    monkeypatch.setattr(storage, "command", solved)
    monkeypatch.setattr(sys, "argv", ["benchmarks", "storage", "--only", "time"])
    with pytest.raises(SystemExit):
        main()
    printed = capsys.readouterr().out
    assert "477,500 (met)" in printed
    assert "2.50 (**missed**)" in printed
    assert "Saving" not in printed


def test_the_cost_optimal_risk_is_judged_alone(monkeypatch, capsys):
    def solved(name, case):
        priced = case.voll_per_mwh == 5000 and case.criteria.max_risk is None
        objective, wall_s = (496_200, 7) if priced else (491_000, 2)
        return Run(wall_s, 100, {"status": "optimal", "objective": objective, "gap": 1e-3})

    monkeypatch.setattr(voll, "command", solved)
    monkeypatch.setattr(sys, "argv", ["benchmarks", "voll"])
    with pytest.raises(SystemExit):
        main()
    printed = capsys.readouterr().out
    assert "496,200 (met)" in printed
    assert "3.50 (**missed**)" in printed


def test_a_saving_lies_within_its_range(monkeypatch, capsys):
    monkeypatch.setattr(storage, "load_case", lambda name: load_case("rbts", periods=2))
    monkeypatch.setattr(storage, "LIMITS", [1e-4])
    monkeypatch.setattr(storage, "HOURS", [4])
    storage.savings()
    saving, least, most = map(float, capsys.readouterr().out.splitlines()[-1].split("|")[5:8])
    assert 0 < least <= saving <= most


@pytest.mark.slow
def test_the_release_runs_beside_the_working_tree(capsys):
    release.main(["rbts risk"])
    assert "1 of 1 (met)" in capsys.readouterr().out
