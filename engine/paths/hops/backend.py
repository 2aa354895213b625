"""Exact path totals in hops."""

from engine.paths.hops.scratch.driver import compute_exact
from engine.paths.hops.update.driver import EdgeUpdater, ExactUpdater
from engine.paths.hops.update.filters import Filters
from engine.paths.incremental import IncrementalBackend
from engine.paths.totals import PathTotals
from engine.runtime.arrays import Indices


class HopBackend(IncrementalBackend):
    """Computes by Brandes' algorithm, and updates by Bidcentral."""

    filters = Filters()
    _updater: EdgeUpdater | None = None

    def _compute(self) -> tuple[PathTotals, int]:
        return compute_exact(self.graph, self.kept, self.executor)

    def _new_updater(self) -> EdgeUpdater:
        return ExactUpdater(self, self.filters)

    def _update_edge(self, edge: Indices, *, inserted: bool) -> float:
        if self._updater is None or not self._updater.fits():
            self._updater = self._new_updater()
        # The updater always looks at the graph without the edge.
        u, v = self.graph.ends(edge.item())
        if inserted:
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
