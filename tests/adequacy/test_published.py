"""Every row of the 1966 dissertation's tables; figures/README.md gives the credit."""

import csv
import functools
import itertools
import math
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

import risk
import ucmodel
from risk.adequacy import (
    LoadCurve,
    OutageFrequency,
    RepairableUnit,
    Supply,
    hydro_unit,
    lyman,
    prorate,
)
from ucmodel.case import HydroState, Planning

CLASSES_MW = (0, 25, 50, 75, 100)


def number(text):
    try:
        return float(text)
    except ValueError:
        return text or None


def rows(table):
    """The printed rows, with each misprint put right."""
    text = (Path(__file__).parent / "figures" / f"{table}.csv").read_text()
    found = list(csv.DictReader(text.splitlines()))
    assert found
    for row in found:
        row.update(pair.split("=") for pair in row.pop("recomputed", "").split())
    return [{column: number(cell) for column, cell in row.items()} for row in found]


def total(quantity):
    return next(row for row in rows("totals") if row["quantity"] == quantity)


def fleet(system):
    listed = [row for row in rows("systems") if row["system"] == system]
    return [risk.Unit(row["capacity_mw"], row["outage_rate"]) for row in listed]


@functools.cache
def table_of(system):
    return risk.outage_table(fleet(system))


def exactly(table, outage_mw):
    return float(table.at_least(outage_mw) - table.more_than(outage_mw))


def test_exact_outage_table():
    table, printed = table_of("five_unit"), rows("2.2")
    assert table.outage_mw.tolist() == [row["outage_mw"] for row in printed]
    assert table.probability == approx([row["probability"] for row in printed], abs=2e-10)


def test_proration():
    printed = [row["prorated"] for row in rows("2.3")]
    assert prorate(table_of("five_unit"), 25) == approx(printed, abs=2e-10)


@pytest.mark.parametrize("name", ["2.4", "6.4"])
def test_cumulative_tables(name):
    for row in rows(name):
        found = table_of(row["system"]).at_least(row["outage_mw"])
        assert found == approx(row["cumulative"], abs=2e-10), row


@pytest.mark.parametrize("rate", [0.02, 0.03, 0.04, 0.05])
def test_computer_printout(rate):
    # The program kept its first unit at 0.02 in every run.
    first, *others = fleet("western_up")
    table = risk.outage_table([first, *(risk.Unit(unit.capacity_mw, rate) for unit in others)])
    printed = [row for row in rows("6.9") if row["outage_rate"] == rate]
    assert table.outage_mw.tolist() == [row["outage_mw"] for row in printed]
    assert table.cumulative == approx([row["cumulative"] for row in printed], rel=1e-6, abs=0)


def test_expected_energy_loss():
    table, sum_kwh = table_of("western_up"), 0.0
    for row in rows("2.5"):
        probability = exactly(table, row["outage_mw"])
        loss_kwh = probability * row["energy_lost_kwh"]
        assert probability == approx(row["probability"], rel=0.0025), row
        assert loss_kwh == approx(row["expected_loss_kwh"], rel=0.0025), row
        sum_kwh += loss_kwh
    assert sum_kwh == approx(total("expected_loss_kwh")["expected_loss_kwh"], rel=0.001)
    index = total("energy_index")
    assert 1 - sum_kwh / index["total_energy_kwh"] == approx(index["energy_index"], abs=1e-6)


def test_the_bundled_system_is_the_published_one():
    case = ucmodel.load_case("western-up")
    study = ucmodel.adequacy(case)
    printed = [row["cumulative"] for row in rows("6.9") if row["outage_rate"] == 0.02]
    assert study.outage_table.cumulative.tolist() == approx(printed, rel=1e-6, abs=0)
    points = case.planning.load_duration
    curve = LoadCurve([p.time_share for p in points], [p.load_mw for p in points])
    for row in rows("2.5"):
        if row["outage_mw"] >= 35 and row["status"] == "ok":
            lost_kwh = curve.above(224 - row["outage_mw"])[1] * 8760e3
            assert lost_kwh == approx(row["energy_lost_kwh"], rel=0.02), row


def test_loss_of_load_by_the_first_method():
    table, products = table_of("six_unit"), []
    for row in rows("2.6"):
        greater = table.more_than(row["outage_mw"])
        products.append(greater * row["interval"])
        assert greater == approx(row["greater"], abs=1e-6), row
        assert products[-1] == approx(row["greater_times_interval"], abs=1e-6), row
    assert sum(products) == approx(total("lolp_method_1")["lolp_method_1"], abs=1e-6)


def test_loss_of_load_by_the_second_method():
    table, printed = table_of("six_unit"), rows("2.7")
    left_mw = [table.capacity_mw - row["outage_mw"] for row in printed]
    curve = LoadCurve([row["time_short"] for row in printed], left_mw)
    for row, mw in zip(printed, left_mw, strict=True):
        probability = exactly(table, row["outage_mw"])
        product = probability * curve.above(mw)[0]
        assert probability == approx(row["probability"], abs=1e-6, rel=0.001), row
        assert product == approx(row["probability_times_time"], abs=1e-6), row
    assert curve.loss_of_load(table)[0] == approx(total("lolp_method_2")["lolp_method_2"], abs=1e-6)


