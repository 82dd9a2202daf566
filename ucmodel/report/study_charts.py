"""The charts of frontiers, comparisons, sweeps, past practice and batches."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ucmodel.report import chart, wording
from ucmodel.report.chart import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, Chart, Spec
from ucmodel.results.study import StudyResult

#: Each index, with the criterion that limits it.
_INDICES = {"risk": "max_risk", "normal": "min_normal", "response_risk": "max_response_risk"}
_MOST_BARS, _MOST_LABELLED_CELLS = 40, 80


def _has(table: pd.DataFrame, column: str) -> bool:
    return column in table and bool(table[column].notna().any())


def _limit(
    name: str, values: Mapping[str, Any] | None, index: str, span: list[float]
) -> list[Spec]:
    level = (values or {}).get(_INDICES[index])
    return [] if level is None else [chart.limit(f"{name} {level:.3g}", span, level)]


def _axis_of(name: str, traces: list[Spec], side: str, title: str = "") -> Spec:
    return chart.axis_for(name, [value for trace in traces for value in trace[side]], title)


def _unmet(runs: pd.DataFrame, x: str, y: str) -> list[Spec]:
    missed = runs[runs["status"] == "criteria_unmet"]
    mark = chart.points("Criteria not met", missed[x], missed[y], RED, symbol="x")
    return [] if missed.empty else [mark]


def frontier_charts(study: StudyResult) -> Iterator[Chart]:
    """Cost against the limit, with the rules as points; and what each limit buys."""
    runs, criterion, index = study.table, study.values["criterion"], study.values["index"]
    met = runs[runs["status"].isin(["optimal", "feasible"])]
    traces = [chart.line("Cost", met[criterion], met["cost"], BLUE)]
    if _has(met, "lower_bound"):
        traces.append(
            chart.line("Lower bound", met[criterion], met["lower_bound"], GREY, dash="dot")
        )
    if _has(met, "total_cost"):
        best = runs[runs["cheapest"].astype(bool)]
        traces += [
            chart.line("With unserved energy", met[criterion], met["total_cost"], GREEN),
            chart.points(
                "Cheapest total", best[criterion], best["total_cost"], GREEN, symbol="star", size=16
            ),
        ]
    traces += _unmet(runs, criterion, "cost")
    caption = "The cheapest schedule that keeps every period within each limit."
    if (rules := study.tables.get("rules")) is not None:
        symbols = itertools.cycle(["diamond", "square", "triangle-up", "cross", "triangle-down"])
        colours = itertools.cycle([ORANGE, PURPLE, INK, chart.SKY])
        traces += [
            chart.points(
                f"Rule {rule['rule']}",
                [rule[index]],
                [rule["cost"]],
                colour,
                symbol=symbol,
                size=12,
            )
            for rule, symbol, colour in zip(
                rules.to_dict("records"), symbols, colours, strict=False
            )
        ]
        caption += " A reserve rule stands at its worst period."
    subject = index.removeprefix("worst_")
    x = _axis_of(criterion, traces, "x", f"Limit on {subject.replace('_', ' ')}")
    y = chart.axis_for("cost", [])
    yield Chart(
        "frontier",
        f"Cost against {_subject(subject)}",
        traces,
        x,
        y,
        caption,
        True,
        420,
        chart.NEAREST,
    )

    columns = [name for name in (index, f"mean_{subject}") if _has(runs, name)]
    if traces := [
        chart.line(wording.heading(n), runs[criterion], runs[n], c)
        for n, c in zip(columns, chart.LINES, strict=False)
    ]:
        traces.append(chart.line("Limit", runs[criterion], runs[criterion], INK, dash="dash"))
        caption = "Units come whole, so a schedule is often safer than its limit asks."
        yield Chart(
            "attained", "What each limit gives", traces, x, _axis_of(subject, traces, "y"), caption
        )
    if _has(runs, "unserved_mwh"):
        trace = chart.line("Unserved energy", runs[criterion], runs["unserved_mwh"], BLUE)
        y = chart.log_axis("Energy (MWh)", runs["unserved_mwh"])
        yield Chart("unserved", "Expected unserved energy", [trace], x, y, "Over all periods.")


def _subject(index: str) -> str:
    return "the normal state" if index == "normal" else index.replace("_", " ")


def _cost_bars(runs: pd.DataFrame, names: list[str], colours: list[str]) -> Chart:
    texts = wording.cells("cost", runs["cost"])
    trace = chart.rows("Cost", names, runs["cost"], BLUE) | {
        "marker": {"color": colours},
        "text": texts,
        "textposition": "auto",
        "hovertemplate": "%{y}: %{x:,.2f}<extra></extra>",
    }
    x, y = chart.axis_for("cost", []), chart.row_axis(names)
    height_px = max(chart.rows_height_px(len(names)), 320)
    return Chart("costs", "Cost", [trace], x, y, height_px=height_px, more=chart.NEAREST)


def _cost_and_risk(runs: pd.DataFrame, names: list[str], colours: list[str]) -> Iterator[Chart]:
    if _has(runs, "cost") and len(runs) <= _MOST_BARS:
        yield _cost_bars(runs, names, colours)
    if _has(runs, "cost") and _has(runs, "worst_risk"):
        trace = chart.points(
            "Runs", runs["worst_risk"], runs["cost"], BLUE, color=colours, size=12
        ) | {
            "text": list(map(chart.label, names)),
            "hovertemplate": "%{text}<br>worst risk %{x}, cost %{y}<extra></extra>",
        }
        x, y = chart.axis_for("worst_risk", runs["worst_risk"]), chart.axis_for("cost", [])
        caption = "Lower is cheaper, and further left is safer."
        yield Chart(
            "tradeoff", "Cost against worst risk", [trace], x, y, caption, more=chart.NEAREST
        )


def compare_charts(study: StudyResult) -> Iterator[Chart]:
    """The policies' costs, and their reserve and indices period by period."""
    names = [str(name) for name in study.table["label"]]
    styles = [(colour, dash) for dash in ("solid", "dash", "dot") for colour in chart.LINES]
    style = dict(zip(names, itertools.cycle(styles), strict=False))
    yield from _cost_and_risk(study.table, names, [style[name][0] for name in names])
    hourly = study.tables["hourly"]
    for column in ("reserve_mw", *_INDICES):
        if not _has(hourly, column):
            continue
        periods, traces = int(hourly["period"].max()), []
        for name, rows in hourly.groupby("label", sort=False):
            colour, dash = style[str(name)]
            traces.append(trace := chart.line(str(name), rows["period"], rows[column], colour))
            trace["line"]["dash"] = dash
        if column in _INDICES:
            traces += _limit(
                "Yardstick", study.values.get("yardstick"), column, [0.5, periods + 0.5]
            )
        title = f"{wording.words(column)[0]} by period"
        x, y = chart.period_axis(periods), _axis_of(column, traces, "y")
        yield Chart(
            column.removesuffix("_mw"),
            title,
            traces,
            x,
            y,
            height_px=360,
            more={"showlegend": True},
        )


