"""Unit commitment that schedules to a stated risk."""

import importlib
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "ucmodel.case": "Case Criteria Unit Renewable StandbyUnit InterruptibleLoad Line",
    "ucmodel.errors": "InputError",
    "ucmodel.formats": "load_case save_case bundled_cases init_case check_case convert_case",
    "ucmodel.planning": "adequacy",
    "ucmodel.results.result": "Result Interrupted",
    "ucmodel.results.saved": "load_result",
    "ucmodel.report": "write_report",
    "ucmodel.scheduling.solve": "solve",
    "ucmodel.studies.assess": "assess",
    "ucmodel.studies.redispatch": "redispatch",
    "ucmodel.studies.explain": "explain",
    "ucmodel.studies.simulate": "simulate",
    "ucmodel.studies.frontier": "frontier",
    "ucmodel.studies.compare": "compare",
    "ucmodel.studies.sweep": "sweep",
    "ucmodel.studies.practice": "practice",
    "ucmodel.studies.batch": "study",
    "ucmodel.studies.rolling": "solve_rolling next_case",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'ucmodel' has no attribute {name!r}")
