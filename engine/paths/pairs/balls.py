"""For each node, a list of the ends whose balls hold it (after Hayashi, Akiba and Yoshida, 2015).

The ball of a source follows the arcs, and that of a target goes against them. A delete leaves the
balls as they are: they may then hold too many nodes, at too small a depth, which is safe.

Memory is bounded. A pair with a ball of more than `LARGEST` nodes is *wide*, and stores none.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency
from engine.graph.graph import Graph
from engine.paths.pairs.state import Pairs
from engine.paths.pairs.waves import RADIUS, SIZE, VOLUME, Wave, grow, start
from engine.runtime.arrays import Flags, Indices, Integers, resized
from engine.runtime.jit import hot_kernel, inline, signed, step

# The columns of `Balls.entries`.
NEXT, END, DEPTH = range(3)
# The entries of `Balls.counters`.
USED, LARGEST = range(2)

WIDE_PAIRS = 0
"""The number of the list that has the source of each wide pair."""

ENTRIES_FOR_A_PAIR = 160
"""On average, at most."""
MOST_ENTRIES = 2**26
LARGEST_BALL = 2**16


class Balls(NamedTuple):
    """Linked lists in a pool that only grows. Entry 0 ends a list."""

    first: Indices
    """By the number that `list_of` gives."""
    entries: Indices
    since: Indices
    """By pair. Its entries before this one are out of date."""
    is_wide: Flags
    counters: Integers
    lists_for_a_node: int
    """A directed graph keeps sources and targets apart."""


def build_balls(graph: Graph, pairs: Pairs, chosen: Indices, wave: Wave) -> Balls:
    """The balls of some pairs, with as much room again."""
    count, lists = len(pairs.distance), 1 + graph.directed
    budget = max(min(ENTRIES_FOR_A_PAIR * count, MOST_ENTRIES), 8 * count)
    spare = (graph.size + 8 * count) // 4 + 64
    room, largest = 8 * count + spare, LARGEST_BALL
    while True:
        balls = Balls(
            np.zeros(lists * graph.size + 1, np.uint32),
            np.empty((room, 3), np.uint32),
            np.zeros(count, np.uint32),
            np.zeros(count, np.bool_),
            np.array([1, largest]),
            lists,
        )
        done = store_balls((graph.out_arcs, graph.in_arcs), pairs, chosen, balls, wave)
        needed = int(balls.counters[USED]) * (len(chosen) + 1) // (done + 1)
        if done == len(chosen):
            entries = np.empty((2 * needed + spare, 3), np.uint32)
            entries[:needed] = balls.entries[:needed]
            return balls._replace(entries=entries)
        if needed > budget or room > budget + spare:
            largest = max(min(largest, graph.size) // 2, 1)
        else:
            room = max(needed, room) * 3 // 2


def with_lists(balls: Balls, slots: int) -> Balls:
    """The same balls in a graph with more slots."""
    return balls._replace(first=resized(balls.first, balls.lists_for_a_node * slots + 1))


@inline
def list_of(balls: Balls, node: int, side: int) -> int:
    """The list of the sources (side 0) or the targets whose balls hold a node."""
    return 1 + signed(node) * balls.lists_for_a_node + (side & (balls.lists_for_a_node - 1))


@inline
def next_entry(balls: Balls, number: int, entry: int) -> int:
    """The entry after one of a list, or its first after 0. Drops those that are out of date."""
    entries = balls.entries
    found = stored = signed(entries[entry, NEXT] if entry else balls.first[number])
    while found and found < balls.since[entries[found, END] >> 1]:
        found = signed(entries[found, NEXT])
    if found != stored:
        if entry:
            entries[entry, NEXT] = found
        else:
            balls.first[number] = found
    return found


@hot_kernel
def store_balls(
    arcs: tuple[Adjacency, Adjacency], pairs: Pairs, chosen: Indices, balls: Balls, wave: Wave
) -> int:
    """Replace the balls of some pairs. Returns how many it did before the pool was full."""
    for done, pair in enumerate(chosen):
        balls.since[pair], balls.is_wide[pair] = balls.counters[USED], False
        for end in range(2 * signed(pair), 2 * signed(pair) + 2):
            if not _add_ball(arcs[end & 1], pairs, end, pairs.ends[end], signed(0), balls, wave):
                return done
    return len(chosen)


@hot_kernel
def extend_balls(
    arcs: tuple[Adjacency, Adjacency], pairs: Pairs, growth: Indices, balls: Balls, wave: Wave
) -> bool:
    """For each row (end, node, depth), add what lies beyond the node. False if the pool is full."""
    for index in range(len(growth)):
        end, node, depth = signed(growth[index, 0]), growth[index, 1], signed(growth[index, 2])
        if not _add_ball(arcs[end & 1], pairs, end, node, depth, balls, wave):
            return False
    return True


@step
def _add_ball(
    arcs: Adjacency, pairs: Pairs, end: int, node: int, depth: int, balls: Balls, wave: Wave
) -> bool:
    if balls.is_wide[end >> 1]:
        return True
    state, largest = wave.state, balls.counters[LARGEST]
    start(wave, arcs, node)
    while state[VOLUME] and depth + state[RADIUS] < pairs.radius[end] and state[SIZE] <= largest:
        grow(wave, arcs)
    is_wide = state[SIZE] > largest
    if balls.counters[USED] + (1 if is_wide else state[SIZE]) > len(balls.entries):
        return False
    if is_wide:
        balls.since[end >> 1], balls.is_wide[end >> 1] = balls.counters[USED], True
        _push(balls, WIDE_PAIRS, end & ~1, 0)
        return True
    for each in wave.queue[: state[SIZE]]:
        _push(balls, list_of(balls, each, end & 1), end, depth + wave.level[each] - 1)
    return True


@inline
def _push(balls: Balls, number: int, end: int, depth: int) -> None:
    entries, entry = balls.entries, balls.counters[USED]
    entries[entry, NEXT], entries[entry, END] = balls.first[number], end
    entries[entry, DEPTH], balls.first[number] = depth, entry
    balls.counters[USED] += 1