def test_the_terms_of_lymans_method():
    units = fleet("western_up")
    sizes_mw = np.array([unit.capacity_mw for unit in units])
    assert sizes_mw.mean() == approx(total("mean_size_mw")["mean_size_mw"], rel=0.001)
    assert sizes_mw.var() == approx(total("size_variance")["size_variance"], rel=0.001)
    for row in rows("3.2"):
        out = int(row["units_out"])
        term = float(lyman(units, row["outage_mw"], units_out=[out]))
        binomial = math.comb(11, out) * 0.02**out * 0.98 ** (11 - out)
        assert term == approx(row["lyman"], rel=0.05), row
        assert term / binomial == approx(row["tail"], rel=0.05), row
        assert -NormalDist().inv_cdf(term / binomial) == approx(row["z"], abs=0.015), row
        if row["binomial"] is not None:
            assert lyman(units, -1e3, units_out=[out]) == approx(row["binomial"], rel=0.05), row


def test_lyman_beside_the_exact_value():
    for row in rows("3.3"):
        orders = map(int, row["units_out"].split())
        estimate = lyman(fleet("western_up"), row["outage_mw"], units_out=orders)
        exact = table_of("western_up").at_least(row["outage_mw"])
        assert estimate == approx(row["lyman"], rel=0.05), row
        assert exact == approx(row["cumulative"], rel=1e-6), row


@functools.cache
def strandrud():
    sizes_mw = [14.14] * 7 + [31.25] * 4
    return OutageFrequency([RepairableUnit(risk.Unit(mw, 0.02), 0.02 * 8760) for mw in sizes_mw])


def to_fourth_order(outage_mw):
    """Our probability and frequency, less the states of higher order that the source leaves out."""
    probability, per_year = strandrud().table.at_least(outage_mw), strandrud().per_year(outage_mw)
    for small, large in itertools.product(range(8), range(5)):
        if (out := small + large) > 4 and small * 14.14 + large * 31.25 >= outage_mw:
            state = math.comb(7, small) * math.comb(4, large) * 0.02**out * 0.98 ** (11 - out)
            probability = probability - state
            per_year = per_year - state * (out / 0.02 - (11 - out) / 0.98)
    return probability, per_year


def test_strandruds_frequency_and_duration():
    spells = strandrud()
    for row in rows("3.4"):
        mw = row["outage_mw"]
        cumulative, per_year = to_fourth_order(mw)
        net = spells.per_year(mw) - spells.per_year(mw, strict=True)
        assert exactly(spells.table, mw) == approx(row["probability"], rel=0.015), row
        assert net == approx(row["net_frequency"], rel=0.015), row
        assert cumulative == approx(row["cumulative"], rel=0.015), row
        if mw == 0:
            assert spells.per_year(mw) == row["frequency"]
            continue
        assert per_year == approx(row["frequency"], rel=0.015), row
        assert 1 / per_year == approx(row["mean_interval"], rel=0.015), row
        assert cumulative / per_year == approx(row["mean_duration"], rel=0.015), row
        if mw < 70:  # Higher orders hardly matter here.
            assert spells.interval_years(mw) == approx(row["mean_interval"], rel=0.015), row
            assert spells.duration_h(mw) / 8760 == approx(row["mean_duration"], rel=0.015), row


def test_strandrud_beside_the_exact_value():
    for row in rows("3.5"):
        exact = table_of("western_up").at_least(row["nearest_mw"])
        assert to_fourth_order(row["outage_mw"])[0] == approx(row["cumulative"], rel=0.015), row
        assert exact == approx(row["exact_cumulative"], rel=1e-6), row


def capability(row):
    return [(100 - out_mw, row[f"out_{out_mw}"]) for out_mw in CLASSES_MW]


def test_september_is_refused_and_the_other_months_are_not():
    *months, _ = rows("4.1")
    states = [
        HydroState(name="river", month=month, available_mw=mw, probability=probability)
        for month, row in enumerate(months, 1)
        for mw, probability in capability(row)
    ]
    with pytest.raises(ucmodel.InputError, match=r"river in month 9 .* sum to 0\.96") as raised:
        Planning(hydro=states)
    assert len(raised.value.problems) == 1
    with pytest.raises(ValueError, match=r"sum to 0\.96"):
        hydro_unit(risk.Unit(100, 0), capability(months[8]))


def test_the_annual_average_of_hydro():
    *months, annual = rows("4.1")
    fleets = []
    for row in months:
        assert sum(p for _, p in capability(row)) == approx(row["total"], abs=1e-9)
        levels = [(mw, p / row["total"]) for mw, p in capability(row)]
        fleets.append([hydro_unit(risk.Unit(100, 0), levels)])
    table = Supply(fleets, range(12)).average_table()
    assert table.probability == approx([p for _, p in capability(annual)], abs=0.01)


def test_hydro_with_steam():
    printed = rows("4.2")
    states = [(300 - row["outage_mw"], row["steam"]) for row in printed if row["steam"]]
    steam = risk.Unit(300, 0, tuple(states[1:]))
    shares = list(map(float, printed[0]["hydro"].split()))
    levels = [(100 - out_mw, share) for out_mw, share in zip(CLASSES_MW, shares, strict=True)]
    combined = risk.outage_table([steam, hydro_unit(risk.Unit(100, 0), levels)])
    assert combined.probability == approx([row["combined"] for row in printed], abs=2e-6)
    for left_mw, share in levels:
        given = risk.outage_table([steam, hydro_unit(risk.Unit(100, 0), [(left_mw, 1)])])
        for row in printed:
            part = row[f"with_hydro_out_{100 - left_mw}"] or 0
            assert share * exactly(given, row["outage_mw"]) == approx(part, abs=2e-6), row
