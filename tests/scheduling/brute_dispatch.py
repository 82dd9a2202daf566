"""The cheapest dispatch of a known commitment, written from the manual and not from the model."""

import math
from itertools import pairwise

import highspy
import numpy as np

from tests.scheduling.brute_risk import net_loads, rating_mw, system_states

#: Chords this fine overstate the quadratic costs of the test systems by under 2e-5.
_CHORDS = 64
_CLEAR_OF_TIE_MW = 1e-4


def cost_points(unit, top_mw):
    """Outputs from the minimum to `top_mw`, and the cost per hour of each."""
    if unit.cost_curve:
        corners = [(point.output_mw, point.cost_per_h) for point in unit.cost_curve]
        mw = np.unique([min(corner_mw, top_mw) for corner_mw, _ in corners])
        return mw, np.interp(mw, *zip(*corners, strict=True))
    c = unit.quadratic_cost_per_mw2h or 0
    mw = np.unique(np.linspace(unit.pmin_mw, top_mw, _CHORDS + 1 if c else 2))
    return mw, (unit.no_load_cost_per_h or 0) + (unit.energy_cost_per_mwh or 0) * mw + c * mw**2


class _Program:
    """A linear program whose rows are lists of (coefficient, column)."""

    def __init__(self):
        self.highs, self.fixed_cost = highspy.Highs(), 0.0
        options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-9}
        for name, value in (options | {"presolve": "off"}).items():
            self.highs.setOptionValue(name, value)

    def column(self, low, high, cost=0.0):
        self.highs.addCol(cost, low, high, 0, [], [])
        return self.highs.getNumCol() - 1

    def binary(self):
        column = self.column(0, 1)
        self.highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        return column

    def row(self, terms, low=-math.inf, high=math.inf):
        merged = {}
        for coefficient, column in terms:
            merged[column] = merged.get(column, 0) + coefficient
        self.highs.addRow(low, high, len(merged), list(merged), list(merged.values()))

    def least(self):
        self.column(0, 0)  # HiGHS ignores the rows of a program with no columns.
        self.highs.run()
        solved = self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.highs.getObjectiveValue() + self.fixed_cost if solved else math.inf


def dispatch_cost(case, on, judged):
    """The least running cost, or infinity. The criteria apply in the `judged` periods only."""
    lp = _Program()
    paths = [_unit_path(lp, case, unit, row) for unit, row in zip(case.units, on, strict=True)]
    if None in paths:
        return math.inf
    for t, load_mw in enumerate(case.load_mw):
        running = [(u, *path[t]) for u, path in zip(case.units, paths, strict=True) if t in path]
        plants = [(plant, _plant_output(lp, case, plant, t)) for plant in case.renewables]
        outputs = [(unit, output) for unit, output, _ in running]
        lp.row([(1, output) for _, output in outputs + plants], load_mw, load_mw)
        if t not in judged:
            continue
        headroom = [term for _, output, top in running for term in [(1, top), (-1, output)]]
        for fixed_mw, terms in _reserves(case, t, outputs, plants):
            lp.row(headroom + [(-share, output) for share, output in terms], low=fixed_mw)
        if case.criteria.max_response_risk is not None:
            _limit_response_risk(lp, case, t, outputs, plants)
    return lp.least()


def _plant_output(lp, case, plant, t):
    low_mw = plant.min_mw[t] if plant.min_mw else 0
    return lp.column(low_mw, plant.forecast_mw[t], plant.energy_cost_per_mwh * case.period_h)


