"""The `ucmodel` command. Each module here holds thin commands over the Python functions."""

import importlib
import sys
from typing import Annotated

import typer

from ucmodel.cli.console import printable
from ucmodel.cli.options import grouped
from ucmodel.errors import InputError

EXIT_BAD_INPUT, EXIT_INTERRUPTED = 2, 130

_COMMANDS = {
    "Schedule": ["solve.solve", "assess.assess", "assess.redispatch"],
    "Study": [
        "studies.frontier",
        "studies.compare",
        "studies.sweep",
        "studies.practice",
        "studies.study",
        "adequacy.adequacy",
    ],
    "Files": ["files.cases", "files.init", "files.check", "files.convert", "report.report"],
}


def _print_version(asked: bool) -> None:
    if asked:
        from ucmodel import __version__

        print(f"ucmodel {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version)
    ] = False,
) -> None:
    """Unit commitment that schedules to a stated risk. Try: ucmodel solve rts79"""


def build_app() -> typer.Typer:
    """The command with all its subcommands."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    for panel, paths in _COMMANDS.items():
        for path in paths:
            module, name = path.split(".")
            try:
                command = getattr(importlib.import_module(f"ucmodel.cli.{module}"), name)
            except (ImportError, AttributeError, SyntaxError):
                continue
            app.command(name, rich_help_panel=panel)(grouped(command))
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        build_app()(arguments, prog_name="ucmodel")
    except InputError as error:
        count = len(error.problems)
        heading = "Error: " if count == 1 else f"Error: {count} faults in the input.\n"
        print(heading + printable(error), file=sys.stderr)
        sys.exit(EXIT_BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(EXIT_INTERRUPTED)
