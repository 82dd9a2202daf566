"""One run of a study: what it is, how it is carried out, and the row of figures it gives."""

import hashlib
import math
import pickle
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from typing import Any, Self

import cloudpickle
import pandas as pd

import risk
import ucmodel
from ucmodel.assessment.assess import assess
from ucmodel.assessment.snapshot import case_for_risk, first_by_priority
from ucmodel.case import Case, Criteria, SolveSettings
from ucmodel.case.assumptions import all_notes
from ucmodel.case.needs import beyond_priority_list, require_for_scheduling
from ucmodel.errors import InputError, Problem, raise_any
from ucmodel.results.result import Result
from ucmodel.results.saved import total
from ucmodel.studies.parameters import varied
from ucmodel.studies.record_parameters import side_effects
from ucmodel.studies.workers import Failure

MET = ("optimal", "feasible")
#: The figures that end each table of runs, after those of its study.
_TOTALS = ["shed_mwh", "fuel_mmbtu", "co2_t", "objective", "broken_rules"]


@cache
def code_digest() -> str:
    """A digest of the installed source, and of the versions of Pyomo and HiGHS.

    ucmodel's version number would not do: it stays the same while a checkout changes.
    """
    parts = [metadata.version("pyomo"), metadata.version("highspy")]
    for root in (Path(package.__path__[0]) for package in (risk, ucmodel)):
        sources = {path.relative_to(root).as_posix(): path for path in root.rglob("*.py")}
        parts += [name + sources[name].read_text("utf-8") for name in sorted(sources)]
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:8]


@dataclass(frozen=True, eq=False)
class Run:
    """A solve of `base` with `changes`, or an assessment if there is a `commitment`.

    A commitment is a schedule's table, or a number of units to take by priority. Runs of one
    `chain` differ only in their criteria and come loosest first, so a worker carries its model
    from each to the next that it is given. `customize` is what `packed` gives.
    """

    label: str
    base: Case
    changes: Mapping[str, Any]
    settings: SolveSettings
    commitment: pd.DataFrame | int | None = None
    chain: str | None = None
    code: str = field(default_factory=code_digest)
    customize: bytes | None = None

    @classmethod
    def of(cls, label: str, base: Case, options: Mapping[str, Any], **more: Any) -> Self:
        """A run from parameters and settings given together."""
        settings = {key: options[key] for key in SolveSettings.model_fields if key in options}
        changes = {key: value for key, value in options.items() if key not in settings}
        return cls(label, base, changes, SolveSettings(**settings), **more)

    def case(self) -> Case:
        """The case to run. It is made when needed, so that a large grid stays small."""
        return varied(self.base, self.changes)

    def notes(self) -> list[str]:
        """How its case is understood."""
        return [*all_notes(self.case()), *side_effects(self.base, self.changes)]

    def refusals(self) -> list[Problem]:
        """What its method has no place for."""
        if self.commitment is not None or self.settings.method != "priority-list":
            return []
        problems = list(beyond_priority_list(self.case()))
        if self.customize is not None:
            message = "the priority list has no model to add to"
            problems.append(Problem(message, "Use the optimal method", field="customize"))
        return problems

    def unpacked(self) -> Any:
        """The function that customises its model, if any."""
        return None if self.customize is None else pickle.loads(self.customize)

    @cached_property
    def digest(self) -> str:
        """A digest of the inputs, then that of the code. Bad input raises `InputError` here."""
        case = self.case()
        if self.commitment is None:
            require_for_scheduling(case)
            raise_any(self.refusals())
            # Nothing tells whether a function still does what it did, so its runs are never reused.
            work = uuid.uuid4().hex if self.customize else ""
            # A study may be resumed with another number of jobs, and so of threads.
            work += self.settings.model_dump_json(exclude={"threads"})
        elif isinstance(self.commitment, pd.DataFrame):
            case_for_risk(case, {})
            work = self.commitment.to_csv(index=False)
        else:
            work = str(
                first_by_priority(case_for_risk(case, {}), self.commitment).sum(axis=0).tolist()
            )
        data = case.model_dump_json(exclude={"name", "description", "notes"})
        return f"{hashlib.sha256((work + data).encode()).hexdigest()[:16]}-{self.code}"

    def __call__(self) -> Result:
        if self.code != code_digest():
            raise RuntimeError(
                "the worker's ucmodel, Pyomo or HiGHS differs from the client's. Install the "
                "same on both or, if they have changed since the client started, restart it"
            )
        if self.chain is not None:
            return _Chain.follow(self)
        if isinstance(self.commitment, pd.DataFrame):
            return assess(self.case(), self.commitment)
        if self.commitment is not None:
            return assess(self.case(), units=self.commitment)
        # Only a worker needs Pyomo, which is slow to import.
        from ucmodel.scheduling.solve import solve

        return solve(self.case(), customize=self.unpacked(), **dict(self.settings))


