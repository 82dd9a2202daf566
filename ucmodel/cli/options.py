"""The flags that commands share, each named as the Python keyword that it sets.

Nothing heavy is imported until a command runs.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ucmodel.cli.console import print_notes, print_warnings
from ucmodel.errors import InputError, Problem

if TYPE_CHECKING:
    from ucmodel.case import Case

CaseArgument = Annotated[
    str, typer.Argument(metavar="CASE", help="A bundled case's name, a folder or a file.")
]

_READING, _FOREIGN, _RECKONING = "Reading files", "Other tools' formats", "How risk is reckoned"
_SECONDS = {"s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "hr": 3600, "d": 86_400}
_SECONDS |= {"second": 1, "minute": 60, "hour": 3600, "day": 86_400}


def duration(text: str, field: str, unit: str) -> float:
    """A time such as `4h` or `10min`, in `unit`, which is also that of a bare number."""
    found = re.fullmatch(r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)\s*", text.lower())
    written = (found[2] or unit) if found else ""
    if len(written) > 2:
        written = written.removesuffix("s")
    if not found or written not in _SECONDS:
        message, remedy = f"{text!r} is not a duration", "Write it as 4h or 10min"
        raise InputError(Problem(message, remedy, field=field))
    return float(found[1]) * _SECONDS[written] / _SECONDS[unit]


def flag(
    name: str,
    metavar: str | None,
    text: str,
    panel: str | None = None,
    parser: Callable[[str], float] | None = None,
) -> Any:
    """A typer option whose default, if it matters, is in its help."""
    return typer.Option(
        name,
        metavar=metavar or "",
        help=text,
        rich_help_panel=panel,
        show_default=False,
        parser=parser,
    )


Network = Annotated[
    str | None, flag("--network", "none|dc|n-1", "The limits on flows to hold.", "Network")
]
Without = Annotated[
    list[str] | None, flag("--without", "TABLE", "Leave out a table, such as storage.", "Data")
]
TypicalOutages = Annotated[
    bool, flag("--typical-outages", None, "Fill missing failure data by kind.", "Data")
]


def _share(text: str) -> float:
    """`0.01` or `1%`."""
    return percent(text) / 100 if text.endswith("%") else percent(text)


def percent(text: str) -> float:
    """`4` or `4%`."""
    try:
        return float(text.removesuffix("%"))
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a number.") from None


def _price(text: str, field: str) -> float | None:
    """A number, or None for `none`."""
    try:
        return None if text.strip().lower() == "none" else float(text)
    except ValueError:
        remedy = "Give a number, or none to lift the case's own"
        raise InputError(Problem(f"{text!r} is not a price", remedy, field=field)) from None


def given(**values: Any) -> dict[str, Any]:
    """The keywords whose flags were given."""
    return {key: value for key, value in values.items() if value is not None}


@dataclass(frozen=True)
class DataFlags:
    """What to read, beside the case itself."""

    periods: Annotated[int | None, flag("--periods", "N", "Keep the first N periods.", "Data")] = (
        None
    )
    outage_data: Annotated[
        Path | None,
        flag("--outage-data", "FILE", "Failure data, joined by name.", "Data"),
    ] = None
    default_mttf_h: Annotated[
        float | None,
        flag("--default-mttf", "HOURS", "Mean time to failure, where there is none.", "Data"),
    ] = None
    typical_outages: TypicalOutages = False
    date: Annotated[
        str | None, flag("--date", "DAY", "RTS-GMLC: the first day, as 2020-07-06.", _FOREIGN)
    ] = None
    days: Annotated[int | None, flag("--days", "N", "RTS-GMLC: days to read (1).", _FOREIGN)] = None
    load_series: Annotated[
        Path | None, flag("--load-series", "FILE", "A load table, as for MATPOWER.", _FOREIGN)
    ] = None
    forecast_history: Annotated[
        Path | None, flag("--forecast-history", "FILE", "Learn forecast error from this.", "Data")
    ] = None
    decimal: Annotated[
        str | None, flag("--decimal", ".|,", "The decimal mark, if a file is unclear.", _READING)
    ] = None
    date_order: Annotated[
        str | None, flag("--date-order", "dmy|mdy", "The order of dates, if unclear.", _READING)
    ] = None
    encoding: Annotated[
        str | None, flag("--encoding", "NAME", "The code page, if unclear.", _READING)
    ] = None
    layout: Annotated[
        Path | None, flag("--layout", "FILE", "What your own tables and titles mean.", _READING)
    ] = None
    reserve_products: Annotated[
        bool, flag("--reserve-products", None, "Keep another tool's reserves apart.", _FOREIGN)
    ] = False
    real_time: Annotated[
        bool, flag("--real-time", None, "RTS-GMLC: learn from its real-time files.", _FOREIGN)
    ] = False
    without: Without = None
    network: Network = None

    def keywords(self) -> dict[str, Any]:
        """The keywords of `load_case`."""
        return given(**vars(self) | {"typical_outages": self.typical_outages or None})

    def reading(self) -> dict[str, Any]:
        """Those that settle how any table is read."""
        keys = ("decimal", "date_order", "encoding", "layout")
        return {key: value for key, value in self.keywords().items() if key in keys}

    def load(
        self, source: str, criteria: "CriteriaFlags | None" = None, *, warn: bool = True
    ) -> "Case":
        """Read the case, and say what it holds that is not modelled, or is probably not meant.

        What is said holds under `criteria`, which are left for the caller to apply.
        """
        from ucmodel.case.assumptions import all_notes
        from ucmodel.formats import load_case

        case = load_case(source, **self.keywords())
        as_run = case.replace(**criteria.keywords()) if criteria else case
        print_notes(all_notes(as_run))
        print_warnings(as_run.warnings if warn else ())
        return case


@dataclass(frozen=True)
class CriteriaFlags:
    """The criteria, and how risk is reckoned."""

    max_risk: Annotated[
        float | None,
        flag("--max-risk", "P", "Limit on the risk of running short, in each period.", "Criteria"),
    ] = None
    min_normal: Annotated[
        float | None,
        flag("--min-normal", "P", "Least probability of the normal (healthy) state.", "Criteria"),
    ] = None
    max_response_risk: Annotated[
        float | None,
        flag("--max-response-risk", "P", "Limit on the risk of responding too slowly.", "Criteria"),
    ] = None
    reserve: Annotated[
        str | None,
        flag("--reserve", "RULE", "400, 10%, largest-unit, a named rule, or a sum.", "Criteria"),
    ] = None
    within_reach: Annotated[
        bool, flag("--within-reach", None, "Hold --max-risk on what units can ramp to.", "Criteria")
    ] = False
    voll_per_mwh: Annotated[
        str | None,
        flag("--voll", "PRICE", "The value of a MWh expected to go unserved, or none.", "Prices"),
    ] = None
    no_criteria: Annotated[
        bool, flag("--no-criteria", None, "Drop the criteria that the case sets.", "Criteria")
    ] = False
    lead_time_h: Annotated[
        str | None, flag("--lead-time", "TIME", "Time to replace a failed unit (4h).", _RECKONING)
    ] = None
    response_time_min: Annotated[
        str | None, flag("--response-time", "TIME", "Time to pick up a loss (10min).", _RECKONING)
    ] = None
    load_sd_pct: Annotated[
        float | None,
        flag("--load-sd", "PCT", "Standard deviation of the load.", _RECKONING, percent),
    ] = None
    outage_model: Annotated[
        str | None, flag("--outage-model", "FORM", "linear (default) or exponential.", _RECKONING)
    ] = None
    risk_scope: Annotated[
        str | None, flag("--risk-scope", "SCOPE", "composite (default) or generation.", "Network")
    ] = None
    shed_cost_per_mwh: Annotated[
        str | None, flag("--shed-cost", "PRICE", "Shed load at this per MWh, or none.", "Prices")
    ] = None
    co2_price_per_t: Annotated[
        str | None, flag("--co2-price", "PRICE", "The price of CO2 per tonne, or none.", "Prices")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The `CaseOptions` that these flags set."""
        keywords = given(**vars(self) | {"within_reach": self.within_reach or None})
        if self.lead_time_h is not None:
            keywords["lead_time_h"] = duration(self.lead_time_h, "--lead-time", "h")
        if (text := self.response_time_min) is not None:
            keywords["response_time_min"] = duration(text, "--response-time", "min")
        for key in keywords.keys() & {"shed_cost_per_mwh", "co2_price_per_t", "voll_per_mwh"}:
            keywords[key] = _price(keywords[key], key)
        lifted = ("max_risk", "min_normal", "max_response_risk", "reserve", "within_reach")
        return dict.fromkeys(lifted if keywords.pop("no_criteria") else ()) | keywords


@dataclass(frozen=True)
class SearchFlags:
    """How a schedule is searched for."""

    method: Annotated[
        str | None, flag("--method", "NAME", "optimal (default) or priority-list.", "Search")
    ] = None
    gap: Annotated[
        float | None,
        flag("--gap", "SHARE", "Stop at this proven gap (0.001, or 0.1%).", "Search", _share),
    ] = None
    time_limit_s: Annotated[
        str | None, flag("--time-limit", "SECONDS", "For the whole run (300, or 5min).", "Search")
    ] = None
    threads: Annotated[
        int | None, flag("--threads", "N", "Cores for one solve (up to 4).", "Search")
    ] = None
    solver: Annotated[
        str | None, flag("--solver", "NAME", "highs (default) or a Pyomo MILP solver.", "Search")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The `SolveOptions` that these flags set."""
        keywords = given(**vars(self))
        if self.time_limit_s is not None:
            keywords["time_limit_s"] = duration(self.time_limit_s, "--time-limit", "s")
        return keywords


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
