"""Breadth-first search from one place, switching direction as in Beamer et al. (2012).

A level is found *top-down*, by following the arcs that leave the level before it, or *bottom-up*,
by asking each unseen node for a parent. The search takes the way that reads fewer arcs.

    frontier    `order[first:end]`
    m_u         `unexplored`, the arcs into the nodes that are not yet seen

Python cannot call a `step`. `find_side` starts with a search from v, here on the square 0-1-2-3:

>>> from centralive import LiveGraph
>>> from engine.paths.hops.update.sides import Change, find_side, new_sides
>>> graph = LiveGraph([(0, 1), (1, 2), (2, 3), (3, 0)])._core.graph
>>> region = Region(graph.out_arcs, graph.in_arcs, np.arange(4, dtype=np.uint32))
>>> side = new_sides(graph.size, graph.arc_count, threads=1).sources
>>> _ = find_side(region, Change(u=2, v=0, with_ties=True, with_counts=True), side)
>>> side.ends.detour[:4].tolist()
[0, 1, 2, 1]
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency, row
from engine.paths.hops.search.arc_lists import list_arcs, split_arc
from engine.runtime.arrays import Distances, Indices, Masks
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


def effort_of(region: Region) -> int:
    """A rough measure of the time of one search, in arcs. A node counts as eight."""
    arcs = region.out_arcs
    return len(region.nodes) * (len(arcs.targets) // len(arcs.degree) + 8)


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
def _top_down(out_arcs: Adjacency, search: Search, first: int, end: int, listed: Masks) -> int:
    distance, order = search
    nodes, level = order[first:end], distance[order[first]] + 1
    following, done = unsigned(end), signed(0)
    while done < len(nodes):
        done, count = list_arcs(out_arcs, nodes, done, listed)
        for arc in listed[:count]:
            other = split_arc(arc)[1]
            known = distance[other]
            distance[other], order[following] = min(known, level), other
            following += unsigned(known == UNSEEN)
    return signed(following)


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
def search_from(region: Region, source: int, search: Search, listed: Masks) -> int:
    """Search a region from one of its nodes, and return how many it reaches.

    The nodes outside the region are left `BARRED`. `listed` is scratch for `list_arcs`.
    """
    (out_arcs, in_arcs, allowed), (distance, order) = region, search
    distance[:], unexplored = BARRED, 0
    for node in allowed:
        distance[node] = UNSEEN
        unexplored += in_arcs.degree[node]
    distance[source], order[0] = 0, source
    first, end, level = signed(0), signed(1), 0
    while first < end:
        level, leaving = level + 1, 0
        for node in order[first:end]:
            leaving += out_arcs.degree[node]
            unexplored -= in_arcs.degree[node]
        if leaving + 3 * (end - first) > unexplored // 4 + len(allowed) + 6 * (len(allowed) - end):
            first, end = end, _bottom_up(in_arcs, allowed, search, end, level)
        else:
            first, end = end, _top_down(out_arcs, search, first, end, listed)
    return end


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
