"""Transmission risk, and its combination with generation risk (Ehsani et al., 2009)."""

import math
from collections.abc import Sequence
from dataclasses import replace

from risk.states import OperatingStates
from risk.units import HOURS_PER_YEAR, require_non_negative, require_probability


def line_outage_probability(
    failure_rate_per_year: float, repair_rate_per_year: float, lead_time_h: float
) -> float:
    """Probability that a line in service now is out after the lead time, with repair."""
    require_non_negative("failure_rate_per_year", failure_rate_per_year)
    require_non_negative("repair_rate_per_year", repair_rate_per_year)
    require_non_negative("lead_time_h", lead_time_h)
    if failure_rate_per_year == 0:
        return 0.0
    total = failure_rate_per_year + repair_rate_per_year
    return failure_rate_per_year / total * -math.expm1(-total * lead_time_h / HOURS_PER_YEAR)


def transmission_risk(
    lines: Sequence[float],
    common_modes: Sequence[tuple[Sequence[int], float]] = (),
    events: Sequence[Sequence[int]] | None = None,
) -> float:
    """Probability that the network fails.

    `lines` holds each line's outage probability, and `common_modes` (line indices, probability)
    pairs for lines that fail together. `events` lists the sets of lines whose loss is a failure.
    Without it the network is taken to be N−1 secure: it fails when any two lines are out.
    """
    causes = [(frozenset([index]), p) for index, p in enumerate(lines)]
    causes += [(frozenset(indices), p) for indices, p in common_modes]
    for group in [*(indices for indices, _ in causes), *(events or ())]:
        if not group or not all(0 <= index < len(lines) for index in group):
            raise ValueError(f"{list(group)} must name one or more of lines 0 to {len(lines) - 1}")
    for _, probability in causes:
        require_probability("a line's outage probability", probability)
    if events is None:
        return _two_or_more_out(causes)
    return _any_event(causes, frozenset(map(frozenset, events)))


def _two_or_more_out(causes: Sequence[tuple[frozenset[int], float]]) -> float:
    by_line: dict[int, float] = {}
    several = 0.0
    for indices, p in causes:
        if len(indices) > 1:
            several += (1 - several) * p
        else:
            (line,) = indices
            by_line[line] = p + (1 - p) * by_line.get(line, 0.0)
    none, one = 1 - several, 0.0
    for p in by_line.values():
        none, one, several = none * (1 - p), one * (1 - p) + none * p, several + one * p
    return several


def _any_event(
    causes: Sequence[tuple[frozenset[int], float]], events: frozenset[frozenset[int]]
) -> float:
    """Decide one cause at a time, tracking what each event still lacks."""
    last_cause = {line: k for k, (indices, _) in enumerate(causes) for line in indices}
    failed, open_states = 0.0, {events: 1.0}
    for k, (indices, p) in enumerate(causes):
        following: dict[frozenset[frozenset[int]], float] = {}
        for lacking, weight in open_states.items():
            after_outage = frozenset(event - indices for event in lacking)
            for rest, share in [(lacking, weight * (1 - p)), (after_outage, weight * p)]:
                if frozenset() in rest:
                    failed += share
                elif share > 1e-18:
                    alive = frozenset(e for e in rest if all(last_cause[line] > k for line in e))
                    following[alive] = following.get(alive, 0.0) + share
        open_states = following
    return min(failed, 1.0)


def composite_states(generation: OperatingStates, network_risk: float) -> OperatingStates:
    """The states of generation and network together. A network failure counts as extreme."""
    require_probability("network_risk", network_risk)
    intact = 1 - network_risk
    return replace(
        generation,
        normal=generation.normal * intact,
        alert=generation.alert * intact,
        emergency=generation.emergency * intact,
        extreme=generation.extreme * intact + network_risk,
    )
