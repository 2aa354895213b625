"""Owns the path totals of a graph and keeps them in step with its edges."""

from collections.abc import Sequence
from itertools import chain, repeat, zip_longest

import numpy as np

from engine.arrays import Flags
from engine.batch import NetChange
from engine.graph import Edge, Graph
from engine.kernels.sides import Wanted
from engine.paths.costs import Costs
from engine.paths.filters import Filters
from engine.paths.recompute import recompute
from engine.paths.sample import Sample
from engine.paths.totals import PathTotals
from engine.paths.update import EdgeUpdater
from engine.workers import Workers


class PathTracker:
    """Makes edge changes to a graph, and has `totals` exact after each batch.

    If no sums are wanted it only makes the changes, and the totals mean nothing. With a `sample`
    they are sums over its sources alone.
    """

    def __init__(self, graph: Graph, wanted: Wanted | None, workers: Workers) -> None:
        self._graph = graph
        self._wanted = wanted
        self._workers = workers
        self._costs = Costs(graph, workers.count)
        self._updater: EdgeUpdater | None = None
        self._postponed = False
        self.sample: Sample | None = None
        self.sources: Flags | None = None
        """By slot, with a sample."""
        self.totals = PathTotals.zeros(graph.size, directed=graph.directed)
        self.filters = Filters()
        self.updates = 0
        self.recomputations = 0

    def follow(self, net: NetChange) -> None:
        """Make a batch's inserts and deletes."""
        if len(self.totals.betweenness) != self._graph.size:
            self.adopt(self.totals)
        if self.sample is None or self.sources is None:
            self._change_edges(net.inserted, net.deleted)
            return
        # A node that goes stays a source until its paths are gone.
        slots, picked = list(net.names), self.sample.picks(net.names.values())
        self.sources[slots] |= picked
        self._change_edges(net.inserted, net.deleted)
        self.sources[slots] = picked

    def recompute(self) -> None:
        """Compute the totals from scratch."""
        self._updater = None
        if self._wanted is None or self._postponed:
            return
        self.totals, work = recompute(self._graph, self._wanted, self._workers, self.sources)
        self._costs.note_recompute(work)
        self._costs.note_totals(self.totals)
        self.recomputations += 1

    def postpone(self) -> None:
        """Let the totals go stale, because `catch_up` will compute them from scratch anyway."""
        self._postponed = True

    def catch_up(self) -> None:
        """End a postponement, if there is one."""
        if self._postponed:
            self._postponed = False
            self.recompute()

    def keep(self, wanted: Wanted | None) -> None:
        """Keep other sums from now on."""
        self._wanted = wanted
        self._forget_costs()
        self.recompute()

    def draw(self, sample: Sample | None, names: Sequence[str | None]) -> None:
        """Choose the sources among the nodes. The caller must then `recompute` or `adopt`."""
        self.sample = sample
        self.sources = _resized(sample.picks(names), self._graph.size) if sample else None
        self._forget_costs()

    def estimate(self, sums: PathTotals, nodes: int) -> PathTotals:
        """The totals that some sums over the sources stand for, in a graph of that many nodes."""
        if self.sample is None or self.sources is None:
            return sums
        return self.sample.estimate(sums, self.sources, nodes, directed=self._graph.directed)

    def adopt(self, totals: PathTotals) -> None:
        """Take over totals that are known to be right, whatever number of slots they have."""
        self._updater = None
        self.totals = PathTotals.zeros(self._graph.size, directed=self._graph.directed)
        shared = min(self._graph.size, len(totals.betweenness))
        for name, array in self.totals.arrays().items():
            array[:shared] = getattr(totals, name)[:shared]
        if self.sources is not None:
            self.sources = _resized(self.sources, self._graph.size)
        self._costs.note_totals(self.totals)

    def _change_edges(self, inserted: dict[Edge, float], deleted: list[Edge]) -> None:
        """Update for each edge or recompute, whichever costs less."""
        if self._wanted is None or self._postponed:
            self._graph.set_weights(dict.fromkeys(deleted, 0.0) | inserted)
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

    def _forget_costs(self) -> None:
        self._costs = Costs(
            self._graph, self._workers.count, self.sample.rate if self.sample else 1
        )

    def _update(self, edge: Edge, weight: float) -> tuple[bool, float]:
        graph = self._graph
        assert self._wanted is not None
        if self._updater is None or not self._updater.fits():
            self._updater = EdgeUpdater(
                graph, self._wanted, self.totals, self._workers, self.filters, self.sources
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


def _resized(flags: Flags, size: int) -> Flags:
    return np.pad(flags, (0, size - len(flags)))
