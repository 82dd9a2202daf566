import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

import ucmodel
from tests.studies.helpers import Faulty, least_cost, risk_within, small_case
from ucmodel.errors import InputError
from ucmodel.studies import executors
from ucmodel.studies.runner import Runner, remarks
from ucmodel.studies.runs import Run, code_digest

LIMITS = [0.02, 5e-3, 1e-3, 3e-5]
COSTS = [least_cost(risk_within(limit)) for limit in LIMITS]


def limits_swept(case=None, limits=LIMITS, **options):
    return ucmodel.sweep(case or small_case(), {"max_risk": limits}, gap=0, **options)


def test_local_processes_give_the_enumerated_costs_and_report_progress():
    counts = []
    study = limits_swept(jobs=2, progress=lambda *count: counts.append(count))
    assert study.table["cost"].tolist() == pytest.approx(COSTS)
    assert counts == [(done, 4) for done in range(5)]


def test_two_jobs_run_at_once(tmp_path):
    options = {"time_limit_s": 10}
    runs = [Faulty.of("waits for another", small_case(), options, marker=tmp_path) for _ in "ab"]
    assert [outcome.row["status"] for outcome in Runner(jobs=2).run(runs)] == ["optimal"] * 2


@pytest.mark.parametrize(
    "pool", [lambda: ThreadPoolExecutor(2), lambda: ProcessPoolExecutor(1, get_context("spawn"))]
)
def test_any_executor_serves_and_is_left_open(pool):
    with pool() as executor:
        study = ucmodel.frontier(small_case(), LIMITS, gap=0, executor=executor)
        assert executor.submit(abs, -1).result() == 1
    assert study.table["cost"].tolist() == pytest.approx(COSTS)


def test_a_run_that_fails_crashes_or_overruns_is_a_row_and_is_not_saved(tmp_path, monkeypatch):
    monkeypatch.setattr(executors, "GRACE_S", 0.2)
    labels = ["hangs", "raises", "crashes", "chatters"]
    runs = [
        Faulty.of(label, small_case(), {"time_limit_s": 0.2 if label == "hangs" else 60 + number})
        for number, label in enumerate(labels)
    ]
    outcomes = Runner(runs_folder=tmp_path).run(runs)
    assert [outcome.row["status"] for outcome in outcomes] == ["failed"] * 3 + ["optimal"]
    assert remarks(outcomes) == [
        "hangs: It overran, and was stopped after 0.5 s.",
        "raises: ZeroDivisionError: on purpose",
        "crashes: Its process crashed or was killed (exit code 7).",
    ]
    assert [str(path) for path in tmp_path.iterdir()] == [outcomes[-1].row["folder"]]


def test_an_executor_that_refuses_work_gives_rows():
    with ThreadPoolExecutor(1) as executor:
        pass
    table = limits_swept(executor=executor).table
    assert table["status"].tolist() == ["failed"] * 4
    assert "after shutdown" in table["message"][0]


def test_only_runs_whose_inputs_changed_are_repeated(tmp_path):
    def resumed(case=None, limits=LIMITS[:2], **options):
        return limits_swept(case, limits, runs_folder=tmp_path, **options).values["runs_resumed"]

    first = limits_swept(limits=LIMITS[:2], runs_folder=tmp_path)
    again = limits_swept(limits=LIMITS[:2], runs_folder=tmp_path)
    assert (first.values["runs_resumed"], again.values["runs_resumed"]) == (0, 2)
    assert again.table.equals(first.table)
    assert ucmodel.load_result(first.table["folder"][1]).cost == pytest.approx(COSTS[1])
    assert resumed(limits=LIMITS[1:3]) == 1
    assert resumed(small_case(name="renamed")) == 2
    assert resumed(small_case().with_unit("g1", failure_rate_per_year=9.5)) == 0
    assert resumed(lead_time_h=2) == 0
    assert resumed(method="priority-list") == 0


