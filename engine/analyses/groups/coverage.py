"""Counts the shortest paths that touch a group, and how many more each other node would add.

A forward pass counts all shortest paths, and also those that have touched the group. That gives the
group's score. Brandes' backward sweep over the paths that avoid the group gives the gain of each
other node. `cover_in_lanes` is fast but may give up, and `cover_one_by_one` always works.
"""

from typing import NamedTuple

from engine.paths.hops.search.bfs import BARRED, Region, walk_from
from engine.paths.hops.search.dag import SingleWork, count_paths, scaled
from engine.paths.hops.search.lane_paths import (
    GROUP_ARCS,
    GROUP_NODES,
    LanePaths,
    LaneWork,
    count_group,
    ends_of,
    gather,
    group_bits,
    trace,
)
from engine.paths.hops.search.lanes import NO_LANES, TOO_THIN, search_lanes, set_all
from engine.runtime.arrays import Flags, Floats, Indices
from engine.runtime.jit import kernel, step, unsigned
from engine.runtime.vector import WIDTH, keep, load, splat, store, total

WITH_ENDPOINTS, BETWEEN = range(2)


class Coverage(NamedTuple):
    """One thread's sums, over ordered pairs."""

    scores: Floats
    gains: Floats


@step
def _cover_group(
    member: Flags, sources: Indices, first_lane: int, paths: LanePaths, sums: Coverage
) -> None:
    counts, demand, dependency = paths.counts, paths.demand, paths.dependency
    arcs, nodes = paths.group_arcs[: paths.size[GROUP_ARCS]], paths.front[: paths.size[GROUP_NODES]]
    # `demand` first counts the paths that have touched the group.
    for index in range(len(arcs) - 1, -1, -1):
        tail, head = ends_of(arcs[unsigned(index)])
        touched = load(counts, tail) if member[tail] else load(demand, tail)
        store(demand, head, load(demand, head) + keep(arcs[unsigned(index)], touched))
    inner = ends = splat(0.0)
    for node in nodes:
        bits, every, touched = (
            group_bits(paths.involved[node], first_lane),
            load(counts, node),
            load(demand, node),
        )
        if member[node]:
            ends += keep(bits, 1.0)
        else:
            inner += keep(bits, touched / every)
            store(counts, node, every - touched)
            store(demand, node, keep(bits, 1.0 / every))
    sums.scores[WITH_ENDPOINTS] += total(inner + ends)
    sums.scores[BETWEEN] += total(inner * (1.0 - gather(member, sources)))
    for arc in arcs:
        tail, head = ends_of(arc)
        if not member[head]:
            store(
                dependency,
                tail,
                load(dependency, tail) + keep(arc, load(demand, head) + load(dependency, head)),
            )
    for node in nodes:
        if not member[node]:
            sums.gains[node] += total(
                load(counts, node) * (load(demand, node) + load(dependency, node))
            )


@kernel
def cover_in_lanes(
    region: Region, sources: Indices, member: Flags, work: LaneWork, sums: Coverage
) -> int:
    """Add the paths from up to 64 sources. Returns how many of the sources it has handled."""
    lanes, paths = work
    visited = search_lanes(region, sources, sources[:0], lanes)
    set_all(lanes.waiting, region.nodes, NO_LANES)
    if visited == TOO_THIN or not trace(region, lanes, lanes.visits, visited, True, paths):
        return 0
    for first_lane in range(0, len(sources), WIDTH):
        if not count_group(lanes, sources, first_lane, paths):
            return first_lane
        _cover_group(member, sources[first_lane : first_lane + WIDTH], first_lane, paths, sums)
    return len(sources)


@kernel
def cover_one_by_one(
    region: Region, sources: Indices, member: Flags, work: SingleWork, sums: Coverage
) -> int:
    """Add the paths from some sources, with one search for each.

    Here `dag.demand` holds the share of the paths to each node that have touched the group.
    """
    (out_arcs, in_arcs, allowed), (search, dag) = region, work
    search.distance[:] = BARRED
    for source in sources:
        reached = walk_from(out_arcs, allowed, search, source)
        for node in search.order[:reached]:
            dag.wanted[node] = True
        count_paths(in_arcs, search, reached, dag)
        for arc in range(dag.size[1] - 1, -1, -1):
            tail, head = dag.tail[arc], dag.head[arc]
            share = scaled(dag.counts[tail] / dag.counts[head], dag.scale[tail] - dag.scale[head])
            dag.demand[head] += share * (1.0 if member[tail] else dag.demand[tail])
        for arc in range(dag.size[1]):
            tail, head = dag.tail[arc], dag.head[arc]
            share = scaled(dag.counts[tail] / dag.counts[head], dag.scale[tail] - dag.scale[head])
            dag.dependency[tail] += 0.0 if member[head] else share * (1.0 + dag.dependency[head])
        for node in search.order[:reached]:
            sums.scores[WITH_ENDPOINTS] += 1.0 if member[node] else dag.demand[node]
            if not member[node] and not member[source]:
                sums.scores[BETWEEN] += dag.demand[node]
                sums.gains[node] += (1.0 - dag.demand[node]) * (1.0 + dag.dependency[node])
    return 0
