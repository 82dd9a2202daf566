"""How a search stands: its best cost, its bound, and the steps that led there."""

import math
from collections.abc import Callable

from ucmodel.results.result import Iteration, relative_gap
from ucmodel.scheduling.referee import Referee

Progress = Callable[[Iteration], None]

#: Gaps this small are the solver's own noise.
_GAP_NOISE = 1e-7


class Standing:
    """The score of one search. The best schedule itself is `referee.best`."""

    def __init__(self, referee: Referee, progress: Progress | None = None) -> None:
        self.referee, self._progress = referee, progress
        self._clock, self.gap = referee.program.clock, referee.program.settings.gap
        self.bound = -math.inf
        self.log: list[Iteration] = []
        self._rows_logged = referee.rows_added

    @property
    def cost(self) -> float:
        """The cost of the best acceptable schedule; infinite while there is none."""
        return math.inf if self.referee.best is None else self.referee.best.cost

    @property
    def proven(self) -> bool:
        """Whether that schedule is known to be within the gap."""
        gap = None if self.referee.best is None else relative_gap(self.cost, self.bound)
        return gap is not None and gap <= self.gap + _GAP_NOISE

    @property
    def over(self) -> bool:
        """Whether there is nothing left to find, or no time."""
        return self.proven or self._clock.expired

    def raise_bound(self, bound: float) -> None:
        """Take a proven bound, if it is the best yet."""
        self.bound = max(self.bound, bound)

    def record(self, step: str, failing_periods: int = 0) -> None:
        """Log a finished step."""
        rows = self.referee.rows_added - self._rows_logged
        self._rows_logged += rows
        self.log.append(self._iteration(step, self.bound, failing_periods, rows))
        if self._progress is not None:
            self._progress(self.log[-1])

    def show(self, step: str, bound: float) -> None:
        """Report on a step that is still running, and the bound that it has reached."""
        if self._progress is not None:
            self._progress(self._iteration(step, max(bound, self.bound)))

    def _iteration(self, step: str, bound: float, failing: int = 0, rows: int = 0) -> Iteration:
        # Once periods have been excused, the bound is that of another problem.
        bounded = bound > -math.inf and not self.referee.program.opened
        return Iteration(
            step,
            round(self._clock.elapsed_s, 3),
            None if self.referee.best is None else self.cost,
            min(bound, self.cost) if bounded else None,
            failing,
            rows,
        )
