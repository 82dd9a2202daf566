"""Lagrangian decomposition by unit.

The rows that join a unit to anything else are priced, and each unit then earns what it can within
its own rows. Whatever the prices, that gives a lower bound, and at the linear relaxation's own
prices it gives that relaxation's. A pivot of the simplex method takes time in proportion to the
whole model, so these many small programs are far quicker than the one large one.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from risk.outages.convolution import Floats
from ucmodel.formulation.variables import owner_of
from ucmodel.scheduling.master import MasterProblem
from ucmodel.solvers.highs import LinearProgram
from ucmodel.solvers.request import Outcome, Rows, SolveRequest
from ucmodel.solvers.threads import side_by_side

#: Units are solved in batches of about so many columns.
_BATCH_COLUMNS = 2000


class UnitSubproblems:
    """Splits the rows of the model into each unit's `own`, and those `joining` them.

    All that is not a thermal unit counts as one more unit.
    """

    def __init__(self, master: MasterProblem) -> None:
        self._master, units = master, master.x.case.units
        leaders = {units[i].name: k for k, group in master.fleet.groups.items() for i in group}
        master.matrix.sync()
        owner = np.array([leaders.get(owner_of(v), len(units)) for v in master.matrix.variables])
        rows = Rows.stacked(master.matrix.blocks)
        row_owner = rows.shared_label(owner)
        self.own = rows.chosen(row_owner >= 0, len(owner))
        self._joining = rows.chosen(row_owner < 0, len(owner))
        self._blocks_split = len(master.matrix.blocks)
        batch = np.bincount(owner).cumsum() // _BATCH_COLUMNS
        self._column_batch, self._row_batch = batch[owner], batch[row_owner[row_owner >= 0]]

    @property
    def joining(self) -> list[Rows]:
        """The other rows, and all that the model has gained since."""
        return [self._joining, *self._master.matrix.blocks[self._blocks_split :]]

    def solve(self, priced: Rows, duals: Floats) -> Outcome:
        """The bound that the duals of some valid rows give, and what each unit then does."""
        master, request = self._master, self._master.request()
        limits = np.where(duals > 0, priced.lower, priced.upper)
        duals, limits = (np.where(np.isfinite(limits), a, 0) for a in (duals, limits))
        prices = request.cost - duals @ priced.matrix(len(request.cost)) / request.scale
        prices[np.abs(prices * request.scale) < 1e-9 * request.cost_scale] = 0
        bound, solution = float(duals @ limits), np.zeros(len(prices))
        # Columns that have joined since appear in no unit's rows.
        batches = np.pad(self._column_batch, (0, len(prices) - len(self._column_batch)))
        costs: dict[int, float] = {}

        def solve_batch(batch: int) -> None:
            columns = np.flatnonzero(batches == batch)
            rows = self.own.chosen(self._row_batch == batch, len(prices))
            rows = replace(rows, columns=np.searchsorted(columns, rows.columns).astype(np.int32))
            cost, lower, upper, scale = (
                array[columns] for array in (prices, request.lower, request.upper, request.scale)
            )
            part = SolveRequest(cost, lower, upper, request.integer[columns], [rows], scale)
            outcome = LinearProgram(part, master.clock).solve_small()
            if outcome.solutions:
                costs[batch], solution[columns] = outcome.cost, outcome.solutions[0]

        jobs = [partial(solve_batch, batch) for batch in np.unique(batches).tolist()]
        with master.clock.timing("solve"):
            side_by_side(jobs, master.settings.threads)
        if len(costs) < len(jobs):
            return Outcome()
        return Outcome([solution], math.inf, bound + math.fsum(costs.values()))
