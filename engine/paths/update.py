"""Changes the path totals by the effect of one edge."""

from functools import partial

import numpy as np

from engine.arrays import Indices
from engine.graph import Graph
from engine.kernels.adjacency import Adjacency
from engine.kernels.blocks import BlockForest, find_blocks
from engine.kernels.changed_pairs import search_alone, search_together
from engine.kernels.lanes import LANES
from engine.kernels.settle import Drifting, Reach, settle
from engine.kernels.sides import PENDING, Ends, Wanted, find_sides, mirror_side, new_side, retire
from engine.paths.totals import PathTotals
from engine.paths.workspace import Workspace
from engine.workers import Workers

_DELETES_BEFORE_NEW_BLOCKS = 64
"""Deletions leave the blocks coarse, which costs time but never accuracy."""


class EdgeUpdater:
    """Updates one set of totals, for as long as the graph `fits` and changes only through it."""

    def __init__(self, graph: Graph, wanted: Wanted, totals: PathTotals, workers: Workers) -> None:
        threads = workers.count
        self._workers = workers
        self._graph = graph
        self._wanted = wanted
        self._size = size = graph.size
        self._arcs = arcs = graph.arc_count + graph.arc_count // 2 + 64
        self._spaces = [Workspace(size, arcs) for _ in range(threads)]
        self._region = np.empty(size, np.uint32)
        self._sources = new_side(size, arcs, threads)
        self._targets = (
            new_side(size, arcs, threads) if graph.directed else mirror_side(self._sources, arcs)
        )
        self._won, self._lost = np.zeros(size), np.zeros((threads, size))
        self._reach = (
            Reach(totals.reach_out, totals.farness_out),
            Reach(totals.reach_in, totals.farness_in),
        )
        self._scores = (
            Drifting(totals.betweenness, totals.betweenness_turnover),
            Drifting(totals.harmonic, totals.harmonic_turnover),
        )
        self._forest: BlockForest | None = None
        self._deletes = 0
        self.work = 0
        """The steps that the searches of the last update took."""

    def fits(self) -> bool:
        """Whether the work arrays are still large enough for the graph."""
        return self._graph.size == self._size and self._graph.arc_count <= self._arcs

    def update(self, u: int, v: int, sign: int) -> bool:
        """Add the effect of an edge that the graph lacks, or with `sign` -1 take it away.

        Returns False if the totals now need recomputing, because rounding has piled up.
        """
        graph = self._graph
        ahead, behind = graph.ahead.arcs, graph.behind.arcs
        self._deletes += sign < 0
        if self._forest is None or self._deletes > _DELETES_BEFORE_NEW_BLOCKS:
            self._forest, _ = find_blocks(ahead, behind, directed=graph.directed)
            self._deletes = 0
        sides = self._sources, self._targets
        inside, wide = find_sides(
            ahead, behind, graph.directed, self._forest, u, v, self._wanted, self._region, *sides
        )
        workers = self._search_pairs(ahead, behind, self._region[:inside], alone=wide)
        self.work = sum(space.take_work() for space in self._spaces[:workers])
        return settle(
            ahead, behind, graph.directed, sign, self._wanted, inside, workers,
            *sides, self._won, self._lost, self._reach[0], self._reach[1], *self._scores,
        )  # fmt: skip

    def _search_pairs(
        self, ahead: Adjacency, behind: Adjacency, allowed: Indices, *, alone: bool
    ) -> int:
        """Search in rounds, each from the side with fewer ends left. Returns the workers used."""
        near, far = self._sources.ends, self._targets.ends
        threads = self._workers.count
        workers, batches = 1, 1
        while near.size[PENDING] and far.size[PENDING]:
            if near.size[PENDING] > far.size[PENDING]:
                near, far, ahead, behind = far, near, behind, ahead
            chosen = near.pending[: min(near.size[PENDING], batches * LANES)]
            search = partial(self._search, ahead, behind, allowed, near, far, alone)
            if len(chosen) <= LANES:
                search(0, chosen)
            else:
                pieces = [chosen[first : first + LANES] for first in range(0, len(chosen), LANES)]
                workers = max(workers, min(threads, len(pieces)))
                self._workers.share_out(search, pieces)
            if len(chosen) == near.size[PENDING]:
                break
            retire(near, far, len(chosen))
            batches = max(2 * batches, threads)
        return workers

    def _search(
        self,
        ahead: Adjacency,
        behind: Adjacency,
        allowed: Indices,
        near: Ends,
        far: Ends,
        alone: bool,
        worker: int,
        sources: Indices,
    ) -> None:
        space, lost = self._spaces[worker], self._lost[worker]
        pairs = ahead, behind, allowed, near, far
        done = 0
        if not alone:
            done = search_together(
                *pairs, sources, self._wanted, worker, space.lanes, space.hits, space.paths, lost
            )
        if done < len(sources):
            space.lanes.work[0] += search_alone(
                *pairs, sources[done:], self._wanted, worker, space.search, space.dag, lost
            )
