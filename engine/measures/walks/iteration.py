"""What PageRank and Katz share: both solve x = M x + b, where M has an entry for each arc.

Gauss-Seidel sweeps read M from the graph's own neighbour lists, so no matrix is built. BiCGSTAB
(van der Vorst, 1992) combines them, and so needs far fewer. Only a sweep that changes next to
nothing counts as proof of a solution.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, bicgstab

from engine.errors import DivergenceError
from engine.graph.adjacency import Adjacency, row
from engine.runtime.arrays import Floats
from engine.runtime.jit import kernel

_TOLERANCE = 1e-13
"""Far below the tolerance of a tie, so that the start of an iteration never affects the ranks."""

_NEGLIGIBLE = 1e-15
"""Where b has zeros, an entry can be this small. It need not settle to the last digit."""


class Matrix(NamedTuple):
    """The entry for the arc from u to v is `factors[u]` times its weight."""

    in_arcs: Adjacency
    factors: Floats
    weights: Floats
    """By position in `in_arcs`. Empty if all are 1."""


class Attempt(NamedTuple):
    """The most steps of BiCGSTAB, and the most plain sweeps after them."""

    steps: int
    sweeps: int


QUICK = Attempt(0, 2), Attempt(50, 300)
_PATIENT = Attempt(1000, 300), Attempt(0, 50_000)
"""Enough for PageRank at its largest alpha."""


def solve(matrix: Matrix, last: Floats) -> Floats:
    """With b = 1, from the last solution. Raises if that takes too long."""
    return solve_by((*QUICK, *_PATIENT), matrix, last)


def solve_from_scratch(matrix: Matrix, b: Floats) -> Floats:
    """For any b. Plain sweeps come first, because they add no noise to the smallest entries."""
    return solve_by((Attempt(0, 300), *_PATIENT), matrix, np.empty(0), b)


def solve_by(
    attempts: tuple[Attempt, ...], matrix: Matrix, last: Floats, b: Floats | None = None
) -> Floats:
    """Make some attempts in turn, each from the best result so far. Raises if all of them fail."""
    b = np.ones(len(matrix.factors)) if b is None else b
    x, change = b.copy(), np.inf
    x[: len(last)] = last
    with np.errstate(all="ignore"):
        for steps, sweeps in attempts:
            tried = _leap(matrix, b, x, steps) if steps else x
            left = _settle(matrix, b, tried, sweeps)
            if left < _TOLERANCE:
                return tried
            if not steps and np.isnan(left):  # The sums have overflowed.
                break
            if left < change or not steps:
                x, change = tried, left
    raise DivergenceError("The scores overflow, or hardly converge. Use a smaller alpha.")


def _settle(matrix: Matrix, b: Floats, x: Floats, sweeps: int) -> float:
    """Improve x in place. Returns the largest relative change in the last sweep."""
    sent = np.empty_like(x)
    for _ in range(sweeps):
        before = x.copy()
        _sweep(matrix, b, x, sent)
        change = float(np.max(np.abs(x - before) / np.maximum(x, _NEGLIGIBLE)))
        if not change >= _TOLERANCE:
            break
    return change


def _leap(matrix: Matrix, b: Floats, x: Floats, steps: int) -> Floats:
    """A new x, from a search for the correction after which a sweep changes nothing."""
    sent, nothing = np.empty_like(x), np.zeros_like(x)

    def gain(start: Floats, source: Floats) -> Floats:
        swept = start.copy()
        _sweep(matrix, source, swept, sent)
        return swept - start

    undone = LinearOperator((len(x), len(x)), lambda y: -gain(y, nothing), dtype=np.float64)
    # scipy takes a residual near the machine's precision for a breakdown, so it is scaled up.
    correction, _ = bicgstab(undone, gain(x, b) / _TOLERANCE, rtol=1e-15, atol=0.5, maxiter=steps)
    leapt: Floats = np.maximum(x + correction * _TOLERANCE, 0)
    return leapt


@kernel
def _sweep(matrix: Matrix, b: Floats, x: Floats, sent: Floats) -> None:
    """Set each entry of x in turn to that of M x + b. `sent` is a work array."""
    arcs, factors, weights = matrix
    for node in range(len(x)):
        sent[node] = factors[node] * x[node]
    for node in range(len(x)):
        total = b[node]
        if len(weights):
            for position in row(arcs, node):
                total += weights[position] * sent[arcs.targets[position]]
        else:
            for position in row(arcs, node):
                total += sent[arcs.targets[position]]
        x[node], sent[node] = total, factors[node] * total
