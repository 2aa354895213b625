"""Harmonic centrality (Marchiori and Latora, 2000)."""

from engine.measures.measure import Measure

HARMONIC = Measure(
    name="harmonic",
    summary="The sum of 1 / distance from every other node.",
    read=lambda totals, _: totals.harmonic.copy(),
    sums=frozenset({"harmonic"}),
    normalizer=lambda node_count, _: 1 / max(node_count - 1, 1),
)
