"""What one search from every node tells about a group. `in_hops` and `in_lengths` find it."""

from typing import NamedTuple

import numpy as np

from engine.runtime.arrays import Floats

WITH_ENDPOINTS, BETWEEN = range(2)


class Coverage(NamedTuple):
    """Sums over the ordered pairs that start at a node with an outgoing arc."""

    scores: Floats
    gains: Floats
    """What each node outside the group would add to the score `WITH_ENDPOINTS`."""

    @classmethod
    def zeros(cls, size: int) -> "Coverage":
        """`scores` is longer than needed, so that no two threads write to one cache line."""
        return cls(np.zeros(16), np.zeros(size))
