"""JSON as `json.dumps` indents it, but in pieces, and several times as fast for a long table.

The standard library indents only with its encoder in pure Python. Its quick one gives the same text
for a flat list or dictionary, such as a table's row, if the indentation is made part of the comma.
"""

import json
from collections.abc import Iterator
from functools import cache
from typing import Any

_NESTING = dict, list, tuple


@cache
def _encoder(margin: str) -> json.JSONEncoder:
    return json.JSONEncoder(separators=("," + margin, ": "), allow_nan=False)


def pieces(value: Any, margin: str = "\n") -> Iterator[str]:
    """The text of a value whose keys are strings. `margin` starts each of its lines."""
    encode = _encoder(inner := margin + "  ").encode
    if not (isinstance(value, _NESTING) and value):
        yield encode(value)
        return
    named = isinstance(value, dict)
    opening, closing = "{}" if named else "[]"
    items = value.values() if isinstance(value, dict) else value
    if not any(issubclass(kind, _NESTING) for kind in set(map(type, items))):
        yield opening + inner + encode(value)[1:-1]
    else:
        for k, (key, item) in enumerate(zip(value, items, strict=True)):
            yield ("," if k else opening) + inner + (f"{encode(str(key))}: " if named else "")
            yield from pieces(item, inner)
    yield margin + closing
