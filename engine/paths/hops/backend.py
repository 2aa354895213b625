"""Path totals in hops, over all pairs or from a sample of sources."""

from engine.paths.costs import Costs
from engine.paths.hops.costs import HopCosts
from engine.paths.hops.scratch.driver import compute_exact, compute_from_sources
from engine.paths.hops.update.driver import EdgeUpdater, ExactUpdater, SampledUpdater
from engine.paths.hops.update.filters import Filters
from engine.paths.incremental import Edit, IncrementalBackend, SampledBackend
from engine.paths.totals import PathTotals
from engine.runtime.arrays import Indices


class HopBackend(IncrementalBackend):
    """Computes by Brandes' algorithm, and updates by Bidcentral."""

    filters = Filters()
    _updater: EdgeUpdater | None = None

    def _new_costs(self) -> Costs:
        return HopCosts(self.graph, self.executor.threads, self.sample_rate)

    def _compute(self) -> tuple[PathTotals, int]:
        return compute_exact(self.graph, self.kept, self.executor)

    def _new_updater(self) -> EdgeUpdater:
        return ExactUpdater(self, self.filters)

    def _update_edge(self, edge: Indices, edit: Edit) -> float:
        if self._updater is None or not self._updater.fits():
            self._updater = self._new_updater()
        # The updater always looks at the graph without the edge.
        u, v = self.graph.ends(edge.item())
        if edit is Edit.INSERT:
            is_exact = self._updater.update(u, v, sign=1)
            self.graph.link(edge)
        else:
            self.graph.unlink(edge)
            is_exact = self._updater.update(u, v, sign=-1)
        self.is_current = is_exact or self._updater.repair()
        return self._updater.cost

    def _adopt(self, totals: PathTotals) -> None:
        super()._adopt(totals)
        self._updater = None


class SampledHopBackend(SampledBackend, HopBackend):
    """The same searches and the same update, from the sources alone."""

    def _compute(self) -> tuple[PathTotals, int]:
        return compute_from_sources(self.graph, self.kept, self.executor, self.sources)

    def _new_updater(self) -> EdgeUpdater:
        return SampledUpdater(self, self.filters, self.sources)
