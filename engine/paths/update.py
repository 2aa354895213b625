"""Changes the path totals by the effect of one edge."""

import numpy as np

from engine.arrays import Flags
from engine.graph import Graph
from engine.kernels.adjacency import Adjacency
from engine.kernels.blocks import BlockForest, find_blocks
from engine.kernels.settle import Drifting, Reach, settle
from engine.kernels.sides import (
    DISTANCES_ONLY,
    Wanted,
    find_sides,
    keep_sources,
    mirror_side,
    new_side,
)
from engine.paths.filters import Filters
from engine.paths.pairs import Pairs
from engine.paths.repair import repair
from engine.paths.rounds import Rounds
from engine.paths.sample import LEAST_SHARE
from engine.paths.totals import PathTotals
from engine.workers import Workers

_DELETES_BEFORE_NEW_BLOCKS = 64
"""Deletions leave the blocks coarse, which costs time but never accuracy."""


class EdgeUpdater:
    """Updates one set of totals, for as long as the graph `fits` and changes only through it."""

    def __init__(
        self,
        graph: Graph,
        wanted: Wanted,
        totals: PathTotals,
        workers: Workers,
        filters: Filters,
        sample: Flags | None,
    ) -> None:
        threads = workers.count
        self._graph = graph
        self._totals = totals
        self._wanted = wanted
        self._sample = sample
        self._strict = filters.strict
        # Neither harmonic nor a sample has a closed form for hanging nodes.
        self._whole = wanted.harmonic or sample is not None or not filters.blocks
        self._size = size = graph.size
        self._arcs = arcs = graph.arc_count + graph.arc_count // 2 + 64
        self._rounds = Rounds(graph, arcs, workers, filters)
        self._region = np.empty(size, np.uint32)
        self._sources = new_side(size, arcs, threads)
        self._targets = (
            new_side(size, arcs, threads) if graph.directed else mirror_side(self._sources, arcs)
        )
        self._won = np.zeros(size)
        self._reach = (
            Reach(totals.reach_out, totals.farness_out),
            Reach(totals.reach_in, totals.farness_in),
        )
        # A node between two of its neighbours has at most n - 3 rivals for that pair.
        least = (1 / size, 1.0) if sample is None else (LEAST_SHARE, 1 / size)
        self._scores = (
            Drifting(totals.betweenness, totals.betweenness_turnover, least[0]),
            Drifting(totals.harmonic, totals.harmonic_turnover, least[1]),
        )
        self._unused = Reach(*np.zeros((2, size), np.int64))
        self._forest: BlockForest | None = None
        self._deletes = 0
        self.cost = 0.0
        """What the searches of the last update cost."""

    def fits(self) -> bool:
        """Whether the work arrays are still large enough for the graph."""
        return self._graph.size == self._size and self._graph.arc_count + 2 <= self._arcs

    def update(self, u: int, v: int, sign: int) -> bool:
        """Add the effect of an edge that the graph lacks, or with `sign` -1 take it away.

        Returns False if some totals need a `repair`, because rounding has piled up.
        """
        graph = self._graph
        ahead, behind = graph.ahead.arcs, graph.behind.arcs
        self._deletes += sign < 0
        if self._forest is None or self._deletes > _DELETES_BEFORE_NEW_BLOCKS:
            self._forest, _ = find_blocks(ahead, behind, directed=graph.directed)
            self._deletes = 0
        self.cost, wanted, (outgoing, incoming) = 0.0, self._wanted, self._reach
        if self._sample is None:
            return self._follow(ahead, behind, u, v, sign, wanted, outgoing, incoming)
        # The paths from the sample over u to v, and then the same against the arcs.
        trusted = self._follow(ahead, behind, u, v, sign, wanted, self._unused, incoming)
        wanted = DISTANCES_ONLY if graph.directed else wanted
        return self._follow(behind, ahead, v, u, sign, wanted, self._unused, outgoing) and trusted

    def _follow(
        self,
        ahead: Adjacency,
        behind: Adjacency,
        u: int,
        v: int,
        sign: int,
        wanted: Wanted,
        outgoing: Reach,
        incoming: Reach,
    ) -> bool:
        assert self._forest is not None
        directed, rounds, sample = self._graph.directed, self._rounds, self._sample
        sides, ties = (self._sources, self._targets), wanted.betweenness or not self._strict
        inside, wide = find_sides(
            ahead, behind, directed, self._forest, u, v,
            self._whole, ties, wanted.betweenness, self._region, *sides,
        )  # fmt: skip
        ends, sampled = (self._sources.ends, self._targets.ends), sample is not None
        if sample is not None:
            keep_sources(self._sources.ends, sample)
        pairs = Pairs(ahead, behind, self._region[:inside], *ends, wanted, wide)
        self.cost += rounds.run(pairs, sampled=sampled)
        return settle(
            ahead, behind, directed or sampled, sign, wanted, inside, rounds.workers_used,
            *sides, self._won, rounds.lost, outgoing, incoming, *self._scores,
        )  # fmt: skip

    def repair(self) -> bool:
        """Recompute the scores that are in doubt. False if it is better to recompute all."""
        if self._sample is not None:
            return False
        space = self._rounds.spaces[0]
        repaired = repair(self._graph, self._totals, space)
        self.cost += space.take_work()
        return repaired
