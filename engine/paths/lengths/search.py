"""Shortest paths from 16 nearby sources at once, after Yanagisawa (2010).

Each source has a *lane* of a vector. A node is queued by the least of its distances that have
changed, and scanning it relaxes its arcs in all those lanes. That may be too early for some of
them, so a node can be scanned again: the search is label-correcting. Nearby sources reach a node
at about the same time, and it is then scanned about twice for all 16.

A node gets a *row* when it is first reached. Rows are handed out in order, so the arrays that a
search touches are small and lie together, whatever the size of the graph.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.graph.adjacency import row
from engine.graph.metric import UNREACHED
from engine.paths.lengths.network import Heap, Network, extended, new_heap, pop, push
from engine.runtime.arrays import Indices, Integers, Masks
from engine.runtime.jit import inline, signed, step, unsigned
from engine.runtime.vector import (
    WIDE,
    aligned_rows,
    at_most,
    below,
    choose,
    load_wide,
    maximum,
    minimum,
    smallest,
    splat_wide,
    store,
    with_lane,
)

LANES = WIDE
NO_LANES = np.uint64(0)
IMPROVED_SHIFT = np.uint64(32)

# The entries of `Search.size`.
ROWS, LOGGED, WORK = range(3)

_RECORDS_PER_ITEM = 8
"""The room in the log for each node and arc. One lane alone needs at most 1."""


class Log(NamedTuple):
    """Each scan, followed by the arcs along which it improved or tied a distance."""

    tail: Indices
    """A row."""
    head: Indices
    """For an arc, twice the row of its head. For a scan, twice the scanned row plus 1."""
    edge: Indices
    lanes: Masks
    """Low half: the lanes that an arc improved or tied. High half: those improved, or scanned."""


class Search(NamedTuple):
    """The state of a search. Row 0 stands for every node that is not reached.

    The source of lane i has row i + 1.
    """

    row_of: Indices
    """By slot."""
    node_at: Indices
    """By row, like the next three."""
    distance: Integers
    changed: Masks
    """The lanes in which the node has to be scanned."""
    queued_at: Integers
    heap: Heap
    stack: Indices
    log: Log
    size: Integers
    """How many rows and records are in use, and a running count of steps."""


class Limits(NamedTuple):
    """What a search may leave out."""

    radius: int
    """No path is longer."""
    targets: Indices
    """If any are given, a lane stops once it has reached them all."""
    is_guided: bool
    potential: Integers
    """If guided, a lane enters node x only where distance + `potential[x]` ≤ its depth."""


def new_search(size: int, arcs: int) -> Search:
    """Room for a graph with `size` slots and at most `arcs` arcs."""
    room = _RECORDS_PER_ITEM * (size + arcs) + 1024
    distance = aligned_rows(size + 1, LANES, np.int64)
    distance[0] = UNREACHED
    tail, head, edge = np.empty((3, room), np.uint32)
    return Search(
        row_of=np.full(size, 0, np.uint32),
        node_at=np.empty(size + 1, np.uint32),
        distance=distance,
        changed=np.empty(size + 1, np.uint64),
        queued_at=np.empty(size + 1, np.int64),
        heap=new_heap(room),
        stack=np.empty(room, np.uint32),
        log=Log(tail, head, edge, np.empty(room, np.uint64)),
        size=np.zeros(3, np.int64),
    )


def unlimited(radius: int) -> Limits:
    """The limits of a search that finds all paths within a radius."""
    return Limits(radius, np.empty(0, np.uint32), False, np.empty(0, np.int64))


@inline
def lane_bit(index: int) -> np.uint64:
    """The mask of one lane."""
    return np.uint64(1) << np.uint64(index)


@inline
def own_lane(at: int, sources: int) -> np.uint64:
    """The lane whose source has a row, if there is one."""
    return lane_bit(at - 1) if at <= sources else NO_LANES


@inline
def _is_in_chain(network: Network, node: int, before: int) -> bool:
    """Whether at most one arc leads on from a node that is entered from another."""
    start, degree, targets = network.arcs
    if degree[node] != 2:
        return bool(degree[node] < 2)
    return bool((targets[start[node]] == before) | (targets[start[node] + 1] == before))


@inline
def _farthest_target(search: Search, targets: Indices) -> Any:
    farthest = splat_wide(0)
    for target in targets:
        farthest = maximum(farthest, load_wide(search.distance, search.row_of[target]))
    return farthest


@step
def search_lanes(
    network: Network, sources: Indices, depth: Any, limits: Limits, search: Search
) -> bool:
    """Search from up to 16 distinct sources. False if the log is full: try again with fewer.

    `depth` is a vector. Each lane runs that far ahead in the queue, so that lanes which are going
    the same way arrive together.
    """
    row_of, node_at, distance, changed, queued_at, heap, stack, log, size = search
    for at in range(1, size[ROWS]):
        row_of[node_at[at]] = 0
    rows, queued, stacked, logged, work = unsigned(1), signed(0), unsigned(0), unsigned(0), 0
    for index, source in enumerate(sources):
        row_of[source], node_at[rows], changed[rows] = rows, source, lane_bit(index)
        start = with_lane(splat_wide(UNREACHED), index, 0)
        store(distance, rows, start)
        queued_at[rows] = smallest(start - depth)
        queued = push(heap, queued, queued_at[rows], rows)
        rows += unsigned(1)
    radius, next_look, fits = splat_wide(limits.radius), 4 * len(limits.targets), True
    while queued or stacked:
        if stacked:
            stacked -= unsigned(1)
            at = stack[stacked]
        else:
            at = heap.items[1]
            queued = pop(heap, queued)
        lanes, node = changed[at], node_at[at]
        if lanes == NO_LANES:
            continue
        if signed(logged) + network.arcs.degree[node] >= len(log.tail):
            fits = False
            break
        work += network.arcs.degree[node] + 8
        if 0 < next_look < work:
            radius = minimum(radius, _farthest_target(search, limits.targets))
            next_look = work + work // 4 + 4 * len(limits.targets)
        changed[at], here = NO_LANES, load_wide(distance, at)
        log.tail[logged], log.head[logged] = at, 2 * at + 1
        log.lanes[logged] = lanes << IMPROVED_SHIFT
        logged += unsigned(1)
        for position in row(network.arcs, node):
            other, edge = network.arcs.targets[position], network.edges[position]
            to = unsigned(row_of[other])
            known, offered = load_wide(distance, to), extended(here, network.steps[edge])
            reached = lanes & at_most(offered, minimum(known, radius))
            if limits.is_guided and reached != NO_LANES:
                reached &= at_most(offered + limits.potential[other], depth)
            if reached == NO_LANES:
                continue
            if to == 0:
                to, row_of[other], node_at[rows], changed[rows] = rows, rows, other, NO_LANES
                rows += unsigned(1)
            store(distance, to, choose(reached, offered, known))
            log.tail[logged], log.head[logged], log.edge[logged] = at, to + to, edge
            log.lanes[logged] = reached | (reached & below(offered, known)) << IMPROVED_SHIFT
            logged += unsigned(1)
            # A lane that only ties is scanned again too. That keeps the log in topological order.
            is_queued = changed[to] != NO_LANES
            changed[to] |= reached
            if len(sources) > 1 and _is_in_chain(network, other, node):
                # Following a chain at once saves the heap, and can waste at most that chain.
                stack[stacked] = to
                stacked += unsigned(1)
                continue
            key = smallest(choose(reached, offered - depth, UNREACHED))
            if not is_queued or key < queued_at[to]:
                queued_at[to] = key
                queued = push(heap, queued, key, to)
    size[ROWS], size[LOGGED] = rows, logged
    size[WORK] += work
    return fits
