"""The tree search, made to do all the work on systems whose answers are known."""

import multiprocessing
import random
import threading
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import pandas as pd
import pytest

import ucmodel
from tests.scheduling.agreement import assert_agrees
from tests.scheduling.random_fleets import PARTS, random_fleet
from tests.scheduling.random_systems import KINDS, random_case
from tests.scheduling.systems import pair
from ucmodel.case import SolveSettings
from ucmodel.case.cores import spare_cores
from ucmodel.results.assessment import Assessor
from ucmodel.scheduling import outer_loop
from ucmodel.scheduling.criteria.reserve_cuts import ReserveCuts
from ucmodel.scheduling.criteria.response_risk.cuts import OutageCuts
from ucmodel.scheduling.heuristics.neighbourhood import PrimalHeuristics
from ucmodel.scheduling.root import RootNode
from ucmodel.scheduling.separation import Separation
from ucmodel.scheduling.state import SearchState
from ucmodel.scheduling.tree.search import suits_tree_search
from ucmodel.solvers.clock import Clock
from ucmodel.solvers.threads import side_by_side


@pytest.fixture
def _tree_alone(monkeypatch):
    """It starts from a schedule that runs all it can, and has no heuristic to help it."""

    def wasteful(root, *, before_tree):
        master = root._master
        request = master.request(gap=0.5)
        request.cost[master.on] -= 1e4
        root._heuristics.check_and_cut(master.solve(request), "first schedule")

    monkeypatch.setattr(RootNode, "find_schedules", wasteful)
    monkeypatch.setattr(PrimalHeuristics, "improve_near", lambda *_: None)
    monkeypatch.setattr(outer_loop, "suits_tree_search", lambda state: not state.master.open_slacks)


def like_units(seed, periods=6, **changes):
    """Three classes of four units. Within a class only the costs differ."""
    draw = random.Random(seed)
    units = [
        {
            "name": f"{mw}-{k}",
            "pmax_mw": mw,
            "pmin_mw": 0.4 * mw,
            "min_up_h": up_h,
            "startup_limit_mw": 0.4 * mw,
            "startup_cost": 20 * mw,
            "no_load_cost_per_h": mw * draw.uniform(4, 5),
            "energy_cost_per_mwh": price * draw.uniform(0.95, 1.05),
            "failure_rate_per_year": 9,
            "response_mw_per_min": 3,
            "initial_status_h": 9 if k < 2 else -9,
        }
        for (mw, price, up_h), k in product([(200, 15, 3), (85, 22, 2), (30, 35, 1)], range(4))
    ]
    load_mw = [round(draw.uniform(330, 480) + 45 * t) for t in range(periods)]
    return ucmodel.Case(units=units, load_mw=load_mw).replace(**changes)


def without_stronger_cuts(monkeypatch):
    monkeypatch.setattr("ucmodel.scheduling.criteria.capacity.cuts.tabled_classes", lambda *_: {})
    monkeypatch.setattr(ReserveCuts, "deepest", lambda *_: None)


def steps(result):
    return {iteration.step for iteration in result.iterations}


def _marks(is_slow):
    return [pytest.mark.slow] * bool(is_slow)


@pytest.mark.usefixtures("_tree_alone")
@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        pytest.param(kind, seed, marks=_marks(seed or "twins" in kind))
        for kind, seed in product(KINDS, range(5))
    ],
)
def test_the_cost_is_brute_forces(kind, seed):
    assert_agrees(random_case(kind, seed))


@pytest.mark.slow
@pytest.mark.usefixtures("_tree_alone")
@pytest.mark.parametrize("part", [*PARTS, "mixed"])
@pytest.mark.parametrize("criterion", ["reserve", "risk", "risk-help", "response"])
def test_so_it_is_with_other_resources(part, criterion):
    assert_agrees(random_fleet(part, criterion, 0))


@pytest.mark.parametrize("seed", [pytest.param(seed, marks=_marks(seed)) for seed in range(6)])
@pytest.mark.parametrize("criteria", [{"max_risk": 3e-4}, {"reserve": "15%"}], ids=str)
def test_it_proves_the_optimum_that_the_solver_finds_without_our_stronger_cuts(
    seed, criteria, monkeypatch, request
):
    case = like_units(seed, **criteria)
    with monkeypatch.context() as plain:
        without_stronger_cuts(plain)
        expected = ucmodel.solve(case, gap=1e-6)
    assert expected.status == "optimal" and "tree search" not in steps(expected)
    request.getfixturevalue("_tree_alone")
    found = ucmodel.solve(case, gap=1e-6)
    assert found.status == "optimal" and found.cost == pytest.approx(expected.cost, rel=2e-6)
    assert "tree search" in steps(found) and "full solve" not in steps(found)


