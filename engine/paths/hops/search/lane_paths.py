"""Path counts and Brandes' backward sweep (2001) for a search from 64 sources.

`trace` records the arcs that lie on wanted shortest paths, each with the lanes that use it. The
arithmetic then runs over that record for one *group* of `WIDTH` lanes at a time, in vector
instructions and with one cache line for each node. `dag` does the same for a single source, and has
an example.

    σ(s, x)              `counts[x]`, with a column for each source s of the group
    P_s(x)               `LaneArcs`
    δ_s(x) / σ(s, x)     `dependency[x]`
"""

from typing import Any, NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency
from engine.paths.counts import LARGEST_COUNT
from engine.paths.hops.search.arc_lists import list_arcs, split_arc
from engine.paths.hops.search.bfs import Region
from engine.paths.hops.search.lanes import (
    NO_LANES,
    Lanes,
    Visits,
    mark,
    set_all,
    visit_room,
)
from engine.runtime.arrays import Floats, Indices, Integers, Masks
from engine.runtime.jit import inline, signed, step, unsigned
from engine.runtime.packing import list_positions, pack_group
from engine.runtime.vector import (
    WIDTH,
    aligned_rows,
    keep,
    load,
    splat,
    store,
    total,
    with_lane,
)

NODE_BITS = (64 - WIDTH) // 2
_GROUP = np.uint64((1 << WIDTH) - 1)
_HEAD_SHIFT, _TAIL_SHIFT = np.uint64(WIDTH), np.uint64(WIDTH + NODE_BITS)
_NODE = np.uint64((1 << NODE_BITS) - 1)
_RECORDS_PER_ARC = 16
_STRANDS = 16
"""The arcs of a level are recorded in turn from so many places.

Otherwise one arc after another would add to the same node, and each would wait for the last.
"""
_NODES, _ARCS, GROUP_NODES, GROUP_ARCS = range(4)


class LaneArcs(NamedTuple):
    """The lanes in `mask[i]` have a wanted shortest path along arc i. Deepest first."""

    ends: Masks
    """Tail and head in one word, whose low bits are left free for one group's lanes."""
    mask: Masks


class Front(NamedTuple):
    """Some nodes of one level, each with some of the lanes that reach it there."""

    nodes: Indices
    masks: Masks


class LanePaths(NamedTuple):
    """The wanted shortest paths of all lanes, and the numbers on them for one group."""

    arcs: LaneArcs
    nodes: Indices
    involved: Masks
    """The lanes that have each node on a wanted path."""
    size: Integers
    front: Indices
    """Scratch for `trace`. After `count_group`, the first `size[GROUP_NODES]` are its nodes."""
    need: Masks
    """Scratch for `trace`: the lanes whose paths to each node of the next level are wanted."""
    wanted: Front
    """Scratch for `trace`: the same for the present level."""
    picked: Indices
    """Scratch with room for every visit."""
    group_arcs: Masks
    counts: Floats
    demand: Floats
    """The value of one path to each node. Set it before `sweep_group`."""
    dependency: Floats
    """Brandes' δ, divided by the node's count of paths."""


class LaneWork(NamedTuple):
    """The arrays for a search in lanes."""

    lanes: Lanes
    paths: LanePaths


def new_lane_paths(size: int, arcs: int) -> LanePaths:
    """Room for the paths of a graph with `size` nodes and at most `arcs` arcs."""
    room = _RECORDS_PER_ARC * arcs + 2 * WIDTH
    return LanePaths(
        arcs=LaneArcs(np.empty(room, np.uint64), np.empty(room, np.uint64)),
        nodes=np.empty(size + 1, np.uint32),
        involved=np.zeros(size, np.uint64),
        size=np.zeros(4, np.int64),
        front=np.empty(size + 1, np.uint32),
        need=np.zeros(size, np.uint64),
        wanted=Front(np.empty(size, np.uint32), np.empty(size, np.uint64)),
        picked=np.empty(visit_room(size), np.uint32),
        group_arcs=np.empty(room, np.uint64),
        counts=aligned_rows(size),
        demand=aligned_rows(size),
        dependency=aligned_rows(size),
    )


