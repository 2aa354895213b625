"""Identical vertices (Sarıyüce et al., 2013): ends with the same neighbours are searched once.

Two nodes are twins if their arcs towards the changed edge lead to the same nodes. They then have
the same paths to every other node.

    type-I identical vertices     the same neighbours; `closed` is false
    type-II identical vertices    the same, if each counts as its own neighbour; `closed` is true
    the representative            `Twins.kept`

The leaves 1, 2 and 3 of a star are twins. Only the first stays pending, and stands for all three:

>>> from centralive import LiveGraph
>>> from engine.paths.hops.update.sides import new_side
>>> star = LiveGraph([(0, 1), (0, 2), (0, 3)])._core.graph
>>> near, far = (new_side(star.size, star.arc_count, 1).ends for _ in range(2))
>>> near.pending[:3], near.size[PENDING] = [1, 2, 3], 3
>>> near.depth[:], near.multiplicity[:], near.hanging_farness[:], far.depth[:] = 1, 1, 0, UNSEEN
>>> fold_twins(star.out_arcs, near, far, new_twins(star.size))
>>> near.pending[: near.size[PENDING]].tolist(), float(near.multiplicity[1])
([1], 3.0)
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency, row
from engine.paths.hops.search.bfs import UNSEEN
from engine.paths.hops.update.sides import FARNESS, PENDING, REACH, THROUGH, Endpoints
from engine.runtime.arrays import Distances, Flags, Indices, Integers, Masks
from engine.runtime.jit import inline, kernel, step, unsigned

_EMPTY = -1
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


class Twins(NamedTuple):
    """`folded[i]` is represented by `kept[i]`, for each i below `size[0]`."""

    folded: Indices
    kept: Indices
    size: Integers
    table: Distances
    hashes: Masks
    marked: Flags


def new_twins(size: int) -> Twins:
    """Room for the twins among `size` nodes."""
    return Twins(
        folded=np.empty(size, np.uint32),
        kept=np.empty(size, np.uint32),
        size=np.zeros(1, np.int64),
        table=np.empty(8 * size, np.int32),
        hashes=np.empty(8 * size, np.uint64),
        marked=np.zeros(size, np.bool_),
    )


@inline
def _hash(node: int) -> np.uint64:
    mixed = np.uint64(node + 1) * _SCRAMBLE
    return (mixed ^ (mixed >> np.uint64(29))) * _SCRAMBLE


@step
def _are_twins(inward: Adjacency, a: int, b: int, closed: bool, marked: Flags) -> bool:
    for position in row(inward, a):
        marked[inward.targets[position]] = True
    marked[a] = closed
    same = inward.degree[a] == inward.degree[b] and (marked[b] or not closed)
    for position in row(inward, b):
        same &= marked[inward.targets[position]]
    for position in row(inward, a):
        marked[inward.targets[position]] = False
    marked[a] = False
    return bool(same)


@step
def _find_or_enter(
    inward: Adjacency, node: int, key: np.uint64, closed: bool, room: int, twins: Twins
) -> int:
    """Look for a twin of a node in the hash table. If there is none, add the node and return it."""
    place = (key >> np.uint64(32)) * np.uint64(room) >> np.uint64(32)
    while twins.table[place] != _EMPTY:
        other: int = twins.table[place]
        if twins.hashes[place] == key and _are_twins(inward, other, node, closed, twins.marked):
            return other
        place += np.uint64(1)
        if place == unsigned(room):
            place = np.uint64(0)
    twins.table[place], twins.hashes[place] = node, key
    return node


@kernel
def fold_twins(inward: Adjacency, near: Endpoints, far: Endpoints, twins: Twins) -> None:
    """Keep one of each set of twins among the pending ends, with the multiplicity of them all."""
    room, count = 8 * near.size[PENDING], 0
    twins.table[:room] = _EMPTY
    for node in near.pending[: near.size[PENDING]]:
        kept = node
        # An end of the changed edge has no twin, because of that edge. A node that is also a far
        # end is not folded, because its distance to itself differs from that to its twin.
        if near.depth[node] > 0 and far.depth[node] == UNSEEN:
            key = np.uint64(0)
            for position in row(inward, node):
                key += _hash(inward.targets[position])
            kept = _find_or_enter(inward, node, key, False, room, twins)
            if kept == node:
                kept = _find_or_enter(inward, node, key + _hash(node), True, room, twins)
        if kept == node:
            near.pending[count] = node
            count += 1
            continue
        twins.folded[twins.size[0]], twins.kept[twins.size[0]] = node, kept
        twins.size[0] += 1
        near.depth[node] = UNSEEN
        near.multiplicity[kept] += near.multiplicity[node]
        near.hanging_farness[kept] += near.hanging_farness[node]
        for thread in range(len(near.tally)):
            near.tally[thread, kept, THROUGH] += near.tally[thread, node, THROUGH]
    near.size[PENDING] = count


@kernel
def unfold_twins(ends: Endpoints, twins: Twins) -> None:
    """Give each folded end its part of the tally of its representative."""
    for index in range(twins.size[0] - 1, -1, -1):
        node, kept = twins.folded[index], twins.kept[index]
        for thread in range(len(ends.tally)):
            tally = ends.tally[thread]
            each = tally[kept, THROUGH] / ends.multiplicity[kept]
            tally[node, THROUGH] = each * ends.multiplicity[node]
            tally[kept, THROUGH] = each * (ends.multiplicity[kept] - ends.multiplicity[node])
            tally[node, FARNESS], tally[node, REACH] = tally[kept, FARNESS], tally[kept, REACH]
        ends.multiplicity[kept] -= ends.multiplicity[node]
    twins.size[0] = 0