def packed(customize: Callable[[Any], object] | None) -> bytes | None:
    """A function in a form that any worker can be sent, even if it is a lambda or a closure."""
    if customize is None:
        return None
    if not callable(customize):
        raise InputError(Problem("this is not a function", "Give one", field="customize"))
    try:
        return bytes(cloudpickle.dumps(customize))
    except (pickle.PicklingError, TypeError) as error:
        message = f"it cannot be sent to the process that makes a run ({error})"
        remedy = "Let it refer to plain data, and open any file or connection within it"
        raise InputError(Problem(message, remedy, field="customize")) from None


class _Chain:
    """Solves of one model under ever tighter criteria. Each worker keeps its latest chain."""

    _latest: "_Chain | None" = None

    def __init__(self, run: Run) -> None:
        from ucmodel.scheduling.solve import solve_tightening

        self._name, self._criteria = run.chain, run.case().criteria
        self._results = solve_tightening(
            run.case(), self._feed(), run.unpacked(), **dict(run.settings)
        )

    def _feed(self) -> Iterator[Criteria]:
        while True:
            yield self._criteria

    @classmethod
    def follow(cls, run: Run) -> Result:
        chain, cls._latest = cls._latest, None
        if chain is None or chain._name != run.chain:
            chain = cls(run)
        chain._criteria = run.case().criteria
        result = next(chain._results)
        cls._latest = chain
        return result


def check_runs(runs: Iterable[Run]) -> None:
    """Raise `InputError` with each distinct fault of these runs."""
    problems: dict[Problem, None] = {}
    for run in runs:
        try:
            _ = run.digest
        except InputError as error:
            problems.update(dict.fromkeys(error.problems))
    raise_any(problems)


def figures(answer: Result | Failure) -> dict[str, Any]:
    """The columns that every study gives for a run. A figure that it lacks is NaN."""
    result = answer if isinstance(answer, Result) else None
    period_h = result.case.period_h if result else math.nan

    def over_periods(column: str, how: str) -> float:
        if result is None or result.risk.empty or result.risk[column].isna().any():
            return math.nan
        return float(result.risk[column].agg(how))

    def own(name: str) -> float:
        return math.nan if (value := getattr(result, name, None)) is None else float(value)

    met = over_periods("meets_criteria", "sum")
    return {
        "status": result.status if result else "failed",
        "cost": own("cost"),
        "lower_bound": own("lower_bound"),
        "gap": own("gap"),
        "worst_risk": over_periods("risk", "max"),
        "mean_risk": over_periods("risk", "mean"),
        "worst_normal": over_periods("normal", "min"),
        "worst_response_risk": over_periods("response_risk", "max"),
        "mean_response_risk": over_periods("response_risk", "mean"),
        "unserved_mwh": over_periods("expected_unserved_mw", "sum") * period_h,
        "min_reserve_mw": over_periods("reserve_mw", "min"),
        "mean_reserve_mw": over_periods("reserve_mw", "mean"),
        "max_units_on": over_periods("units_on", "max"),
        "hours_unmet": (over_periods("meets_criteria", "count") - met) * period_h,
        "time_s": result.timings_s.get("total", math.nan) if result else math.nan,
        "message": answer.message if isinstance(answer, Result) else answer.reason,
        "shed_mwh": over_periods("shed_mw", "sum") * period_h,
        "fuel_mmbtu": total(result.schedule, "fuel_mmbtu") if result else math.nan,
        "co2_t": total(result.schedule, "co2_t") if result else math.nan,
        "objective": own("objective"),
        "broken_rules": len(result.violations) if result and len(result.risk) else math.nan,
    }


def totals_last(table: pd.DataFrame) -> pd.DataFrame:
    """A table of runs in its final order."""
    return table[[*table.columns.drop(_TOTALS), *_TOTALS]]


def totals_to_show(table: pd.DataFrame) -> list[str]:
    """Shed energy, CO2 and broken rules, if any run has some; the objective if any is priced."""
    priced = (table["objective"] > table["cost"]).any()
    present = [n for n in ("shed_mwh", "co2_t", "broken_rules") if (table[n] > 0).any()]
    return present + ["objective"] * int(priced)
