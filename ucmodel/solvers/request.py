"""What a solver is asked, as arrays, and what it answers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal, cast

import numpy as np
from numpy.typing import NDArray

from risk.outages.convolution import Floats
from risk.scipy_loading import load_scipy

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Indices = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Rows:
    """Constraints `lower ≤ A·x ≤ upper`, with A in the compressed-row arrays that HiGHS takes."""

    lower: Floats
    upper: Floats
    starts: Indices
    columns: Indices
    values: Floats

    def __len__(self) -> int:
        return len(self.lower)

    @classmethod
    def stacked(cls, blocks: Sequence["Rows"]) -> "Rows":
        """Blocks of rows, one under another."""
        if len(blocks) == 1:
            return blocks[0]
        lengths = np.concatenate([[0], *(np.diff(rows.starts) for rows in blocks)])
        return cls(
            np.concatenate([rows.lower for rows in blocks]),
            np.concatenate([rows.upper for rows in blocks]),
            lengths.cumsum().astype(np.int32),
            np.concatenate([rows.columns for rows in blocks]),
            np.concatenate([rows.values for rows in blocks]),
        )

    def row_of_entries(self) -> Indices:
        """The row that each of `columns` and `values` is in."""
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.starts))

    def shared_label(self, labels: Indices) -> Indices:
        """For each row, the label that all its columns have; −1 if they differ."""
        first, last = np.full(len(self), 2**30, labels.dtype), np.full(len(self), -1, labels.dtype)
        np.minimum.at(first, self.row_of_entries(), labels[self.columns])
        np.maximum.at(last, self.row_of_entries(), labels[self.columns])
        return np.where(first == last, last, -1)

    def matrix(self, width: int) -> "csr_array":
        """A as a SciPy matrix. SciPy is slow to import, so a plain solve does without."""
        arrays = self.values, self.columns, self.starts
        return cast("csr_array", load_scipy("sparse").csr_array(arrays, (len(self), width)))

    def chosen(self, which: NDArray[np.bool_], width: int) -> "Rows":
        """Some of the rows."""
        kept = self.matrix(width)[which]
        return Rows(self.lower[which], self.upper[which], kept.indptr, kept.indices, kept.data)


@dataclass(frozen=True, eq=False)
class SolveRequest:
    """A mixed-integer linear program to minimise, and when to stop.

    Solvers' tolerances are absolute, so they are given each variable in units of its `scale`,
    and the cost in units of `cost_scale`. Only `rows` are already in those units.
    """

    cost: Floats
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    rows: Sequence[Rows]
    scale: Floats
    gap: float = 0.0
    absolute_gap: float = 0.0
    #: "bound" suits a good start, and skips the solver's heuristics; "quick" suits a small
    #: problem, and also skips strong branching.
    emphasis: Literal["balanced", "bound", "quick"] = "balanced"
    #: A MIP start: some columns and their values, which the solver completes.
    start: tuple[Indices, Floats] | None = None
    #: Stop on finding a solution this cheap, or on proving a bound this high.
    target_cost: float = -math.inf
    target_bound: float = math.inf
    #: A limit on effort that, unlike one on time, gives the same answer on every run.
    node_limit: int | None = None
    #: Called with the cost, the bound and the number of nodes; returns whether to stop.
    should_stop: Callable[[float, float, int], bool] | None = None

    @cached_property
    def cost_scale(self) -> float:
        """1 for costs of an ordinary size, and otherwise a power of ten that makes them so."""
        sizes = np.abs(self.cost * self.scale)
        typical = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
        return 1.0 if 0.1 <= typical < 1e5 else 10.0 ** (math.floor(math.log10(typical)) - 2)


@dataclass(frozen=True, eq=False)
class Outcome:
    """`solutions` run from best to worst. `finished` is false if a limit stopped the solve."""

    solutions: list[Floats] = field(default_factory=list)
    cost: float = math.inf
    bound: float = -math.inf
    finished: bool = False
    nodes: int = 0
    reduced_costs: Floats | None = None
    duals: Floats | None = None

    @property
    def infeasible(self) -> bool:
        """Whether it is proven that there is no solution."""
        return self.finished and not self.solutions
