"""Computes the path totals from scratch."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from engine.arrays import Flags, Floats, Indices
from engine.graph import Graph
from engine.kernels.all_pairs import Sums
from engine.kernels.lanes import LANES
from engine.kernels.sides import DISTANCES_ONLY, Wanted
from engine.paths.leaves import LeafFold
from engine.paths.searches import Arcs, Searches, plain
from engine.paths.split import BlockSplit
from engine.paths.totals import PathTotals
from engine.workers import Workers

Fill = Callable[[Sums, PathTotals], None]


def recompute(
    graph: Graph, wanted: Wanted, workers: Workers, sources: Flags | None = None
) -> tuple[PathTotals, int]:
    """The totals of a graph, or its sums over some sources, and the steps that they took."""
    totals, work = PathTotals.zeros(graph.size, directed=graph.directed), 0
    if not graph.edge_count:
        return totals, 0
    if workers.report:
        workers.report(0)
    passes = [_Pass(wanted, sources)]
    if graph.directed and sources is not None:
        passes.append(_Pass(DISTANCES_ONLY, sources, backward=True))
    count = graph.size if sources is None else int(np.count_nonzero(sources))
    exported = workers.would_export(count // LANES, graph.arc_count, with_paths=wanted.betweenness)
    if exported:
        graph = Graph.from_keys(graph.keys(), graph.size, directed=graph.directed)
    for each in passes:
        arcs, fill = each.reduce(graph)
        recipe = (graph, each) if exported else None
        report = None if each.backward else workers.report
        sums, steps = Searches(arcs, each.wanted).run(workers, recipe, report)
        fill(sums, totals)
        work += steps
    return totals, work


def count_reach(slots: int, tails: Indices, heads: Indices, workers: Workers) -> Floats:
    """How many other nodes each slot reaches over some arcs."""
    arcs = Arcs(tails, heads, plain(np.ones(slots)), directed=True)
    return Searches(arcs, DISTANCES_ONLY).run(workers)[0].reach_out


@dataclass(frozen=True)
class _Pass:
    """One round of searches from all sources. On equal graphs it has equal batches."""

    wanted: Wanted
    sources: Flags | None
    backward: bool = False
    """Search against the arcs, for each node's distances to the sources."""

    def prepare(self, graph: Graph) -> Callable[[Iterable[int]], object]:
        return Searches(self.reduce(graph)[0], self.wanted).run_some

    def reduce(self, graph: Graph) -> tuple[Arcs, Fill]:
        """The least that has to be searched, and how its sums give the totals."""
        if self.sources is not None or self.wanted.harmonic:
            # Neither has a closed form for what is split off or folded away.
            return self._whole(graph)
        return self._folded(graph) if graph.directed else self._split(graph)

    def _whole(self, graph: Graph) -> tuple[Arcs, Fill]:
        def fill(sums: Sums, totals: PathTotals) -> None:
            if self.backward:
                totals.reach_out[:], totals.farness_out[:] = sums.reach_in, sums.farness_in
                return
            if self.sources is None:
                totals.reach_out[:], totals.farness_out[:] = sums.reach_out, sums.farness_out
            by_target = graph.directed or self.sources is not None
            if by_target:
                totals.reach_in[:], totals.farness_in[:] = sums.reach_in, sums.farness_in
            totals.harmonic[:] = sums.harmonic_in if by_target else sums.harmonic_out
            totals.betweenness[:] = sums.betweenness / (1 if by_target else 2)

        tails, heads, _ = graph.edges()
        ends = (heads, tails) if self.backward else (tails, heads)
        return Arcs(*ends, plain(np.ones(graph.size)), graph.directed, self.sources), fill

    def _folded(self, graph: Graph) -> tuple[Arcs, Fill]:
        def fill(sums: Sums, totals: PathTotals) -> None:
            fold.unfold(sums, totals, betweenness=self.wanted.betweenness)

        fold = LeafFold(graph)
        return Arcs(fold.tails, fold.heads, fold.weights, directed=True), fill

    def _split(self, graph: Graph) -> tuple[Arcs, Fill]:
        def fill(sums: Sums, totals: PathTotals) -> None:
            totals.reach_out[:] = split.reach
            totals.farness_out[:] = split.farness(sums.farness_out)
            if self.wanted.betweenness:
                totals.betweenness[:] = split.betweenness(sums.betweenness / 2)

        split = BlockSplit(graph)
        return Arcs(split.tails, split.heads, plain(split.weight), directed=False), fill
