"""Turns scores into ranks that rounding cannot reorder."""

import heapq
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from engine.graph.edges import Edges
from engine.graph.values import Node
from engine.runtime.arrays import Flags, Floats, Indices, Integers

TIE_TOLERANCE = 1e-9

LARGE = 20_000
"""For fewer nodes or edges than this, work on all of them takes about a millisecond."""

_MOST_SHORTCUTS = 8


class RankedNode(NamedTuple):
    """A node's place under one measure."""

    node: Node
    rank: int
    score: float


class RankedEdge(NamedTuple):
    """An edge's place under one measure."""

    source: Node
    target: Node
    rank: int
    score: float


Key = Any
"""What is ranked: a node's id, or the ids of an edge's source and target."""


class Place(NamedTuple):
    """The place of a node or an edge."""

    key: Key
    rank: int
    score: float

    def spelt_out(self) -> RankedNode | RankedEdge:
        """The same as users get it."""
        if isinstance(self.key, str):
            return RankedNode(*self)
        return RankedEdge(self.key[0], self.key[1], self.rank, self.score)


class Keys(Protocol):
    """The key at each position of an array of scores."""

    def __getitem__(self, position: int, /) -> Key: ...


class Selection:
    """The keys at some positions of others."""

    def __init__(self, keys: Keys, positions: Integers) -> None:
        self._keys = keys
        self._positions = positions

    def __getitem__(self, position: int) -> Key:
        return self._keys[self._positions.item(position)]


class EdgeKeys:
    """The keys of some edges. They are made only for the few edges that are asked for."""

    def __init__(self, names: Keys, edges: Edges) -> None:
        self._names = names
        self._edges = edges

    def __getitem__(self, position: int) -> Key:
        return self._names[self._edges.tails[position]], self._names[self._edges.heads[position]]


class _Sorted(NamedTuple):
    order: Integers
    starts: Integers
    """Where each group of tied places starts in `order`, and where the last one ends."""


class Ranking:
    """Competition ranks (1, 2, 2, 4), highest score first.

    A score within 1e-9 relative of the next higher one is tied with it. Ties are listed by id.
    A large ranking is sorted only if more is asked for than its leaders and a few single places.
    """

    def __init__(self, keys: Keys, scores: Floats, present: Flags | None = None) -> None:
        """Rank the slots that are `present`, or all. No argument may change afterwards."""
        self._keys = keys
        self._scores = scores
        self._present = present
        self._ties: dict[int, list[int]] = {}
        self._shortcuts_left = _MOST_SHORTCUTS if len(scores) > LARGE else 0

    def __len__(self) -> int:
        return len(self._slots)

    @property
    def settled(self) -> int:
        """How many places come before the last tie. Adding lower scores would not move them."""
        return int(self._sorted.starts[-2])

    def at(self, slot: int) -> Place:
        """The place of the node in a slot. Its rank is 0 if it is not ranked."""
        rank = self._counted_rank(slot) if self._takes_a_shortcut() else None
        rank = int(self.ranks[slot]) if rank is None else rank
        return Place(self._keys[slot], rank, float(self._scores[slot]))

    def among(self, slots: Sequence[int] | Indices) -> "Ranking":
        """The ranks that some of the slots have among themselves."""
        present = np.zeros(len(self._scores), np.bool_)
        present[slots] = True
        return Ranking(self._keys, self._scores, present)

    def page(self, limit: int, offset: int = 0) -> list[Place]:
        """Up to `limit` nodes, after the first `offset`."""
        end = min(offset + limit, len(self))
        if 8 * (end + 64) < len(self) and self._takes_a_shortcut():
            rows = self._slots[highest(self._scores[self._slots], 2 * end + 64)]
            if (leaders := Ranking(Selection(self._keys, rows), self._scores[rows])).settled >= end:
                return leaders.page(limit, offset)
        items: list[Place] = []
        starts = self._sorted.starts
        tie = int(starts.searchsorted(offset, side="right")) - 1
        while offset + len(items) < end:
            start = int(starts[tie])
            slots = self._first_by_id(tie, end - start)[max(offset - start, 0) :]
            items += [Place(self._keys[x], start + 1, float(self._scores[x])) for x in slots]
            tie += 1
        return items

    @cached_property
    def _slots(self) -> Integers:
        present = self._present
        return np.arange(len(self._scores)) if present is None else np.flatnonzero(present)

    @cached_property
    def _sorted(self) -> _Sorted:
        self._shortcuts_left = 0
        order = self._slots[np.argsort(-self._scores[self._slots])]
        ordered = self._scores[order]
        drops = ordered[:-1] - ordered[1:] > TIE_TOLERANCE * np.abs(ordered[:-1])
        return _Sorted(order, np.concatenate([[0], np.flatnonzero(drops) + 1, [len(order)]]))

    def _takes_a_shortcut(self) -> bool:
        self._shortcuts_left -= 1
        return self._shortcuts_left >= 0

    def _counted_rank(self, slot: int) -> int | None:
        """None if a score just above this one may be tied with it."""
        if self._present is not None and not self._present[slot]:
            return 0
        scores, own = self._scores[self._slots], self._scores[slot]
        above = np.count_nonzero(scores > own)
        is_clear = above == np.count_nonzero(scores > own + 2 * TIE_TOLERANCE * abs(own))
        return int(above) + 1 if is_clear else None

    def _first_by_id(self, tie: int, count: int) -> list[int]:
        """The first `count` slots of a group of tied nodes, in the order of their ids.

        A group is sorted only when it is asked for, because most of a graph can be tied at 0.
        """
        if tie not in self._ties:
            order, starts = self._sorted
            slots: list[int] = order[starts[tie] : starts[tie + 1]].tolist()
            if len(slots) == 1:
                return slots
            if 16 * count < len(slots):
                return heapq.nsmallest(count, slots, key=self._keys.__getitem__)
            self._ties[tie] = sorted(slots, key=self._keys.__getitem__)
        return self._ties[tie][:count]

    @cached_property
    def ranks(self) -> Integers:
        """The rank in each slot, or 0 where there is no node."""
        (order, starts), ranks = self._sorted, np.zeros(len(self._scores), np.int64)
        ranks[order] = np.repeat(starts[:-1] + 1, np.diff(starts))
        return ranks


def highest(scores: Floats, count: int) -> Integers:
    """The positions of that many of the highest scores, in no order."""
    if count >= len(scores):
        return np.arange(len(scores))
    return np.argpartition(scores, -count)[-count:]
