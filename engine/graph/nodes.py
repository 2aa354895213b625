"""Node ids and the slots that they occupy in the engine's arrays."""

from collections.abc import Iterable, Mapping

import numpy as np

from engine.errors import InvalidParameterError, UnknownNodeError
from engine.graph.attributes import Attributes
from engine.graph.events import NodeId, check_id
from engine.runtime.arrays import Flags, resized


class NodeTable:
    """Gives each node a slot. The slot of a deleted node is used again."""

    def __init__(
        self, names: Iterable[str | None] = (), attributes: Mapping[int, Attributes] | None = None
    ) -> None:
        self.names = list(names)
        """The id in each slot, or None where it is free."""
        self.attributes = dict(attributes or {})
        """By slot, for the nodes that have any."""
        self.slots = {name: slot for slot, name in enumerate(self.names) if name is not None}
        self._free = [slot for slot, name in enumerate(self.names) if name is None]
        self.exists = np.ones(len(self.names), np.bool_)
        """By slot. It may be longer than `names`."""
        self.exists[self._free] = False

    def __len__(self) -> int:
        return len(self.slots)

    def present(self) -> Flags:
        """Which slots hold a node."""
        return self.exists[: len(self.names)].copy()

    def order(self) -> tuple[list[int], list[int]]:
        """The slots in the order in which their nodes came, and the free ones."""
        return list(self.slots.values()), self._free.copy()

    def set_order(self, used: list[int], free: list[int]) -> None:
        """Take over the `order` of a table that has the same names."""
        self.slots.clear()
        self.slots.update((str(self.names[slot]), slot) for slot in used)
        self._free = free

    def slot_of(self, node: NodeId) -> int:
        """The slot of a node that a user names."""
        if (name := check_id(node, "node")) not in self.slots:
            message = f"The graph has no node {name!r}. Ids are exact text."
            raise UnknownNodeError(message).about(name)
        return self.slots[name]

    def attributes_of(self, node: str) -> Attributes:
        """Those of a node. One that does not exist has none."""
        return self.attributes.get(self.slots.get(node, -1), {})

    def slots_of(self, nodes: Iterable[NodeId]) -> list[int]:
        """The slots of a group that a user names."""
        if not (
            slots := [self.slot_of(node) for node in ([nodes] if isinstance(nodes, str) else nodes)]
        ):
            raise InvalidParameterError("The group is empty. Name at least one node.")
        return slots

    def reserve(self, names: list[str]) -> list[int]:
        """Give slots to ids that have none. The events that insert them then set `exists`."""
        reused = [self._free.pop() for _ in names[: len(self._free)]]
        for slot, name in zip(reused, names, strict=False):
            self.names[slot] = name
        slots = [*reused, *range(len(self.names), len(self.names) + len(names) - len(reused))]
        self.names += names[len(reused) :]
        self.slots.update(zip(names, slots, strict=True))
        if len(self.names) > len(self.exists):
            self.exists = resized(self.exists, len(self.names) * 5 // 4 + 16)
        return slots

    def free(self, slots: list[int]) -> dict[int, None]:
        """Free the slots of nodes that no longer exist, and return them."""
        for name in sorted(str(self.names[slot]) for slot in slots):
            self._free.append(slot := self.slots.pop(name))
            self.names[slot] = None
        return dict.fromkeys(slots)
