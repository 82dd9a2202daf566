"""UnitCommitment.jl JSON, versions 0.2 to 0.4. Its costs and ramp limits are per time step."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from ucmodel.case.case import MOST_PERIODS
from ucmodel.errors import InputError, Problem
from ucmodel.formats.draft import Draft, Fields, Place
from ucmodel.formats.foreign.documents import Shape, case_name, report_unknown_keys, shaped
from ucmodel.formats.tables.periods import PERIOD_MINUTES
from ucmodel.formats.tables.reading import Reading

_LISTED = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
#: One value for every step, or a value a step.
Values = Annotated[list[Annotated[float, Field(ge=-1e15, le=1e15)]], _LISTED]
Flags = Annotated[list[bool | None], _LISTED]

#: The format's own figure for no limit.
_UNLIMITED_MW = 1e6


class _Parameters(Shape):
    version: str | float = Field("0.2", alias="Version")
    horizon_h: float | None = Field(None, alias="Time horizon (h)")
    older_horizon_h: float | None = Field(None, alias="Time (h)")
    horizon_min: float | None = Field(None, alias="Time horizon (min)")
    step_min: int = Field(60, alias="Time step (min)")
    scenario: Any = Field(None, alias="Scenario name")


class _Bus(Shape):
    load_mw: Values = Field(alias="Load (MW)")


class _Generator(Shape):
    bus: Any = Field(None, alias="Bus")
    type: str = Field("Thermal", alias="Type", pattern="(?i)^(thermal|profiled)$")
    curve_mw: list[Values] = Field([], alias="Production cost curve (MW)")
    cost_curve: list[Values] = Field([], alias="Production cost curve ($)")
    startup_tiers: list[float] = Field([0.0], alias="Startup costs ($)")
    delays_h: list[float] = Field([1.0], alias="Startup delays (h)")
    shutdown_cost: float = Field(0.0, alias="Shutdown cost ($)")
    min_up_h: float = Field(1.0, alias="Minimum uptime (h)")
    min_down_h: float = Field(1.0, alias="Minimum downtime (h)")
    ramp_up_mw_per_h: float = Field(_UNLIMITED_MW, alias="Ramp up limit (MW)")
    ramp_down_mw_per_h: float = Field(_UNLIMITED_MW, alias="Ramp down limit (MW)")
    startup_limit_mw: float = Field(_UNLIMITED_MW, alias="Startup limit (MW)")
    shutdown_limit_mw: float = Field(_UNLIMITED_MW, alias="Shutdown limit (MW)")
    initial_status_h: float | None = Field(None, alias="Initial status (h)")
    initial_mw: float | None = Field(None, alias="Initial power (MW)")
    must_run: Flags = Field([False], alias="Must run?")
    fixed: Flags = Field([None], alias="Commitment status")
    eligible: list[str] = Field([], alias="Reserve eligibility")
    provides_reserve: Flags = Field([True], alias="Provides spinning reserves?")
    energy_cost_per_mwh: Values = Field([], alias="Cost ($/MW)")
    min_mw: Values = Field([0.0], alias="Minimum power (MW)")
    forecast_mw: Values = Field([], alias="Maximum power (MW)")


class _Reserve(Shape):
    type: str = Field(alias="Type")
    amount_mw: Values = Field(alias="Amount (MW)")
    penalty: float = Field(-1.0, alias="Shortfall penalty ($/MW)")


class _Instance(Shape):
    parameters: _Parameters = Field(alias="Parameters")
    buses: dict[str, _Bus] = Field(alias="Buses")
    generators: dict[str, _Generator] = Field(alias="Generators")
    reserves: dict[str, _Reserve] = Field({}, alias="Reserves")
    lines: dict[str, Any] = Field({}, alias="Transmission lines")
    contingencies: dict[str, Any] = Field({}, alias="Contingencies")
    storage: dict[str, Any] = Field({}, alias="Storage units")
    loads: dict[str, Any] = Field({}, alias="Price-sensitive loads")
    source: Any = Field(None, alias="SOURCE")


_TITLES = {name: field.alias or name for name, field in _Generator.model_fields.items()}
_TITLES |= dict.fromkeys(["pmin_mw", "pmax_mw", "available_mw"], _TITLES["curve_mw"])


def read_ucjl(path: Path, document: dict[str, Any], reading: Reading) -> Draft:
    """A deterministic instance, or one scenario, with its buses taken as one."""
    _check_version(path, document.get("Parameters"))
    data = shaped(_Instance, _without_nulls(_with_named_reserves(document)), path)
    draft = Draft(path, reading, name=case_name(path), period_min=data.parameters.step_min)
    draft.places["load_mw",] = Place(str(path), column="the sum of Buses.Load (MW)")
    reader = _Reader(draft, data)
    loads = (reader.series(b.load_mw, f"Buses.{n}.Load (MW)") for n, b in data.buses.items())
    draft.fields["load_mw"] = sum(loads, np.zeros(reader.periods)).tolist()
    for name, generator in data.generators.items():
        with draft.filling("units"):
            reader.generator(name, generator)
    reader.reserves()
    if len(data.buses) > 1 or data.lines:
        draft.leave_out(f"the network of {len(data.buses)} buses and {len(data.lines)} lines")
    draft.leave_out("contingencies", data.contingencies)
    draft.leave_out("storage units", data.storage)
    draft.leave_out("price-sensitive loads", data.loads)
    for what, names in reader.lost.items():
        draft.leave_out(what, names)
    parts = (data.buses, data.generators, data.reserves)
    report_unknown_keys(draft, [data, data.parameters, *(r for p in parts for r in p.values())])
    return draft


def _fault(file: object, key: str, message: str, remedy: str) -> InputError:
    return InputError(Problem(message, remedy, str(file), field=key))


def _check_version(path: Path, parameters: Any) -> None:
    version = str(parameters.get("Version") or "0.2") if isinstance(parameters, dict) else "0.2"
    if not re.fullmatch(r"0\.[1-4](\..*)?", version):
        message = f"version {version[:20]} is newer than those known, or is no version"
        raise _fault(path, "Parameters.Version", message, "Use a file of version 0.2 to 0.4")


def _without_nulls(value: Any) -> Any:
    """Null asks for the default."""
    if isinstance(value, dict):
        return {key: _without_nulls(inner) for key, inner in value.items() if inner is not None}
    return value


def _with_named_reserves(document: dict[str, Any]) -> dict[str, Any]:
    """Version 0.2 gives each reserve as a bare amount, under a key such as `Spinning (MW)`."""
    if not isinstance(reserves := document.get("Reserves"), dict):
        return document
    named = {
        key: {"Type": key.removesuffix(" (MW)"), "Amount (MW)": v} if key.endswith(" (MW)") else v
        for key, v in reserves.items()
    }
    return {**document, "Reserves": named}


class _Reader:
    def __init__(self, draft: Draft, data: _Instance) -> None:
        self.draft, self.data = draft, data
        self.lost: dict[str, list[str]] = defaultdict(list)
        given, step_min = data.parameters, data.parameters.step_min
        if step_min not in PERIOD_MINUTES:
            message = f"steps of {step_min} minutes are not supported"
            raise _fault(draft.file, "Parameters.Time step (min)", message, "Use 60, 30, 15 or 5")
        steps = (
            given.horizon_min or 60 * (given.horizon_h or given.older_horizon_h or 0)
        ) / step_min
        if not 1 <= steps <= MOST_PERIODS or abs(steps - round(steps)) > 1e-6:
            remedy = f"Give a whole number of steps, within the limit of {MOST_PERIODS:,}"
            raise _fault(
                draft.file, "Parameters.Time horizon (h)", f"it has {steps:g} steps", remedy
            )
        self.periods, self.period_h = round(steps), step_min / 60

    def series(self, values: list[Any], key: str, steps: int | None = None) -> Any:
        """An array with a value for each step, or for only the first `steps`."""
        if len(values) not in (1, self.periods):
            message = f"there are {len(values)} values for {self.periods} time steps"
            raise _fault(self.draft.file, key, message, "Give one value, or one a step")
        self.draft.make_room(steps or self.periods)
        return np.broadcast_to(np.array(values), steps or self.periods)

    def generator(self, name: str, given: _Generator) -> None:
        place = Place(self.draft.file, key=f"Generators.{name}", titles=_TITLES)
        if given.type.lower() == "profiled":
            self.draft.add("renewables", {"name": name, **self._profiled(name, given)}, place)
        elif fields := self._thermal(name, given):
            self.draft.add("units", {"name": name, **fields}, place)

    def _of(self, name: str, field: str, values: list[Any], steps: int | None = None) -> Any:
        return self.series(values, f"Generators.{name}.{_TITLES[field]}", steps)

    def _profiled(self, name: str, given: _Generator) -> Fields:
        prices = self._of(name, "energy_cost_per_mwh", given.energy_cost_per_mwh)
        if np.ptp(prices):
            self.lost["costs that vary in time; the mean is used"].append(name)
        return {
            "forecast_mw": self._of(name, "forecast_mw", given.forecast_mw).tolist(),
            "min_mw": self._of(name, "min_mw", given.min_mw).tolist()
            if any(given.min_mw)
            else None,
            "energy_cost_per_mwh": float(prices.mean()) / self.period_h,
        }

    def _thermal(self, name: str, given: _Generator) -> Fields | None:
        for first, second in [("curve_mw", "cost_curve"), ("delays_h", "startup_tiers")]:
            if not 0 < len(getattr(given, first)) == len(getattr(given, second)):
                message = f"it is missing, or not as long as {_TITLES[first]}"
                key = f"Generators.{name}.{_TITLES[second]}"
                raise _fault(self.draft.file, key, message, "Give both, of one length")
        fields = self._curve(name, given)
        if not fields["pmax_mw"]:
            self.lost["units of 0 MW"].append(name)
            return None
        for field in (
            "ramp_up_mw_per_h",
            "ramp_down_mw_per_h",
            "startup_limit_mw",
            "shutdown_limit_mw",
        ):
            if (mw := getattr(given, field)) < _UNLIMITED_MW:
                fields[field] = mw / self.period_h if field.startswith("ramp") else mw
        for field in ("min_up_h", "min_down_h", "shutdown_cost", "initial_status_h"):
            fields[field] = getattr(given, field)
        # The format allows a unit that is off a trace of output.
        is_off = (given.initial_status_h or 0) < 0 and abs(given.initial_mw or 0) <= 1e-3
        fields["initial_mw"] = None if is_off else given.initial_mw
        tiers = zip(given.delays_h, given.startup_tiers, strict=True)
        fields["startup_tiers"] = [{"after_h": hours, "cost": cost} for hours, cost in tiers]
        return fields

    def _curve(self, name: str, given: _Generator) -> Fields:
        """The curve of the step with most capacity, and what holds the unit on or off."""
        lists: list[list[Any]] = [*given.curve_mw, *given.cost_curve, given.fixed, given.must_run]
        steps = self.periods if max(map(len, lists)) > 1 or False in given.fixed else 1
        outputs_mw = np.array([self._of(name, "curve_mw", mw, steps) for mw in given.curve_mw])
        costs = np.array([self._of(name, "cost_curve", cost, steps) for cost in given.cost_curve])
        step = int(outputs_mw[-1].argmax())
        points = dict(zip(outputs_mw[:, step].tolist(), costs[:, step].tolist(), strict=True))
        on_curve = np.interp(outputs_mw, outputs_mw[:, step], costs[:, step])
        if np.ptp(outputs_mw[0]) or not np.allclose(on_curve, costs):
            self.lost["cost curves or minimum outputs that vary in time"].append(name)
        fixed = self._of(name, "fixed", given.fixed, steps).tolist()
        must_run = self._of(name, "must_run", given.must_run, steps).tolist()
        available_mw = np.where([state is False for state in fixed], 0, outputs_mw[-1])
        held_on = np.array([bool(a or b) for a, b in zip(fixed, must_run, strict=True)])
        always = bool(held_on.any() and held_on[available_mw > 0].all())
        if held_on.any() and not always:
            self.lost["being held on in only some periods"].append(name)
        pmax_mw = float(outputs_mw[-1, step])
        return {
            "pmin_mw": float(outputs_mw[0, step]),
            "pmax_mw": pmax_mw,
            "must_run": always,
            "available_mw": available_mw.tolist() if available_mw.min() < pmax_mw else None,
            "cost_curve": [
                {"output_mw": mw, "cost_per_h": cost / self.period_h} for mw, cost in points.items()
            ],
        }

    def reserves(self) -> None:
        """The spinning reserves add up to one, which every unit may hold."""
        spinning = {n: r for n, r in self.data.reserves.items() if r.type.lower() == "spinning"}
        self.lost["reserves other than spinning"] = [
            n for n in self.data.reserves if n not in spinning
        ]
        amounts = [self.series(r.amount_mw, f"Reserves.{n}") for n, r in spinning.items()]
        if not np.any(amounts):
            return
        self.draft.fields["reserve_mw"] = np.sum(amounts, axis=0).tolist()
        self.lost["penalties for a shortfall of reserve, which must be met in full"] = [
            name for name, reserve in spinning.items() if reserve.penalty >= 0
        ]
        named = [name for name in spinning if not name.endswith(" (MW)")]
        self.lost["limits on which units may hold reserve"] = [
            name
            for name, given in self.data.generators.items()
            if given.type.lower() == "thermal"
            and not (all(given.provides_reserve) and set(given.eligible).issuperset(named))
        ]
