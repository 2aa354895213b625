"""How many shortest paths a group of nodes touches, and how many more each other node would.

Counting, beside all paths, those that have met the group gives the first. Brandes' sweep over the
paths that avoid it gives the second. `cover_together` is fast, and `cover_alone` always works.
"""

from typing import NamedTuple

from engine.arrays import Flags, Floats, Indices
from engine.kernels.adjacency import Adjacency
from engine.kernels.dag import PathDag, count_paths, scaled
from engine.kernels.jit import kernel, step, unsigned
from engine.kernels.lane_paths import (
    GROUP_ARCS,
    GROUP_NODES,
    LanePaths,
    count_group,
    ends_of,
    gather,
    group_bits,
    trace,
)
from engine.kernels.lanes import NO_LANES, TOO_THIN, Lanes, search_lanes, set_all
from engine.kernels.search import BARRED, Search, walk_from
from engine.kernels.vector import WIDTH, keep, load, splat, store, total

WITH_ENDPOINTS, BETWEEN = range(2)


class Coverage(NamedTuple):
    """One worker's sums, over ordered pairs."""

    scores: Floats
    gains: Floats


@step
def _cover_group(
    member: Flags, sources: Indices, first_lane: int, paths: LanePaths, sums: Coverage
) -> None:
    counts, own, beyond = paths.counts, paths.own, paths.beyond
    arcs, nodes = paths.group_arcs[: paths.size[GROUP_ARCS]], paths.front[: paths.size[GROUP_NODES]]
    # `own` first counts the paths that have touched the group.
    for index in range(len(arcs) - 1, -1, -1):
        tail, head = ends_of(arcs[unsigned(index)])
        touched = load(counts, tail) if member[tail] else load(own, tail)
        store(own, head, load(own, head) + keep(arcs[unsigned(index)], touched))
    inner = ends = splat(0.0)
    for node in nodes:
        bits, every, touched = (
            group_bits(paths.involved[node], first_lane),
            load(counts, node),
            load(own, node),
        )
        if member[node]:
            ends += keep(bits, 1.0)
        else:
            inner += keep(bits, touched / every)
            store(counts, node, every - touched)
            store(own, node, keep(bits, 1.0 / every))
    sums.scores[WITH_ENDPOINTS] += total(inner + ends)
    sums.scores[BETWEEN] += total(inner * (1.0 - gather(member, sources)))
    for arc in arcs:
        tail, head = ends_of(arc)
        if not member[head]:
            store(
                beyond, tail, load(beyond, tail) + keep(arc, load(own, head) + load(beyond, head))
            )
    for node in nodes:
        if not member[node]:
            sums.gains[node] += total(load(counts, node) * (load(own, node) + load(beyond, node)))


@kernel
def cover_together(
    ahead: Adjacency,
    behind: Adjacency,
    allowed: Indices,
    member: Flags,
    sources: Indices,
    lanes: Lanes,
    paths: LanePaths,
    sums: Coverage,
) -> int:
    """Add the paths from up to 64 sources. Returns how many it did; the rest must go alone."""
    visited = search_lanes(ahead, behind, allowed, sources, sources[:0], lanes)
    set_all(lanes.waiting, allowed, NO_LANES)
    if visited == TOO_THIN or not trace(ahead, behind, lanes, lanes.visits, visited, True, paths):
        return 0
    for first_lane in range(0, len(sources), WIDTH):
        if not count_group(lanes, sources, first_lane, paths):
            return first_lane
        _cover_group(member, sources[first_lane : first_lane + WIDTH], first_lane, paths, sums)
    return len(sources)


@kernel
def cover_alone(
    ahead: Adjacency,
    behind: Adjacency,
    allowed: Indices,
    member: Flags,
    sources: Indices,
    search: Search,
    dag: PathDag,
    sums: Coverage,
) -> int:
    """Add the paths from some sources, one search for each. `dag.weight` is the touched share."""
    search.distance[:] = BARRED
    for source in sources:
        reached = walk_from(ahead, allowed, search, source)
        for node in search.order[:reached]:
            dag.wanted[node] = True
        count_paths(behind, search, reached, dag)
        for arc in range(dag.size[1] - 1, -1, -1):
            tail, head = dag.tail[arc], dag.head[arc]
            share = scaled(dag.counts[tail] / dag.counts[head], dag.scale[tail] - dag.scale[head])
            dag.weight[head] += share * (1.0 if member[tail] else dag.weight[tail])
        for arc in range(dag.size[1]):
            tail, head = dag.tail[arc], dag.head[arc]
            share = scaled(dag.counts[tail] / dag.counts[head], dag.scale[tail] - dag.scale[head])
            dag.beyond[tail] += 0.0 if member[head] else share * (1.0 + dag.beyond[head])
        for node in search.order[:reached]:
            sums.scores[WITH_ENDPOINTS] += 1.0 if member[node] else dag.weight[node]
            if not member[node] and not member[source]:
                sums.scores[BETWEEN] += dag.weight[node]
                sums.gains[node] += (1.0 - dag.weight[node]) * (1.0 + dag.beyond[node])
    return 0
