"""PageRank (Brin and Page, 1998), as networkx defines it.

    d, the damping factor          `alpha`
    1 / C(T), a link's share       an entry of `matrix`: the arc's share of its tail's weight
    PR, before it is scaled        `_visits`, which solves x = matrix · x + 1

The node b gets as many random jumps as a, and also half of the visits to a:

>>> from centralive import LiveGraph
>>> scores = LiveGraph([("a", "b")], directed=True).scores("pagerank", alpha=0.5)
>>> round(scores["a"], 9), round(scores["b"], 9)
(0.4, 0.6)
"""

import numpy as np

from engine.graph.adjacency import WeightedArcs, row, weight_at
from engine.graph.graph import Graph
from engine.graph.net_change import NetChange
from engine.graph.nodes import NodeTable
from engine.measures.personalization import Personalization
from engine.measures.scorer import Scorer
from engine.measures.walks.iteration import Matrix, solve, solve_from_scratch
from engine.runtime.arrays import Floats
from engine.runtime.executor import Executor
from engine.runtime.jit import kernel


class PageRank(Scorer):
    """A jump lands on every node with the same chance, also from a node without outgoing arcs.

    With a `personalization`, it lands on those nodes only (Haveliwala, 2002).

    Such jumps only multiply the solution by a constant. So the matrix leaves them out, and the
    scores are scaled to sum to 1.
    """

    def __init__(
        self,
        graph: Graph,
        nodes: NodeTable,
        executor: Executor,
        *,
        alpha: float,
        personalization: Personalization | None = None,
    ) -> None:
        super().__init__(graph, nodes, executor)
        self._starts = dict(personalization.weights) if personalization else {}
        self._alpha = alpha
        self._visits = np.empty(0)

    def refresh(self, net: NetChange | None) -> None:
        matrix = _matrix(self._graph, self._alpha)
        if not self._starts:
            self._visits = solve(matrix, self._visits)
        elif self._starts.keys() <= self._nodes.slots.keys():
            # From scratch, so that a node which no walk reaches has exactly 0.
            jumps = np.zeros(self._graph.size)
            jumps[self._nodes.slots_of(self._starts)] = list(self._starts.values())
            self._visits = solve_from_scratch(matrix, jumps / jumps.max())

    def scores(self) -> Floats:
        for node in self._starts:
            self._nodes.slot_of(node)
        present = self._nodes.present()
        visits: Floats = self._visits[: len(present)]
        return visits / max(float(visits[present].sum()), 1)


def _matrix(graph: Graph, alpha: float) -> Matrix:
    weights, sums = np.empty(0), graph.out_arcs.degree.astype(np.float64)
    if graph.table.is_weighted:
        weights, sums = np.empty(len(graph.in_arcs.targets)), np.zeros(graph.size)
        _scale_weights(graph.weighted(graph.in_rows), np.zeros(graph.size), weights, sums)
    return Matrix(graph.in_arcs, alpha / np.maximum(sums, 1), weights)


@kernel
def _scale_weights(incoming: WeightedArcs, largest: Floats, scaled: Floats, sums: Floats) -> None:
    """Divide each weight by the largest of its tail, so that their sum cannot overflow."""
    arcs = incoming.arcs
    for node in range(len(sums)):
        for position in row(arcs, node):
            tail, scaled[position] = arcs.targets[position], weight_at(incoming, position)
            largest[tail] = max(largest[tail], scaled[position])
    for node in range(len(sums)):
        for position in row(arcs, node):
            tail = arcs.targets[position]
            scaled[position] /= largest[tail]
            sums[tail] += scaled[position]
