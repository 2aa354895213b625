"""Edges as plain arrays, for storing them or handing them to another process."""

from typing import Any, NamedTuple, Self

import numpy as np

from engine.runtime.arrays import Flags, Floats, Indices, Integers

Edge = tuple[int, int]
"""The slots of a tail and a head. An undirected edge has its lower slot first."""


class Edges(NamedTuple):
    """Some edges, a row for each. A column that the graph does not use is None."""

    ids: Indices
    """An edge keeps its id for as long as it exists. After that, a new edge may get it."""
    tails: Indices
    heads: Indices
    weights: Floats
    times: Floats | None = None
    """Under a window, when each was last inserted. Minus infinity until any time is known."""
    lengths: Floats | None = None

    @classmethod
    def between(cls, tails: Indices, heads: Indices, weights: Floats | None = None) -> Self:
        """Distinct edges, numbered in their order. They weigh 1 by default."""
        ids = np.arange(len(tails), dtype=np.uint32)
        return cls(ids, tails, heads, np.ones(len(ids)) if weights is None else weights)

    @classmethod
    def none(cls) -> Self:
        """No edges."""
        return cls.between(*np.empty((2, 0), np.uint32))

    def select(self, rows: Flags | Integers | slice) -> Self:
        """Some of the rows."""
        columns: list[Any] = [None if column is None else column[rows] for column in self]
        return type(self)(*columns)
