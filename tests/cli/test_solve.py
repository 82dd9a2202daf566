"""The `solve` command, and the flags that it shares."""

import json
import threading

import pandas as pd
import pytest

import ucmodel
from ucmodel.cli.options import duration
from ucmodel.cli.solve import _live_progress

SHORT = ("solve", "rbts", "--periods", 3)


def solved(run, *flags):
    code, out, _ = run(*SHORT, "--json", *flags)
    assert code == 0
    return json.loads(out)


def test_it_prints_what_python_returns(run):
    code, out, _ = run(*SHORT)
    assert code == 0
    assert f"{ucmodel.solve('rbts', periods=3).cost:,.2f}" in out
    assert max(map(len, out.splitlines())) <= 80


def test_flags_reach_the_solve(run):
    criteria = "--max-risk 0.01 --min-normal 0.5 --max-response-risk 0.02 --reserve 10%"
    times = "--lead-time 90min --response-time 0.25h --outage-model exponential --load-sd 2%"
    search = "--gap 2% --time-limit 2min --threads 2"
    summary = solved(run, *f"{criteria} {times} {search}".split())
    assert list(summary["criteria"].values()) == [0.01, 0.5, 0.02, "10%"]
    assert list(summary["risk_settings"].values()) == [1.5, 15, "exponential"]
    assert list(summary["settings"].values()) == ["optimal", 0.02, 120, 2, "highs"]


def test_flags_add_to_the_criteria_unless_those_are_dropped(run):
    assert solved(run, "--reserve", 5)["criteria"]["max_risk"] == 1e-3
    assert solved(run, "--reserve", 5, "--no-criteria")["criteria"]["max_risk"] is None


def test_the_saved_files_have_the_promised_columns(run, tmp_path):
    assert run(*SHORT, "--out", tmp_path, "--quiet")[::2] == (0, "")
    assert list(pd.read_csv(tmp_path / "schedule.csv"))[:4] == ["period", "unit", "on", "output_mw"]
    promised = "period load_mw committed_mw reserve_mw risk normal alert emergency extreme"
    assert {*promised.split(), "response_risk"} <= set(pd.read_csv(tmp_path / "risk.csv"))
    assert (tmp_path / "report.html").exists()


def test_explaining_and_simulating(run):
    tables = solved(run, "--explain", 2, "--simulate", "--precision", 0.3)["tables"]
    assert tables["explanation"][0] == {"measure": "period", "value": 2}
    analytic = [row["analytic"] for row in tables["simulation"] if row["index"] == "risk"]
    assert analytic == [row["risk"] for row in tables["risk"]]


def test_there_is_nothing_to_explain_without_a_schedule(run, tmp_path):
    ucmodel.save_case(ucmodel.load_case("rbts").replace(load_mw=[999]), tmp_path)
    code, out, _ = run("solve", tmp_path, "--explain", "worst")
    assert code == 3
    assert "No schedule is possible" in out


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("solve rbts --max-risk 2", "--max-risk"),
        ("solve rbts --lead-time 0", "--lead-time"),
        ("solve rbts --response-time soon", "--response-time"),
        ("solve rbts --load-sd 200", "--load-sd"),
        ("solve rbts --time-limit 0", "--time-limit"),
        ("solve rbts --method best", "--method"),
        ("solve rbts --periods 99", "--periods"),
        ("solve rbts --default-mttf 0", "--default-mttf"),
        ("solve rbts --date 2020-01-01", "--date"),
        ("solve rbts --simulate --precision 5", "--precision"),
        ("assess rbts --load -3", "--load"),
        ("frontier rbts --risks 2", "--risks, max_risk"),
        ("frontier rbts --criterion cost", "--criterion"),
        ("frontier rbts --voll -1", "--voll"),
        ("sweep rbts --vary lead-time=0,1", "--vary, lead_time_h"),
        ("adequacy rbts --add-mw 10", "--add-outage-rate"),
    ],
)
def test_a_fault_names_the_flag(run, arguments, named):
    code, out, err = run(*arguments.split())
    assert (code, out) == (2, "")
    assert err.startswith(f"Error: {named}: ")


def test_a_fault_in_a_file_is_not_laid_on_a_flag(run, tmp_path):
    folder = ucmodel.init_case("rbts", tmp_path / "case")
    (folder / "case.toml").write_text("max_risk = 2")
    err = run("solve", folder, "--max-risk", 0.1)[2]
    assert "case.toml" in err
    assert "--max-risk" not in err


@pytest.mark.parametrize("flags", ["--out .", "--next-case .", "--explain 4", "--xlsx"])
def test_what_would_fail_afterwards_is_refused_first(run, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ucmodel.scheduling.solve.solve", lambda *_, **__: pytest.fail("solved"))
    for name in ("schedule.csv", "units.csv"):
        (tmp_path / name).write_text("mine")
    assert run(*SHORT, *flags.split())[:2] == (2, "")
    assert {path.read_text() for path in tmp_path.iterdir()} == {"mine"}


@pytest.mark.parametrize(
    ("text", "hours"),
    [("4", 4), ("4h", 4), ("90 mins", 1.5), ("1800s", 0.5), ("2 Days", 48), ("1e-1", 0.1)],
)
def test_durations(text, hours):
    assert duration(text, "--lead-time", "h") == hours


@pytest.mark.parametrize("text", ["", "-1", "5ms", "h", "4 weeks", "nan"])
def test_what_is_not_a_duration(text):
    with pytest.raises(ucmodel.InputError, match="not a duration"):
        duration(text, "--lead-time", "h")


def test_progress_from_the_solvers_thread_goes_to_standard_error(capsys, monkeypatch):
    monkeypatch.setattr("ucmodel.cli.console.progress.quiet", False)
    with _live_progress() as show:
        for elapsed_s in (1, 3, 3.1):
            step = ucmodel.Iteration("full solve", elapsed_s, 1000, 990)
            (thread := threading.Thread(target=show, args=[step])).start()
            thread.join()
    assert capsys.readouterr() == ("", "3 s  full solve  cost 1,000  bound 990  gap 1.00%\n")
