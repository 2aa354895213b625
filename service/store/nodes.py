"""The node ids of one published state of a graph."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.runtime.arrays import Flags, resized


class _Table(NamedTuple):
    names: list[str | None]
    slots: dict[str, int]
    present: Flags


class Nodes:
    """A table that states share, and the few slots that have changed since it was made.

    `names` and `slots` make a new table, and `present` copies a byte for each slot. All else takes
    constant time.
    """

    def __init__(self) -> None:
        self._shared = _Table([], {}, np.zeros(0, np.bool_))
        self._names: dict[int, str | None] = {}
        self._slots: dict[str, int | None] = {}
        self.size = self.count = 0
        """How many slots there are, and how many of them hold a node."""

    def __getitem__(self, slot: int) -> str | None:
        """The id in a slot."""
        if slot in self._names:
            return self._names[slot]
        return self._shared.names[slot] if slot < len(self._shared.names) else None

    def slot_of(self, node: str) -> int | None:
        """The slot of a node, if it exists."""
        return self._slots[node] if node in self._slots else self._shared.slots.get(node)

    @property
    def names(self) -> list[str | None]:
        """The id in each slot, or None where it is free."""
        return self._table.names

    @property
    def slots(self) -> dict[str, int]:
        """The slot of each id."""
        return self._table.slots

    @cached_property
    def present(self) -> Flags:
        """Which slots hold a node."""
        present = resized(self._shared.present, self.size)
        present[list(self._names)] = [name is not None for name in self._names.values()]
        return present

    def renamed(self, changes: Mapping[int, str | None]) -> "Nodes":
        """The state with other ids in some slots."""
        if not changes:
            return self
        new = Nodes()
        new.size = max(self.size, max(changes) + 1)
        shared, former = (
            (self._table, {}) if "_table" in vars(self) else (self._shared, self._names)
        )
        # Copying the changes for each state must not cost more than a new table now and then.
        if len(former) + len(changes) > 8 * math.isqrt(new.size):
            new._shared = _changed(shared, {**former, **changes} if former else changes, new.size)
            new.count = len(new._shared.slots)
            return new
        gone = [name for slot in changes if (name := self[slot]) is not None]
        come = {name: slot for slot, name in changes.items() if name is not None}
        new.count = self.count - len(gone) + len(come)
        new._shared, new._names = shared, {**former, **changes}
        new._slots = {**(self._slots if former else {}), **dict.fromkeys(gone), **come}
        return new

    @cached_property
    def _table(self) -> _Table:
        return _changed(self._shared, self._names, self.size) if self._names else self._shared


def _changed(old: _Table, changes: Mapping[int, str | None], size: int) -> _Table:
    names, slots = old.names + [None] * (size - len(old.names)), old.slots.copy()
    for slot in changes:
        if (gone := names[slot]) is not None:
            del slots[gone]
    for slot, name in changes.items():
        names[slot] = name
        if name is not None:
            slots[name] = slot
    present = resized(old.present, size)
    present[list(changes)] = [name is not None for name in changes.values()]
    return _Table(names, slots, present)
