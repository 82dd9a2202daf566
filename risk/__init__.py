"""Probabilities of generating systems: plain functions from units, load and time to risk."""

from risk.area import area_states
from risk.commitment import Commitment, additional_load_mw, fewest_units, longest_notice_min
from risk.contributors import Outage, risk_by_unit, top_outages
from risk.dispatch import CostCurve, Dispatch, economic_dispatch
from risk.forecast import Forecast
from risk.kernel import Grid
from risk.redispatch import Redispatch, RespondingUnit, commit_and_redispatch, redispatch_load
from risk.response import regulating_margin_mw, response_risk
from risk.rules import ReserveRule
from risk.sampling import Estimate, Sampling
from risk.security import FrequencyDuration, frequency_duration, security_function
from risk.simulation import SimulatedStates, simulate_response_risk, simulate_states
from risk.standby import InterruptibleLoad, StandbyUnit
from risk.states import OperatingStates, commitment_risk, operating_states
from risk.table import OutageTable, outage_table
from risk.transmission import composite_states, line_outage_probability, transmission_risk
from risk.units import SpinningUnit, Unit, outage_replacement_rate

__all__ = [
    "Commitment",
    "CostCurve",
    "Dispatch",
    "Estimate",
    "Forecast",
    "FrequencyDuration",
    "Grid",
    "InterruptibleLoad",
    "OperatingStates",
    "Outage",
    "OutageTable",
    "Redispatch",
    "ReserveRule",
    "RespondingUnit",
    "Sampling",
    "SimulatedStates",
    "SpinningUnit",
    "StandbyUnit",
    "Unit",
    "additional_load_mw",
    "area_states",
    "commit_and_redispatch",
    "commitment_risk",
    "composite_states",
    "economic_dispatch",
    "fewest_units",
    "frequency_duration",
    "line_outage_probability",
    "longest_notice_min",
    "operating_states",
    "outage_replacement_rate",
    "outage_table",
    "redispatch_load",
    "regulating_margin_mw",
    "response_risk",
    "risk_by_unit",
    "security_function",
    "simulate_response_risk",
    "simulate_states",
    "top_outages",
    "transmission_risk",
]
