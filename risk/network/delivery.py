"""Whether a network can deliver the load, in many states of its supply, demand and lines."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from risk.network.dc import Network, Positions, SingularNetworkError
from risk.network.load_serving import LoadServingTest, Verdicts, widest_dispatch_mw
from risk.network.outaged import SINGULAR, Islands, Outaged
from risk.outages.convolution import Flags, Floats

#: The most shift factors to hold, over all the ways in which the network splits.
_MOST_FACTORS = 30_000_000
#: States are tested in batches of so many values, which fit the processor's cache.
_BATCH_VALUES = 150_000
_UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class LineOutages:
    """Sets of lines that are out, made ready by `Delivery.prepare`."""

    #: A row for each set, filled up with the number of lines.
    lines: Positions
    #: The islands that each leaves, as a position among those of the `Delivery`.
    islands: Positions
    #: The lines that do not bring those islands about, and the inverses of `Outaged`.
    within: Positions
    inverses: Floats


class Delivery:
    """Tests states of one network. A flow may pass its rating by `tolerance_mw`."""

    def __init__(self, network: Network, tolerance_mw: float) -> None:
        self.network, self._tolerance_mw = network, tolerance_mw
        #: Batches of states share nothing, so the verdicts are the same on any number of threads.
        self.threads = 1
        #: Called often during long work, which it may end by raising an exception.
        self.checkpoint: Callable[[], None] = lambda: None
        self._islands = [Islands(network, ())]
        self._by_removed: dict[tuple[int, ...], int] = {(): 0}
        self._removed: dict[tuple[int, ...], tuple[int, ...]] = {}

    def prepare(self, lines: Positions) -> LineOutages:
        """Sets of lines out, likeliest first: a row each, filled up with the number of lines.

        In a large network that splits in very many ways, the last of those stay undecided.
        """
        spare = self.network.lines
        within, islands = lines.copy(), np.zeros(len(lines), dtype=np.intp)
        matrices = self._islands[0].transfer_matrices(lines)
        splits = np.abs(np.linalg.det(matrices)) < SINGULAR
        for row in np.flatnonzero(splits | np.isin(lines, self.network.links).any(axis=1)):
            self.checkpoint()
            removed = self._splitting(tuple(line for line in lines[row].tolist() if line < spare))
            islands[row] = self._position_of(removed)
            within[row] = [spare if line in removed else line for line in lines[row].tolist()]
        for position in np.unique(islands[islands > 0]):
            rows = islands == position
            matrices[rows] = self._islands[position].transfer_matrices(within[rows])
        islands[np.abs(np.linalg.det(matrices)) < SINGULAR] = _UNKNOWN
        matrices[islands == _UNKNOWN] = np.eye(lines.shape[1])
        return LineOutages(lines, islands, within, np.asarray(np.linalg.inv(matrices), float))

    def _splitting(self, out: tuple[int, ...]) -> tuple[int, ...]:
        """The links among some lines out, and the lines whose ends no others join."""
        if out not in self._removed:
            network, joins = self.network, self.network.mw_per_rad != 0
            joins[list(out)] = False
            labels = network.parts(joins)
            parted = labels[network.from_bus] != labels[network.to_bus]
            parted[network.links] = True
            self._removed[out] = tuple(sorted(line for line in out if parted[line]))
        return self._removed[out]

    def _position_of(self, removed: tuple[int, ...]) -> int:
        if removed not in self._by_removed:
            self._by_removed[removed] = _UNKNOWN
            if len(self._islands) * self._islands[0].factors.size < _MOST_FACTORS:
                try:
                    self._islands.append(Islands(self.network, removed))
                except SingularNetworkError:
                    return _UNKNOWN
                self._by_removed[removed] = len(self._islands) - 1
        return self._by_removed[removed]

    def start_mw(self, supply_mw: Floats, demand_mw: Floats) -> Floats:
        """A good dispatch from which to `check` states that are like this one."""
        return widest_dispatch_mw(self._islands[0], supply_mw, demand_mw)

    def check(
        self,
        outages: LineOutages,
        which: Positions,
        supply_mw: Floats,
        demand_mw: Floats,
        start_mw: Floats | None = None,
        worth_solving: Flags | None = None,
    ) -> Verdicts:
        """The verdict on each state: `which` of the outages, and a row of each array by bus.

        No supply or demand may be negative. Only states `worth_solving`, by default all, get a
        linear program of their own if they need one.
        """
        buses = self.network.buses
        verdicts = Verdicts.undecided(len(which), buses)
        test = LoadServingTest(supply_mw, demand_mw, verdicts, self._tolerance_mw)
        start_mw = np.zeros(buses) if start_mw is None else start_mw
        wanted = np.ones(len(which), dtype=bool) if worth_solving is None else worth_solving.copy()
        positions, batch = outages.islands[which], _BATCH_VALUES // (buses + self.network.lines) + 1

        def states(position: int, rows: Positions) -> Outaged:
            self.checkpoint()
            within, inverses = outages.within[which[rows]], outages.inverses[which[rows]]
            used = np.flatnonzero((within < self.network.lines).any(axis=0))
            return Outaged(
                self._islands[position], within[:, used], inverses[:, used[:, None], used]
            )

        def search(position: int, rows: Positions) -> None:
            test.search(states(position, rows), rows, start_mw[:buses] if position else start_mw)

        known = np.unique(positions[positions != _UNKNOWN]).tolist()
        by_position = {position: np.flatnonzero(positions == position) for position in known}
        batches = [
            (position, rows[first : first + batch])
            for position, rows in by_position.items()
            for first in range(0, len(rows), batch)
        ]
        with ThreadPoolExecutor(self.threads) as pool:
            in_threads = self.threads > 1 and len(which) > batch
            list((pool.map if in_threads else map)(lambda pair: search(*pair), batches))
        for position, rows in by_position.items():
            while wanted[rows := rows[~(verdicts.served | verdicts.failed)[rows]]].any():
                rows = rows[np.argsort(~wanted[rows], kind="stable")]
                wanted[rows[0]] = False
                test.solve(states(position, rows[:batch]), rows[:batch])
        return verdicts
