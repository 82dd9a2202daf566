"""The data that only long-run adequacy uses."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from ucmodel.case.record import Megawatts, Name, Probability, Record, Series
from ucmodel.errors import Problem


class HydroState(Record):
    """One level of a hydro plant's capability in one month."""

    name: Name
    month: Annotated[int, Field(ge=1, le=12)]
    available_mw: Megawatts
    probability: Probability


class AreaLoad(Record):
    """The part of the load that lies in one area."""

    area: Name
    load_mw: Series


class DurationPoint(Record):
    """A point of a load duration curve: the load is at least `load_mw` for `time_share`."""

    time_share: Probability
    load_mw: Megawatts


class Planning(Record):
    """Hydro capability, areas and their tie, and a load duration curve."""

    hydro: tuple[HydroState, ...] = ()
    area_loads: tuple[AreaLoad, ...] = ()
    tie_mw: Megawatts | None = None
    load_duration: tuple[DurationPoint, ...] = ()

    def _conflicts(self) -> Iterator[Problem]:
        totals: dict[tuple[str, int], tuple[int, float]] = {}
        for index, state in enumerate(self.hydro):
            first, total = totals.get((state.name, state.month), (index, 0.0))
            totals[state.name, state.month] = first, total + state.probability
        for (name, month), (first, total) in totals.items():
            if abs(total - 1) > 1e-6:
                yield Problem(
                    f"the probabilities of {name} in month {month} sum to {total:.6g}",
                    "Make them sum to 1",
                    field="probability",
                    path=("hydro", first, "probability"),
                )
