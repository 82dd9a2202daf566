"""`solve`: from a case and options to a result."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from os import PathLike
from typing import Unpack

from ucmodel.blas import single_threaded_blas
from ucmodel.case import Case, Criteria, SolveOptions, SolveSettings, apply_options
from ucmodel.case.needs import beyond_priority_list, require_for_scheduling
from ucmodel.case.settings import PricedOptions
from ucmodel.errors import InputError, Problem, raise_any
from ucmodel.formats import load_case
from ucmodel.formulation.model import Customize
from ucmodel.results.assessment import Assessor
from ucmodel.results.result import BOUND_WITHHELD, Interrupted, Result, checked_bound, judge
from ucmodel.results.schedule import Schedule
from ucmodel.scheduling.dispatch import final_prices, refine
from ucmodel.scheduling.economic import merit_order
from ucmodel.scheduling.heuristics.priority_list import priority_list
from ucmodel.scheduling.infeasibility.diagnosis import cause, evident_cause
from ucmodel.scheduling.infeasibility.least_shedding import infeasible
from ucmodel.scheduling.outer_loop import Ending, OuterLoop
from ucmodel.scheduling.separation import Separation
from ucmodel.scheduling.state import Progress, SearchState
from ucmodel.solvers.clock import Clock, OutOfTimeError, Pace

_FINAL_TOLERANCE = 1e-9
#: For each unit and period: about what it takes to validate, tabulate and print a result.
_CLOSING_S = 6e-5
_IN_HASTE = (
    "To end on time, the last steps were cut short: prices may be missing, and some risks may be "
    "overstated. Assess the schedule for finer figures."
)


def solve(
    case: Case | str | PathLike[str],
    *,
    start: Result | None = None,
    customize: Customize | None = None,
    progress: Progress | None = None,
    **options: Unpack[PricedOptions],
) -> Result:
    """The cheapest schedule that meets the criteria in every period.

    Keywords override the case's own criteria and settings. `start` is an earlier result whose
    schedule is tried first. `customize(model)` may add constraints to the Pyomo model.
    `progress` is told of each step. Ctrl-C raises `Interrupted`, which holds the best result.
    """
    case, settings = apply_options(load_case(case, network=options.get("network")), options)
    return _Solver(settings, customize, progress).solve(case, start)


def solve_tightening(
    case: Case | str | PathLike[str],
    criteria: Iterable[Criteria],
    customize: Customize | None = None,
    **options: Unpack[SolveOptions],
) -> Iterator[Result]:
    """Solve under each of `criteria`. One tighter than the last builds on what that found."""
    case, settings = apply_options(load_case(case, network=options.get("network")), options)
    solver, last = _Solver(settings, customize), None
    for limits in criteria:
        last = solver.solve(case.replace(criteria=limits), last)
        yield last


def _tightens(old: Criteria, new: Criteria) -> bool:
    """Whether the model of `old` serves for `new`, with all its rows still valid."""
    pairs = [(old.max_risk, new.max_risk), (old.max_response_risk, new.max_response_risk)]
    pairs.append((new.min_normal, old.min_normal))
    return (old.reserve, old.within_reach) == (new.reserve, new.within_reach) and all(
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
        self._last: OuterLoop | None = None
        if settings.solver != "highs":
            from ucmodel.solvers.other_solvers import require_solver

            require_solver(settings.solver)
        if customize is not None and settings.method != "optimal":
            message = "the priority list has no model to add to"
            raise InputError(Problem(message, "Use the optimal method", field="customize"))

    def solve(self, case: Case, start: Result | None) -> Result:
        require_for_scheduling(case)
        if self._settings.method == "priority-list":
            raise_any(beyond_priority_list(case))
        clock = Clock(self._settings.time_limit_s, _CLOSING_S * len(case.units) * case.periods)
        with clock.catching_interrupt(), single_threaded_blas():
            if message := evident_cause(case):
                result = self._infeasible(case, message, clock)
            elif self._settings.method == "priority-list":
                with clock.timing("risk"):
                    result = priority_list(Assessor(case), clock)
            else:
                result = self._optimise(Assessor(case), start, clock)
        timings_s = {
            name: round(s, 3) for name, s in {**clock.spent_s, "total": clock.elapsed_s}.items()
        }
        result = replace(
            result,
            settings=self._settings,
            customized=self._customize is not None,
            timings_s=timings_s,
            interrupted=clock.interrupted,
        )
        if clock.interrupted:
            raise Interrupted(result)
        return result

    def _infeasible(self, case: Case, why: str, clock: Clock) -> Result:
        return infeasible(case, why, self._settings, clock, self._customize)

    def _new_loop(self, assessor: Assessor, clock: Clock) -> OuterLoop:
        last = self._last
        if last is not None and (
            last.state.master.open_slacks
            or not _tightens(last.state.master.assessor.case.criteria, assessor.case.criteria)
        ):
            last = None
        # Outage events are dear to find and stay of use. Old capacity cuts only slow the solver.
        if last is None or not last.state.separation.has_indicators:
            separation = Separation(assessor, self._settings, clock, self._customize)
        else:
            separation = last.state.separation
            separation.tighten(assessor, clock)
        loop = OuterLoop(SearchState(separation, self._progress))
        if last is not None:
            loop.state.bound = last.state.bound
        return loop

    def _optimise(self, assessor: Assessor, start: Result | None, clock: Clock) -> Result:
        case = assessor.case
        if assessor.composite is not None:
            with clock.timing("risk"):
                assessor.composite.system.delivery.threads = self._settings.threads
                assessor.composite.require_few_enough_states(merit_order(case))
        try:
            self._last = loop = self._new_loop(assessor, clock)
        except OutOfTimeError:
            message = f"{_why('out of time', clock)} before the model was built."
            return Result(case, "no_schedule", message)
        if start is not None and not start.schedule.empty:
            loop.heuristics.begin_with(_schedule_of(start, assessor))
        ending, state = loop.run(), loop.state
        with clock.overtime():
            refine(state, _FINAL_TOLERANCE)
            prices = final_prices(state)
        if (best := state.incumbent) is None:
            if ending == "infeasible":
                return self._infeasible(case, cause(case, clock), clock)
            message = f"{_why(ending, clock)} before any schedule met the criteria."
            return Result(case, "no_schedule", message, iterations=tuple(state.log))

        state.record("final dispatch")
        with clock.timing("risk"):
            pace = Pace(clock)
            result = judge(assessor, state.master.named(best.schedule), *prices, pace.must_hurry)
        if result.violations or result.objective is None:
            raise RuntimeError(f"the schedule failed its validation: {result.violations[:3]}")
        result = self._with_proof(result, result.objective, loop, ending)
        if pace.hurried or clock.overdue:
            return replace(result, message=f"{result.message} {_IN_HASTE}".lstrip())
        return result

    def _with_proof(self, result: Result, cost: float, loop: OuterLoop, ending: Ending) -> Result:
        """The result with the search's log and what it proved, or why it proved no more."""
        state, clock = loop.state, loop.state.clock
        result = replace(result, iterations=tuple(state.log))
        if result.status == "criteria_unmet":
            if ending == "gap closed" and not loop.gave_up:
                return result
            doubt = f"{_why(ending, clock)}, so a better schedule may exist."
            return replace(result, message=f"{result.message} {doubt}")
        # Once slacks are open, the bound is that of another problem.
        if state.master.open_slacks or state.bound == -math.inf:
            return replace(result, message=f"{_why(ending, clock)} before a bound was proven.")
        if (bound := checked_bound(state.bound, cost, state.cost_scale)) is None:
            self._last, log = None, tuple(replace(step, lower_bound=None) for step in state.log)
            return replace(result, message=BOUND_WITHHELD, iterations=log)
        if state.gap_closed:
            return replace(result, lower_bound=bound, status="optimal")
        message = f"{_why(ending, clock)} before the gap was proven."
        return replace(result, lower_bound=bound, message=message)


def _why(ending: Ending, clock: Clock) -> str:
    if clock.interrupted:
        return "The search was interrupted"
    if ending == "out of time":
        return f"The time limit of {clock.limit_s:g} s ran out"
    return "Neither cost nor bound was improving, so the search stopped"


def _schedule_of(start: Result, assessor: Assessor) -> Schedule:
    same_names = set(start.schedule["unit"]) == set(assessor.names)
    if not same_names or start.case.periods != assessor.case.periods:
        message = "this result is of other units or periods"
        raise InputError(Problem(message, "Start from a result of the same case", field="start"))
    return assessor.schedule_of(start)
