"""The outer loop: solve the master problem, check each period's criteria, add cuts, repeat."""

import math
from typing import Literal

from ucmodel.scheduling.core import Core
from ucmodel.scheduling.heuristics.neighbourhood import PrimalHeuristics
from ucmodel.scheduling.infeasibility.best_effort import relax_periods
from ucmodel.scheduling.root import RootNode
from ucmodel.scheduling.separation import failing_periods
from ucmodel.scheduling.stall import StallDetector
from ucmodel.scheduling.state import SearchState
from ucmodel.scheduling.tree.search import TreeSearch, suits_tree_search
from ucmodel.solvers.request import Outcome

Ending = Literal["gap closed", "stalled", "out of time", "infeasible"]

_MOST_BEST_EFFORTS = 30
#: An incumbent this near to the last full solve's schedule leaves little for heuristics to find.
_NEAR_OPTIMAL = 0.003


class OuterLoop:
    """One search. `state` holds what it has found."""

    def __init__(self, state: SearchState) -> None:
        self.state, self.heuristics = state, PrimalHeuristics(state)
        #: What the last full solve's schedule cost in the model.
        self._last_cost = -math.inf
        #: Whether periods were relaxed without proof that they had to be.
        self.gave_up = False

    def run(self) -> Ending:
        """Search. Where no schedule meets the criteria, relax the fewest periods and go on."""
        state = self.state
        if state.gap_closed:
            return "gap closed"
        to_relax = state.separation.hopeless_periods()
        ending: Ending = "infeasible" if to_relax else self._search()
        for _ in range(_MOST_BEST_EFFORTS):
            if state.incumbent is not None or ending == "out of time":
                break
            if ending == "stalled":
                to_relax, self.gave_up = failing_periods(self.heuristics.failures), True
            outcome = relax_periods(state.separation, to_relax)
            if not outcome.solutions:
                return "infeasible" if outcome.infeasible else "out of time"
            state.bound, self._last_cost, to_relax = -math.inf, -math.inf, []
            self.heuristics.check_and_cut(outcome, "best effort")
            ending = self._search()
        return "stalled" if ending == "infeasible" else ending

    def run_strictly(self) -> Ending:
        """Search, and relax no period."""
        return "infeasible" if self.state.separation.hopeless_periods() else self._search()

    def _search(self) -> Ending:
        state, master, heuristics = self.state, self.state.master, self.heuristics

        if master.is_large and not master.open_slacks:
            Core(state, heuristics).search()
            if state.over:
                return "gap closed" if state.gap_closed else "out of time"

        # The linear relaxation gives a first bound and first cuts, and guides the heuristics.
        root = RootNode(state, heuristics)
        if root.infeasible:
            return "infeasible"
        by_tree = suits_tree_search(state)
        root.find_schedules(before_tree=by_tree)

        # The tree search takes in cuts as it goes. Where it gives up, the MILP solver goes on.
        if by_tree and state.incumbent is not None and not state.over:
            TreeSearch(state, heuristics, root.basis).run()

        stall = StallDetector.suited_to(state)
        while not state.over:
            rows_before = master.row_count
            outcome = self._solve_master(root, stall)
            # No cut removes an acceptable schedule, so the master problem's bound is a true one.
            state.raise_bound(outcome)
            if outcome.infeasible:
                return "infeasible"
            # An acceptable schedule becomes the incumbent, and a failing one is cut off.
            heuristics.check_and_cut(outcome, "full solve")
            if outcome.solutions and not state.gap_closed:
                master.add_cost_tangents(outcome.solutions[0])
                heuristics.repair(outcome)
            stalled = stall.after_solve(state.cost - state.bound, outcome.nodes)
            if (stalled or master.row_count == rows_before) and not state.over:
                return "stalled"
        return "gap closed" if state.gap_closed else "out of time"

    def _solve_master(self, root: RootNode, stall: StallDetector) -> Outcome:
        """Solve the whole MILP, starting from the incumbent."""
        state, master, best = self.state, self.state.master, self.state.incumbent

        def should_stop(cost: float, bound: float, nodes: int) -> bool:
            state.show("full solve", bound)
            return stall.during_solve(min(cost, state.cost) - max(bound, state.bound), nodes)

        # Tangents understate the objective a little, so leave them part of the gap. Where
        # only the proof remains, a wider tolerance saves more than a rare second solve costs.
        near_optimal = best and best.cost - self._last_cost <= _NEAR_OPTIMAL * abs(best.cost)
        share = (0.95 if near_optimal else 0.85) if master.form.understates_cost else 0.999
        request = master.request(
            rows=root.period_bounds,
            gap=state.gap * share,
            start=None if best is None else state.integer_values(best),
            target_bound=math.inf if best is None else best.cost - state.gap * abs(best.cost),
            should_stop=should_stop,
            emphasis="bound" if near_optimal else "balanced",
        )
        if best is not None:
            request.integer[state.separation.indicators(minor=True)] = False
        outcome = master.solve(request)
        if outcome.solutions:
            self._last_cost = outcome.cost
        return outcome
