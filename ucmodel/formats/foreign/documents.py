"""JSON files, and the shapes that other tools' data must have."""

import difflib
import json
import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ConfigDict

from ucmodel.case.record import Record
from ucmodel.errors import InputError, Problem
from ucmodel.formats.draft import Draft
from ucmodel.formats.tables.reading import Reading
from ucmodel.formats.tables.text import check_nesting, refusal


class Shape(Record):
    """A record of another format. Keys that it does not know are kept, to be reported."""

    model_config = ConfigDict(extra="allow")


S = TypeVar("S", bound=Shape)


def case_name(path: Path) -> str:
    """A file's name without its endings."""
    return re.sub(r"(?i)(\.json)?(\.gz)?$", "", path.name)


def parse_json(text: str, path: Path, reading: Reading) -> dict[str, Any]:
    """The object in a JSON file. A repeated key would lose data in silence, so it is a fault."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise refusal(path, f"the key {key[:200]!r} is a duplicate", "Give each its own name")
        return members

    check_nesting(text, path)
    try:
        start = len(text) - len(text.lstrip())
        document, end = json.JSONDecoder(object_pairs_hook=unique).raw_decode(text, start)
        if (rest := text[end:].strip()) not in ("", "}"):
            raise json.JSONDecodeError("Extra data", text, end)
    except InputError:
        raise
    except ValueError as error:
        remedy = "Mend it there, or copy the file again"
        raise refusal(path, f"it is not JSON: {error}", remedy) from None
    if not isinstance(document, dict):
        raise refusal(path, "it does not hold a JSON object", "Check that it is a case")
    if rest:
        reading.notes.append(f"{path.name}: a stray }} at its end is ignored.")
    return document


def shaped(shape: type[S], document: dict[str, Any], file: object) -> S:
    """A document as a shape, or else all its faults by their keys."""
    try:
        return shape(**document)
    except InputError as error:
        raise InputError(
            Problem(p.message, p.remedy, str(file), field=_key(p.path)) for p in error.problems
        ) from None


def _key(path: Iterable[str | int]) -> str:
    return "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in path).removeprefix(".")


def report_unknown_keys(draft: Draft, records: Iterable[Shape]) -> None:
    """A key that is close to an absent one is a fault; any other that holds something is noted."""
    unknown: dict[str, Shape] = {}
    for record in records:
        filled = (key for key, v in (record.model_extra or {}).items() if v not in (None, {}, []))
        unknown |= dict.fromkeys(filled, record)
    for key, record in islice(unknown.items(), 200):
        fields = type(record).model_fields.items()
        absent = [f.alias or name for name, f in fields if name not in record.model_fields_set]
        for close in difflib.get_close_matches(key[:200], absent, n=1, cutoff=0.87):
            remedy = f"Use {close} if that is what was meant"
            draft.reading.problems.append(
                Problem("there is no such key", remedy, draft.file, field=key)
            )
    draft.leave_out("other keys", unknown)
