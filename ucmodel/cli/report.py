"""The `report` command."""

from pathlib import Path
from typing import Annotated

import typer

from ucmodel.cli import console
from ucmodel.cli.display import show
from ucmodel.cli.options import flag


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that --out wrote.")],
    out: Annotated[
        Path | None, flag("--out", "FILE", "Where to write it (DIR/report.html).")
    ] = None,
    open_report: Annotated[bool, flag("--open", None, "Show the report.")] = False,
) -> None:
    """Make the report of a saved result again, without solving."""
    from ucmodel.report import write_report

    page = write_report(folder, out)
    console.results.print(console.printable(page), soft_wrap=True)
    if open_report:
        show(page)
