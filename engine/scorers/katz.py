"""Katz centrality."""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, eigs

from engine.arrays import Floats
from engine.batch import NetChange
from engine.errors import DivergenceError
from engine.graph import Graph
from engine.nodes import NodeTable
from engine.scorers import Scorer
from engine.scorers.iteration import incoming, solve
from engine.workers import Workers

_DENSE_UP_TO = 200


class Katz(Scorer):
    """The sum converges only for an `alpha` below 1 over the adjacency's largest eigenvalue."""

    def __init__(self, graph: Graph, nodes: NodeTable, workers: Workers, *, alpha: float) -> None:
        super().__init__(graph, nodes, workers)
        self._alpha = alpha
        self._walks = np.empty(0)
        self._failure = ""

    def refresh(self, net: NetChange | None) -> None:
        adjacency, alpha = incoming(self._graph), self._alpha
        adjacency.data[:] = 1
        ceiling = min(self._graph.ahead.arcs.degree.max(), self._graph.behind.arcs.degree.max())
        radius = 0 if alpha * ceiling < 1 - 1e-9 else _largest_eigenvalue(adjacency, float(ceiling))
        self._failure = ""
        if alpha * radius >= 1 - 1e-9:
            self._failure = (
                f"katz does not converge on this graph with alpha {alpha:g}. "
                f"The largest alpha that does is {_just_below(1 / radius)}."
            )
        elif np.isfinite(walks := solve(alpha * adjacency, self._walks)).all():
            self._walks = walks
        else:
            self._failure = f"katz overflows on this graph with alpha {alpha:g}. Use a smaller one."

    def scores(self) -> Floats:
        if self._failure:
            raise DivergenceError(self._failure)
        present = self._nodes.present()
        walks: Floats = self._walks[: len(present)] / self._walks.max()
        return walks / (float(np.linalg.norm(walks[present])) or 1)


def _largest_eigenvalue(adjacency: csr_array, ceiling: float) -> float:
    """Only arcs on cycles count. Where the solver fails, as on a ring, the degree bounds it."""
    _, component = connected_components(adjacency, connection="strong")
    cyclic = np.flatnonzero(np.bincount(component)[component] > 1)
    arcs = adjacency[cyclic][:, cyclic].tocoo()
    arcs.data *= component[cyclic][arcs.row] == component[cyclic][arcs.col]
    if len(cyclic) <= _DENSE_UP_TO:
        return float(np.abs(np.linalg.eigvals(arcs.toarray())).max(initial=0))
    try:
        found = eigs(arcs.tocsr(), 1, which="LR", v0=np.ones(len(cyclic)), maxiter=300, tol=1e-10)
    except ArpackError:
        return min(ceiling, float(arcs.sum(axis=0).max()), float(arcs.sum(axis=1).max()))
    return float(found[0][0].real)


def _just_below(limit: float) -> str:
    """Three digits, rounded down, so that the number can be used as it is printed."""
    unit = 10.0 ** (math.floor(math.log10(limit * (1 - 1e-6))) - 2)
    return f"{math.floor(limit * (1 - 1e-6) / unit) * unit:.3g}"
