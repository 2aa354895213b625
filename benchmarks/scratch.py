"""Both measures from scratch, against the fastest peer's betweenness alone."""

from functools import partial
from statistics import geometric_mean

from benchmarks.graphs import Sample
from benchmarks.measuring import best_of, duration, heading, ratio, require_equal, row
from benchmarks.peers import betweenness_calls
from engine import LiveGraph


def run(title: str, samples: list[Sample]) -> dict[str, float]:
    """Print the table for some graphs, and return the ratios."""
    heading(
        f"From scratch: {title}", "Graph", "Centralive", "igraph", "rustworkx", "NetworKit", "Ratio"
    )
    ratios = {}
    for sample in samples:
        seconds, graph = best_of(partial(LiveGraph, sample.edges, directed=sample.directed))
        peers = [best_of(call) for call in betweenness_calls(sample).values()]
        for _, scores in peers:
            require_equal(graph.scores("betweenness"), sample.nodes, scores)
        times = [took for took, _ in peers]
        ratios[sample.name] = min(times) / seconds
        row(sample.name, *map(duration, (seconds, *times)), ratio(ratios[sample.name]))
    row("Geometric mean", *[""] * 4, f"**{ratio(geometric_mean(ratios.values()))}**")
    return ratios
