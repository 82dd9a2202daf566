"""HiGHS. No other module touches it."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import highspy
import numpy as np

from risk.outages.convolution import Floats
from ucmodel.case.cores import MOST_BY_DEFAULT
from ucmodel.solvers.clock import Clock
from ucmodel.solvers.request import Indices, Outcome, Rows, SolveRequest

_Status, _BasisStatus = highspy.HighsModelStatus, highspy.HighsBasisStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_BROKEN = (_Status.kSolveError, _Status.kPresolveError, _Status.kPostsolveError, _Status.kUnknown)
_POLL_S = 0.05
_WORKER_NAME = "HiGHS"

# Restarts, two of the heuristics, and many or late cuts cost these models more than they save.
_BALANCED: dict[str, Any] = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_lp_age_limit": 3,
    "mip_pool_age_limit": 5,
    "mip_pool_soft_limit": 50,
}
_NO_HEURISTICS = _BALANCED | {"mip_heuristic_run_rens": False, "mip_heuristic_run_rins": False}
_EMPHASES = {
    "balanced": _BALANCED,
    "bound": _NO_HEURISTICS | {"mip_allow_cut_separation_at_nodes": True},
    "quick": _NO_HEURISTICS | {"mip_pscost_minreliable": 0},
}


class Basis(NamedTuple):
    """Where the simplex method ended, in a program of this size."""

    statuses: highspy.HighsBasis
    columns: int
    rows: int


class _Highs:
    """One HiGHS instance that holds a request."""

    #: How long it is given to stop. After that it is left to stop in its own time.
    _patience_s: float | None = None

    def __init__(self, request: SolveRequest, clock: Clock, threads: int = 1) -> None:
        self._clock, self._highs = clock, highspy.Highs()
        self._set(output_flag=False, threads=threads)
        if threads <= MOST_BY_DEFAULT:
            # Its parallel search gains nothing here, and its answer depends on the threads.
            self._set(parallel="off")
        self._scale: Floats = np.empty(0)
        self._cost_scale = request.cost_scale
        self.add_columns(request.lower, request.upper, request.cost, request.scale)
        for rows in request.rows:
            self.add_rows(rows)

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            self._check(self._highs.setOptionValue(name, value), f"set {name}")

    @staticmethod
    def _check(status: Any, action: str) -> None:
        if status == highspy.HighsStatus.kError:
            raise RuntimeError(f"HiGHS refused to {action}")

    def add_columns(self, lower: Floats, upper: Floats, cost: Floats, scale: Floats) -> None:
        """Add variables."""
        self._scale = np.append(self._scale, scale)
        lower, upper, cost = lower / scale, upper / scale, cost * scale / self._cost_scale
        none = np.empty(0, dtype=np.int32)
        status = self._highs.addCols(len(cost), cost, lower, upper, 0, none, none, np.empty(0))
        self._check(status, "take the variables")

    def add_rows(self, rows: Rows) -> None:
        """Add constraints."""
        entries = len(rows.values), rows.starts[:-1], rows.columns, rows.values
        self._check(self._highs.addRows(len(rows), rows.lower, rows.upper, *entries), "take rows")

    def _run(self, confirm: bool) -> Any:
        """Solve, and doubt presolve if it finds no solution: it has been wrong."""
        status = self._run_once()
        if status in _INFEASIBLE + _BROKEN and confirm and not self._clock.expired:
            self._highs.clearSolver()
            self._set(presolve="off")
            status = self._run_once()
        return status

    def _run_once(self) -> Any:
        """The model's status, or None if time ran out before HiGHS had started or stopped."""
        # A thread of its own leaves this one free for Ctrl-C, and gets its own HiGHS
        # scheduler, so that the thread count may differ from one solve to the next.
        highs = self._highs
        if self._clock.expired:
            return None
        self._set(time_limit=highs.getRunTime() + self._clock.left_s)
        worker = threading.Thread(target=self._work, name=_WORKER_NAME)
        with self._clock.timing("solve"):
            worker.start()
            try:
                while worker.is_alive() and not self._clock.expired:
                    worker.join(_POLL_S)
            finally:
                if worker.is_alive():
                    self._set(time_limit=0.0)
                    worker.join(self._patience_s)
        return None if worker.is_alive() else highs.getModelStatus()

    def _work(self) -> None:
        self._highs.run()
        highspy.Highs.resetGlobalScheduler(True)


