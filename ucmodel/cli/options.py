"""The flags that commands share, in groups. Nothing heavy is imported until a command runs."""

import dataclasses
import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ucmodel.errors import InputError, Problem

if TYPE_CHECKING:
    from ucmodel.case import Case

CaseArgument = Annotated[
    str, typer.Argument(metavar="CASE", help="A bundled case's name, a folder or a file.")
]

_MINUTES = {"s": 1 / 60, "sec": 1 / 60, "m": 1, "min": 1, "h": 60, "hr": 60, "d": 1440}


def minutes(text: str, flag: str, bare_unit: str) -> float:
    """A duration such as `4h` or `10min`; a bare number is in `bare_unit`."""
    found = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*([a-z]*)\s*", text.lower())
    spelt = {"hour": "h", "minute": "min", "second": "s", "day": "d"}
    unit = (found[2] or bare_unit) if found else ""
    unit = unit if unit in _MINUTES else spelt.get(unit.removesuffix("s"), unit.removesuffix("s"))
    if not found or unit not in _MINUTES:
        raise InputError(
            Problem(f"{text!r} is not a duration", "Write it as 4h or 10min", field=flag)
        )
    return float(found[1]) * _MINUTES[unit]


def flag(name: str, metavar: str | None, text: str, panel: str | None = None) -> Any:
    """A typer option whose default, if it matters, is in its help."""
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


@dataclass(frozen=True)
class DataFlags:
    """What to read, beside the case itself."""

    periods: Annotated[int | None, flag("--periods", "N", "Keep the first N periods.", "Data")] = (
        None
    )
    outage_data: Annotated[
        Path | None, flag("--outage-data", "FILE", "Failure data, joined by unit name.", "Data")
    ] = None
    default_mttf: Annotated[
        float | None, flag("--default-mttf", "HOURS", "For units with no failure data.", "Data")
    ] = None
    date: Annotated[
        str | None, flag("--date", "DAY", "RTS-GMLC: the first day, as 2020-07-06.", "Data")
    ] = None
    days: Annotated[int | None, flag("--days", "N", "RTS-GMLC: days to read (1).", "Data")] = None
    load_series: Annotated[
        Path | None, flag("--load-series", "FILE", "A load table, as for MATPOWER.", "Data")
    ] = None
    decimal: Annotated[
        str | None, flag("--decimal", ".|,", "The decimal mark, if a file is unclear.", "Data")
    ] = None
    date_order: Annotated[
        str | None, flag("--date-order", "dmy|mdy", "The order of dates, if unclear.", "Data")
    ] = None
    encoding: Annotated[
        str | None, flag("--encoding", "NAME", "The code page, if unclear.", "Data")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The keywords of `load_case`."""
        values = dataclasses.asdict(self)
        return _given(default_mttf_h=values.pop("default_mttf"), **values)

    def load(self, source: str) -> "Case":
        """Read the case, and say what it holds that is not modelled."""
        from ucmodel.cli.console import print_notes
        from ucmodel.formats import load_case

        case = load_case(source, **self.keywords())
        print_notes(case)
        return case


@dataclass(frozen=True)
class CriteriaFlags:
    """The criteria, and how risk is reckoned."""

    max_risk: Annotated[
        float | None, flag("--max-risk", "P", "Limit on risk (UCR, GSOSR).", "Criteria")
    ] = None
    min_normal: Annotated[
        float | None,
        flag("--min-normal", "P", "Least probability of the normal state.", "Criteria"),
    ] = None
    max_response_risk: Annotated[
        float | None, flag("--max-response-risk", "P", "Limit on response risk (CGRR).", "Criteria")
    ] = None
    reserve: Annotated[
        str | None,
        flag("--reserve", "RULE", "400, 10%, largest-unit, a named rule, or a sum.", "Criteria"),
    ] = None
    no_criteria: Annotated[
        bool, flag("--no-criteria", None, "Drop the criteria that the case sets.", "Criteria")
    ] = False
    lead_time: Annotated[
        str | None, flag("--lead-time", "TIME", "Time to replace a failed unit (4h).", "Criteria")
    ] = None
    response_time: Annotated[
        str | None, flag("--response-time", "TIME", "Time to pick up a loss (10min).", "Criteria")
    ] = None
    load_sd: Annotated[
        float | None, flag("--load-sd", "PCT", "Standard deviation of the load.", "Criteria")
    ] = None
    outage_model: Annotated[
        str | None, flag("--outage-model", "FORM", "linear (default) or exponential.", "Criteria")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The `CaseOptions` that these flags set."""
        names = ("max_risk", "min_normal", "max_response_risk", "reserve")
        lead_min = self.lead_time and minutes(self.lead_time, "--lead-time", "h")
        return dict.fromkeys(names if self.no_criteria else ()) | _given(
            **{name: getattr(self, name) for name in names},
            lead_time_h=lead_min and float(lead_min) / 60,
            response_time_min=self.response_time
            and minutes(self.response_time, "--response-time", "min"),
            load_sd_pct=self.load_sd,
            outage_model=self.outage_model,
        )


@dataclass(frozen=True)
class SearchFlags:
    """How a schedule is searched for."""

    method: Annotated[
        str | None, flag("--method", "NAME", "optimal (default) or priority-list.", "Search")
    ] = None
    gap: Annotated[
        float | None, flag("--gap", "SHARE", "Stop at this proven gap (0.001).", "Search")
    ] = None
    time_limit: Annotated[
        float | None, flag("--time-limit", "SECONDS", "For the whole run (300).", "Search")
    ] = None
    threads: Annotated[int | None, flag("--threads", "N", "Solver threads (1).", "Search")] = None
    solver: Annotated[
        str | None, flag("--solver", "NAME", "highs (default) or a Pyomo MILP solver.", "Search")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The `SolveOptions` that these flags set."""
        values = dataclasses.asdict(self)
        return _given(time_limit_s=values.pop("time_limit"), **values)


@dataclass(frozen=True)
class OutputFlags:
    """Where results go."""

    out: Annotated[
        Path | None, flag("--out", "DIR", "Save tables, summary and report here.", "Output")
    ] = None
    xlsx: Annotated[bool, flag("--xlsx", None, "With --out, also a workbook.", "Output")] = False
    open_report: Annotated[bool, flag("--open", None, "Show the report.", "Output")] = False
    json: Annotated[bool, flag("--json", None, "Print JSON in place of tables.", "Output")] = False
    quiet: Annotated[bool, flag("--quiet", None, "No progress or notes.", "Output")] = False


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass of flags as one parameter."""
    groups, flat = {}, []
    for name, parameter in inspect.signature(command).parameters.items():
        members = [parameter]
        if isinstance(group := parameter.annotation, type) and dataclasses.is_dataclass(group):
            members = list(inspect.signature(group).parameters.values())
            groups[name] = group, [member.name for member in members]
        flat += [member.replace(kind=inspect.Parameter.KEYWORD_ONLY) for member in members]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        from ucmodel.cli.console import set_quiet

        set_quiet(values.get("quiet", False))
        gathered = {
            name: group(**{field: values.pop(field) for field in fields})
            for name, (group, fields) in groups.items()
        }
        command(**values, **gathered)

    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run
