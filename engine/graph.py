"""A simple weighted graph on numbered slots."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Indices
from engine.kernels.adjacency import (
    Rows,
    add_arc,
    arc_positions,
    arc_tails,
    pack_graph,
    remove_arc,
    reweigh_arc,
    weight_of,
)

_SMALLEST_SIZE = 16


class Graph:
    """Out- and in-neighbours for `size` slots. In an undirected graph the two are one object."""

    ahead: Rows
    behind: Rows

    def __init__(self, *, directed: bool) -> None:
        self.directed = directed
        self.size = _SMALLEST_SIZE
        self.replace_edges(np.empty(0, np.uint32), np.empty(0, np.uint32), np.empty(0))

    @property
    def arc_count(self) -> int:
        """How many entries each adjacency has: an undirected edge is two."""
        return self.edge_count if self.directed else 2 * self.edge_count

    def reserve(self, slots: int) -> None:
        """Make room for that many slots."""
        if slots > self.size:
            self.size = slots + slots // 8 + _SMALLEST_SIZE
            self.replace_edges(*self.edges())

    def weight(self, u: int, v: int) -> float:
        """The weight of an edge, or 0 if there is none."""
        return weight_of(self.ahead, self.behind, u, v) if max(u, v) < self.size else 0.0

    def add_edge(self, u: int, v: int, weight: float) -> None:
        """Add an edge that does not exist."""
        while not self._try_to_add(u, v, weight):
            self.replace_edges(*self.edges())
        self.edge_count += 1

    def remove_edge(self, u: int, v: int) -> None:
        """Remove an edge that exists."""
        remove_arc(self.ahead, u, v)
        remove_arc(self.behind, v, u)
        self.edge_count -= 1

    def reweigh_edge(self, u: int, v: int, weight: float) -> None:
        """Replace the weight of an edge that exists."""
        reweigh_arc(self.ahead, u, v, weight)
        reweigh_arc(self.behind, v, u, weight)

    def set_weights(self, changes: Sequence[tuple[tuple[int, int], float]]) -> None:
        """Add distinct edges that do not exist, and remove those that are given weight 0."""
        added = [(*edge, weight) for edge, weight in changes if weight]
        for edge, weight in changes:
            if not weight:
                self.remove_edge(*edge)
        if len(added) < self.edge_count // 16 + self.size // 64:
            for u, v, weight in added:
                self.add_edge(u, v, weight)
        elif added:
            new = np.array(added)
            tails, heads, weights = self.edges()
            self.replace_edges(
                np.concatenate([tails, new[:, 0].astype(np.uint32)]),
                np.concatenate([heads, new[:, 1].astype(np.uint32)]),
                np.concatenate([weights, new[:, 2]]),
            )

    def edges_at(self, node: int) -> list[tuple[int, int]]:
        """The edges that touch a node, an undirected one with its lower slot first."""
        if node >= self.size:
            return []
        if not self.directed:
            return [(min(node, x), max(node, x)) for x in _neighbours(self.ahead, node)]
        leaving = [(node, x) for x in _neighbours(self.ahead, node)]
        return leaving + [(x, node) for x in _neighbours(self.behind, node)]

    def edges(self) -> tuple[Indices, Indices, Floats]:
        """The tail, head and weight of every edge, an undirected one with its lower slot first."""
        places = arc_positions(self.ahead.arcs)
        tails, heads = arc_tails(self.ahead.arcs), self.ahead.arcs.targets[places]
        once = slice(None) if self.directed else tails < heads
        return tails[once], heads[once], self.ahead.weights[places[once]]

    def replace_edges(self, tails: Indices, heads: Indices, weights: Floats) -> None:
        """Drop all edges for the given ones, which must be distinct."""
        self.edge_count = len(tails)
        self.ahead, self.behind = pack_graph(
            self.size, tails, heads, weights, directed=self.directed, slack=True
        )

    def _try_to_add(self, u: int, v: int, weight: float) -> bool:
        if not add_arc(self.ahead, u, v, weight):
            return False
        if add_arc(self.behind, v, u, weight):
            return True
        remove_arc(self.ahead, u, v)
        return False


def _neighbours(rows: Rows, node: int) -> list[int]:
    start, degree, targets = rows.arcs
    neighbours: list[int] = targets[start[node] : start[node] + degree[node]].tolist()
    return neighbours
