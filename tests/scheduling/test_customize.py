"""A user's own constraints."""

import pyomo.environ as pyo
import pytest

import ucmodel
from tests.scheduling.systems import column, ladder, pair, units_on


def adding(rule):
    return lambda model: model.add_component("mine", pyo.Constraint(expr=rule(model)))


def test_an_energy_limit_binds():
    limit = adding(lambda m: sum(m.output_mw["cheap", t] for t in m.periods) <= 120)
    result = ucmodel.solve(pair([80, 80]), customize=limit)
    assert sum(column(result, "cheap")) == pytest.approx(120)
    assert (result.status, result.cost) == ("optimal", pytest.approx(1200 + 1200))


@pytest.mark.parametrize(
    "customize",
    [
        lambda m: m.on["dear", 2].fix(1),
        lambda m: m.on["dear", 2].setlb(1),
        adding(lambda m: m.on["dear", 2] == 1),
        adding(lambda m: pyo.inequality(5, m.output_mw["dear", 2], 60)),
        adding(lambda m: 2 * (m.output_mw["cheap", 2] + 1) / 4 <= 20),
    ],
)
def test_ways_to_force_a_unit_on(customize):
    assert column(ucmodel.solve(pair([50, 50]), customize=customize), "dear") == [0, 20]


def test_new_variables_and_blocks():
    def all_or_none(model):
        model.plant = block = pyo.Block()
        block.open = pyo.Var(within=pyo.Binary)
        block.rows = pyo.Constraint(model.periods, rule=lambda b, t: model.on["dear", t] == b.open)

    assert column(ucmodel.solve(pair([50, 150]), customize=all_or_none), "dear", "on") == [1, 1]


def test_identical_units_can_be_told_apart():
    twins = ladder([150], {"no_load_cost_per_h": 100}, max_risk=1e-3)
    result = ucmodel.solve(twins, customize=lambda m: m.on["a", 1].fix(0))
    assert [column(result, name, "on") for name in "abcd"] == [[0], [1], [1], [1]]


def test_rows_hold_through_the_repair_of_response_risk():
    case = ladder([150], {"response_mw_per_min": 4}, max_response_risk=1e-3)
    result = ucmodel.solve(case, customize=adding(lambda m: m.output_mw["a", 1] == 7))
    assert (result.status, column(result, "a")) == ("optimal", [7])


def test_a_start_that_breaks_the_rows_is_not_kept():
    case = pair([50])
    result = ucmodel.solve(
        case, start=ucmodel.solve(case), customize=adding(lambda m: m.output_mw["cheap", 1] <= 25)
    )
    assert column(result, "cheap") == [25]


def test_rows_that_leave_a_criterion_unmet():
    limit = adding(lambda m: sum(m.on[name, 2] for name in m.units) <= 2)
    result = ucmodel.solve(ladder([150, 150], max_risk=1e-3), customize=limit)
    assert (result.status, units_on(result)) == ("criteria_unmet", [3, 2])


def test_rows_that_leave_no_schedule_are_blamed():
    result = ucmodel.solve(pair([150]), customize=lambda m: m.on["dear", 1].fix(0))
    assert result.status == "infeasible"
    assert "constraints that were added" in result.message


@pytest.mark.parametrize(
    ("customize", "phrase"),
    [
        (lambda m: m.on["daer", 1].fix(1), "daer"),
        (lambda m: m.on["dear", 0].fix(1), "counted from 1"),
        (adding(lambda m: m.output_mw["cheap", 1] ** 2 <= 900), "not linear"),
        (adding(lambda m: m.on["cheap", 1] * m.on["dear", 1] == 1), "not linear"),
        (adding(lambda m: 1e16 * m.on["dear", 1] >= 1), "too large"),
        (lambda m: m.cost.deactivate(), "objective"),
        (lambda m: m.cost.set_sense(pyo.maximize), "objective"),
        (
            lambda m: m.add_component(
                "mine", pyo.SOSConstraint(var=m.on, index=[("dear", 1)], sos=1)
            ),
            "linear",
        ),
    ],
)
def test_what_cannot_be_solved_as_meant_is_refused(customize, phrase):
    with pytest.raises(ucmodel.InputError, match=phrase):
        ucmodel.solve(pair([50]), customize=customize)


def test_a_misspelt_output_is_pyomos_own_error():
    with pytest.raises(KeyError, match="daer"):
        ucmodel.solve(pair([50]), customize=adding(lambda m: m.output_mw["daer", 1] <= 5))


def test_the_priority_list_has_no_model():
    with pytest.raises(ucmodel.InputError, match="optimal method"):
        ucmodel.solve(pair([50]), method="priority-list", customize=lambda _: None)