class LinearProgram(_Highs):
    """A request's linear relaxation, which solves again from its last basis after a change."""

    #: The one that it stands at, if that has been handed out.
    _basis: Basis | None = None

    def bound(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        """Give some variables other bounds."""
        lower, upper = lower / self._scale[columns], upper / self._scale[columns]
        self._check(self._highs.changeColsBounds(len(columns), columns, lower, upper), "set bounds")

    def solve_small(self) -> Outcome:
        """Solve one that is so easy that presolve would take most of the time."""
        self._set(presolve="off")
        return self.solve(confirm=False)

    def solve(self, *, confirm: bool = True) -> Outcome:
        """Solve the relaxation as it now stands."""
        status = self._run(confirm)
        info = self._highs.getInfo()
        if status != _Status.kOptimal:
            return Outcome(finished=status in _INFEASIBLE)
        solution, money = self._highs.getSolution(), self._cost_scale
        cost, values = info.objective_function_value * money, self._scale * solution.col_value
        duals = money / self._scale * solution.col_dual, money * np.array(solution.row_dual)
        return Outcome([values], cost, cost, True, 0, *duals)

    @contextmanager
    def in_this_thread(self) -> Iterator[None]:
        """For `solve_below`. A thread's scheduler would hold HiGHS to one number of threads."""
        highspy.Highs.resetGlobalScheduler(True)
        try:
            yield
        finally:
            highspy.Highs.resetGlobalScheduler(True)

    def solve_below(self, cutoff: float, start: Basis | None) -> tuple[float, int]:
        """A bound, and the pivots made. It is the cost if under `cutoff`, and −∞ if unknown."""
        highs, money = self._highs, self._cost_scale
        if start is not None and start is not self._basis:
            self._start_from(start)
        self._basis = None
        self._set(objective_bound=cutoff / money)
        self._set(time_limit=highs.getRunTime() + self._clock.left_s)
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        bounds = {
            _Status.kOptimal: info.objective_function_value * money,
            _Status.kObjectiveBound: cutoff,
            _Status.kInfeasible: math.inf,
        }
        return bounds.get(status, -math.inf), max(info.simplex_iteration_count, 0)

    def basis(self) -> Basis:
        """That of the last solve."""
        highs = self._highs
        self._basis = Basis(highs.getBasis(), highs.getNumCol(), highs.getNumRow())
        return self._basis

    def _start_from(self, start: Basis) -> None:
        highs, statuses = self._highs, start.statuses
        columns, rows = highs.getNumCol() - start.columns, highs.getNumRow() - start.rows
        if columns or rows:
            if highs.getBasis().valid:
                return  # Its own is quicker to go on from than a shorter one is to extend.
            statuses = highspy.HighsBasis()
            statuses.col_status = start.statuses.col_status + [_BasisStatus.kLower] * columns
            statuses.row_status = start.statuses.row_status + [_BasisStatus.kBasic] * rows
        highs.setBasis(statuses)

    def values(self) -> Floats:
        """The solution of the last solve."""
        return np.asarray(self._scale * self._highs.getSolution().col_value)


class _Mixed(_Highs):
    # In presolve, its first relaxation and its sub-problems, HiGHS may not listen for many seconds.
    _patience_s = 0.25
    _so_far, _abandoned = Outcome(), False

    def solve(self, request: SolveRequest) -> Outcome:
        highs, money = self._highs, self._cost_scale
        integers = np.flatnonzero(request.integer).astype(np.int32)
        highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), dtype=np.uint8))
        self._set(mip_rel_gap=request.gap, mip_abs_gap=max(request.absolute_gap / money, 1e-6))
        self._set(mip_improving_solution_save=True)
        # These only tune the search, so a HiGHS that lacks one may refuse it.
        for name, value in _EMPHASES[request.emphasis].items():
            highs.setOptionValue(name, value)
        if request.node_limit is not None:
            self._set(mip_max_nodes=request.node_limit)
        if request.start is not None:
            columns, values = request.start
            highs.setSolution(len(columns), columns, values)

        def check(event: Any) -> None:
            state = event.data_out
            cost, bound = state.mip_primal_bound * money, state.mip_dual_bound * money
            if self._abandoned or self._clock.expired:
                event.interrupt(True)
                return
            self._so_far = replace(self._so_far, bound=bound, nodes=state.mip_node_count)
            stop = request.should_stop and request.should_stop(cost, bound, state.mip_node_count)
            event.interrupt(stop or cost <= request.target_cost or bound >= request.target_bound)

        def keep(event: Any) -> None:
            values, cost = event.data_out.mip_solution, event.data_out.objective_function_value
            self._so_far = replace(
                self._so_far, solutions=[self._scale * values], cost=cost * money
            )

        highs.cbMipInterrupt.subscribe(check)
        highs.cbMipImprovingSolution.subscribe(keep)
        if (status := self._run(confirm=request.node_limit is None)) is None:
            self._abandoned = True
            return self._so_far
        highs.cbMipInterrupt.unsubscribe(check)
        highs.cbMipImprovingSolution.unsubscribe(keep)
        info = highs.getInfo()
        nodes = max(info.mip_node_count, 0)
        if status in _INFEASIBLE + _BROKEN:
            return Outcome(finished=status in _INFEASIBLE, nodes=nodes)
        bound = info.mip_dual_bound * money if math.isfinite(info.mip_dual_bound) else -math.inf
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Outcome(bound=bound, nodes=nodes)
        earlier = highs.getSavedMipSolutions()[-4:-1][::-1]
        solutions = [self._scale * found.col_value for found in [highs.getSolution(), *earlier]]
        cost = info.objective_function_value * money
        return Outcome(solutions, cost, bound, status == _Status.kOptimal, nodes)


def still_working() -> bool:
    """Whether a solve that did not stop in time is still running. Python waits for it at exit."""
    return any(thread.name == _WORKER_NAME for thread in threading.enumerate())


def solve_with_highs(request: SolveRequest, clock: Clock, threads: int) -> Outcome:
    """Solve a request as a MILP."""
    return _Mixed(request, clock, threads).solve(request)
