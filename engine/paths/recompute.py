"""Computes the path totals from scratch."""

import numpy as np

from engine.arrays import Floats, Indices
from engine.graph import Graph
from engine.kernels.adjacency import Adjacency
from engine.kernels.all_pairs import Sums, Weights, sum_alone, sum_together
from engine.kernels.sides import Wanted
from engine.paths.layout import Layout, SourceBatch
from engine.paths.leaves import LeafFold
from engine.paths.split import BlockSplit
from engine.paths.totals import PathTotals
from engine.paths.workspace import Workspace
from engine.workers import Workers


def recompute(graph: Graph, wanted: Wanted, workers: Workers) -> tuple[PathTotals, int]:
    """The totals of a graph, and the steps that its searches took."""
    totals = PathTotals.zeros(graph.size, directed=graph.directed)
    if not graph.edge_count:
        return totals, 0
    if wanted.harmonic:
        # A sum of reciprocals has no closed form for what is split off or folded away.
        tails, heads, _ = graph.edges()
        sums, work = _sum_paths(
            tails, heads, _plain(np.ones(graph.size)), graph.directed, wanted, workers
        )
        if graph.directed:
            totals.reach_in[:], totals.farness_in[:] = sums.reach_in, sums.farness_in
        totals.reach_out[:], totals.farness_out[:] = sums.reach_out, sums.farness_out
        totals.harmonic[:] = sums.harmonic_in if graph.directed else sums.harmonic_out
        totals.betweenness[:] = sums.betweenness
    elif graph.directed:
        fold = LeafFold(graph)
        sums, work = _sum_paths(fold.tails, fold.heads, fold.weights, True, wanted, workers)
        fold.unfold(sums, totals, betweenness=wanted.betweenness)
    else:
        split = BlockSplit(graph)
        sums, work = _sum_paths(
            split.tails, split.heads, _plain(split.weight), False, wanted, workers
        )
        totals.reach_out[:] = split.reach
        totals.farness_out[:] = split.farness(sums.farness_out)
        if wanted.betweenness:
            totals.betweenness[:] = split.betweenness(sums.betweenness)
    return totals, work


def count_reach(slots: int, tails: Indices, heads: Indices, workers: Workers) -> Floats:
    """How many other nodes each slot reaches over some arcs."""
    wanted = Wanted(betweenness=False, harmonic=False)
    return _sum_paths(tails, heads, _plain(np.ones(slots)), True, wanted, workers)[0].reach_out


def sum_batch(
    ahead: Adjacency,
    behind: Adjacency,
    allowed: Indices,
    weights: Weights,
    sources: Indices,
    incoming: bool,
    wanted: Wanted,
    space: Workspace,
    sums: Sums,
) -> None:
    """Add the paths from up to 64 sources. Reach and farness are summed by target if `incoming`."""
    graph = ahead, behind, allowed, weights
    space.search_batch(
        sources,
        lambda batch: sum_together(*graph, batch, incoming, wanted, space.lanes, space.paths, sums),
        lambda batch: sum_alone(*graph, batch, wanted, space.search, space.dag, sums),
    )


def _plain(weight: Floats) -> Weights:
    return Weights(weight, weight, np.zeros(len(weight)), np.zeros(len(weight)))


def _sum_paths(
    tails: Indices,
    heads: Indices,
    weights: Weights,
    directed: bool,
    wanted: Wanted,
    workers: Workers,
) -> tuple[Sums, int]:
    """Search from every node of a renumbered copy of the graph."""
    slots = len(weights.as_source)
    layout = Layout(slots, tails, heads, directed, workers)
    order, spaces, graph = layout.order, layout.spaces, (layout.ahead, layout.behind)
    ordered = Weights(*(column[order] for column in weights))
    parts = np.zeros((len(spaces), len(Sums._fields), len(order)))

    def search(worker: int, batch: SourceBatch) -> None:
        space, sums = spaces[worker], Sums(*parts[worker])
        sum_batch(*graph, batch.allowed, ordered, batch.sources, directed, wanted, space, sums)

    workers.share_out(search, layout.batches)
    summed = np.zeros((len(Sums._fields), slots))
    summed[:, order] = parts.sum(axis=0)
    sums = Sums(*summed)
    if not directed:
        sums.betweenness[:] /= 2
    return sums, sum(space.take_work() for space in spaces)
