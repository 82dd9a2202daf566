"""The convex hull of some points and of all that lies above them, found one facet at a time."""

from collections.abc import Sequence

import numpy as np

from risk.outages.convolution import Floats
from ucmodel.solvers.clock import Clock
from ucmodel.solvers.highs import LinearProgram
from ucmodel.solvers.request import Rows, SolveRequest

_MOST_ROUNDS, _POINTS_PER_ROUND, _TOLERANCE = 30, 6, 1e-5
#: Finer weights make no difference to a cut, and would trouble the solver.
_WEIGHT_STEP, _MOST_WEIGHT = 1e-4, 1e4


class Hull:
    """`points` has one in each row. Nothing that it is asked about lies below `corner`.

    Measured from there, and in its own unit, a facet is `weights · x ≥ 1`.
    """

    def __init__(self, points: Floats, corner: Floats) -> None:
        self._corner, self._unit = corner, float(points.mean(axis=0).sum() - corner.sum())
        self._points = np.ascontiguousarray(self.measured(points).T)
        #: The points that have bounded a facet so far.
        self.bounding: list[int] = []

    def measured(self, points: Floats) -> Floats:
        """Points in those terms."""
        return ((points - self._corner) / self._unit).clip(0)

    def rows(self, which: list[int], first_column: int) -> Rows:
        """The constraints on the weights that keep some of the points."""
        count, width = len(which), len(self._corner)
        starts = width * np.arange(count + 1, dtype=np.int32)
        columns = np.tile(first_column + np.arange(width, dtype=np.int32), count)
        values = self._points[:, which].T.ravel()
        return Rows(np.ones(count), np.full(count, np.inf), starts, columns, values)

    def newly_bounding(self, weights: Floats) -> list[int]:
        """Some of the points that these weights would cut off by most."""
        sums = weights @ self._points
        parts = np.array_split(np.arange(len(sums)), min(_POINTS_PER_ROUND, len(sums)))
        lowest = [int(part[0] + sums[part[0] : part[-1] + 1].argmin()) for part in parts]
        self.bounding += (new := [k for k in lowest if sums[k] < 1 - _TOLERANCE])
        return new

    def cut(self, weights: Floats) -> tuple[Floats, float]:
        """`weights · x ≥ least` in the caller's terms. Whatever the weights, it keeps all."""
        weights = np.round(weights.clip(0) / weights.max() / _WEIGHT_STEP) * _WEIGHT_STEP
        return weights, float((weights @ self._points).min() * self._unit + weights @ self._corner)


def deepest_cuts(
    asked: Sequence[tuple[Hull, Floats]], clock: Clock
) -> dict[int, tuple[Floats, float]]:
    """By position, a `Hull.cut` for each point that is outside its hull.

    One linear program finds them all, and takes in a hull's points only as they are needed.
    """
    hulls, costs = [hull for hull, _ in asked], [hull.measured(point) for hull, point in asked]
    firsts = np.cumsum([0, *map(len, costs)]).tolist()
    cost, ones = np.concatenate(costs) + _TOLERANCE, np.ones(firsts[-1])
    rows = Rows.stacked([hull.rows(hull.bounding, firsts[k]) for k, hull in enumerate(hulls)])
    request = SolveRequest(cost, 0 * ones, _MOST_WEIGHT * ones, ones < 0, [rows], ones)
    program, unsettled = LinearProgram(request, clock), set(range(len(hulls)))
    found: dict[int, Floats] = {}
    for _ in range(_MOST_ROUNDS):
        if not unsettled or not (outcome := program.solve_small()).solutions:
            break
        by_hull, new = np.split(outcome.solutions[0], firsts[1:-1]), {}
        for k in sorted(unsettled):
            found.pop(k, None)
            if by_hull[k] @ costs[k] < 1 - _TOLERANCE:
                found[k], new[k] = by_hull[k], hulls[k].newly_bounding(by_hull[k])
        if unsettled := {k for k in new if new[k]}:
            program.add_rows(Rows.stacked([hulls[k].rows(new[k], firsts[k]) for k in new]))
    return {k: hulls[k].cut(found[k]) for k in sorted(found) if found[k].max() > 0}
