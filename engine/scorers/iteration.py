"""What PageRank and Katz share: both solve x = M x + 1 for a sparse M."""

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import spsolve

from engine.arrays import Floats
from engine.graph import Graph
from engine.kernels.adjacency import arc_positions

_TOLERANCE = 1e-13
"""Far below that of a tie, so that where an iteration starts never shows in the ranks."""

_MOST_STEPS = 5000


def incoming(graph: Graph) -> csr_array:
    """The weights of the arcs into each node, a row for each."""
    rows, places = graph.behind, arc_positions(graph.behind.arcs)
    starts = np.concatenate([[0], np.cumsum(rows.arcs.degree, dtype=np.int64)])
    return csr_array(
        (rows.weights[places], rows.arcs.targets[places], starts), shape=(graph.size, graph.size)
    )


def solve(matrix: csr_array, last: Floats) -> Floats:
    """Iterate from the last solution. One that hardly converges is solved directly."""
    x: Floats = np.ones(matrix.shape[0])
    x[: len(last)] = last
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(_MOST_STEPS):
            x, before = matrix @ x + 1, x
            if not np.max(np.abs(x - before) / x) >= _TOLERANCE:
                return x
    solution: Floats = spsolve((eye_array(len(x)) - matrix).tocsc(), np.ones(len(x)))
    return solution
