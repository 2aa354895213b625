"""Takes the steps of an update in turn."""

from abc import ABC, abstractmethod

import numpy as np

from engine.paths.hops.blocks import BlockForest, find_blocks, list_block
from engine.paths.hops.search.bfs import Region
from engine.paths.hops.update.filters import Filters
from engine.paths.hops.update.new_paths import Reach, Tallies, Totals, apply_tallies
from engine.paths.hops.update.repair import repair
from engine.paths.hops.update.rounds import Rounds
from engine.paths.hops.update.sides import Change, find_sides, keep_sources, new_sides
from engine.paths.incremental import IncrementalBackend
from engine.paths.rounding import RoundedScores
from engine.paths.sampled_sources import LEAST_SHARE
from engine.paths.totals import DISTANCES_ONLY, KeptSums
from engine.runtime.arrays import Flags, Indices

_DELETES_BEFORE_NEW_BLOCKS = 64
"""After deletions the stored blocks may be too large. That costs time but never accuracy."""


class EdgeUpdater(ABC):
    """Updates a backend's totals for one edge at a time.

    It stays valid while `fits` is true, provided that it has seen every change to the edges.
    """

    def __init__(self, backend: IncrementalBackend, filters: Filters) -> None:
        graph, totals, threads = backend.graph, backend.totals, backend.executor.threads
        self._backend = backend
        self._graph = graph
        self._filters = filters
        self._size = size = graph.size
        self._arcs = arcs = graph.arc_count + graph.arc_count // 2 + 64
        self._rounds = Rounds(size, arcs, backend.executor, filters, graph)
        self._sides = new_sides(size, arcs, threads)
        self._nodes = np.arange(size, dtype=np.uint32)
        """With blocks, each update lists its own nodes here."""
        self._gained, self._moved = np.zeros(size), np.empty(size, np.uint32)
        self._totals = Totals(
            Reach(totals.reach_out, totals.farness_out),
            Reach(totals.reach_in, totals.farness_in),
            # A betweenness above 0 is at least 1 / n: the node lies between two of its neighbours,
            # and shares that pair with at most n - 3 other nodes.
            RoundedScores(totals.betweenness, totals.betweenness_rounding, least=1 / size),
            RoundedScores(totals.harmonic, totals.harmonic_rounding, least=1.0),
            backend.changed,
        )
        # Harmonic has no closed form for the nodes that hang off a block.
        self._forest = self._find_blocks() if filters.blocks and not backend.kept.harmonic else None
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
        self.cost = 0.0
        return self._update(self._nodes_to_search(u, v, sign), u, v, sign)

    @abstractmethod
    def _update(self, nodes: Indices, u: int, v: int, sign: int) -> bool: ...

    def repair(self) -> bool:
        """Recompute the scores with too much rounding error. False if all should be recomputed."""
        return False

    def _find_blocks(self) -> BlockForest:
        graph = self._graph
        return find_blocks(graph.out_arcs, graph.in_arcs, directed=graph.directed)[0]

    def _nodes_to_search(self, u: int, v: int, sign: int) -> Indices:
        """The block of an edge, or all nodes if blocks are not used."""
        if self._forest is None:
            return self._nodes
        self._deletes += sign < 0
        if self._deletes > _DELETES_BEFORE_NEW_BLOCKS:
            self._forest, self._deletes = self._find_blocks(), 0
        return self._nodes[: list_block(self._forest, u, v, self._nodes)]

    def _tally(
        self, region: Region, u: int, v: int, kept: KeptSums, sources: Flags | None = None
    ) -> None:
        """Steps 1 to 3, for the paths from all nodes or from some sources."""
        sides, with_ties = self._sides, kept.betweenness or not self._filters.strict
        change = Change(u, v, with_ties=with_ties, with_counts=kept.betweenness)
        overflows = find_sides(region, change, sides, self._backend.executor)
        if sources is not None:
            keep_sources(sides.sources.ends, sources)
        self.cost += self._rounds.run(
            region, sides, kept, overflows=overflows, partial_sources=sources is not None
        )

    def _apply(
        self, region: Region, kept: KeptSums, sign: int, totals: Totals, *, one_way: bool
    ) -> bool:
        """Steps 4 and 5."""
        found = Tallies(
            kept=kept,
            one_way=one_way,
            threads_used=self._rounds.threads_used,
            gained=self._gained,
            moved=self._moved,
            lost=self._rounds.lost,
        )
        return apply_tallies(region.out_arcs, region.in_arcs, self._sides, found, sign, totals)


class ExactUpdater(EdgeUpdater):
    """For totals over all pairs."""

    def _update(self, nodes: Indices, u: int, v: int, sign: int) -> bool:
        graph, kept = self._graph, self._backend.kept
        region = Region(graph.out_arcs, graph.in_arcs, nodes)
        self._tally(region, u, v, kept)
        return self._apply(region, kept, sign, self._totals, one_way=graph.directed)

    def repair(self) -> bool:
        space = self._rounds.searchers[0].space
        repaired = repair(self._graph, self._backend.totals, space)
        self.cost += space.take_steps()
        return repaired


class SampledUpdater(EdgeUpdater):
    """For sums over the paths that start at some sources."""

    def __init__(self, backend: IncrementalBackend, filters: Filters, sources: Flags) -> None:
        # One node cannot stand for its hanging nodes here, because some of them may be in the
        # sample and others not.
        super().__init__(backend, filters._replace(blocks=False))
        self._sources = sources
        exact = self._totals
        self._forward = exact._replace(
            outgoing=Reach(*np.zeros((2, self._size), np.int64)),  # Only the targets' sums count.
            betweenness=exact.betweenness._replace(least=LEAST_SHARE),
            harmonic=exact.harmonic._replace(least=1 / self._size),
        )
        self._backward = self._forward._replace(incoming=exact.outgoing)

    def _update(self, nodes: Indices, u: int, v: int, sign: int) -> bool:
        graph, kept = self._graph, self._backend.kept
        # First the paths from the sources over u to v, and then the same against the arcs.
        region = Region(graph.out_arcs, graph.in_arcs, nodes)
        self._tally(region, u, v, kept, self._sources)
        is_exact = self._apply(region, kept, sign, self._forward, one_way=True)
        region = Region(graph.in_arcs, graph.out_arcs, nodes)
        kept = DISTANCES_ONLY if graph.directed else kept
        self._tally(region, v, u, kept, self._sources)
        return self._apply(region, kept, sign, self._backward, one_way=True) and is_exact