def sweep_charts(study: StudyResult) -> Iterator[Chart]:
    """A curve for each figure against one parameter, or a heat map against two."""
    runs, parameters = study.table, study.values["parameters"]
    figures = [
        "cost",
        "worst_risk",
        "worst_normal",
        "worst_response_risk",
        "unserved_mwh",
        "mean_reserve_mw",
    ]
    for column in figures:
        # On a fixed commitment the cost seldom moves, and a flat line would only take up room.
        if _has(runs, column) and not (
            study.values.get("fixed") and runs[column].nunique() == 1 < len(runs)
        ):
            yield (_curve if len(parameters) == 1 else _heat_map)(runs, column, *parameters)


def _curve(runs: pd.DataFrame, column: str, *parameters: str) -> Chart:
    (name,) = parameters
    if pd.api.types.is_numeric_dtype(runs[name]):
        runs, x = runs.sort_values(name), chart.axis_for(name, runs[name])
    else:
        x = chart.name_axis([str(value) for value in runs[name]], wording.heading(name))
        runs = runs.assign(**{name: runs[name].map(chart.label)})
    title = wording.words(column)[0]
    traces = [chart.line(title, runs[name], runs[column], BLUE), *_unmet(runs, name, column)]
    return Chart(column, title, traces, x, chart.axis_for(column, runs[column]))


