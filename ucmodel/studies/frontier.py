"""Cost against the limit on one index."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from typing import Any, Literal, Unpack

import numpy as np
import pandas as pd

from ucmodel.case import Case, Criteria
from ucmodel.case.needs import missing_failure_data
from ucmodel.case.record import amount, suggest
from ucmodel.errors import InputError, Problem, raise_any
from ucmodel.formats import load_case
from ucmodel.results.assessment import Assessor
from ucmodel.results.result import BOUND_WITHHELD, Result, checked_bound, judge, relative_gap
from ucmodel.results.schedule import Schedule
from ucmodel.results.study import StudyResult
from ucmodel.studies import findings, optimum
from ucmodel.studies.parameters import listed
from ucmodel.studies.policies import Policy, read_policies
from ucmodel.studies.runner import FrontierOptions, Outcome, Runner, latest_format, remarks, tally
from ucmodel.studies.runs import MET, Run, figures, packed, totals_last, totals_to_show
from ucmodel.studies.shares import fullest_mwh, may_run

Criterion = Literal["max_risk", "min_normal", "max_response_risk"]

#: For each criterion: its name in a sentence, and the columns of its worst and mean value.
_INDICES = {
    "max_risk": ("risk", "worst_risk", "mean_risk"),
    "min_normal": ("the normal state", "worst_normal", "worst_risk"),
    "max_response_risk": ("response risk", "worst_response_risk", "mean_response_risk"),
}
_MOST_POINTS = 100


def frontier(
    case: Case | str | PathLike[str],
    risks: Iterable[float] | None = None,
    *,
    criterion: Criterion = "max_risk",
    points: int = 8,
    rules: Iterable[str | float] | str | None = None,
    voll_per_mwh: float | None = None,
    customize: Callable[[Any], object] | None = None,
    **options: Unpack[FrontierOptions],
) -> StudyResult:
    """The cheapest schedule at each of a series of limits, loosest first.

    `risks` are the limits on `criterion`; without them, `points` limits are chosen to span what
    the fleet can reach. The case's own criteria are set aside, and those among `options` hold at
    every point. `rules` are policies, as in `compare`, to place beside the curve. `voll_per_mwh`
    prices each row's expected unserved energy, and adds the table `optimum`: the least total
    cost under no limit. `customize` is as for `solve`, and holds in every run.
    """
    runner, given = Runner.split(options)
    if criterion not in _INDICES:
        remedy = suggest(str(criterion), _INDICES)
        raise InputError(
            Problem(f"there is no such criterion as {criterion}", remedy, field="criterion")
        )
    if given.get(criterion) is not None:
        message = "this is the limit that the frontier varies"
        raise InputError(Problem(message, "Give it in the list of limits", field=criterion))
    loaded = load_case(
        case, typical_outages=given.pop("typical_outages", None), network=given.get("network")
    )
    voll = loaded.voll_per_mwh if voll_per_mwh is None else amount(voll_per_mwh, "voll_per_mwh")
    # Every row is solved for cost alone, so that costs and bounds can be pooled.
    loaded, notes = loaded.replace(voll_per_mwh=None), []
    if voll is not None and loaded.shed_cost_per_mwh is not None:
        notes.append("The value of lost load is given, so the case's own shed cost is set aside.")
        loaded = loaded.replace(shed_cost_per_mwh=None)
    raise_any(missing_failure_data(loaded.units))
    held = dict(Criteria()) | given
    common = Run.of("", loaded, held).case()
    if voll is not None and common.shed_cost_per_mwh is not None:
        message = "lost load has a price already, in shed_cost_per_mwh"
        raise InputError(Problem(message, "Keep one of them", field="voll_per_mwh"))
    if risks is None:
        risks = _spanning_limits(common, criterion, points)
    chains = runner.new_chains() if held.get("method", "optimal") == "optimal" else [None]
    runs = _point_runs(loaded, criterion, listed(risks, "risks"), held, chains)
    policies = [] if rules is None else read_policies(rules)
    by_rule = [Run.of(rule.label, loaded, given | rule.options()) for rule in policies]
    function = packed(customize)
    priced = [] if voll is None else [optimum.optimum_run(loaded, held, voll)]
    every = [dataclasses.replace(run, customize=function) for run in (*runs, *by_rule, *priced)]
    outcomes = runner.run(every, keep_results=True)
    best = outcomes.pop() if priced else None
    outcomes[: len(runs)] = _pooled(outcomes[: len(runs)])

    tables = _tables(outcomes, criterion, policies, voll)
    words, worst, second = _INDICES[criterion]
    indices = [worst, second, "unserved_mwh", *totals_to_show(tables["frontier"])]
    shown = {"frontier": [criterion, "status", "cost", "lower_bound", "step_cost", *indices]}
    shown["rules"] = ["rule", "status", "cost", *indices]
    if "rules" in tables:
        shown["rules"] += [name for name in totals_to_show(tables["rules"]) if name not in indices]
    notes += [*_set_aside(loaded, criterion, given), *remarks(outcomes)]
    if best is not None and voll is not None:
        row = optimum.optimum_table(best, outcomes[: len(runs)], voll)
        tables["optimum"] = totals_last(_with_unserved_cost(row, voll))
        notes += optimum.shortcomings(best)
        shown["optimum"] = [*optimum.SHOWN, worst, second]
        shown["frontier"] = [criterion, "status", "cost", "step_cost", *indices]
        shown["frontier"] += ["total_cost", "cheapest"]
        shown["rules"].append("total_cost")
    values = {"criterion": criterion, "index": worst, "voll_per_mwh": voll, **tally(outcomes)}
    return StudyResult(
        "frontier",
        f"{loaded.name}: cost against the limit on {words}",
        tables,
        values,
        findings.of_frontier(tables, criterion, voll),
        tuple(notes),
        shown={name: shown[name] for name in tables},
        format_version=latest_format(outcomes),
    )


def _spanning_limits(case: Case, criterion: Criterion, points: int) -> list[float]:
    """Round limits from what no reserve gives to what the whole fleet gives, in equal ratios."""
    if points not in range(2, _MOST_POINTS + 1):
        message = f"{points!r} is not a number of points"
        raise InputError(Problem(message, f"Use 2 to {_MOST_POINTS}", field="points"))
    assessor = Assessor(case)
    data = assessor.reliability
    all_on = _at_full_strength(assessor)
    best = [assessor.reported_states(all_on, t) for t in range(case.periods)]
    rates = [*(unit.failures_per_year() or 0 for unit in case.units), *data.fallible.values()]
    rates += [outage.failure_rate_per_year for outage in case.common_outages]
    rate_per_h = sum(rates) / 8760
    any_outage = -math.expm1(-rate_per_h * data.lead_time_h)
    least = max(states.risk for states in best)
    if criterion == "min_normal":
        least = 1 - min(states.normal for states in best)
    elif criterion == "max_response_risk":
        # The risk with every unit on is only a floor under CGRR.
        least = max(3 * least, any_outage / 300)
    tightest = min(max(least, 1e-6), 0.1)
    loosest = min(max(any_outage / 2, 30 * tightest), 0.5)
    for digits in range(1, 6):
        limits = {_round_up(p, digits) for p in np.geomspace(loosest, tightest, int(points))}
        if len(limits) == points:
            break
    return [round(1 - limit, 12) if criterion == "min_normal" else limit for limit in limits]


def _at_full_strength(assessor: Assessor) -> Schedule:
    """Every unit on that may be, every store as full as it can be, and every import taken."""
    case = assessor.case
    unloaded = assessor.unloaded(may_run(case) > 0)
    imports = {"interchange": assessor.resources["interchange"].available_mw}
    levels_mwh = np.array([fullest_mwh(case, store) for store in case.storage])
    return Schedule(unloaded.on, {**unloaded.outputs_mw, **imports}, {"storage": levels_mwh})


def _round_up(value: float, digits: int) -> float:
    exponent = math.floor(math.log10(value)) - digits + 1
    return float(f"{math.ceil(value / 10.0**exponent - 1e-9)}e{exponent}")


def _point_runs(
    case: Case,
    criterion: str,
    limits: list[Any],
    held: dict[str, Any],
    chains: Sequence[str | None],
) -> list[Run]:
    if any(limit is None for limit in limits):
        raise InputError(Problem("None is not a limit", "Give probabilities", field=criterion))
    checked = {getattr(Criteria(**{criterion: limit}), criterion) for limit in limits}
    loosest_first = [{criterion: p} for p in sorted(checked, reverse=criterion != "min_normal")]
    return [
        Run.of(str(Criteria(**limit)), case, held | limit, chain=chains[k % len(chains)])
        for k, limit in enumerate(loosest_first)
    ]


def _pooled(points: Sequence[Outcome]) -> list[Outcome]:
    """Give each point the cheapest schedule of any tighter one, and the best bound of any looser.

    Within their gaps the solves need not be monotone; after this they are.
    """
    if points[0].run.settings.method != "optimal":
        return list(points)
    pooled, lender = list(points), None
    for index, point in reversed(list(enumerate(points))):
        if lender and not (_is_met(point) and point.row["cost"] <= lender.row["cost"]):
            pooled[index] = _borrowing(point, lender)
        elif _is_met(point):
            lender = point
    bound = -math.inf
    for index, point in enumerate(pooled):
        if point.result and _is_met(point):
            own = point.result.lower_bound
            bound = bound if own is None else max(bound, own)
            pooled[index] = _bounded(point, point.result, bound) if bound > -math.inf else point
    return pooled


def _is_met(point: Outcome) -> bool:
    return point.row["status"] in MET


def _borrowing(point: Outcome, lender: Outcome) -> Outcome:
    assert lender.result
    assessor = Assessor(point.run.case())
    judged = judge(assessor, assessor.schedule_of(lender.result))
    if judged.status != "feasible" or judged.violations:
        return point
    message = f"This is the schedule found for {lender.run.label}."
    result = dataclasses.replace(
        judged,
        customized=lender.result.customized,
        message=message if _is_met(point) else f"{message} Its own run: {point.row['message']}",
        lower_bound=point.result.lower_bound if point.result and _is_met(point) else None,
    )
    row = figures(result) | {"time_s": point.row["time_s"], "folder": lender.row["folder"]}
    return dataclasses.replace(point, row=row, result=result)


def _bounded(point: Outcome, result: Result, bound: float) -> Outcome:
    checked = checked_bound(bound, point.row["cost"])
    if (gap := relative_gap(result.cost, checked)) is None:
        unproven = {"status": "feasible", "lower_bound": math.nan, "gap": math.nan}
        return dataclasses.replace(point, row=point.row | unproven | {"message": BOUND_WITHHELD})
    status = "optimal" if gap <= point.run.settings.gap else result.status
    row = point.row | {"status": status, "lower_bound": checked, "gap": gap}
    return dataclasses.replace(point, row=row)


def _tables(
    outcomes: Sequence[Outcome], criterion: str, rules: Sequence[Policy], voll: float | None
) -> dict[str, pd.DataFrame]:
    count = len(outcomes) - len(rules)
    curve = pd.DataFrame([{criterion: o.run.changes[criterion], **o.row} for o in outcomes[:count]])
    met = curve["status"].isin(MET)
    curve.insert(5, "step_cost", curve["cost"][met].diff())
    tables = {"frontier": curve}
    if rules:
        tables["rules"] = pd.DataFrame([{"rule": o.run.label, **o.row} for o in outcomes[count:]])
    if voll is not None:
        tables = {name: _with_unserved_cost(table, voll) for name, table in tables.items()}
        curve = tables["frontier"]
        # Of limits that cost the same, the tightest is marked.
        totals = curve["total_cost"][met][::-1]
        curve["cheapest"] = curve.index == (totals.idxmin() if met.any() else -1)
    return {name: totals_last(table) for name, table in tables.items()}


def _with_unserved_cost(table: pd.DataFrame, voll_per_mwh: float) -> pd.DataFrame:
    unserved_cost = table["unserved_mwh"] * voll_per_mwh
    return table.assign(unserved_cost=unserved_cost, total_cost=table["cost"] + unserved_cost)


def _set_aside(case: Case, criterion: str, given: dict[str, Any]) -> list[str]:
    dropped = case.criteria.replace(
        **{name: None for name in Criteria.model_fields if name == criterion or name in given}
    )
    parts = [str(dropped)] * (dropped.replace(within_reach=False) != Criteria())
    parts += ["within_reach"] * (dropped.within_reach and dropped.max_risk is None)
    advice = "Give it as an option to hold it at every point."
    return [f"The case's {part} is set aside. {advice}" for part in parts]