@inline
def group_bits(mask: np.uint64, first_lane: int) -> np.uint64:
    """The part of a mask that belongs to the group which starts at `first_lane`."""
    return (mask >> np.uint64(first_lane)) & _GROUP


@inline
def ends_of(arc: np.uint64) -> tuple[np.uint64, np.uint64]:
    """The tail and the head of a recorded arc."""
    return arc >> _TAIL_SHIFT, arc >> _HEAD_SHIFT & _NODE


@inline
def gather(values: Any, group: Indices) -> Any:
    """A vector of the values that a group's sources have."""
    vector = splat(0.0)
    for index, source in enumerate(group):
        vector = with_lane(vector, index, values[source])
    return vector


@inline
def pick(masks: Masks, first_lane: int, picked: Indices) -> int:
    """List the positions of the masks that have a lane in a group, and return their number."""
    return list_positions(masks, signed(0), len(masks), _GROUP << np.uint64(first_lane), picked)


@step
def _find_links(arcs: Adjacency, near: Front, lanes: Lanes, links: Masks) -> int:
    """List the arcs from `near` that share a lane with the mark of their other end."""
    found, done = unsigned(0), signed(0)
    while done < len(near.nodes):
        done, count = list_arcs(arcs, near.nodes, done, lanes.listed)
        for arc in lanes.listed[:count]:
            index, other = split_arc(arc)
            links[found] = arc
            found += unsigned(near.masks[index] & lanes.marks[other] != NO_LANES)
    return signed(found)


