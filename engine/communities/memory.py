"""Allocates the arrays of a cover, with spare room so that a node can gain edges."""

import numpy as np

from engine.communities.cover import new_cover
from engine.communities.edge_changes import fill_sorted
from engine.communities.work import new_work
from engine.graph.adjacency import Adjacency, arc_positions, arc_tails
from engine.graph.edges import Edges
from engine.graph.graph import Graph
from engine.runtime.arrays import Indices


class CoverMemory:
    """A renumbered, undirected copy of a graph. The node in slot `order[i]` gets the number i."""

    def __init__(self, graph: Graph, order: Indices, *, weighted: bool, rescaled: bool) -> None:
        """With `rescaled`, the caller may overwrite `weights`. `out_weights` has the real ones."""
        self.directed = graph.directed
        self.number = np.empty(graph.size, np.uint32)
        """For each slot of the graph, the number of its node here."""
        self.number[order] = np.arange(len(order))
        degree = np.zeros(len(order) + len(order) // 4 + 16, np.uint32)
        for rows in (graph.out_rows, graph.in_rows)[: 1 + graph.directed]:
            degree[: len(order)] += rows.arcs.degree[order]
        self._room = degree + degree // 8 + 1
        self._used = int(self._room.sum())
        places = self._used + self._used // 2 + 64
        start = np.cumsum(self._room, dtype=np.uint32) - self._room
        arcs = Adjacency(start, np.zeros_like(degree), np.empty(places, np.uint32))
        self.cover = new_cover(arcs, same_weights=not (graph.directed or rescaled))
        self.work = new_work(len(degree), len(self.cover.table))
        outgoing, incoming = (
            graph.weighted(rows)._replace(is_weighted=weighted and graph.table.is_weighted)
            for rows in (graph.out_rows, graph.in_rows)
        )
        fill_sorted(outgoing, incoming, graph.directed, order, self.number, self.cover)

    def as_graph(self, nodes: int) -> Graph:
        """The edges as a `Graph` with `nodes` slots, in which a node's slot is its number."""
        arcs = self.cover.arcs
        places = arc_positions(arcs)
        tails, heads, weights = (
            arc_tails(arcs),
            arcs.targets[places],
            self.cover.out_weights[places],
        )
        once = weights > 0 if self.directed else tails < heads
        edges = Edges.between(tails[once], heads[once], weights[once])
        return Graph(nodes, edges, directed=self.directed)

    def widen(self, node: int) -> bool:
        """Make room for one more edge at a node. False if the arrays must be allocated again."""
        cover = self.cover
        if node >= len(self._room):
            return False
        if (degree := cover.arcs.degree.item(node)) < self._room.item(node):
            return True
        first, moved, room = int(cover.arcs.start[node]), self._used, 2 * degree + 2
        if moved + room > len(cover.out_weights):
            return False
        memberships = cover.belongs, cover.before, cover.after
        for array in cover.arcs.targets, cover.weights, cover.out_weights, *memberships:
            array[moved : moved + degree] = array[first : first + degree]
        cover.arcs.start[node], self._room[node], self._used = moved, room, moved + room
        return True
