"""How many units of the fleet stand by.

Units that are alike while they wait form a rank. As in a group, the k-th member's variable
means "at least k of them stand by", so that a row can give each further one its own worth.
"""

from itertools import pairwise

import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray

import risk
from ucmodel.case.reliability import Reliability
from ucmodel.formulation.variables import Linear, Variables


class Standby:
    """By period and unit: the term that counts it as `waiting`, and its rank's first member."""

    def __init__(self, x: Variables, data: Reliability) -> None:
        self._x, counted = x, data.case.criteria.limits_commitment
        self._ranks = [_ranks(data.waiting(t) if counted else {}) for t in x.periods]
        self.leaders = [{i: rank[0] for rank in ranks for i in rank} for ranks in self._ranks]
        self.waiting: list[dict[int, Linear]] = [{} for _ in x.periods]
        at_least = x.sparse("standing_by", pyo.Binary)
        count, order = x.rows("standby_count"), x.rows("standby_order")
        for t, waiting in zip(x.periods, self.waiting, strict=True):
            for rank in self._ranks[t]:
                free = pyo.quicksum(self._free(i, t) for i in rank if i in x.fleet.groups)
                if len(rank) == 1:
                    waiting[rank[0]] = free
                    continue
                waiting |= {index: at_least[x.names[index], t + 1] for index in rank}
                count[x.names[rank[0]], t + 1] = pyo.quicksum(waiting[i] for i in rank) == free
                for first, second in pairwise(rank):
                    order[x.names[second], t + 1] = waiting[second] <= waiting[first]

    def _free(self, leader: int, t: int) -> Linear:
        """How many of a group are off and free to start."""
        x = self._x
        if t < x.fleet.limits[leader].held_off:
            return 0
        # A unit that stops in this very period has rested for no time yet.
        resting = x.case.periods_in(x.case.units[leader].min_down_h)
        recent = x.stop[leader][max(t - resting + 1, 0) : t + 1]
        return len(x.fleet.groups[leader]) - x.running[leader][t] - sum(recent)

    def placed(self, standing: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Named units that stand by, as the first members of their ranks."""
        placed = standing.copy()
        for t, ranks in enumerate(self._ranks):
            for rank in ranks:
                placed[rank, t] = np.sort(standing[rank, t])[::-1]
        return placed


def _ranks(units: dict[int, risk.StandbyUnit]) -> list[list[int]]:
    ranks: dict[risk.StandbyUnit, list[int]] = {}
    for index, unit in units.items():
        ranks.setdefault(unit, []).append(index)
    return list(ranks.values())
