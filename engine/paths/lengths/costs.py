"""What updating and recomputing cost with lengths, in steps of a search on one core."""

from engine.graph.graph import Graph
from engine.paths.costs import Costs
from engine.paths.lengths.search import LANES
from engine.paths.totals import PathTotals

_SCANS_PER_NODE = 2


class LengthCosts(Costs):
    """A recomputation is taken to grow with the number of pairs that have a path."""

    def __init__(self, graph: Graph, threads: int, sample_rate: float) -> None:
        super().__init__()
        self._graph = graph
        self._threads = threads
        self._rate = sample_rate
        self._updates = 0

    def note_totals(self, totals: PathTotals) -> None:
        self._reach, self._pairs = totals.reach_in, int(totals.reach_in.sum())

    def note_update(self, searched: float) -> float:
        # Summing is the only part of an update that would take longer in a larger graph.
        self._updates += 1
        if self._updates > len(self._reach) // 1000:
            self._updates, self._pairs = 0, int(self._reach.sum())
        return super().note_update(searched)

    def _recompute_cost(self) -> float:
        graph = self._graph
        scans = _SCANS_PER_NODE * self._pairs / LANES
        searching = scans * (graph.arc_count / graph.size + 8) / float(self._threads**0.9)
        return 50_000 + 20 * (graph.size + graph.arc_count) + searching

    def _least_update_cost(self) -> float:
        return 15_000

    def _guessed_share(self) -> float:
        # Under a cutoff, an update concerns only the share of the graph that a node reaches.
        reached = self._pairs / (self._rate * self._graph.size**2)
        return (
            0.05 * min(4 * reached, 1) + min(LANES / (self._rate * self._graph.size), 0.5) * reached
        )
