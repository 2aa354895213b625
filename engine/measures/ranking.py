"""Turns scores into ranks that rounding cannot reorder."""

import heapq
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from engine.graph.edges import Edges
from engine.runtime.arrays import Flags, Floats, Indices, Integers

TIE_TOLERANCE = 1e-9


class RankedNode(NamedTuple):
    """A node's place under one measure."""

    node: str
    rank: int
    score: float


class RankedEdge(NamedTuple):
    """An edge's place under one measure."""

    source: str
    target: str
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


class EdgeKeys:
    """The keys of some edges. They are made only for the few edges that are asked for."""

    def __init__(self, names: Sequence[str | None], edges: Edges) -> None:
        self._names = names
        self._edges = edges

    def __getitem__(self, position: int) -> Key:
        return self._names[self._edges.tails[position]], self._names[self._edges.heads[position]]


class Ranking:
    """Competition ranks (1, 2, 2, 4), highest score first.

    A score within 1e-9 relative of the next higher one is tied with it. Ties are listed by id.
    """

    def __init__(self, keys: Keys, scores: Floats, present: Flags | None = None) -> None:
        """Rank the slots that are `present`, or all. No argument may change afterwards."""
        self._keys = keys
        self._scores = scores
        slots = np.arange(len(scores)) if present is None else np.flatnonzero(present)
        self._order = slots[np.argsort(-scores[slots])]
        ordered = scores[self._order]
        drops = ordered[:-1] - ordered[1:] > TIE_TOLERANCE * np.abs(ordered[:-1])
        self._starts = np.concatenate([[0], np.flatnonzero(drops) + 1, [len(slots)]])
        self._ties: dict[int, list[int]] = {}

    def __len__(self) -> int:
        return len(self._order)

    def at(self, slot: int) -> Place:
        """The place of the node in a slot."""
        return Place(self._keys[slot], int(self.ranks[slot]), float(self._scores[slot]))

    def among(self, slots: Sequence[int] | Indices) -> "Ranking":
        """The ranks that some of the slots have among themselves."""
        present = np.zeros(len(self._scores), np.bool_)
        present[slots] = True
        return Ranking(self._keys, self._scores, present)

    def page(self, limit: int, offset: int = 0) -> list[Place]:
        """Up to `limit` nodes, after the first `offset`."""
        end = min(offset + limit, len(self))
        items: list[Place] = []
        tie = int(self._starts.searchsorted(offset, side="right")) - 1
        while offset + len(items) < end:
            start = int(self._starts[tie])
            slots = self._first_by_id(tie, end - start)[max(offset - start, 0) :]
            items += [Place(self._keys[x], start + 1, float(self._scores[x])) for x in slots]
            tie += 1
        return items

    def _first_by_id(self, tie: int, count: int) -> list[int]:
        """The first `count` slots of a group of tied nodes, in the order of their ids.

        A group is sorted only when it is asked for, because most of a graph can be tied at 0.
        """
        if tie not in self._ties:
            slots: list[int] = self._order[self._starts[tie] : self._starts[tie + 1]].tolist()
            if len(slots) == 1:
                return slots
            if 16 * count < len(slots):
                return heapq.nsmallest(count, slots, key=self._keys.__getitem__)
            self._ties[tie] = sorted(slots, key=self._keys.__getitem__)
        return self._ties[tie][:count]

    @cached_property
    def ranks(self) -> Integers:
        """The rank in each slot, or 0 where there is no node."""
        ranks = np.zeros(len(self._scores), np.int64)
        ranks[self._order] = np.repeat(self._starts[:-1] + 1, np.diff(self._starts))
        return ranks
