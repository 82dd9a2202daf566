"""Cases: typed, immutable, and checked when they are made."""

from ucmodel.case.case import FORMAT_VERSION, Case, apply_options
from ucmodel.case.planning import AreaLoad, DurationPoint, HydroState, Planning
from ucmodel.case.series import ErrorStep, Renewable
from ucmodel.case.settings import CaseOptions, Criteria, RiskSettings, SolveOptions, SolveSettings
from ucmodel.case.support import InterruptibleLoad, Line, StandbyUnit, Transition
from ucmodel.case.unit import CostPoint, DeratedState, StartupTier, Unit

__all__ = [
    "FORMAT_VERSION",
    "AreaLoad",
    "Case",
    "CaseOptions",
    "CostPoint",
    "Criteria",
    "DeratedState",
    "DurationPoint",
    "ErrorStep",
    "HydroState",
    "InterruptibleLoad",
    "Line",
    "Planning",
    "Renewable",
    "RiskSettings",
    "SolveOptions",
    "SolveSettings",
    "StandbyUnit",
    "StartupTier",
    "Transition",
    "Unit",
    "apply_options",
]
