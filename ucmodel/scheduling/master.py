"""The master problem: the model of one case, and the means to solve variants of it."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.core as pyo

from risk.outages.convolution import Floats
from ucmodel.case import SolveSettings
from ucmodel.formulation.fleet import Fleet
from ucmodel.formulation.matrix import Matrix
from ucmodel.formulation.model import Customize, Formulation
from ucmodel.formulation.variables import Row, carry_on
from ucmodel.results.assessment import Assessor
from ucmodel.results.schedule import Flags, Schedule
from ucmodel.solvers.clock import Clock
from ucmodel.solvers.highs import LinearProgram, solve_with_highs
from ucmodel.solvers.pruning import pruned
from ucmodel.solvers.request import Indices, Outcome, Rows, SolveRequest

if TYPE_CHECKING:
    from ucmodel.formulation.flow_limits import FlowLimits

#: In open commitments and in units, where a group of identical units counts as one. In a small
#: fleet too many units are near the margin, however long the horizon.
_LARGE, _MANY_UNITS = 5000, 100


class MasterProblem:
    """Makes solve requests, and reads schedules from their solutions.

    In its schedules the k-th of a group of identical units is on if at least k are; `named`
    assigns real units. The criteria add their rows before `finish` is called. Until then,
    building may raise `OutOfTimeError`.
    """

    def __init__(
        self, assessor: Assessor, fleet: Fleet, settings: SolveSettings, clock: Clock
    ) -> None:
        self.assessor, self.fleet, self.settings, self.clock = assessor, fleet, settings, clock
        self.form = Formulation(assessor.reliability, fleet, settings.gap, clock.raise_if_overdue)
        self.x, self.scale = self.form.x, fleet.scale
        #: For a best effort: the periods that need not meet their limits on risk, the upper
        #: bound of each slack that is open, and the rows that keep those periods safest.
        self.relaxed_periods: set[int] = set()
        self.open_slacks: dict[int, float] = {}
        self.held_rows: list[Row] = []

    def finish(self, customize: Customize | None = None) -> None:
        """Complete the model, and read it into arrays."""
        self.customized = customize is not None
        cost, power = self.form.finish(customize), self.scale.power
        scales = {
            "_mw": power,
            "_mwh": power,
            "budget_amount": power,
            "_cost_per_h": self.form.units.running_costs.scale,
        }
        self.matrix = Matrix(self.x.model, cost, scales, self.x.checkpoint)
        self.x.checkpoint = carry_on
        self.on = self.matrix.grid(self.x.on, self.x.case.periods)
        self.flow_limits: FlowLimits | None = None
        if self.form.network is not None:
            from ucmodel.formulation import flow_limits

            self.flow_limits = flow_limits.FlowLimits(self.form.network, self.matrix, self.scale)

    @property
    def is_large(self) -> bool:
        """Whether the model is so large that a solver is better given a part of it."""
        columns = self.on[list(self.fleet.groups)]
        undecided = self.matrix.lower[columns] < self.matrix.upper[columns]
        return len(columns) >= _MANY_UNITS and int(undecided.sum()) >= _LARGE

    @property
    def enforced_periods(self) -> list[int]:
        """The periods that must meet their limits on risk."""
        return [t for t in self.x.periods if t not in self.relaxed_periods]

    @property
    def row_count(self) -> int:
        """The number of constraints, cuts included."""
        flows = self.flow_limits.blocks if self.flow_limits else ()
        return sum(map(len, [*self.x.model.component_objects(pyo.Constraint), *flows]))

    def allowed_reserve_short_mw(self) -> Floats:
        """By how much each period may miss a reserve: a tolerance, and more in a best effort."""
        slacks = self.matrix.columns(self.form.reserve_short).tolist()
        return np.array([self.open_slacks.get(k, 0.0) + self.scale.tolerance_mw for k in slacks])

    def request(
        self,
        *,
        at_least: Flags | None = None,
        at_most: Flags | None = None,
        rows: Sequence[Row] = (),
        **options: Any,
    ) -> SolveRequest:
        """The model with the commitment between two others, and `rows` for this solve only."""
        matrix = self.matrix
        with self.clock.timing("build"):
            matrix.sync()
            blocks = [*matrix.blocks, matrix.compile([*self.held_rows, *rows])]
        lower, upper = matrix.lower.copy(), matrix.upper.copy()
        upper[list(self.open_slacks)] = list(self.open_slacks.values())
        if at_least is not None:
            lower[self.on] = np.maximum(lower[self.on], at_least)
        if at_most is not None:
            upper[self.on] = np.minimum(upper[self.on], at_most)
        return SolveRequest(
            matrix.cost, lower, upper, matrix.integer.copy(), blocks, matrix.scale, **options
        )

    def solve(self, request: SolveRequest) -> Outcome:
        """Solve a request that was just made as a MILP. Its solutions keep the limits on flows."""
        if self.flow_limits is None:
            return self.solve_once(request)
        from ucmodel.scheduling.within_flow_limits import mixed_within_limits

        def solve_linear(fixed: SolveRequest) -> Outcome:
            # A solution that is found as time runs out is of use only once it keeps them.
            with self.clock.overtime():
                return Relaxation(self, fixed).solve()

        with self.clock.timing("flows"):
            return mixed_within_limits(self.flow_limits, request, self.solve_once, solve_linear)

    def solve_once(self, request: SolveRequest, solver: str | None = None) -> Outcome:
        """Solve a request with the rows that it has, by default with the solver of the settings."""
        if self.clock.expired:
            return Outcome()
        with self.clock.timing("build"):
            if self.is_large and request.node_limit is not None:
                request = pruned(request)
            if (solver or self.settings.solver) == "highs":
                # Its threads are of no use in a short search, and others may be running beside it.
                threads = self.settings.threads if request.node_limit is None else 1
                return solve_with_highs(request, self.clock, threads)
            from ucmodel.solvers.other_solvers import solve_with_pyomo

            return solve_with_pyomo(request, self.clock, self.settings)

    def add_cost_tangents(self, solution: Floats) -> None:
        """Bring the model's quadratic costs up to the true ones where a solution shows the need."""
        costs, value = self.form.units.running_costs, self.matrix.values_in(solution)
        for pool, output_mw, t in costs.understated(value, self.settings.gap / 10):
            costs.add_tangent(pool, output_mw, [t])

    def schedule(self, solution: Floats) -> Schedule:
        """The schedule in a whole-number solution."""

        def values(variables: Sequence[Sequence[Any]]) -> Floats:
            return solution[self.matrix.grid(variables, self.x.case.periods)]

        kinds = self.form.resources
        outputs_mw = {k.kind: mw for k in kinds if (mw := k.outputs_mw(values)) is not None}
        levels_mwh = {k.kind: mwh for k in kinds if (mwh := k.levels_mwh(values)) is not None}
        network_mw = self.flow_limits.network_mw(solution) if self.flow_limits else {}
        on = solution[self.on] > 0.5
        return Schedule(on, outputs_mw, levels_mwh, network_mw).rounded(self.scale)

    @property
    def directions(self) -> Indices:
        """The columns of the binaries that let a store or a tie run only one way."""
        return self.matrix.columns(list(self.x.model.supplying.values()) if self.x.opposed else [])

    def set_directions(self, solution: Floats) -> Flags:
        """Let each store and tie in a solution follow its net flow. Say which run both ways."""
        outs, ins = (self.matrix.columns(flows) for flows in zip(*self.x.opposed, strict=True))
        solution[self.directions] = solution[outs] > solution[ins]
        return np.asarray(np.minimum(solution[outs], solution[ins]) > self.scale.noise_mw)

    def commitment_columns(self, on: Flags) -> dict[int, float]:
        """The value of each whole-number column that follows from a commitment."""
        decided = dict(zip(self.on.ravel().tolist(), on.ravel().astype(float), strict=True))
        for leader, group in self.fleet.groups.items():
            columns = self.matrix.columns(self.form.units.variables.running[leader]).tolist()
            decided.update(zip(columns, on[group].sum(axis=0).astype(float), strict=True))
        return decided

    def named(self, schedule: Schedule) -> Schedule:
        """The same schedule with real units assigned within each group."""
        rows = self.fleet.assignment(schedule.on)
        on = np.take_along_axis(schedule.on, rows, axis=0)
        output_mw = np.take_along_axis(schedule.output_mw, rows, axis=0)
        return schedule.with_units(on, self.fleet.shared_output_mw(on, output_mw)).rounded(
            self.scale
        )

    def in_model_order(self, schedule: Schedule) -> Schedule:
        """The inverse of `named`: within a group, the units on come first, by falling output."""
        on, output_mw = schedule.on.copy(), schedule.output_mw.copy()
        for group in self.fleet.groups.values():
            if len(group) > 1:
                on[group] = np.sort(on[group], axis=0)[::-1]
                output_mw[group] = np.sort(output_mw[group], axis=0)[::-1]
        return schedule.with_units(on, output_mw)


