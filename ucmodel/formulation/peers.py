"""Units that differ in cost or history, but not in their risk.

A row that names the units of a failing commitment is evaded by swapping one for its peer, and
there are many such swaps. A row that only counts the peers is not.
"""

from dataclasses import dataclass

import pyomo.core as pyo

from ucmodel.case.reliability import Reliability
from ucmodel.formulation.variables import Linear, Variables

Peers = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class AtLeast:
    """The claim that at least `count` of the peers are on."""

    count: int
    peers: Peers


class PeerCounts:
    """Counts the peers that are on, with variables made only when a row needs them."""

    def __init__(self, x: Variables, data: Reliability) -> None:
        self._x, self._data = x, data
        self._holds, self._rows = x.sparse("peers_on", pyo.Binary), x.rows("peer_count")

    def sets(self, t: int) -> list[Peers]:
        """The sets of peers in a period. One within a group is counted already."""
        data, responds = self._data, self._data.case.criteria.max_response_risk is not None
        found: dict[object, list[int]] = {}
        for index in range(len(data.case.units)):
            least_mw = data.least_reach_mw(index) if responds else None
            found.setdefault((data.spinning(index, t), least_mw), []).append(index)
        groups = self._x.fleet.groups
        return [tuple(peers) for peers in found.values() if peers != groups[peers[0]]]

    def variable(self, claim: AtLeast, t: int) -> Linear:
        """A binary that must be 1 where the claim holds."""
        x, fewer = self._x, claim.count - 1
        if (key := (x.names[claim.peers[0]], t + 1, claim.count)) not in self._holds:
            running = pyo.quicksum(x.on[index][t] for index in claim.peers)
            self._rows[key] = running <= fewer + (len(claim.peers) - fewer) * self._holds[key]
        return self._holds[key]
