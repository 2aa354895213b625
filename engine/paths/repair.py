"""Recomputes single scores in which rounding may have piled up.

That happens to a small score that was once huge. Few sources have a path through a node with a
small betweenness, so this is far cheaper than recomputing all scores.
"""

import numpy as np

from engine.arrays import Indices
from engine.graph import Graph
from engine.kernels.adjacency import Adjacency
from engine.kernels.all_pairs import Sums, Weights
from engine.kernels.lanes import LANES
from engine.kernels.passers import find_passers
from engine.kernels.sides import Wanted
from engine.paths.searches import sum_batch
from engine.paths.totals import PathTotals
from engine.paths.workspace import Workspace

_LARGEST_SHARE = 1 / 8
"""With more of the nodes to search from than this, a recomputation on all cores is as good."""


def repair(graph: Graph, totals: PathTotals, space: Workspace) -> bool:
    """Make the scores whose turnover is infinite exact again. False if that is not worth it."""
    ahead, behind = graph.ahead.arcs, graph.behind.arcs
    everyone = np.arange(graph.size, dtype=np.uint32)
    most = max(int(graph.size * _LARGEST_SHARE), 4 * LANES)
    between, near = (
        everyone[np.isinf(t)] for t in (totals.betweenness_turnover, totals.harmonic_turnover)
    )
    if LANES * len(between) + len(near) > 4 * most:
        return False
    passes = np.zeros(graph.size, np.bool_)
    for node in between:
        neighbours = ahead.targets[ahead.start[node] :][: ahead.degree[node]]
        for first in range(0, len(neighbours), LANES - 1):
            fan = np.append(node, neighbours[first : first + LANES - 1])
            if not find_passers(
                ahead, behind, everyone, fan, space.lanes, space.search.distance, passes
            ):
                return False
    if passes.sum() > most:
        return False
    sums = _sum_from(
        everyone[passes], ahead, behind, Wanted(betweenness=True, harmonic=False), space
    )
    totals.betweenness[between] = sums.betweenness[between] / (1 if graph.directed else 2)
    sums = _sum_from(near, behind, ahead, Wanted(betweenness=False, harmonic=True), space)
    totals.harmonic[near] = sums.harmonic_out[near]
    totals.betweenness_turnover[between] = totals.harmonic_turnover[near] = 0
    return True


def _sum_from(
    sources: Indices, ahead: Adjacency, behind: Adjacency, wanted: Wanted, space: Workspace
) -> Sums:
    size = len(ahead.degree)
    sums = Sums(*np.zeros((len(Sums._fields), size)))
    graph = (
        ahead,
        behind,
        np.arange(size, dtype=np.uint32),
        Weights(*np.ones((2, size)), *np.zeros((2, size))),
    )
    for first in range(0, len(sources), LANES):
        sum_batch(*graph, sources[first : first + LANES], False, wanted, space, sums)
    return sums
