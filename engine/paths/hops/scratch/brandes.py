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

import numpy as np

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
from engine.paths.hops.search.lanes import (
    NO_LANES,
    TOO_THIN,
    Lanes,
    first_lanes,
    lane_bit,
    search_lanes,
    set_all,
)
from engine.paths.totals import KeptSums
from engine.runtime.arrays import Floats, Indices, Masks
from engine.runtime.jit import hot_kernel, inline, kernel, signed, step, unsigned
from engine.runtime.packing import count_bits
from engine.runtime.vector import WIDTH, keep, lane, load, splat, store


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
    by_source: bool
    """Whether the distances that leave each source are needed."""
    by_target: bool = True
    """Whether the distances that arrive at each node are needed."""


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
def _sum_by_source(
    summing: Summing, group: Indices, first_lane: int, visited: int, work: LaneWork, sums: Sums
) -> None:
    multiplicities, (lanes, paths) = summing.multiplicities, work
    visits = lanes.visits
    reach = farness = harmonic = splat(0.0)
    count = pick(visits.mask[:visited], first_lane, paths.picked)
    lanes.work[0] += visited // 2 + 3 * count
    # The first visits are the sources themselves.
    for visit in paths.picked[len(group) : count]:
        node, level = visits.node[visit], visits.level[visit]
        bits = group_bits(visits.mask[visit], first_lane)
        reach += keep(bits, multiplicities.as_target[node])
        farness += keep(
            bits, level * multiplicities.as_target[node] + multiplicities.target_farness[node]
        )
        if summing.kept.harmonic:
            harmonic += keep(bits, 1.0 / level)
    for index, source in enumerate(group):
        sums.reach_out[source] = lane(reach, index)
        sums.farness_out[source] = lane(farness, index)
        sums.harmonic_out[source] = lane(harmonic, index)


@step
def _slice_bits(numbers: Floats, sources: Indices, slices: Masks) -> int:
    """Set `slices[b]` to the lanes whose whole number has bit b. Returns how many bits are used."""
    used = 0
    for index, source in enumerate(sources):
        number, bit = signed(numbers[source]), 0
        while number:
            if bit == used:
                slices[bit], used = NO_LANES, used + 1
            slices[bit] |= lane_bit(index) * np.uint64(number & 1)
            number, bit = number >> 1, bit + 1
    return used


@inline
def _sum_over(mask: np.uint64, slices: Masks) -> int:
    """The sum of the numbers of some lanes."""
    summed, bit = 0, len(slices)
    while bit:
        bit -= 1
        summed = 2 * summed + count_bits(mask & slices[unsigned(bit)])
    return summed


@step
def _sum_by_target(
    summing: Summing, sources: Indices, done: int, visited: int, lanes: Lanes, sums: Sums
) -> None:
    """Add the distances from the first `done` sources."""
    multiplicities, visits = summing.multiplicities, lanes.visits
    nodes = lanes.listed[: _slice_bits(multiplicities.as_source, sources[:done], lanes.listed)]
    rest = lanes.listed[len(nodes) :]
    hanging = rest[: _slice_bits(multiplicities.source_farness, sources[:done], rest)]
    lanes.work[0] += (4 + len(nodes) + len(hanging)) * visited
    for visit in range(unsigned(len(sources)), unsigned(visited)):
        node, mask, level = visits.node[visit], visits.mask[visit], visits.level[visit]
        reach = _sum_over(mask, nodes)
        sums.reach_in[node] += reach
        sums.farness_in[node] += reach * level + _sum_over(mask, hanging)
        if summing.kept.harmonic:
            sums.harmonic_in[node] += count_bits(mask & first_lanes(done)) / level


@step
def _set_demand(
    multiplicities: Multiplicities, group: Indices, first_lane: int, paths: LanePaths
) -> None:
    multiplicity = gather(multiplicities.as_source, group)
    for node in paths.front[: paths.size[GROUP_NODES]]:
        each = multiplicity * multiplicities.as_target[node] / load(paths.counts, node)
        store(paths.demand, node, keep(group_bits(paths.involved[node], first_lane), each))


@hot_kernel
def sum_in_lanes(
    region: Region, sources: Indices, summing: Summing, work: LaneWork, sums: Sums
) -> int:
    """Add the paths from up to 64 sources. Returns how many of the sources it has handled.

    The region must contain every node that the sources reach.
    """
    (multiplicities, kept, by_source, by_target), (lanes, paths) = summing, work
    visited = search_lanes(region, sources, sources[:0], sources[:0], lanes)
    set_all(lanes.waiting, region.nodes, NO_LANES)
    if visited == TOO_THIN:
        return 0
    if kept.betweenness and not trace(region, lanes, lanes.visits, visited, True, paths):
        return 0
    done = 0
    while done < len(sources):
        group = sources[done : done + WIDTH]
        if kept.betweenness:
            if not count_group(lanes, sources, done, paths):
                break
            _set_demand(multiplicities, group, done, paths)
            sweep_group(sources, done, paths, sums.betweenness)
        if by_source:
            _sum_by_source(summing, group, done, visited, work, sums)
        done += len(group)
    if done and by_target:
        _sum_by_target(summing, sources, done, visited, lanes, sums)
    return done


@kernel
def sum_one_by_one(
    region: Region, sources: Indices, summing: Summing, work: SingleWork, sums: Sums
) -> int:
    """Add the paths from some sources, one search for each. Returns the steps taken."""
    (out_arcs, in_arcs, allowed), (search, dag) = region, work
    multiplicities, kept = summing.multiplicities, summing.kept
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
