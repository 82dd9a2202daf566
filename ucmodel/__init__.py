"""Unit commitment that schedules to a stated risk.

    result = ucmodel.solve("rts79", max_risk=1e-3)

Names are imported on first use, so that nothing waits for Pyomo or pandas unless it needs them.
"""

import importlib.machinery
import importlib.util
import typing

__version__ = "0.2.1"

__all__ = [
    "Budget",
    "Bus",
    "Case",
    "CommonOutage",
    "Criteria",
    "ForecastHistory",
    "Fuel",
    "InputError",
    "Interchange",
    "Interrupted",
    "InterruptibleLoad",
    "Iteration",
    "Line",
    "Problem",
    "Renewable",
    "ReserveProduct",
    "Result",
    "StandbyUnit",
    "Storage",
    "StudyResult",
    "TemperatureFactor",
    "TieLine",
    "Unit",
    "adequacy",
    "assess",
    "backtest",
    "bundled_cases",
    "check_case",
    "compare",
    "convert_case",
    "explain",
    "frontier",
    "init_case",
    "load_case",
    "load_result",
    "next_case",
    "practice",
    "redispatch",
    "replan",
    "save_case",
    "simulate",
    "solve",
    "solve_rolling",
    "study",
    "sweep",
    "write_report",
]


def _require_our_risk() -> None:
    """`risk` is a natural name for a user's own script or folder, which Python finds first."""
    spec = importlib.util.find_spec("risk")
    folders = list(spec.submodule_search_locations or ()) if spec else []
    if spec and not (folders and importlib.machinery.PathFinder.find_spec("outages", folders)):
        raise ImportError(
            f"{folders[0] if folders else spec.origin} hides the package `risk`, which is part of "
            "ucmodel. Give it another name."
        )


_require_our_risk()

if typing.TYPE_CHECKING:
    from ucmodel.assessment.assess import assess
    from ucmodel.assessment.explain import explain
    from ucmodel.assessment.redispatch import redispatch
    from ucmodel.assessment.simulate import simulate
    from ucmodel.case import (
        Budget,
        Bus,
        Case,
        CommonOutage,
        Criteria,
        ForecastHistory,
        Fuel,
        Interchange,
        InterruptibleLoad,
        Line,
        Renewable,
        ReserveProduct,
        StandbyUnit,
        Storage,
        TemperatureFactor,
        TieLine,
        Unit,
    )
    from ucmodel.errors import InputError, Problem
    from ucmodel.formats import (
        bundled_cases,
        check_case,
        convert_case,
        init_case,
        load_case,
        save_case,
    )
    from ucmodel.report import write_report
    from ucmodel.results.result import Interrupted, Iteration, Result
    from ucmodel.results.saved import load_result
    from ucmodel.results.study import StudyResult
    from ucmodel.scheduling.solve import solve
    from ucmodel.studies.adequacy import adequacy
    from ucmodel.studies.backtest import backtest
    from ucmodel.studies.batch import study
    from ucmodel.studies.compare import compare
    from ucmodel.studies.frontier import frontier
    from ucmodel.studies.handover import next_case
    from ucmodel.studies.practice import practice
    from ucmodel.studies.replanning import replan
    from ucmodel.studies.rolling import solve_rolling
    from ucmodel.studies.sweep import sweep
else:
    _HOMES = {
        "assessment.assess": "assess",
        "assessment.explain": "explain",
        "assessment.redispatch": "redispatch",
        "assessment.simulate": "simulate",
        "case": "Budget Bus Case CommonOutage Criteria Fuel Interchange InterruptibleLoad Line "
        "ForecastHistory Renewable ReserveProduct StandbyUnit Storage TemperatureFactor "
        "TieLine Unit",
        "errors": "InputError Problem",
        "formats": "bundled_cases check_case convert_case init_case load_case save_case",
        "studies.adequacy": "adequacy",
        "report": "write_report",
        "results.result": "Interrupted Iteration Result",
        "results.saved": "load_result",
        "results.study": "StudyResult",
        "scheduling.solve": "solve",
        "studies.backtest": "backtest",
        "studies.batch": "study",
        "studies.compare": "compare",
        "studies.frontier": "frontier",
        "studies.handover": "next_case",
        "studies.practice": "practice",
        "studies.replanning": "replan",
        "studies.rolling": "solve_rolling",
        "studies.sweep": "sweep",
    }

    def __getattr__(name):
        for module, names in _HOMES.items():
            if name in names.split():
                found = getattr(importlib.import_module(f"ucmodel.{module}"), name)
                importlib.import_module("ucmodel.keywords").add_to_docstring(found)
                return found
        raise AttributeError(f"module 'ucmodel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
