"""The measures that are read from the path totals.

Betweenness is Freeman's (1977), and that of edges is Girvan and Newman's (2002). Harmonic
centrality is that of Marchiori and Latora (2000). Closeness is scaled by the reachable part of the
graph, as in Wasserman and Faust (1994):

    C(x) = r / f * r / (n - 1)

    r, the other nodes that reach x       `reach_in`
    f, the sum of their distances to x    `farness_in`

>>> from centralive import LiveGraph
>>> LiveGraph([("a", "b"), ("b", "c")], directed=True).scores("closeness")
{'a': 0.0, 'b': 0.5, 'c': 0.6666666666666666}
"""

import numpy as np

from engine.measures.measure import Measure
from engine.runtime.arrays import Floats, Integers


def _per_pair(node_count: int, directed: bool) -> float:
    ordered_pairs = (node_count - 1) * (node_count - 2)
    return (1 if directed else 2) / ordered_pairs if node_count > 2 else 1.0


def _closeness(reach: Integers, farness: Integers, node_count: int) -> Floats:
    return reach / np.where(reach, farness, 1) * (reach / max(node_count - 1, 1))


BETWEENNESS = Measure(
    name="betweenness",
    summary="How many shortest paths between other nodes pass through a node.",
    read=lambda totals, _: totals.betweenness.copy(),
    sums=frozenset({"betweenness"}),
    normalizer=_per_pair,
)

EDGE_BETWEENNESS = Measure(
    name="edge_betweenness",
    summary="How many shortest paths run along an edge.",
    read=lambda totals, _: totals.edge_betweenness.copy(),
    sums=frozenset({"betweenness", "edge_betweenness"}),
    normalizer=lambda count, directed: (1 if directed else 2) / max(count * (count - 1), 1),
    on_edges=True,
)

CLOSENESS = Measure(
    name="closeness",
    summary="How near a node is to the nodes that reach it.",
    read=lambda totals, node_count: _closeness(totals.reach_in, totals.farness_in, node_count),
)

CLOSENESS_OUT = Measure(
    name="closeness_out",
    summary="How near a node is to the nodes that it reaches.",
    read=lambda totals, node_count: _closeness(totals.reach_out, totals.farness_out, node_count),
)

HARMONIC = Measure(
    name="harmonic",
    summary="The sum of 1 / distance from every other node.",
    read=lambda totals, _: totals.harmonic.copy(),
    sums=frozenset({"harmonic"}),
    normalizer=lambda node_count, _: 1 / max(node_count - 1, 1),
)
