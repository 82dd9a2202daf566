"""Probabilities of generating systems: plain functions from units, load and time to risk."""

from risk.area import area_states
from risk.dispatch import CostCurve, Dispatch, economic_dispatch
from risk.forecast import Forecast
from risk.kernel import Grid
from risk.redispatch import Redispatch, RespondingUnit, commit_and_redispatch, redispatch_load
from risk.response import regulating_margin_mw, response_risk
from risk.rules import ReserveRule
from risk.standby import InterruptibleLoad, StandbyUnit
from risk.states import OperatingStates, commitment_risk, operating_states
from risk.table import OutageTable, outage_table
from risk.transmission import composite_states, line_outage_probability, transmission_risk
from risk.units import SpinningUnit, Unit, outage_replacement_rate

__all__ = [
    "CostCurve",
    "Dispatch",
    "Forecast",
    "Grid",
    "InterruptibleLoad",
    "OperatingStates",
    "OutageTable",
    "Redispatch",
    "ReserveRule",
    "RespondingUnit",
    "SpinningUnit",
    "StandbyUnit",
    "Unit",
    "area_states",
    "commit_and_redispatch",
    "commitment_risk",
    "composite_states",
    "economic_dispatch",
    "line_outage_probability",
    "operating_states",
    "outage_replacement_rate",
    "outage_table",
    "redispatch_load",
    "regulating_margin_mw",
    "response_risk",
    "transmission_risk",
]
