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
>>> run(region, nodes[[0, 2]], nodes[:0], lanes)
5
>>> int(lanes.visits.node[2]), bin(lanes.visits.mask[2]), int(lanes.visits.level[2])
(1, '0b11', 1)
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency, row
from engine.paths.hops.search.bfs import Region, arc_count
from engine.runtime.arrays import Distances, Indices, Integers, Masks
from engine.runtime.jit import inline, signed, step, unsigned

LANES = 64
NO_LANES = np.uint64(0)
ALL_LANES = ~NO_LANES
TOO_THIN = -1
"""Returned if the lanes share so few visits that there is no room to record them all.

That happens on long, thin graphs. The caller then searches from each source alone.
"""

_VISITS_PER_NODE = 32


class Visits(NamedTuple):
    """The lanes in `mask[i]` first reach `node[i]` at distance `level[i]`. Sorted by level."""

    node: Indices
    mask: Masks
    level: Distances


class Lanes(NamedTuple):
    """The state of a search, reused from one to the next."""

    waiting: Masks
    """The lanes that have yet to reach each node. Empty for a node outside the region."""
    marks: Masks
    """Scratch for each node, left empty by whoever uses it."""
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
    return _VISITS_PER_NODE * size + LANES


def new_visits(size: int) -> Visits:
    """Room for the visits of a search of `size` nodes."""
    room = visit_room(size)
    return Visits(np.empty(room, np.uint32), np.empty(room, np.uint64), np.empty(room, np.int32))


def new_lanes(size: int, *, switching: bool) -> Lanes:
    """Room for a search of `size` nodes. At first, all of them are outside the region."""
    return Lanes(
        waiting=np.zeros(size, np.uint64),
        marks=np.zeros(size, np.uint64),
        visits=new_visits(size),
        level_start=np.empty(size + 2, np.int64),
        level_arcs=np.empty(size + 1, np.int64),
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


@inline
def mark_level(lanes: Lanes, first: int, end: int) -> None:
    """Copy the masks of a run of visits to `marks`."""
    for visit in range(unsigned(first), unsigned(end)):
        lanes.marks[lanes.visits.node[visit]] = lanes.visits.mask[visit]


@step
def _top_down(out_arcs: Adjacency, lanes: Lanes, first: int, end: int, active: np.uint64) -> int:
    waiting, marks, visits = lanes.waiting, lanes.marks, lanes.visits
    count = end
    for visit in range(unsigned(first), unsigned(end)):
        mask = visits.mask[visit] & active
        for position in row(out_arcs, visits.node[visit]):
            other = out_arcs.targets[position]
            count = mark(marks, visits.node, count, other, mask & waiting[other])
    for visit in range(unsigned(end), unsigned(count)):
        visits.mask[visit] = marks[visits.node[visit]]
        marks[visits.node[visit]] = NO_LANES
    return count


@step
def _bottom_up(
    in_arcs: Adjacency, allowed: Indices, lanes: Lanes, first: int, end: int, active: np.uint64
) -> int:
    waiting, marks, visits = lanes.waiting, lanes.marks, lanes.visits
    mark_level(lanes, first, end)
    # Listing the candidates first keeps an unpredictable branch out of the main loop.
    candidates = unsigned(end)
    for node in allowed:
        visits.node[candidates] = node
        candidates += unsigned((waiting[node] & active != NO_LANES) & (in_arcs.degree[node] != 0))
    count = unsigned(end)
    for candidate in range(unsigned(end), candidates):
        node = visits.node[candidate]
        missing = wanted = waiting[node] & active
        for position in row(in_arcs, node):
            missing &= ~marks[in_arcs.targets[position]]
            if missing == NO_LANES:
                break
        visits.node[count], visits.mask[count] = node, wanted ^ missing
        count += unsigned(wanted != missing)
    set_all(marks, visits.node[first:end], NO_LANES)
    return signed(count)


@step
def search_lanes(region: Region, sources: Indices, targets: Indices, lanes: Lanes) -> int:
    """Search a region from some sources, and return the number of visits or `TOO_THIN`.

    A lane stops once it has reached all of `targets`, if any are given. `waiting` must be empty for
    the nodes outside the region. Afterwards it shows which pairs have no path.
    """
    out_arcs, in_arcs, allowed = region
    waiting, visits = lanes.waiting, lanes.visits
    active = first_lanes(len(sources))
    set_all(waiting, allowed, active)
    for index, source in enumerate(sources):
        visits.node[index], visits.mask[index] = source, lane_bit(index)
    unexplored = arc_count(in_arcs, allowed)
    first, end, level = signed(0), len(sources), 0
    while first < end:
        leaving, arrived = 0, NO_LANES
        for visit in range(unsigned(first), unsigned(end)):
            node = visits.node[visit]
            visits.level[visit] = level
            waiting[node] ^= visits.mask[visit]
            arrived |= visits.mask[visit]
            leaving += out_arcs.degree[node]
            unexplored -= in_arcs.degree[node] * (waiting[node] == NO_LANES)
        lanes.level_start[level], lanes.level_arcs[level] = first, leaving
        level += 1
        active &= arrived
        if 0 < len(targets) < 4 * leaving:
            unfinished = NO_LANES
            for target in targets:
                unfinished |= waiting[target]
            active &= unfinished
        if active == NO_LANES:
            break
        if end + len(allowed) >= len(visits.node):
            return TOO_THIN
        push = 2 * leaving + 8 * (end - first)
        pull = unexplored + 4 * len(allowed)
        lanes.work[0] += min(push, pull)
        if push > pull and lanes.switching:
            first, end = end, _bottom_up(in_arcs, allowed, lanes, first, end, active)
        else:
            first, end = end, _top_down(out_arcs, lanes, first, end, active)
    lanes.level_start[level] = end
    return end
