"""What the engine needs to know about a measure."""

from collections.abc import Callable
from dataclasses import dataclass

from engine.arrays import Floats
from engine.paths.totals import PathTotals


def _already_normalized(node_count: int, directed: bool) -> float:
    return 1.0


@dataclass(frozen=True, slots=True)
class Measure:
    """A score for every node, read from the sums over all shortest paths."""

    name: str
    summary: str
    read: Callable[[PathTotals, int], Floats]
    """The score in each slot, given the totals and the number of nodes."""
    sums: frozenset[str] = frozenset()
    """The totals that it needs besides reach and farness, which are always kept."""
    normalizer: Callable[[int, bool], float] = _already_normalized
    """The factor for `normalized=True`, given the node count and whether edges are directed."""
