"""Owns the path totals of a graph and keeps them in step with its edges."""

from itertools import chain, repeat, zip_longest

from engine.graph import Edge, Graph
from engine.kernels.sides import Wanted
from engine.paths.costs import Costs
from engine.paths.filters import Filters
from engine.paths.recompute import recompute
from engine.paths.totals import PathTotals
from engine.paths.update import EdgeUpdater
from engine.workers import Workers


class PathTracker:
    """Makes edge changes to a graph, and has `totals` exact after each batch.

    If no sums are wanted it only makes the changes, and the totals mean nothing.
    """

    def __init__(self, graph: Graph, wanted: Wanted | None, workers: Workers) -> None:
        self._graph = graph
        self._wanted = wanted
        self._workers = workers
        self._costs = Costs(graph, workers.count)
        self._updater: EdgeUpdater | None = None
        self.totals = PathTotals.zeros(graph.size, directed=graph.directed)
        self.filters = Filters()
        self.updates = 0
        self.recomputations = 0

    def change_edges(self, inserted: dict[Edge, float], deleted: list[Edge]) -> None:
        """Insert and delete edges, updating for each or recomputing, whichever costs less."""
        graph = self._graph
        if len(self.totals.betweenness) != graph.size:
            self.adopt(self.totals)
        if self._wanted is None:
            graph.set_weights(dict.fromkeys(deleted, 0.0) | inserted)
            return
        changes, spent = _interleaved(inserted, deleted), 0.0
        for done, (edge, weight) in enumerate(changes):
            if self._costs.prefers_recompute(len(changes) - done, spent):
                self._finish_by_recomputing(changes[done:])
                return
            trusted, cost = self._update(edge, weight)
            spent += cost
            if not trusted:
                self._finish_by_recomputing(changes[done + 1 :])
                return

    def recompute(self) -> None:
        """Compute the totals from scratch."""
        self._updater = None
        if self._wanted is None:
            return
        self.totals, work = recompute(self._graph, self._wanted, self._workers)
        self._costs.note_recompute(work)
        self._costs.note_totals(self.totals)
        self.recomputations += 1

    def keep(self, wanted: Wanted | None) -> None:
        """Keep other sums from now on."""
        self._wanted, self._costs = wanted, Costs(self._graph, self._workers.count)
        self.recompute()

    def adopt(self, totals: PathTotals) -> None:
        """Take over totals that are known to be right, whatever number of slots they have."""
        self._updater = None
        self.totals = PathTotals.zeros(self._graph.size, directed=self._graph.directed)
        shared = min(self._graph.size, len(totals.betweenness))
        for name, array in self.totals.arrays().items():
            array[:shared] = getattr(totals, name)[:shared]
        self._costs.note_totals(self.totals)

    def _update(self, edge: Edge, weight: float) -> tuple[bool, float]:
        graph = self._graph
        assert self._wanted is not None
        if self._updater is None or not self._updater.fits():
            self._updater = EdgeUpdater(
                graph, self._wanted, self.totals, self._workers, self.filters
            )
        if weight:
            trusted = self._updater.update(*edge, 1)
            graph.set_weights({edge: weight})
        else:
            graph.set_weights({edge: 0.0})
            trusted = self._updater.update(*edge, -1)
        trusted = trusted or self._updater.repair()
        self.updates += 1
        return trusted, self._costs.note_update(self._updater.cost)

    def _finish_by_recomputing(self, changes: list[tuple[Edge, float]]) -> None:
        self._graph.set_weights(dict(changes))
        self.recompute()


def _interleaved(inserted: dict[Edge, float], deleted: list[Edge]) -> list[tuple[Edge, float]]:
    """Inserts and deletes (of weight 0) in turn, so the first few are a fair sample of the cost."""
    turns = zip_longest(inserted.items(), zip(deleted, repeat(0.0)))
    return list(filter(None, chain.from_iterable(turns)))
