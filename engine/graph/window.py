"""A sliding window of event time. An edge that is not inserted again within it expires.

The edges wait in a binary heap, ordered by the time of their latest insert. Each edge knows its
place in the heap, so inserting it again moves its entry and never adds one.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.graph.edge_table import EdgeColumns
from engine.runtime.arrays import Floats, Indices, Integers, resized
from engine.runtime.jit import inline, signed, step

NEVER = -math.inf
"""The event time before any time is known."""


class Queue(NamedTuple):
    """Items by their times, which are kept elsewhere."""

    heap: Indices
    """The first `size[0]` entries are items, with the one that expires next at the top."""
    place: Indices
    """By item, the position in `heap`."""
    size: Integers


class Window(NamedTuple):
    """A graph without a window has one that is not open."""

    is_open: bool
    seconds: float
    now: Floats
    """Its one entry is the event time: the newest time seen."""
    edges: Queue


def new_window(seconds: float | None, now: float | None, table: EdgeColumns) -> Window:
    """A window over the edges of a table, whose column of times must be filled."""
    time = np.array([NEVER if now is None else now], np.float64)
    queue = new_queue(table.time, np.flatnonzero(table.exists[: len(table.time)]))
    return Window(bool(seconds), float(seconds or 0), time, queue)


def new_queue(times: Floats, items: Integers) -> Queue:
    """A queue of some items, with room for all that `times` has."""
    heap = items[np.argsort(times[items], kind="stable")].astype(np.uint32)
    place = np.zeros(len(times), np.uint32)
    place[heap] = np.arange(len(heap))
    return Queue(resized(heap, len(place)), place, np.array([len(heap)]))


def fitted(queue: Queue, size: int) -> Queue:
    """The same queue, with room for that many items."""
    return Queue(resized(queue.heap, size), resized(queue.place, size), queue.size)


def oldest_time(queue: Queue, times: Floats) -> float:
    """The time of the item that expires next, or infinity."""
    return float(times[queue.heap[0]]) if queue.size[0] else math.inf


@inline
def _put(queue: Queue, position: int, item: int) -> None:
    queue.heap[position], queue.place[item] = item, position


@step
def _sift(queue: Queue, time: Floats, position: int, item: int) -> None:
    """Put an item where it belongs, above or below a position that is vacant."""
    heap, size = queue.heap, queue.size[0]
    while position and time[heap[(position - 1) // 2]] > time[item]:
        _put(queue, position, heap[(position - 1) // 2])
        position = (position - 1) // 2
    while 2 * position + 1 < size:
        child = 2 * position + 1
        if child + 1 < size and time[heap[child + 1]] < time[heap[child]]:
            child += 1
        if time[heap[child]] >= time[item]:
            break
        _put(queue, position, heap[child])
        position = child
    _put(queue, position, item)


@inline
def schedule(queue: Queue, time: Floats, item: int, is_new: bool) -> None:
    """Enter an item, or move one whose time has changed."""
    position = queue.size[0] if is_new else signed(queue.place[item])
    queue.size[0] += is_new
    _sift(queue, time, position, signed(item))


@inline
def unschedule(queue: Queue, time: Floats, item: int) -> None:
    """Take an item out."""
    queue.size[0] -= 1
    _sift(queue, time, signed(queue.place[item]), signed(queue.heap[queue.size[0]]))


@inline
def has_passed(window: Window, time: float) -> bool:
    """Whether a time lies before the window."""
    return bool(window.now[0] != NEVER and time <= window.now[0] - window.seconds)


@inline
def next_expired(window: Window, queue: Queue, time: Floats) -> int:
    """The oldest item of a queue if the window has passed it, and otherwise -1."""
    return (
        signed(queue.heap[0]) if queue.size[0] and has_passed(window, time[queue.heap[0]]) else -1
    )
