"""The part that exact backends share: update for one edge after another, or give up in time."""

from abc import abstractmethod
from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from engine.graph.net_change import NetChange
from engine.paths.backend import Context, PathBackend
from engine.paths.costs import Costs
from engine.paths.method import PathMethod
from engine.paths.sampled_sources import SampledSources
from engine.paths.totals import PathTotals
from engine.runtime.arrays import Arrays, Indices, Integers, resized


class Edit(IntEnum):
    """What happens to an edge."""

    INSERT = 0
    DELETE = 1
    CHANGE_LENGTH = 2


class IncrementalBackend(PathBackend):
    """Its sums are `PathTotals`. A subclass computes them, and updates them for one edge."""

    sample_rate = 1.0
    _has_all_changed: bool

    def __init__(self, method: PathMethod, context: Context) -> None:
        super().__init__(method, context)
        self.metric = method.metric
        self.costs = self._new_costs()
        self._adopt(self._fitted({}))

    @abstractmethod
    def _new_costs(self) -> Costs: ...

    @abstractmethod
    def _compute(self) -> tuple[PathTotals, int]:
        """The totals from scratch, and the steps that they took."""

    @abstractmethod
    def _update_edge(self, edge: Indices, edit: Edit) -> float:
        """Make an edit to the one edge in an array, update the totals, and return the cost.

        It may clear `is_current`, if only a computation from scratch can make them exact.
        """

    def _with_new_length(self, modified: Indices) -> Indices:
        """Those of some modified edges whose length has changed."""
        return modified[:0]

    def compute(self) -> None:
        totals, steps = self._compute()
        self._adopt(totals)
        self.is_current, self.has_drifted = True, False
        self.costs.note_recompute(steps)
        self.counters.recomputations += 1

    def update(self, net: NetChange) -> None:
        totals = self.totals
        if (len(totals.betweenness), len(totals.edge_betweenness)) != self._sizes():
            self._adopt(self._fitted(totals.arrays()))
        left = [net.inserted, net.deleted]
        if self.is_current and net.edge_count == 1 and not len(net.modified):
            # The usual change leaves nothing to choose, and choosing would take 3 % of its time.
            edit = Edit.INSERT if len(net.inserted) else Edit.DELETE
            self._edit(left[edit], edit)
            return
        if self.is_current:
            left.append(self._with_new_length(net.modified))
            self._update_while_worthwhile(left)
        if len(left[Edit.DELETE]):
            self.graph.unlink(left[Edit.DELETE])
        if len(left[Edit.INSERT]):
            self.graph.link(left[Edit.INSERT])

    def snapshot(self) -> Arrays:
        slots, arrays = len(self.nodes.names), self.totals.arrays().items()
        return {name: array if name.startswith("edge") else array[:slots] for name, array in arrays}

    def published(self) -> Arrays:
        unwanted = {name for name, is_kept in self.kept._asdict().items() if not is_kept}
        unwanted |= set() if self.graph.directed else {"reach_out", "farness_out"}
        return {
            name: array
            for name, array in self.snapshot().items()
            if name not in unwanted and not name.endswith("rounding")
        }

    def restore(self, sums: Arrays) -> None:
        self._adopt(self._fitted(sums))
        self.is_current, self.has_drifted = True, False

    def take_changed(self) -> Integers | None:
        slots = None if self._has_all_changed else np.flatnonzero(self.changed)
        self.changed[:] = self._has_all_changed = False
        return slots

    def _update_while_worthwhile(self, left: list[Indices]) -> None:
        """Takes edges from the lists, one for each `Edit`. If any stay, it clears `is_current`."""
        spent = 0.0
        for edit in _in_turn(list(map(len, left))):
            if self.costs.prefers_recompute(sum(map(len, left)), spent):
                self.is_current = False
            if not self.is_current:
                return
            edge, left[edit] = left[edit][:1], left[edit][1:]
            spent += self._edit(edge, edit)

    def _edit(self, edge: Indices, edit: Edit) -> float:
        cost = self.costs.note_update(self._update_edge(edge, edit))
        self.counters.updates += 1
        self.has_drifted = True
        return cost

    def _sizes(self) -> tuple[int, int]:
        """The lengths that the arrays by slot and those by edge id need."""
        return self.graph.size, self.graph.table.capacity if self.kept.edge_betweenness else 0

    def _fitted(self, sums: Arrays) -> PathTotals:
        slots, edges = self._sizes()
        return PathTotals.of(sums, slots, directed=self.graph.directed, edges=edges)

    def _adopt(self, totals: PathTotals) -> None:
        """Work on other arrays from now on."""
        self.totals = totals
        self.changed = np.zeros(self.graph.size, np.bool_)
        """By slot. `_update_edge` sets the flags."""
        self._has_all_changed = True
        self.costs.note_totals(totals)


class SampledBackend(IncrementalBackend):
    """Keeps track of which nodes are sources. The totals are sums over the paths from those."""

    def __init__(self, method: SampledSources, context: Context) -> None:
        self._method, self.sample_rate = method, method.rate
        self.sources = resized(method.picks(context.nodes.names), context.graph.size)
        super().__init__(method, context)

    def update(self, net: NetChange) -> None:
        if len(self.sources) != self.graph.size:
            self.sources = resized(self.sources, self.graph.size)
        # A node that is deleted stays a source until its paths are gone.
        slots, picked = list(net.names), self._method.picks(net.names.values())
        self.sources[slots] |= picked
        super().update(net)
        self.sources[slots] = picked
        self.changed[slots] = True

    def snapshot(self) -> Arrays:
        return {**super().snapshot(), "sources": self.sources[: len(self.nodes.names)]}


_EDITS = tuple(Edit)


def _in_turn(counts: list[int]) -> Iterator[Edit]:
    """Each edit as often as its count, in turns, so the first few are a fair sample of the cost."""
    for turn in range(max(counts)):
        for edit in _EDITS:
            if turn < counts[edit]:
                yield edit
