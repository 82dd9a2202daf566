"""The unit commitment model, assembled from its families of constraints."""

from collections.abc import Callable
from typing import Any

import pyomo.core as pyo

from ucmodel.case.reliability import Reliability
from ucmodel.errors import InputError, Problem
from ucmodel.formulation.balance import Balance
from ucmodel.formulation.commitment import add_commitment
from ucmodel.formulation.fleet import Fleet
from ucmodel.formulation.output_limits import add_output_limits
from ucmodel.formulation.ramping import add_ramping
from ucmodel.formulation.reserve import add_reserve, depends_on_single_outputs
from ucmodel.formulation.response import Response
from ucmodel.formulation.running_costs import RunningCosts
from ucmodel.formulation.standby import Standby
from ucmodel.formulation.switching_costs import add_switching_costs
from ucmodel.formulation.variables import Variables

#: A user's function that adds constraints to the Pyomo model.
Customize = Callable[[Any], object]

_UNDERSTOOD = (
    *(pyo.Var, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Block),
    *(pyo.Set, pyo.RangeSet, pyo.Param, pyo.Suffix),
)

#: The share of the gap that a quadratic curve's tangents may use up at their worst.
_TANGENT_SHARE = 0.25


class Formulation:
    """The model of one case, before any risk rows."""

    def __init__(self, data: Reliability, gap: float, customize: Customize | None = None) -> None:
        case, criteria = data.case, data.case.criteria
        self.customized = customize is not None
        # A user's rows name single units. So does stand-by, where a unit at rest might be safer.
        apart = [
            i for i in data.can_stand_by if criteria.limits_commitment and not data.help_adds_up
        ]
        single_outputs = criteria.max_response_risk is not None or depends_on_single_outputs(
            criteria.reserve
        )
        everyone = range(len(case.units))
        fleet = Fleet(case, apart=everyone if customize else apart, single_outputs=single_outputs)
        self.x = x = Variables(fleet)
        self.holds_reserve = case.reserve_mw is not None or criteria.reserve is not None
        self.reserve_short = x.slack("reserve_short_mw")
        self.risk_short = x.slack("risk_short_mw")

        add_commitment(x)
        add_output_limits(x, with_reserve=self.holds_reserve)
        add_ramping(x)
        self.balance = Balance(x)
        self.standby = Standby(x, data)
        if self.holds_reserve:
            add_reserve(x, self.reserve_short)
        self.response = None if criteria.max_response_risk is None else Response(x, data)
        self.running = RunningCosts(x, gap * _TANGENT_SHARE)
        self.cost = pyo.quicksum(self.running.terms + add_switching_costs(x))
        x.model.cost = pyo.Objective(expr=self.cost)
        if customize is not None:
            self._customize(customize)

    def _customize(self, customize: Customize) -> None:
        x, model = self.x, self.x.model
        index = {name: position for position, name in enumerate(x.names)}
        model.units = pyo.Set(initialize=x.names)
        model.periods = pyo.RangeSet(x.case.periods)
        model.output_mw = pyo.Expression(
            model.units, model.periods, rule=lambda _, name, t: x.output(index[name], t - 1)
        )
        # Sparse variables spring up when indexed, so a misspelt name would pass unseen.
        sizes = [(variable, len(variable)) for variable in model.component_objects(pyo.Var)]
        customize(model)
        for variable, size in sizes:
            if len(variable) > size:
                message = f"{variable.name}{list(list(variable)[size])} is not in the model"
                remedy = "Index it by a unit's name and a period counted from 1"
                raise InputError(Problem(message, remedy, field="customize"))
        for component in model.component_objects(active=True):
            if component.ctype not in _UNDERSTOOD:
                message = f"{component.name} is a {component.ctype.__name__}"
                raise InputError(Problem(message, "Use linear constraints", field="customize"))
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if [(id(o.expr), o.is_minimizing()) for o in objectives] != [(id(self.cost), True)]:
            message, remedy = "the objective was changed", "Add variables and constraints only"
            raise InputError(Problem(message, remedy, field="customize"))
