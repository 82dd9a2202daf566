"""The benchmarks' instruments. Their timings are no part of the tests."""

import sys

import pytest

pytest.importorskip("resource")

from benchmarks.__main__ import main
from benchmarks.measure import run_process
from benchmarks.runs import COLUMNS, command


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
