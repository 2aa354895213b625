"""For each node, a list of the ends whose balls hold it (after Hayashi, Akiba and Yoshida, 2015).

The ball of a source follows the arcs, and that of a target goes against them. A delete leaves the
balls as they are: they may then hold too many nodes, at too small a depth, which is safe.

Memory is bounded in two ways. The balls of pairs with a path are all stored `SHRINK` hops smaller,
and `affected` looks that much farther instead. A pair whose closed ball has more than `LARGEST`
nodes is *wide*, and stores none.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency
from engine.graph.graph import Graph
from engine.paths.pairs.state import CLOSED, NO_PATH, Pairs
from engine.paths.pairs.waves import RADIUS, SIZE, VOLUME, Wave, grow, start
from engine.runtime.arrays import Flags, Indices, Integers, resized
from engine.runtime.jit import hot_kernel, inline, kernel, signed, step

# The columns of `Balls.entries`.
NEXT, END, DEPTH = range(3)
# The entries of `Balls.counters`.
USED, SHRINK, LARGEST = range(3)

WIDE_PAIRS = 0
"""The number of the list that has the source of each wide pair."""

# The entries that pairs with a path, and those without, may take for each pair of the sample.
OPEN_BUDGET, CLOSED_BUDGET = 64, 256
_MOST_ENTRIES = 2**26
_TRIED_PAIRS = 1000


class Balls(NamedTuple):
    """Linked lists in a pool that only grows. Entry 0 ends a list."""

    first: Indices
    """By the number that `list_of` gives."""
    entries: Indices
    since: Indices
    """By pair. Its entries before this one are out of date."""
    is_wide: Flags
    counters: Integers
    sides: int
    """2 in a directed graph, which has lists for sources and lists for targets, or else 1."""


def build_balls(graph: Graph, pairs: Pairs, chosen: Indices, wave: Wave) -> Balls:
    """The balls of some pairs, with room for more."""
    count, sides, arcs = len(pairs.distance), 1 + graph.directed, (graph.out_arcs, graph.in_arcs)
    counters = np.array([1, 0, graph.size])
    expected = _fit_budgets(arcs, pairs, chosen, counters, wave)
    spare = graph.size // 4 + 4 * count + 64
    balls = Balls(
        np.zeros(2 * sides * graph.size + 1, np.uint32),
        np.empty((2 * expected + spare, 3), np.uint32),
        np.zeros(count, np.uint32),
        np.zeros(count, np.bool_),
        counters,
        sides,
    )
    while True:
        chosen = chosen[store_balls(arcs, pairs, chosen, balls, wave) :]
        used, room = counters.item(USED), len(balls.entries)
        if not len(chosen) and 3 * used < 2 * room:
            return balls
        entries = np.empty((2 * room, 3), np.uint32)
        entries[:used] = balls.entries[:used]
        balls = balls._replace(entries=entries)


def _fit_budgets(
    arcs: tuple[Adjacency, Adjacency], pairs: Pairs, chosen: Indices, counters: Integers, wave: Wave
) -> int:
    """Set `SHRINK` and `LARGEST` by trying a few pairs. Returns the entries to expect of all."""
    stride, most = len(chosen) // _TRIED_PAIRS + 1, max(_MOST_ENTRIES // len(pairs.distance), 4)
    tried = chosen[::stride]
    has_path = pairs.distance[tried] != NO_PATH

    def entries(part: Indices) -> int:
        return _count_entries(arcs, pairs, part, counters, wave)

    while (of_open := entries(tried[has_path])) > min(OPEN_BUDGET, most) * len(tried):
        counters[SHRINK] += counters[SHRINK] // 3 + 1
    while (of_closed := entries(tried[~has_path])) > min(CLOSED_BUDGET, most) * len(tried):
        counters[LARGEST] //= 2
    return (of_open + of_closed) * stride


def with_lists(balls: Balls, slots: int) -> Balls:
    """The same balls in a graph with more slots."""
    return balls._replace(first=resized(balls.first, 2 * balls.sides * slots + 1))


@inline
def list_of(balls: Balls, node: int, side: int) -> int:
    """The list of the sources (side 0) or the targets whose balls hold a node.

    It is for the pairs with a path. The list with the next number is for those without.
    """
    return 1 + 2 * (signed(node) * balls.sides + (side & (balls.sides - 1)))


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


@inline
def stored_radius(pairs: Pairs, counters: Integers, end: int) -> int:
    """That of the ball which is stored for an end."""
    radius = signed(pairs.radius[end])
    return radius if radius == CLOSED else max(radius - signed(counters[SHRINK]), 0)


@step
def _search_ball(
    arcs: Adjacency, node: int, radius: int, depth: int, counters: Integers, wave: Wave
) -> bool:
    """Grow a wave from a node that lies at some depth in a ball. False if the pair is wide."""
    state = wave.state
    start(wave, arcs, node)
    while state[VOLUME] and depth + state[RADIUS] < radius:
        grow(wave, arcs)
        if radius == CLOSED and state[SIZE] > counters[LARGEST]:
            return False
    return True


@kernel
def _count_entries(
    arcs: tuple[Adjacency, Adjacency], pairs: Pairs, chosen: Indices, counters: Integers, wave: Wave
) -> int:
    total = 0
    for pair in chosen:
        for end in range(2 * signed(pair), 2 * signed(pair) + 2):
            radius = stored_radius(pairs, counters, end)
            fits = _search_ball(arcs[end & 1], pairs.ends[end], radius, signed(0), counters, wave)
            total += wave.state[SIZE] if fits else 1
    return total


@step
def _add_ball(
    arcs: Adjacency, pairs: Pairs, end: int, node: int, depth: int, balls: Balls, wave: Wave
) -> bool:
    if balls.is_wide[end >> 1]:
        return True
    state, radius = wave.state, stored_radius(pairs, balls.counters, end)
    is_wide = not _search_ball(arcs, node, radius, depth, balls.counters, wave)
    if balls.counters[USED] + (1 if is_wide else state[SIZE]) > len(balls.entries):
        return False
    if is_wide:
        balls.since[end >> 1], balls.is_wide[end >> 1] = balls.counters[USED], True
        _push(balls, WIDE_PAIRS, end & ~1, 0)
        return True
    has_no_path = pairs.distance[end >> 1] == NO_PATH
    for each in wave.queue[: state[SIZE]]:
        _push(balls, list_of(balls, each, end & 1) + has_no_path, end, depth + wave.level[each] - 1)
    return True


@inline
def _push(balls: Balls, number: int, end: int, depth: int) -> None:
    entries, entry = balls.entries, balls.counters[USED]
    entries[entry, NEXT], entries[entry, END] = balls.first[number], end
    entries[entry, DEPTH], balls.first[number] = depth, entry
    balls.counters[USED] += 1
