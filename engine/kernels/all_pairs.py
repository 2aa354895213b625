"""Brandes' algorithm (2001) from scratch, on a graph whose nodes may each stand for several.

A pair counts with the product of its ends' weights. `sum_together` and `sum_alone` give the same
sums: the first is fast, the second always works.
"""

from typing import NamedTuple

from engine.arrays import Floats, Indices
from engine.kernels.adjacency import Adjacency
from engine.kernels.dag import PathDag, count_paths, sweep
from engine.kernels.jit import kernel, step
from engine.kernels.lane_paths import (
    GROUP_NODES,
    LanePaths,
    count_group,
    gather,
    group_bits,
    pick,
    sweep_group,
    trace,
)
from engine.kernels.lanes import NO_LANES, TOO_THIN, Lanes, search_lanes, set_all
from engine.kernels.search import BARRED, Search, arc_count, walk_from
from engine.kernels.sides import Wanted
from engine.kernels.vector import WIDTH, keep, lane, load, splat, store, total


class Weights(NamedTuple):
    """How many nodes each node stands for, and the sum of their distances to it or from it."""

    as_source: Floats
    as_target: Floats
    source_farness: Floats
    target_farness: Floats


class Sums(NamedTuple):
    """One worker's part of the result. The harmonic sum ignores weights."""

    betweenness: Floats
    reach_out: Floats
    farness_out: Floats
    harmonic_out: Floats
    reach_in: Floats
    farness_in: Floats
    harmonic_in: Floats


@step
def _sum_distances(
    lanes: Lanes,
    visited: int,
    weights: Weights,
    group: Indices,
    first_lane: int,
    incoming: bool,
    harmonic: bool,
    paths: LanePaths,
    sums: Sums,
) -> None:
    visits = lanes.visits
    weight, hanging_farness = (
        gather(weights.as_source, group),
        gather(weights.source_farness, group),
    )
    reach = farness = nearness = splat(0.0)
    count = pick(visits.mask[:visited], first_lane, paths.picked)
    lanes.work[0] += visited + 4 * count
    # The first visits are the sources themselves.
    for visit in paths.picked[len(group) : count]:
        node, level = visits.node[visit], visits.level[visit]
        bits = group_bits(visits.mask[visit], first_lane)
        reach += keep(bits, weights.as_target[node])
        farness += keep(bits, level * weights.as_target[node] + weights.target_farness[node])
        if incoming:
            sums.reach_in[node] += total(keep(bits, weight))
            sums.farness_in[node] += total(keep(bits, weight * level + hanging_farness))
        if harmonic:
            nearness += keep(bits, 1.0 / level)
            sums.harmonic_in[node] += total(keep(bits, 1.0 / level))
    for index, source in enumerate(group):
        sums.reach_out[source] = lane(reach, index)
        sums.farness_out[source] = lane(farness, index)
        sums.harmonic_out[source] = lane(nearness, index)


@step
def _price_paths(weights: Weights, group: Indices, first_lane: int, paths: LanePaths) -> None:
    weight = gather(weights.as_source, group)
    for node in paths.front[: paths.size[GROUP_NODES]]:
        each = weight * weights.as_target[node] / load(paths.counts, node)
        store(paths.own, node, keep(group_bits(paths.involved[node], first_lane), each))


@kernel
def sum_together(
    ahead: Adjacency,
    behind: Adjacency,
    allowed: Indices,
    weights: Weights,
    sources: Indices,
    incoming: bool,
    wanted: Wanted,
    lanes: Lanes,
    paths: LanePaths,
    sums: Sums,
) -> int:
    """Add the paths from up to 64 sources. Returns how many it did; the rest must go alone.

    `allowed` must hold all that the sources reach.
    """
    visited = search_lanes(ahead, behind, allowed, sources, sources[:0], lanes)
    set_all(lanes.waiting, allowed, NO_LANES)
    if visited == TOO_THIN:
        return 0
    if wanted.betweenness and not trace(ahead, behind, lanes, lanes.visits, visited, True, paths):
        return 0
    for first_lane in range(0, len(sources), WIDTH):
        group = sources[first_lane : first_lane + WIDTH]
        if wanted.betweenness:
            if not count_group(lanes, sources, first_lane, paths):
                return first_lane
            _price_paths(weights, group, first_lane, paths)
            sweep_group(sources, first_lane, paths, sums.betweenness)
        _sum_distances(
            lanes, visited, weights, group, first_lane, incoming, wanted.harmonic, paths, sums
        )
    return len(sources)


@kernel
def sum_alone(
    ahead: Adjacency,
    behind: Adjacency,
    allowed: Indices,
    weights: Weights,
    sources: Indices,
    wanted: Wanted,
    search: Search,
    dag: PathDag,
    sums: Sums,
) -> int:
    """Add the paths from some sources, one search for each. Returns the work done."""
    search.distance[:] = BARRED
    for source in sources:
        reached = walk_from(ahead, allowed, search, source)
        weight, hanging_farness = weights.as_source[source], weights.source_farness[source]
        reach = farness = nearness = 0.0
        for node in search.order[1:reached]:
            level = search.distance[node]
            reach += weights.as_target[node]
            farness += weights.as_target[node] * level + weights.target_farness[node]
            sums.reach_in[node] += weight
            sums.farness_in[node] += weight * level + hanging_farness
            dag.wanted[node] = wanted.betweenness
            if wanted.harmonic:
                nearness += 1.0 / level
                sums.harmonic_in[node] += 1.0 / level
        sums.reach_out[source], sums.farness_out[source] = reach, farness
        sums.harmonic_out[source] = nearness
        if wanted.betweenness:
            count_paths(behind, search, reached, dag)
            for node in search.order[1:reached]:
                dag.weight[node] = weight * weights.as_target[node]
            sweep(dag, sums.betweenness, source)
    return len(sources) * (4 * arc_count(ahead, allowed) + 16 * len(allowed))
