"""Columns, and the titles and units of measure by which people know them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Literal

#: A `label` is left as it stands, for the caller to interpret.
Kind = Literal["number", "whole", "flag", "text", "label"]
Factor = Fraction | int

_WORDS = {
    spelling: word
    for word, spellings in {
        "h": "hr hrs hour hours",
        "min": "mins minute minutes minimum",
        "max": "maximum",
        "d": "day days",
        "year": "y yr yrs years annum",
        "pct": "percent percentage",
        "cost": "costs",
        "": "in of usd eur gbp inr cad aud chf currency dollars",
    }.items()
    for spelling in spellings.split()
}

_POWER: dict[str, Factor] = {"mw": 1, "kw": Fraction(1, 1000), "gw": 1000}
_SHARE: dict[str, Factor] = {"pu": 1, "fraction": 1, "pct": Fraction(1, 100)}


def _rates(per_year: Factor, per_h: Factor) -> dict[str, Factor]:
    events = ["", "1", "f", "r", "occ", "failures", "repairs"]
    spans = {"peryear": per_year, "pera": per_year, "perh": per_h}
    return {event + span: factor for event in events for span, factor in spans.items()}


#: By the ending of a column's name, the units that it may come in and what converts them.
_MEASURES: dict[str, dict[str, Factor]] = {
    "mw_per_h": {"mwperh": 1, "mwpermin": 60},
    "mw_per_min": {"mwpermin": 1, "mwperh": Fraction(1, 60)},
    "per_mwh": {"permwh": 1},
    "per_mw2h": {"permw2h": 1, "permw2perh": 1, "permwh2": 1, "permw2": 1},
    "per_year": _rates(1, 8760),
    "rate_per_h": _rates(Fraction(1, 8760), 1),
    "per_h": {"perh": 1},
    "mw": _POWER,
    "h": {"h": 1, "min": Fraction(1, 60), "d": 24, "year": 8760},
    "min": {"min": 1, "h": 60, "s": Fraction(1, 60)},
    "pct": {"pct": 1, "pu": 100},
    "cost": {"perstart": 1, "perstop": 1},
    "probability": _SHARE,
    "share": _SHARE,
    "outage_rate": _SHARE,
}
_NOT_UNITS = {"cost", "probability", "share", "outage_rate"}

#: Every unit of measure that is understood.
KNOWN_UNITS = frozenset({"", *(unit for units in _MEASURES.values() for unit in units)})


@lru_cache(maxsize=4096)
def squash(title: str) -> str:
    """A title without what varies between writers: `Min. up (Hours)` is `minuph`."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", title[:200]))
    words = re.findall(r"[^\W_]+", text.casefold().replace("/", " per ").replace("%", " pct "))
    return "".join(_WORDS.get(word, word) for word in words)


@dataclass(frozen=True)
class Column:
    """A column that a table may have. Its name ends in its unit."""

    name: str
    kind: Kind = "number"
    required: bool = False
    synonyms: tuple[str, ...] = ()

    @cached_property
    def _ending(self) -> str:
        return next((end for end in _MEASURES if f"_{self.name}".endswith(f"_{end}")), "")

    @cached_property
    def units(self) -> Mapping[str, Factor]:
        """What turns a figure in each unit into one in the column's own."""
        return {"": 1, **_MEASURES.get(self._ending, {})}

    @cached_property
    def spellings(self) -> tuple[str, ...]:
        """Its squashed titles, the best first."""
        unit = "" if self._ending in _NOT_UNITS else self._ending.removeprefix("rate_")
        titles = [self.name, self.name.removesuffix(f"_{unit}"), *self.synonyms]
        return tuple(dict.fromkeys(map(squash, titles)))


@dataclass(frozen=True)
class Match:
    """A column found in a table. A lower `rank` is a closer title."""

    column: Column
    position: int
    factor: Factor = 1
    rank: int = 0


class Titles:
    """Recognises the titles of some columns."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._known = {
            spelling + unit: (column, factor, rank)
            for column in reversed(columns)
            for rank, spelling in reversed(list(enumerate(column.spellings)))
            for unit, factor in column.units.items()
        }
        self._stems = {spelling: column for column in columns for spelling in column.spellings}

    def match(self, title: str, position: int) -> Match | None:
        """The column that a title names."""
        found = self._known.get(squash(title))
        return found and Match(found[0], position, found[1], found[2])

    def rate(self, cells: Iterable[object]) -> int:
        """How many different columns a row names."""
        titles = (cell for cell in cells if isinstance(cell, str) and not cell[:1].isdigit())
        found = (self._known.get(squash(title)) for title in titles)
        return len({entry[0].name for entry in found if entry})

    def misspelt(self, title: str) -> Column | None:
        """The column whose title this nearly is."""
        bare = squash(re.split(r"[(\[]", title)[0])
        close = closest(squash(title), self._stems) or closest(bare, self._stems)
        return self._stems[close] if close else None

    def related(self, title: str) -> Column | None:
        """A column whose title begins this one, or that this one begins."""
        bare = squash(re.split(r"[(\[]", title)[0])
        for stem, column in self._stems.items():
            shorter, longer = sorted([stem, bare], key=len)
            if column.kind == "number" and len(shorter) > 3 and longer.startswith(shorter):
                return column
        return None


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word of which `word` looks like a slip."""
    for match in difflib.get_close_matches(word, list(known), n=1, cutoff=0.75):
        swapped = sorted(match) == sorted(word)
        if swapped or difflib.SequenceMatcher(None, match, word).ratio() >= 0.8:
            return match
    return None
