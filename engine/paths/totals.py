"""The sums over all shortest paths, by slot."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from engine.arrays import Floats, Integers


@dataclass(frozen=True, slots=True)
class PathTotals:
    """In an undirected graph each `_in` array is its `_out` twin. A sum that is not kept is 0."""

    reach_out: Integers
    """How many other nodes each node reaches."""
    farness_out: Integers
    """The sum of its distances to them."""
    reach_in: Integers
    farness_in: Integers
    betweenness: Floats
    betweenness_turnover: Floats
    """See `engine.kernels.settle.Drifting`."""
    harmonic: Floats
    harmonic_turnover: Floats

    @classmethod
    def zeros(cls, size: int, *, directed: bool) -> Self:
        """The totals of a graph without edges."""
        outgoing = np.zeros((2, size), np.int64)
        incoming = np.zeros((2, size), np.int64) if directed else outgoing
        return cls(*outgoing, *incoming, *np.zeros((4, size)))

    def arrays(self) -> dict[str, Floats | Integers]:
        """Every array by its name."""
        return {field.name: getattr(self, field.name) for field in fields(self)}
