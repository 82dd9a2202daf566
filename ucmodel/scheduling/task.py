"""One variant of the model to solve, and what came of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from risk.kernel import Floats
from ucmodel.formulation.variables import Row
from ucmodel.scheduling.matrix import Indices


@dataclass(frozen=True, eq=False)
class Task:
    """The model with other bounds, rows for this solve only, and perhaps other costs."""

    lower: Floats
    upper: Floats
    rows: Sequence[Row] = ()
    cost: Floats | None = None
    gap: float = 0.0
    #: Columns and their values in a known solution, which the solver completes.
    start: tuple[Indices, Floats] | None = None
    #: Stop on finding a solution this cheap, or on proving a bound this high.
    enough_cost: float = -math.inf
    enough_bound: float = math.inf
    #: A limit on effort that, unlike one on time, gives the same answer on every run.
    most_nodes: int | None = None
    #: Told the cost and bound as the search goes.
    watch: Callable[[float, float], None] | None = None


@dataclass(frozen=True, eq=False)
class Outcome:
    """`solutions` run from best to worst. `finished` is false if a limit stopped the solve."""

    solutions: list[Floats] = field(default_factory=list)
    cost: float = math.inf
    bound: float = -math.inf
    finished: bool = False
    #: Simplex iterations, the measure of effort that repeats from run to run.
    iterations: int = 0
    reduced_costs: Floats | None = None

    @property
    def infeasible(self) -> bool:
        """Whether it is proven that there is no solution."""
        return self.finished and not self.solutions
