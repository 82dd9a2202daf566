"""Small cases for the adequacy tests."""

import risk
from ucmodel.case import AreaLoad, Case, Planning, Unit

SIZES_AND_RATES = [(50, 0.05), (30, 0.1), (20, 0.02)]
UNITS = [risk.Unit(*unit) for unit in SIZES_AND_RATES]


def small(load_mw=(60, 80), **fields):
    """Units a, b and c of 50, 30 and 20 MW."""
    units = [
        Unit(name=name, pmax_mw=mw, forced_outage_rate=rate)
        for name, (mw, rate) in zip("abc", SIZES_AND_RATES, strict=True)
    ]
    return Case(**{"units": units, "load_mw": load_mw, **fields})


def two_areas(north_mw=(60, 80), south_mw=(70, 45), tie_mw=15, **fields):
    """The small fleet in each of two areas."""
    units = [
        unit.replace(name=f"{area}_{unit.name}", area=area)
        for area in ("north", "south")
        for unit in small().units
    ]
    loads = [AreaLoad(area="north", load_mw=north_mw), AreaLoad(area="south", load_mw=south_mw)]
    total_mw = [a + b for a, b in zip(north_mw, south_mw, strict=True)]
    planning = Planning(area_loads=loads, tie_mw=tie_mw)
    return Case(units=units, load_mw=total_mw, planning=planning, **fields)
