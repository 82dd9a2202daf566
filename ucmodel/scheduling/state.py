"""The state of a search: its incumbent, its lower bound, and the log of its steps."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from risk.outages.convolution import Floats
from ucmodel.results.result import Iteration, checked_bound, relative_gap
from ucmodel.results.schedule import Schedule
from ucmodel.results.tables import period_risks
from ucmodel.results.validator import violations
from ucmodel.scheduling.separation import Separation
from ucmodel.solvers.request import Indices, Outcome

Duals = Mapping[str, Floats]
Progress = Callable[[Iteration], None]

#: Gaps this small are the solver's own noise.
_GAP_NOISE = 1e-7


@dataclass(frozen=True, eq=False)
class Incumbent:
    """An acceptable schedule, in the model's order of units, and the solution it came from.

    Here and in the whole search, `cost` is the objective.
    """

    schedule: Schedule
    cost: float
    solution: Floats | None = None
    #: By the keys of `Formulation.priced`.
    duals: Duals | None = None


class SearchState:
    """What one search has found."""

    def __init__(self, separation: Separation, progress: Progress | None = None) -> None:
        self.separation, self.master, self._progress = separation, separation.master, progress
        self.clock, self.gap = self.master.clock, self.master.settings.gap
        self.incumbent: Incumbent | None = None
        self.bound = -math.inf
        self.log: list[Iteration] = []
        self._rows_logged = self.master.row_count
        self.cost_scale = self.master.request().cost_scale

    @property
    def cost(self) -> float:
        """The incumbent's cost; infinite while there is none."""
        return math.inf if self.incumbent is None else self.incumbent.cost

    @property
    def gap_closed(self) -> bool:
        """Whether the bound is within the gap of the incumbent, or above it."""
        gap = None if self.incumbent is None else relative_gap(self.cost, self.bound)
        return gap is not None and gap <= self.gap + _GAP_NOISE

    @property
    def over(self) -> bool:
        """Whether there is nothing left to find, or no time."""
        return self.gap_closed or self.clock.expired

    def raise_bound(self, outcome: Outcome) -> None:
        """Take the bound of a relaxation. One without a solution disproves any incumbent."""
        disproves = outcome.infeasible and self.incumbent is not None
        self.bound = math.inf if disproves else max(self.bound, outcome.bound)

    def offer(
        self, schedule: Schedule, solution: Floats | None = None, duals: Duals | None = None
    ) -> bool:
        """Keep a schedule that meets the criteria if it is valid and cheapest. Say if valid."""
        assessor, named = self.master.assessor, self.master.named(schedule)
        with self.clock.timing("check"):
            if violations(assessor, named):
                return False
            cost = assessor.objective(named)
        # At equal cost, the one that comes with prices has had its dispatch refined.
        if cost < self.cost + 1e-9 * abs(cost) * (duals is not None):
            if self.incumbent is None and not self.clock.expired:
                self._keep_time_back(named)
            self.incumbent = Incumbent(schedule, cost, solution, duals)
            self.separation.has_incumbent = True
        return True

    def _keep_time_back(self, named: Schedule) -> None:
        """For a result's figures, and for the last dispatch, which takes about half a build."""
        assessor, clock, began_s = self.master.assessor, self.clock, self.clock.elapsed_s
        with clock.timing("risk"):
            period_risks(assessor, named, int(np.argmax(assessor.case.load_mw)))
        figures_s = assessor.case.periods * (clock.elapsed_s - began_s)
        clock.keep_back(figures_s + clock.spent_s["build"] / 2)

    def integer_values(self, incumbent: Incumbent) -> tuple[Indices, Floats]:
        """The whole-number columns that an incumbent decides, and their values."""
        master, solution = self.master, incumbent.solution
        chosen = master.commitment_columns(incumbent.schedule.on)
        if solution is not None:
            integers = np.flatnonzero(master.matrix.integer[: len(solution)])
            chosen.update(zip(integers.tolist(), solution[integers].round(), strict=True))
        chosen |= self.separation.indicator_values(incumbent.schedule, master.x.periods)
        return np.array(list(chosen), dtype=np.int32), np.array(list(chosen.values()), dtype=float)

    def record(self, step: str, failing_periods: int = 0) -> None:
        """Log a finished step."""
        rows = self.master.row_count - self._rows_logged
        self._rows_logged += rows
        self.log.append(self._iteration(step, self.bound, failing_periods, rows))
        if self._progress is not None:
            self._progress(self.log[-1])

    def show(self, step: str, bound: float) -> None:
        """Report on a step that is still running, and the bound that it has reached."""
        if self._progress is not None:
            self._progress(self._iteration(step, max(bound, self.bound)))

    def _iteration(self, step: str, bound: float, failing: int = 0, rows: int = 0) -> Iteration:
        # Once slacks are open, the bound is that of another problem.
        shown = (
            None if self.master.open_slacks else checked_bound(bound, self.cost, self.cost_scale)
        )
        cost = None if self.incumbent is None else self.cost
        return Iteration(step, round(self.clock.elapsed_s, 3), cost, shown, failing, rows)
