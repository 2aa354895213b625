"""Finds the pairs whose shortest paths change when the edge (u, v) is inserted or deleted.

They are the pairs with d(s, u) + 1 + d(v, t) <= d(s, t), in the graph before the edit. The radii of
a pair's two balls add up to at least d(s, t) - 4. So u is in the ball of s or next to it, or else v
is in the ball of t or next to it. That gives a few candidates, and one of their two distances. A
short search settles the other. Where the stored balls are shrunk, "next to" reaches farther.

A pair without a path either has its ends in two components, or has one ball that is `CLOSED`. It
can change only when those components merge, or when an edge leads out of that ball.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency
from engine.paths.pairs.balls import (
    DEPTH,
    END,
    SHRINK,
    WIDE_PAIRS,
    Balls,
    list_of,
    next_entry,
    stored_radius,
)
from engine.paths.pairs.changes import Changes, note
from engine.paths.pairs.components import Components, by_size, merge
from engine.paths.pairs.instructions import prefetch
from engine.paths.pairs.state import CLOSED, NO_PATH, Pairs
from engine.paths.pairs.waves import SIZE, VOLUME, Wave, distance_within, grow, start
from engine.runtime.arrays import Distances, Flags, Indices, Integers
from engine.runtime.jit import hot_kernel, signed, step

# The entries of `Candidates.sizes`.
_FOUND, _GROWING = range(2)

_FEW_ARCS = 64
"""A closed ball that gains no more than these is extended. Any other is searched anew."""


class Candidates(NamedTuple):
    """The ends that are near one node of the edge."""

    ends: Indices
    level: Distances
    """By end, at most its distance plus 1. It is 0 for an end that is not listed."""
    must_grow: Flags
    growth: Indices
    """What `extend_balls` has to do after the insert."""
    sizes: Integers


def new_candidates(ends: int) -> Candidates:
    """Work arrays."""
    return Candidates(
        np.empty(ends, np.uint32),
        np.zeros(ends, np.int32),
        np.zeros(ends, np.bool_),
        np.empty((2 * ends, 3), np.uint32),
        np.zeros(2, np.int64),
    )


@hot_kernel
def find_affected(
    arcs: tuple[Adjacency, Adjacency],
    edge: tuple[int, int],
    is_insert: bool,
    pairs: Pairs,
    balls: Balls,
    components: Components,
    waves: tuple[Wave, Wave, Wave],
    found: Candidates,
    affected: Changes,
) -> int:
    """Note the pairs that an edit may change, and return the number of rows in `found.growth`."""
    (u, v), probe = edge, waves[2]
    found.sizes[_GROWING] = 0
    is_bridge = components.label[u] != components.label[v]
    if is_bridge:
        small, large = by_size(components, u, v)
        _note_joined(pairs, balls, components, small, large, affected)
        merge(components, small, large)
    if is_insert and next_entry(balls, WIDE_PAIRS, 0):
        _check_wide_pairs(arcs, edge, pairs, balls, waves, affected)
    for side in range(2):
        near, far, outward, inward = edge[side], edge[1 - side], arcs[side], arcs[1 - side]
        shared, found.sizes[_FOUND] = waves[side], 0
        start(shared, outward, far)
        _gather(balls, list_of(balls, near, side), signed(1), found)
        if is_insert:
            _gather(balls, list_of(balls, near, side) + 1, signed(1), found)
            if _find_outgrown(pairs, balls, list_of(balls, far, side), found):
                _plan_growth(outward, pairs, shared, found, affected)
        # A new bridge changes no path that there is.
        if not is_bridge:
            _gather_around(inward, near, side, balls, probe, found)
        for each in found.ends[: found.sizes[_FOUND]]:
            end = signed(each)
            limit, found.level[end] = signed(pairs.distance[end >> 1] - found.level[end]), 0
            if limit >= 0 and not (is_bridge or affected.is_noted[end >> 1]):
                other = pairs.ends[end ^ 1]
                if distance_within(shared, outward, probe, inward, other, limit) != NO_PATH:
                    note(affected, end >> 1)
    return signed(found.sizes[_GROWING])


@step
def _gather_around(
    inward: Adjacency, node: int, side: int, balls: Balls, wave: Wave, found: Candidates
) -> None:
    """List the ends whose balls come near a node."""
    start(wave, inward, node)
    for _ in range(balls.counters[SHRINK] + 1):
        grow(wave, inward)
    around = wave.queue[1 : wave.state[SIZE]]
    for each in around:
        prefetch(balls.entries, 3 * signed(balls.first[list_of(balls, each, side)]))
    for each in around:
        _gather(balls, list_of(balls, each, side), signed(wave.level[each]), found)


@step
def _gather(balls: Balls, number: int, offset: int, found: Candidates) -> None:
    entry = next_entry(balls, number, 0)
    while entry:
        end, level = balls.entries[entry, END], signed(balls.entries[entry, DEPTH]) + offset
        if not found.level[end]:
            found.ends[found.sizes[_FOUND]], found.level[end] = end, level
            found.sizes[_FOUND] += 1
        found.level[end] = min(found.level[end], level)
        entry = next_entry(balls, number, entry)


@step
def _find_outgrown(pairs: Pairs, balls: Balls, far_list: int, found: Candidates) -> bool:
    """Set `must_grow` for the balls that must take in the far node. False if surely none must."""
    kinds = 0
    for end in found.ends[: found.sizes[_FOUND]]:
        found.must_grow[end] = found.level[end] <= stored_radius(pairs, balls.counters, end)
        if found.must_grow[end]:
            kinds |= 2 if pairs.radius[end] == CLOSED else 1
    for is_closed in range(2):
        entry = next_entry(balls, far_list + is_closed, 0) if kinds >> is_closed & 1 else 0
        while entry:
            end = balls.entries[entry, END]
            if is_closed or balls.entries[entry, DEPTH] <= found.level[end]:
                found.must_grow[end] = False
            entry = next_entry(balls, far_list + is_closed, entry)
    return kinds > 0


@step
def _plan_growth(
    outward: Adjacency, pairs: Pairs, beyond: Wave, found: Candidates, affected: Changes
) -> None:
    """`beyond` starts at the far node."""
    while 0 < beyond.state[VOLUME] <= _FEW_ARCS - beyond.state[SIZE]:
        grow(beyond, outward)
    for each in found.ends[: found.sizes[_FOUND]]:
        end = signed(each)
        if not found.must_grow[end] or affected.is_noted[end >> 1]:
            continue
        may_join = beyond.state[VOLUME] > 0 or beyond.level[pairs.ends[end ^ 1]] > 0
        if pairs.radius[end] == CLOSED and may_join:
            note(affected, end >> 1)
        else:
            growth = found.growth[found.sizes[_GROWING]]
            growth[0], growth[1], growth[2] = end, beyond.queue[0], found.level[end]
            found.sizes[_GROWING] += 1


@step
def _note_joined(
    pairs: Pairs, balls: Balls, components: Components, small: int, large: int, affected: Changes
) -> None:
    """Note the pairs that have one end in each of two components."""
    node = small
    for _ in range(components.size[small]):
        for side in range(balls.sides):
            number = list_of(balls, node, side) + 1
            entry = next_entry(balls, number, 0)
            while entry:
                end = signed(balls.entries[entry, END])
                if pairs.ends[end] == node and components.label[pairs.ends[end ^ 1]] == large:
                    note(affected, end >> 1)
                entry = next_entry(balls, number, entry)
        node = components.following[node]


@step
def _check_wide_pairs(
    arcs: tuple[Adjacency, Adjacency],
    edge: tuple[int, int],
    pairs: Pairs,
    balls: Balls,
    waves: tuple[Wave, Wave, Wave],
    affected: Changes,
) -> None:
    """Note those that an insert gives a path. They have no balls, so both halves are searched."""
    probe = waves[2]
    start(waves[0], arcs[0], edge[0])
    if _joins(arcs, signed(0), waves[0], probe, np.uint32(edge[1])):
        return
    for side in range(2):
        start(waves[side], arcs[side], edge[1 - side])
    entry = next_entry(balls, WIDE_PAIRS, 0)
    while entry:
        end = signed(balls.entries[entry, END])
        # An undirected edge has two ways. The half with the smaller wave is asked first.
        for way in range(3 - balls.sides):
            one = signed(waves[1].state[VOLUME] < waves[0].state[VOLUME])
            first, second = pairs.ends[end + (1 ^ one ^ way)], pairs.ends[end + (one ^ way)]
            if _joins(arcs, one, waves[one], probe, first) and _joins(
                arcs, 1 - one, waves[1 - one], probe, second
            ):
                note(affected, end >> 1)
        entry = next_entry(balls, WIDE_PAIRS, entry)


@step
def _joins(
    arcs: tuple[Adjacency, Adjacency], side: int, wave: Wave, probe: Wave, node: Any
) -> bool:
    """Whether a wave would ever reach a node. It follows the arcs, or on side 1 their reverse."""
    limit = signed(CLOSED)
    return distance_within(wave, arcs[side], probe, arcs[1 - side], node, limit) != NO_PATH