@pytest.mark.parametrize("seed", [pytest.param(seed, marks=_marks(seed)) for seed in range(3)])
def test_under_response_risk_it_agrees_with_the_search_period_by_period(seed, monkeypatch):
    case = like_units(seed, periods=3, max_response_risk=1e-3)
    expected = ucmodel.solve(case, gap=1e-4)
    monkeypatch.setattr(outer_loop, "suits_tree_search", lambda _: True)
    found = ucmodel.solve(case, gap=1e-4)
    assert "tree search" in steps(found) - steps(expected) and "full solve" not in steps(found)
    assert found.status == expected.status == "optimal"
    assert found.cost == pytest.approx(expected.cost, rel=1e-4)


def test_the_first_bound_allows_for_each_outage_that_is_too_likely_to_leave_uncovered(monkeypatch):
    def first_bound():
        case = like_units(0, periods=3, max_response_risk=1e-3)
        return ucmodel.solve(case, gap=0.5).iterations[0].lower_bound

    strong = first_bound()
    monkeypatch.setattr(OutageCuts, "separate_likely", lambda *_: None)
    assert strong > 1.01 * first_bound()


def test_a_common_outage_that_is_certain_costs_what_a_nearly_certain_one_does():
    def cost(rate):
        outage = {"name": "gas", "units": ["30-0", "30-1"], "failure_rate_per_year": rate}
        case = like_units(0, periods=1, max_response_risk=1e-3, common_outages=[outage])
        return ucmodel.solve(case, gap=1e-4).cost

    assert cost(8760 / 4) == pytest.approx(cost(8760 / 4 - 1e-5), rel=1e-4)


@pytest.mark.parametrize("criteria", [{"max_risk": 3e-4}, {"reserve": "15%"}], ids=str)
def test_the_stronger_cuts_raise_the_first_bound(criteria, monkeypatch):
    def first_bound():
        return ucmodel.solve(like_units(0, **criteria), gap=1e-3).iterations[0].lower_bound

    strong = first_bound()
    without_stronger_cuts(monkeypatch)
    assert strong > 1.001 * first_bound()


@pytest.mark.usefixtures("_tree_alone")
def test_the_search_is_the_same_on_one_to_four_threads_and_leaves_none_behind():
    before = threading.active_count()
    one, *others = (
        ucmodel.solve(like_units(1, max_risk=3e-4), gap=1e-5, threads=n) for n in (1, 2, 4)
    )
    assert "tree search" in steps(one) and threading.active_count() <= before
    for other in others:
        assert other.lower_bound == one.lower_bound
        pd.testing.assert_frame_equal(other.schedule, one.schedule, check_exact=True)


@pytest.mark.slow
def test_so_is_the_solvers_own_search(monkeypatch):
    monkeypatch.setattr(outer_loop, "suits_tree_search", lambda _: False)
    without_stronger_cuts(monkeypatch)
    case = like_units(1, periods=12, max_risk=3e-4)
    one, two = (ucmodel.solve(case, gap=1e-3, threads=n) for n in (1, 2))
    assert "full solve" in steps(one) and one.lower_bound == two.lower_bound


def test_it_is_chosen_for_a_day_of_like_units_and_not_for_a_few_hours_or_identical_ones():
    def suits(case):
        separation = Separation(Assessor(case), SolveSettings(), Clock(60))
        return suits_tree_search(SearchState(separation))

    assert suits(like_units(0, periods=30))
    assert not suits(like_units(0)) and not suits(ucmodel.load_case("rts79"))


@pytest.mark.parametrize(("cores", "threads"), [(1, 1), (2, 2), (64, 4)])
def test_a_solve_has_the_cores_that_there_are_up_to_four(cores, threads, monkeypatch):
    monkeypatch.setattr("ucmodel.case.case.spare_cores", lambda: cores)
    assert ucmodel.solve(pair([50])).settings.threads == threads
    assert ucmodel.solve(pair([50]), threads=7).settings.threads == 7


@pytest.mark.slow
@pytest.mark.parametrize(("jobs", "threads"), [(1, 4), (2, 2), (5, 1)])
def test_a_studys_jobs_share_the_cores(jobs, threads, monkeypatch):
    monkeypatch.setattr("ucmodel.studies.runner.spare_cores", lambda: 4)
    study = ucmodel.sweep(pair([50]), {"load_scale": [1.0]}, jobs=jobs)
    assert study.values["settings"]["threads"] == threads


@pytest.mark.slow
def test_a_worker_of_multiprocessing_has_one_core():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(spare_cores).result() == 1


def test_jobs_run_side_by_side_and_a_fault_in_any_is_raised():
    both = threading.Barrier(2, timeout=30)
    side_by_side([both.wait, both.wait], 2)
    seen = []
    side_by_side([lambda: seen.append(threading.current_thread())] * 3, 1)
    assert seen == [threading.current_thread()] * 3
    with pytest.raises(ZeroDivisionError):
        side_by_side([both.wait, lambda: both.wait() * 0 + 1 / 0], 2)
