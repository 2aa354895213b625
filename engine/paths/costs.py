"""Chooses between updating edge by edge and recomputing.

Costs come from the steps that the kernels count, not from a clock, so the same events always take
the same way. The constants are fitted to timings on social, road and generated graphs.
"""

from engine.graph.graph import Graph
from engine.paths.totals import PathTotals

_SOURCES_PER_BATCH = 64

_MEMORY = 256
"""How many updates the mean cost looks back."""

_PRIOR_SAMPLES = 3
"""The guess for a new graph counts as this many updates, so one dear update decides nothing."""

_FADING = 0.9
"""Each recomputation weakens what is known about updates, or a bad run would never be retried."""


def update_cost(steps: int, threads: int) -> float:
    """The time that one round of an update takes, in steps of a recomputation on one core."""
    return 1.3 * steps / float(threads**0.5)


def recompute_cost(graph: Graph, steps: int, threads: int) -> float:
    """The same for a recomputation, whose longer jobs make better use of the cores."""
    return 800_000 + 150 * (graph.arc_count + graph.size) + steps / float(threads**0.8)


def _least_update_cost(graph: Graph) -> float:
    return 120_000 + 4 * graph.arc_count + 100 * graph.size


def _shape(graph: Graph) -> int:
    return min(graph.size, graph.arc_count) * graph.arc_count + 1


class Costs:
    """What each way has cost on one graph lately."""

    def __init__(self, graph: Graph, threads: int, sample_rate: float = 1) -> None:
        self._graph = graph
        self._rate = sample_rate
        self._threads = threads
        self._steps_per_shape = sample_rate
        self._shape = 1
        self._guessed_share = 0.0
        self._searched = 0.0
        self._samples = 0.0

    def note_totals(self, totals: PathTotals) -> None:
        """Guess what updates will cost. The longer the paths, the more of them an edge changes."""
        mean_distance = totals.farness_out.sum(dtype=float) / max(totals.reach_out.sum(), 1)
        self._guessed_share = min(float(mean_distance) ** 2 / 4000, 0.15)
        if self._rate < 1:
            # An update searches a few batches, however few a recomputation has.
            self._guessed_share += min(_SOURCES_PER_BATCH / (self._rate * self._graph.size), 0.5)

    def note_recompute(self, steps: int) -> None:
        """Record a recomputation. Updates on a graph of quite another size say little now."""
        shape = _shape(self._graph)
        self._forget(_FADING if 0.5 < shape / self._shape < 2 else 0)
        self._steps_per_shape, self._shape = steps / shape, shape

    def note_update(self, searched: float) -> float:
        """Record what the searches of an update cost, and return the cost of all of it."""
        self._forget(min(_MEMORY / (self._samples + 1), 1))
        self._searched += searched
        self._samples += 1
        return searched + _least_update_cost(self._graph)

    def prefers_recompute(self, remaining: int, spent: float) -> bool:
        """Whether to give up on a batch that has cost `spent` and has `remaining` edges to go."""
        if remaining == 1:
            return False
        shape, least = _shape(self._graph), _least_update_cost(self._graph)
        known = 0.25 < shape / self._shape < 4
        recompute = recompute_cost(
            self._graph,
            int(shape * (self._steps_per_shape if known else self._rate)),
            self._threads,
        )
        guess = max(least / 2, recompute * self._guessed_share)
        update = least + (self._searched + _PRIOR_SAMPLES * guess) / (
            self._samples + _PRIOR_SAMPLES
        )
        # The second test bounds the loss on a batch whose edges are far dearer than usual.
        return remaining * update > recompute or spent > 1.2 * recompute

    def _forget(self, kept: float) -> None:
        self._searched *= kept
        self._samples *= kept
