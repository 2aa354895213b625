"""What a leaderboard ranks: nodes or edges. Each has a position in the array of scores."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np

from engine.graph.edges import Edges
from engine.measures.ranking import EdgeKeys, Key
from engine.runtime.arrays import Flags, Integers, edge_keys
from service.store.nodes import Nodes


class Subjects(Protocol):
    """The nodes or the edges of one state of a graph."""

    nodes: Nodes

    def __getitem__(self, position: int, /) -> Key: ...

    def position(self, key: Key) -> int | None:
        """Where one is, if it exists."""

    def at(self, nodes: Iterable[str]) -> Sequence[int]:
        """The positions of some nodes, or of the edges that touch any of them."""

    def among(self, nodes: Iterable[str]) -> Sequence[int]:
        """The positions of some nodes, or of the edges between them."""


class NodeSubjects:
    """A node's position is its slot."""

    def __init__(self, nodes: Nodes) -> None:
        self.nodes = nodes

    def __getitem__(self, position: int) -> Key:
        return self.nodes[position]

    def position(self, key: Key) -> int | None:
        return self.nodes.slot_of(key)

    def at(self, nodes: Iterable[str]) -> Sequence[int]:
        return _slots_of(nodes, self.nodes)

    among = at


class SomeNodes:
    """A node's position is that of its slot among some slots, which are in order."""

    def __init__(self, nodes: Nodes, slots: Integers) -> None:
        self.nodes = nodes
        self._slots = slots

    def __getitem__(self, position: int) -> Key:
        return self.nodes[self._slots.item(position)]

    def position(self, key: Key) -> int | None:
        if (slot := self.nodes.slot_of(key)) is None:
            return None
        place = int(self._slots.searchsorted(slot))
        return place if place < len(self._slots) and self._slots[place] == slot else None

    def at(self, nodes: Iterable[str]) -> Sequence[int]:
        return [place for place in map(self.position, set(nodes)) if place is not None]

    among = at


class EdgeSubjects(EdgeKeys):
    """An edge's position is its row."""

    def __init__(self, nodes: Nodes, edges: Edges) -> None:
        super().__init__(nodes, edges)
        self.nodes = nodes

    @classmethod
    def of(cls, pairs: Sequence[Sequence[str]]) -> Self:
        """The edges between some pairs of ids, in that order."""
        ends = [end for pair in pairs for end in pair]
        nodes = Nodes().renamed(dict(enumerate(dict.fromkeys(ends))))
        slots = np.array([nodes.slots[end] for end in ends], np.uint32)
        return cls(nodes, Edges.between(slots[::2], slots[1::2]))

    def position(self, key: Key) -> int | None:
        if None in (ends := list(map(self.nodes.slot_of, key))):
            return None
        keys, rows = self._index
        wanted = edge_keys(*np.array(ends, np.uint32).reshape(2, 1))[0]
        place = int(keys.searchsorted(wanted))
        return int(rows[place]) if place < len(keys) and keys[place] == wanted else None

    def at(self, nodes: Iterable[str]) -> Sequence[int]:
        return self._rows_with(nodes, np.logical_or)

    def among(self, nodes: Iterable[str]) -> Sequence[int]:
        return self._rows_with(nodes, np.logical_and)

    @cached_property
    def _index(self) -> tuple[Any, Integers]:
        keys = edge_keys(self._edges.tails, self._edges.heads)
        rows = np.argsort(keys, kind="stable")
        return keys[rows], rows

    def _rows_with(self, nodes: Iterable[str], ends: np.ufunc) -> list[int]:
        if not (slots := _slots_of(nodes, self.nodes)):
            return []
        flags: Flags = np.zeros(self.nodes.size, np.bool_)
        flags[slots] = True
        return np.flatnonzero(ends(flags[self._edges.tails], flags[self._edges.heads])).tolist()


def fields_of(key: Key) -> dict[str, Any]:
    """A key as the fields that it has in an answer."""
    return {"node": key} if isinstance(key, str) else {"source": key[0], "target": key[1]}


def _slots_of(nodes: Iterable[str], known: Nodes) -> list[int]:
    return [slot for slot in map(known.slot_of, set(nodes)) if slot is not None]
