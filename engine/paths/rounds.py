"""Drives step 3 of an update: which ends are searched from, in what order, and on which thread."""

from functools import partial
from typing import NamedTuple

import numpy as np

from engine.arrays import Indices
from engine.kernels.adjacency import Adjacency
from engine.kernels.changed_pairs import search_alone, search_together
from engine.kernels.clusters import gather_neighbours
from engine.kernels.lanes import LANES
from engine.kernels.sides import PENDING, Ends, Wanted, retire
from engine.kernels.twins import Twins, fold_twins, new_twins, unfold_twins
from engine.paths.costs import update_cost
from engine.paths.filters import Filters
from engine.paths.workspace import Workspace
from engine.workers import Workers

_SHALLOW = 6

_WORTH_THREADS = 1_000_000
"""Until an update has cost this much, waking a thread takes longer than it saves."""


class Party(NamedTuple):
    """The ends on one side, and the arcs that lead from them towards the changed edge."""

    ends: Ends
    inward: Adjacency
    twins: Twins


class Rounds:
    """Searches in rounds of growing size, each from the side that has fewer ends left."""

    def __init__(
        self, size: int, arcs: int, wanted: Wanted, workers: Workers, filters: Filters
    ) -> None:
        self._wanted = wanted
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

    def run(
        self,
        ahead: Adjacency,
        behind: Adjacency,
        allowed: Indices,
        sources: Ends,
        targets: Ends,
        *,
        alone: bool,
    ) -> float:
        """Tally all changed pairs, and return what that cost. With `alone`, use no lanes."""
        near, far = Party(sources, ahead, self._twins[0]), Party(targets, behind, self._twins[1])
        # The harmonic sums have no weights, so they could not count a twin twice.
        may_fold = self._filters.twins and not self._wanted.harmonic
        folded: list[Party] = []
        self.workers_used = batches = 1
        cost = 0.0
        while near.ends.size[PENDING] and far.ends.size[PENDING]:
            if near.ends.size[PENDING] > far.ends.size[PENDING]:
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
            self._search_all(partial(self._search, near, far, allowed, alone), chosen)
            busy = self.spaces[: -(-len(chosen) // LANES)]
            cost += update_cost(sum(space.take_work() for space in busy), len(busy))
            if len(chosen) == len(pending):
                break
            retire(near.ends, far.ends, len(chosen), self._filters.rounds)
            if cost > _WORTH_THREADS:
                batches = max(2 * batches, self._workers.count)
        for party in folded:
            unfold_twins(party.ends, party.twins)
        return cost

    def _search_all(self, search: partial[None], sources: Indices) -> None:
        if len(sources) <= LANES:
            search(0, sources)
            return
        pieces = [sources[first : first + LANES] for first in range(0, len(sources), LANES)]
        self.workers_used = max(self.workers_used, min(self._workers.count, len(pieces)))
        self._workers.share_out(search, pieces)

    def _search(
        self, near: Party, far: Party, allowed: Indices, alone: bool, worker: int, sources: Indices
    ) -> None:
        space, lost = self.spaces[worker], self.lost[worker]
        pairs = near.inward, far.inward, allowed, near.ends, far.ends
        wanted = self._wanted

        def together(batch: Indices) -> int:
            arrays = space.lanes, space.hits, space.paths, lost
            return 0 if alone else search_together(*pairs, batch, wanted, worker, *arrays)

        def one_by_one(batch: Indices) -> int:
            return search_alone(*pairs, batch, wanted, worker, space.search, space.dag, lost)

        space.search_batch(sources, together, one_by_one)
