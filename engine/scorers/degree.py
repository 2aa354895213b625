"""Degree centrality."""

import numpy as np

from engine.arrays import Floats
from engine.scorers import Scorer


class Degree(Scorer):
    """The graph already counts each node's arcs, so there is nothing to keep."""

    def scores(self) -> Floats:
        graph, others = self._graph, len(self._nodes) - 1
        degree = graph.ahead.arcs.degree + graph.behind.arcs.degree * np.uint32(graph.directed)
        return degree / others if others > 0 else np.ones(graph.size)
