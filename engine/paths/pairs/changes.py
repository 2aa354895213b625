"""A set of small numbers that is listed and emptied in the time of its size."""

from typing import NamedTuple

import numpy as np

from engine.paths.pairs.instructions import atomic_add
from engine.runtime.arrays import Flags, Indices, Integers, resized
from engine.runtime.jit import inline


class Changes(NamedTuple):
    """Threads that note the same item at once may list it twice."""

    is_noted: Flags
    items: Indices
    size: Integers
    """One number. If it is above the length of `items`, the set stands for all numbers."""


def no_changes(room: int) -> Changes:
    """An empty set for the numbers below `room`."""
    return Changes(np.zeros(room, np.bool_), np.empty(room, np.uint32), np.zeros(1, np.int64))


def with_room(changes: Changes, room: int) -> Changes:
    """The same set, for more numbers."""
    grown = Changes(resized(changes.is_noted, room), resized(changes.items, room), changes.size)
    if changes.size[0] > len(changes.items):
        note_all(grown)
    return grown


def note_all(changes: Changes) -> None:
    """Make the set stand for all numbers."""
    changes.is_noted[:] = True
    changes.size[0] = len(changes.items) + 1


def take(changes: Changes) -> Integers | None:
    """Empty the set, and return its items in order, or None for all numbers."""
    size, changes.size[0] = changes.size.item(), 0
    if size > len(changes.items):
        changes.is_noted[:] = False
        return None
    items = np.sort(changes.items[:size]).astype(np.int64)
    changes.is_noted[items] = False
    return items if size < 2 else items[np.append(True, items[1:] != items[:-1])]


@inline
def note(changes: Changes, item: int) -> None:
    """Add an item."""
    if not changes.is_noted[item]:
        changes.is_noted[item] = True
        place = atomic_add(changes.size, 0, 1)
        if place < len(changes.items):
            changes.items[place] = item
