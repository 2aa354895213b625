"""A simple weighted graph on numbered slots."""

from collections.abc import Collection, Mapping
from itertools import chain
from typing import Self

import numpy as np

from engine.arrays import Floats, Indices, Keys, edge_keys
from engine.kernels.adjacency import (
    Rows,
    arc_positions,
    arc_tails,
    pack_graph,
    read_weights,
    write_weights,
)

Edge = tuple[int, int]

_SMALLEST_SIZE = 16


class Graph:
    """Out- and in-neighbours for `size` slots. In an undirected graph the two are one object."""

    ahead: Rows
    behind: Rows

    def __init__(self, *, directed: bool) -> None:
        self.directed = directed
        self.size = _SMALLEST_SIZE
        self.replace_edges(np.empty(0, np.uint32), np.empty(0, np.uint32), np.empty(0))

    @classmethod
    def from_keys(cls, keys: Keys, size: int, *, directed: bool) -> Self:
        """A graph without weights. The same keys give the same rows, in the same order."""
        graph = cls(directed=directed)
        graph.size = size
        tails, heads = (keys >> np.uint64(32)).astype(np.uint32), keys.astype(np.uint32)
        graph.replace_edges(tails, heads, np.ones(len(keys)))
        return graph

    def keys(self) -> Keys:
        """The edges, sorted."""
        return np.sort(edge_keys(*self.edges()[:2]))

    @property
    def arc_count(self) -> int:
        """How many entries each adjacency has: an undirected edge is two."""
        return self.edge_count if self.directed else 2 * self.edge_count

    def reserve(self, slots: int) -> None:
        """Make room for that many slots."""
        if slots > self.size:
            self.size = slots + slots // 8 + _SMALLEST_SIZE
            self.replace_edges(*self.edges())

    def weights(self, edges: Collection[Edge]) -> list[float]:
        """The weight of each of some edges, or 0 where there is none."""
        weights = np.empty(len(edges))
        read_weights(self.ahead, self.behind, _as_array(edges), weights)
        return weights.tolist()

    def set_weights(self, changes: Mapping[Edge, float]) -> None:
        """Add or reweigh edges, and remove those that are given weight 0."""
        edges, weights = _as_array(changes), np.fromiter(changes.values(), np.float64, len(changes))
        while len(edges):
            done, grown = write_weights(self.ahead, self.behind, edges, weights)
            self.edge_count += grown
            edges, weights = edges[done:], weights[done:]
            if len(edges):
                self.replace_edges(*self.edges())

    def edges_at(self, node: int) -> list[Edge]:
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


def _as_array(edges: Collection[Edge]) -> Indices:
    return np.fromiter(chain.from_iterable(edges), np.uint32, 2 * len(edges)).reshape(-1, 2)


def _neighbours(rows: Rows, node: int) -> list[int]:
    start, degree, targets = rows.arcs
    neighbours: list[int] = targets[start[node] : start[node] + degree[node]].tolist()
    return neighbours
