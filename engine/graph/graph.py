"""A simple graph on numbered slots."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from engine.graph.adjacency import (
    Adjacency,
    Rows,
    WeightedArcs,
    link_edges,
    list_edges,
    pack_graph,
    unlink_edges,
    with_more_rows,
)
from engine.graph.edge_table import NO_EDGE, EdgeTable
from engine.graph.edges import Edge, Edges
from engine.runtime.arrays import Indices, Keys, edge_keys

_SMALLEST_SIZE = 16
_FEW_EDGES = 256
_ARCS_SCANNED_FOR_ONE_PACKED = 100


class Graph:
    """A table of edges, and neighbour lists for `size` slots.

    Events change the table at once. The lists follow through `link` and `unlink`, so that a score
    can be updated for one edge after another. In an undirected graph the lists of out- and
    in-neighbours are one object.
    """

    out_rows: Rows
    in_rows: Rows
    out_arcs: Adjacency
    in_arcs: Adjacency
    edge_count: int
    """How many edges the neighbour lists have."""

    def __init__(
        self, size: int, edges: Edges, *, directed: bool, has_lengths: bool = False
    ) -> None:
        self.directed = directed
        self.size = max(size, _SMALLEST_SIZE)
        self.table = EdgeTable(edges, has_lengths=has_lengths)
        self._pack(edges.ids)

    @classmethod
    def from_keys(cls, keys: Keys, size: int, *, directed: bool) -> Self:
        """A graph without weights. The same keys give the same rows, in the same order."""
        tails, heads = (keys >> np.uint64(32)).astype(np.uint32), keys.astype(np.uint32)
        return cls(size, Edges.between(tails, heads), directed=directed)

    def keys(self) -> Keys:
        """The linked edges, sorted."""
        edges = self.edges()
        return np.sort(edge_keys(edges.tails, edges.heads))

    @property
    def arc_count(self) -> int:
        """How many entries each adjacency has: an undirected edge is two."""
        return self.edge_count if self.directed else 2 * self.edge_count

    def weighted(self, rows: Rows) -> WeightedArcs:
        """`out_rows` or `in_rows`, with the weights."""
        table = self.table
        return WeightedArcs(rows.arcs, rows.edges, table.columns.weight, table.is_weighted)

    def reserve(self, slots: int) -> None:
        """Make room for that many slots."""
        if slots > self.size:
            self.size = slots + slots // 8 + _SMALLEST_SIZE
            out_rows = with_more_rows(self.out_rows, self.size)
            in_rows = with_more_rows(self.in_rows, self.size) if self.directed else out_rows
            self._adopt(out_rows, in_rows)

    def link(self, edges: Indices) -> None:
        """Add edges of the table to the neighbour lists."""
        columns, done = self.table.columns, 0
        if len(edges) <= self.edge_count // 2 + 1:
            done = link_edges(self.out_rows, self.in_rows, columns.tail, columns.head, edges)
            self.edge_count += done
        if done < len(edges):
            edges = np.concatenate([self._linked(), edges[done:]])
            # Searches read sorted rows a little faster.
            self._pack(edges[np.argsort(edge_keys(columns.tail[edges], columns.head[edges]))])

    def unlink(self, edges: Indices) -> None:
        """Take edges out of the neighbour lists."""
        columns = self.table.columns
        if len(edges) > _FEW_EDGES:
            # Each edge is looked for in the rows of its ends, which is quadratic at a hub.
            tails, heads = columns.tail[edges], columns.head[edges]
            scanned = self.out_arcs.degree[tails].sum() + self.in_arcs.degree[heads].sum()
            if scanned > _ARCS_SCANNED_FOR_ONE_PACKED * (self.size + self.arc_count):
                linked = self._linked()
                self._pack(linked[~np.isin(linked, edges)])
                return
        unlink_edges(self.out_rows, self.in_rows, columns.tail, columns.head, edges)
        self.edge_count -= len(edges)

    def ends(self, edge: int) -> Edge:
        """The tail and the head of the edge with an id."""
        columns = self.table.columns
        return columns.tail.item(edge), columns.head.item(edge)

    def has_edges(self, edges: Sequence[Edge]) -> list[bool]:
        """Whether each of some edges exists."""
        ends = np.array(edges, np.uint32).reshape(-1, 2)
        found: list[bool] = (
            self.table.find(ends if self.directed else np.sort(ends)) != NO_EDGE
        ).tolist()
        return found

    def edges_at(self, node: int) -> list[Edge]:
        """The edges that touch a node."""
        if not self.directed:
            return [(min(node, x), max(node, x)) for x in _neighbours(self.out_arcs, node)]
        leaving = [(node, x) for x in _neighbours(self.out_arcs, node)]
        return leaving + [(x, node) for x in _neighbours(self.in_arcs, node)]

    def edges(self) -> Edges:
        """A copy of the linked edges, ordered by their tails."""
        return self.table.edges(self._linked())

    def sorted_edges(self) -> Edges:
        """The same, ordered by their heads too."""
        edges = self.edges()
        return edges.select(np.argsort(edge_keys(edges.tails, edges.heads)))

    def _linked(self) -> Indices:
        edges = np.empty(self.edge_count, np.uint32)
        list_edges(self.out_rows, self.directed, edges)
        return edges

    def _pack(self, edges: Indices) -> None:
        tails, heads = self.table.columns.tail[edges], self.table.columns.head[edges]
        self.edge_count = len(edges)
        self._adopt(*pack_graph(self.size, tails, heads, edges, directed=self.directed, slack=True))

    def _adopt(self, out_rows: Rows, in_rows: Rows) -> None:
        self.out_rows, self.in_rows = out_rows, in_rows
        self.out_arcs, self.in_arcs = out_rows.arcs, in_rows.arcs


def _neighbours(arcs: Adjacency, node: int) -> list[int]:
    neighbours: list[int] = arcs.targets[arcs.start[node] :][: arcs.degree[node]].tolist()
    return neighbours
