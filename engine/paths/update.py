"""Changes the path totals by the effect of one edge."""

import numpy as np

from engine.graph import Graph
from engine.kernels.blocks import BlockForest, find_blocks
from engine.kernels.settle import Drifting, Reach, settle
from engine.kernels.sides import Wanted, find_sides, mirror_side, new_side
from engine.paths.filters import Filters
from engine.paths.repair import repair
from engine.paths.rounds import Rounds
from engine.paths.totals import PathTotals
from engine.workers import Workers

_DELETES_BEFORE_NEW_BLOCKS = 64
"""Deletions leave the blocks coarse, which costs time but never accuracy."""


class EdgeUpdater:
    """Updates one set of totals, for as long as the graph `fits` and changes only through it."""

    def __init__(
        self, graph: Graph, wanted: Wanted, totals: PathTotals, workers: Workers, filters: Filters
    ) -> None:
        threads = workers.count
        self._graph = graph
        self._totals = totals
        self._wanted = wanted
        # A sum of reciprocals has no closed form for hanging nodes, so harmonic searches them too.
        self._whole = wanted.harmonic or not filters.blocks
        self._ties = wanted.betweenness or not filters.strict
        self._size = size = graph.size
        self._arcs = arcs = graph.arc_count + graph.arc_count // 2 + 64
        self._rounds = Rounds(size, arcs, wanted, workers, filters)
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
        self._scores = (
            Drifting(totals.betweenness, totals.betweenness_turnover),
            Drifting(totals.harmonic, totals.harmonic_turnover),
        )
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
        sides = self._sources, self._targets
        inside, wide = find_sides(
            ahead, behind, graph.directed, self._forest, u, v,
            self._whole, self._ties, self._wanted.betweenness, self._region, *sides,
        )  # fmt: skip
        rounds, ends = self._rounds, (self._sources.ends, self._targets.ends)
        self.cost = rounds.run(ahead, behind, self._region[:inside], *ends, alone=wide)
        return settle(
            ahead, behind, graph.directed, sign, self._wanted, inside, rounds.workers_used,
            *sides, self._won, rounds.lost, self._reach[0], self._reach[1], *self._scores,
        )  # fmt: skip

    def repair(self) -> bool:
        """Recompute the scores that are in doubt. False if it is better to recompute all."""
        space = self._rounds.spaces[0]
        repaired = repair(self._graph, self._totals, space)
        self.cost += space.take_work()
        return repaired
