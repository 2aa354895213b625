"""Betweenness (Freeman, 1977)."""

from engine.measures.measure import Measure


def _per_pair(node_count: int, directed: bool) -> float:
    ordered_pairs = (node_count - 1) * (node_count - 2)
    return (1 if directed else 2) / ordered_pairs if node_count > 2 else 1.0


BETWEENNESS = Measure(
    name="betweenness",
    summary="How many shortest paths between other nodes pass through a node.",
    read=lambda totals, _: totals.betweenness.copy(),
    sums=frozenset({"betweenness"}),
    normalizer=_per_pair,
)
