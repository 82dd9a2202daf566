"""An independent check of a schedule. It walks through time and shares nothing with the model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ucmodel.case import Case, Unit
from ucmodel.results.schedule import Schedule

TOLERANCE_MW = 1e-3
_TOLERANCE_H = 1e-6


@dataclass(frozen=True, slots=True)
class Violation:
    """A broken rule. `period` counts from 1; `unit` is None for the power balance."""

    period: int
    unit: str | None
    rule: str
    detail: str

    def __str__(self) -> str:
        who = "" if self.unit is None else f"{self.unit}, "
        return f"{who}period {self.period}: {self.rule} ({self.detail})"


def violations(case: Case, schedule: Schedule) -> list[Violation]:
    """Every operating rule that `schedule` breaks, in order of time."""
    found = list(_balance(case, schedule))
    for unit, on, output_mw in zip(case.units, schedule.on, schedule.output_mw, strict=True):
        broken = [
            *_outputs(unit, on.tolist(), output_mw.tolist()),
            *_minimum_times(unit, on.tolist(), case.period_h),
            *_ramps(unit, on.tolist(), output_mw.tolist(), case.period_h),
        ]
        found += [Violation(period, unit.name, rule, detail) for period, rule, detail in broken]
    for plant, outputs_mw in zip(case.renewables, schedule.renewable_mw, strict=True):
        for t, mw in enumerate(outputs_mw):
            low_mw, high_mw = plant.min_mw[t] if plant.min_mw else 0, plant.forecast_mw[t]
            if not low_mw - TOLERANCE_MW <= mw <= high_mw + TOLERANCE_MW:
                detail = f"{mw:g} MW is outside {low_mw:g} to {high_mw:g}"
                found.append(Violation(t + 1, plant.name, "renewable output", detail))
    return sorted(found, key=lambda violation: violation.period)


def _balance(case: Case, schedule: Schedule) -> Iterator[Violation]:
    supplied_mw = schedule.output_mw.sum(axis=0) + schedule.renewable_mw.sum(axis=0)
    for period, (mw, load_mw) in enumerate(zip(supplied_mw, case.load_mw, strict=True), 1):
        if not abs(mw - load_mw) <= TOLERANCE_MW + 1e-8 * load_mw:
            yield Violation(period, None, "balance", f"{mw:.3f} MW for a load of {load_mw:.3f}")


Broken = Iterator[tuple[int, str, str]]


def _outputs(unit: Unit, states: list[bool], outputs_mw: list[float]) -> Broken:
    for period, (on, mw) in enumerate(zip(states, outputs_mw, strict=True), 1):
        top_mw = unit.available_mw[period - 1] if unit.available_mw else unit.pmax_mw
        available = top_mw > 0 and top_mw >= unit.pmin_mw
        if not on:
            if not abs(mw) <= TOLERANCE_MW:
                yield period, "output while off", f"{mw:g} MW"
            if unit.must_run and available:
                yield period, "must-run", "the unit is off"
        elif not available:
            yield period, "availability", "the unit is on while unavailable"
        elif not mw >= unit.pmin_mw - TOLERANCE_MW:
            yield period, "minimum output", f"{mw:g} MW is below {unit.pmin_mw:g}"
        elif mw > top_mw + TOLERANCE_MW:
            yield period, "maximum output", f"{mw:g} MW is above {top_mw:g}"


def _minimum_times(unit: Unit, states: list[bool], period_h: float) -> Broken:
    history_h = unit.initial_status_h
    was_on, spell_h = (
        (states[0], math.inf) if history_h is None else (history_h > 0, abs(history_h))
    )
    for period, on in enumerate(states, 1):
        if on != was_on:
            needed_h, word = (unit.min_up_h, "up") if was_on else (unit.min_down_h, "down")
            if spell_h < needed_h - _TOLERANCE_H:
                yield period, f"minimum {word} time", f"{spell_h:g} h of {needed_h:g}"
            was_on, spell_h = on, 0.0
        spell_h += period_h


def _ramps(unit: Unit, states: list[bool], outputs_mw: list[float], period_h: float) -> Broken:
    def limit(mw: float | None, factor: float = 1.0) -> float:
        return math.inf if mw is None else mw * factor

    rise_mw = limit(unit.ramp_up_mw_per_h, period_h)
    fall_mw = limit(unit.ramp_down_mw_per_h, period_h)
    first_mw, last_mw = limit(unit.startup_limit_mw), limit(unit.shutdown_limit_mw)
    if unit.ramp_from_pmin:
        first_mw = min(first_mw, unit.pmin_mw + rise_mw)
        last_mw = min(last_mw, unit.pmin_mw + fall_mw)
    known = unit.initial_status_h is not None
    was_on = (unit.initial_status_h or 0) > 0 if known else states[0]
    was_mw = unit.initial_mw if known else None
    for period, (on, mw) in enumerate(zip(states, outputs_mw, strict=True), 1):
        checks = []
        if on and not was_on:
            checks = [("start-up limit", mw, first_mw)]
        elif was_on and was_mw is not None and on:
            checks = [("ramp up", mw - was_mw, rise_mw), ("ramp down", was_mw - mw, fall_mw)]
        elif was_on and was_mw is not None:
            checks = [("shut-down limit", was_mw, last_mw)]
            if period == 1 and was_mw <= last_mw + TOLERANCE_MW:
                held_mw = min(was_mw + unit.initial_reserve_mw, unit.pmax_mw)
                checks = [("shut-down limit", held_mw, limit(unit.shutdown_limit_mw))]
        for rule, value_mw, most_mw in checks:
            if value_mw > most_mw + TOLERANCE_MW:
                yield period, rule, f"{value_mw:g} MW is above {most_mw:g}"
        was_on, was_mw = on, mw
