"""When to stop a search that is getting nowhere.

Effort is counted in branching nodes, not seconds, so that a run repeats exactly.
"""

import math

#: Narrowing the gap by this share counts as progress.
_PROGRESS = 0.1


class Patience:
    """Runs out once the effort since the last progress exceeds both `nodes` and that before."""

    def __init__(self, nodes: float) -> None:
        self._nodes = nodes
        self._width, self._progress_at = math.inf, 0

    def exhausted(self, width: float, nodes: int) -> bool:
        """Note the cost less the bound after so many nodes in all. Without a schedule, go on."""
        if width <= (1 - _PROGRESS) * self._width:
            self._width, self._progress_at = width, nodes
        # A narrow width may have come from a schedule that then failed the criteria.
        self._width = max(self._width, width)
        return nodes - self._progress_at > max(self._nodes, self._progress_at)
