"""The tree search, in rounds.

A MILP solver must start again whenever a schedule fails its criteria, and cannot be told what to
branch on. This search takes in cuts as it goes. In each round the lanes explore their shares of the
open nodes, while one more job turns the last round's findings into schedules and cuts. The lanes
hear of those when the next round begins, so a run repeats, however its threads are timed.
"""

import math
from functools import partial

import numpy as np

from risk.outages.convolution import Floats
from ucmodel.case.cores import MOST_BY_DEFAULT
from ucmodel.scheduling.heuristics.neighbourhood import PrimalHeuristics
from ucmodel.scheduling.stall import StallDetector
from ucmodel.scheduling.state import SearchState
from ucmodel.scheduling.tree.columns import Columns
from ucmodel.scheduling.tree.lane import Lane, Node
from ucmodel.scheduling.tree.like_units import LikeUnits, like_classes
from ucmodel.scheduling.tree.pseudocosts import PseudoCosts
from ucmodel.solvers.highs import Basis
from ucmodel.solvers.threads import side_by_side

#: With no more threads than this, their number does not change the search.
_LANES = MOST_BY_DEFAULT
#: A lane's work in one round, in pivots.
_ROUND = 1500
#: The nodes to try without progress before the MILP solver takes over.
_PATIENCE = 3000
#: It pays where many groups fall into few classes, in a model that is not tiny.
_MOST_CLASSES_PER_GROUP, _FEWEST_COMMITMENTS = 0.6, 300
_STEP = "tree search"


def suits_tree_search(state: SearchState) -> bool:
    """Whether it is likely to beat the MILP solver, whose own cuts and presolve it lacks."""
    master, fleet = state.master, state.master.fleet
    many_cuts = state.separation.has_weak_cuts
    return (
        master.settings.solver == "highs"
        and not (master.open_slacks or master.is_large)
        and (many_cuts or len(like_classes(fleet)) <= _MOST_CLASSES_PER_GROUP * len(fleet.groups))
        and len(fleet.groups) * fleet.case.periods >= _FEWEST_COMMITMENTS
    )


class TreeSearch:
    """Narrows the gap of a search that has an incumbent."""

    def __init__(self, state: SearchState, heuristics: PrimalHeuristics, root: Basis) -> None:
        self._state, self._master, self._heuristics = state, state.master, heuristics
        self._like, self._threads = LikeUnits(state.master), state.master.settings.threads
        self._lanes = [Lane(state.master) for _ in range(max(_LANES, self._threads))]
        self._open, self._closed_bound = [Node(state.bound, basis=root)], math.inf
        self._leaves: list[tuple[Node, Floats]] = []
        #: Each lane's last solution.
        self._solutions: list[Floats] = []
        self._pseudocosts, self._nodes = PseudoCosts.of(0), 0
        #: The model's rows when the last round began.
        self._rows = 0
        self._pause = self._rounds_to_wait = 0

    @property
    def _unfinished(self) -> list[Node]:
        plunging = (lane.next for lane in self._lanes if lane.next)
        return [*self._open, *plunging, *(node for node, _ in self._leaves)]

    @property
    def _cutoff(self) -> float:
        """A node with this bound holds nothing that the gap does not allow for."""
        return self._state.cost - 0.999 * self._state.gap * abs(self._state.cost)

    def run(self) -> None:
        """Search until the gap is closed, time runs out or the search stalls."""
        state, stall = self._state, StallDetector(_PATIENCE)
        while self._unfinished and not state.over:
            self._round()
            bound = min([self._closed_bound, *(node.bound for node in self._unfinished)])
            state.bound = max(state.bound, bound)
            state.show(_STEP, state.bound)
            if stall.during_solve(state.cost - state.bound, self._nodes):
                break
        state.record(_STEP)

    def _round(self) -> None:
        # Until every lane has a node, a round is of one node each.
        most_work = _ROUND if len(self._unfinished) >= len(self._lanes) else 0
        lanes = sorted(self._lanes, key=lambda lane: lane.next is not None)
        nodes, self._open = sorted(self._open), []
        columns = Columns(self._master, self._like, self._state.separation.indicators())
        for k, lane in enumerate(lanes):
            lane.prepare(nodes[k :: len(lanes)], columns, self._pseudocosts, self._cutoff)
        follow_up = partial(self._follow_up, columns, self._rows)
        self._rows = self._master.row_count
        jobs = [follow_up, *(partial(x.explore, most_work) for x in lanes)]
        with self._state.clock.timing("solve"):
            side_by_side(jobs, self._threads)
        self._leaves, self._solutions = [], []
        for found in (lane.found for lane in lanes):
            self._open += found.open
            self._leaves += found.leaves
            self._solutions += [] if found.last_solution is None else [found.last_solution]
            self._pseudocosts += found.pseudocosts
            self._closed_bound = min(self._closed_bound, found.closed_bound)
            self._nodes += found.nodes

    def _follow_up(self, columns: Columns, rows: int) -> None:
        """Turn the findings of the last round, which had so many rows, into schedules and cuts."""
        state, master = self._state, self._master
        for node, solution in sorted(self._leaves, key=lambda leaf: leaf[0]):
            whole, on = not len(columns.to_branch_on(solution)), solution[master.on]
            if node.bound < self._cutoff:
                if state.separation.has_indicators and not whole:
                    self._heuristics.search_large_first(on, self._like.in_doubt(on), _STEP)
                else:
                    self._round_off(solution)
            is_final = whole and master.row_count == rows
            if is_final or node.bound >= self._cutoff:
                self._closed_bound = min(self._closed_bound, node.bound)
            else:
                self._open.append(node)
        if master.flow_limits is not None:
            for solution in state.clock.in_time(self._solutions):
                master.flow_limits.cut(solution)
        if self._solutions and not state.over:
            self._improve()

    def _improve(self) -> None:
        """Search near the solution that is most nearly whole; ever less often while that fails."""
        self._rounds_to_wait -= 1
        if self._rounds_to_wait < 0:
            master, cost = self._master, self._state.cost
            guides, sizes_mw = (s[master.on] for s in self._solutions), master.fleet.available_mw
            guide = min(guides, key=lambda on: (np.minimum(on, 1 - on) * sizes_mw).sum())
            self._heuristics.improve_near(guide)
            self._pause = 0 if self._state.cost < cost else self._pause + 1 + self._pause // 2
            self._rounds_to_wait = self._pause

    def _round_off(self, solution: Floats) -> None:
        """Seek a schedule with a leaf's counts. If it fails, its cuts remove the leaf too."""
        master, columns = self._master, self._like.columns
        on, free = solution[master.on] > 0.5, self._like.in_doubt(solution[master.on])
        request = master.request(
            at_least=on & ~free,
            at_most=on | free,
            gap=self._state.gap / 20,
            node_limit=50,
            emphasis="quick",
        )
        request.lower[columns] = request.upper[columns] = solution[columns].round()
        self._heuristics.check_and_cut(outcome := master.solve(request), _STEP)
        for whole in outcome.solutions[:1]:
            master.add_cost_tangents(whole)
