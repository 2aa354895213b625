"""Closeness, scaled by the reachable part of the graph (Wasserman and Faust, 1994)."""

import numpy as np

from engine.arrays import Floats, Integers
from engine.measures.measure import Measure


def _closeness(reach: Integers, farness: Integers, node_count: int) -> Floats:
    return reach / np.maximum(farness, 1) * (reach / max(node_count - 1, 1))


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
