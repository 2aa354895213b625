"""Brandes' algorithm (2001), on a graph whose nodes may each stand for several.

A pair counts with the product of its ends' multiplicities. `sum_in_lanes` and `sum_one_by_one`
give the same sums. The first is fast, and the second always works.

    C_B(v)    `Sums.betweenness`
    σ, δ      `counts` and `dependency`, in `search.dag` and `search.lane_paths`

In a square, each of the two opposite pairs has two shortest paths:

>>> from centralive import LiveGraph
>>> LiveGraph([(1, 2), (2, 3), (3, 4), (4, 1)]).scores("betweenness")
{'1': 0.5, '2': 0.5, '3': 0.5, '4': 0.5}
"""

from typing import NamedTuple

from engine.paths.hops.search.bfs import BARRED, Region, arc_count, walk_from
from engine.paths.hops.search.dag import SingleWork, count_paths, sweep
from engine.paths.hops.search.lane_paths import (
    GROUP_NODES,
    LanePaths,
    LaneWork,
    count_group,
    gather,
    group_bits,
    pick,
    sweep_group,
    trace,
)
from engine.paths.hops.search.lanes import NO_LANES, TOO_THIN, search_lanes, set_all
from engine.paths.totals import KeptSums
from engine.runtime.arrays import Floats, Indices
from engine.runtime.jit import kernel, step
from engine.runtime.vector import WIDTH, keep, lane, load, splat, store, total


class Multiplicities(NamedTuple):
    """How many nodes of the full graph each node stands for, as a source and as a target.

    The two farness arrays have the summed distances between those nodes and the node itself.
    """

    as_source: Floats
    as_target: Floats
    source_farness: Floats
    target_farness: Floats


class Summing(NamedTuple):
    """What is to be summed."""

    multiplicities: Multiplicities
    kept: KeptSums
    by_target: bool
    """Whether reach and farness are summed for the targets too, and not only for the sources."""


class Sums(NamedTuple):
    """One thread's part of the result. The harmonic sums ignore multiplicities."""

    betweenness: Floats
    reach_out: Floats
    farness_out: Floats
    harmonic_out: Floats
    reach_in: Floats
    farness_in: Floats
    harmonic_in: Floats


@step
def _sum_distances(
    summing: Summing, group: Indices, first_lane: int, visited: int, work: LaneWork, sums: Sums
) -> None:
    (multiplicities, kept, by_target), (lanes, paths) = summing, work
    visits = lanes.visits
    multiplicity, hanging_farness = (
        gather(multiplicities.as_source, group),
        gather(multiplicities.source_farness, group),
    )
    reach = farness = harmonic = splat(0.0)
    count = pick(visits.mask[:visited], first_lane, paths.picked)
    lanes.work[0] += visited + 4 * count
    # The first visits are the sources themselves.
    for visit in paths.picked[len(group) : count]:
        node, level = visits.node[visit], visits.level[visit]
        bits = group_bits(visits.mask[visit], first_lane)
        reach += keep(bits, multiplicities.as_target[node])
        farness += keep(
            bits, level * multiplicities.as_target[node] + multiplicities.target_farness[node]
        )
        if by_target:
            sums.reach_in[node] += total(keep(bits, multiplicity))
            sums.farness_in[node] += total(keep(bits, multiplicity * level + hanging_farness))
        if kept.harmonic:
            harmonic += keep(bits, 1.0 / level)
            sums.harmonic_in[node] += total(keep(bits, 1.0 / level))
    for index, source in enumerate(group):
        sums.reach_out[source] = lane(reach, index)
        sums.farness_out[source] = lane(farness, index)
        sums.harmonic_out[source] = lane(harmonic, index)


@step
def _set_demand(
    multiplicities: Multiplicities, group: Indices, first_lane: int, paths: LanePaths
) -> None:
    multiplicity = gather(multiplicities.as_source, group)
    for node in paths.front[: paths.size[GROUP_NODES]]:
        each = multiplicity * multiplicities.as_target[node] / load(paths.counts, node)
        store(paths.demand, node, keep(group_bits(paths.involved[node], first_lane), each))


@kernel
def sum_in_lanes(
    region: Region, sources: Indices, summing: Summing, work: LaneWork, sums: Sums
) -> int:
    """Add the paths from up to 64 sources. Returns how many of the sources it has handled.

    The region must contain every node that the sources reach.
    """
    (multiplicities, kept, _), (lanes, paths) = summing, work
    visited = search_lanes(region, sources, sources[:0], sources[:0], lanes)
    set_all(lanes.waiting, region.nodes, NO_LANES)
    if visited == TOO_THIN:
        return 0
    if kept.betweenness and not trace(region, lanes, lanes.visits, visited, True, paths):
        return 0
    for first_lane in range(0, len(sources), WIDTH):
        group = sources[first_lane : first_lane + WIDTH]
        if kept.betweenness:
            if not count_group(lanes, sources, first_lane, paths):
                return first_lane
            _set_demand(multiplicities, group, first_lane, paths)
            sweep_group(sources, first_lane, paths, sums.betweenness)
        _sum_distances(summing, group, first_lane, visited, work, sums)
    return len(sources)


@kernel
def sum_one_by_one(
    region: Region, sources: Indices, summing: Summing, work: SingleWork, sums: Sums
) -> int:
    """Add the paths from some sources, one search for each. Returns the steps taken."""
    (out_arcs, in_arcs, allowed), (multiplicities, kept, _), (search, dag) = region, summing, work
    search.distance[:] = BARRED
    for source in sources:
        reached = walk_from(out_arcs, allowed, search, source)
        multiplicity, hanging_farness = (
            multiplicities.as_source[source],
            multiplicities.source_farness[source],
        )
        reach = farness = harmonic = 0.0
        for node in search.order[1:reached]:
            level = search.distance[node]
            reach += multiplicities.as_target[node]
            farness += multiplicities.as_target[node] * level + multiplicities.target_farness[node]
            sums.reach_in[node] += multiplicity
            sums.farness_in[node] += multiplicity * level + hanging_farness
            dag.wanted[node] = kept.betweenness
            if kept.harmonic:
                harmonic += 1.0 / level
                sums.harmonic_in[node] += 1.0 / level
        sums.reach_out[source], sums.farness_out[source] = reach, farness
        sums.harmonic_out[source] = harmonic
        if kept.betweenness:
            count_paths(in_arcs, search, reached, dag)
            for node in search.order[1:reached]:
                dag.demand[node] = multiplicity * multiplicities.as_target[node]
            sweep(dag, sums.betweenness, source)
    return len(sources) * (4 * arc_count(out_arcs, allowed) + 16 * len(allowed))
