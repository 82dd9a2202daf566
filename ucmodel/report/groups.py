"""Units gathered into few enough groups to draw."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from risk.kernel import Floats
from ucmodel.case import Renewable, Unit
from ucmodel.results.result import Result


@dataclass(frozen=True, slots=True)
class Group:
    """A label, and the positions of the units or plants that it stands for."""

    label: str
    members: list[int]


def by_unit(result: Result, column: str) -> Floats:
    """A column of the schedule, with a row for each unit and then each renewable plant."""
    return result.schedule[column].to_numpy(dtype=float).reshape(result.case.periods, -1).T


def _stem(name: str) -> str:
    """The name that a row with a `count` had."""
    return re.sub(r"(?<=.)_\d+$", "", name)


def _gather(keys: Iterable[Hashable]) -> list[list[int]]:
    found: dict[Hashable, list[int]] = {}
    for position, key in enumerate(keys):
        found.setdefault(key, []).append(position)
    return list(found.values())


def _namesakes(names: Sequence[str], members: list[int]) -> Group:
    first = names[members[0]]
    return Group(first if len(members) == 1 else f"{_stem(first)} ×{len(members)}", members)


def fleet_groups(fleet: Sequence[Unit] | Sequence[Renewable], most: int) -> list[Group]:
    """At most `most` groups: single units, or else by name, by kind or by size."""
    names = [member.name for member in fleet]
    for keys in (names, map(_stem, names)):
        if len(found := _gather(keys)) <= most:
            return [_namesakes(names, members) for members in found]
    kinds = [member.kind or "other" for member in fleet]
    if 1 < len(found := _gather(kinds)) <= most:
        return [Group(f"{kinds[members[0]]} ×{len(members)}", members) for members in found]
    if isinstance(fleet[0], Renewable):
        return [Group(f"Renewables ×{len(fleet)}", list(range(len(fleet))))]
    return _size_bands(np.array([u.pmax_mw for u in fleet if isinstance(u, Unit)]), most)


def _size_bands(sizes_mw: Floats, most: int) -> list[Group]:
    """Bands of about equal capacity."""
    shares = np.arange(1, most) / most
    edges_mw = np.quantile(sizes_mw, shares, weights=sizes_mw, method="inverted_cdf")
    groups = []
    for members in _gather(np.searchsorted(edges_mw, sizes_mw).tolist()):
        ends = [f"{mw:.4g}" for mw in (sizes_mw[members].min(), sizes_mw[members].max())]
        groups.append(Group(f"{'–'.join(dict.fromkeys(ends))} MW ×{len(members)}", members))
    return groups


def commitment_groups(result: Result, most: int) -> list[Group]:
    """At most `most` rows for an on/off chart, those that run longest first.

    Namesakes that run alike share a row. If that is not enough, so do all that are always
    on or never on, and then those that run for about as long as each other.
    """
    units = result.case.units
    names, on = [unit.name for unit in units], by_unit(result, "on")[: len(units)] > 0
    periods_on, first_on = on.sum(axis=1), on.argmax(axis=1)
    alike = _gather((_stem(name), row.tobytes()) for name, row in zip(names, on, strict=True))
    alike.sort(key=lambda m: (-periods_on[m[0]], first_on[m[0]], -units[m[0]].pmax_mw))
    if len(alike) <= most:
        return [_namesakes(names, members) for members in alike]
    always, never = (np.flatnonzero(rows).tolist() for rows in (on.all(axis=1), ~on.any(axis=1)))
    cycling = [members for members in alike if 0 < periods_on[members[0]] < on.shape[1]]
    middle = [_namesakes(names, members) for members in cycling]
    if len(middle) > most - 2:
        bands = np.array_split(np.concatenate(cycling), most - 2)
        middle = [_band(band.tolist(), periods_on[band] * result.case.period_h) for band in bands]
    ends = Group(f"Always on ×{len(always)}", always), Group(f"Never on ×{len(never)}", never)
    return [group for group in [ends[0], *middle, ends[1]] if group.members]


def _band(members: list[int], hours: Floats) -> Group:
    ends = [f"{h:.3g}" for h in (hours.min(), hours.max())]
    return Group(f"On {'–'.join(dict.fromkeys(ends))} h ×{len(members)}", members)


def share_on(result: Result, groups: Sequence[Group]) -> tuple[Floats, Floats]:
    """The capacity of each group, and the share of it that is on in each period."""
    on, sizes_mw = by_unit(result, "on"), np.array([unit.pmax_mw for unit in result.case.units])
    shares = [np.average(on[g.members], axis=0, weights=sizes_mw[g.members]) for g in groups]
    return np.array([sizes_mw[group.members].sum() for group in groups]), np.round(shares, 9)
