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

from engine.graph.adjacency import Adjacency, row
from engine.paths.counts import LARGEST_COUNT
from engine.paths.hops.search.bfs import Region
from engine.paths.hops.search.lanes import (
    NO_LANES,
    Lanes,
    Visits,
    mark,
    mark_level,
    set_all,
    visit_room,
)
from engine.runtime.arrays import Floats, Indices, Integers, Masks
from engine.runtime.jit import inline, signed, step, unsigned
from engine.runtime.vector import (
    WIDTH,
    aligned_rows,
    keep,
    load,
    pack_group,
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
_NODES, _ARCS, GROUP_NODES, GROUP_ARCS = range(4)


class LaneArcs(NamedTuple):
    """The lanes in `mask[i]` have a wanted shortest path along arc i. Deepest first."""

    ends: Masks
    """Tail and head in one word, whose low bits are left free for one group's lanes."""
    mask: Masks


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
    """Scratch for `trace`: the lanes whose paths to each node of the present level are wanted."""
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


@step
def pick(masks: Masks, first_lane: int, picked: Indices) -> int:
    """List the positions of the masks that have a lane in a group, and return their number."""
    count = unsigned(0)
    group = _GROUP << np.uint64(first_lane)
    for index in range(unsigned(len(masks))):
        picked[count] = index
        count += unsigned(masks[index] & group != NO_LANES)
    return signed(count)


@inline
def _record(arcs: LaneArcs, count: int, tail: int, head: int, mask: np.uint64) -> int:
    place = unsigned(count)
    arcs.ends[place] = np.uint64(tail) << _TAIL_SHIFT | np.uint64(head) << _HEAD_SHIFT
    arcs.mask[place] = mask
    return count + signed(mask != NO_LANES)


@step
def _link_upward(
    in_arcs: Adjacency, lanes: Lanes, level: int, front: Indices, paths: LanePaths, count: int
) -> int:
    first, end = lanes.level_start[level - 1], lanes.level_start[level]
    mark_level(lanes, first, end)
    for head in front:
        need = paths.need[head]
        for position in row(in_arcs, head):
            tail = in_arcs.targets[position]
            count = _record(paths.arcs, count, tail, head, need & lanes.marks[tail])
    set_all(lanes.marks, lanes.visits.node[first:end], NO_LANES)
    return count


@step
def _link_downward(
    out_arcs: Adjacency, lanes: Lanes, level: int, paths: LanePaths, count: int
) -> int:
    for visit in range(lanes.level_start[level - 1], lanes.level_start[level]):
        tail, mask = lanes.visits.node[visit], lanes.visits.mask[visit]
        for position in row(out_arcs, tail):
            head = out_arcs.targets[position]
            count = _record(paths.arcs, count, tail, head, mask & paths.need[head])
    return count


@step
def trace(
    region: Region, lanes: Lanes, ends: Visits, count: int, complete: bool, paths: LanePaths
) -> bool:
    """Record the shortest paths to the first `count` visits of `ends`. False if they do not fit.

    Pass `complete` if those are all visits of the search. Their ancestors then need not be looked
    for.
    """
    out_arcs, in_arcs = region.out_arcs, region.in_arcs
    arcs, need = paths.arcs, paths.need
    set_all(paths.involved, paths.nodes[: paths.size[_NODES]], NO_LANES)
    nodes = recorded = width = signed(0)
    fits = True
    for level in range(ends.level[count - 1] if count else -1, -1, -1):
        while count and ends.level[count - 1] == level:
            count -= 1
            width = mark(need, paths.front, width, ends.node[count], ends.mask[count])
        front, entering = paths.front[:width], 0
        for node in front:
            nodes = mark(paths.involved, paths.nodes, nodes, node, need[node])
            entering += in_arcs.degree[node]
        first = recorded
        if level and fits:
            leaving = lanes.level_arcs[level - 1]
            above = lanes.level_start[level] - lanes.level_start[level - 1]
            upward = entering + 4 * width < leaving + 4 * above
            fits = recorded + (entering if upward else leaving) + WIDTH < len(arcs.mask)
            lanes.work[0] += 2 * min(entering + 4 * width, leaving + 4 * above)
            if fits and upward:
                recorded = _link_upward(in_arcs, lanes, level, front, paths, recorded)
            elif fits:
                recorded = _link_downward(out_arcs, lanes, level, paths, recorded)
        set_all(need, front, NO_LANES)
        width = 0
        for arc in range(unsigned(recorded if complete else first), unsigned(recorded)):
            width = mark(need, paths.front, width, arcs.ends[arc] >> _TAIL_SHIFT, arcs.mask[arc])
    paths.size[_NODES], paths.size[_ARCS] = nodes, recorded
    arcs.mask[recorded : recorded + WIDTH] = NO_LANES  # They are read a vector at a time.
    return fits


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
