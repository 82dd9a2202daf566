"""Results as files: summary.json, a CSV for each table, and the way back."""

import dataclasses
import json
import math
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ucmodel.atomic_files import write_folder
from ucmodel.case import FORMAT_VERSION, Case
from ucmodel.case.versions import filled_in, format_version, spelt_out
from ucmodel.errors import InputError, Problem
from ucmodel.formats.writing import csv_bytes, workbook_bytes
from ucmodel.results.loading import check_schedule, describe_table, read_table, reading, typed
from ucmodel.results.result import Result
from ucmodel.results.study import StudyResult

SUMMARY, CASE, REPORT, WORKBOOK = "summary.json", "solved_case.json", "report.html", "results.xlsx"

#: The `kind` of a `Result`; a study's is the name of its command.
SCHEDULE = "schedule"
#: A table that follows from the schedule, and so is not read back.
_BY_UNIT = "output_by_unit"

_RESULT_KEYS = (
    *("status", "message", "cost", "lower_bound", "cost_breakdown", "interrupted", "settings"),
    *("shortfalls", "violations", "iterations", "timings_s", "versions"),
)
_STUDY_KEYS = ("kind", "title", "message", "notes", "shown", "versions")
#: The values that a study's charts are drawn from.
_NEEDED_VALUES = {
    "frontier": ("criterion", "index"),
    "compare": ("yardstick",),
    "sweep": ("parameters",),
    "study": ("parameters",),
    "adequacy": ("peak_load_mw", "lole_h", "lole_d"),
}
_NOT_VALUES = {*_STUDY_KEYS, "format_version", "files", "tables", "warnings"}


def strict(value: Any) -> Any:
    """`value` in the types that JSON has. NaN and infinity become None."""
    match value:
        case None | bool() | int() | str():
            return value
        case float():
            return float(value) if math.isfinite(value) else None
        case np.generic() | np.ndarray():
            return strict(value.tolist())
        case pd.DataFrame():
            names = [str(name) for name in value.columns]
            columns = [_strict_column(column) for _, column in value.items()]
            return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
        case Mapping():
            return {str(key): strict(item) for key, item in value.items()}
        case list() | tuple():
            return [strict(item) for item in value]
    return None if pd.isna(value) else str(value)


def _strict_column(column: "pd.Series[Any]") -> list[Any]:
    plain = isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf"
    cells = column.tolist()
    return cells if plain and np.isfinite(column.to_numpy()).all() else list(map(strict, cells))


def tables(result: Result | StudyResult) -> Mapping[str, pd.DataFrame]:
    """A result's tables, by the names of their files."""
    if isinstance(result, StudyResult) or result.schedule.empty:
        return result.tables
    return {
        "schedule": result.schedule,
        "risk": result.risk,
        **result.tables,
        _BY_UNIT: result.output_by_unit,
    }


def summary(result: Result | StudyResult) -> dict[str, Any]:
    """What summary.json holds."""
    if isinstance(result, Result):
        version = format_version(result.case, result.settings)
        own = _schedule_summary(result, version)
    else:
        version, own = result.format_version, _study_summary(result)
    files = {f"{name}.csv": describe_table(frame) for name, frame in tables(result).items()}
    whole = {
        "format_version": version,
        **own,
        "warnings": result.warnings,
        "versions": result.versions,
    }
    return dict(strict({**whole, "files": files}))


def total(table: pd.DataFrame, column: str) -> float:
    """The sum of a column; NaN if the table lacks it, or no row has a figure."""
    return float(table[column].astype(float).sum(min_count=1)) if column in table else math.nan


def _schedule_summary(result: Result, version: int) -> dict[str, Any]:
    case, risk = result.case, result.risk
    return {
        "kind": SCHEDULE,
        "status": result.status,
        "message": result.message,
        "cost": result.cost,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "cost_breakdown": result.cost_breakdown,
        "worst_risk": None if risk.empty else risk["risk"].max(),
        "worst_normal": None if risk.empty else risk["normal"].min(),
        "worst_response_risk": None if risk.empty else risk["response_risk"].max(),
        "worst_reachable_risk": risk["reachable_risk"].max() if "reachable_risk" in risk else None,
        "expected_unserved_mwh": total(risk, "expected_unserved_mw") * case.period_h,
        "voll_per_mwh": case.voll_per_mwh,
        "shed_mwh": total(risk, "shed_mw") * case.period_h,
        "fuel_mmbtu": total(result.schedule, "fuel_mmbtu"),
        "co2_t": total(result.schedule, "co2_t"),
        "interrupted": result.interrupted,
        "customized": result.customized,
        "case": {
            "name": case.name,
            "units": len(case.units),
            "periods": case.periods,
            "period_min": case.period_min,
        },
        "criteria": spelt_out(case.criteria, "criteria", version),
        "risk_settings": spelt_out(case.risk_settings, "risk_settings", version),
        "settings": spelt_out(result.settings, "settings", version),
        "shortfalls": [dataclasses.asdict(shortfall) for shortfall in result.shortfalls],
        "violations": [dataclasses.asdict(violation) for violation in result.violations],
        "notes": result.notes,
        "iterations": [dataclasses.asdict(iteration) for iteration in result.iterations],
        "timings_s": result.timings_s,
    }


