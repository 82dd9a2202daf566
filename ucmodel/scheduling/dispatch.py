"""The best dispatch of the incumbent's commitment on the true cost curves, and its prices."""

from dataclasses import replace

import numpy as np

from risk.outages.convolution import Floats
from ucmodel.formulation.variables import Row
from ucmodel.scheduling.economic import economic_schedule, periods_are_independent
from ucmodel.scheduling.master import Relaxation
from ucmodel.scheduling.state import Duals, Incumbent, SearchState
from ucmodel.solvers.request import SolveRequest

_TANGENT_ROUNDS = 20
_TRIES_WITH_CUTS, _TRIES = 5, 10


def refine(state: SearchState, tolerance: float) -> None:
    """Dispatch the incumbent's commitment again, to within `tolerance` of its least cost."""
    if (incumbent := state.incumbent) is not None and not state.clock.expired:
        duals = (
            _by_period(state, incumbent)
            or _with_free_directions(state, incumbent, tolerance)
            or _by_linear_program(state, incumbent, tolerance)
        )
        # Rounding may leave the incumbent a hair cheaper than its refinement.
        if state.incumbent is incumbent and duals:
            state.incumbent = replace(incumbent, duals=duals)


def _by_period(state: SearchState, incumbent: Incumbent) -> Duals | None:
    """A short cut: no dispatch is cheaper than each period's own, so if allowed it is the best."""
    master, assessor = state.master, state.master.assessor
    if master.customized or master.held_rows or not periods_are_independent(assessor):
        return None
    schedule, prices = economic_schedule(assessor, assessor.unloaded(incumbent.schedule.on))
    duals = {"energy": prices * assessor.case.period_h}
    acceptable = not np.isnan(prices).any() and not state.separation.failures(schedule)
    return duals if acceptable and state.offer(schedule, incumbent.solution, duals) else None


def _with_free_directions(
    state: SearchState, incumbent: Incumbent, tolerance: float
) -> Duals | None:
    """Let each store and tie run either way, and keep the outcome if its net flows do as well.

    Fixing the direction of one that is idle would hide an option from the dispatch and its prices.
    """
    master = state.master
    if not master.x.opposed:
        return None
    request = _fixed(state, incumbent, [])
    request.lower[master.directions], request.upper[master.directions] = 0, 1
    if (solved := _solve_on_true_curves(state, request, [], tolerance)) is None:
        return None
    solution, duals = solved
    schedule = master.schedule(solution)
    outs, ins = (master.matrix.columns(flows) for flows in zip(*master.x.opposed, strict=True))
    both_ways = master.set_directions(solution)
    pays = request.cost[outs] + request.cost[ins] < 0
    if (both_ways & pays).any() or state.separation.failures(schedule):
        return None
    return duals if state.offer(schedule, solution, duals) else None


def _fixed(state: SearchState, incumbent: Incumbent, rows: list[Row]) -> SolveRequest:
    columns, values = state.integer_values(incumbent)
    request = state.master.request(rows=rows)
    request.lower[columns] = request.upper[columns] = values
    return request


def _by_linear_program(state: SearchState, incumbent: Incumbent, tolerance: float) -> Duals | None:
    """Solve the master problem with its whole numbers fixed."""
    master, separation, duals = state.master, state.separation, None
    rows: list[Row] = []
    # A large fleet has so many outages to cover that a few rounds of cuts change next to nothing.
    tries_with_cuts = 0 if master.is_large else _TRIES_WITH_CUTS
    for attempt in range(_TRIES):
        solved = _solve_on_true_curves(state, _fixed(state, incumbent, rows), rows, tolerance)
        if solved is None:
            break
        solution, duals = solved
        if not (failures := separation.failures(schedule := master.schedule(solution))):
            state.offer(schedule, solution, duals)
            break
        if attempt >= tries_with_cuts or not separation.cut(solution, schedule, failures):
            rows += separation.restrictions(schedule, failures, 0.0005 * attempt)
    return duals


def final_prices(state: SearchState) -> tuple[Floats | None, Duals]:
    """The incumbent's price of energy in each period, and its other duals.

    A fixed commitment leaves starts and hours on no freedom, so the prices of budgets on those
    come from the linear relaxation.
    """
    master, case = state.master, state.master.x.case
    duals = dict(state.incumbent.duals or {}) if state.incumbent else {}
    if "budgets" in duals and any(counts := [budget.is_count for budget in case.budgets]):
        relaxed = (relaxation := Relaxation(master, master.request())).solve()
        estimates = relaxation.duals(relaxed)["budgets"] if relaxed.solutions else np.nan
        duals["budgets"] = np.where(counts, estimates, duals["budgets"])
    return duals["energy"] / case.period_h if duals else None, duals


def _solve_on_true_curves(
    state: SearchState, request: SolveRequest, rows: list[Row], tolerance: float
) -> tuple[Floats, Duals] | None:
    """A solution and its duals, with tangents added, also to `rows`, until they miss little."""
    master = state.master
    if state.clock.expired:
        return None
    relaxation, costs = Relaxation(master, request), master.form.units.running_costs
    outcome = relaxation.solve()
    for _ in state.clock.in_time(range(_TANGENT_ROUNDS if outcome.solutions else 0)):
        missed = costs.understated(master.matrix.values_in(outcome.solutions[0]), tolerance)
        tangents = [costs.tangent(*point) for point in missed]
        if not state.separation.cut_objective(outcome.solutions[0], tolerance) and not tangents:
            break
        relaxation.add_new_cuts()
        rows += tangents
        relaxation.add_rows(master.matrix.compile(tangents))
        if not (closer := relaxation.solve()).solutions:
            break
        outcome = closer
    return (outcome.solutions[0], relaxation.duals(outcome)) if outcome.solutions else None
