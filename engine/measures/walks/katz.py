"""Katz centrality (Katz, 1953), as networkx defines it: x = alpha · Aᵀ x + 1, scaled to length 1.

    the attenuation factor            `alpha`
    Aᵀ, without weights               `adjacency`
    λ, the largest eigenvalue of A    `radius`
    x, before it is scaled            `_walks`

One walk of length 1 ends at b, so its score is 1 + alpha times that of a:

>>> from centralive import LiveGraph
>>> scores = LiveGraph([("a", "b")], directed=True).scores("katz", alpha=0.5)
>>> round(scores["b"] / scores["a"], 9)
1.5
"""

import contextlib
import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, eigs

from engine.errors import DivergenceError
from engine.graph.adjacency import arc_positions
from engine.graph.graph import Graph
from engine.graph.net_change import NetChange
from engine.graph.nodes import NodeTable
from engine.measures.scorer import Scorer
from engine.measures.walks.iteration import QUICK, Matrix, solve, solve_by
from engine.runtime.arrays import Floats
from engine.runtime.executor import Executor

_DENSE_UP_TO = 200


class Katz(Scorer):
    """The sum over all walks converges only if `alpha` is below 1 / λ. If not, `scores` raises."""

    def __init__(self, graph: Graph, nodes: NodeTable, executor: Executor, *, alpha: float) -> None:
        super().__init__(graph, nodes, executor)
        self._alpha = alpha
        self._walks = np.empty(0)
        self._failure = ""

    def refresh(self, net: NetChange | None) -> None:
        graph, alpha = self._graph, self._alpha
        matrix = Matrix(graph.in_arcs, np.full(graph.size, alpha, np.float64), np.empty(0))
        if len(self._walks) and not self._failure:
            # Finding λ costs more than a solution. And a positive solution proves that alpha · λ
            # is at most 1 - 1 / its largest entry (Collatz and Wielandt).
            with contextlib.suppress(DivergenceError):
                if (walks := solve_by(QUICK, matrix, self._walks)).max() < 1e8:
                    self._walks = walks
                    return
        ceiling = min(graph.out_arcs.degree.max(), graph.in_arcs.degree.max())
        radius = 0 if alpha * ceiling < 1 - 1e-9 else _largest_eigenvalue(_adjacency(graph))
        self._failure = ""
        if alpha * radius >= 1 - 1e-9:
            self._failure = (
                f"katz does not converge on this graph with alpha {alpha:g}. "
                f"The largest alpha that does is {_just_below(1 / radius)}."
            )
            return
        try:
            self._walks = solve(matrix, self._walks)
        except DivergenceError as error:
            self._failure = f"katz has no scores on this graph with alpha {alpha:g}. {error}"

    def scores(self) -> Floats:
        if self._failure:
            raise DivergenceError(self._failure)
        present = self._nodes.present()
        walks: Floats = self._walks[: len(present)] / self._walks.max()
        return walks / (float(np.linalg.norm(walks[present])) or 1)


def _adjacency(graph: Graph) -> csr_array:
    tails = graph.in_arcs.targets[arc_positions(graph.in_arcs)]
    starts = np.concatenate([[0], np.cumsum(graph.in_arcs.degree, dtype=np.int64)])
    return csr_array((np.ones(len(tails)), tails, starts), shape=(graph.size, graph.size))


def _largest_eigenvalue(adjacency: csr_array) -> float:
    """Only the arcs inside strongly connected components affect it, so the rest is dropped."""
    _, component = connected_components(adjacency, connection="strong")
    cyclic = np.flatnonzero(np.bincount(component)[component] > 1)
    arcs = adjacency[cyclic][:, cyclic].tocoo()
    arcs.data *= component[cyclic][arcs.row] == component[cyclic][arcs.col]
    if len(cyclic) <= _DENSE_UP_TO:
        return float(np.abs(np.linalg.eigvals(arcs.toarray())).max(initial=0))
    matrix, x = arcs.tocsr(), np.ones(len(cyclic))
    with contextlib.suppress(ArpackError):
        return float(eigs(matrix, 1, which="LR", v0=x, maxiter=100, tol=1e-10)[0][0].real)
    # On a long, thin graph the eigenvalues are too close together for that method. So we find an
    # upper bound (Collatz and Wielandt), and then the eigenvalue nearest to it. That needs a
    # factorisation, which is cheap for such a graph.
    for _ in range(2000):
        x = np.maximum((matrix @ x + x) / x.max(), 1e-200)
    bound = float(np.max(matrix @ x / x))
    with contextlib.suppress(ArpackError, RuntimeError):
        return float(eigs(matrix, 1, sigma=bound * (1 + 1e-6), maxiter=300, tol=1e-10)[0][0].real)
    return bound


def _just_below(limit: float) -> str:
    """Three digits, rounded down, so that the number can be used as it is printed."""
    unit = 10.0 ** (math.floor(math.log10(limit * (1 - 1e-6))) - 2)
    return f"{math.floor(limit * (1 - 1e-6) / unit) * unit:.3g}"
