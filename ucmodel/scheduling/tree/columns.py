"""The master problem's columns as one round of the tree search sees them."""

import numpy as np

from risk.outages.convolution import Floats
from ucmodel.scheduling.master import MasterProblem
from ucmodel.scheduling.tree.like_units import LikeUnits
from ucmodel.solvers.request import Indices

_WHOLE = 1e-6
#: The weight of a column that counts no units, as a share of the mean unit's.
_OTHER_WEIGHT = 0.1


class Columns:
    """Their bounds, which are whole numbers, and how much each may be expected to matter."""

    def __init__(self, master: MasterProblem, like: LikeUnits, indicators: list[int]) -> None:
        matrix = master.matrix
        matrix.sync()
        self.lower, self.upper = matrix.lower, matrix.upper
        self.weights = np.full(len(matrix.lower), _OTHER_WEIGHT * like.sizes_mw.mean())
        self.weights[like.columns] = like.sizes_mw
        self._counts = like.columns.ravel()
        self._integers = np.flatnonzero(matrix.integer).astype(np.int32)
        # These are mostly fractional for no gain, and rounding settles them at little cost.
        last = [*like.within, *master.directions, *indicators]
        self._first = np.setdiff1d(self._integers, last)

    def whole_counts(self, solution: Floats) -> bytes | None:
        """A key for a solution's counts of like units, if they are all whole."""
        if len(_fractional(self._counts, solution)):
            return None
        return solution[self._counts].round().astype(int).tobytes()

    def to_branch_on(self, solution: Floats) -> Indices:
        """The candidates. There are none if the solution is whole."""
        counted = self.whole_counts(solution) is not None
        return _fractional(self._integers if counted else self._first, solution)


def _fractional(columns: Indices, solution: Floats) -> Indices:
    columns = columns[columns < len(solution)]
    values = solution[columns]
    return columns[np.abs(values - values.round()) > _WHOLE]
