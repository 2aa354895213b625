"""Drives step 3 of an update: which ends are searched from, in what order, and on which thread."""

from functools import partial
from typing import NamedTuple

import numpy as np

from engine.arrays import Indices
from engine.graph import Graph
from engine.kernels.adjacency import Adjacency
from engine.kernels.clusters import gather_neighbours
from engine.kernels.lanes import LANES
from engine.kernels.sides import PENDING, Ends, retire
from engine.kernels.twins import Twins, fold_twins, new_twins, unfold_twins
from engine.paths.costs import update_cost
from engine.paths.filters import Filters
from engine.paths.pairs import Pairs, Round
from engine.paths.workspace import Workspace
from engine.workers import Export, Workers

_SHALLOW = 6
_WORTH_AN_OPENING = 2 * LANES

_WORTH_THREADS = 1_000_000
"""Until an update has cost this much, waking a thread takes longer than it saves."""


class Party(NamedTuple):
    """The ends on one side, and the arcs that lead from them towards the changed edge."""

    ends: Ends
    inward: Adjacency
    twins: Twins


class Rounds:
    """Searches in rounds of growing size, each from the side that has fewer ends left."""

    def __init__(self, graph: Graph, arcs: int, workers: Workers, filters: Filters) -> None:
        size = graph.size
        self._graph = graph
        self._workers = workers
        self._filters = filters
        self.spaces = [
            Workspace(size, arcs, switching=filters.switching) for _ in range(workers.count)
        ]
        self._twins = new_twins(size), new_twins(size)
        self._gathering = np.ones(size, np.bool_), np.empty(size, np.uint32)
        self.lost = np.zeros((workers.count, size))
        """For each worker and node, the paths that the edge takes away from it."""
        self.workers_used = 0

    def run(self, pairs: Pairs, *, sampled: bool) -> float:
        """Tally all changed pairs, and return what that cost. The near ends may be a sample."""
        sources = near = Party(pairs.near, pairs.ahead, self._twins[0])
        far = Party(pairs.far, pairs.behind, self._twins[1])
        # The harmonic sums have no weights, so they could not count a twin twice.
        may_fold = self._filters.twins and not pairs.wanted.harmonic and not sampled
        folded: list[Party] = []
        self.workers_used = batches = 1
        cost = 0.0
        while near.ends.size[PENDING] and far.ends.size[PENDING]:
            # A sample rules out none of the other side, whose nearest ends rule out most of it.
            opening = sampled and not cost and near.ends.size[PENDING] > _WORTH_AN_OPENING
            if opening or near.ends.size[PENDING] > far.ends.size[PENDING]:
                near, far = far, near
            many = cost > 0 and near.ends.size[PENDING] > LANES
            if may_fold and many and not any(party is near for party in folded):
                fold_twins(near.inward, near.ends, far.ends, near.twins)
                folded.append(near)
            pending = near.ends.pending[: near.ends.size[PENDING]]
            chosen = pending[: batches * LANES]
            if len(chosen) > LANES and near.ends.depth[chosen[-1]] > _SHALLOW:
                # Far from the edge, ends of one depth lie all around it. Neighbours share more.
                gather_neighbours(near.inward, far.inward, chosen, *self._gathering)
            arcs = near.inward, far.inward
            self._search(Pairs(*arcs, pairs.allowed, near.ends, far.ends, *pairs[5:]), chosen)
            busy = self.spaces[: -(-len(chosen) // LANES)]
            cost += update_cost(sum(space.take_work() for space in busy), len(busy))
            if len(chosen) == len(pending):
                break
            prune = self._filters.rounds and not (sampled and near is sources)
            retire(near.ends, far.ends, len(chosen), prune)
            if cost > _WORTH_THREADS:
                batches = max(2 * batches, self._workers.count)
        for party in folded:
            unfold_twins(party.ends, party.twins)
        return cost

    def _search(self, pairs: Pairs, sources: Indices) -> None:
        def search(worker: int, batch: Indices) -> None:
            pairs.search(batch, worker, self.spaces[worker], self.lost[worker])

        if len(sources) <= LANES:
            search(0, sources)
            return
        pieces = [sources[first : first + LANES] for first in range(0, len(sources), LANES)]
        self.workers_used = max(self.workers_used, min(self._workers.count, len(pieces)))
        graph, export = self._graph, None
        if self._workers.would_export(len(pieces), graph.arc_count, with_paths=False):
            order = Round.of(pairs, sources, graph)
            export = Export(
                graph, order, partial(order.absorb, pairs, self.spaces[0], self.lost[0])
            )
        self._workers.share_out(search, pieces, export)
