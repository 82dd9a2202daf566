"""The two streams: results on standard output, progress and notes on standard error."""

import os
import re
import sys
from collections.abc import Iterable
from itertools import islice
from typing import Any

from rich.console import Console

from ucmodel.cli import indented_json


class _Stream(Console):
    """Markup is off so that users' text stays text; style with `rich.text.Text`."""

    def __init__(self, *, stderr: bool = False) -> None:
        super().__init__(markup=False, highlight=False, emoji=False, stderr=stderr)

    def on_broken_pipe(self) -> None:
        """Discard output, so that files are still saved and the exit code is the result's."""
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())


results, progress, errors = _Stream(), _Stream(stderr=True), _Stream(stderr=True)

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: object) -> str:
    """Text with control characters spelt out, so that a name cannot drive the terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], str(text))


def set_quiet(quiet: bool) -> None:
    """Silence progress and notes, or let them through."""
    progress.quiet = quiet


def print_notes(notes: Iterable[str]) -> None:
    """List what was assumed or left out. Notes marked as warnings are left to `print_warnings`."""
    for note in notes:
        if not note.startswith("Warning: "):
            progress.print(f"Note: {printable(note)}", style="yellow", soft_wrap=True)


def print_warnings(warnings: Iterable[str]) -> None:
    """List what is probably not meant."""
    for warning in warnings:
        progress.print(f"Warning: {printable(warning)}", style="bold yellow", soft_wrap=True)


def print_json(document: Any) -> None:
    """Print strict JSON."""
    try:
        # In batches: a month's schedule, as one string, would outweigh its solve.
        pieces = indented_json.pieces(document)
        while batch := "".join(islice(pieces, 1000)):
            sys.stdout.write(batch)
        print(flush=True)
    except BrokenPipeError:
        results.on_broken_pipe()
