import json
import os
import shutil
import socket

import pytest

import ucmodel
from tests.studies.helpers import Faulty, least_cost, risk_within, small_case
from ucmodel.studies import executors
from ucmodel.studies.runner import Runner

distributed = pytest.importorskip("distributed")

LIMITS = [0.02, 5e-3, 1e-3, 3e-5]
COSTS = [least_cost(risk_within(limit)) for limit in LIMITS]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            local_directory=tmp_path_factory.mktemp("dask"),
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.slow
def test_workers_need_none_of_the_clients_files(client, tmp_path):
    folder = tmp_path / "case"
    ucmodel.save_case(small_case(), folder)
    study = ucmodel.frontier(
        folder,
        LIMITS,
        gap=0,
        executor=client,
        progress=lambda *_: shutil.rmtree(folder, ignore_errors=True),
    )
    assert study.table["cost"].tolist() == pytest.approx(COSTS)


def test_the_command_agrees_with_a_local_run(client, run, tmp_path):
    command = ["compare", "rbts", "--periods", 8, "--policy", "criteria,10%,yukon", "--json"]
    costs = []
    for where in [[], ["--scheduler", client.scheduler.address, "--out", tmp_path]]:
        code, out, _ = run(*command, *where)
        assert code == 0
        costs.append([row["cost"] for row in json.loads(out)["tables"]["compare"]])
    assert costs[1] == pytest.approx(costs[0], rel=1e-3)
    assert len(list(tmp_path.glob("runs/*/schedule.csv"))) == 3


@pytest.mark.skipif(os.name != "posix", reason="it sends a POSIX signal")
def test_a_killed_worker_costs_no_run(client, tmp_path):
    more = {"marker": tmp_path / "killed", "cluster_pids": tuple(client.run(os.getpid).values())}
    labels = ["sound", "kills its worker", "sound", "raises"]
    runs = [
        Faulty.of(label, small_case(), {"max_risk": limit, "gap": 0}, **more)
        for label, limit in zip(labels, LIMITS, strict=True)
    ]
    rows = [outcome.row for outcome in Runner(executor=client).run(runs)]
    assert more["marker"].exists()
    assert [row["cost"] for row in rows[:3]] == pytest.approx(COSTS[:3])
    assert (rows[3]["status"], rows[3]["message"]) == ("failed", "ZeroDivisionError: on purpose")


def test_a_scheduler_that_does_not_answer_is_bad_input(run, monkeypatch):
    monkeypatch.setattr(executors, "_CONNECT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        code, _, err = run("frontier", "rbts", "--scheduler", address)
    assert code == 2
    assert f"no Dask scheduler answers at {address}" in err
