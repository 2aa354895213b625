"""Neighbour lists that change in place."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices, Integers
from engine.kernels.jit import hot_kernel, inline, kernel, signed, step, unsigned


class Adjacency(NamedTuple):
    """Node x's neighbours are `targets[start[x] : start[x] + degree[x]]`, in no order."""

    start: Indices
    degree: Indices
    targets: Indices


class Rows(NamedTuple):
    """An adjacency with what it takes to edit it.

    A row that outgrows its `room` moves to the unused end of `targets`, which begins at `used[0]`.
    """

    arcs: Adjacency
    weights: Floats
    room: Indices
    used: Integers


def _pack_rows(size: int, tails: Indices, heads: Indices, weights: Floats, *, slack: bool) -> Rows:
    """Lay out arcs. With `slack`, each row has room to grow, and there is a free end."""
    degree = np.bincount(tails, minlength=size).astype(np.uint32)
    room = degree + degree // 8 + 1 if slack else degree
    used = int(room.sum(dtype=np.int64))
    length = used + used // 2 + 64 if slack else used
    start = np.cumsum(room, dtype=np.uint32) - room
    arcs = Adjacency(start, np.zeros(size, np.uint32), np.empty(length, np.uint32))
    rows = Rows(arcs, np.empty(length), room, np.array([used]))
    _fill(rows, tails, heads, weights)
    return rows


def pack_graph(
    size: int, tails: Indices, heads: Indices, weights: Floats, *, directed: bool, slack: bool
) -> tuple[Rows, Rows]:
    """The out- and in-neighbours of some edges. For an undirected graph they are one object."""
    tails, heads, weights = tails.copy(), heads.copy(), weights.copy()  # One layout, one kernel.
    if directed:
        return _pack_rows(size, tails, heads, weights, slack=slack), _pack_rows(
            size, heads, tails, weights, slack=slack
        )
    both = np.concatenate([tails, heads]), np.concatenate([heads, tails]), np.tile(weights, 2)
    rows = _pack_rows(size, *both, slack=slack)
    return rows, rows


@kernel
def _fill(rows: Rows, tails: Indices, heads: Indices, weights: Floats) -> None:
    start, degree, targets = rows.arcs
    for arc, tail in enumerate(tails):
        position = start[tail] + degree[tail]
        targets[position], rows.weights[position] = heads[arc], weights[arc]
        degree[tail] += 1


def arc_positions(arcs: Adjacency) -> Integers:
    """Where every arc lies in `targets`, row after row."""
    before = np.cumsum(arcs.degree, dtype=np.int64) - arcs.degree
    shift = np.repeat(arcs.start - before, arcs.degree)
    positions: Integers = shift + np.arange(len(shift))
    return positions


def arc_tails(arcs: Adjacency) -> Indices:
    """The tail of every arc, in the order of `arc_positions`."""
    return np.repeat(np.arange(len(arcs.degree), dtype=np.uint32), arcs.degree)


@inline
def row(arcs: Adjacency, node: int) -> range:
    """The positions of a node's neighbours in `targets`."""
    first = unsigned(arcs.start[node])
    return range(first, first + unsigned(arcs.degree[node]))


@step
def _find(arcs: Adjacency, tail: int, head: int) -> int:
    for position in row(arcs, tail):
        if arcs.targets[position] == head:
            return signed(position)
    return -1


@step
def _weight_of(ahead: Rows, behind: Rows, tail: int, head: int) -> float:
    """Looks through the shorter of the two rows."""
    if max(tail, head) >= len(ahead.room):
        return 0.0
    if ahead.arcs.degree[tail] > behind.arcs.degree[head]:
        ahead, tail, head = behind, head, tail
    position = _find(ahead.arcs, tail, head)
    return 0.0 if position < 0 else ahead.weights[position]


@hot_kernel
def read_weights(ahead: Rows, behind: Rows, edges: Indices, weights: Floats) -> None:
    """Look up the weight of each (tail, head) in `edges`. It is 0 where there is no edge."""
    for index in range(len(edges)):
        weights[index] = _weight_of(ahead, behind, edges[index, 0], edges[index, 1])


@step
def _make_room(rows: Rows, tail: int) -> bool:
    start, degree, targets = rows.arcs
    length = signed(degree[tail])
    if length < rows.room[tail]:
        return True
    room, moved = 2 * length + 2, rows.used[0]
    if moved + room > len(targets):
        return False
    for offset in range(length):
        targets[moved + offset] = targets[start[tail] + offset]
        rows.weights[moved + offset] = rows.weights[start[tail] + offset]
    start[tail], rows.room[tail] = moved, room
    rows.used[0] += room
    return True


@step
def _write_arc(rows: Rows, tail: int, head: int, exists: bool, weight: float) -> None:
    start, degree, targets = rows.arcs
    end = signed(start[tail] + degree[tail])
    position = _find(rows.arcs, tail, head) if exists else end
    if weight == 0:
        targets[position], rows.weights[position] = targets[end - 1], rows.weights[end - 1]
        degree[tail] -= 1
    else:
        targets[position], rows.weights[position] = head, weight
        degree[tail] += not exists


@hot_kernel
def write_weights(ahead: Rows, behind: Rows, edges: Indices, weights: Floats) -> tuple[int, int]:
    """Add, reweigh or, for weight 0, remove each edge, stopping early if the rows need repacking.

    Returns how many it did, and by how much the number of edges has grown.
    """
    grown = 0
    for index, weight in enumerate(weights):
        tail, head = edges[index, 0], edges[index, 1]
        exists = _weight_of(ahead, behind, tail, head) != 0
        if not exists and weight == 0:
            continue
        if not exists and not (_make_room(ahead, tail) and _make_room(behind, head)):
            return index, grown
        _write_arc(ahead, tail, head, exists, weight)
        _write_arc(behind, head, tail, exists, weight)
        grown += int(weight != 0) - int(exists)
    return len(weights), grown
