"""Chooses what has to be searched to compute the totals from scratch, and runs those searches."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.graph.graph import Graph
from engine.paths.hops.scratch.brandes import Sums
from engine.paths.hops.scratch.leaves import LeafFold
from engine.paths.hops.scratch.searches import Problem, Searches, symmetric_multiplicities
from engine.paths.hops.scratch.split import BlockSplit
from engine.paths.hops.search.lanes import LANES
from engine.paths.hops.search.layout import Arcs
from engine.paths.totals import DISTANCES_ONLY, KeptSums, PathTotals
from engine.runtime.arrays import Flags, Floats
from engine.runtime.executor import Executor

Fill = Callable[[Sums, PathTotals], None]


def compute_exact(graph: Graph, kept: KeptSums, executor: Executor) -> tuple[PathTotals, int]:
    """The totals of a graph, and the steps that they took."""
    # Harmonic has no closed form for the nodes that are split off or folded away.
    kind = _WholeGraph if kept.harmonic else _WithoutLeaves if graph.directed else _BlockByBlock
    return _run(graph, [kind(kept)], graph.size, executor)


def compute_from_sources(
    graph: Graph, kept: KeptSums, executor: Executor, sources: Flags
) -> tuple[PathTotals, int]:
    """The sums over the paths from some sources, and the steps that they took."""
    passes: list[_Pass] = [_FromSources(kept, sources)]
    if graph.directed:
        passes.append(_ToSources(DISTANCES_ONLY, sources))
    return _run(graph, passes, int(np.count_nonzero(sources)), executor)


def count_reach(arcs: Arcs, executor: Executor) -> Floats:
    """How many other nodes each slot reaches."""
    problem = Problem(arcs, symmetric_multiplicities(np.ones(arcs.slots)))
    sums, _ = Searches(problem, DISTANCES_ONLY).run(executor)
    return sums.reach_out if arcs.directed else sums.reach_in


def arcs_of(graph: Graph) -> Arcs:
    """All edges of a graph."""
    edges = graph.edges()
    return Arcs(graph.size, edges.tails, edges.heads, graph.directed)


def _run(
    graph: Graph, passes: Sequence["_Pass"], sources: int, executor: Executor
) -> tuple[PathTotals, int]:
    totals, work = PathTotals.zeros(graph.size, directed=graph.directed), 0
    if not graph.edge_count:
        return totals, 0
    if executor.report:
        executor.report(0)
    with_paths = passes[0].kept.betweenness
    remote = executor.would_go_remote(sources // LANES, graph.arc_count, with_paths=with_paths)
    if remote:
        # Dask workers rebuild the graph from its keys. We use the same copy, so that every process
        # divides the sources into the same batches.
        graph = Graph.from_keys(graph.keys(), graph.size, directed=graph.directed)
    for each in passes:
        problem, fill = each.reduce(graph)
        report = executor.report if each is passes[0] else None
        searches = Searches(problem, each.kept, with_workers=remote)
        sums, steps = searches.run(executor, (graph, each) if remote else None, report)
        fill(sums, totals)
        work += steps
    return totals, work


@dataclass(frozen=True)
class _Pass(ABC):
    """One search from every source. A Dask worker gets this object as its `Recipe`."""

    kept: KeptSums

    @abstractmethod
    def reduce(self, graph: Graph) -> tuple[Problem, Fill]:
        """What has to be searched, and a function that turns its sums into totals."""

    def prepare(self, graph: Graph) -> Callable[[Iterable[int]], object]:
        return Searches(self.reduce(graph)[0], self.kept, with_workers=True).run_some


class _WholeGraph(_Pass):
    def reduce(self, graph: Graph) -> tuple[Problem, Fill]:
        def fill(sums: Sums, totals: PathTotals) -> None:
            totals.reach_in[:], totals.farness_in[:] = sums.reach_in, sums.farness_in
            if graph.directed:
                totals.reach_out[:], totals.farness_out[:] = sums.reach_out, sums.farness_out
            totals.harmonic[:] = sums.harmonic_in
            totals.betweenness[:] = sums.betweenness / (1 if graph.directed else 2)

        return Problem(arcs_of(graph), symmetric_multiplicities(np.ones(graph.size))), fill


class _WithoutLeaves(_Pass):
    def reduce(self, graph: Graph) -> tuple[Problem, Fill]:
        def fill(sums: Sums, totals: PathTotals) -> None:
            fold.unfold(sums, totals, betweenness=self.kept.betweenness)

        fold = LeafFold(graph)
        arcs = Arcs(graph.size, fold.tails, fold.heads, directed=True)
        return Problem(arcs, fold.multiplicities), fill


class _BlockByBlock(_Pass):
    def reduce(self, graph: Graph) -> tuple[Problem, Fill]:
        def fill(sums: Sums, totals: PathTotals) -> None:
            totals.reach_out[:] = split.reach
            totals.farness_out[:] = split.farness(sums.farness_in)
            if self.kept.betweenness:
                totals.betweenness[:] = split.betweenness(sums.betweenness / 2)

        split = BlockSplit(graph)
        arcs = Arcs(len(split.multiplicity), split.tails, split.heads, directed=False)
        return Problem(arcs, symmetric_multiplicities(split.multiplicity)), fill


@dataclass(frozen=True)
class _FromSources(_Pass):
    sources: Flags

    def reduce(self, graph: Graph) -> tuple[Problem, Fill]:
        def fill(sums: Sums, totals: PathTotals) -> None:
            totals.reach_in[:], totals.farness_in[:] = sums.reach_in, sums.farness_in
            totals.harmonic[:], totals.betweenness[:] = sums.harmonic_in, sums.betweenness

        return Problem(
            arcs_of(graph), symmetric_multiplicities(np.ones(graph.size)), self.sources
        ), fill


class _ToSources(_FromSources):
    """Searches against the arcs, for each node's distances to the sources."""

    def reduce(self, graph: Graph) -> tuple[Problem, Fill]:
        def fill(sums: Sums, totals: PathTotals) -> None:
            totals.reach_out[:], totals.farness_out[:] = sums.reach_in, sums.farness_in

        problem, _ = super().reduce(graph)
        arcs = problem.arcs._replace(tails=problem.arcs.heads, heads=problem.arcs.tails)
        return problem._replace(arcs=arcs), fill
