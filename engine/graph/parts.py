"""The parts of edge weights, where repeated inserts add up under a window.

Each insert is a *part* that expires by itself. A sum is kept in two floats, which together hold 106
bits (Knuth, 1998, section 4.2.2). That is exact for any usual amounts, so taking a part away leaves
no rest. An edge for which it was not exact is summed anew whenever it loses a part.
"""

import sys
from typing import NamedTuple

import numpy as np

from engine.graph.lists import (
    END,
    Lists,
    add_item,
    first_of,
    new_lists,
    next_after,
    remove_item,
    with_room,
)
from engine.graph.window import Queue, fitted, new_queue, schedule, unschedule
from engine.runtime.arrays import Flags, Floats, Indices, resized
from engine.runtime.jit import inline, kernel, signed, step

LARGEST_SUM = sys.float_info.max


class Parts(NamedTuple):
    """The first three arrays are by part."""

    edge: Indices
    time: Floats
    weight: Floats
    queue: Queue
    """Past its size, its heap holds the parts that are not in use."""
    of_edge: Lists
    rest: Floats
    """By edge id, what its sum has beyond the edge's weight."""
    is_rounded: Flags


def new_parts(edges: Indices, times: Floats, weights: Floats, edge_weights: Floats) -> Parts:
    """Some parts. The weights of their edges become their sums."""
    size, items = len(edge_weights), np.arange(len(edges))
    parts = Parts(
        edges.copy(),
        times.copy(),
        weights.copy(),
        new_queue(times, items),
        new_lists(edges, items, (size, len(edges))),
        np.zeros(size),
        np.zeros(size, np.bool_),
    )
    _sum_all(parts, edge_weights)
    return parts


def parts_with_room(parts: Parts, more: int, edges: int) -> Parts:
    """The same parts, with room for some more and for that many edge ids."""
    room, needed = len(parts.edge), parts.queue.size.item() + more
    if needed <= room and edges == len(parts.rest):
        return parts
    size = room if needed <= room else needed * 5 // 4 + 16
    queue = fitted(parts.queue, size)
    queue.heap[room:] = np.arange(room, size)
    return Parts(
        resized(parts.edge, size),
        resized(parts.time, size),
        resized(parts.weight, size),
        queue,
        with_room(parts.of_edge, edges, size),
        resized(parts.rest, edges),
        resized(parts.is_rounded, edges),
    )


@inline
def _two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum, and exactly what the rounding has left out."""
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


@inline
def _add(parts: Parts, sums: Floats, edge: int, amount: float) -> None:
    high, carried = _two_sum(sums[edge], amount)
    low, lost = _two_sum(parts.rest[edge], carried)
    sums[edge], parts.rest[edge] = _two_sum(high, low)
    parts.is_rounded[edge] |= lost != 0
    if not sums[edge] <= LARGEST_SUM:
        sums[edge], parts.rest[edge], parts.is_rounded[edge] = LARGEST_SUM, 0.0, True


@step
def _sum_anew(parts: Parts, sums: Floats, edge: int) -> None:
    sums[edge], parts.rest[edge], parts.is_rounded[edge] = 0.0, 0.0, False
    part = first_of(parts.of_edge, edge)
    while part != END:
        _add(parts, sums, edge, parts.weight[part])
        part = next_after(parts.of_edge, part)


@kernel
def _sum_all(parts: Parts, sums: Floats) -> None:
    for edge in range(len(sums)):
        if first_of(parts.of_edge, edge) != END:
            _sum_anew(parts, sums, edge)


@step
def add_part(parts: Parts, sums: Floats, edge: int, weight: float, time: float) -> None:
    """Add to the weight of an edge."""
    if first_of(parts.of_edge, edge) == END:
        _sum_anew(parts, sums, edge)
    part = signed(parts.queue.heap[parts.queue.size[0]])
    parts.edge[part], parts.time[part], parts.weight[part] = edge, time, weight
    schedule(parts.queue, parts.time, part, True)
    add_item(parts.of_edge, edge, part)
    _add(parts, sums, edge, weight)


@step
def _forget(parts: Parts, part: int) -> None:
    remove_item(parts.of_edge, signed(parts.edge[part]), part)
    unschedule(parts.queue, parts.time, part)
    parts.queue.heap[parts.queue.size[0]] = part


@step
def take_part(parts: Parts, sums: Floats, part: int) -> bool:
    """Take a part from its edge. False if it was the last one: the weight then stays as it is."""
    edge = signed(parts.edge[part])
    _forget(parts, part)
    if first_of(parts.of_edge, edge) == END:
        return False
    _add(parts, sums, edge, -parts.weight[part])
    if parts.is_rounded[edge]:
        _sum_anew(parts, sums, edge)
    return True


@step
def drop_parts(parts: Parts, edge: int) -> None:
    """Forget all parts of an edge."""
    while first_of(parts.of_edge, edge) != END:
        _forget(parts, first_of(parts.of_edge, edge))
