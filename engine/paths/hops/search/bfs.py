"""Breadth-first search from one place, switching direction as in Beamer et al. (2012).

A level is found *top-down*, by following the arcs that leave the level before it, or *bottom-up*,
by asking each unseen node for a parent. The search takes the way that reads fewer arcs.

    frontier    `order[first:end]`
    m_u         `unexplored`, the arcs into the nodes that are not yet seen

A search from the node 0 of the square 0-1-2-3 reaches all four nodes:

>>> import numba
>>> from centralive import LiveGraph
>>> graph = LiveGraph([(0, 1), (1, 2), (2, 3), (3, 0)])._core.graph
>>> search, nodes = new_search(graph.size), np.arange(4, dtype=np.uint32)
>>> run = numba.njit(search_from.py_func)  # Python cannot call a `step` directly.
>>> run(graph.out_arcs, graph.in_arcs, nodes, search, 0), search.distance[:4].tolist()
(4, [0, 1, 2, 1])
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency, row
from engine.runtime.arrays import Distances, Indices
from engine.runtime.jit import inline, signed, step, unsigned

UNSEEN = 1 << 29
"""The distance of a node that a search has not reached yet. Three of these still fit 32 bits."""

BARRED = -2
"""The distance of a node that a search may not enter. With -1 it would pass for a seed's parent."""


class Search(NamedTuple):
    """The distance of every node, and the nodes reached, nearest first."""

    distance: Distances
    order: Indices


class Region(NamedTuple):
    """A graph, and those of its nodes that a search may enter."""

    out_arcs: Adjacency
    in_arcs: Adjacency
    nodes: Indices


def new_search(size: int) -> Search:
    """Room for a search of `size` nodes, all of them barred."""
    # The loops write a candidate before they decide to keep it, so they need a spare place.
    return Search(np.full(size, BARRED, np.int32), np.empty(size + 1, np.uint32))


@inline
def arc_count(arcs: Adjacency, nodes: Indices) -> int:
    """The summed degree of some nodes."""
    count = 0
    for node in nodes:
        count += arcs.degree[node]
    return count


@inline
def _top_down(out_arcs: Adjacency, search: Search, first: int, end: int, level: int) -> int:
    distance, order = search
    count = unsigned(end)
    for node in order[first:end]:
        for position in row(out_arcs, node):
            other = out_arcs.targets[position]
            known = distance[other]
            distance[other] = min(known, level)
            order[count] = other
            count += unsigned(known == UNSEEN)
    return signed(count)


@inline
def _bottom_up(in_arcs: Adjacency, allowed: Indices, search: Search, end: int, level: int) -> int:
    distance, order = search
    # Listing the candidates first keeps an unpredictable branch out of the main loop.
    candidates = unsigned(end)
    for node in allowed:
        order[candidates] = node
        candidates += unsigned((distance[node] == UNSEEN) & (in_arcs.degree[node] != 0))
    for node in order[end:candidates]:
        for position in row(in_arcs, node):
            if distance[in_arcs.targets[position]] == level - 1:
                distance[node] = level
                order[unsigned(end)] = node
                end += 1
                break
    return end


@step
def search_from_seeds(
    out_arcs: Adjacency, in_arcs: Adjacency, allowed: Indices, search: Search, seeds: int
) -> int:
    """Search from the first `seeds` nodes of `order`, and return how many nodes `order` then has.

    The seeds must have distance 0, the other `allowed` nodes `UNSEEN`, and the rest `BARRED`.
    """
    unexplored = arc_count(in_arcs, allowed)
    first, end, level = 0, seeds, 0
    while first < end:
        level += 1
        if arc_count(out_arcs, search.order[first:end]) > unexplored // 4 + 2 * len(allowed):
            first, end = end, _bottom_up(in_arcs, allowed, search, end, level)
        else:
            first, end = end, _top_down(out_arcs, search, first, end, level)
        unexplored -= arc_count(in_arcs, search.order[first:end])
    return end


@step
def search_from(
    out_arcs: Adjacency, in_arcs: Adjacency, allowed: Indices, search: Search, source: int
) -> int:
    """Search the `allowed` nodes from one of them. The others must be `BARRED`."""
    for node in allowed:
        search.distance[node] = UNSEEN
    search.distance[source] = 0
    search.order[0] = source
    return search_from_seeds(out_arcs, in_arcs, allowed, search, signed(1))


@step
def walk_from(out_arcs: Adjacency, allowed: Indices, search: Search, source: int) -> int:
    """Like `search_from`, but with a plain queue. That is faster if there are many small levels."""
    distance, order = search
    for node in allowed:
        distance[node] = UNSEEN
    distance[source], order[0] = 0, source
    done, end = unsigned(0), unsigned(1)
    while done < end:
        node = order[done]
        done += unsigned(1)
        for position in row(out_arcs, node):
            other = out_arcs.targets[position]
            if distance[other] == UNSEEN:
                distance[other], order[end] = distance[node] + 1, other
                end += unsigned(1)
    return signed(end)
