"""Sums over the shortest paths that start at a sample of the nodes, in hops."""

from engine.graph.net_change import NetChange
from engine.paths.backend import Context
from engine.paths.costs import Costs
from engine.paths.hops.backend import HopBackend
from engine.paths.hops.scratch.driver import compute_from_sources
from engine.paths.hops.update.driver import EdgeUpdater, SampledUpdater
from engine.paths.sampled_sources import SampledSources
from engine.paths.totals import PathTotals
from engine.runtime.arrays import Arrays, resized


class SampledSourcesBackend(HopBackend):
    """Runs the searches and the update of `HopBackend`, but only from the nodes of the sample."""

    def __init__(self, method: SampledSources, context: Context) -> None:
        super().__init__(method, context)
        self._method = method
        self._sources = resized(method.picks(self.nodes.names), self.graph.size)
        self.costs = Costs(self.graph, self.executor.threads, method.rate)

    def update(self, net: NetChange) -> None:
        if len(self._sources) != self.graph.size:
            self._sources = resized(self._sources, self.graph.size)
        # A node that is deleted stays a source until its paths are gone.
        slots, picked = list(net.names), self._method.picks(net.names.values())
        self._sources[slots] |= picked
        super().update(net)
        self._sources[slots] = picked
        self.changed[slots] = True

    def snapshot(self) -> Arrays:
        return {**super().snapshot(), "sources": self._sources[: len(self.nodes.names)]}

    def _compute(self) -> tuple[PathTotals, int]:
        return compute_from_sources(self.graph, self.kept, self.executor, self._sources)

    def _new_updater(self) -> EdgeUpdater:
        return SampledUpdater(self, self.filters, self._sources)
