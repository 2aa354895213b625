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


class Window(NamedTuple):
    """A graph without a window has one that is not open."""

    is_open: bool
    seconds: float
    now: Floats
    """Its one entry is the event time: the newest time seen."""
    heap: Indices
    """The first `size[0]` entries are edge ids, with the edge that expires next at the top."""
    place: Indices
    """By edge id, the position in `heap`."""
    size: Integers


def new_window(seconds: float | None, now: float | None, table: EdgeColumns) -> Window:
    """A window over the edges of a table, whose column of times must be filled."""
    edges = np.flatnonzero(table.exists[: len(table.time)]).astype(np.uint32)
    heap = edges[np.argsort(table.time[edges], kind="stable")]
    place = np.zeros(len(table.time), np.uint32)
    place[heap] = np.arange(len(heap))
    time, size = np.array([NEVER if now is None else now], np.float64), np.array([len(heap)])
    return Window(bool(seconds), float(seconds or 0), time, resized(heap, len(place)), place, size)


def fitted(window: Window, table: EdgeColumns) -> Window:
    """The same window, with room for all ids of a table that has grown."""
    size = len(table.time)
    return window._replace(heap=resized(window.heap, size), place=resized(window.place, size))


@inline
def _put(window: Window, position: int, edge: int) -> None:
    window.heap[position], window.place[edge] = edge, position


@step
def _sift(window: Window, time: Floats, position: int, edge: int) -> None:
    """Put an edge where it belongs, above or below a position that is vacant."""
    heap, size = window.heap, window.size[0]
    while position and time[heap[(position - 1) // 2]] > time[edge]:
        _put(window, position, heap[(position - 1) // 2])
        position = (position - 1) // 2
    while 2 * position + 1 < size:
        child = 2 * position + 1
        if child + 1 < size and time[heap[child + 1]] < time[heap[child]]:
            child += 1
        if time[heap[child]] >= time[edge]:
            break
        _put(window, position, heap[child])
        position = child
    _put(window, position, edge)


@inline
def schedule(window: Window, time: Floats, edge: int, is_new: bool) -> None:
    """Enter an edge, or move one whose time has changed."""
    position = window.size[0] if is_new else signed(window.place[edge])
    window.size[0] += is_new
    _sift(window, time, position, signed(edge))


@inline
def unschedule(window: Window, time: Floats, edge: int) -> None:
    """Take an edge out."""
    window.size[0] -= 1
    _sift(window, time, signed(window.place[edge]), signed(window.heap[window.size[0]]))


@inline
def has_passed(window: Window, time: float) -> bool:
    """Whether a time lies before the window."""
    return bool(window.now[0] != NEVER and time <= window.now[0] - window.seconds)
