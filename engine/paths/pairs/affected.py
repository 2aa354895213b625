"""Finds the pairs whose shortest paths change when the edge (u, v) is inserted or deleted.

They are the pairs with d(s, u) + 1 + d(v, t) <= d(s, t), in the graph before the edit. The radii of
a pair's two balls add up to at least d(s, t) - 4. So u is in the ball of s or next to it, or else v
is in the ball of t or next to it. That gives a few candidates, and one of their two distances. A
short search settles the other.

A pair without a path either has its ends in two components, or has one ball that is `CLOSED`. It
can change only when those components merge, or when an edge leads out of that ball.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency, row
from engine.paths.pairs.balls import DEPTH, END, WIDE_PAIRS, Balls, list_of, next_entry
from engine.paths.pairs.changes import Changes, note
from engine.paths.pairs.components import Components, by_size, merge
from engine.paths.pairs.instructions import prefetch
from engine.paths.pairs.state import CLOSED, NO_PATH, Pairs
from engine.paths.pairs.waves import Wave, distance_within, start
from engine.runtime.arrays import Distances, Flags, Indices, Integers
from engine.runtime.jit import hot_kernel, signed, step

# The entries of `Candidates.sizes`.
_FOUND, _GROWING = range(2)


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
    found.sizes[_GROWING] = 0
    if components.label[edge[0]] != components.label[edge[1]]:
        small, large = by_size(components, edge[0], edge[1])
        _note_joined(pairs, balls, components, small, large, affected)
        merge(components, small, large)
    for side in range(2):
        start(waves[side], arcs[side], edge[1 - side])
    for side in range(2):
        near, far, outward, inward = edge[side], edge[1 - side], arcs[side], arcs[1 - side]
        found.sizes[_FOUND] = 0
        _gather(balls, list_of(balls, near, side), signed(1), found)
        if is_insert:
            _plan_growth(pairs, balls, far, side, found, affected)
        for position in row(inward, near):
            entry = balls.first[list_of(balls, inward.targets[position], side)]
            prefetch(balls.entries, 3 * signed(entry))
        for position in row(inward, near):
            _gather(balls, list_of(balls, inward.targets[position], side), signed(2), found)
        shared, probe = waves[side], waves[2]
        for each in found.ends[: found.sizes[_FOUND]]:
            end = signed(each)
            limit, found.level[end] = signed(pairs.distance[end >> 1] - found.level[end]), 0
            if limit >= 0 and not affected.is_noted[end >> 1]:
                other = pairs.ends[end ^ 1]
                if distance_within(shared, outward, probe, inward, other, limit) != NO_PATH:
                    note(affected, end >> 1)
    _check_wide_pairs(arcs, is_insert, pairs, balls, waves, affected)
    return signed(found.sizes[_GROWING])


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
def _plan_growth(
    pairs: Pairs, balls: Balls, far: int, side: int, found: Candidates, affected: Changes
) -> None:
    """Find the balls that must take in the far node. A closed one that must is affected."""
    ends, any_must = found.ends[: found.sizes[_FOUND]], False
    for end in ends:
        found.must_grow[end] = found.level[end] <= pairs.radius[end]
        any_must |= found.must_grow[end]
    number = list_of(balls, far, side)
    entry = next_entry(balls, number, 0) if any_must else 0
    while entry:
        end = balls.entries[entry, END]
        if pairs.radius[end] == CLOSED or balls.entries[entry, DEPTH] <= found.level[end]:
            found.must_grow[end] = False
        entry = next_entry(balls, number, entry)
    for end in ends:
        if found.must_grow[end] and pairs.radius[end] == CLOSED:
            note(affected, signed(end) >> 1)
        elif found.must_grow[end] and not affected.is_noted[signed(end) >> 1]:
            growth = found.growth[found.sizes[_GROWING]]
            growth[0], growth[1], growth[2] = end, far, found.level[end]
            found.sizes[_GROWING] += 1


@step
def _note_joined(
    pairs: Pairs, balls: Balls, components: Components, small: int, large: int, affected: Changes
) -> None:
    """Note the pairs that have one end in each of two components."""
    node = small
    for _ in range(components.size[small]):
        for side in range(balls.lists_for_a_node):
            number = list_of(balls, node, side)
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
    is_insert: bool,
    pairs: Pairs,
    balls: Balls,
    waves: tuple[Wave, Wave, Wave],
    affected: Changes,
) -> None:
    """These have no balls, so both distances are searched. An undirected edge has two ways."""
    (out_arcs, in_arcs), (from_v, to_u, probe) = arcs, waves
    entry = next_entry(balls, WIDE_PAIRS, 0)
    while entry:
        end = signed(balls.entries[entry, END])
        distance = signed(pairs.distance[end >> 1])
        limit = CLOSED if distance == NO_PATH and is_insert else distance - 1
        for way in range(3 - balls.lists_for_a_node):
            if limit < 0 or affected.is_noted[end >> 1]:
                break
            source, target = pairs.ends[end + way], pairs.ends[end + 1 - way]
            before = distance_within(to_u, in_arcs, probe, out_arcs, source, limit)
            if before != NO_PATH:
                after = distance_within(from_v, out_arcs, probe, in_arcs, target, limit - before)
                if after != NO_PATH:
                    note(affected, end >> 1)
        entry = next_entry(balls, WIDE_PAIRS, entry)
