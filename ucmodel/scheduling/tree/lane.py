"""One lane of the tree search: a linear program that goes from node to node.

While it explores, a lane touches nothing that it shares, and it counts its work in pivots and not
in seconds. What it finds therefore does not depend on the speed of any thread.
"""

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np

from risk.outages.convolution import Floats
from ucmodel.scheduling.master import MasterProblem, Relaxation
from ucmodel.scheduling.tree.columns import Columns
from ucmodel.scheduling.tree.pseudocosts import PseudoCosts
from ucmodel.solvers.highs import Basis
from ucmodel.solvers.request import Indices

#: A solve takes about as long to start as so many pivots take.
_PIVOTS_TO_START = 80
_MOST_CANDIDATES = 6
#: A rise of the bound counts for at least this share of what is left to the cutoff.
_LEAST_RISE = 0.002


@dataclass(frozen=True, order=True)
class Node:
    """A part of the problem: the range of each column branched on, and a bound on its cost."""

    bound: float
    ranges: dict[int, tuple[float, float]] = field(default_factory=dict, compare=False)
    #: That of its parent's solution.
    basis: Basis | None = field(default=None, compare=False)
    #: The last branch, unless its rise is known: the column, 1 if up, and how far it moved.
    untried: tuple[int, int, float] | None = field(default=None, compare=False)
    #: Whole counts for which a schedule has been sought already.
    rounded: bytes = field(default=b"", compare=False)


@dataclass
class Findings:
    """What a lane has done in one round."""

    pseudocosts: PseudoCosts
    open: list[Node]
    #: Nodes whose counts are whole, with their solutions.
    leaves: list[tuple[Node, Floats]] = field(default_factory=list)
    #: The least bound of the nodes that need no more work, or that the solver failed on.
    closed_bound: float = math.inf
    last_solution: Floats | None = None
    nodes: int = 0
    work: int = 0


class Lane:
    """`prepare` and `explore` take turns, and only `explore` may run beside other work."""

    def __init__(self, master: MasterProblem) -> None:
        self._clock, self._program = master.clock, Relaxation(master, master.request())
        self._ranged = set[int]()
        #: The child of the last node, which this lane is the quickest to solve.
        self.next: Node | None = None

    def prepare(
        self, nodes: list[Node], columns: Columns, pseudocosts: PseudoCosts, cutoff: float
    ) -> None:
        """Take a share of the open nodes, and all that the search has learnt."""
        self._program.add_new_cuts()
        self.found = Findings(PseudoCosts.of(len(columns.weights)), sorted(nodes))
        self._pseudocosts = pseudocosts + self.found.pseudocosts
        self._columns, self._cutoff = columns, cutoff

    def explore(self, most_work: int) -> None:
        """Plunge from the node with the lowest bound, again and again."""
        found = self.found
        with self._program.in_this_thread():
            while (self.next or found.open) and found.work <= most_work and not self._clock.expired:
                node, self.next = self.next or heapq.heappop(found.open), None
                self._visit(node)

    def _visit(self, node: Node) -> None:
        found, columns = self.found, self._columns
        if node.bound >= self._cutoff:
            found.closed_bound = min(found.closed_bound, node.bound)
            return
        found.nodes += 1
        cost = self._solve(node)
        if not -math.inf < cost < self._cutoff:
            found.closed_bound = min(found.closed_bound, max(cost, node.bound))
            return
        node = Node(max(cost, node.bound), node.ranges, self._program.basis(), None, node.rounded)
        solution = found.last_solution = self._program.values()
        counts = columns.whole_counts(solution)
        if counts in (None, node.rounded) and len(candidates := columns.to_branch_on(solution)):
            self.next, other = self._children(node, candidates, solution[candidates])
            heapq.heappush(found.open, other)
        else:
            found.leaves.append((replace(node, rounded=counts or b""), solution))

    def _solve(self, node: Node) -> float:
        """A bound on a node: its relaxation's cost, or else at least the cutoff; −∞ on failure."""
        changed = sorted(self._ranged | node.ranges.keys())
        ranges = np.reshape([self._range(node, column) for column in changed], (-1, 2))
        self._program.bound(np.array(changed, dtype=np.int32), *ranges.T)
        self._ranged = set(node.ranges)
        cost, pivots = self._program.solve_below(self._cutoff, node.basis)
        self.found.work += pivots + _PIVOTS_TO_START
        if node.untried is not None and cost > -math.inf:
            column, up, step = node.untried
            for pseudocosts in self._pseudocosts, self.found.pseudocosts:
                pseudocosts.record(column, up, (min(cost, self._cutoff) - node.bound) / step)
        return cost

    def _range(self, node: Node, column: int) -> tuple[float, float]:
        return node.ranges.get(column) or (self._columns.lower[column], self._columns.upper[column])

    def _children(self, node: Node, candidates: Indices, values: Floats) -> list[Node]:
        """Those of the most promising column, the cheaper first. A new column is tried out."""
        steps = np.array([values % 1, -values % 1])
        rises = steps * self._pseudocosts.expected(candidates, self._columns.weights)

        def scores() -> Floats:
            return np.asarray(rises.clip(_LEAST_RISE * (self._cutoff - node.bound)).prod(axis=0))

        children: dict[int, list[Node]] = {}
        for k in (-scores()).argsort(kind="stable")[:_MOST_CANDIDATES].tolist():
            column = int(candidates[k])
            children[k] = [self._child(node, column, float(values[k]), up) for up in (0, 1)]
            if not self._pseudocosts.trials[:, column].all() and not self._clock.expired:
                bounds = np.maximum([self._solve(child) for child in children[k]], node.bound)
                rises[:, k] = bounds.clip(max=self._cutoff) - node.bound
                tried = zip(children[k], bounds.tolist(), strict=True)
                children[k] = [replace(child, bound=bound, untried=None) for child, bound in tried]
        best = max(children, key=scores().__getitem__)
        return children[best][:: 1 if rises[0, best] < rises[1, best] else -1]

    def _child(self, node: Node, column: int, value: float, up: int) -> Node:
        (lower, upper), edge = self._range(node, column), math.floor(value) + up
        ranges = node.ranges | {column: (edge, upper) if up else (lower, edge)}
        return replace(node, ranges=ranges, untried=(column, up, abs(value - edge)))
