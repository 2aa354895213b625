"""Computes the path totals from scratch."""

import numpy as np

from engine.arrays import Floats, Indices
from engine.graph import Graph
from engine.kernels.adjacency import Adjacency
from engine.kernels.all_pairs import Sums, sum_alone, sum_together
from engine.kernels.clusters import cluster_order
from engine.kernels.lanes import LANES
from engine.kernels.sides import Wanted
from engine.paths.costs import SETUP_WORK
from engine.paths.split import BlockSplit
from engine.paths.totals import PathTotals
from engine.paths.workspace import Workspace
from engine.workers import Workers

_SETUP_WORK_PER_ARC = 300


def recompute(graph: Graph, wanted: Wanted, workers: Workers) -> tuple[PathTotals, int]:
    """The totals of a graph, and the work that they took."""
    totals = PathTotals.zeros(graph.size, directed=graph.directed)
    if not graph.edge_count:
        return totals, SETUP_WORK
    if graph.directed or wanted.harmonic:
        tails, heads, _ = graph.edges()
        sums, work = _sum_paths(tails, heads, np.ones(graph.size), graph.directed, wanted, workers)
        totals.reach_out[:], totals.farness_out[:] = sums.reach_out, sums.farness_out
        if graph.directed:
            totals.reach_in[:], totals.farness_in[:] = sums.reach_in, sums.farness_in
        if wanted.harmonic:
            totals.harmonic[:] = sums.harmonic_in if graph.directed else sums.harmonic_out
        totals.betweenness[:] = sums.betweenness
    else:
        split = BlockSplit(graph)
        sums, work = _sum_paths(split.tails, split.heads, split.weight, False, wanted, workers)
        totals.reach_out[:] = split.reach
        totals.farness_out[:] = split.farness(sums.farness_out)
        if wanted.betweenness:
            totals.betweenness[:] = split.betweenness(sums.betweenness)
    return totals, work + SETUP_WORK + workers.count * _SETUP_WORK_PER_ARC * graph.arc_count


def _sum_paths(
    tails: Indices, heads: Indices, weight: Floats, directed: bool, wanted: Wanted, workers: Workers
) -> tuple[Sums, int]:
    """Search from every node of a renumbered copy of the graph."""
    order, component_ends = cluster_order(*_adjacencies(tails, heads, len(weight), directed))
    size, nodes = len(order), np.arange(len(order), dtype=np.uint32)
    number = np.empty(len(weight), np.uint32)
    number[order] = nodes
    ahead, behind = _adjacencies(number[tails], number[heads], size, directed)
    ordered_weight = weight[order]

    sources = nodes[ahead.degree > 0]
    batches = [sources[first : first + LANES] for first in range(0, len(sources), LANES)]
    busy = min(workers.count, len(batches))
    spaces = [Workspace(size, len(ahead.targets)) for _ in range(busy)]
    parts = np.zeros((busy, len(Sums._fields), size))
    bounds = np.concatenate([[0], component_ends])

    def search(worker: int, batch: Indices) -> None:
        space, sums = spaces[worker], Sums(*parts[worker])
        first, last = bounds.searchsorted((batch[0], batch[-1]), side="right")
        allowed = nodes[bounds[first - 1] : bounds[last]]
        done = sum_together(
            ahead, behind, directed, allowed, ordered_weight, batch, wanted,
            space.lanes, space.hits.picked, space.paths, sums,
        )  # fmt: skip
        if done < len(batch):
            space.lanes.work[0] += sum_alone(
                ahead, behind, allowed, ordered_weight, batch[done:], wanted,
                space.search, space.dag, sums,
            )  # fmt: skip

    workers.share_out(search, batches)
    summed = np.zeros((len(Sums._fields), len(weight)))
    summed[:, order] = parts.sum(axis=0)
    sums = Sums(*summed)
    if not directed:
        sums.betweenness[:] /= 2
    return sums, sum(space.take_work() for space in spaces)


def _adjacencies(
    tails: Indices, heads: Indices, size: int, directed: bool
) -> tuple[Adjacency, Adjacency]:
    if directed:
        return _adjacency(tails, heads, size), _adjacency(heads, tails, size)
    both = _adjacency(np.concatenate([tails, heads]), np.concatenate([heads, tails]), size)
    return both, both


def _adjacency(tails: Indices, heads: Indices, size: int) -> Adjacency:
    arcs = np.sort(tails.astype(np.uint64) << np.uint64(32) | heads)
    degree = np.bincount(tails, minlength=size).astype(np.uint32)
    return Adjacency(np.cumsum(degree, dtype=np.uint32) - degree, degree, arcs.astype(np.uint32))
