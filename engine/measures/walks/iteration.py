"""What PageRank and Katz share: both solve x = M x + b for a sparse M."""

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import bicgstab

from engine.errors import DivergenceError
from engine.graph.adjacency import arc_positions
from engine.graph.graph import Graph
from engine.runtime.arrays import Floats

_TOLERANCE = 1e-13
"""Far below the tolerance of a tie, so that the start of an iteration never affects the ranks."""

_NEGLIGIBLE = 1e-15
"""Where b has zeros, an entry can be this small. It need not settle to the last digit."""

_QUICK_STEPS = 300
_MOST_STEPS = 50_000
"""Enough for PageRank at its largest alpha."""


def incoming(graph: Graph) -> csr_array:
    """The weights of the arcs into each node, a row for each."""
    rows, places = graph.in_rows, arc_positions(graph.in_arcs)
    starts = np.concatenate([[0], np.cumsum(rows.arcs.degree, dtype=np.int64)])
    weights = graph.table.columns.weight[rows.edges[places]]
    return csr_array((weights, rows.arcs.targets[places], starts), shape=(graph.size, graph.size))


def solve(matrix: csr_array, last: Floats, b: Floats | None = None) -> Floats:
    """Iterate from the last solution. b is 1 by default. Raises if that takes too long."""
    b = np.ones(matrix.shape[0]) if b is None else b
    x = b.copy()
    x[: len(last)] = last
    with np.errstate(all="ignore"):
        x, change = _iterate(matrix, b, x, _QUICK_STEPS)
        if change >= _TOLERANCE:
            # When alpha is near its limit, BiCGSTAB is thousands of times faster than iterating.
            jumped, _ = bicgstab(eye_array(len(x)) - matrix, b, x, rtol=1e-14, maxiter=1000)
            jumped, left = _iterate(matrix, b, np.maximum(jumped, 0), _QUICK_STEPS)
            x, change = _iterate(matrix, b, jumped if left < change else x, _MOST_STEPS)
    if not change < _TOLERANCE:
        raise DivergenceError("The scores overflow, or hardly converge. Use a smaller alpha.")
    return x


def _iterate(matrix: csr_array, b: Floats, x: Floats, steps: int) -> tuple[Floats, float]:
    """The result, and the largest relative change in the last step."""
    for _ in range(steps):
        x, before = matrix @ x + b, x
        change = float(np.max(np.abs(x - before) / np.maximum(x, _NEGLIGIBLE)))
        if not change >= _TOLERANCE:
            break
    return x, change
