"""Neighbour lists that change in place."""

from typing import NamedTuple

import numpy as np

from engine.runtime.arrays import Floats, Indices, Integers, resized
from engine.runtime.jit import hot_kernel, inline, kernel, signed, step, unsigned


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
    edges: Indices
    """The id of the edge at each position of `targets`."""
    room: Indices
    used: Integers


class WeightedArcs(NamedTuple):
    """An adjacency with the weights of its edges. `weight_at` reads them."""

    arcs: Adjacency
    edges: Indices
    weights: Floats
    """By edge id."""
    is_weighted: bool
    """If not, every edge weighs 1 and the lookup is saved."""


def pack_graph(
    size: int, tails: Indices, heads: Indices, edges: Indices, *, directed: bool, slack: bool
) -> tuple[Rows, Rows]:
    """The out- and in-neighbours of some edges. For an undirected graph they are one object.

    With `slack`, each row has room to grow, and there is a free end.
    """
    # With contiguous arrays, numba needs only one version of the kernel.
    tails, heads, edges = (np.require(x, None, ["C", "W"]) for x in (tails, heads, edges))
    forward, backward = (tails, heads), (heads, tails)
    if directed:
        out_rows = _pack_rows(size, [forward], edges, slack=slack)
        return out_rows, _pack_rows(size, [backward], edges, slack=slack)
    rows = _pack_rows(size, [forward, backward], edges, slack=slack)
    return rows, rows


def _pack_rows(
    size: int, ways: list[tuple[Indices, Indices]], edges: Indices, *, slack: bool
) -> Rows:
    """Each of the `ways` has a tail and a head for every edge."""
    degree = np.zeros(size, np.uint32)
    for tails, _ in ways:
        _count(tails, degree)
    room = degree + degree // 8 + 1 if slack else degree
    used = int(room.sum(dtype=np.int64))
    length = used + used // 2 + 64 if slack else used
    start = np.cumsum(room, dtype=np.uint32) - room
    arcs = Adjacency(start, np.zeros(size, np.uint32), np.empty(length, np.uint32))
    rows = Rows(arcs, np.empty(length, np.uint32), room, np.array([used]))
    for tails, heads in ways:
        _fill(rows, tails, heads, edges)
    return rows


def with_more_rows(rows: Rows, size: int) -> Rows:
    """The same lists for more nodes. A new row moves to the free end when it gets its first arc."""
    start, degree, targets = rows.arcs
    arcs = Adjacency(resized(start, size), resized(degree, size), targets)
    return rows._replace(arcs=arcs, room=resized(rows.room, size))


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


@inline
def weight_at(arcs: WeightedArcs, position: int) -> float:
    """The weight of the arc at a position."""
    return arcs.weights[arcs.edges[position]] if arcs.is_weighted else 1.0


@inline
def _append(rows: Rows, tail: int, head: int, edge: int) -> None:
    start, degree, targets = rows.arcs
    position = start[tail] + degree[tail]
    targets[position], rows.edges[position] = head, edge
    degree[tail] += 1


@kernel
def _count(tails: Indices, degree: Indices) -> None:
    for tail in tails:
        degree[tail] += 1


@kernel
def _fill(rows: Rows, tails: Indices, heads: Indices, edges: Indices) -> None:
    for arc, tail in enumerate(tails):
        _append(rows, tail, heads[arc], edges[arc])


@kernel
def list_edges(rows: Rows, directed: bool, edges: Indices) -> None:
    """Write the id of every edge, row after row. An undirected one is in its lower node's row."""
    count = 0
    for node in range(len(rows.room)):
        for position in row(rows.arcs, node):
            if directed or node < rows.arcs.targets[position]:
                edges[count] = rows.edges[position]
                count += 1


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
        rows.edges[moved + offset] = rows.edges[start[tail] + offset]
    start[tail], rows.room[tail] = moved, room
    rows.used[0] += room
    return True


@hot_kernel
def link_edges(out_rows: Rows, in_rows: Rows, tail: Indices, head: Indices, edges: Indices) -> int:
    """Add the edges with some ids. Returns how many it added before the rows were full."""
    for index, edge in enumerate(edges):
        if not (_make_room(out_rows, tail[edge]) and _make_room(in_rows, head[edge])):
            return index
        _append(out_rows, tail[edge], head[edge], edge)
        _append(in_rows, head[edge], tail[edge], edge)
    return len(edges)


@step
def _remove(rows: Rows, node: int, edge: int) -> None:
    start, degree, targets = rows.arcs
    last = start[node] + degree[node] - 1
    for position in row(rows.arcs, node):
        if rows.edges[position] == edge:
            targets[position], rows.edges[position] = targets[last], rows.edges[last]
            degree[node] -= 1
            return


@hot_kernel
def unlink_edges(
    out_rows: Rows, in_rows: Rows, tail: Indices, head: Indices, edges: Indices
) -> None:
    """Remove the edges with some ids."""
    for edge in edges:
        _remove(out_rows, tail[edge], edge)
        _remove(in_rows, head[edge], edge)