def _heat_map(runs: pd.DataFrame, column: str, *parameters: str) -> Chart:
    runs = runs.assign(**{name: wording.cells(name, runs[name]) for name in parameters})
    (across, xs), (down, ys) = ((name, list(runs[name].unique())) for name in parameters)
    marks = np.where(runs["status"] == "criteria_unmet", "*", "")
    runs["text"] = np.char.add(wording.cells(column, runs[column]), marks)
    log = wording.is_chance(column)
    runs["z"] = np.log10(runs[column].where(runs[column] > 0)) if log else runs[column]
    grid = runs.groupby([down, across])[["z", "text"]].first().unstack()
    z, text = (grid[part].reindex(index=ys, columns=xs) for part in ("z", "text"))
    scale = {
        "thickness": 10,
        "outlinewidth": 0,
        "exponentformat": "none",
        "separatethousands": True,
    }
    trace = {
        "type": "heatmap",
        **{"x": list(map(chart.label, xs)), "y": list(map(chart.label, ys)), "xgap": 2, "ygap": 2},
        "z": z.to_numpy().tolist(),
        "text": text.fillna(wording.BLANK).to_numpy().tolist(),
        "texttemplate": "%{text}" if len(runs) <= _MOST_LABELLED_CELLS else "",
        "hovertemplate": "%{x}, %{y}: %{text}<extra></extra>",
        "colorscale": [[0, "#E8F2F9"], [0.5, chart.SKY], [1, "#08406B"]],
        "colorbar": scale | ({"title": {"text": "log₁₀"}} if log else {}),
    }
    x, y = chart.name_axis(xs, wording.heading(across)), chart.name_axis(ys, wording.heading(down))
    caption = "A star marks a run that misses its criteria." * bool((marks != "").any())
    return Chart(column, wording.heading(column), [trace], x, y, caption, more=chart.NEAREST)


def practice_charts(study: StudyResult) -> Iterator[Chart]:
    """Each index against the load, with its value at the average load."""
    rows = study.tables["practice"]
    span = [float(rows["load_mw"].min()), float(rows["load_mw"].max())]
    for index in filter(lambda name: _has(rows, name), _INDICES):
        dots = chart.points("Periods", rows["load_mw"], rows[index], BLUE, size=7, opacity=0.6)
        traces = [dots, *_limit("At average load", study.values.get("criteria"), index, span)]
        x, y = chart.axis_for("load_mw", []), _axis_of(index, traces, "y")
        title = f"{_subject(index).capitalize()} against load"
        yield Chart(index, title, traces, x, y, wide=index == "risk", more=chart.NEAREST)


def batch_charts(study: StudyResult) -> Iterator[Chart]:
    """The cost and risk of each run of a study file."""
    runs = study.table
    varied = [
        c
        for c in ["case", "variant", *study.values["parameters"]]
        if c in runs and runs[c].nunique(dropna=False) > 1
    ]
    parts = [wording.cells(column, runs[column]) for column in varied]
    names = [
        f"{run}: {', '.join(rest)}".rstrip(": ")
        for run, *rest in zip(runs["run"], *parts, strict=True)
    ]
    yield from _cost_and_risk(runs, names, [BLUE] * len(runs))
