"""Recomputes single scores that may have too much rounding error.

That happens to a small score that was once huge. Few sources have a path through a node with a
small betweenness, so this is far cheaper than recomputing all scores.
"""

import numpy as np

from engine.graph.graph import Graph
from engine.paths.hops.scratch.brandes import Summing, Sums
from engine.paths.hops.scratch.searches import sum_batch, symmetric_multiplicities
from engine.paths.hops.search.bfs import Region
from engine.paths.hops.search.lanes import (
    LANES,
    NO_LANES,
    TOO_THIN,
    Lanes,
    lane_bit,
    search_lanes,
    set_all,
)
from engine.paths.hops.search.layout import SourceBatch
from engine.paths.hops.search.workspace import Workspace
from engine.paths.totals import KeptSums, PathTotals
from engine.runtime.arrays import Distances, Flags, Indices
from engine.runtime.jit import kernel

_LARGEST_SHARE = 1 / 8
"""If more than this share of the nodes must be searched from, recomputing all is as fast."""


def repair(graph: Graph, totals: PathTotals, space: Workspace) -> bool:
    """Recompute the scores whose rounding error is infinite. False if that costs too much."""
    out_arcs, everyone = graph.out_arcs, np.arange(graph.size, dtype=np.uint32)
    forward = Region(out_arcs, graph.in_arcs, everyone)
    most = max(int(graph.size * _LARGEST_SHARE), 4 * LANES)
    for_betweenness = everyone[np.isinf(totals.betweenness_rounding)]
    for_harmonic = everyone[np.isinf(totals.harmonic_rounding)]
    if LANES * len(for_betweenness) + len(for_harmonic) > 4 * most:
        return False
    sources, scratch = np.zeros(graph.size, np.bool_), space.for_one.search.distance
    for node in for_betweenness:
        neighbours = out_arcs.targets[out_arcs.start[node] :][: out_arcs.degree[node]]
        for first in range(0, len(neighbours), LANES - 1):
            star = np.append(node, neighbours[first : first + LANES - 1])
            if not _find_sources_through(forward, star, space.lanes, scratch, sources):
                return False
    if sources.sum() > most:
        return False
    sums = _sum_from(everyone[sources], forward, KeptSums(betweenness=True, harmonic=False), space)
    each_pair = 1 if graph.directed else 2
    totals.betweenness[for_betweenness] = sums.betweenness[for_betweenness] / each_pair
    backward = Region(graph.in_arcs, out_arcs, everyone)
    sums = _sum_from(for_harmonic, backward, KeptSums(betweenness=False, harmonic=True), space)
    totals.harmonic[for_harmonic] = sums.harmonic_out[for_harmonic]
    totals.betweenness_rounding[for_betweenness] = totals.harmonic_rounding[for_harmonic] = 0
    return True


def _sum_from(sources: Indices, region: Region, kept: KeptSums, space: Workspace) -> Sums:
    sums = Sums(*np.zeros((len(Sums._fields), space.size)))
    summing = Summing(symmetric_multiplicities(np.ones(space.size)), kept, by_source=True)
    for first in range(0, len(sources), LANES):
        sum_batch(SourceBatch(sources[first : first + LANES], region), summing, space, sums)
    return sums


@kernel
def _find_sources_through(
    region: Region, star: Indices, lanes: Lanes, distance: Distances, sources: Flags
) -> bool:
    """Flag the sources that reach one of `star[1:]` by a shortest path through `star[0]`.

    `star[1:]` must be out-neighbours of `star[0]`. False if the search returns `TOO_THIN`.
    """
    backward = Region(region.in_arcs, region.out_arcs, region.nodes)
    visited = search_lanes(backward, star, star[:0], star[:0], lanes)
    set_all(lanes.waiting, region.nodes, NO_LANES)
    if visited == TOO_THIN:
        return False
    distance[:] = 0
    for visit in range(visited):
        source, level = lanes.visits.node[visit], lanes.visits.level[visit]
        if lanes.visits.mask[visit] & lane_bit(0):
            distance[source] = level
        elif 0 < distance[source] == level - 1:
            sources[source] = True
    return True
