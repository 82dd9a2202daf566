"""Mixed-integer rounding cuts on the capacity that load and reserve call for.

In a period each unit is off, held low by a start or a stop, or free to reach its rating. What the
units can offer in those states must add up to the need, and only whole units count. The relaxation
meets a need with half a start, which rounding the sum forbids.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from pyomo.core import quicksum

from risk.outages.convolution import Floats
from ucmodel.formulation.variables import Linear, Row
from ucmodel.scheduling.master import MasterProblem

#: A need this near to a multiple of the divisor gives a cut that is weak or badly scaled.
_LEAST_FRACTION = 0.01
#: A cut must be violated by this share of the largest unit.
_LEAST_DEPTH = 1e-3
_PRESENT = 1e-6


class ReserveCuts:
    """One period. `spare` is capacity less load and reserve, without what the units offer."""

    def __init__(self, master: MasterProblem, t: int, spare: list[Linear]) -> None:
        self._master, self._short = master, master.form.reserve_short[t]
        self._needed_mw = max(-master.matrix.most(mw) for mw in spare)
        self._needed_mw -= master.scale.tolerance_mw
        states = master.form.units.states(t)
        #: By pool and state: how many are in it, and what each of them offers.
        self._counts = [[count for count, _ in pool] for pool in states]
        self._offers_mw = np.array([[mw for _, mw in pool] for pool in states])
        self._sizes = np.array([len(pool) for pool in master.fleet.pools.values()])

    def deepest(self, solution: Floats) -> Row | None:
        """The cut that a solution violates most, if any."""
        value = self._master.matrix.values_in(solution)
        counts = np.array([[value(count) for count in pool] for pool in self._counts])
        depth_mw, best = _LEAST_DEPTH * self._offers_mw.max(), None
        for weights_mw, least_mw in self._roundings(counts):
            if (short_mw := least_mw - (weights_mw * counts).sum()) > depth_mw:
                depth_mw, best = short_mw, (weights_mw, least_mw)
        if best is None:
            return None
        weighted = zip(best[0].ravel().tolist(), chain(*self._counts), strict=True)
        return quicksum(mw * count for mw, count in weighted if mw) + self._short >= best[1]

    def _roundings(self, counts: Floats) -> Iterator[tuple[Floats, float]]:
        """Each pool is measured from one of its present states, and divided by a present step."""
        present = counts > _PRESENT
        lowest, highest = present.argmax(axis=1), 2 - present[:, ::-1].argmax(axis=1)
        for states in counts.argmax(axis=1), highest, lowest:
            from_mw = np.take_along_axis(self._offers_mw, states[:, None], axis=1)
            steps_mw = self._offers_mw - from_mw
            needed_mw = self._needed_mw - float(self._sizes @ from_mw[:, 0])
            for divisor_mw in np.unique(np.abs(steps_mw[present & (steps_mw != 0)])).tolist():
                left_mw = needed_mw % divisor_mw
                if _LEAST_FRACTION < left_mw / divisor_mw < 1 - _LEAST_FRACTION:
                    whole, part_mw = np.divmod(steps_mw, divisor_mw)
                    weights_mw = left_mw * whole + np.minimum(part_mw, left_mw)
                    # Raising a weight keeps a cut valid, and spares the solver tiny ones.
                    noise_mw = self._master.scale.noise_mw
                    weights_mw = np.ceil(weights_mw / noise_mw - 1e-6) * noise_mw
                    yield weights_mw, left_mw * (needed_mw // divisor_mw + 1) - noise_mw
