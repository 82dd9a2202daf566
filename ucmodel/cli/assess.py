"""The calculator's commands: `assess` and `redispatch`."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ucmodel.cli.options import CaseArgument, CriteriaFlags, DataFlags, OutputFlags, flag
from ucmodel.errors import InputError, Problem

if TYPE_CHECKING:
    from ucmodel.results.result import Result

Units = Annotated[int | None, flag("--units", "N", "Commit the first N units by priority.")]


@dataclass(frozen=True)
class DetailFlags:
    """What to work out beyond each period's indices."""

    explain: Annotated[
        str | None,
        flag(
            "--explain",
            "PERIOD",
            "A period's number, or worst: its top outages, outage table, security function, "
            "frequency and duration, and additional load.",
            "Detail",
        ),
    ] = None
    simulate: Annotated[
        bool, flag("--simulate", None, "Check the indices by Monte Carlo.", "Detail")
    ] = False
    seed: Annotated[int | None, flag("--seed", "N", "The simulation's seed (0).", "Detail")] = None
    precision: Annotated[
        float | None, flag("--precision", "SHARE", "Simulate to within this (0.05).", "Detail")
    ] = None

    def __post_init__(self) -> None:
        if self.explain not in (None, "worst") and not str(self.explain).isdecimal():
            remedy = "Give a period's number, or worst"
            raise InputError(Problem(f"{self.explain!r} is no period", remedy, field="--explain"))
        if not self.simulate and (self.seed, self.precision) != (None, None):
            raise InputError(Problem("--seed and --precision set a simulation", "Add --simulate"))

    def added_to(self, result: "Result") -> "Result":
        """The result with the tables asked for, and their verdicts."""
        from ucmodel.studies.explain import explain
        from ucmodel.studies.simulate import simulate

        studies = []
        if self.explain is not None:
            studies.append(explain(result, None if self.explain == "worst" else int(self.explain)))
        if self.simulate:
            precision = 0.05 if self.precision is None else self.precision
            studies.append(simulate(result, seed=self.seed or 0, precision=precision))
        for study in studies:
            message = " ".join([result.message, study.message, *study.notes]).strip()
            tables = {**result.tables, **study.tables}
            result = dataclasses.replace(result, message=message, tables=tables)
        return result


def assess(
    case: CaseArgument,
    data: DataFlags,
    criteria: CriteriaFlags,
    detail: DetailFlags,
    output: OutputFlags,
    schedule: Annotated[
        Path | None, flag("--schedule", "FILE", "A table of period, unit, on and maybe output_mw.")
    ] = None,
    units: Units = None,
    load: Annotated[float | None, flag("--load", "MW", "Assess this one load.")] = None,
) -> None:
    """The risk of a given commitment: --schedule FILE, or --units N --load MW."""
    from ucmodel.cli.display import EXIT_CODES, deliver, prepare
    from ucmodel.studies.assess import assess

    prepare(output, "assess")
    result = assess(
        data.load(case),
        schedule,
        units=units,
        load_mw=load,
        decimal=data.decimal,
        date_order=data.date_order,
        encoding=data.encoding,
        **criteria.keywords(),
    )
    deliver(detail.added_to(result), output)
    raise typer.Exit(EXIT_CODES[result.status])


def redispatch(
    case: CaseArgument,
    load: Annotated[float, flag("--load", "MW", "The load to serve.")],
    data: DataFlags,
    criteria: CriteriaFlags,
    detail: DetailFlags,
    output: OutputFlags,
    units: Units = None,
    failure_rate_factor: Annotated[
        float, flag("--failure-rate-factor", "X", "Multiply the units' failure rates (1).")
    ] = 1.0,
    step: Annotated[float, flag("--step", "MW", "The load moved at a time (1).")] = 1.0,
) -> None:
    """Meet a limit on response risk at one load, step by step (class A to B)."""
    from ucmodel.cli.display import EXIT_CODES, deliver, prepare
    from ucmodel.studies.redispatch import redispatch

    prepare(output, "redispatch")
    result = redispatch(
        data.load(case),
        load,
        units=units,
        failure_rate_factor=failure_rate_factor,
        step_mw=step,
        **criteria.keywords(),
    )
    deliver(detail.added_to(result), output)
    raise typer.Exit(EXIT_CODES[result.status])
