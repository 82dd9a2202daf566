"""Why a period is as risky as it is: its outage table, and the outages that count most."""

import pandas as pd

from ucmodel.report import chart, parts, verdict, wording
from ucmodel.report.chart import BLUE, RED, Chart
from ucmodel.report.parts import PeriodView, Section
from ucmodel.results.result import Result
from ucmodel.studies.explain import outages_by_period


def outage_section(result: Result) -> Section:
    """A view of every period, opening at the worst."""
    views = [
        _view(result, period, table, drivers)
        for period, (table, drivers) in enumerate(outages_by_period(result), 1)
    ]
    if not views:
        return Section("Outages")
    worst = int(verdict.badness(result).argmax())
    return Section("Outages", [views[worst].chart], periods=views, first=worst)


def _view(result: Result, period: int, table: pd.DataFrame, drivers: pd.DataFrame) -> PeriodView:
    row = result.risk.iloc[period - 1]
    load, committed, reserve, risk = (
        wording.cell(name, row[name]) for name in ("load_mw", "committed_mw", "reserve_mw", "risk")
    )
    summary = (
        f"The load is {load} MW, and {wording.count(row['units_on'], 'unit')} with {committed} MW "
        f"are on. The reserve is {reserve} MW and the risk {risk}."
    )
    states = parts.table(
        "period-outages",
        table.drop(columns="at_risk"),
        "Outage table",
        table["at_risk"].tolist(),
        "Shaded outages leave the load unserved.",
    )
    causes = parts.table("period-drivers", drivers, "Outages that drive the risk")
    label = verdict.when(result.case, period)
    return PeriodView(period, label, summary, _chart(table, row["reserve_mw"]), [states, causes])


def _chart(table: pd.DataFrame, reserve_mw: float) -> Chart:
    y = chart.log_axis("Probability of this much or more", table["cumulative"])
    lost = table[table["at_risk"]]
    traces = [
        chart.line("Outage table", table["outage_mw"], table["cumulative"], BLUE),
        chart.points(
            "At risk", lost["outage_mw"], lost["cumulative"], RED, symbol="diamond", size=9
        )
        | {"hoverinfo": "skip"},
        chart.upright("Reserve", reserve_mw, [10.0**power for power in y["range"]]),
    ]
    caption = "Of the units that are on, within the lead time."
    return Chart(
        "outages", "Capacity that may be lost", traces, chart.axis("Outage (MW)"), y, caption
    )
