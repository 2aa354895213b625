"""Degree centrality: the number of edges at a node, divided by the number of other nodes."""

import numpy as np

from engine.measures.measure import Measure
from engine.measures.scorer import Scorer
from engine.runtime.arrays import Floats

DEGREE = Measure(
    name="degree",
    summary="How many ties a node has, per other node.",
    scorer=f"{__name__}:Degree",
)


class Degree(Scorer):
    """The graph already counts each node's arcs, so there is nothing to keep."""

    def scores(self) -> Floats:
        graph, others = self._graph, len(self._nodes) - 1
        degree = graph.out_arcs.degree + graph.in_arcs.degree * np.uint32(graph.directed)
        return degree / others if others > 0 else np.ones(graph.size)
