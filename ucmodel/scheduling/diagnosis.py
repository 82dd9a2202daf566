"""Why a load cannot be served: the periods, and the cause."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
from pyomo.core import quicksum

from risk.kernel import Floats
from ucmodel.case import Case, Criteria, SolveSettings
from ucmodel.case.reliability import Reliability
from ucmodel.errors import name_periods, name_some
from ucmodel.formulation.fleet import Fleet
from ucmodel.scheduling.clock import Clock
from ucmodel.scheduling.program import Program

_ZERO_MW = 1e-4
_NO_RAMPS = dict.fromkeys(
    ["ramp_up_mw_per_h", "ramp_down_mw_per_h", "startup_limit_mw", "shutdown_limit_mw"]
)
_NO_MINIMUM_TIMES = {"min_up_h": 0, "min_down_h": 0}


def evident_cause(case: Case) -> str | None:
    """A cause that sums alone reveal, found before any model is built."""
    available_mw, load_mw = case.available_mw(), np.array(case.load_mw)
    low_mw, forecast_mw = (bound.sum(axis=0) for bound in case.renewable_range_mw())
    forced_mw = np.array([unit.pmin_mw * unit.must_run for unit in case.units]) @ (available_mw > 0)
    causes = [
        _sentence(
            "capacity",
            "the load exceeds all that is available",
            load_mw - available_mw.sum(axis=0) - forecast_mw,
        ),
        _sentence(
            "minimum output",
            "must-run units and renewable minimums exceed the load",
            forced_mw + low_mw - load_mw,
        ),
    ]
    must, may = Fleet(case).on_bounds()
    for index in np.flatnonzero((must & ~may).any(axis=1))[:5].tolist():
        unit, periods = case.units[index], np.flatnonzero(must[index] & ~may[index]) + 1
        clash = (
            "is must-run but still within its minimum down time"
            if (unit.initial_status_h or 0) < 0
            else "is unavailable but held on by its minimum up time or shut-down limit"
        )
        causes.append(
            f"No schedule exists: {unit.name} {clash} in {name_periods(periods.tolist())}."
        )
    return " ".join(filter(None, causes)) or None


def _sentence(cause: str, detail: str, excess_mw: Floats) -> str:
    periods = (np.flatnonzero(excess_mw > _ZERO_MW) + 1).tolist()
    if not periods:
        return ""
    return (
        f"The load cannot be served in {name_periods(periods)}. Cause: {cause}; {detail} "
        f"by {'up to ' * (len(periods) > 1)}{excess_mw.max():,.6g} MW."
    )


def cause(case: Case, clock: Clock) -> str:
    """Find the cause by lifting one kind of limit at a time."""
    case = case.replace(criteria=Criteria(), reserve_mw=None)
    mismatch_mw = _mismatch_mw(case, clock)
    if mismatch_mw is None:
        return _unit_at_fault(case, clock)
    if not mismatch_mw.any():
        return "No schedule meets the constraints that were added to the model."
    causes: dict[str, Floats] = defaultdict(lambda: np.zeros(case.periods))
    for name, lifted in [("ramping", _NO_RAMPS), ("a minimum up or down time", _NO_MINIMUM_TIMES)]:
        case = case.replace(units=[unit.replace(**lifted) for unit in case.units])
        left_mw = _mismatch_mw(case, clock)
        if left_mw is not None and left_mw.sum() < mismatch_mw.sum() - _ZERO_MW:
            causes[name], mismatch_mw = np.where(left_mw > 0, 0, mismatch_mw), left_mw
    causes["minimum output"] = mismatch_mw
    return " ".join(
        filter(None, (_sentence(name, "supply misses the load", mw) for name, mw in causes.items()))
    )


def _mismatch_mw(case: Case, clock: Clock) -> Floats | None:
    """The least that supply can miss the load by, in each period."""
    program = Program(Reliability(case), SolveSettings(), clock)
    balance, matrix = program.form.balance, program.matrix
    slacks = matrix.grid([balance.unserved, balance.surplus], case.periods)
    program.opened = dict.fromkeys(slacks.ravel().tolist(), math.inf)
    cost = matrix.dense(quicksum(balance.unserved + balance.surplus))
    outcome = program.solve(replace(program.task(gap=0.01), cost=cost))
    if not outcome.solutions:
        return None
    mismatch_mw = outcome.solutions[0][slacks].sum(axis=0)
    return np.where(mismatch_mw > _ZERO_MW, mismatch_mw, 0)


def _unit_at_fault(case: Case, clock: Clock) -> str:
    """Some unit's own limits clash, whatever the load."""
    limited = [unit for unit in case.units if unit.available_mw or unit.initial_mw is not None]
    names = [u.name for u in limited if _mismatch_mw(case.replace(units=[u]), clock) is None]
    if clock.expired or not names:
        return "The load cannot be served, and time ran out before the cause was found."
    return (
        f"No schedule exists. Cause: ramping; {name_some(names)} cannot get from the initial "
        "output to the MW available within the ramp and shut-down limits."
    )
