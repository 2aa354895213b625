"""The ways in which an update saves work."""

from typing import NamedTuple


class Filters(NamedTuple):
    """None of these changes a result. The benchmark turns each off to show what it gives."""

    blocks: bool = True
    """Search only the biconnected component of the edge."""
    strict: bool = True
    """If betweenness is not kept, skip the nodes to which the edge gives no shorter path."""
    switching: bool = True
    """Search bottom-up where that takes fewer steps."""
    rounds: bool = True
    """After each round of searches, drop the nodes of the other side that need no more work."""
