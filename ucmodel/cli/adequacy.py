"""The `adequacy` command."""

import dataclasses
from dataclasses import dataclass
from typing import Annotated, Any

from ucmodel.cli.options import CaseArgument, DataFlags, OutputFlags, flag
from ucmodel.errors import InputError, Problem

_LOAD, _PLAN, _AREAS, _TABLE = "Load", "Planning", "Two areas", "Outage table"

# Where a flag is not its keyword with dashes.
_FLAGS = {"peak_load_mw": "--peak", "load_sd_pct": "--load-sd", "tie_sizes_mw": "--tie-sizes"}


@dataclass(frozen=True)
class AdequacyFlags:
    """The keywords of `ucmodel.adequacy`."""

    peak_load_mw: Annotated[
        float | None, flag("--peak", "MW", "Scale the load to this peak.", _LOAD)
    ] = None
    load_sd_pct: Annotated[
        float | None, flag("--load-sd", "PCT", "Standard deviation of the load.", _LOAD)
    ] = None
    target_lole_h: Annotated[
        float | None, flag("--target-lole-h", "HOURS", "Find the peak carried at this LOLE.", _PLAN)
    ] = None
    target_lole_d: Annotated[
        float | None, flag("--target-lole-d", "DAYS", "The same, on daily peaks.", _PLAN)
    ] = None
    add_mw: Annotated[
        float | None, flag("--add-mw", "MW", "Value one more unit of this size.", _PLAN)
    ] = None
    add_outage_rate: Annotated[
        float | None, flag("--add-outage-rate", "P", "That unit's forced outage rate.", _PLAN)
    ] = None
    add_area: Annotated[
        str | None, flag("--add-area", "NAME", "That unit's area, if there are two.", _PLAN)
    ] = None
    tie_mw: Annotated[
        float | None, flag("--tie-mw", "MW", "The tie: 0 for none, inf for no limit.", _AREAS)
    ] = None
    tie_sizes_mw: Annotated[
        str | None, flag("--tie-sizes", "MW,MW", "The sizes to compare.", _AREAS)
    ] = None
    step_mw: Annotated[
        float | None, flag("--step-mw", "MW", "Prorate the table to this step.", _TABLE)
    ] = None
    frequency: Annotated[
        bool, flag("--frequency", None, "Add frequency, duration and interval.", _TABLE)
    ] = False
    lyman: Annotated[bool, flag("--lyman", None, "Add Lyman's approximation.", _TABLE)] = False

    def keywords(self) -> dict[str, Any]:
        """Those that were given."""
        given = {key: value for key, value in vars(self).items() if value is not None}
        if self.tie_sizes_mw is not None:
            try:
                given["tie_sizes_mw"] = [float(size) for size in self.tie_sizes_mw.split(",")]
            except ValueError:
                message = f"{self.tie_sizes_mw!r} is not a list of numbers"
                problem = Problem(message, "Write it as 100,200,400", field="--tie-sizes")
                raise InputError(problem) from None
        return given


def _as_flag(problem: Problem) -> Problem:
    """A fault in a keyword, told as one in its flag."""
    keyword = str(problem.path[0]) if problem.path else ""
    if keyword not in {field.name for field in dataclasses.fields(AdequacyFlags)}:
        return problem
    name = _FLAGS.get(keyword, f"--{keyword.replace('_', '-')}")
    return dataclasses.replace(problem, field=name, path=())


def adequacy(
    case: CaseArgument, questions: AdequacyFlags, data: DataFlags, output: OutputFlags
) -> None:
    """Long-run loss of load, and the installed reserve that a system needs."""
    from ucmodel import planning
    from ucmodel.cli.display import deliver, prepare

    prepare(output, "adequacy")
    keywords, loaded = questions.keywords(), data.load(case)
    try:
        result = planning.adequacy(loaded, **keywords)
    except InputError as error:
        raise InputError(dict.fromkeys(map(_as_flag, error.problems))) from None
    deliver(result, output)
