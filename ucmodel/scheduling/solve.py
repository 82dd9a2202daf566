"""`solve`: from a case and options to a result."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from os import PathLike
from typing import Unpack

from ucmodel.case import Case, Criteria, SolveOptions, SolveSettings, apply_options
from ucmodel.case.needs import require_for_scheduling
from ucmodel.errors import InputError, Problem
from ucmodel.formats import load_case
from ucmodel.formulation.model import Customize
from ucmodel.results.assessment import Assessor
from ucmodel.results.result import Interrupted, Result, judge
from ucmodel.results.schedule import Schedule
from ucmodel.scheduling.clock import Clock
from ucmodel.scheduling.diagnosis import cause, evident_cause
from ucmodel.scheduling.dispatch import refine
from ucmodel.scheduling.priority_list import priority_list
from ucmodel.scheduling.program import Program
from ucmodel.scheduling.referee import Referee
from ucmodel.scheduling.search import Ending, Search
from ucmodel.scheduling.standing import Progress

#: Dispatching the best schedule for the last time may overrun the limit by this much.
_GRACE_S = 2.0
_FINAL_TOLERANCE = 1e-9


def solve(
    case: Case | str | PathLike[str],
    *,
    start: Result | None = None,
    customize: Customize | None = None,
    progress: Progress | None = None,
    **options: Unpack[SolveOptions],
) -> Result:
    """The cheapest schedule that meets the criteria in every period.

    Keywords override the case's own criteria and settings. `start` is an earlier result whose
    schedule is tried first. `customize(model)` may add constraints to the Pyomo model.
    `progress` is told of each step. Ctrl-C raises `Interrupted`, which holds the best result.
    """
    case, settings = apply_options(load_case(case), options)
    return _Solver(settings, customize, progress).solve(case, start)


def solve_tightening(
    case: Case | str | PathLike[str], criteria: Iterable[Criteria], **options: Unpack[SolveOptions]
) -> Iterator[Result]:
    """Solve under each of `criteria`. One tighter than the last builds on what that found."""
    case, settings = apply_options(load_case(case), options)
    solver, last = _Solver(settings), None
    for limits in criteria:
        last = solver.solve(case.replace(criteria=limits), last)
        yield last


def _tightens(old: Criteria, new: Criteria) -> bool:
    """Whether the model of `old` serves for `new`, with all its rows still valid."""
    pairs = [(old.max_risk, new.max_risk), (old.max_response_risk, new.max_response_risk)]
    pairs.append((new.min_normal, old.min_normal))
    return old.reserve == new.reserve and all(
        looser is tighter if looser is None or tighter is None else tighter <= looser
        for looser, tighter in pairs
    )


class _Solver:
    """Solves a case, and keeps the search in case only the limits tighten next."""

    def __init__(
        self,
        settings: SolveSettings,
        customize: Customize | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._settings, self._customize, self._progress = settings, customize, progress
        self._last: Search | None = None
        if settings.solver != "highs":
            from ucmodel.scheduling.other_solvers import require_solver

            require_solver(settings.solver)
        if customize is not None and settings.method != "optimal":
            message = "the priority list has no model to add to"
            raise InputError(Problem(message, "Use the optimal method", field="customize"))

    def solve(self, case: Case, start: Result | None) -> Result:
        require_for_scheduling(case)
        clock = Clock(self._settings.time_limit_s)
        with clock.catching_interrupt():
            if message := evident_cause(case):
                result = Result(case, "infeasible", message)
            elif self._settings.method == "priority-list":
                with clock.timing("risk"):
                    result = priority_list(Assessor(case), clock)
            else:
                result = self._optimise(Assessor(case), start, clock)
        timings_s = {
            name: round(s, 3) for name, s in {**clock.spent_s, "total": clock.elapsed_s}.items()
        }
        result = replace(
            result, settings=self._settings, timings_s=timings_s, interrupted=clock.interrupted
        )
        if clock.interrupted:
            raise Interrupted(result)
        return result

    def _new_search(self, assessor: Assessor, clock: Clock) -> Search:
        last = self._last
        if last is not None and (
            last.program.opened
            or not _tightens(last.referee.assessor.case.criteria, assessor.case.criteria)
        ):
            last = None
        # Outage events are dear to find and stay of use. Old capacity rows only slow the solver.
        if last is None or last.referee.response_cuts is None:
            program = Program(assessor.reliability, self._settings, clock, self._customize)
            referee = Referee(program, assessor)
        else:
            referee, last.program.clock = last.referee, clock
            referee.restate(assessor)
        search = Search(referee, self._progress)
        if last is not None:
            search.continue_from(last)
        return search

    def _optimise(self, assessor: Assessor, start: Result | None, clock: Clock) -> Result:
        case = assessor.case
        self._last = search = self._new_search(assessor, clock)
        if start is not None and not start.schedule.empty:
            search.scout.begin_with(_schedule_of(start, case))
        ending, referee, standing = search.run(), search.referee, search.standing
        if referee.best is None:
            if ending == "infeasible":
                return Result(case, "infeasible", cause(case, clock))
            message = f"{_why(ending, clock)} before any schedule met the criteria."
            return Result(case, "no_schedule", message, iterations=tuple(standing.log))

        with clock.extended(_GRACE_S):
            refine(referee, referee.best, _FINAL_TOLERANCE)
        standing.record("final dispatch")
        with clock.timing("risk"):
            result = judge(
                assessor, search.program.named(referee.best.schedule), referee.best.prices
            )
        if result.violations or result.cost is None:
            raise RuntimeError(f"the schedule failed its validation: {result.violations[:3]}")
        cost, result = result.cost, replace(result, iterations=tuple(standing.log))
        if result.status == "criteria_unmet":
            if ending == "proven" and not search.gave_up:
                return result
            doubt = f"{_why(ending, clock)}, so a better schedule may exist."
            return replace(result, message=f"{result.message} {doubt}")
        # Once periods have been excused, the bound is that of another problem.
        if search.program.opened or standing.bound == -math.inf:
            return replace(result, message=f"{_why(ending, clock)} before a bound was proven.")
        result = replace(result, lower_bound=min(standing.bound, cost))
        if standing.proven:
            return replace(result, status="optimal")
        return replace(result, message=f"{_why(ending, clock)} before the gap was proven.")


def _why(ending: Ending, clock: Clock) -> str:
    if clock.interrupted:
        return "The search was interrupted"
    if ending == "expired":
        return f"The time limit of {clock.limit_s:g} s ran out"
    return "Neither cost nor bound was improving, so the search stopped"


def _schedule_of(start: Result, case: Case) -> Schedule:
    names = {plant.name for plant in case.units} | {plant.name for plant in case.renewables}
    if set(start.schedule["unit"]) != names or start.case.periods != case.periods:
        message = "this result is of other units or periods"
        raise InputError(Problem(message, "Start from a result of the same case", field="start"))
    return Schedule.from_frame(case, start.schedule)
