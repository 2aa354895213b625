"""Drives step 3 of an update: which ends are searched from, in what order, and on which thread."""

from collections.abc import Callable
from functools import partial

import numpy as np

from engine.graph.graph import Graph
from engine.paths.clusters import NodeOrder, gather_neighbours
from engine.paths.hops.costs import update_cost
from engine.paths.hops.search.bfs import Region, effort_of
from engine.paths.hops.search.lanes import LANES
from engine.paths.hops.search.workspace import Workspace
from engine.paths.hops.update.filters import Filters
from engine.paths.hops.update.old_paths import Output, Pairs, PairSearch
from engine.paths.hops.update.pruning import drop_searched, new_families
from engine.paths.hops.update.remote import Round
from engine.paths.hops.update.sides import PENDING, Sides
from engine.paths.totals import KeptSums
from engine.runtime.arrays import Indices
from engine.runtime.executor import Executor, RemoteWork
from engine.runtime.vector import WIDTH

_SHALLOW = 6
"""Ends further than this from the edge are reordered, so that neighbours share a batch."""

_LARGE_SAMPLE = 2 * LANES

_WORTH_THREADS = 200_000
"""With this `effort_of` a region, or with long paths, even the first round uses two threads.

Shorter batches gain little from a thread, and lose much if a busy machine keeps it waiting.
"""

_WORTH_HALVING = 1_000_000
"""With this much, even a single batch is shared between two threads."""

_WORTH_LONGER_ROUNDS = 1_500_000
"""Once an update has cost this much, each round is twice as long as the last."""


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
        self._gathering = NodeOrder(np.ones(size, np.bool_), np.empty(size, np.uint32))
        self._families = new_families(size)
        self.threads_used = 0
        self.on_batch: Callable[[int], None] | None = None
        """Is told the size of each batch that is done, by any thread."""

    def run(
        self,
        region: Region,
        sides: Sides,
        kept: KeptSums,
        *,
        overflows: bool,
        partial_sources: bool,
    ) -> float:
        """Tally all changed pairs between the sources and the targets, and return what that cost.

        With `partial_sources`, only the affected sources that are in a sample are pending. A target
        that none of those affects may still be affected by a more distant one, so no target is
        dropped.
        """
        (out_arcs, in_arcs, block), (near, far) = region, sides
        pairs = Pairs(region, near.ends, far.ends, kept)
        effort, threads = effort_of(region), self._executor.threads
        self.threads_used, batches, cost = 1, 1, 0.0
        while (mine := near.ends.size.item(PENDING)) and (theirs := far.ends.size.item(PENDING)):
            # A round from the nearest targets lets us drop most sources of a large sample.
            if mine > theirs or (partial_sources and not cost and mine > _LARGE_SAMPLE):
                near, far, out_arcs, in_arcs, mine = far, near, in_arcs, out_arcs, theirs
                pairs = Pairs(Region(out_arcs, in_arcs, block), near.ends, far.ends, kept)
            if not cost and mine > LANES and threads > 1:
                is_deep = near.ends.depth[near.ends.pending[LANES]] > _SHALLOW
                batches = 2 if is_deep or effort >= _WORTH_THREADS else 1
            chosen = near.ends.pending[: min(mine, batches * LANES)]
            width = LANES if len(chosen) < mine else self._even_width(mine, effort)
            if len(chosen) > width and near.ends.depth[chosen[-1]] > _SHALLOW:
                # Far from the edge, ends of one depth lie all around it and share little work.
                gather_neighbours(out_arcs, in_arcs, chosen, width, self._gathering)
            cost += self._search(pairs, chosen, width, overflows)
            if len(chosen) == mine:
                break
            prune = self._filters.rounds and not (partial_sources and near is sides.sources)
            drop_searched(near, far.ends, len(chosen), prune, self._families)
            if cost > _WORTH_LONGER_ROUNDS:
                batches = max(2 * batches, threads)
        return cost

    def _even_width(self, sources: int, effort: int) -> int:
        """How many sources each batch of the last round has, so that no thread is left idle."""
        threads, batches = self._executor.threads, -(-sources // LANES)
        if batches == 1:
            batches = 2 if threads > 1 and effort >= _WORTH_HALVING else 1
        elif batches > threads:
            batches += -batches % threads
        return WIDTH * -(-sources // (WIDTH * batches))

    def _search(self, pairs: Pairs, sources: Indices, width: int, overflows: bool) -> float:
        """Search from some near ends, and return what that cost."""

        def search(thread: int, batch: Indices) -> None:
            self.searchers[thread].run(pairs, batch, overflows=overflows)
            if self.on_batch:
                self.on_batch(len(batch))

        if len(sources) <= width:
            search(0, sources)
            return update_cost(self.searchers[0].space.take_steps(), 1)
        pieces = [sources[first : first + width] for first in range(0, len(sources), width)]
        self.threads_used = max(self.threads_used, min(self._executor.threads, len(pieces)))
        graph, remote = self._graph, None
        if graph and self._executor.would_go_remote(len(pieces), graph.arc_count, with_paths=False):
            recipe = Round.of(pairs, sources, width, graph, overflows=overflows)
            remote = RemoteWork(graph, recipe, partial(recipe.absorb, pairs, self.searchers[0]))
        self._executor.run_all(search, pieces, remote)
        busy = self.searchers[: len(pieces)]
        return update_cost(sum(each.space.take_steps() for each in busy), len(busy))
