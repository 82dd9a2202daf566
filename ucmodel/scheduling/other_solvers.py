"""MILP solvers other than HiGHS, through Pyomo's own interfaces."""

import logging
import math
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory

from ucmodel.case import SolveSettings
from ucmodel.errors import InputError, Problem
from ucmodel.scheduling.clock import Clock
from ucmodel.scheduling.matrix import Matrix
from ucmodel.scheduling.task import Outcome, Task

#: For solvers that Pyomo gives no common options: their names for gap, time limit and threads.
_OPTION_NAMES = {
    "cbc": ("ratioGap", "seconds", "threads"),
    "cplex": ("mip_tolerances_mipgap", "timelimit", "threads"),
    "cplex_direct": ("mip_tolerances_mipgap", "timelimit", "threads"),
    "glpk": ("mipgap", "tmlim", None),
}
_WITH_COMMON_OPTIONS = ("gurobi", "scip", "xpress")
_KNOWN = ", ".join(sorted(["highs", *_WITH_COMMON_OPTIONS, *_OPTION_NAMES]))


def _interface(name: str) -> Any:
    """Pyomo's interface to a solver. One whose limits we cannot set is refused."""
    if name in _OPTION_NAMES:
        with LoggingIntercept(level=logging.ERROR):
            return pyo.SolverFactory(name)
    family = name.removesuffix("_direct").removesuffix("_persistent")
    if family not in _WITH_COMMON_OPTIONS:
        raise InputError(
            Problem(f"{name!r} is not a known solver", f"Use {_KNOWN}", field="solver")
        )
    return SolverFactory(f"{family}_direct")


def require_solver(name: str) -> None:
    """Raise `InputError` unless the solver is known and can run here."""
    if name == "highs":
        return
    solver = _interface(name)
    if not (solver.available(False) if name in _OPTION_NAMES else solver.available()):
        how = "pip install pyscipopt" if name.startswith("scip") else "with its licence, if any"
        message, remedy = f"{name} is not available", f"Install it ({how}), or use highs"
        raise InputError(Problem(message, remedy, field="solver"))


@contextmanager
def _posed(matrix: Matrix, task: Task) -> Iterator[Any]:
    """The Pyomo model with the task's bounds, rows and costs, for the length of the block."""
    model = matrix.model
    changed = np.flatnonzero((task.lower != matrix.lower) | (task.upper != matrix.upper))
    before = [(matrix.variables[k], matrix.variables[k].bounds) for k in changed]
    model.task = pyo.Block()
    try:
        for k, (variable, _) in zip(changed, before, strict=True):
            variable.bounds = task.lower[k], None if task.upper[k] == math.inf else task.upper[k]
        model.task.rows = pyo.Constraint(range(len(task.rows)), rule=lambda _, k: task.rows[k])
        if task.cost is not None:
            terms = (task.cost[k] * matrix.variables[k] for k in np.flatnonzero(task.cost))
            model.task.cost = pyo.Objective(expr=pyo.quicksum(terms))
            model.cost.deactivate()
        yield model
    finally:
        model.del_component(model.task)
        model.cost.activate()
        for variable, bounds in before:
            variable.bounds = bounds


def solve_with_pyomo(matrix: Matrix, task: Task, clock: Clock, settings: SolveSettings) -> Outcome:
    """Solve a task as a MILP. Its start and its early stops are for HiGHS alone."""
    run = _run_by_option_names if settings.solver in _OPTION_NAMES else _run_by_common_options
    with _posed(matrix, task) as model, clock.timing("solve"):
        try:
            found, finished, bound = run(model, task.gap, min(clock.left_s, 1e8), settings)
        except ApplicationError as error:
            # Ctrl-C also reaches a solver that runs as a program of its own, and may end it.
            if clock.expired:
                return Outcome()
            message, remedy = f"{settings.solver} failed: {error}", "Check it, or use highs"
            raise InputError(Problem(message, remedy, field="solver")) from error
    bound = bound if isinstance(bound, int | float) and math.isfinite(bound) else -math.inf
    if not found:
        return Outcome(bound=-math.inf if finished else bound, finished=finished)
    values = np.clip(
        [variable.value or 0.0 for variable in matrix.variables], task.lower, task.upper
    )
    cost = float(values @ (matrix.cost if task.cost is None else task.cost))
    return Outcome([values], cost, min(bound, cost), finished)


def _run_by_common_options(
    model: Any, gap: float, time_limit_s: float, settings: SolveSettings
) -> tuple[bool, bool, Any]:
    """Solve and load. Return whether there is a solution, whether it finished, and the bound."""
    results = _interface(settings.solver).solve(
        model,
        rel_gap=gap,
        time_limit=time_limit_s,
        threads=settings.threads,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    if results.termination_condition.name == "interrupted":
        signal.raise_signal(signal.SIGINT)  # The solver took Ctrl-C for itself; pass it on.
    if found := results.solution_status.name in ("optimal", "feasible"):
        results.solution_loader.load_vars()
    endings = ("convergenceCriteriaSatisfied", "provenInfeasible", "infeasibleOrUnbounded")
    return found, results.termination_condition.name in endings, results.objective_bound


def _run_by_option_names(
    model: Any, gap: float, time_limit_s: float, settings: SolveSettings
) -> tuple[bool, bool, Any]:
    limits = gap, math.ceil(time_limit_s), settings.threads
    options = {k: v for k, v in zip(_OPTION_NAMES[settings.solver], limits, strict=True) if k}
    solve = partial(_interface(settings.solver).solve, model, load_solutions=False)
    with LoggingIntercept(level=logging.ERROR):
        results = solve(options=options)
        if settings.solver == "cbc" and str(results.solver.termination_condition) == "infeasible":
            # Its preprocessing calls some feasible models infeasible.
            results = solve(options=options | {"preprocess": "off"})
        ending = str(results.solver.termination_condition)
        failed = ending in ("infeasible", "infeasibleOrUnbounded", "intermediateNonInteger")
        if found := len(results.solution) > 0 and not failed:
            model.solutions.load_from(results)
    finished = ending in ("optimal", "infeasible", "infeasibleOrUnbounded")
    # These interfaces report the cost as the bound when they stop at a gap; trust only the gap.
    cost = results.problem.upper_bound
    if not (found and finished):
        return found, finished, None
    # The gap may be a share of the bound, which is the larger of the two when both are negative.
    return found, finished, cost * (1 - gap) if cost >= 0 else cost / (1 - gap)
