"""The sums over all shortest paths, from which the measures are read."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from engine.runtime.arrays import Arrays, Floats, Integers


class KeptSums(NamedTuple):
    """Which sums are kept besides farness and reach."""

    betweenness: bool
    harmonic: bool
    edge_betweenness: bool = False
    """It needs `betweenness` too."""


DISTANCES_ONLY = KeptSums(betweenness=False, harmonic=False)


@dataclass(frozen=True, slots=True)
class PathTotals:
    """By slot. In an undirected graph each `_in` array is its `_out` array. A sum not kept is 0."""

    reach_out: Integers
    """How many other nodes each node reaches."""
    farness_out: Integers
    """The sum of its distances to them."""
    reach_in: Integers
    farness_in: Integers
    betweenness: Floats
    harmonic: Floats
    betweenness_rounding: Floats
    """How much rounding error each score may hold. `RoundedScores` has the details."""
    harmonic_rounding: Floats
    edge_betweenness: Floats
    """By edge id, like its rounding error. Both are empty unless they are kept."""
    edge_betweenness_rounding: Floats

    @classmethod
    def zeros(cls, size: int, *, directed: bool, edges: int = 0) -> Self:
        """The totals of a graph without edges."""
        outgoing = np.zeros((2, size), np.int64)
        incoming = np.zeros((2, size), np.int64) if directed else outgoing
        return cls(*outgoing, *incoming, *np.zeros((4, size)), *np.zeros((2, edges)))

    @classmethod
    def of(cls, sums: Arrays, size: int, *, directed: bool, edges: int = 0) -> Self:
        """A copy of some named sums, cut or filled up to a size. A sum that is missing is 0."""
        totals = cls.zeros(size, directed=directed, edges=edges)
        for name, array in totals.arrays().items():
            if name in sums:
                array[: len(sums[name])] = sums[name][: len(array)]
        return totals

    @classmethod
    def names(cls) -> list[str]:
        """The names of the arrays."""
        return list(cls.__slots__)

    def arrays(self) -> dict[str, Any]:
        """Every array by its name."""
        return {name: getattr(self, name) for name in self.names()}
