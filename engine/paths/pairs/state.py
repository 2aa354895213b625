"""The arrays that the kernels for pairs share."""

from typing import NamedTuple

from engine.paths.pairs.changes import Changes
from engine.runtime.arrays import Distances, Indices, Integers

NO_PATH = -1
CLOSED = 2**30
"""The radius of a ball that holds all that its end can reach."""


class Pairs(NamedTuple):
    """What the latest search of each pair has found."""

    ends: Indices
    """The slot at each end. Pair p has the ends 2p and 2p + 1."""
    distance: Distances
    """By pair, or `NO_PATH`."""
    radius: Distances
    """By end, the radius of the ball to store around it."""


class Tally(NamedTuple):
    """Sums over the pairs of the share of their shortest paths, and of its square, in `ONE`s."""

    shares: Integers
    squares: Integers
    changed: Changes