class Relaxation(LinearProgram):
    """The linear relaxation of a request that was just made. It always goes to HiGHS."""

    def __init__(self, master: MasterProblem, request: SolveRequest) -> None:
        self._master, self._row_count = master, 0
        #: Where each block of rows begins.
        self._first_row: dict[Rows, int] = {}
        with master.clock.timing("build"):
            super().__init__(request, master.clock)
        self._matrix = master.matrix
        self._columns, self._blocks = len(request.cost), len(master.matrix.blocks)

    @property
    def blocks(self) -> list[Rows]:
        """Its rows, in the order of their duals."""
        return list(self._first_row)

    def add_rows(self, rows: Rows) -> None:
        super().add_rows(rows)
        self._first_row[rows] = self._row_count
        self._row_count += len(rows)

    def solve(self, *, confirm: bool = True) -> Outcome:
        """Solve it as it now stands. Its solution keeps the limits on flows."""
        solve, limits = partial(super().solve, confirm=confirm), self._master.flow_limits
        if limits is None:
            return solve()
        from ucmodel.scheduling.within_flow_limits import linear_within_limits

        with self._clock.timing("flows"):
            self.add_new_cuts()
            return linear_within_limits(limits, solve, self.add_new_cuts)

    def duals(self, outcome: Outcome) -> dict[str, Floats]:
        """The prices in an outcome: of energy, budgets, reserve products, buses and lines."""
        master, reduced_costs, by_row = self._master, outcome.reduced_costs, outcome.duals
        assert reduced_costs is not None and by_row is not None
        duals = {k: reduced_costs[master.matrix.columns(v)] for k, v in master.form.priced.items()}

        def duals_of(rows: Rows) -> Floats:
            first = self._first_row.get(rows, len(by_row))
            return by_row[first : first + len(rows)] if first < len(by_row) else np.zeros(len(rows))

        if master.flow_limits is not None:
            duals |= master.flow_limits.prices(reduced_costs, duals_of, duals["energy"])
        return duals

    def add_new_cuts(self) -> None:
        """Take in the variables and rows that the model has gained."""
        matrix = self._matrix
        matrix.sync()
        if len(matrix.variables) > self._columns:
            self.add_columns(
                *(
                    a[self._columns :]
                    for a in (matrix.lower, matrix.upper, matrix.cost, matrix.scale)
                )
            )
        for rows in matrix.blocks[self._blocks :]:
            self.add_rows(rows)
        self._columns, self._blocks = len(matrix.variables), len(matrix.blocks)
