"""The same calls of networkx's functions, with and without `backend="centralive"`."""

from functools import partial

import networkx as nx

from benchmarks.graphs import Sample
from benchmarks.measuring import best_of, duration, heading, ratio, require_equal, row

_WEIGHT_PARAMETERS = {
    "betweenness_centrality": "weight",
    "edge_betweenness_centrality": "weight",
    "closeness_centrality": "distance",
    "harmonic_centrality": "distance",
}


def run(title: str, samples: list[Sample]) -> None:
    """Print the table. Each of our times includes reading the networkx graph."""
    heading(
        f"The networkx backend: {title}", "Graph", "Function", "Centralive", "networkx", "Ratio"
    )
    for sample in samples:
        graph = _in_networkx(sample)
        for name, parameter in _WEIGHT_PARAMETERS.items():
            call = partial(getattr(nx, name), graph, **{parameter: sample.lengths and "length"})
            with nx.config(cache_converted_graphs=False):
                ours, scores = best_of(partial(call, backend="centralive"))
            theirs, expected = best_of(partial(call, backend="networkx"))
            if list(scores) != list(expected):
                raise AssertionError(f"{name} has other keys than in networkx")
            require_equal(scores, list(expected), list(expected.values()))
            row(sample.name, f"`{name}`", duration(ours), duration(theirs), ratio(theirs / ours))


def _in_networkx(sample: Sample) -> nx.Graph:
    """Lengths are floats in the unit of their file, as OSMnx has them."""
    graph = nx.DiGraph(sample.edges) if sample.directed else nx.Graph(sample.edges)
    if sample.lengths:
        lengths = {edge: steps / 1e6 for edge, steps in sample.length_by_edge().items()}
        nx.set_edge_attributes(graph, lengths, "length")
    return graph
