"""The class A to B re-dispatch of one period of a schedule, within its ramp limits."""

import math

import numpy as np

import risk
from ucmodel.formulation.fleet import Fleet
from ucmodel.results.assessment import Assessor
from ucmodel.results.schedule import Schedule
from ucmodel.scheduling.economic import PeriodCurves

# Keeps the last transfer clear of a tie once outputs are rounded.
_CLEARANCE_MW = 0.01


def redispatch_period(
    assessor: Assessor, curves: PeriodCurves, schedule: Schedule, t: int, fleet: Fleet | None = None
) -> tuple[Schedule, bool]:
    """Move load from class A to class B units, and say whether CGRR then passes.

    With `fleet`, each output stays within reach of the periods before and after.
    """
    case, data = assessor.case, assessor.reliability
    running = np.flatnonzero(schedule.on[:, t]).tolist()
    units = []
    for index in running:
        curve = curves.unit(index, t)
        if fleet is not None:
            low_mw, high_mw = _range_mw(fleet, schedule, index, t)
            curve = curve.between(max(low_mw, curve.min_mw), min(high_mw, curve.max_mw))
        rate = case.units[index].pickup_mw_per_min() or 0.0
        units.append(risk.RespondingUnit(data.at_lead_time(index, t), curve, rate))
    units += [
        risk.RespondingUnit(risk.Unit(curve.max_mw, 0), curve, plant.response_mw_per_min)
        for plant, curve in zip(case.renewables, curves.renewables(t), strict=True)
    ]
    outputs_mw = [*schedule.output_mw[running, t], *schedule.renewable_mw[:, t]]
    outputs_mw = [
        min(max(float(mw), unit.curve.min_mw), unit.curve.max_mw)
        for unit, mw in zip(units, outputs_mw, strict=True)
    ]
    load_mw = math.fsum(outputs_mw)
    moved = risk.redispatch_load(
        units,
        load_mw,
        case.criteria.max_response_risk or 1.0,
        outputs_mw=outputs_mw,
        forecast=data.error(t).less(-load_mw - _CLEARANCE_MW),
        response_time_min=case.risk_settings.response_time_min,
    )
    output_mw, renewable_mw = schedule.output_mw.copy(), schedule.renewable_mw.copy()
    output_mw[running, t] = moved.end.outputs_mw[: len(running)]
    renewable_mw[:, t] = moved.end.outputs_mw[len(running) :]
    return Schedule(schedule.on, output_mw, renewable_mw).rounded(), moved.met


def _range_mw(fleet: Fleet, schedule: Schedule, index: int, t: int) -> tuple[float, float]:
    unit, limits = fleet.case.units[index], fleet.limits[index]
    on, output_mw = schedule.on[index], schedule.output_mw[index].tolist()
    low_mw, high_mw = 0.0, math.inf
    before_mw = output_mw[t - 1] if t else unit.initial_mw
    if not on[t - 1] if t else (unit.initial_status_h or 0) < 0:
        high_mw = limits.first_mw
    elif before_mw is not None and (t or unit.initial_status_h):
        low_mw, high_mw = before_mw - limits.fall_mw, before_mw + limits.rise_mw
    if t + 1 < len(on) and on[t + 1]:
        low_mw = max(low_mw, output_mw[t + 1] - limits.rise_mw)
        high_mw = min(high_mw, output_mw[t + 1] + limits.fall_mw)
    elif t + 1 < len(on):
        high_mw = min(high_mw, limits.last_mw)
    # The present output is feasible, up to the solver's tolerance.
    now_mw = min(max(output_mw[t], limits.min_mw), limits.top_mw[t])
    return min(low_mw, now_mw), max(high_mw, now_mw)
