"""Enforcing the limit on response risk (CGRR)."""

from collections.abc import Collection, Iterable

import numpy as np
import pyomo.core as pyo

from risk.operating.requirement import capacity_to_exceed_mw
from risk.outages.convolution import Floats
from ucmodel.case import Case
from ucmodel.formulation.resources.base import ResourceModel
from ucmodel.formulation.variables import Linear, Row
from ucmodel.results.criteria import ResponseRisk
from ucmodel.results.schedule import Schedule
from ucmodel.scheduling.criteria.base import Separator
from ucmodel.scheduling.criteria.capacity.cuts import CapacityCuts
from ucmodel.scheduling.criteria.capacity.requirements import heuristic_grid, response_requirements
from ucmodel.scheduling.criteria.response_risk.cuts import OutageCuts
from ucmodel.scheduling.heuristics.redispatch import redispatch_period
from ucmodel.scheduling.infeasibility.elastic import ElasticModel
from ucmodel.scheduling.master import MasterProblem

#: Past some hundreds, branching on events under this share of the limit no longer moves the bound.
_MINOR_SHARE, _MOST_MINOR_EVENTS = 0.02, 400


class ResponseRiskSeparator(Separator[ResponseRisk]):
    """Capacity cuts on the ratings and on the regulating margin, and cuts on single outages."""

    has_indicators = True

    def __init__(self, master: MasterProblem, criterion: ResponseRisk) -> None:
        super().__init__(master, criterion)
        x, form = master.x, master.form
        reaches = [{kind: kind.reach(t) for kind in form.resources} for t in x.periods]
        #: By period: what an outage of each source takes from the margin, by row; and the margin.
        self._reach = [self._at_stake(t, reach) for t, reach in enumerate(reaches)]
        self._margin, rows = (
            x.series("regulating_margin_mw", pyo.Reals),
            x.rows("regulating_margin"),
        )
        for t, reach in enumerate(reaches):
            rows[t + 1] = self._margin[t] == pyo.quicksum(mw for of in reach.values() for mw in of)
        self._capacity_cuts = CapacityCuts(master, response_requirements, margin=self._margin)
        self._outage_cuts = OutageCuts(master, self._reach, self._margin)

    def _at_stake(self, t: int, reaches: dict[ResourceModel, list[Linear]]) -> dict[int, Linear]:
        x, form = self.master.x, self.master.form
        found, others = dict(enumerate(reaches[form.units])), form.by_name(reaches.__getitem__)
        for row, name in self.master.assessor.fallible_rows.items():
            # One that is still charging or exporting after the response time has nothing to lose.
            found[row] = x.sparse("reach_at_stake_mw")[name, t + 1]
            x.rows("reach_at_stake")[name, t + 1] = found[row] >= others[name]
        return found

    @staticmethod
    def needs_single_outputs(case: Case) -> bool:
        return True

    def tighten(self, criterion: ResponseRisk) -> None:
        super().tighten(criterion)
        self._capacity_cuts.restate()
        self._outage_cuts.restate()

    def cut_relaxation(self, solution: Floats) -> None:
        self._capacity_cuts.separate(solution, self.master.enforced_periods)
        for t in self.master.clock.in_time(self.master.enforced_periods):
            self._outage_cuts.separate_likely(solution, t)

    def cut(self, solution: Floats, schedule: Schedule, periods: Collection[int]) -> None:
        self._capacity_cuts.separate(solution, list(periods), whole=True)
        for t in periods:
            self._outage_cuts.separate(schedule, t)

    def restrictions(self, schedule: Schedule, t: int, extra: float) -> list[Row]:
        assessor = self.master.assessor
        needed_mw = capacity_to_exceed_mw(
            list(assessor.responding(schedule, t)[0].values()),
            [assessor.reliability.error(t)],
            max_risk=assessor.case.criteria.max_response_risk,
            grid=heuristic_grid(assessor.reliability),
        )[0, -1]
        return [self._margin[t] >= needed_mw + extra * abs(needed_mw) + assessor.scale.clearance_mw]

    def repaired(self, schedule: Schedule, periods: Collection[int]) -> Schedule | None:
        """Move load from class A to class B units."""
        master = self.master
        for t in periods:
            schedule, met = redispatch_period(master.assessor, schedule, t, master.fleet)
            if not met or master.clock.expired:
                return None
        return master.in_model_order(schedule)

    def indicators(self, *, minor: bool = False) -> list[int]:
        columns = self._outage_cuts.columns(below=_MINOR_SHARE if minor else 1.0)
        return columns if not minor or len(columns) > _MOST_MINOR_EVENTS else []

    def indicator_values(self, schedule: Schedule, periods: Iterable[int]) -> dict[int, float]:
        return self._outage_cuts.uncovered_by(schedule, periods)

    def cannot_be_met(self, t: int) -> bool:
        # Were every unit able to reach its rating, CGRR would be the commitment risk.
        return self._capacity_cuts.out_of_reach(t)

    def hold_safest(self, elastic: ElasticModel) -> None:
        """Cover the likeliest single outages that can be, then hold the most margin."""
        master, data, value = self.master, self.master.assessor.reliability, elastic.value
        noise_mw = data.scale.noise_mw
        relaxed, may_run = sorted(master.relaxed_periods), master.fleet.on_bounds()[1]
        outages = [(i, t) for t in relaxed for i in np.flatnonzero(may_run[:, t]).tolist()]
        chances = [data.at_lead_time(*outage).outage_probability for outage in outages]
        uncovered = elastic.variables(len(outages), within=pyo.Binary)
        spares = [
            self._margin[t] - self._reach[t][i] - 5 * data.scale.clearance_mw for i, t in outages
        ]
        most_mw = float(data.available_mw.max()) + data.scale.power
        rows = [mw + most_mw * lost >= 0 for mw, lost in zip(spares, uncovered, strict=True)]
        # In thousandths of the likeliest: the solver would overlook raw probabilities.
        scale = 1000 / (max(chances, default=0) or 1)
        aim = pyo.quicksum(scale * p * lost for p, lost in zip(chances, uncovered, strict=True))
        if outages and elastic.improve(aim, rows):
            master.held_rows += [mw >= -noise_mw for mw in spares if value(mw) > -noise_mw / 100]

        margins = [self._margin[t] for t in relaxed]
        pickup_mw = float(np.minimum(data.pickup_mw[:, None], data.available_mw)[:, relaxed].sum())
        elastic.improve(pickup_mw * elastic.one - pyo.quicksum(margins))
        master.held_rows += [mw >= value(mw) - noise_mw for mw in margins]
