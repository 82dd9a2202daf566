import math

import pytest

import risk
from tests.published.figures import check, each_row, fleet, positions, rows

LINES = rows("rules-A2")
EVENTS = [positions(r["lines"]) for r in rows("rules-2") if r["event"] in ("single", "double")]
COLUMN_RULES = {
    "pjm_west": ["pjm-west"],
    "ucte": ["ucte"],
    "california": ["california"],
    "australia_nz": ["australia", "new-zealand", "australia-nz", "largest-output"],
    "spain_min": ["spain-min"],
    "spain_max": ["spain-max"],
    "largest_unit": ["largest-unit", "bc-hydro", "pjm-south"],
    "yukon": ["yukon", "largest-unit+10%"],
    "manitoba": ["manitoba"],
}


def as_printed(line):
    return line["printed"]["probability"]


def by_equation_5(line):
    rates = line["failure_rate_per_year"], line["repair_rate_per_year"]
    return risk.line_outage_probability(*rates, line["lead_time_h"])


def network_risk(probability):
    common_modes = [(positions(line["lines"]), probability(line)) for line in LINES[9:]]
    return risk.transmission_risk([probability(x) for x in LINES[:9]], common_modes, EVENTS)


def term(row, probability):
    """A line of Table II, by that table's own conventions."""
    chances, lines = [probability(line) for line in LINES[:9]], positions(row["lines"])

    def exactly(out):
        others = [1 - q for i, q in enumerate(chances) if i not in out]
        return risk.transmission_risk(chances, events=[out]) * math.prod(others)

    match row["event"]:
        case "single":
            return risk.transmission_risk(chances, events=[lines])
        case "common_mode":
            return probability(next(line for line in LINES if line["lines"] == row["lines"]))
        case "with_any_other":
            return sum(exactly([*lines, other]) for other in range(8))
        case "double":
            return exactly(lines)
    return sum(term(part, probability) for part in rows("rules-2")[:-1])


@each_row("rules-A2")
def test_line_probabilities(row):
    check(row, probability=by_equation_5(row))
    failures, repairs = row["failure_rate_per_year"], row["repair_rate_per_year"]
    # What was printed is the long-run unavailability less the right figure.
    assert failures / (failures + repairs) - by_equation_5(row) == pytest.approx(
        as_printed(row), abs=1e-6
    )


@each_row("rules-2")
def test_failure_events(row):
    check(row, probability=term(row, as_printed))
    assert term(row, by_equation_5) == pytest.approx(row["by_equation_5"], rel=1e-5)


def test_the_union_of_the_events_is_the_total_less_what_it_counts_twice():
    figures = {row["event"]: row["by_equation_5"] for row in rows("rules-2")}
    expected = figures["total"] - figures["with_any_other"]
    assert network_risk(by_equation_5) == pytest.approx(expected, abs=2e-7)


def reserve_mw(row, transmission):
    units = [fleet("rbts")[i] for i in positions(row["committed_units"])]
    idle = risk.Commitment(units, 0, row["lead_time_h"], network_risk=transmission)
    load_mw = risk.additional_load_mw(idle, max_risk=row["max_risk"], step_mw=row["load_step_mw"])
    return load_mw, sum(unit.capacity_mw for unit in units) - load_mw


@each_row("rules-3")
def test_most_load_and_reserve(row):
    load_mw, held_mw = reserve_mw(row, row["transmission_risk"])
    check(row, max_load_mw=load_mw, reserve_mw=held_mw, capacity_mw=load_mw + held_mw)


@each_row("rules-3")
def test_the_right_line_formula_leaves_5_mw(row):
    assert reserve_mw(row, network_risk(by_equation_5))[1] == 5


@each_row("rules-6")
def test_deterministic_rules(row):
    hour = rows("systems-rbts-day")[int(row["hour"]) - 1]
    on = [(u, mw) for i, u in enumerate(rows("systems-rbts"), 1) if (mw := hour[f"unit_{i}_mw"])]
    check(row, load_mw=hour["load_mw"])
    for column, names in COLUMN_RULES.items():
        for name in names:
            required_mw = risk.ReserveRule(name).required_mw(
                hour["load_mw"],
                [unit["capacity_mw"] for unit, _ in on],
                [mw for _, mw in on],
                installed_mw=240,
                hydro_output_mw=sum(mw for unit, mw in on if unit["type"] == "hydro"),
            )
            check(row, **{column: required_mw})
