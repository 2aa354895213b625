"""PageRank."""

import numpy as np

from engine.graph.graph import Graph
from engine.graph.net_change import NetChange
from engine.graph.nodes import NodeTable
from engine.measures.scorer import Scorer
from engine.measures.walks.iteration import incoming, solve
from engine.runtime.arrays import Floats
from engine.runtime.executor import Executor


class PageRank(Scorer):
    """Jumps, from dead ends too, land anywhere alike. That only scales the solution."""

    def __init__(self, graph: Graph, nodes: NodeTable, executor: Executor, *, alpha: float) -> None:
        super().__init__(graph, nodes, executor)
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
