"""Commands whose flags come in groups, and whose errors name those flags."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

from typer.models import OptionInfo

from ucmodel.cli.console import set_quiet
from ucmodel.errors import InputError, Problem

#: Flags whose values set other keywords, as `--vary lead-time=1h,2h` does.
_CARRIERS = ("risks", "rules", "policies", "vary")


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass of flags as one parameter.

    A flag's parameter has the name of the Python keyword that it sets. That is how a fault in the
    keyword comes to be told as one in the flag.
    """
    groups, flat = {}, []
    for name, parameter in inspect.signature(command).parameters.items():
        members = [parameter]
        if isinstance(group := parameter.annotation, type) and dataclasses.is_dataclass(group):
            members = list(inspect.signature(group).parameters.values())
            groups[name] = group, [member.name for member in members]
        flat += [member.replace(kind=inspect.Parameter.KEYWORD_ONLY) for member in members]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        set_quiet(values.get("quiet", False))
        flags = {p.name: flag for p in flat if (flag := _flag_of(p))}
        typed = {p.name for p in flat if values[p.name] != p.default}
        try:
            gathered = {
                name: group(**{field: values.pop(field) for field in fields})
                for name, (group, fields) in groups.items()
            }
            command(**values, **gathered)
        except InputError as error:
            retold = (_in_flags(problem, flags, typed) for problem in error.problems)
            raise InputError(dict.fromkeys(retold)) from None

    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


def _flag_of(parameter: inspect.Parameter) -> str | None:
    # Within `Annotated`, typer keeps an option's first name as its `default`.
    infos = getattr(parameter.annotation, "__metadata__", ())
    return next((str(info.default) for info in infos if isinstance(info, OptionInfo)), None)


def _in_flags(problem: Problem, flags: Mapping[str, str], typed: set[str]) -> Problem:
    """The fault as the flag's, unless it lies in a file or deeper in the case."""
    keyword, *deeper = [s for s in problem.path if isinstance(s, str)] or [problem.field or ""]
    if problem.file or deeper or not (keyword in typed or problem.path):
        return problem
    field = flags.get(keyword)
    if keyword not in typed and (carriers := [flags[name] for name in _CARRIERS if name in typed]):
        field = f"{' or '.join(carriers)}, {keyword}"
    return dataclasses.replace(problem, field=field, path=()) if field else problem