def _study_summary(study: StudyResult) -> dict[str, Any]:
    if taken := set(study.values) & _NOT_VALUES:
        raise ValueError(f"summary.json has its own use for {', '.join(sorted(taken))}")
    heading = {"kind": study.kind, "title": study.title, "message": study.message}
    return {**heading, **study.values, "notes": study.notes, "shown": study.shown}


def save(
    result: Result | StudyResult, folder: Path, *, report: bool = True, xlsx: bool = False
) -> Path:
    """Write a result's files. Those of an earlier result go, and all others stay."""
    document = summary(result)
    files = {f"{name}.csv": csv_bytes(frame) for name, frame in tables(result).items()}
    if isinstance(result, Result):
        case = spelt_out(result.case, "case", document["format_version"])
        files[CASE] = json.dumps(case, separators=(",", ":")).encode()
    files[SUMMARY] = json.dumps(document, indent=2, allow_nan=False).encode() + b"\n"
    try:
        if xlsx:
            files[WORKBOOK] = workbook_bytes({"summary": _sheet(document), **tables(result)})
        if report:
            from ucmodel.report.page import page_html

            files[REPORT] = page_html(result).encode()
    finally:
        # Whatever stops the workbook or the report, Ctrl-C included, must not cost the result.
        write_folder(folder, files, replacing=[*_earlier_tables(folder), CASE, WORKBOOK, REPORT])
    return folder


def _sheet(document: Mapping[str, Any]) -> pd.DataFrame:
    """The summary as two columns, less its lists of records."""
    flat = pd.json_normalize({k: v for k, v in document.items() if k != "files"}).iloc[0]
    rows = [
        (key, "; ".join(map(str, value)) if isinstance(value, list) else strict(value))
        for key, value in flat.items()
        if not (isinstance(value, list) and any(isinstance(item, dict) for item in value))
    ]
    return pd.DataFrame(rows, columns=["key", "value"])


def _earlier_tables(folder: Path) -> list[str]:
    try:
        return [str(name) for name in json.loads((folder / SUMMARY).read_bytes())["files"]]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return []


def load_result(folder: str | PathLike[str]) -> Result | StudyResult:
    """Open what `save` or `--out` wrote, given its `folder` or its summary.json."""
    path = Path(folder) if Path(folder).name == SUMMARY else Path(folder) / SUMMARY
    with reading(path):
        document = json.loads(path.read_bytes())
        if (version := document["format_version"]) > FORMAT_VERSION:
            message = f"it is in format {version}, and this ucmodel reads up to {FORMAT_VERSION}"
            raise InputError(Problem(message, "Upgrade ucmodel", str(path), field="format_version"))
        frames = {
            name.removesuffix(".csv"): read_table(
                path.with_name(name), held["rows"], held["columns"]
            )
            for name, held in document["files"].items()
            if name != f"{_BY_UNIT}.csv"
        }
        if document["kind"] == SCHEDULE:
            return _schedule_result(document, frames, path.parent)
        if not frames:
            raise ValueError("it lists no files")
        values = {key: value for key, value in document.items() if key not in _NOT_VALUES}
        fields = typed(StudyResult, {key: document[key] for key in _STUDY_KEYS})
        for key in _NEEDED_VALUES.get(fields["kind"], ()):
            if key not in values:
                raise KeyError(key)
        warnings = tuple(map(str, document.get("warnings", ())))
        return StudyResult(
            tables=frames, values=values, warnings=warnings, format_version=version, **fields
        )


def _schedule_result(
    document: Mapping[str, Any], frames: dict[str, pd.DataFrame], folder: Path
) -> Result:
    with reading(folder / CASE):
        case = Case.model_validate(filled_in(json.loads((folder / CASE).read_bytes()), "case"))
    fields = typed(Result, {key: document[key] for key in _RESULT_KEYS})
    if "schedule" in frames:
        fields.update(schedule=frames.pop("schedule"), risk=frames.pop("risk"))
        check_schedule(case, fields["schedule"], fields["risk"], folder)
    return Result(case, tables=frames, customized=document.get("customized") is True, **fields)
