"""Breadth-first search from 64 sources at once, after Then et al. (2014).

Each source has a *lane*: one bit of a machine word. One pass over an arc serves every lane that has
reached its tail.

    seen[v]                the complement of `Lanes.waiting[v]`
    visit, visitNext       `Lanes.visits`, in which all levels are kept

A search from both ends of the path 0-1-2 reaches the node 1 in one visit, with both lanes:

>>> import numba
>>> from centralive import LiveGraph
>>> graph = LiveGraph([(0, 1), (1, 2)])._core.graph
>>> nodes, lanes = np.arange(3, dtype=np.uint32), new_lanes(graph.size, switching=True)
>>> region = Region(graph.out_arcs, graph.in_arcs, nodes)
>>> run = numba.njit(search_lanes.py_func)  # Python cannot call a `step` directly.
>>> run(region, nodes[[0, 2]], nodes[:0], nodes[:0], lanes)
5
>>> int(lanes.visits.node[2]), bin(lanes.visits.mask[2]), int(lanes.visits.level[2])
(1, '0b11', 1)
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from engine.graph.adjacency import Adjacency
from engine.paths.hops.search.arc_lists import list_arcs, new_arc_list, split_arc
from engine.paths.hops.search.bfs import Region
from engine.runtime.arrays import Distances, Indices, Integers, Masks
from engine.runtime.jit import inline, signed, step, unsigned
from engine.runtime.packing import list_positions

LANES = 64
NO_LANES = np.uint64(0)
ALL_LANES = ~NO_LANES
TOO_THIN = -1
"""Returned if the lanes share so few visits that there is no room to record them all.

