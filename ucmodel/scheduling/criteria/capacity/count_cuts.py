"""Cuts from a table of what every count of each class of equal units can carry.

A lifted cut is exact at one commitment, and a fractional solution evades it by running several
units a little less. Where a fleet has few classes, all its commitments can be listed instead. The
facets of the acceptable ones' convex hull are then the strongest cuts that a period has.
"""

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import partial

import numpy as np
from pyomo.core import quicksum

from risk.outages.convolution import Floats
from ucmodel.formulation.variables import Linear, Row
from ucmodel.scheduling.criteria.capacity.equivalent_units import Equivalents
from ucmodel.scheduling.criteria.capacity.hull import Hull, deepest_cuts
from ucmodel.scheduling.criteria.capacity.requirements import Requirement
from ucmodel.scheduling.master import MasterProblem
from ucmodel.solvers.clock import Clock
from ucmodel.solvers.threads import side_by_side

#: The most entries in one table, and in all the different tables of a case.
_MOST_ENTRIES, _MOST_IN_ALL = 2**21, 3 * 2**20
#: Each period keeps its own share of a table, so a long horizon has a smaller one.
_MOST_OVER_PERIODS = 48 * _MOST_ENTRIES
#: Under a time limit as short as this, a first schedule matters more than a bound.
_SHORT_LIMIT_S, _MOST_IN_HASTE = 5, 2**19
#: Units that a table has no room for count as firm. It is of use if it holds this share.
_LEAST_SHARE = 0.9
#: A cut must be violated by this share of the largest unit.
_LEAST_DEPTH = 1e-3


def tabled_classes(
    needs: Collection[Requirement], limit_s: float
) -> dict[Requirement, list[Equivalents]]:
    """As many of each requirement's largest classes as fit in a table, if that is enough."""
    if not needs:
        return {}
    in_all = _MOST_IN_HASTE if limit_s < _SHORT_LIMIT_S else _MOST_IN_ALL
    different, chosen = len({need.table_key for need in needs}), {}
    most = min(_MOST_ENTRIES, in_all // different, _MOST_OVER_PERIODS // len(needs))
    for need in needs:
        classes = need.classes()[: most.bit_length()]
        while math.prod(len(units) + 1 for units in classes) > most:
            classes.pop()
        tabled_mw = sum(need.size_mw(units) * len(units) for units in classes)
        total_mw = sum(unit.capacity_mw for unit in need.sources.values())
        if classes and tabled_mw >= _LEAST_SHARE * total_mw:
            chosen[need] = classes
    return chosen


class CountHull:
    """One requirement in one period. A point is each class's MW on, and then all other supply."""

    def __init__(
        self,
        master: MasterProblem,
        need: Requirement,
        classes: list[Equivalents],
        supply: Linear,
        t: int,
    ) -> None:
        self._master, self._t, matrix = master, t, master.matrix
        self._sizes_mw = sizes_mw = [need.size_mw(units) for units in classes]
        tabled = [
            quicksum(mw * master.x.on[index][t] for index in units)
            for mw, units in zip(sizes_mw, classes, strict=True)
        ]
        self._terms = [*tabled, rest := supply - quicksum(tabled)]
        low_mw, high_mw = -matrix.most(-rest), matrix.most(rest)
        fewest, most = (
            tuple(round(bound[master.on[list(units), t]].sum()) for units in classes)
            for bound in (matrix.lower, matrix.upper)
        )
        load_mw, slack_mw = need.load.levels_mw[0], master.scale.tolerance_mw
        counts, carried_mw = need.table(classes, fewest, most).between(
            load_mw - high_mw - slack_mw, load_mw - low_mw + 5 * master.scale.clearance_mw
        )
        on_mw = counts * sizes_mw
        capacity_mw = on_mw.sum(axis=1)
        rest_mw = need.more_than_mw(capacity_mw - carried_mw + load_mw) - capacity_mw
        points = np.column_stack([on_mw, rest_mw.clip(low_mw)])[rest_mw <= high_mw + slack_mw]
        corner = np.append(np.multiply(fewest, sizes_mw), low_mw)
        #: None if every commitment is acceptable, or none is.
        self.hull = Hull(points, corner) if len(points) and (points[0] > corner).any() else None

    def point(self, solution: Floats) -> Floats:
        """Where a solution lies."""
        return np.array([self._master.matrix.value(term, solution) for term in self._terms])

    def facet(self, weights: Floats, least_mw: float, point: Floats) -> Row | None:
        """The row of a cut on the hull, if it is well clear of the point."""
        if least_mw - weights @ point < _LEAST_DEPTH * self._sizes_mw[0]:
            return None
        weighted = zip(weights.tolist(), self._terms, strict=True)
        total = quicksum(weight * term for weight, term in weighted if weight)
        short, noise_mw = self._master.form.risk_short[self._t], self._master.scale.noise_mw
        return total + short >= least_mw - noise_mw


def count_hulls(
    master: MasterProblem, asked: Mapping[Requirement, tuple[list[Equivalents], Linear, int]]
) -> dict[Requirement, CountHull]:
    """Those that there is time for. Different tables are made side by side."""
    made: dict[Requirement, CountHull] = {}
    by_table: dict[Hashable, list[Requirement]] = {}
    for need in asked:
        by_table.setdefault(need.table_key, []).append(need)

    def make(needs: list[Requirement]) -> None:
        for need in master.clock.in_time(needs):
            made[need] = CountHull(master, need, *asked[need])

    side_by_side([partial(make, needs) for needs in by_table.values()], master.settings.threads)
    return made


def facets(periods: Sequence[CountHull], solution: Floats, clock: Clock) -> list[Row]:
    """For each hull that a solution lies outside, the deepest cut."""
    asked = [(period, period.hull, period.point(solution)) for period in periods if period.hull]
    cuts = deepest_cuts([pair[1:] for pair in asked], clock) if asked else {}
    rows = (asked[k][0].facet(*cut, asked[k][2]) for k, cut in cuts.items())
    return [row for row in rows if row is not None]