@pytest.mark.parametrize("suffix", ["-0123abcd", ""])
def test_runs_of_other_code_are_kept_but_made_again(tmp_path, suffix):
    first = limits_swept(limits=LIMITS[:1], runs_folder=tmp_path)
    (folder,) = tmp_path.iterdir()
    earlier = folder.rename(tmp_path / (folder.name.partition("-")[0] + suffix))
    redone, resumed = (limits_swept(limits=LIMITS[:1], runs_folder=tmp_path) for _ in "ab")
    assert (redone.values["runs_resumed"], resumed.values["runs_resumed"]) == (0, 1)
    told = [any("not reused" in note for note in s.notes) for s in (first, redone, resumed)]
    assert told == [False, True, False]
    assert ucmodel.load_result(earlier).cost == pytest.approx(COSTS[0])


def test_the_code_digest_follows_the_source_and_the_solver(tmp_path, monkeypatch):
    monkeypatch.setattr(ucmodel, "__path__", [str(tmp_path)])
    digests = []
    for source in (b"a = 1\n", b"a = 1\r\n", b"a = 2\n"):
        (tmp_path / "module.py").write_bytes(source)
        digests.append(code_digest.__wrapped__())
    monkeypatch.setattr("importlib.metadata.version", lambda _: "0.0")
    assert digests[0] == digests[1] != digests[2] != code_digest.__wrapped__()


def test_a_worker_with_other_code_refuses_the_run():
    (outcome,) = Runner().run([Run.of("", small_case(), {}, code="0123abcd")])
    assert outcome.row["status"] == "failed"
    assert "differs from the client's" in outcome.row["message"]


def test_a_damaged_run_is_repeated_and_its_files_are_kept(tmp_path):
    limits_swept(limits=LIMITS[:1], runs_folder=tmp_path)
    (folder,) = tmp_path.iterdir()
    (folder / "risk.csv").write_text("my notes")
    study = limits_swept(limits=LIMITS[:1], runs_folder=tmp_path)
    assert study.values["runs_resumed"] == 0
    assert ucmodel.load_result(folder).cost == pytest.approx(COSTS[0])
    assert [path.read_text() for path in tmp_path.glob("*-damaged-*/risk.csv")] == ["my notes"]


@pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")
@pytest.mark.parametrize(
    ("stop", "code"), [("SIGINT", 130), pytest.param("SIGKILL", -9, marks=pytest.mark.slow)]
)
def test_a_stopped_study_resumes_without_repeating_a_run(tmp_path, run, stop, code):
    arguments = ["sweep", "rbts", "--vary", "load=100:139:1", "--units", "8", "--out", tmp_path]
    with subprocess.Popen(
        [sys.executable, "-m", "ucmodel", *map(str, arguments)],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        while not list(tmp_path.glob("runs/[0-9a-f]*")):
            assert process.poll() is None
            time.sleep(0.005)
        process.send_signal(getattr(signal, stop))
        # The workers share this pipe, so it closes only when they too have ended.
        errors = process.communicate(timeout=60)[1]
    assert process.returncode == code
    assert "Traceback" not in errors
    saved = {path: path.stat().st_mtime_ns for path in tmp_path.glob("runs/[0-9a-f]*/risk.csv")}
    assert 0 < len(saved) < 40

    code, out, _ = run(*arguments, "--json")
    summary = json.loads(out)
    assert (code, summary["runs"], summary["runs_resumed"]) == (0, 40, len(saved))
    assert {path: path.stat().st_mtime_ns for path in saved} == saved


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import ucmodel\nprint('started')\n"
        "study = ucmodel.sweep('rbts', {'load_mw': [100, 110]}, units=8, jobs=2)\n"
        "print(study.values['statuses'])\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("started\n{'feasible': 2}\n", "")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"jobs": 0}, "Use 1 to 256"),
        ({"jobs": 2, "executor": "anywhere"}, "its own workers"),
        ({"executor": 4}, "cannot run a study"),
        ({"job": 2}, "Use jobs"),
    ],
)
def test_bad_ways_of_running_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        limits_swept(**options)