def _unit_path(lp, case, unit, on):
    """For each period on: the columns of the output and of the most that it could have been."""

    def limit(mw, factor=1):
        return math.inf if mw is None else mw * factor

    rise_mw = limit(unit.ramp_up_mw_per_h, case.period_h)
    fall_mw = limit(unit.ramp_down_mw_per_h, case.period_h)
    first_mw, last_mw = limit(unit.startup_limit_mw), limit(unit.shutdown_limit_mw)
    stop_from_mw = min(last_mw, unit.pmin_mw + fall_mw) if unit.ramp_from_pmin else last_mw
    first_mw = min(first_mw, unit.pmin_mw + rise_mw) if unit.ramp_from_pmin else first_mw
    was_on = on[0] if unit.initial_status_h is None else unit.initial_status_h > 0
    before = None
    if was_on and unit.initial_mw is not None:
        held_mw = min(unit.initial_mw + unit.initial_reserve_mw, unit.pmax_mw)
        if not on[0] and (unit.initial_mw > stop_from_mw or held_mw > last_mw):
            return None
        before = lp.column(unit.initial_mw, unit.initial_mw)
    path = {}
    for t, is_on in enumerate(on):
        if not is_on:
            was_on, before = False, None
            continue
        stops = t + 1 < len(on) and not on[t + 1]
        output = _output(lp, case, unit, t, stop_from_mw if stops else math.inf)
        limits_mw = [rating_mw(unit, t), *[first_mw] * (not was_on), *[last_mw] * stops]
        top = lp.column(0, min(limits_mw))
        lp.row([(1, top), (-1, output)], low=0)
        if before is not None:
            lp.row([(1, top), (-1, before)], high=rise_mw)
            lp.row([(1, before), (-1, output)], high=fall_mw)
        was_on, before, path[t] = True, output, (output, top)
    return path


def _output(lp, case, unit, t, most_mw):
    points = list(zip(*cost_points(unit, rating_mw(unit, t)), strict=True))
    lp.fixed_cost += points[0][1] * case.period_h
    pieces = [
        (-1, lp.column(0, x1 - x0, (y1 - y0) / (x1 - x0) * case.period_h))
        for (x0, y0), (x1, y1) in pairwise(points)
    ]
    output = lp.column(0, most_mw)
    lp.row([(1, output), *pieces], unit.pmin_mw, unit.pmin_mw)
    return output


def _reserves(case, t, outputs, plants):
    """Amounts that the reserve must all reach: MW, plus (share, column) of some outputs."""
    amounts = [(0, [])]
    for name in case.criteria.reserve.split("+") if case.criteria.reserve else []:
        parts = _rule(name, case, t, outputs, plants)
        amounts = [(mw + more_mw, terms + more) for mw, terms in amounts for more_mw, more in parts]
    return [*amounts, (case.reserve_mw[t] if case.reserve_mw else 0, [])]


def _rule(name, case, t, outputs, plants):
    load_mw = case.load_mw[t]
    largest_mw = max((rating_mw(unit, t) for unit, _ in outputs), default=0)
    if name == "largest-output":
        return [(0, []), *((0, [(1, output)]) for _, output in outputs)]
    if name == "california":
        shares = [(0.025 if p.kind == "hydro" else 0.035, output) for p, output in outputs + plants]
        return [(0, shares), *((0, [(0.5, output)]) for _, output in outputs)]
    named_mw = {
        "largest-unit": largest_mw,
        "yukon": largest_mw + 0.1 * load_mw,
        "manitoba": 0.8 * largest_mw + 0.2 * sum(unit.pmax_mw for unit in case.units),
        "ucte": math.sqrt(10 * load_mw + 150**2) - 150,
        "spain-min": 3 * math.sqrt(load_mw),
    }
    if name in named_mw:
        return [(named_mw[name], [])]
    return [(float(name[:-1]) / 100 * load_mw if name.endswith("%") else float(name), [])]


def _limit_response_risk(lp, case, t, outputs, plants):
    """Every state at every load level is either survived or charged to the limit."""

    def reach(plant, output, top_mw):
        column = lp.column(0, top_mw)
        pickup_mw = plant.response_mw_per_min * case.risk_settings.response_time_min
        lp.row([(1, column), (-1, output)], high=pickup_mw)
        return 1, column

    forecast_mw = sum(plant.forecast_mw[t] for plant in case.renewables)
    sure = [reach(plant, output, plant.forecast_mw[t]) for plant, output in plants]
    charges = []
    for left_mw, p in system_states(case, [unit for unit, _ in outputs], t):
        reaches = [reach(*pair, mw) for pair, mw in zip(outputs, left_mw, strict=True) if mw]
        for net_mw, q in net_loads(case, t):
            needed_mw, lost = net_mw + forecast_mw + _CLEAR_OF_TIE_MW, lp.binary()
            lp.row([*reaches, *sure, (needed_mw, lost)], low=needed_mw)
            charges.append((1000 * p * q / case.criteria.max_response_risk, lost))
    lp.row(charges, high=1000)
