"""The case: a fleet, a load and the criteria, typed and immutable."""

import math
from collections.abc import Iterator, Mapping
from operator import attrgetter
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from risk.outages.convolution import Floats
from ucmodel.case import plausibility
from ucmodel.case.budget import Budget
from ucmodel.case.cores import on_cores, spare_cores
from ucmodel.case.fuel import Fuel
from ucmodel.case.history import ForecastHistory, repeated_names
from ucmodel.case.interchange import Interchange
from ucmodel.case.learning import Learning, held_out
from ucmodel.case.network import (
    SHARED_BY_ENERGY,
    Bus,
    Line,
    NetworkMode,
    TieLine,
    energy_shares,
    network_conflicts,
)
from ucmodel.case.outage_drivers import Celsius, CommonOutage, TemperatureFactor
from ucmodel.case.planning import Planning
from ucmodel.case.record import (
    MOST_PRICE,
    Name,
    Percent,
    Record,
    Series,
    conflict,
    suggest,
    unless_blank,
)
from ucmodel.case.references import reference_conflicts
from ucmodel.case.reserve_product import ReserveProduct
from ucmodel.case.series import ErrorStep, Renewable
from ucmodel.case.settings import Criteria, RiskSettings, SolveSettings
from ucmodel.case.storage import Storage
from ucmodel.case.support import InterruptibleLoad, StandbyUnit
from ucmodel.case.tables import LOAD_SERIES, NAMED, SERIES, duplicate_names
from ucmodel.case.typical_outages import fill_typical_outages
from ucmodel.case.unit import Unit
from ucmodel.case.without import without_tables
from ucmodel.errors import InputError, Problem

if TYPE_CHECKING:
    import pandas as pd

#: The latest version of case folders, workbooks and saved results.
FORMAT_VERSION = 2

MOST_UNITS = 100_000
MOST_PERIODS = 250_000
MOST_UNIT_PERIODS = 200_000_000
#: The lengths that a period may have: those that divide a day.
PERIOD_MINUTES = tuple(minutes for minutes in range(1440, 0, -1) if 1440 % minutes == 0)

_OWN_SERIES = ("timestamps", *LOAD_SERIES)


