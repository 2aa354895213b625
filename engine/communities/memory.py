"""The memory of a cover: its rows, and the room that they have to grow."""

import numpy as np

from engine.communities.agenda import new_agenda
from engine.communities.cover import new_cover
from engine.communities.ties import fill_sorted
from engine.graph.adjacency import Adjacency, arc_positions, arc_tails
from engine.graph.edges import Edges
from engine.graph.graph import Graph
from engine.runtime.arrays import Indices


class Ties:
    """A graph with its direction ignored, in which slot `order[i]` has the number i."""

    def __init__(self, graph: Graph, order: Indices, *, weighted: bool) -> None:
        self.directed = graph.directed
        self.number = np.empty(graph.size, np.uint32)
        """The number that each slot had."""
        self.number[order] = np.arange(len(order))
        degree = np.zeros(len(order) + len(order) // 4 + 16, np.uint32)
        for rows in (graph.out_rows, graph.in_rows)[: 1 + graph.directed]:
            degree[: len(order)] += rows.arcs.degree[order]
        self._room = degree + degree // 8 + 1
        self._used = int(self._room.sum())
        places = self._used + self._used // 2 + 64
        start = np.cumsum(self._room, dtype=np.uint32) - self._room
        ties = Adjacency(start, np.zeros_like(degree), np.empty(places, np.uint32))
        self.cover = new_cover(ties, np.empty(places))
        self.given = np.empty(places) if graph.directed else self.cover.weights
        """The weight of the edge from a row's node to each neighbour, or 0 without one."""
        self.agenda = new_agenda(len(degree), len(self.cover.table))
        outgoing, incoming = (
            graph.weighted(rows)._replace(is_weighted=weighted and graph.table.is_weighted)
            for rows in (graph.out_rows, graph.in_rows)
        )
        fill_sorted(outgoing, incoming, graph.directed, order, self.number, self.cover, self.given)

    def as_graph(self, nodes: int) -> Graph:
        """The edges as a graph whose slots are the numbers, of which there are that many."""
        ties = self.cover.ties
        places = arc_positions(ties)
        tails, heads, given = arc_tails(ties), ties.targets[places], self.given[places]
        once = given > 0 if self.directed else tails < heads
        edges = Edges.between(tails[once], heads[once], given[once])
        return Graph(nodes, edges, directed=self.directed)

    def widen(self, node: int) -> bool:
        """Make room for one more tie at a node. False if that takes a new layout."""
        cover = self.cover
        if node >= len(self._room):
            return False
        if (degree := int(cover.ties.degree[node])) < self._room[node]:
            return True
        first, moved, room = int(cover.ties.start[node]), self._used, 2 * degree + 2
        if moved + room > len(self.given):
            return False
        memberships = cover.belongs, cover.before, cover.after
        for array in cover.ties.targets, cover.weights, self.given, *memberships:
            array[moved : moved + degree] = array[first : first + degree]
        cover.ties.start[node], self._room[node], self._used = moved, room, moved + room
        return True
