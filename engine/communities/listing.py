"""One state of a graph's communities, by node id."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from engine.communities.state import Groups
from engine.errors import UnknownCommunityError
from engine.graph.values import Node
from engine.runtime.arrays import Flags, Indices, Integers


@dataclass(frozen=True, slots=True)
class Community:
    """A group of nodes that are densely connected."""

    id: int
    nodes: list[Node]
    """Sorted by id."""
    density: float
    """The share of its pairs of nodes that have an edge."""


class Listing:
    """Communities, the largest first and then by id. Answers are computed on first use."""

    def __init__(self, groups: Groups, names: Sequence[str | None], present: Flags) -> None:
        """None of the arguments may change afterwards."""
        self._groups = groups
        self._names = cast(Sequence[str], names)
        self._present = present
        self._ends = np.cumsum(groups.sizes)
        order = np.lexsort((groups.ids, -groups.sizes))
        self._index: dict[int, int] = dict(
            zip(groups.ids[order].tolist(), order.tolist(), strict=True)
        )

    @property
    def ids(self) -> list[int]:
        """Every community's id."""
        return list(self._index)

    def __getitem__(self, community: int) -> Community:
        slots = self.slots(community).tolist()
        inner, pairs = self._groups.inner[self._index[community]], len(slots) * (len(slots) - 1) / 2
        return Community(community, sorted(self._names[x] for x in slots), float(inner / pairs))

    def slots(self, community: int) -> Indices:
        """The slots of a community's members."""
        if community not in self._index:
            raise UnknownCommunityError(
                f"There is no community {community!r}. It may have merged or dissolved."
            )
        index = self._index[community]
        return self._groups.members[
            self._ends[index] - self._groups.sizes[index] : self._ends[index]
        ]

    def ids_at(self, slot: int) -> list[int]:
        """The communities of one node."""
        slots, ids = self._by_slot
        found: list[int] = ids[slice(*slots.searchsorted((slot, slot + 1)))].tolist()
        return found

    @cached_property
    def outliers(self) -> list[str]:
        """The nodes that are in no community, sorted."""
        slots = np.flatnonzero(self._present & (self._counts == 0))
        return sorted(self._names[slot] for slot in slots.tolist())

    @cached_property
    def bridges(self) -> list[int]:
        """The slots of the nodes in several communities, by falling count and then by id."""
        counts = self._counts.tolist()
        slots: list[int] = np.flatnonzero(self._counts > 1).tolist()
        return sorted(slots, key=lambda slot: (-counts[slot], self._names[slot]))

    @cached_property
    def sets(self) -> dict[int, frozenset[str]]:
        """Each community's members."""
        name = self._names.__getitem__
        return {each: frozenset(map(name, self.slots(each).tolist())) for each in self._index}

    @cached_property
    def _counts(self) -> Integers:
        return np.bincount(self._groups.members, minlength=len(self._names))

    @cached_property
    def _by_slot(self) -> tuple[Integers, Integers]:
        ids, sizes, _, members = self._groups
        each_id, each_size = np.repeat(ids, sizes), np.repeat(sizes, sizes)
        order = np.lexsort((each_id, -each_size, members))
        return members[order].astype(np.int64), each_id[order]