@step
def _link(
    arcs: Adjacency, near: Front, far: Front, upward: bool, lanes: Lanes, paths: LanePaths
) -> None:
    """Record the arcs between two levels, by reading those of `near`."""
    for index, node in enumerate(far.nodes):
        lanes.marks[node] |= far.masks[index]
    links = paths.group_arcs[: _find_links(arcs, near, lanes, paths.group_arcs)]
    near_shift, far_shift = (_HEAD_SHIFT, _TAIL_SHIFT) if upward else (_TAIL_SHIFT, _HEAD_SHIFT)
    place, stride = unsigned(paths.size[_ARCS]), unsigned(len(links) // _STRANDS + 1)
    for start in range(stride):
        link = start
        while link < unsigned(len(links)):
            at, other = split_arc(links[link])
            ends = np.uint64(near.nodes[at]) << near_shift | np.uint64(other) << far_shift
            paths.arcs.ends[place] = ends
            paths.arcs.mask[place] = near.masks[at] & lanes.marks[other]
            place, link = place + unsigned(1), link + stride
    paths.size[_ARCS] = place
    set_all(lanes.marks, far.nodes, NO_LANES)


@step
def _link_level(region: Region, lanes: Lanes, level: int, front: Front, paths: LanePaths) -> bool:
    """Record the arcs that lead to some nodes of a level. False if they may not fit."""
    nodes, entering = paths.size[_NODES], 0
    for index, node in enumerate(front.nodes):
        nodes = mark(paths.involved, paths.nodes, nodes, node, front.masks[index])
        entering += region.in_arcs.degree[node]
    paths.size[_NODES] = nodes
    if level == 0:
        return True
    first, end = lanes.level_start[level - 1], lanes.level_start[level]
    above = Front(lanes.visits.node[first:end], lanes.visits.mask[first:end])
    leaving, width = lanes.level_arcs[level - 1], len(front.nodes)
    upward = entering + 2 * width < leaving + 2 * (end - first)
    if paths.size[_ARCS] + (entering if upward else leaving) + WIDTH >= len(paths.arcs.mask):
        return False
    lanes.work[0] += 2 * (entering if upward else leaving) + 4 * (width + end - first)
    near, far = (front, above) if upward else (above, front)
    _link(region.in_arcs if upward else region.out_arcs, near, far, upward, lanes, paths)
    return True


@step
def trace(
    region: Region, lanes: Lanes, ends: Visits, count: int, complete: bool, paths: LanePaths
) -> bool:
    """Record the shortest paths to the first `count` visits of `ends`. False if they do not fit.

    Pass `complete` if those are all visits of the search. Their ancestors then need not be looked
    for.
    """
    arcs, need, wanted = paths.arcs, paths.need, paths.wanted
    set_all(paths.involved, paths.nodes[: paths.size[_NODES]], NO_LANES)
    paths.size[_NODES] = paths.size[_ARCS] = width = signed(0)
    for level in range(ends.level[count - 1] if count else -1, -1, -1):
        if complete:
            first, end = lanes.level_start[level], lanes.level_start[level + 1]
            front = Front(ends.node[first:end], ends.mask[first:end])
        else:
            while count and ends.level[count - 1] == level:
                count -= 1
                width = mark(need, paths.front, width, ends.node[count], ends.mask[count])
            for index, node in enumerate(paths.front[:width]):
                wanted.nodes[index], wanted.masks[index], need[node] = node, need[node], NO_LANES
            front, width = Front(wanted.nodes[:width], wanted.masks[:width]), signed(0)
        recorded = paths.size[_ARCS]
        if not _link_level(region, lanes, level, front, paths):
            return False
        for arc in range(unsigned(recorded), unsigned(0 if complete else paths.size[_ARCS])):
            width = mark(need, paths.front, width, arcs.ends[arc] >> _TAIL_SHIFT, arcs.mask[arc])
    # The masks are read a vector at a time.
    arcs.mask[paths.size[_ARCS] : paths.size[_ARCS] + WIDTH] = NO_LANES
    return True


@step
def count_group(lanes: Lanes, sources: Indices, first_lane: int, paths: LanePaths) -> bool:
    """Count the recorded paths of one group. False if they are too many for a float."""
    arcs, count = paths.arcs, paths.counts
    nodes, zero = unsigned(0), splat(0.0)
    for node in paths.nodes[: paths.size[_NODES]]:
        paths.front[nodes] = node
        nodes += unsigned(group_bits(paths.involved[node], first_lane) != NO_LANES)
    for node in paths.front[:nodes]:
        store(count, node, zero)
        store(paths.demand, node, zero)
        store(paths.dependency, node, zero)
    for index, source in enumerate(sources[first_lane : first_lane + WIDTH]):
        count[source, index] = 1.0
    picked = 0
    for first in range(0, paths.size[_ARCS], WIDTH):
        picked = pack_group(arcs.ends, arcs.mask, first, first_lane, paths.group_arcs, picked)
    paths.size[GROUP_NODES], paths.size[GROUP_ARCS] = nodes, picked
    lanes.work[0] += (
        paths.size[_ARCS] // 2 + 8 * paths.size[GROUP_ARCS] + 16 * paths.size[GROUP_NODES]
    )
    all_paths = zero
    for index in range(paths.size[GROUP_ARCS] - 1, -1, -1):
        arc = paths.group_arcs[unsigned(index)]
        tail, head = ends_of(arc)
        arriving = keep(arc, load(count, tail))
        store(count, head, load(count, head) + arriving)
        all_paths += arriving
    return bool(total(all_paths) < LARGEST_COUNT)


@step
def sweep_group(sources: Indices, first_lane: int, paths: LanePaths, scores: Floats) -> None:
    """Give each node its share of the paths that pass through it, for one group."""
    dependency = paths.dependency
    for arc in paths.group_arcs[: paths.size[GROUP_ARCS]]:
        tail, head = ends_of(arc)
        onward = load(paths.demand, head) + load(dependency, head)
        store(dependency, tail, load(dependency, tail) + keep(arc, onward))
    for index, source in enumerate(sources[first_lane : first_lane + WIDTH]):
        dependency[source, index] = 0.0
    for node in paths.front[: paths.size[GROUP_NODES]]:
        scores[node] += total(load(paths.counts, node) * load(dependency, node))
