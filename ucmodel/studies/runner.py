"""Running a study's runs, and keeping each as soon as it is done."""

import os
import re
import shutil
import uuid
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ucmodel.atomic_files import check_folder
from ucmodel.case import SolveSettings
from ucmodel.case.cores import on_cores, spare_cores, threads_are_free
from ucmodel.case.plausibility import WARNING
from ucmodel.case.settings import PricedOptions, SolveOptions
from ucmodel.case.versions import format_version
from ucmodel.errors import InputError, Problem, name_some, raise_any
from ucmodel.results.caveats import caveats
from ucmodel.results.result import Result
from ucmodel.results.saved import load_result
from ucmodel.studies.executors import in_processes, on_executor
from ucmodel.studies.parameters import unknown_names
from ucmodel.studies.runs import MET, Run, check_runs, code_digest, figures
from ucmodel.studies.workers import Failure

MOST_JOBS = 256

_FEWEST_CHAINS, _MOST_NOTES = 2, 10


class FrontierOptions(SolveOptions, total=False):
    """The keywords of every study."""

    jobs: int
    """The number of local processes that share the runs. It is 1 by default, but a frontier takes
    two if it has two cores and `threads` is not given."""
    executor: Any
    """In place of `jobs`, a `concurrent.futures` executor, a Dask client or the address of a Dask
    scheduler."""
    runs_folder: str | os.PathLike[str] | None
    """A folder that keeps each finished run, so that a later call with it repeats none."""
    progress: Callable[[int, int], None] | None
    """A function that is called with the number of runs done and the number in all."""


class StudyOptions(FrontierOptions, PricedOptions, total=False):
    """The same with `voll_per_mwh`, which `frontier` has as a parameter of its own."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """A run's row of figures and, if it was asked for and there is one, its result."""

    run: Run
    row: dict[str, Any]
    result: Result | None
    resumed: bool
    #: It was made anew in a folder that holds runs of other code, which are never reused.
    beside_other_code: bool = False
    #: What its risk leaves out, by topic.
    caveats: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Runner:
    """Where runs are carried out and kept. The fields are those of `StudyOptions`."""

    jobs: int = 1
    executor: Any = None
    runs_folder: str | os.PathLike[str] | None = None
    progress: Callable[[int, int], None] | None = None

    @classmethod
    def split(cls, options: Mapping[str, Any]) -> tuple["Runner", dict[str, Any]]:
        """`StudyOptions` as a runner and the `SolveOptions` that are left."""
        raise_any(unknown_names(options, StudyOptions.__annotations__, "option"))
        own = {key: value for key, value in options.items() if key in cls.__annotations__}
        return cls(**own), {key: value for key, value in options.items() if key not in own}

    def __post_init__(self) -> None:
        if self.jobs not in range(1, MOST_JOBS + 1):
            message = f"{self.jobs!r} is not a number of processes"
            raise InputError(Problem(message, f"Use 1 to {MOST_JOBS}", field="jobs"))
        if self.jobs > 1 and self.executor is not None:
            message = "an executor or scheduler has its own workers"
            raise InputError(Problem(message, "Give it or a number of jobs", field="jobs"))

    def run(self, runs: Sequence[Run], *, keep_results: bool = False) -> list[Outcome]:
        """Check every run, then carry out those that are not yet saved."""
        processes = self._processes(runs)
        cores = spare_cores() // processes if self.executor is None else 1
        runs = [replace(run, settings=on_cores(run.settings, cores)) for run in runs]
        check_runs(runs)
        # An executor's workers may have a solver that this machine lacks.
        if self.executor is None:
            _check_solvers(runs)
        if self.runs_folder is not None:
            check_folder(Path(self.runs_folder), ())
        done: dict[Run, Outcome] = {}
        other_code = self._holds_runs_of_other_code()

        def record(run: Run, answer: Result | Failure, *, resumed: bool) -> None:
            folder = self._folder(run) if isinstance(answer, Result) else None
            row = {**figures(answer), "folder": "" if folder is None else str(folder)}
            result = answer if keep_results and isinstance(answer, Result) else None
            left_out = (
                caveats(answer.case, answer.schedule, answer.risk)
                if isinstance(answer, Result)
                else {}
            )
            done[run] = Outcome(run, row, result, resumed, other_code and not resumed, left_out)

        report = self.progress or (lambda _done, _total: None)
        for run in runs:
            if saved := self._saved(run):
                record(run, saved, resumed=True)
        report(len(done), len(runs))
        if waiting := [run for run in runs if run not in done]:
            with (
                in_processes(waiting, processes)
                if self.executor is None
                else on_executor(waiting, self.executor)
            ) as answers:
                for run, answer in answers:
                    self._save(run, answer)
                    record(run, answer, resumed=False)
                    report(len(done), len(runs))
        return [done[run] for run in runs]

    def new_chains(self) -> list[str | None]:
        """Names for the chains among which to deal runs that build on one another.

        Their number does not depend on the machine, so neither do the answers. An executor gives
        each run to whichever worker is free, so there no run may build on another.
        """
        if self.executor is not None:
            return [None]
        return [uuid.uuid4().hex for _ in range(max(int(self.jobs), _FEWEST_CHAINS))]

    def _processes(self, runs: Sequence[Run]) -> int:
        """A core gains more on a chain of its own than as one more thread of another."""
        chains = {run.chain for run in runs if run.chain and threads_are_free(run.settings)}
        return max(int(self.jobs), min(len(chains), spare_cores()))

    def _folder(self, run: Run) -> Path | None:
        return None if self.runs_folder is None else Path(self.runs_folder) / run.digest

    def _holds_runs_of_other_code(self) -> bool:
        folders = [] if self.runs_folder is None else Path(self.runs_folder).glob("*")
        # Version 0.1 named a run's folder without the code's digest.
        names = (re.fullmatch(r"[0-9a-f]{16}(?:-([0-9a-f]{8}))?", path.name) for path in folders)
        return any(name and name[1] != code_digest() for name in names)

    def _saved(self, run: Run) -> Result | None:
        if (folder := self._folder(run)) is None or not folder.exists():
            return None
        try:
            saved = load_result(folder)
        except InputError:
            return None
        return saved if isinstance(saved, Result) else None

    def _save(self, run: Run, answer: Result | Failure) -> None:
        """Make the run's folder appear whole. A failure is not kept, so it is tried again."""
        if (folder := self._folder(run)) is None or isinstance(answer, Failure) or self._saved(run):
            return
        draft = folder.with_name(f".{uuid.uuid4().hex}.tmp")
        try:
            answer.save(draft, report=False)
            if os.path.lexists(folder):
                folder.rename(folder.with_name(f"{folder.name}-damaged-{uuid.uuid4().hex[:6]}"))
            draft.rename(folder)
        except OSError as error:
            if not self._saved(run):
                message = f"it cannot be written: {error.strerror or error}"
                raise InputError(Problem(message, "Choose another place", str(folder))) from None
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _check_solvers(runs: Sequence[Run]) -> None:
    for name in sorted({run.settings.solver for run in runs} - {SolveSettings().solver}):
        from ucmodel.solvers.other_solvers import require_solver

        require_solver(name)


