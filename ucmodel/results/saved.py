"""Results as files: summary.json, a CSV for each table, and the way back."""

import contextlib
import dataclasses
import json
import math
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError, create_model

from ucmodel.case import FORMAT_VERSION, Case
from ucmodel.errors import InputError, Problem
from ucmodel.formats.writing import FORMULA, csv_bytes, workbook_bytes
from ucmodel.results.result import Result
from ucmodel.results.study import StudyResult
from ucmodel.storage import write_folder

SUMMARY, CASE, REPORT, WORKBOOK = "summary.json", "solved_case.json", "report.html", "results.xlsx"

#: The `kind` of a `Result`; a study's is the name of its command.
SCHEDULE = "schedule"

_RESULT_KEYS = (
    *("status", "message", "cost", "lower_bound", "cost_breakdown", "interrupted", "settings"),
    *("shortfalls", "violations", "iterations", "timings_s", "versions"),
)
_STUDY_KEYS = (
    "format_version",
    "kind",
    "title",
    "message",
    "notes",
    "shown",
    "versions",
    "columns",
)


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
            return strict(value.to_dict("records"))
        case Mapping():
            return {str(key): strict(item) for key, item in value.items()}
        case list() | tuple():
            return [strict(item) for item in value]
    return None if pd.isna(value) else str(value)


def tables(result: Result | StudyResult) -> Mapping[str, pd.DataFrame]:
    """A result's tables, by the names of their files."""
    if isinstance(result, StudyResult) or result.schedule.empty:
        return result.tables
    return {"schedule": result.schedule, "risk": result.risk, **result.tables}


def summary(result: Result | StudyResult) -> dict[str, Any]:
    """What summary.json holds."""
    own = _schedule_summary(result) if isinstance(result, Result) else _study_summary(result)
    columns = {
        name: {column: _column_type(values) for column, values in frame.items()}
        for name, frame in tables(result).items()
    }
    whole = {
        "format_version": FORMAT_VERSION,
        **own,
        "versions": result.versions,
    }
    return dict(strict({**whole, "columns": columns}))


def _schedule_summary(result: Result) -> dict[str, Any]:
    case, risk = result.case, result.risk
    return {
        "kind": SCHEDULE,
        "status": result.status,
        "message": result.message,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "cost_breakdown": result.cost_breakdown,
        "worst_risk": None if risk.empty else risk["risk"].max(),
        "least_normal": None if risk.empty else risk["normal"].min(),
        "worst_response_risk": None if risk.empty else risk["response_risk"].max(),
        "interrupted": result.interrupted,
        "case": {
            "name": case.name,
            "units": len(case.units),
            "periods": case.periods,
            "period_min": case.period_min,
        },
        "criteria": dict(case.criteria),
        "risk_settings": dict(case.risk_settings),
        "settings": None if result.settings is None else dict(result.settings),
        "shortfalls": [dataclasses.asdict(shortfall) for shortfall in result.shortfalls],
        "violations": [dataclasses.asdict(violation) for violation in result.violations],
        "notes": case.notes,
        "iterations": [dataclasses.asdict(iteration) for iteration in result.iterations],
        "timings_s": result.timings_s,
    }


def _study_summary(study: StudyResult) -> dict[str, Any]:
    if taken := set(study.values) & set(_STUDY_KEYS):
        raise ValueError(f"summary.json has its own use for {', '.join(sorted(taken))}")
    heading = {"kind": study.kind, "title": study.title, "message": study.message}
    return {**heading, **study.values, "notes": study.notes, "shown": study.shown}


def _column_type(values: "pd.Series[Any]") -> str:
    names = {"boolean": "boolean", "integer": "integer", "floating": "number"}
    found = pd.api.types.infer_dtype(values)
    return "number" if found == "mixed-integer-float" else names.get(found, "text")


def save(
    result: Result | StudyResult, folder: Path, *, report: bool = True, xlsx: bool = False
) -> Path:
    """Write a result's files. Those of an earlier result go, and all others stay."""
    document = summary(result)
    files = {f"{name}.csv": csv_bytes(frame) for name, frame in tables(result).items()}
    if isinstance(result, Result):
        files[CASE] = result.case.model_dump_json(exclude_defaults=True).encode()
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
    flat = pd.json_normalize({k: v for k, v in document.items() if k != "columns"}).iloc[0]
    rows = [
        (key, "; ".join(map(str, value)) if isinstance(value, list) else strict(value))
        for key, value in flat.items()
        if not (isinstance(value, list) and any(isinstance(item, dict) for item in value))
    ]
    return pd.DataFrame(rows, columns=["key", "value"])


