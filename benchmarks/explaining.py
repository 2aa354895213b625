"""Explaining one node's betweenness, against computing all scores again."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.graphs import Sample
from benchmarks.measuring import best_of, duration, heading, ratio, row
from benchmarks.traffic import Traffic
from engine import LiveGraph
from engine.analyses.explain import explain


def run(sample: Sample) -> None:
    """Print one table. A graph that has lengths is measured with them."""
    build: Callable[[], LiveGraph] = partial(LiveGraph, sample.edges, directed=sample.directed)
    if sample.lengths:
        traffic = Traffic(sample)
        build = partial(traffic.live_graph, traffic.rows())
    heading(f"Explain: {sample.name}", "Node", "Betweenness", "Explain", "From scratch", "Time")
    scratch, graph = best_of(build)
    ranked = [place for place in graph.top("betweenness", graph.node_count) if place.score]
    for label, share in (("The first", 0), ("At the top 1 %", 0.01), ("The median above 0", 0.5)):
        for place in ranked[int(share * len(ranked)) :][:1]:
            seconds, found = best_of(partial(explain, graph._core, place.node))
            np.testing.assert_allclose(found.score, place.score, rtol=1e-9)
            times = duration(seconds), duration(scratch), ratio(seconds / scratch)
            row(label, f"{place.score:,.0f}", *times)
