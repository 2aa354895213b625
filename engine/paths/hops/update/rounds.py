"""Drives step 3 of an update: which ends are searched from, in what order, and on which thread."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency
from engine.graph.graph import Graph
from engine.paths.clusters import NodeOrder, gather_neighbours
from engine.paths.hops.costs import update_cost
from engine.paths.hops.search.bfs import Region
from engine.paths.hops.search.lanes import LANES
from engine.paths.hops.search.workspace import Workspace
from engine.paths.hops.update.filters import Filters
from engine.paths.hops.update.old_paths import Output, Pairs, PairSearch
from engine.paths.hops.update.remote import Round
from engine.paths.hops.update.sides import PENDING, Endpoints, drop_searched
from engine.paths.hops.update.twins import Twins, fold_twins, new_twins, unfold_twins
from engine.runtime.arrays import Indices
from engine.runtime.executor import Executor, RemoteWork

_SHALLOW = 6
"""Ends further than this from the edge are reordered, so that neighbours share a batch."""

_LARGE_SAMPLE = 2 * LANES

_WORTH_THREADS = 1_000_000
"""Until an update has cost this much, waking a thread takes longer than it saves."""


class SearchSide(NamedTuple):
    """The ends on one side, and the arcs that lead from them towards the changed edge."""

    ends: Endpoints
    inward: Adjacency
    twins: Twins


class Rounds:
    """Searches in rounds of growing size, each from the side that has fewer ends left."""

    def __init__(
        self, size: int, arcs: int, executor: Executor, filters: Filters, graph: Graph | None
    ) -> None:
        """Without a `graph` to update, only the tallies are found, and only in this process."""
        self._graph = graph
        self._executor = executor
        self._filters = filters
        self.lost = np.zeros((executor.threads, size if graph else 0))
        """For each thread and node, the betweenness that the edge takes away from the node."""
        self.searchers = [
            PairSearch(Workspace(size, arcs, switching=filters.switching), Output(thread, lost))
            for thread, lost in enumerate(self.lost)
        ]
        self._twins = new_twins(size), new_twins(size)
        self._gathering = NodeOrder(np.ones(size, np.bool_), np.empty(size, np.uint32))
        self.threads_used = 0
        self.on_batch: Callable[[int], None] | None = None
        """Is told the size of each batch that is done, by any thread."""

    def run(self, pairs: Pairs, *, overflows: bool, partial_sources: bool) -> float:
        """Tally all changed pairs, and return what that cost.

        With `partial_sources`, `pairs.near` has only the affected sources that are in a sample. A
        target that none of those affects may still be affected by a more distant one, so no target
        is dropped.
        """
        sources = near = SearchSide(pairs.near, pairs.region.out_arcs, self._twins[0])
        far = SearchSide(pairs.far, pairs.region.in_arcs, self._twins[1])
        # The harmonic sums have no multiplicities, so they could not count a twin twice.
        may_fold = self._filters.twins and not pairs.kept.harmonic
        folded: list[SearchSide] = []
        self.threads_used = batches = 1
        cost = 0.0
        while (mine := near.ends.size.item(PENDING)) and (theirs := far.ends.size.item(PENDING)):
            # A round from the nearest targets lets us drop most sources of a large sample.
            if mine > theirs or (partial_sources and not cost and mine > _LARGE_SAMPLE):
                near, far = far, near
            many = cost > 0 and near.ends.size[PENDING] > LANES
            if may_fold and many and not any(side is near for side in folded):
                fold_twins(near.inward, near.ends, far.ends, near.twins)
                folded.append(near)
            pending = near.ends.pending[: near.ends.size.item(PENDING)]
            chosen = pending[: batches * LANES]
            if len(chosen) > LANES and near.ends.depth[chosen[-1]] > _SHALLOW:
                # Far from the edge, ends of one depth lie all around it and share little work.
                gather_neighbours(near.inward, far.inward, chosen, LANES, self._gathering)
            region = Region(near.inward, far.inward, pairs.region.nodes)
            cost += self._search(Pairs(region, near.ends, far.ends, pairs.kept), chosen, overflows)
            if len(chosen) == len(pending):
                break
            prune = self._filters.rounds and not (partial_sources and near is sources)
            drop_searched(near.ends, far.ends, len(chosen), prune)
            if cost > _WORTH_THREADS:
                batches = max(2 * batches, self._executor.threads)
        for side in folded:
            unfold_twins(side.ends, side.twins)
        return cost

    def _search(self, pairs: Pairs, sources: Indices, overflows: bool) -> float:
        """Search from some near ends, and return what that cost."""

        def search(thread: int, batch: Indices) -> None:
            self.searchers[thread].run(pairs, batch, overflows=overflows)
            if self.on_batch:
                self.on_batch(len(batch))

        if len(sources) <= LANES:
            search(0, sources)
            return update_cost(self.searchers[0].space.take_steps(), 1)
        pieces = [sources[first : first + LANES] for first in range(0, len(sources), LANES)]
        self.threads_used = max(self.threads_used, min(self._executor.threads, len(pieces)))
        graph, remote = self._graph, None
        if graph and self._executor.would_go_remote(len(pieces), graph.arc_count, with_paths=False):
            recipe = Round.of(pairs, sources, graph, overflows=overflows)
            remote = RemoteWork(graph, recipe, partial(recipe.absorb, pairs, self.searchers[0]))
        self._executor.run_all(search, pieces, remote)
        busy = self.searchers[: len(pieces)]
        return update_cost(sum(each.space.take_steps() for each in busy), len(busy))
