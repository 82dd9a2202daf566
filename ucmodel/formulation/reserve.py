"""Deterministic reserve: the case's own series, and a rule."""

from collections.abc import Callable, Iterator
from operator import methodcaller

from pyomo.core import quicksum

import risk
from risk.operating.rules import Option
from ucmodel.formulation.model import Formulation
from ucmodel.formulation.resources.base import ResourceModel
from ucmodel.formulation.variables import Linear


def add_reserve(form: Formulation) -> list[list[Linear]]:
    """Hold enough unloaded capacity in every period. Return each requirement, by period."""
    x, family = form.x, form.x.rows("reserve")
    requirements = [] if x.case.reserve_mw is None else [list(x.case.reserve_mw)]
    if x.case.criteria.reserve is not None:
        requirements.append(list(_by_rule(form, risk.ReserveRule(x.case.criteria.reserve))))
    for t in x.periods:
        # Written on capacity, not on headroom, the row is a knapsack that the solver can cut on.
        spare = quicksum(mw for kind in form.resources for mw in kind.ceiling(t))
        for k, required in enumerate(requirements):
            family[t + 1, k] = spare + form.reserve_short[t] >= required[t]
    return requirements


def depends_on_single_outputs(rule: str | None) -> bool:
    """Whether a rule looks at the largest output."""
    terms = [] if rule is None else risk.ReserveRule(rule).terms(0, 0)
    return any(option.of_largest_output for options in terms for option in options)


def _by_rule(form: Formulation, rule: risk.ReserveRule) -> Iterator[Linear]:
    x = form.x
    installed_mw = sum(unit.pmax_mw for unit in x.case.units)
    terms = [rule.terms(load_mw, installed_mw) for load_mw in x.case.load_mw]
    used = [option for options in terms[0] for option in options]
    none = [0] * x.case.periods
    rating = _largest_rating(form) if any(option.of_largest_rating for option in used) else none
    output = _largest_output(form) if any(option.of_largest_output for option in used) else none
    largest, family = x.sparse("rule_term_mw"), x.rows("rule_option")

    def amount(option: Option, t: int) -> Linear:
        hydro = _hydro_output(form, t) if option.of_hydro_output else 0
        return (
            option.fixed_mw
            + option.of_largest_rating * rating[t]
            + option.of_largest_output * output[t]
            + option.of_hydro_output * hydro
        )

    for t in x.periods:
        total = 0
        for k, options in enumerate(terms[t]):
            if len(options) == 1:
                total += amount(options[0], t)
                continue
            for j, option in enumerate(options):
                family[t + 1, k, j] = largest[t + 1, k] >= amount(option, t)
            total += largest[t + 1, k]
        yield total


def _largest_rating(form: Formulation) -> list[Linear]:
    x = form.x
    largest, family = x.series("largest_rating_mw"), x.rows("largest_rating")
    for leader in x.fleet.groups:
        for t, top_mw in enumerate(x.fleet.limits[leader].top_mw):
            family[x.case.units[leader].name, t + 1] = largest[t] >= top_mw * x.on[leader][t]
    for t in x.periods:
        for name, mw in _fallible(form, methodcaller("at_stake", t)):
            family[name, t + 1] = largest[t] >= mw
    return largest


def _largest_output(form: Formulation) -> list[Linear]:
    largest, family = form.x.series("largest_output_mw"), form.x.rows("largest_output")
    for index, unit in enumerate(form.x.case.units):
        for t in form.x.periods:
            family[unit.name, t + 1] = largest[t] >= form.units.variables.output(index, t)
    for t in form.x.periods:
        for name, mw in _fallible(form, methodcaller("injection", t)):
            family[name, t + 1] = largest[t] >= mw
    return largest


def _hydro_output(form: Formulation, t: int) -> Linear:
    x, case = form.units.variables, form.x.case
    units = [x.output(pool, t) for pool in x.above_min if case.units[pool].is_hydro]
    others = form.by_name(lambda kind: kind.supplied(t))
    names = [p.name for p in case.renewables if p.is_hydro] + [
        s.name for s in case.storage if s.is_hydro
    ]
    return quicksum(units + [others[name] for name in names])


def _fallible(
    form: Formulation, terms: Callable[[ResourceModel], list[Linear]]
) -> list[tuple[str, Linear]]:
    """The terms of the stores and interchanges that can fail, and so may be the largest unit."""
    fallible = form.units.data.fallible
    return [pair for pair in form.by_name(terms).items() if pair[0] in fallible] if fallible else []