def _earlier_tables(folder: Path) -> list[str]:
    try:
        return [f"{name}.csv" for name in json.loads((folder / SUMMARY).read_bytes())["columns"]]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return []


def load_result(folder: str | PathLike[str]) -> Result | StudyResult:
    """Open what `save` or `--out` wrote, given its folder or its summary.json."""
    path = Path(folder)
    path = path.parent if path.name == SUMMARY else path
    with _reading(path / SUMMARY):
        document = json.loads((path / SUMMARY).read_bytes())
        _check_version(document["format_version"], path / SUMMARY)
        frames = {name: _table(path, name, types) for name, types in document["columns"].items()}
        if document["kind"] == SCHEDULE:
            return _schedule_result(document, frames, path)
        values = {key: value for key, value in document.items() if key not in _STUDY_KEYS}
        fields = {key: document[key] for key in _STUDY_KEYS[1:-1]}
        return StudyResult(tables=frames, values=values, **_typed(StudyResult, fields))


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Turn whatever a missing or damaged file causes into an `InputError` that names it."""
    try:
        yield
        return
    except OSError as error:
        message = f"it cannot be read: {error.strerror or error}"
        remedy = "Give a folder that --out or save() wrote, with all its files"
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        if isinstance(error, InputError) and error.problems[0].file:
            raise
        message, remedy = f"it is damaged ({_cause(error)})", "Restore it, or repeat the run"
    raise InputError(Problem(message, remedy, file=str(path)))


def _cause(error: Exception) -> str:
    if isinstance(error, ValidationError):
        fault = error.errors()[0]
        return ": ".join(filter(None, [".".join(map(str, fault["loc"])), fault["msg"]]))
    if isinstance(error, KeyError):
        return f"{error.args[0]} is missing"
    return str(error).strip().partition("\n")[0].rstrip(".")


def _check_version(version: int, path: Path) -> None:
    if version > FORMAT_VERSION:
        message = f"it is in format {version}, and this ucmodel reads up to {FORMAT_VERSION}"
        raise InputError(Problem(message, "Upgrade ucmodel", str(path), field="format_version"))


def _typed(record: type, fields: Mapping[str, Any]) -> dict[str, Any]:
    """JSON values as the types that a dataclass declares for them."""
    declared = {field.name: field.type for field in dataclasses.fields(record)}
    wanted: dict[str, Any] = {name: (declared[name], ...) for name in fields}
    return dict(create_model(record.__name__, **wanted).model_validate(fields))


def _table(folder: Path, name: str, types: Mapping[str, str]) -> pd.DataFrame:
    if Path(name).name != name:
        raise ValueError(f"{name} is not the name of a table")
    if not types:
        return pd.DataFrame()
    path = folder / f"{name}.csv"
    with _reading(path):
        cells = pd.read_csv(path, dtype=str, keep_default_na=False, na_values=[""])
        cells.columns = pd.Index([_unshielded(column) for column in cells.columns])
        return pd.DataFrame({name: _column(cells[name], kind) for name, kind in types.items()})


def _unshielded(text: str) -> str:
    return text.removeprefix("'") if FORMULA.match(text) else text


def _column(cells: "pd.Series[Any]", kind: str) -> "pd.Series[Any]":
    if kind == "text":
        return cells.map(_unshielded, na_action="ignore")
    if kind == "boolean":
        flags = cells.map(lambda text: {"true": True, "false": False}[text.lower()], "ignore")
        return flags.astype(bool if flags.notna().all() else "boolean")
    numbers = cells.astype(object).astype(float)
    if kind == "integer":
        return numbers.astype(int if numbers.notna().all() else "Int64")
    return numbers


def _schedule_result(
    document: Mapping[str, Any], frames: dict[str, pd.DataFrame], folder: Path
) -> Result:
    with _reading(folder / CASE):
        case = Case.model_validate_json((folder / CASE).read_bytes())
    fields = _typed(Result, {key: document[key] for key in _RESULT_KEYS})
    if "schedule" in frames:
        names = [unit.name for unit in case.units] + [plant.name for plant in case.renewables]
        periods = np.arange(1, case.periods + 1)
        fields.update(schedule=frames.pop("schedule"), risk=frames.pop("risk"))
        with _reading(folder / "risk.csv"):
            _check_rows(fields["risk"], period=periods)
        with _reading(folder / "schedule.csv"):
            rows = {"period": periods.repeat(len(names)), "unit": names * case.periods}
            _check_rows(fields["schedule"], **rows)
    return Result(case, tables=frames, **fields)


def _check_rows(frame: pd.DataFrame, **expected: Any) -> None:
    if any(frame[column].tolist() != list(values) for column, values in expected.items()):
        raise ValueError(f"its rows are not those of {CASE}")
