"""Solvers other than HiGHS."""

import importlib.util
import os
import subprocess
import sys

import pytest

import ucmodel
from tests.scheduling.agreement import assert_agrees
from tests.scheduling.random_systems import random_case
from tests.scheduling.systems import COMMAND, ladder, pair

OTHERS = pytest.mark.parametrize("solver", ["scip", "cbc", "glpk"], indirect=True)


@OTHERS
@pytest.mark.parametrize(("kind", "seed"), [("plain", 10), ("everything", 1), ("response", 1)])
def test_against_brute_force(solver, kind, seed):
    assert_agrees(random_case(kind, seed), solver=solver)


@OTHERS
def test_unmet_criteria_and_infeasibility(solver):
    unmet = ladder([50, 330, 90], {"pmin_mw": 45}, max_risk=1e-3)
    assert assert_agrees(unmet, solver=solver).status == "criteria_unmet"
    assert assert_agrees(pair([15], {"pmin_mw": 40}), solver=solver).status == "infeasible"


@OTHERS
def test_a_bound_at_a_wide_gap_is_a_proven_one(solver):
    best = ucmodel.solve("rts79", periods=3, max_risk=1e-4, gap=1e-5)
    rough = ucmodel.solve("rts79", periods=3, max_risk=1e-4, gap=0.02, solver=solver)
    assert (rough.status, rough.settings.solver) == ("optimal", solver)
    assert rough.lower_bound <= best.cost + 0.01
    assert rough.cost >= best.lower_bound - 0.01


def test_an_unknown_solver(run):
    code, _, err = run("solve", "rbts", "--solver", "hihgs")
    assert code == 2
    assert "'hihgs' is not a known solver" in err


def test_a_missing_solver():
    if importlib.util.find_spec("gurobipy"):
        pytest.skip("Gurobi is installed")
    with pytest.raises(ucmodel.InputError, match="gurobi is not available"):
        ucmodel.solve(pair([50]), solver="gurobi")


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
@pytest.mark.parametrize(
    ("fate", "code", "phrase"), [("", 2, "glpk failed"), ("kill -INT $PPID;", 130, "interrupted")]
)
def test_a_solver_that_crashes_or_dies_of_ctrl_c(tmp_path, ctrl_c, fate, code, phrase):
    glpsol = tmp_path / "glpsol"
    glpsol.write_text(f'#!/bin/sh\necho "GLPK 5.0"\n[ "$1" = --version ] || {{ {fate} exit 1; }}\n')
    glpsol.chmod(0o755)
    command = [*COMMAND, "solve", "rbts", "--periods", "1", "--solver", "glpk"]
    only_it = os.environ | {"PATH": str(tmp_path)}
    child = subprocess.run(command, env=only_it, capture_output=True, text=True)
    assert (child.returncode, "Traceback" in child.stderr) == (code, False)
    assert phrase in child.stdout + child.stderr
