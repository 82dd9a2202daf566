"""Classes of like units, and how many of each run.

Real fleets have units of one size whose costs differ a little. Branching on one of them gains next
to nothing, because another takes its place. Branching on their count does, and once the counts are
whole little is left to decide.
"""

import numpy as np
import pyomo.core as pyo

from risk.outages.convolution import Floats
from ucmodel.formulation.fleet import Fleet
from ucmodel.formulation.variables import Linear
from ucmodel.results.schedule import Flags
from ucmodel.scheduling.heuristics.neighbourhood import fractional, widen
from ucmodel.scheduling.master import MasterProblem


def like_classes(fleet: Fleet) -> list[list[int]]:
    """The leaders of the groups in each class."""
    found: dict[object, list[int]] = {}
    for leader in fleet.groups:
        limits, rate = fleet.limits[leader], fleet.case.units[leader].failures_per_year()
        found.setdefault((limits.min_mw, rate, *limits.top_mw), []).append(leader)
    return list(found.values())


class LikeUnits:
    """Adds the counts to the master problem, unless it has them already."""

    def __init__(self, master: MasterProblem) -> None:
        self._master, fleet = master, master.fleet
        classes = like_classes(fleet)
        self._units = [[i for leader in of for i in fleet.groups[leader]] for of in classes]
        counts = [self._counts(*pair) for pair in zip(classes, self._units, strict=True)]
        master.matrix.sync()
        #: By class and period: the column of the count, and the size of each unit.
        self.columns = master.matrix.grid(counts, master.x.case.periods)
        self.sizes_mw = fleet.available_mw[[units[0] for units in self._units]]
        running, shared = master.form.units.variables.running, [of for of in classes if of[1:]]
        within = [
            [*master.x.on[i], *running[k]] for of in shared for k in of for i in fleet.groups[k]
        ]
        #: The whole-number columns that only say which units of a class run.
        self.within = master.matrix.columns([v for row in within for v in row])

    def _counts(self, leaders: list[int], units: list[int]) -> list[Linear]:
        x = self._master.form.units.variables
        if len(leaders) == 1:
            return x.running[leaders[0]]
        [counts] = x.by_unit("like_running", leaders[:1], pyo.NonNegativeIntegers).values()
        rows, name = x.rows("like_count"), x.names[leaders[0]]
        for t, count in enumerate(counts):
            if (name, t + 1) not in rows:
                count.setub(len(units))
                rows[name, t + 1] = count == pyo.quicksum(x.running[i][t] for i in leaders)
        return counts

    def in_doubt(self, on: Floats) -> Flags:
        """The commitments that may have to change for a relaxed solution's to be whole."""
        free = widen(fractional(on), 2)
        for units in self._units:
            free[units] = free[units].any(axis=0)
        return np.asarray(free)
