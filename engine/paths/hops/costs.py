"""What updating and recomputing cost in hops, in steps of a recomputation on one core.

The constants are fitted to timings on social, road and generated graphs.
"""

from engine.graph.graph import Graph
from engine.paths.costs import Costs
from engine.paths.hops.search.lanes import LANES
from engine.paths.totals import PathTotals


def update_cost(steps: int, threads: int) -> float:
    """The time that one round of an update takes."""
    return 1.3 * steps / float(threads**0.5)


class HopCosts(Costs):
    """A recomputation is taken to grow with nodes × arcs, from what the last one took."""

    def __init__(self, graph: Graph, threads: int, sample_rate: float) -> None:
        super().__init__()
        self._graph = graph
        self._rate = sample_rate
        self._threads = threads
        self._steps_per_shape = sample_rate
        self._last_shape = 1
        self._share = 0.0

    def note_totals(self, totals: PathTotals) -> None:
        # The longer the paths are, the more of them an edge changes.
        mean_distance = totals.farness_out.sum(dtype=float) / max(totals.reach_out.sum(), 1)
        self._share = min(float(mean_distance) ** 2 / 4000, 0.15)
        if self._rate < 1:
            # An update searches a few batches, however few a recomputation has.
            self._share += min(LANES / (self._rate * self._graph.size), 0.5)

    def note_recompute(self, steps: int) -> None:
        super().note_recompute(steps)
        shape = self._shape()
        if not 0.5 < shape / self._last_shape < 2:
            self._forget(0)  # Updates on a graph of quite another size say little now.
        self._steps_per_shape, self._last_shape = steps / shape, shape

    def _recompute_cost(self) -> float:
        graph, shape = self._graph, self._shape()
        is_known = 0.25 < shape / self._last_shape < 4
        steps = int(shape * (self._steps_per_shape if is_known else self._rate))
        # Its longer jobs make better use of the cores than those of an update.
        return (
            800_000 + 80 * graph.arc_count + 1300 * graph.size + steps / float(self._threads**0.8)
        )

    def _least_update_cost(self) -> float:
        return 120_000 + 3 * self._graph.arc_count + 65 * self._graph.size

    def _guessed_share(self) -> float:
        return self._share

    def _shape(self) -> int:
        return min(self._graph.size, self._graph.arc_count) * self._graph.arc_count + 1
