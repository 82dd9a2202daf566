"""Pseudo-costs: how much branching on each column has raised the bound."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from risk.outages.convolution import Floats
from ucmodel.solvers.request import Indices


@dataclass(frozen=True, eq=False)
class PseudoCosts:
    """Sums of the rise for each whole step, and their numbers. Row 0 is down and row 1 is up."""

    sums: Floats
    trials: Floats

    @classmethod
    def of(cls, columns: int) -> Self:
        """Before any trial."""
        return cls(np.zeros((2, columns)), np.zeros((2, columns)))

    def __add__(self, other: Self) -> Self:
        """Both together. The model may have gained columns since the first was made."""
        more = (0, 0), (0, other.sums.shape[1] - self.sums.shape[1])
        sums, trials = np.pad(self.sums, more) + other.sums, np.pad(self.trials, more)
        return type(self)(sums, trials + other.trials)

    def record(self, column: int, up: int, rise_per_step: float) -> None:
        """Take in one trial."""
        self.sums[up, column] += max(rise_per_step, 0.0)
        self.trials[up, column] += 1

    def expected(self, columns: Indices, weights: Floats) -> Floats:
        """The rise for a whole step. An untried column's is taken to follow its weight."""
        typical = self.sums.sum() / ((self.trials @ weights).sum() or 1.0) or 1.0
        trials = self.trials[:, columns]
        means = self.sums[:, columns] / trials.clip(1)
        return np.where(trials > 0, means, typical * weights[columns])
