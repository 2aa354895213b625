"""Chooses between updating edge by edge and recomputing.

Costs are the steps that the kernels count, not times, so the same events always take the same way.
"""

from engine.graph import Graph

SETUP_WORK = 1_000_000
"""What it costs to recompute the smallest graph. A step is roughly a nanosecond."""

_MEMORY = 256
"""How many updates the mean cost looks back."""

_TRIAL_SHARE = 0.08
"""The part of a recomputation that a batch may spend on finding out what its updates cost."""

_CONFIDENT = 32


class Costs:
    """What each way has cost on this graph lately."""

    def __init__(self) -> None:
        self._recompute = 0.0
        self._recomputed_shape = 1
        self._update = 0.0
        self._samples = 0

    def note_recompute(self, graph: Graph, work: float) -> None:
        """Record a recomputation. Updates on a graph of quite another size say little now."""
        if not 0.5 < _shape(graph) / self._recomputed_shape < 2:
            self._samples = 0
        self._recompute, self._recomputed_shape = work, _shape(graph)

    def note_update(self, work: int) -> None:
        """Record an update."""
        self._samples = min(self._samples + 1, _MEMORY)
        self._update += (work - self._update) / self._samples

    def prefers_recompute(self, graph: Graph, remaining: int, spent: int) -> bool:
        """Whether to give up on a batch that has cost `spent` and has `remaining` edges to go."""
        if remaining == 1:
            return False
        recompute = self.recompute_work(graph)
        if remaining * least_update_work(graph) > recompute:
            return True
        if self._samples < _CONFIDENT and spent < _TRIAL_SHARE * recompute:
            return False
        # The second test bounds the loss on a batch whose edges are far dearer than usual.
        return remaining * self._update > recompute or spent > recompute

    def recompute_work(self, graph: Graph) -> float:
        """What a recomputation would cost now."""
        growth = _shape(graph) / self._recomputed_shape
        if self._recomputed_shape > 1 and 0.25 < growth < 4:
            return self._recompute * growth
        return SETUP_WORK + _shape(graph)


def least_update_work(graph: Graph) -> int:
    """What an update costs before it searches from any source."""
    return 100_000 + 4 * graph.arc_count + 100 * graph.size


def _shape(graph: Graph) -> int:
    return min(graph.size, graph.arc_count) * graph.arc_count + 1
