"""Degree centrality, as networkx defines it: a node's edges, divided by the number of other nodes.

>>> from centralive import LiveGraph
>>> LiveGraph([("a", "b"), ("b", "c")]).scores("degree")
{'a': 0.5, 'b': 1.0, 'c': 0.5}
"""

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
