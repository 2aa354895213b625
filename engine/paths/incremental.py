"""The part that exact backends share: update for one edge after another, or give up in time."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from engine.graph.net_change import NetChange
from engine.paths.backend import Context, PathBackend
from engine.paths.costs import Costs
from engine.paths.method import PathMethod
from engine.paths.totals import PathTotals
from engine.runtime.arrays import Arrays, Indices, Integers


class IncrementalBackend(PathBackend):
    """Its sums are `PathTotals`. A subclass computes them, and updates them for one edge."""

    _has_all_changed: bool

    def __init__(self, method: PathMethod, context: Context) -> None:
        super().__init__(method, context)
        self.costs = Costs(self.graph, self.executor.threads)
        self._adopt(PathTotals.zeros(self.graph.size, directed=self.graph.directed))

    @abstractmethod
    def _compute(self) -> tuple[PathTotals, int]:
        """The totals from scratch, and the steps that they took."""

    @abstractmethod
    def _update_edge(self, edge: Indices, *, inserted: bool) -> float:
        """Link or unlink the one edge in an array, update the totals, and return the cost.

        It may clear `is_current`, if only a computation from scratch can make them exact.
        """

    def compute(self) -> None:
        totals, steps = self._compute()
        self._adopt(totals)
        self.is_current, self.has_drifted = True, False
        self.costs.note_recompute(steps)
        self.counters.recomputations += 1

    def update(self, net: NetChange) -> None:
        if len(self.totals.betweenness) != self.graph.size:
            self._adopt(self._fitted(self.totals.arrays()))
        inserted, deleted = net.inserted, net.deleted
        if self.is_current:
            inserted, deleted = self._update_while_worthwhile(inserted, deleted)
        if len(deleted):
            self.graph.unlink(deleted)
        if len(inserted):
            self.graph.link(inserted)

    def _update_while_worthwhile(
        self, inserted: Indices, deleted: Indices
    ) -> tuple[Indices, Indices]:
        """Returns the edges that are left, if it has given up and cleared `is_current`."""
        spent = 0.0
        for is_insert in _in_turn(len(inserted), len(deleted)):
            if self.costs.prefers_recompute(len(inserted) + len(deleted), spent):
                self.is_current = False
            if not self.is_current:
                break
            if is_insert:
                edge, inserted = inserted[:1], inserted[1:]
            else:
                edge, deleted = deleted[:1], deleted[1:]
            spent += self.costs.note_update(self._update_edge(edge, inserted=is_insert))
            self.counters.updates += 1
            self.has_drifted = True
        return inserted, deleted

    def snapshot(self) -> Arrays:
        slots = len(self.nodes.names)
        return {name: array[:slots] for name, array in self.totals.arrays().items()}

    def published(self) -> Arrays:
        unwanted = {name for name, is_kept in self.kept._asdict().items() if not is_kept}
        unwanted |= {"betweenness_rounding", "harmonic_rounding"}
        unwanted |= set() if self.graph.directed else {"reach_out", "farness_out"}
        return {name: array for name, array in self.snapshot().items() if name not in unwanted}

    def restore(self, sums: Arrays) -> None:
        self._adopt(self._fitted(sums))
        self.is_current, self.has_drifted = True, False

    def take_changed(self) -> Integers | None:
        slots = None if self._has_all_changed else np.flatnonzero(self.changed)
        self.changed[:] = self._has_all_changed = False
        return slots

    def _fitted(self, sums: Arrays) -> PathTotals:
        return PathTotals.of(sums, self.graph.size, directed=self.graph.directed)

    def _adopt(self, totals: PathTotals) -> None:
        """Work on other arrays from now on."""
        self.totals = totals
        self.changed = np.zeros(self.graph.size, np.bool_)
        """By slot. `_update_edge` sets the flags."""
        self._has_all_changed = True
        self.costs.note_totals(totals)


def _in_turn(inserts: int, deletes: int) -> Iterator[bool]:
    """True for each insert. Taking turns makes the first few a fair sample of the cost."""
    for turn in range(max(inserts, deletes)):
        if turn < inserts:
            yield True
        if turn < deletes:
            yield False