class Case(Record):
    """Everything that a study needs. `load_case` reads one; `replace` copies it with changes.

    `notes` says what the source held that is not modelled.
    """

    name: str = "case"
    description: str = ""
    units: Annotated[tuple[Unit, ...], Field(max_length=MOST_UNITS)]
    load_mw: Annotated[Series, Field(max_length=MOST_PERIODS)]
    period_min: int = 60
    timestamps: tuple[str, ...] | None = None
    load_sd_pct: tuple[Percent, ...] | None = None
    load_error: tuple[ErrorStep, ...] = ()
    reserve_mw: Series | None = None
    renewables: tuple[Renewable, ...] = ()
    standby: tuple[StandbyUnit, ...] = ()
    interruptible: tuple[InterruptibleLoad, ...] = ()
    lines: tuple[Line, ...] = ()
    line_events: tuple[tuple[Name, ...], ...] = ()
    planning: Planning = Field(default_factory=Planning)
    criteria: Criteria = Field(default_factory=Criteria)
    risk_settings: RiskSettings = Field(default_factory=RiskSettings)
    notes: tuple[str, ...] = ()
    storage: tuple[Storage, ...] = ()
    interchanges: tuple[Interchange, ...] = ()
    fuels: tuple[Fuel, ...] = ()
    budgets: tuple[Budget, ...] = ()
    reserves: tuple[ReserveProduct, ...] = ()
    temperature_c: tuple[Celsius, ...] | None = None
    temperature_factors: tuple[TemperatureFactor, ...] = ()
    common_outages: tuple[CommonOutage, ...] = ()
    voll_per_mwh: Annotated[float, Field(ge=0, le=MOST_PRICE)] | None = None
    co2_price_per_t: Annotated[float, Field(ge=0, le=MOST_PRICE)] | None = None
    shed_cost_per_mwh: Annotated[float, Field(gt=0, le=MOST_PRICE)] | None = None
    forecast_history: tuple[ForecastHistory, ...] = ()
    buses: tuple[Bus, ...] = ()
    tie_lines: tuple[TieLine, ...] = ()
    network: NetworkMode | None = None

    @classmethod
    def from_frames(cls, units: "pd.DataFrame", load: "pd.DataFrame", **more: Any) -> "Case":
        """A case from tables laid out as its files are.

        `more` takes further tables by file name (`interruptible=...`), and the keys of case.toml.
        """
        from ucmodel.formats import case_from_frames

        return case_from_frames(units, load, **more)

    def to_frames(self) -> dict[str, Any]:
        """The keywords from which `from_frames` makes this case: its tables, and its settings."""
        from ucmodel.formats.export import frames

        return frames(self)

    def __repr__(self) -> str:
        size = f"{len(self.units)} units, {self.periods} periods of {self.period_min} min"
        return f"<Case {self.name!r}: {size}, {self.criteria}>"

    __str__ = __repr__

    @property
    def periods(self) -> int:
        """The number of periods."""
        return len(self.load_mw)

    @property
    def period_h(self) -> float:
        """The length of a period."""
        return self.period_min / 60

    @property
    def has_network(self) -> bool:
        """Whether power flows are modelled: there are buses, and `network` is not none."""
        return bool(self.buses) and self.network != "none"

    @property
    def has_composite_risk(self) -> bool:
        """Whether the risk counts the states in which the network cannot deliver."""
        return self.has_network and self.risk_settings.risk_scope == "composite"

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is valid but probably not meant, such as a load far from the size of the fleet."""
        return (*plausibility.warnings(self), *Learning(self).warnings())

    def periods_in(self, duration_h: float) -> int:
        """The fewest whole periods that last `duration_h`."""
        return max(math.ceil(duration_h / self.period_h - 1e-9), 0)

    def available_mw(self) -> Floats:
        """Each unit's rating by period; zero where it cannot reach its minimum output."""
        ratings_mw = np.empty((len(self.units), self.periods))
        for row_mw, unit in zip(ratings_mw, self.units, strict=True):
            row_mw[:] = np.minimum(unit.available_mw or unit.pmax_mw, unit.pmax_mw)
            row_mw[row_mw < unit.pmin_mw] = 0
        return ratings_mw

    def renewable_range_mw(self) -> tuple[Floats, Floats]:
        """Each renewable plant's minimum and forecast by period."""
        shape, none = (len(self.renewables), self.periods), (0.0,) * self.periods
        low_mw = np.array([plant.min_mw or none for plant in self.renewables]).reshape(shape)
        return low_mw, np.array([plant.forecast_mw for plant in self.renewables]).reshape(shape)

    def replace(self, **changes: Any) -> Self:
        """A checked copy with changes.

        It takes the case's fields, those of `criteria` and `risk_settings` by their own names,
        `periods` to keep the first so many, `without` to leave out optional tables, and
        `typical_outages` to fill missing failure data by kind. `forecast_history` may be a file
        or a frame.
        """
        if (typical := changes.pop("typical_outages", None)) not in (None, True, False):
            raise InputError(conflict("typical_outages", f"{typical!r} is not valid", "Give true"))
        if typical:
            return self.replace(**changes)._with_typical_outages()
        if "without" in changes:
            names = changes.pop("without")
            return without_tables(self.replace(**changes), names)
        if not isinstance(changes.get("forecast_history", ()), list | tuple):
            from ucmodel.formats.history import with_history

            return with_history(self, changes.pop("forecast_history")).replace(**changes)
        known = [*Case.model_fields, *Criteria.model_fields, *RiskSettings.model_fields, "periods"]
        if unknown := [key for key in changes if key not in known]:
            options = [*known, "without", "typical_outages", *SolveSettings.model_fields]
            raise InputError(
                conflict(key, "there is no such option", suggest(key, options)) for key in unknown
            )
        periods = changes.pop("periods", None)
        if changes.get("max_risk", 0) is None:
            changes.setdefault("within_reach", False)
        parts: dict[str, type[Record]] = {"criteria": Criteria, "risk_settings": RiskSettings}
        for field, record in parts.items():
            if inner := {k: changes.pop(k) for k in record.model_fields if k in changes}:
                changes[field] = record(
                    **{**dict(changes.get(field, getattr(self, field))), **inner}
                )
        if changes.get("load_sd_pct") is not None:
            changes.setdefault("load_error", ())
        if "load_mw" in changes and "buses" not in changes:
            changes |= self._idle_buses_for(changes)
        changed = super().replace(**changes) if changes else self
        if periods is None:
            return changed
        if not isinstance(periods, int | np.integer) or not 1 <= periods <= changed.periods:
            message = f"{periods!r} periods were asked for and the case has {changed.periods}"
            raise InputError(conflict("periods", message, f"Use 1 to {changed.periods}"))
        history = {"forecast_history": changed.forecast_history}
        return changed.window(0, int(periods)).model_copy(update=history)

    def _idle_buses_for(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """A network that is not in use must not stand in the way of a load of another length."""
        is_idle = changes.get("network", self.network) == "none"
        has_series = any(bus.load_mw for bus in self.buses)
        if not (is_idle and has_series) or np.size(changes["load_mw"]) == self.periods:
            return {}
        notes = (*changes.get("notes", self.notes), SHARED_BY_ENERGY)
        return {"buses": energy_shares(map(dict, self.buses)), "notes": notes}

    def _with_typical_outages(self) -> Self:
        units, stores = [dict(unit) for unit in self.units], [dict(s) for s in self.storage]
        notes = dict.fromkeys([*self.notes, *fill_typical_outages([*units, *stores])])
        return self.replace(units=units, storage=stores, notes=tuple(notes))

    def with_unit(self, name: str, /, **changes: Any) -> Self:
        """A checked copy in which the unit `name` has changed.

        `changes` are columns of the units table, as in `with_unit("coal", mttf_h=900)`. Failure
        data replace what the unit had in another form, as `Unit.replace` describes.
        """
        names = [unit.name for unit in self.units]
        if name not in names:
            raise InputError(conflict("units", f"{name} is not a unit", suggest(name, names[:500])))
        return self.replace(
            units=[u.replace(**changes) if u.name == name else u for u in self.units]
        )

    def window(self, start: int, stop: int) -> Self:
        """Periods `start` to `stop`, counted as a Python slice. The initial state is unchanged.

        The window learns no forecast error from the periods of the whole case.
        """

        def cut(record: Any, field: str, *inner: str) -> Any:
            if isinstance(record, tuple):
                return tuple(cut(member, field, *inner) for member in record)
            if (value := getattr(record, field)) is None:
                return record
            part = cut(value, *inner) if inner else unless_blank(value[start:stop])
            return record.model_copy(update={field: part})

        shorter = self
        for path in (*_OWN_SERIES, *map(".".join, SERIES)):
            shorter = cut(shorter, *path.split("."))
        shorter = shorter.model_copy(update={"forecast_history": held_out(self)})
        kept = range(self.periods)[start:stop]
        budgets = [b.from_period(kept.start, self.periods, kept.stop) for b in self.budgets]
        return type(self)(**dict(shorter) | {"budgets": tuple(filter(None, budgets))})

    @model_validator(mode="before")
    @classmethod
    def _spread_load_error(cls, fields: Any) -> Any:
        """One percentage stands for every period."""
        if isinstance(fields, Mapping) and np.isscalar(sd_pct := fields.get("load_sd_pct")):
            periods = np.size(fields.get("load_mw", ()))
            fields = {**fields, "load_sd_pct": (sd_pct,) * periods}
        return fields

    @field_validator("period_min")
    @classmethod
    def _divides_a_day(cls, minutes: int) -> int:
        if minutes not in PERIOD_MINUTES:
            message = f"periods of {minutes} minutes do not divide a day"
            remedy = "Use a length that does, such as 120, 60, 30, 15, 10 or 5"
            raise InputError(Problem(message, remedy, field="period_min"))
        return minutes

    @field_validator("load_error")
    @classmethod
    def _sums_to_one(cls, steps: tuple[ErrorStep, ...]) -> tuple[ErrorStep, ...]:
        total = sum(step.probability for step in steps)
        if steps and abs(total - 1) > 1e-6:
            message = f"the probabilities of the load error sum to {total:.6g}"
            raise InputError(Problem(message, "Make them sum to 1", field="probability"))
        return steps

    def _conflicts(self) -> Iterator[Problem]:
        if not self.units:
            yield conflict("units", "there are no units", "Add at least one")
        if not self.load_mw:
            yield conflict("load_mw", "there are no periods", "Add at least one")
        yield from self._length_conflicts()
        yield from self._name_conflicts()
        yield from (*reference_conflicts(self), *repeated_names(self.forecast_history))
        yield from network_conflicts(self)
        if len(self.units) * self.periods > MOST_UNIT_PERIODS:
            message = f"units times periods is past the limit of {MOST_UNIT_PERIODS:,}"
            yield conflict("load_mw", message, "Split the horizon")
        if self.load_error and self.load_sd_pct and any(self.load_sd_pct):
            message = "the load error is given both as steps and as load_sd_pct"
            yield conflict("load_error", message, "Keep one of them")

    def _length_conflicts(self) -> Iterator[Problem]:
        series: dict[tuple[str | int, ...], Any] = {(f,): getattr(self, f) for f in _OWN_SERIES}
        for path, field in SERIES:
            for index, record in enumerate(attrgetter(path)(self)):
                series[*path.split("."), index, field] = getattr(record, field)
        for place, values in series.items():
            if values is not None and len(values) != self.periods:
                message = f"there are {len(values)} values for {self.periods} periods"
                yield Problem(message, "Give one a period", field=str(place[-1]), path=place)

    def _name_conflicts(self) -> Iterator[Problem]:
        yield from duplicate_names({t: [row.name for row in getattr(self, t)] for t in NAMED})
        lines = [line.name for line in self.lines if not line.common_mode_of]
        groups: list[tuple[tuple[str | int, ...], tuple[str, ...]]] = [
            *((("lines", i, "common_mode_of"), x.common_mode_of) for i, x in enumerate(self.lines)),
            *((("line_events", i), event) for i, event in enumerate(self.line_events)),
        ]
        known = set(lines)
        for place, names in groups:
            if place[0] == "line_events" and not names:
                yield Problem("an event names no line", "Name one or remove it", path=place)
            for name in set(names) - known:
                remedy = suggest(name, lines[:50]) if lines else "Add it to the lines"
                yield Problem(f"{name} is not a line", remedy, field="lines", path=place)


def apply_options(case: Case, options: Mapping[str, Any]) -> tuple[Case, SolveSettings]:
    """Split `SolveOptions` into the case they describe and the settings of the search."""
    settings = {key: value for key, value in options.items() if key in SolveSettings.model_fields}
    changes = {key: value for key, value in options.items() if key not in settings}
    return case.replace(**changes), on_cores(SolveSettings(**settings), spare_cores())
