"""The two streams: results on standard output, progress and notes on standard error."""

import json
import re
from typing import TYPE_CHECKING, Any

from rich.console import Console

if TYPE_CHECKING:
    from ucmodel.case import Case

# Markup is off so that users' text stays text; style with rich.text.Text.
results = Console(markup=False, highlight=False, emoji=False)
progress = Console(markup=False, highlight=False, emoji=False, stderr=True)

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: object) -> str:
    """Text with control characters spelt out, so that a name cannot drive the terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], str(text))


def set_quiet(quiet: bool) -> None:
    """Silence progress and notes, or let them through."""
    progress.quiet = quiet


def print_notes(case: "Case") -> None:
    """List what the case's source holds that is not modelled."""
    for note in case.notes:
        progress.print(f"Note: {printable(note)}", style="yellow")


def print_json(document: Any) -> None:
    """Print strict JSON."""
    print(json.dumps(document, indent=2, allow_nan=False))
