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
        if "_table" in self.__dict__:
            new._shared = self._table
        else:
            new._shared, new._names, new._slots = (
                self._shared,
                self._names.copy(),
                self._slots.copy(),
            )
        gone = [name for slot in changes if slot < self.size and (name := self[slot]) is not None]
        come = {name: slot for slot, name in changes.items() if name is not None}
        new.count = self.count - len(gone) + len(come)
        new._names.update(changes)
        new._slots.update(dict.fromkeys(gone))
        new._slots.update(come)
        # Copying the changes for each state must not cost more than a new table now and then.
        if len(new._names) > 8 * math.isqrt(new.size):
            new._shared, new._names, new._slots = new._table, {}, {}
        return new

    @cached_property
    def _table(self) -> _Table:
        if not self._names:
            return self._shared
        old = self._shared
        names, slots = old.names + [None] * (self.size - len(old.names)), old.slots | self._slots
        for name in [name for name, slot in self._slots.items() if slot is None]:
            del slots[name]
        for slot, renamed in self._names.items():
            names[slot] = renamed
        return _Table(names, slots, self.present)  # type: ignore[arg-type]
