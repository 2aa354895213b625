"""Node ids and the slots that they occupy in the engine's arrays."""

from collections.abc import Iterable

import numpy as np

from engine.arrays import Flags
from engine.errors import InvalidParameterError, UnknownNodeError
from engine.events import NodeId, check_id


class NodeTable:
    """Gives each node a slot. The slot of a deleted node is used again."""

    def __init__(self, names: Iterable[str | None] = ()) -> None:
        self.names = list(names)
        """The id in each slot, or None where it is free."""
        self.slots = {name: slot for slot, name in enumerate(self.names) if name is not None}
        self._free = [slot for slot, name in enumerate(self.names) if name is None]

    def __len__(self) -> int:
        return len(self.slots)

    def present(self) -> Flags:
        """Which slots hold a node."""
        present = np.ones(len(self.names), np.bool_)
        present[self._free] = False
        return present

    def slot_of(self, node: NodeId) -> int:
        """The slot of a node that a user names."""
        if (name := check_id(node, "node")) not in self.slots:
            raise UnknownNodeError(f"The graph has no node {name!r}. Ids are exact text.")
        return self.slots[name]

    def slots_of(self, nodes: Iterable[NodeId]) -> list[int]:
        """The slots of a group that a user names."""
        if not (
            slots := [self.slot_of(node) for node in ([nodes] if isinstance(nodes, str) else nodes)]
        ):
            raise InvalidParameterError("The group is empty. Name at least one node.")
        return slots

    def add(self, name: str) -> int:
        """Give a slot to an id that has none."""
        if self._free:
            slot = self._free.pop()
            self.names[slot] = name
        else:
            slot = len(self.names)
            self.names.append(name)
        self.slots[name] = slot
        return slot

    def remove(self, name: str) -> int:
        """Free an id's slot and return it."""
        slot = self.slots.pop(name)
        self.names[slot] = None
        self._free.append(slot)
        return slot
