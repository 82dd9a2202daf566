"""The tables of our own format. Their columns are the plain fields of the case's records."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from ucmodel import case
from ucmodel.case.record import Record
from ucmodel.formats.tables.columns import Column, Kind
from ucmodel.formats.tables.periods import PERIOD_COLUMNS

#: Separates the names of lines in one cell.
AND = "+"

_KINDS: dict[Any, Kind] = {float: "number", int: "whole", bool: "flag", str: "text"}
_NAMES = "unit name, gen uid, generator name, generator, gen, plant, unit id, id"
_SYNONYMS = {
    "name": f"unit, {_NAMES}",
    "unit": f"name, {_NAMES}",
    "count": "number of units, no of units, unit count, quantity, qty",
    "pmax_mw": "capacity, max output, max power, max capacity, rating, rated power, size, p nom,"
    " installed capacity, nameplate capacity",
    "pmin_mw": "min output, min power, min capacity, min load, min stable level, min generation",
    "priority": "priority order, loading order, merit order",
    "kind": "technology, unit type, type, fuel, fuel type, carrier",
    "no_load_cost_per_h": "no load",
    "energy_cost_per_mwh": "marginal cost, variable cost, incremental cost, linear cost",
    "startup_cost": "start cost, hot start cost, hot startup cost",
    "cold_startup_cost": "cold start cost",
    "shutdown_cost": "stop cost",
    "min_up_h": "min up time, min on time, min run time, mut",
    "min_down_h": "min down time, min off time, mdt",
    "ramp_up_mw_per_h": "ramp up rate, ramp up limit",
    "ramp_down_mw_per_h": "ramp down rate, ramp down limit",
    "response_mw_per_min": "response rate",
    "initial_status_h": "initial state",
    "initial_mw": "initial output, initial power",
    "failure_rate_per_year": "failures per year, lambda, λ",
    "repair_rate_per_year": "repairs per year",
    "mttf_h": "mean time to failure",
    "mttr_h": "mean time to repair, repair time",
    "forced_outage_rate": "for, unavailability",
    "load_mw": "demand, system load, total load, total demand, load forecast, demand forecast",
    "load_sd_pct": "sd, load std, demand sd",
    "reserve_mw": "reserves, spinning reserve, reserve requirement",
    "mw": "size, capacity, load",
    "notice_min": "notice time",
    "output_mw": "power, dispatch, generation, p, mw",
    "after_h": "hours off, time off",
    "probability": "prob",
    "on": "status, committed, commitment, online, on/off",
}


def column(name: str, kind: Kind = "number", *, required: bool = False) -> Column:
    """A column with its synonyms."""
    synonyms = _SYNONYMS[name].split(", ") if name in _SYNONYMS else []
    return Column(name, kind, required, tuple(synonyms))


def plain_fields(record: type[Record]) -> Iterator[tuple[str, Kind]]:
    """The fields of a record that fit in a cell."""
    for name, info in record.model_fields.items():
        annotation: Any = info.annotation
        while get_origin(annotation) in (Annotated, Union, UnionType):
            annotation = get_args(annotation)[0]
        if annotation in _KINDS:
            yield name, _KINDS[annotation]


@dataclass(frozen=True)
class RowTable:
    """A table with a row for each record at `path` in the case."""

    name: str
    record: type[Record]
    path: tuple[str, ...]
    more: tuple[Column, ...] = ()

    @cached_property
    def columns(self) -> list[Column]:
        """Every column that it may have."""
        fields = self.record.model_fields
        own = [
            column(name, kind, required=fields[name].is_required())
            for name, kind in plain_fields(self.record)
        ]
        return [*own, *self.more]


UNITS = RowTable("units", case.Unit, ("units",), (column("count", "whole"),))
RENEWABLES = RowTable("renewables", case.Renewable, ("renewables",))
LINES = RowTable("lines", case.Line, ("lines",), (column("common_mode_of", "text"),))

#: Tables that need nothing but their own rows.
LISTS = (
    RowTable("standby", case.StandbyUnit, ("standby",)),
    RowTable("interruptible", case.InterruptibleLoad, ("interruptible",)),
    RowTable("load_error", case.ErrorStep, ("load_error",)),
    RowTable("hydro", case.HydroState, ("planning", "hydro")),
    RowTable("load_duration", case.DurationPoint, ("planning", "load_duration")),
)

_OWNER = (column("unit", "text", required=True),)
#: Tables whose rows belong to the unit that they name; their paths start at that unit.
PARTS = (
    RowTable("cost_curves", case.CostPoint, ("cost_curve",), _OWNER),
    RowTable("startup_tiers", case.StartupTier, ("startup_tiers",), _OWNER),
    RowTable("derated_states", case.DeratedState, ("derated_states",), _OWNER),
    RowTable("transitions", case.Transition, ("transitions",), _OWNER),
)

LOAD_SERIES = ("load_mw", "load_sd_pct", "reserve_mw")
LOAD_COLUMNS = (*PERIOD_COLUMNS, *(column(s, required=s == "load_mw") for s in LOAD_SERIES))
EVENT_COLUMNS = (column("lines", "text", required=True),)

#: Tables with a row a period and a column a name, and the field that each column fills.
SERIES = {
    "availability": "available_mw",
    "renewable_forecast": "forecast_mw",
    "renewable_min": "min_mw",
    "area_load": "load_mw",
}

SETTINGS = "case"
TABLES = (
    "load",
    "line_events",
    *(table.name for table in (UNITS, RENEWABLES, LINES, *LISTS, *PARTS)),
    *SERIES,
)
