"""Solvers other than HiGHS."""

import importlib.util
import shutil

import pytest

import ucmodel
from tests.scheduling.agreement import assert_agrees
from tests.scheduling.random_systems import random_case
from tests.scheduling.systems import ladder, pair

PRESENT = {
    "scip": importlib.util.find_spec("pyscipopt"),
    "cbc": shutil.which("cbc"),
    "glpk": shutil.which("glpsol"),
}


@pytest.fixture(params=PRESENT)
def solver(request):
    if not PRESENT[request.param]:
        pytest.skip(f"{request.param} is not installed")
    return request.param


@pytest.mark.parametrize(("kind", "seed"), [("twins", 1), ("everything", 1), ("response", 1)])
def test_against_brute_force(solver, kind, seed):
    assert_agrees(random_case(kind, seed), solver=solver)


def test_unmet_criteria_and_infeasibility(solver):
    unmet = ladder([50, 330, 90], {"pmin_mw": 45}, max_risk=1e-3)
    assert assert_agrees(unmet, solver=solver).status == "criteria_unmet"
    assert assert_agrees(pair([15], {"pmin_mw": 40}), solver=solver).status == "infeasible"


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
