"""A reserve rule is linear, so the model holds it from the start."""

from collections.abc import Collection
from functools import cached_property

from pyomo.core import quicksum

from risk.outages.convolution import Floats
from ucmodel.case import Case
from ucmodel.formulation.reserve import add_reserve, depends_on_single_outputs
from ucmodel.results.criteria import ReserveRule
from ucmodel.results.schedule import Schedule
from ucmodel.scheduling.criteria.base import Separator
from ucmodel.scheduling.criteria.reserve_cuts import ReserveCuts
from ucmodel.scheduling.master import MasterProblem


class ReserveRuleSeparator(Separator[ReserveRule]):
    """In a best effort, a period may fall short by as much as its slack is open."""

    complete = True

    def __init__(self, master: MasterProblem, criterion: ReserveRule) -> None:
        super().__init__(master, criterion)
        self._requirements = add_reserve(master.form)

    @cached_property
    def _cuts(self) -> list[ReserveCuts]:
        form, found = self.master.form, []
        others = [kind for kind in form.resources if kind is not form.units]
        for t in form.x.periods:
            spare = quicksum(mw for kind in others for mw in kind.ceiling(t))
            found.append(ReserveCuts(self.master, t, [spare - mw[t] for mw in self._requirements]))
        return found

    def cut_relaxation(self, solution: Floats) -> None:
        # In a large fleet, part of one unit is next to nothing.
        if self._requirements and not self.master.is_large:
            rows = self.master.x.rows("reserve_cut")
            for cuts in self.master.clock.in_time(self._cuts):
                if (row := cuts.deepest(solution)) is not None:
                    rows[len(rows)] = row

    @staticmethod
    def needs_single_outputs(case: Case) -> bool:
        return depends_on_single_outputs(case.criteria.reserve)

    def failing(self, named: Schedule, periods: Collection[int]) -> list[int]:
        short_mw, allowed_mw = (
            self.criterion.short_mw(named),
            self.master.allowed_reserve_short_mw(),
        )
        return [t for t in periods if short_mw[t] > allowed_mw[t]]