That happens on long, thin graphs. The caller then searches from each source alone.
"""

_VISITS_PER_NODE = 32

# What a level costs, in arcs that are read bottom-up. `_PUSH_NODE` counts arcs that go top-down.
_PUSH_ARC, _PUSH_NODE, _PULL_NODE = 2, 3, 20

Span = tuple[int, int]
"""All nodes of a region are at least the first number, and below the second."""

Level = tuple[int, int, np.uint64]
"""Where the visits of a level end, how many arcs leave them, and which lanes they have."""


class Visits(NamedTuple):
    """The lanes in `mask[i]` first reach `node[i]` at `level[i]`. Sorted by level.

    A lane's distance to the node is that level, less the lane's delay if it has one.
    """

    node: Indices
    mask: Masks
    level: Distances


class Lanes(NamedTuple):
    """The state of a search, reused from one to the next."""

    waiting: Masks
    """The lanes that have yet to reach each node. Empty for a node outside the region."""
    marks: Masks
    """Scratch for each node, left empty by whoever uses it. A search has its present level here."""
    arriving: Masks
    """The lanes that are on their way to each node."""
    listed: Masks
    """Scratch for `list_arcs`."""
    visits: Visits
    level_start: Integers
    level_arcs: Integers
    """How many arcs leave each level."""
    work: Integers
    """A running count of steps taken, by which callers estimate costs."""
    switching: bool
    """Whether the search may go bottom-up."""


def visit_room(size: int) -> int:
    """The most visits that a search of `size` nodes may make."""
    return _VISITS_PER_NODE * size + 2 * LANES


def new_visits(size: int) -> Visits:
    """Room for the visits of a search of `size` nodes."""
    room = visit_room(size)
    return Visits(np.empty(room, np.uint32), np.empty(room, np.uint64), np.empty(room, np.int32))


def new_lanes(size: int, *, switching: bool) -> Lanes:
    """Room for a search of `size` nodes. At first, all of them are outside the region."""
    return Lanes(
        waiting=np.zeros(size, np.uint64),
        marks=np.zeros(size, np.uint64),
        arriving=np.zeros(size, np.uint64),
        listed=new_arc_list(size),
        visits=new_visits(size),
        level_start=np.empty(2 * size + 3, np.int64),
        level_arcs=np.empty(2 * size + 2, np.int64),
        work=np.zeros(1, np.int64),
        switching=switching,
    )


@inline
def lane_bit(index: int) -> np.uint64:
    """The mask of one lane."""
    return np.uint64(1) << np.uint64(index)


@inline
def first_lanes(count: int) -> np.uint64:
    """The mask of lanes 0 to `count - 1`, for a count from 1 to 64."""
    return ALL_LANES >> np.uint64(LANES - count)


@inline
def last_lane(mask: np.uint64) -> int:
    """The highest lane of a mask that is not empty."""
    return unsigned(LANES - 1) - unsigned(leading_zeros(mask))


@inline
def mark(marks: Masks, nodes: Indices, count: int, node: int, mask: np.uint64) -> int:
    """Add lanes to a node's mark. If the mark was empty, append the node to `nodes[:count]`.

    Returns the new count.
    """
    before = marks[node]
    marks[node] = before | mask
    nodes[unsigned(count)] = node
    return count + signed((before == NO_LANES) & (mask != NO_LANES))


@inline
def set_all(masks: Masks, nodes: Indices, mask: np.uint64) -> None:
    """Give some nodes the same mask."""
    for node in nodes:
        masks[node] = mask


@step
def _open_region(region: Region, targets: Indices, everyone: np.uint64, lanes: Lanes) -> Span:
    """Let the lanes enter the nodes that can matter, and return the span of the region."""
    out_arcs, in_arcs, allowed = region
    low = high = signed(allowed[0])
    for node in allowed:
        low, high = min(low, signed(node)), max(high, signed(node))
        matters = (in_arcs.degree[node] != 0) & ((out_arcs.degree[node] != 0) | (len(targets) == 0))
        lanes.waiting[node], lanes.arriving[node] = everyone * np.uint64(matters), NO_LANES
    set_all(lanes.waiting, targets, everyone)
    return low, high + 1


@step
def _top_down(out_arcs: Adjacency, lanes: Lanes, first: int, end: int, active: np.uint64) -> None:
    """Send the lanes of some visits along their arcs."""
    nodes, masks = lanes.visits.node[first:end], lanes.visits.mask[first:end]
    done = signed(0)
    while done < len(nodes):
        done, count = list_arcs(out_arcs, nodes, done, lanes.listed)
        for arc in lanes.listed[:count]:
            index, other = split_arc(arc)
            lanes.arriving[other] |= masks[index] & active


@step
def _bottom_up(in_arcs: Adjacency, lanes: Lanes, candidates: Indices, active: np.uint64) -> None:
    """Let some nodes ask their neighbours for the lanes that they are waiting for."""
    for node in candidates:
        missing, position = lanes.waiting[node] & active, signed(in_arcs.start[node])
        last = position + in_arcs.degree[node] - 1
        while position <= last and missing != NO_LANES:
            # Four at a time, since reading the last one again is cheaper than a branch.
            for offset in range(4):
                missing &= ~lanes.marks[in_arcs.targets[unsigned(min(position + offset, last))]]
            position += 4
        lanes.arriving[node] = active & ~missing


@inline
def _arrive(lanes: Lanes, node: int) -> np.uint64:
    """Put a node in the next level with the lanes that are new to it, and return those."""
    mask: np.uint64 = lanes.arriving[node] & lanes.waiting[node]
    lanes.waiting[node] ^= mask
    lanes.marks[node], lanes.arriving[node] = mask, NO_LANES
    return mask


@step
def _widely(region: Region, span: Span, lanes: Lanes, first: int, end: int, active: Any) -> Level:
    """Find the next level with passes over all nodes, which run in vector instructions."""
    (out_arcs, in_arcs, _), (low, high), visits = region, span, lanes.visits
    push = pull = 0
    for node in range(unsigned(low), unsigned(high)):
        push += (out_arcs.degree[node] + _PUSH_NODE) * (lanes.marks[node] & active != NO_LANES)
        pull += (in_arcs.degree[node] + _PULL_NODE) * (lanes.waiting[node] & active != NO_LANES)
    lanes.work[0] += min(_PUSH_ARC * push, pull) + high - low
    following = visits.node[end:]
    if _PUSH_ARC * push > pull and lanes.switching:
        count = list_positions(lanes.waiting, low, high, active, following)
        _bottom_up(in_arcs, lanes, following[:count], active)
    else:
        _top_down(out_arcs, lanes, first, end, active)
    leaving, arrived = 0, NO_LANES
    for node in range(unsigned(low), unsigned(high)):
        mask = _arrive(lanes, node)
        leaving += out_arcs.degree[node] * (mask != NO_LANES)
        arrived |= mask
    count = list_positions(lanes.marks, low, high, ALL_LANES, following)
    for visit in range(unsigned(end), unsigned(end + count)):
        visits.mask[visit] = lanes.marks[visits.node[visit]]
    return end + count, leaving, arrived


@step
def _narrowly(out_arcs: Adjacency, lanes: Lanes, first: int, end: int, active: Any) -> Level:
    """Find the next level top-down, in a time that does not depend on the size of the graph."""
    visits, following, done = lanes.visits, end, signed(0)
    nodes, masks = visits.node[first:end], visits.mask[first:end]
    set_all(lanes.marks, nodes, NO_LANES)
    while done < len(nodes):
        done, count = list_arcs(out_arcs, nodes, done, lanes.listed)
        lanes.work[0] += 3 * count
        for arc in lanes.listed[:count]:
            index, other = split_arc(arc)
            mask = masks[index] & active & lanes.waiting[other]
            following = mark(lanes.arriving, visits.node, following, other, mask)
    leaving, arrived = 0, NO_LANES
    for visit in range(unsigned(end), unsigned(following)):
        visits.mask[visit] = mask = _arrive(lanes, visits.node[visit])
        leaving += out_arcs.degree[visits.node[visit]]
        arrived |= mask
    lanes.work[0] += 12 * len(nodes)
    return following, leaving, arrived


@inline
def _unfinished(waiting: Masks, targets: Indices, active: np.uint64) -> np.uint64:
    """Those of the active lanes that have yet to reach one of the targets."""
    finished = active
    for index in range(len(targets) - 1, -1, -1):  # The last ones are mostly reached last.
        finished &= ~waiting[targets[unsigned(index)]]
        if finished == NO_LANES:
            break
    return active ^ finished


@step
def search_lanes(
    region: Region, sources: Indices, delays: Indices, targets: Indices, lanes: Lanes
) -> int:
    """Search a region from some sources, and return the number of visits or `TOO_THIN`.

    Each lane starts at the level that `delays` has for it, or at 0 if that is empty. It stops once
    it has reached all of `targets`, if any are given. `waiting` must be empty for the nodes outside
    the region. Afterwards it shows which targets a lane has no path to.
    """
    out_arcs, visits = region.out_arcs, lanes.visits
    unstarted, active = first_lanes(len(sources)), NO_LANES
    span = _open_region(region, targets, unstarted, lanes)
    first = end = level = leaving = signed(0)
    while True:
        for index in range(len(sources) if unstarted else 0):
            if (delays[index] if len(delays) else 0) == level:
                source, bit = sources[index], lane_bit(index)
                visits.node[end], visits.mask[end] = source, bit
                lanes.waiting[source] &= ~bit
                lanes.marks[source] |= bit
                end, leaving = end + 1, leaving + out_arcs.degree[source]
                unstarted, active = unstarted ^ bit, active | bit
        visits.level[first:end] = level
        lanes.level_start[level], lanes.level_arcs[level] = first, leaving
        level += 1
        if 0 < len(targets) < 4 * leaving:
            active = _unfinished(lanes.waiting, targets, active)
        is_done = active | unstarted == NO_LANES
        if is_done or end + len(region.nodes) + 2 * LANES > len(visits.node):
            set_all(lanes.marks, visits.node[first:end], NO_LANES)
            lanes.level_start[level] = end
            return end if is_done else TOO_THIN
        if leaving + 2 * (end - first) > span[1] - span[0]:
            following, leaving, active = _widely(region, span, lanes, first, end, active)
        else:
            following, leaving, active = _narrowly(out_arcs, lanes, first, end, active)
        first, end = end, following
