"""The node attributes of one published state of a graph."""

import math
from collections.abc import ItemsView, Iterator, Mapping, ValuesView
from functools import cached_property

from engine.graph.attributes import Attributes, Where

_MOST_FILTERS = 16


class AttributeTable(Mapping[int, Attributes]):
    """By slot, for the nodes that have any: a table that states share, and the changes since.

    Going through all of it makes a new table. A change, a look-up and a repeated filter do not.
    """

    def __init__(self, shared: dict[int, Attributes] | None = None) -> None:
        self._shared = shared or {}
        self._passing: dict[Where, list[int]] = {}
        """For the latest filters, the slots that pass in the shared table."""
        self._changes: dict[int, Attributes] = {}
        """An empty item stands for a node that has none any more."""

    def __getitem__(self, slot: int) -> Attributes:
        if found := self._changes.get(slot, self._shared.get(slot)):
            return found
        raise KeyError(slot)

    def __iter__(self) -> Iterator[int]:
        return iter(self._whole)

    def __len__(self) -> int:
        return len(self._whole)

    def items(self) -> ItemsView[int, Attributes]:
        return self._whole.items()

    def values(self) -> ValuesView[Attributes]:
        return self._whole.values()

    def changed(self, changes: Mapping[int, Attributes]) -> "AttributeTable":
        """The state in which some nodes have other attributes."""
        if not changes:
            return self
        new = AttributeTable(self._shared)
        new._passing, new._changes = self._passing, {**self._changes, **changes}
        # Copying the changes for each state must not cost more than a new table now and then.
        if len(new._changes) > 8 * math.isqrt(len(self._shared)):
            return AttributeTable(new._whole)
        return new

    def slots_where(self, where: Where) -> list[int]:
        """The nodes that pass a filter."""
        if (passing := self._passing.get(where)) is None:
            if len(self._passing) >= _MOST_FILTERS:
                self._passing.clear()
            passing = self._passing[where] = where.slots_in(self._shared)
        return [x for x in passing if x not in self._changes] + where.slots_in(self._changes)

    def unknown_name(self, where: Where) -> str | None:
        """A name in a filter that no node has."""
        return None if not where or self.slots_where(where) else where.unknown_name(self)

    @cached_property
    def _whole(self) -> dict[int, Attributes]:
        if not self._changes:
            return self._shared
        whole = self._shared | self._changes
        for slot in (slot for slot, each in self._changes.items() if not each):
            del whole[slot]
        return whole
