"""The same graphs and measures in other libraries. Node i is `nodes[i]` in all of them."""

from collections.abc import Sequence

import igraph
import numpy as np

from benchmarks.graphs import Edge


def _numbered(nodes: Sequence[str], edges: Sequence[Edge]) -> list[tuple[int, int]]:
    index = {node: position for position, node in enumerate(nodes)}
    return [(index[u], index[v]) for u, v in edges]


def to_igraph(nodes: Sequence[str], edges: Sequence[Edge], directed: bool) -> igraph.Graph:
    """The graph in igraph."""
    return igraph.Graph(len(nodes), _numbered(nodes, edges), directed=directed)


def scale_closeness(graph: igraph.Graph, closeness: Sequence[float]) -> list[float]:
    """igraph's `closeness(mode="in")`, scaled by the part of the graph that reaches each node."""
    if graph.is_directed():
        sizes = graph.neighborhood_size(order=graph.vcount(), mode="in")
    else:
        components = graph.connected_components()
        sizes = np.array(components.sizes())[components.membership]
    return list(np.nan_to_num(closeness) * (np.array(sizes) - 1) / (graph.vcount() - 1))
