"""PageRank."""

import numpy as np

from engine.arrays import Floats
from engine.batch import NetChange
from engine.graph import Graph
from engine.nodes import NodeTable
from engine.scorers import Scorer
from engine.scorers.iteration import incoming, solve
from engine.workers import Workers


class PageRank(Scorer):
    """Jumps, from dead ends too, land anywhere alike. That only scales the solution."""

    def __init__(self, graph: Graph, nodes: NodeTable, workers: Workers, *, alpha: float) -> None:
        super().__init__(graph, nodes, workers)
        self._alpha = alpha
        self._visits = np.empty(0)

    def refresh(self, net: NetChange | None) -> None:
        matrix = incoming(self._graph)
        tails = matrix.indices
        # Scaling each node's weights first keeps their sum a float, however large they are.
        largest = np.zeros(self._graph.size)
        np.maximum.at(largest, tails, matrix.data)
        matrix.data /= largest[tails]
        matrix.data *= self._alpha / np.bincount(tails, matrix.data)[tails]
        self._visits = solve(matrix, self._visits)

    def scores(self) -> Floats:
        present = self._nodes.present()
        visits: Floats = self._visits[: len(present)]
        return visits / max(float(visits[present].sum()), 1)
