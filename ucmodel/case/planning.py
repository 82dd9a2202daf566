"""The data that only long-run adequacy uses."""

from calendar import month_name
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from ucmodel.case.record import Megawatts, Name, Probability, Record, Series, conflict
from ucmodel.errors import Problem


class HydroState(Record):
    """One level of the capability of the unit `name`, in one month."""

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
    """Hydro capability, areas and their tie, and a load duration curve.

    With no `tie_mw` the tie has no limit. A curve, if there is one, stands for a year and
    takes the place of the load series.
    """

    hydro: tuple[HydroState, ...] = ()
    area_loads: tuple[AreaLoad, ...] = ()
    tie_mw: Megawatts | None = None
    load_duration: tuple[DurationPoint, ...] = ()
    curve_of_daily_peaks: bool = False

    def _conflicts(self) -> Iterator[Problem]:
        yield from self._hydro_conflicts()
        yield from self._curve_conflicts()
        areas = [area.area for area in self.area_loads]
        for index, area in enumerate(areas):
            if area in areas[:index]:
                message, path = f"area {area} has two loads", ("area_loads", index, "area")
                yield Problem(message, "Keep one of them", field="area", path=path)

    def _curve_conflicts(self) -> Iterator[Problem]:
        points = self.load_duration

        def fault(index: int, field: str, message: str, remedy: str) -> Problem:
            return Problem(message, remedy, field=field, path=("load_duration", index, field))

        if points and points[0].time_share != 0:
            yield fault(0, "time_share", "the curve has no peak", "Start it at a time_share of 0")
        if points and points[-1].time_share != 1:
            remedy = "End it at a time_share of 1"
            yield fault(len(points) - 1, "time_share", "the curve has no least load", remedy)
        for index, (before, point) in enumerate(pairwise(points), 1):
            if point.time_share < before.time_share or point.load_mw > before.load_mw:
                remedy = "List the points with time_share rising and load_mw falling"
                yield fault(index, "load_mw", "this point of the curve is out of order", remedy)
        if self.curve_of_daily_peaks and not points:
            remedy = "Give a load duration curve, or remove this setting"
            yield conflict("curve_of_daily_peaks", "there is no curve", remedy)

    def _hydro_conflicts(self) -> Iterator[Problem]:
        totals: dict[tuple[str, int], tuple[int, float]] = {}
        for index, state in enumerate(self.hydro):
            first, total = totals.get((state.name, state.month), (index, 0.0))
            totals[state.name, state.month] = first, total + state.probability
        for (name, month), (first, total) in totals.items():
            if abs(total - 1) > 1e-6:
                yield Problem(
                    f"the probabilities of {name} in month {month} ({month_name[month]}) "
                    f"sum to {total:.6g}",
                    "Make them sum to 1",
                    field="probability",
                    path=("hydro", first, "probability"),
                )
