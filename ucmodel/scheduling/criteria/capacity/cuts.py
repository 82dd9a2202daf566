"""Capacity cuts: they remove commitments with too little reserve, and never an acceptable one."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from pyomo.core import quicksum

import risk
from risk.outages.convolution import Floats
from ucmodel.case.reliability import Reliability, Support
from ucmodel.formulation.standby import Standby
from ucmodel.formulation.variables import Linear, Row, is_zero
from ucmodel.scheduling.criteria.capacity.count_cuts import (
    CountHull,
    count_hulls,
    facets,
    tabled_classes,
)
from ucmodel.scheduling.criteria.capacity.equivalent_units import (
    AtLeast,
    EquivalentCounts,
    Equivalents,
)
from ucmodel.scheduling.criteria.capacity.lifting import Lifting, Order
from ucmodel.scheduling.criteria.capacity.requirements import Requirement, Role, Source
from ucmodel.scheduling.criteria.capacity.thresholds import (
    Sized,
    Sizes,
    at_least,
    contingent_sources,
)
from ucmodel.scheduling.economic import merit_order
from ucmodel.scheduling.master import MasterProblem

#: A cut is exact for so many stand-by units fewer, and more, than the solution has.
_STANDBY_RANGE = 4


class CapacityCuts:
    """Finds the cuts of some requirements, and adds them to the model for good."""

    def __init__(
        self,
        master: MasterProblem,
        requirements: Callable[[Reliability, int, Support], list[Requirement]],
        standby: Standby | None = None,
        margin: Sequence[Linear] = (),
        sized: Sequence[Mapping[str, Sized]] = (),
    ) -> None:
        self._master, self._x, self._requirements_of = master, master.x, requirements
        self._waiting, self._classes = (standby.waiting, standby.leaders) if standby else ([], [])
        self._rows, self._margin = self._x.rows("risk_cut"), margin
        self._must_run, self._may_run = self._x.fleet.on_bounds()
        self._merit_rank = np.argsort(merit_order(self._x.case)).tolist()
        self._group = {i: leader for leader, group in self._x.fleet.groups.items() for i in group}
        self._equivalents = EquivalentCounts(self._x, master.assessor.reliability)
        self._support = [master.form.support(t) for t in self._x.periods]
        #: By period: the sources that are cut at thresholds.
        self.sized = sized or [contingent_sources(master, t) for t in self._x.periods]
        #: For each requirement: what the dispatch adds to the sizes of its sources.
        self._added_supply: dict[Requirement, Linear] = {}
        #: A cut violated by less than this could slip through the solver's tolerances.
        self._least_violation_mw = 5 * master.scale.tolerance_mw
        self._added: set[object] = set()
        self.restate()

    def restate(self) -> None:
        """Take up the master problem's criteria. Cuts added so far must hold under them too."""
        self._requirements: list[list[Requirement]] = []
        self._hulls: list[list[CountHull]] | None = None
        with self._master.clock.timing("risk"):
            for t, sized in enumerate(self.sized):
                least_mw = {name: source.least_mw for name, source in sized.items()}
                tops_mw = {name: source.top_mw for name, source in sized.items()}
                more = self._requirements_at(t, tops_mw) if tops_mw != least_mw else []
                self._requirements.append(self._requirements_at(t, least_mw) + more)

    def _requirements_at(self, t: int, thresholds_mw: Sizes) -> list[Requirement]:
        """A period's requirements, with a threshold for each source of `sized`."""
        data, x, supply = self._master.assessor.reliability, self._x, self._support[t]
        for name, mw in thresholds_mw.items():
            source = self.sized[t][name]
            # The supply already holds a unit at its threshold, and any other source at its size.
            counted = mw * source.on if name in data.position else source.size
            supply = supply + at_least(x, name, t, source, mw) - counted
        support = data.support(thresholds_mw)
        supply = supply - sum(unit.capacity_mw for unit in support.spinning)
        found, clearance_mw = self._requirements_of(data, t, support), x.scale.clearance_mw
        if not is_zero(supply):
            found = [n if n.on_margin else replace(n, clearance_mw=clearance_mw) for n in found]
        self._added_supply |= dict.fromkeys(found, supply)
        return found

    def add(self, row: Row) -> None:
        """Add any valid cut."""
        self._rows[len(self._rows)] = row

    def out_of_reach(self, t: int) -> bool:
        """Whether a period would fall short even if each unit both spun and stood by."""
        for need in (need for need in self._requirements[t] if not need.on_margin):
            order = [s for s in need.sources if s[1] != "spinning" or self._may_run[s[0], t]]
            units = [*need.certain, *(need.sources[source] for source in order)]
            needed_mw = need.needed_mw(order, list(need.missing), [0])[0, -1]
            most_mw = self._master.matrix.most(self._added_supply[need]) + self._least_violation_mw
            if needed_mw > sum(unit.capacity_mw for unit in units) + most_mw:
                return True
        return False

    def separate(self, solution: Floats, periods: Sequence[int], *, whole: bool = False) -> bool:
        """Add the cuts that a solution, `whole` or fractional, violates most. Say if any."""
        before, clock, hulls = len(self._rows), self._master.clock, self._count_hulls()
        for row in facets([hull for t in periods for hull in hulls[t]], solution, clock):
            self.add(row)
        for t in clock.in_time(periods):
            if whole or not hulls[t]:
                self._separate(solution, t, self._requirements[t], whole=whole, rough=not whole)
        return len(self._rows) > before

    def _count_hulls(self) -> list[list[CountHull]]:
        """By period, for each requirement whose commitments can be listed."""
        if self._hulls is None:
            master = self._master
            periods = {need: t for t, needs in enumerate(self._requirements) for need in needs}
            tabled = {} if master.is_large else tabled_classes(periods, master.clock.limit_s)
            asked = {n: (of, self._supply(n, periods[n]), periods[n]) for n, of in tabled.items()}
            made = count_hulls(master, asked)
            self._hulls = [[made[n] for n in needs if n in made] for needs in self._requirements]
        return self._hulls

    def separate_at(self, solution: Floats, t: int, thresholds_mw: Sizes) -> None:
        """Add the cuts that a whole solution violates at these thresholds."""
        requirements, matrix = self._requirements_at(t, thresholds_mw), self._master.matrix
        matrix.sync()
        solution = np.pad(solution, (0, len(matrix.variables) - len(solution)))
        for name, mw in thresholds_mw.items():
            if (source := self.sized[t][name]).least_mw < mw < source.top_mw:
                column = matrix.columns([at_least(self._x, name, t, source, mw)])
                solution[column] = max(matrix.value(source.size, solution), mw)
        self._separate(solution, t, requirements, whole=False, rough=False)

    def _separate(
        self, solution: Floats, t: int, requirements: list[Requirement], *, whole: bool, rough: bool
    ) -> None:
        swappable = self._swappable(solution, t) if whole else {}
        for need in requirements:
            presence = self._presence(need, t, solution)
            supply_mw = self._master.matrix.value(self._supply(need, t), solution)
            missing, counts = self._missing_and_counts(need, t, presence)
            # A count in between requires no less than the one before it.
            known = np.searchsorted(counts, range(counts[-1] + 1), side="right") - 1
            for order in self._orders(need, t, presence):
                needed_mw = need.needed_mw(order, missing, counts, rough=rough)[known]
                # All the sources together require the same in any order, and no cut asks more.
                if supply_mw >= needed_mw.max():
                    break
                first = self._order(t, missing[: counts[-1]], need.missing, presence, {})
                for alike in [{}, swappable] if swappable else [{}]:
                    second = self._order(t, order, need.sources, presence, alike)
                    lifting = Lifting(needed_mw, first, second)
                    self._cut(need, t, lifting, (missing, order), supply_mw, alike)

    def _missing_and_counts(
        self, need: Requirement, t: int, presence: Mapping[Source, float]
    ) -> tuple[list[Source], list[int]]:
        """The order of the missing stand-by units, and the counts of them to be exact for."""
        missing = self._missing(need, t, presence)
        here = sum(presence[gap] > 0 for gap in missing)
        near = range(max(here - _STANDBY_RANGE, 0), min(here + _STANDBY_RANGE, len(missing)) + 1)
        return missing, sorted({0, *near})

    def _cut(
        self,
        need: Requirement,
        t: int,
        lifting: Lifting,
        orders: tuple[list[Source], list[Source]],
        supply_mw: float,
        alike: Mapping[Source, Equivalents],
    ) -> None:
        missing, order = orders
        excess_mw = lifting.right_sides_mw() - supply_mw
        # The cut of the last count is often as deep, and holds for more stand-by sets.
        for n in sorted({int(excess_mw.max(axis=1).argmax()), len(excess_mw) - 1}):
            m = int(excess_mw[n].argmax())
            if excess_mw[n, m] > ((need.clearance_mw or 0) / 2 or self._least_violation_mw):
                counted = _counted([*missing[:n], *order[:m]], alike)
                coefficients_mw = zip(counted, lifting.coefficients_mw(n, m), strict=True)
                lifted = {source: mw for source, mw in coefficients_mw if mw > 0}
                self._add(need, t, float(lifting.needed_mw[n, m]), lifted)

    def _add(
        self,
        need: Requirement,
        t: int,
        needed_mw: float,
        coefficients_mw: dict[Source | AtLeast, float],
    ) -> None:
        if (key := (need, needed_mw, frozenset(coefficients_mw.items()))) not in self._added:
            self._added.add(key)
            kept = quicksum(
                -mw * self._present(source, t) for source, mw in coefficients_mw.items()
            )
            supply = self._supply(need, t) + kept + self._master.form.risk_short[t]
            self.add(supply >= needed_mw - sum(coefficients_mw.values()))

    def _swappable(self, solution: Floats, t: int) -> dict[Source, Equivalents]:
        """Each unit's risk-equivalent units, where some of them are on and some off."""
        on = solution[self._master.on[:, t]] > 0.5
        mixed = [
            alike for alike in self._equivalents.sets(t) if 0 < on[list(alike)].sum() < len(alike)
        ]
        return {(index, "spinning"): alike for alike in mixed for index in alike}

    def _present(self, source: Source | AtLeast, t: int) -> Linear:
        if isinstance(source, AtLeast):
            return self._equivalents.variable(source, t)
        index, role = source
        if role == "spinning":
            return self._x.on[index][t]
        waiting = self._waiting[t][index]
        return waiting if role == "waiting" else 1 - waiting

    def _presence(self, need: Requirement, t: int, solution: Floats) -> dict[Source, float]:
        on, value = solution[self._master.on[:, t]].tolist(), self._master.matrix.value
        return {
            s: round(on[s[0]] if s[1] == "spinning" else value(self._present(s, t), solution), 5)
            for s in [*need.sources, *need.missing]
        }

    def _supply(self, need: Requirement, t: int) -> Linear:
        if need.on_margin:
            return self._margin[t]
        sizes = (u.capacity_mw * self._present(source, t) for source, u in need.sources.items())
        return (
            quicksum(sizes)
            + self._added_supply[need]
            + sum(unit.capacity_mw for unit in need.certain)
        )

    def _family(self, source: Source, t: int) -> tuple[int, Role]:
        index, role = source
        return (self._group if role == "spinning" else self._classes[t])[index], role

    def _order(
        self,
        t: int,
        sources: Sequence[Source],
        units: Mapping[Source, risk.Unit | risk.StandbyUnit],
        presence: Mapping[Source, float],
        alike: Mapping[Source, Equivalents],
    ) -> Order:
        return Order(
            np.array([units[source].capacity_mw for source in sources]),
            [alike.get(source) or self._family(source, t) for source in sources],
            1 - np.array([presence[source] for source in sources]),
        )

    def _orders(
        self, need: Requirement, t: int, presence: Mapping[Source, float]
    ) -> list[list[Source]]:
        """A cut is weakest in the sources that come first, so those should be sure to stay."""
        present = [source for source in need.sources if presence[source] > 0]

        def ordered(by_size: bool, by_presence: bool) -> list[Source]:
            order = sorted(
                present,
                key=lambda source: (
                    source[1] != "spinning" or not self._must_run[source[0], t],
                    -presence[source] * by_presence,
                    -need.sources[source].capacity_mw * by_size,
                    self._merit_rank[source[0]],
                ),
            )
            return self._nested(order, t)

        orders = [ordered(False, True), ordered(True, True), ordered(True, False)]
        return [order for k, order in enumerate(orders) if order not in orders[:k]]

    def _missing(self, need: Requirement, t: int, presence: Mapping[Source, float]) -> list[Source]:
        """Units that do not stand by, and then those that are likeliest to be started."""
        order = sorted(need.missing, key=lambda gap: (-presence[gap], self._merit_rank[gap[0]]))
        return self._nested(order, t)

    def _nested(self, order: list[Source], t: int) -> list[Source]:
        """The same positions for each family, taken so that one absent implies all later ones."""
        members: dict[tuple[int, Role], list[Source]] = {}
        for source in sorted(order, key=lambda s: s[0] if s[1] == "missing" else -s[0]):
            members.setdefault(self._family(source, t), []).append(source)
        return [members[self._family(source, t)].pop() for source in order]


def _counted(
    order: list[Source], alike: Mapping[Source, Equivalents]
) -> Iterator[Source | AtLeast]:
    """The k-th of some equivalent units in the order stands for any k of them."""
    seen = Counter[Equivalents]()
    for source in order:
        if units := alike.get(source):
            seen[units] += 1
        yield AtLeast(seen[units], units) if units else source
