"""Periods that cannot meet their criteria: finding them, and doing the best for them."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from pyomo.core import quicksum

import risk
from ucmodel.formulation.variables import Linear
from ucmodel.scheduling.referee import Referee
from ucmodel.scheduling.task import Outcome

_GAP = 1e-4
_MOST_NODES = 2000
_ZERO_MW = 1e-4


def hopeless_periods(referee: Referee) -> list[int]:
    """The periods that fail with every unit on that can be."""
    assessor, data = referee.assessor, referee.assessor.reliability
    on = referee.program.fleet.on_bounds()[1]
    limit = assessor.case.criteria.max_response_risk

    def responds(t: int) -> bool:
        # Were every unit able to reach its rating, CGRR would be the commitment risk.
        units = [data.at_lead_time(index, t) for index in np.flatnonzero(on[:, t]).tolist()]
        lowest = risk.commitment_risk(units, data.net_load(t), grid=risk.Grid("down", 2e6))
        return assessor.response_passes(lowest)

    def commits(t: int) -> bool:
        return assessor.commitment_passes(t, on[:, t], np.zeros(len(on), dtype=bool))

    with referee.program.clock.timing("risk"):
        return [t for t in referee.judged if not commits(t) or (limit and not responds(t))]


def relieve(referee: Referee, known: Iterable[int] = ()) -> Outcome:
    """Excuse `known` periods and any others that must be, and hold each to the most it can have.

    The outcome is infeasible if the load cannot be served even without the criteria.
    """
    program, form, matrix = referee.program, referee.program.form, referee.program.matrix
    risk_short, reserve_short = matrix.columns(form.risk_short), matrix.columns(form.reserve_short)
    referee.excused.update(known)
    referee.best, program.held = None, []
    program.opened = dict.fromkeys([*risk_short.tolist(), *reserve_short.tolist()], math.inf)
    lacking = quicksum([*(form.risk_short[t] for t in referee.judged), *form.reserve_short])
    outcome = _minimise(referee, lacking)
    if not outcome.solutions:
        return outcome

    solution = outcome.solutions[0]
    referee.excused.update(np.flatnonzero(solution[risk_short] > _ZERO_MW).tolist())
    short_mw = np.where(solution[reserve_short] > _ZERO_MW, solution[reserve_short] + _ZERO_MW, 0)
    referee.reserve_excused_mw = short_mw
    program.opened = dict(zip(reserve_short.tolist(), short_mw.tolist(), strict=True))
    program.opened |= {int(risk_short[t]): math.inf for t in referee.excused}
    if not referee.excused:
        return outcome

    # More capacity never raises the risk, nor more margin the response risk.
    measures = [program.x.capacity(t) for t in sorted(referee.excused)]
    if form.response is not None:
        margins = [form.response.margin[t] for t in sorted(referee.excused)]
        measures = margins + measures * referee.assessor.case.criteria.limits_commitment
    outcome = _minimise(referee, -quicksum(measures))
    if outcome.solutions:
        attained = outcome.solutions[0]
        program.held = [mw >= matrix.value(mw, attained) - _ZERO_MW for mw in measures]
    return outcome


def _minimise(referee: Referee, measure: Linear) -> Outcome:
    program = referee.program
    task = program.task(gap=0.0, most_nodes=_MOST_NODES)
    task = replace(task, cost=program.matrix.dense(measure))
    outcome = program.solve(task)
    return outcome if outcome.solutions else program.solve(replace(task, gap=_GAP, most_nodes=None))
