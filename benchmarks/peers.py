"""The same graphs and measures in other libraries, on all cores. Node i is `nodes[i]` in each."""

from collections.abc import Callable, Sequence
from typing import Any

import igraph
import networkit
import numpy as np
import rustworkx

from benchmarks.graphs import Edge, Sample


def numbered(nodes: Sequence[str], edges: Sequence[Edge]) -> list[tuple[int, int]]:
    """Edges by the positions of their ends."""
    index = {node: position for position, node in enumerate(nodes)}
    return [(index[u], index[v]) for u, v in edges]


def to_igraph(nodes: Sequence[str], edges: Sequence[Edge], directed: bool) -> igraph.Graph:
    """The graph in igraph."""
    return igraph.Graph(len(nodes), numbered(nodes, edges), directed=directed)


def to_networkit(sample: Sample) -> networkit.Graph:
    """The graph in NetworKit."""
    graph = networkit.Graph(len(sample.nodes), directed=sample.directed)
    for u, v in numbered(sample.nodes, sample.edges):
        graph.addEdge(u, v)
    return graph


def to_rustworkx(sample: Sample) -> Any:
    """The graph in rustworkx."""
    graph: Any = rustworkx.PyDiGraph() if sample.directed else rustworkx.PyGraph()
    graph.extend_from_edge_list(numbered(sample.nodes, sample.edges))
    return graph


def from_networkit(scores: Sequence[float], directed: bool) -> list[float]:
    """NetworKit counts each pair of an undirected graph twice."""
    return [score / (1 if directed else 2) for score in scores]


def betweenness_calls(sample: Sample) -> dict[str, Callable[[], Sequence[float]]]:
    """For each peer, a call that computes betweenness on a graph that is already built."""
    in_networkit = to_networkit(sample)
    in_rustworkx = to_rustworkx(sample)
    return {
        "igraph": to_igraph(sample.nodes, sample.edges, sample.directed).betweenness,
        "rustworkx": lambda: list(
            rustworkx.betweenness_centrality(in_rustworkx, normalized=False).values()
        ),
        "NetworKit": lambda: from_networkit(
            networkit.centrality.Betweenness(in_networkit).run().scores(), sample.directed
        ),
    }


def scale_closeness(graph: igraph.Graph, closeness: Sequence[float]) -> list[float]:
    """igraph's `closeness(mode="in")`, scaled by the part of the graph that reaches each node."""
    if graph.is_directed():
        sizes = graph.neighborhood_size(order=graph.vcount(), mode="in")
    else:
        components = graph.connected_components()
        sizes = np.array(components.sizes())[components.membership]
    return list(np.nan_to_num(closeness) * (np.array(sizes) - 1) / (graph.vcount() - 1))
