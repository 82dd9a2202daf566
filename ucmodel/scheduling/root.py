"""The work before branching: the linear relaxation with its cuts, and the first schedules."""

from collections.abc import Callable

from risk.outages.convolution import Floats
from ucmodel.formulation.variables import Row
from ucmodel.scheduling.heuristics.diving import search_by_diving
from ucmodel.scheduling.heuristics.neighbourhood import PrimalHeuristics, fractional, widen
from ucmodel.scheduling.lagrangian import PeriodSubproblems
from ucmodel.scheduling.master import Relaxation
from ucmodel.scheduling.state import SearchState
from ucmodel.solvers.request import Outcome

_CUT_ROUNDS, _LAGRANGIAN_ROUNDS = 16, 3
_SMALL_MODEL = 3000


def solve_with_cuts(
    state: SearchState, relaxation: Relaxation, solved: Callable[[Outcome], None] = lambda _: None
) -> Outcome:
    """Solve and cut while that raises the cost. Each outcome is passed to `solved`."""
    relaxation.add_new_cuts()
    solved(outcome := relaxation.solve())
    for _ in range(_CUT_ROUNDS):
        if not outcome.solutions or not state.separation.cut_relaxation(outcome.solutions[0]):
            break
        before = outcome.cost
        relaxation.add_new_cuts()
        solved(outcome := relaxation.solve())
        if outcome.cost - before < 0.01 * state.gap * abs(before):
            break
    return outcome


class RootNode:
    """Solves the relaxation when it is made."""

    def __init__(self, state: SearchState, heuristics: PrimalHeuristics) -> None:
        self._state, self._master, self._heuristics = state, state.master, heuristics
        self._relaxation = Relaxation(state.master, state.master.request())
        self._relaxed = self._solve_with_cuts("relaxation")
        self.basis = self._relaxation.basis()
        self.infeasible = self._relaxed.infeasible
        #: Lagrangian bounds on single periods. They would not hold once a period is relaxed.
        self.period_bounds: list[Row] = []

    def find_schedules(self, *, before_tree: bool) -> None:
        """Heuristics of growing effort, each tried only while the gap is open.

        A tree search does the work of the later ones, and sooner.
        """
        state, master, heuristics = self._state, self._master, self._heuristics
        if self._relaxed.solutions and (whole := self._with_directions()) is not None:
            heuristics.check_and_cut(Outcome([whole]), "first schedule")
        if self._relaxed.solutions and not state.over:
            guide = self._relaxed.solutions[0][master.on]
            # With a regulating margin or a store, one stage often ends several percent too dear.
            misled = state.separation.has_indicators or (bool(master.x.opposed) and not before_tree)
            staged = misled and not master.is_large
            search = heuristics.search_large_first if staged else heuristics.search_near
            search(guide, widen(fractional(guide), 2), "first schedule")
            # In a small model, a full solve does as well as any further search.
            small = len(master.matrix.variables) <= _SMALL_MODEL
            if not small or state.separation.has_indicators:
                heuristics.search_near_start(guide)
            if not before_tree:
                if state.separation.has_indicators and not master.open_slacks:
                    self._solve_by_period()
                elif not small:
                    search_by_diving(state, heuristics, self._relaxation, guide)
        del self._relaxation  # Its memory is better spent on branching.

    def _with_directions(self) -> Floats | None:
        """The relaxed solution, if it lacks only the directions of stores and ties to be whole.

        Any fraction suits one that is part loaded, and the solver is slow to round very many.
        """
        master, solution = self._master, self._relaxed.solutions[0].copy()
        if not master.x.opposed or master.customized:
            return None
        both_ways = master.set_directions(solution)
        counts = solution[master.matrix.integer[: len(solution)]]
        return None if both_ways.any() or fractional(counts % 1).any() else solution

    def _solve_with_cuts(self, step: str | None = None) -> Outcome:
        state = self._state
        outcome = solve_with_cuts(state, self._relaxation, state.raise_bound)
        if step is not None:
            state.record(step)
        return outcome

    def _solve_by_period(self) -> None:
        """Solve the periods one by one, for a bound and for which outages to cover."""
        state, master = self._state, self._master
        if state.over:
            return
        subproblems, relaxed = PeriodSubproblems(state.separation), self._solve_with_cuts()
        for attempt in range(_LAGRANGIAN_ROUNDS):
            if state.over or not relaxed.solutions:
                return
            before = state.bound
            solution, bounds = subproblems.solve(relaxed, state.gap * abs(relaxed.cost) / 4)
            self.period_bounds += bounds
            self._relaxation.add_new_cuts()
            self._relaxation.add_rows(master.matrix.compile(bounds))
            relaxed = self._solve_with_cuts("single periods")
            # New prices help only while they move the bound.
            moved = state.bound - before > (state.cost - state.bound) / 4
            if (moved or attempt == 0) and relaxed.solutions and not state.over:
                guide = relaxed.solutions[0][master.on]
                self._heuristics.search_covering_as(master.schedule(solution), guide)
            if state.bound - before < (state.cost - state.bound) / 2:
                return
