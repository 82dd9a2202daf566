"""The Pyomo model and its decision variables, which every family of constraints shares."""

from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

import pyomo.core as pyo

from ucmodel.formulation.fleet import Fleet

#: A Pyomo variable or linear expression, or a number.
Linear: TypeAlias = Any
#: A Pyomo relation, such as `x <= y`.
Row: TypeAlias = Any


def period_of(variable: Any) -> int:
    """The period, counting from 0, in a variable's index; −1 if there is none."""
    index = variable.index()
    keys = index if isinstance(index, tuple) else (index,)
    return next((key - 1 for key in keys if isinstance(key, int) and 0 < key < 2**30), -1)


class Variables:
    """The model's variables as `[unit][period]` lists, counting from 0.

    In `model` itself they are indexed by unit name and by period from 1.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self.case = fleet, fleet.case
        self.periods = range(self.case.periods)
        self.model = pyo.ConcreteModel(name="ucmodel")
        self.names = [unit.name for unit in self.case.units]
        self.on = self.grid("on", self.names, pyo.Binary)
        self.renewable = self.grid("renewable_mw", [plant.name for plant in self.case.renewables])
        #: Fixed by its bounds. As a variable, its reduced cost is the marginal price.
        self.load = self.series("load_mw")
        for variable, load_mw in zip(self.load, self.case.load_mw, strict=True):
            variable.bounds = load_mw, load_mw

        # By group. A fraction of a start or stop gains nothing, and the solver is quicker so.
        self.start = self.by_unit("start", fleet.groups)
        self.stop = self.by_unit("stop", fleet.groups)
        several = [leader for leader, group in fleet.groups.items() if len(group) > 1]
        self.running = {leader: self.on[leader] for leader in fleet.groups}
        self.running |= self.by_unit("running", several, pyo.NonNegativeIntegers)

        # By pool.
        self.count = {
            leader: self.running[leader] if len(pool) > 1 else self.on[leader]
            for leader, pool in fleet.pools.items()
        }
        #: Output above the minimum: the tight choice of variable, and one row fewer.
        self.above_min = self.by_unit("above_min_mw", fleet.pools)
        #: How many may run above their minimum; only for all-or-nothing units.
        self.free: dict[int, list[Linear]] = {}
        #: Output above the minimum plus reserve; only if a reserve is held.
        self.ceiling: dict[int, list[Linear]] = {}

    def by_unit(
        self, name: str, indices: Collection[int], domain: Any = None
    ) -> dict[int, list[Linear]]:
        """Declare a variable for each of some units and each period."""
        rows = self.grid(name, [self.names[index] for index in indices], domain)
        return dict(zip(indices, rows, strict=True))

    def grid(self, name: str, owners: Sequence[str], domain: Any = None) -> list[list[Linear]]:
        """Declare a variable for each owner and period; non-negative unless `domain` says."""
        variable = self.sparse(name, domain)
        return [[variable[owner, t + 1] for t in self.periods] for owner in owners]

    def series(self, name: str, domain: Any = None) -> list[Linear]:
        """Declare a variable for each period."""
        variable = self.sparse(name, domain)
        return [variable[t + 1] for t in self.periods]

    def slack(self, name: str) -> list[Linear]:
        """Declare a slack for each period. It stays at zero unless a solve opens it."""
        slacks = self.series(name)
        for variable in slacks:
            variable.setub(0)
        return slacks

    def sparse(self, name: str, domain: Any = None) -> Any:
        """Declare a variable whose members come into being as they are used."""
        variable = pyo.Var(
            pyo.Any, dense=False, within=pyo.NonNegativeReals if domain is None else domain
        )
        self.model.add_component(name, variable)
        return variable

    def rows(self, name: str) -> Any:
        """Declare a family of constraints, to be filled by key."""
        self.model.add_component(name, family := pyo.Constraint(pyo.Any))
        return family

    def output(self, pool: int, period: int) -> Linear:
        """A pool's whole output."""
        min_mw, above = self.fleet.limits[pool].min_mw, self.above_min[pool][period]
        return min_mw * self.count[pool][period] + above if min_mw else above

    def capacity(self, period: int) -> Linear:
        """The committed capacity."""
        ratings_mw = self.fleet.available_mw[:, period].tolist()
        return pyo.quicksum(mw * on[period] for mw, on in zip(ratings_mw, self.on, strict=True))