def tally(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """How the runs went, and the settings that they share, for a study's `values`."""
    parts: dict[str, list[dict[str, Any]]] = {"criteria": [], "risk_settings": [], "settings": []}
    for run in (outcome.run for outcome in outcomes):
        for part in ("criteria", "risk_settings"):
            parts[part].append({k: run.changes.get(k, v) for k, v in getattr(run.base, part)})
        parts["settings"].append(dict(run.settings) if run.commitment is None else {})
    shared = {
        part: {key: v for key, v in each[0].items() if all(other.get(key) == v for other in each)}
        for part, each in parts.items()
    }
    if not shared["criteria"].get("within_reach"):
        shared["criteria"].pop("within_reach", None)  # Format 1 has no such key.
    return {
        **shared,
        **({"customized": True} if any(outcome.run.customize for outcome in outcomes) else {}),
        "runs": len(outcomes),
        "runs_resumed": sum(outcome.resumed for outcome in outcomes),
        "statuses": dict(Counter(outcome.row["status"] for outcome in outcomes)),
    }


def latest_format(outcomes: Sequence[Outcome]) -> int:
    """The version in which a study of these runs is saved."""
    return max(format_version(outcome.run.case(), outcome.run.settings) for outcome in outcomes)


def unrunnable(outcomes: Sequence[Outcome]) -> list[str]:
    """A warning if any run's status hides that its schedule breaks operating rules."""
    broken = [o for o in outcomes if o.row["broken_rules"] > 0 and o.row["status"] != "infeasible"]
    if not broken:
        return []
    rules = [v.rule for outcome in broken if outcome.result for v in outcome.result.violations]
    which = f" ({name_some(list(dict.fromkeys(rules)))})" * bool(rules)
    return [
        f"{WARNING}The schedule of {name_some([o.run.label for o in broken])} cannot be run as it "
        f"stands: it breaks operating rules{which}, which the priority list does not heed. Its "
        "cost and risk are no fair match for those of a schedule that keeps them."
    ]


def remarks(outcomes: Sequence[Outcome]) -> list[str]:
    """A study's notes on its runs: what the cases leave out, and which runs fell short and why."""
    left_out = dict.fromkeys(note for outcome in outcomes for note in outcome.run.notes())
    short = [
        f"{outcome.run.label}: {outcome.row['message']}"
        for outcome in outcomes
        if outcome.row["status"] not in MET
        # A fixed commitment is expected to pass its limits somewhere.
        and (outcome.run.commitment is None or outcome.row["status"] != "criteria_unmet")
    ]
    if len(short) > _MOST_NOTES:
        more = len(short) - _MOST_NOTES
        short[_MOST_NOTES:] = [f"The message column says why {more:,} more runs fell short."]
    bases = {id(outcome.run.base): outcome.run.base for outcome in outcomes}.values()
    notes = [*unrunnable(outcomes), *left_out]
    notes += [*(WARNING + text for case in bases for text in case.warnings), *short]
    first = {
        topic: f"{WARNING}{outcome.run.label}: {text}"
        for outcome in reversed(outcomes)
        for topic, text in outcome.caveats.items()
    }
    notes += first.values()
    if resumed := sum(outcome.resumed for outcome in outcomes):
        notes.append(f"{resumed:,} of {len(outcomes):,} runs were saved earlier, and not repeated.")
    if any(outcome.run.customize for outcome in outcomes):
        notes.append("These runs were customised. Such runs are saved, but never reused.")
    if any(outcome.beside_other_code for outcome in outcomes):
        notes.append(
            "Runs saved by another version of ucmodel or its solver were not reused, since their "
            "answers may differ. Their folders are kept."
        )
    return notes
