"""A graph with lengths whose edges close, reopen and change, here and in the peers."""

import random
from functools import partial
from statistics import fmean
from typing import Any

import igraph
import networkit
import numpy as np

from benchmarks.graphs import Edge, Sample
from benchmarks.measuring import require_equal, timed
from benchmarks.peers import numbered, to_igraph
from engine import LiveGraph

_NODES_CHECKED = 200
"""For closeness, which would cost igraph as much again as betweenness."""


class Traffic:
    """A sample with its present lengths. Two of them draw the same changes."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.lengths = sample.length_by_edge()
        self._chance = random.Random(2)

    def rows(self) -> list[tuple[str, str, int]]:
        """Each edge with its length."""
        return [(*edge, length) for edge, length in self.lengths.items()]

    def live_graph(self, rows: Any = None, **settings: Any) -> LiveGraph:
        """The graph in Centralive."""
        settings |= {"directed": self.sample.directed, "distance": "length", "length_resolution": 1}
        return LiveGraph(rows or self.rows(), **settings)

    def igraph(self) -> igraph.Graph:
        """The graph in igraph. The lengths are its attribute `weight`."""
        graph = to_igraph(self.sample.nodes, self.sample.edges, self.sample.directed)
        graph.es["weight"] = list(self.lengths.values())
        return graph

    def networkit(self) -> networkit.Graph:
        """The graph in NetworKit."""
        nodes, edges = self.sample.nodes, self.sample.edges
        graph = networkit.Graph(len(nodes), weighted=True, directed=self.sample.directed)
        for (u, v), length in zip(numbered(nodes, edges), self.lengths.values(), strict=True):
            graph.addEdge(u, v, length)
        return graph

    def change(self, count: int, least: float = 0.5, most: float = 1.5) -> dict[Edge, int]:
        """Scale some lengths by random factors, and return the new ones."""
        new = {
            edge: max(round(self.lengths[edge] * self._chance.uniform(least, most)), 1)
            for edge in self._some_edges(count)
        }
        self.lengths |= new
        return new

    def mean_update(self, graph: LiveGraph, count: int = 100) -> float:
        """The mean seconds of some closures, their reopenings, and as many changes of length."""
        steps = []
        for edge in self._some_edges(count):
            steps.append(partial(graph.delete_edge, *edge))
            steps.append(partial(graph.insert_edge, *edge, length=self.lengths[edge]))
        steps += [partial(graph.insert_edge, *x, length=to) for x, to in self.change(count).items()]
        return fmean(timed(step)[0] for step in steps)

    def check(self, graph: LiveGraph, cutoff: float | None = None) -> float:
        """Stop unless the scores are igraph's. Returns the seconds of its betweenness."""
        peer, nodes = self.igraph(), self.sample.nodes
        seconds, scores = timed(partial(peer.betweenness, weights="weight", cutoff=cutoff))
        require_equal(graph.scores("betweenness"), nodes, scores)
        some = range(0, len(nodes), -(-len(nodes) // _NODES_CHECKED))
        distances = np.array(peer.distances(some, weights="weight", mode="in"))
        counted = np.isfinite(distances) & (distances <= (cutoff or np.inf))
        reach, farness = counted.sum(axis=1) - 1, distances.sum(axis=1, where=counted)
        closeness = reach**2 / np.maximum(farness, 1) / (len(nodes) - 1)
        require_equal(graph.scores("closeness"), [nodes[x] for x in some], closeness)
        return seconds

    def check_edges(self, graph: LiveGraph) -> None:
        """The same for the betweenness of the edges."""
        ours = graph.scores("edge_betweenness")
        listed = [ours[edge if edge in ours else edge[::-1]] for edge in self.sample.edges]
        theirs = self.igraph().edge_betweenness(weights="weight")
        np.testing.assert_allclose(listed, theirs, rtol=1e-9, atol=0)

    def _some_edges(self, count: int) -> list[Edge]:
        return self._chance.sample(self.sample.edges, min(count, len(self.lengths)))
