"""One insert, against NetworKit's incremental betweenness, which keeps n × n tables."""

from functools import partial
from statistics import fmean, geometric_mean

import networkit
import numpy as np

from benchmarks.graphs import Sample
from benchmarks.measuring import duration, heading, ratio, row, timed
from benchmarks.peers import from_networkit, numbered, to_networkit
from benchmarks.updates import UPDATES
from engine import LiveGraph

_MOST_NODES = 15_000


def run(title: str, samples: list[Sample]) -> dict[str, float]:
    """Print the table for some graphs, and return the ratios."""
    heading(f"One insert: {title}", "Graph", "Centralive", "NetworKit `DynBetweenness`", "Ratio")
    ratios = {}
    for sample in samples:
        if len(sample.nodes) > _MOST_NODES:
            row(sample.name, "", "too large for its tables", "")
            continue
        edges, _ = sample.changes(UPDATES)
        graph = LiveGraph(sample.edges, directed=sample.directed)
        ours = fmean(timed(partial(graph.insert_edge, *edge))[0] for edge in edges)
        theirs, scores = _time_networkit(sample, numbered(sample.nodes, edges))
        actual = graph.scores("betweenness")
        # NetworKit leaves rounding residues where the true score is 0.
        np.testing.assert_allclose(
            [actual[node] for node in sample.nodes], scores, rtol=1e-9, atol=1e-6
        )
        ratios[sample.name] = theirs / ours
        row(sample.name, duration(ours), duration(theirs), ratio(theirs / ours))
    if ratios:
        row("Geometric mean", "", "", f"**{ratio(geometric_mean(ratios.values()))}**")
    return ratios


def _time_networkit(sample: Sample, edges: list[tuple[int, int]]) -> tuple[float, list[float]]:
    graph, addition = to_networkit(sample), networkit.dynamics.GraphEventType.EDGE_ADDITION
    live, times = networkit.centrality.DynBetweenness(graph).run(), []
    for u, v in edges:
        graph.addEdge(u, v)
        times.append(
            timed(partial(live.update, networkit.dynamics.GraphEvent(addition, u, v, 1.0)))[0]
        )
    return fmean(times), from_networkit(live.scores(), sample.directed)
