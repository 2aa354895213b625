"""Events as real streams have them: new edges in time order, and the loss of the top node."""

from functools import partial
from statistics import fmean, median

from benchmarks.graphs import Sample
from benchmarks.measuring import best_of, duration, heading, ratio, require_equal, row, timed
from benchmarks.peers import to_igraph
from engine import LiveGraph

EVENTS = 1000


def run(title: str, samples: list[Sample]) -> None:
    """Print the table for some graphs, whose edges must be in the order in which they came."""
    heading(
        f"The last {EVENTS:,} new edges, and deleting the top node: {title}",
        "Graph", "New edge", "Median", "igraph `betweenness()`", "Ratio",
        "Edges of the top node", "Deleting it", "Ratio",
    )  # fmt: skip
    for sample in samples:
        kept = max(len(sample.edges) - EVENTS, 0)
        graph = LiveGraph(sample.edges[:kept], directed=sample.directed)
        inserts = [timed(partial(graph.insert_edge, *edge))[0] for edge in sample.edges[kept:]]
        peer = _check(graph, sample)
        top = graph.top("betweenness", 1)[0].node
        deleting, _ = timed(partial(graph.delete_node, top))
        rest = Sample(sample.name, sample.directed, [x for x in sample.edges if top not in x])
        row(
            sample.name,
            *map(duration, (fmean(inserts), median(inserts), peer)),
            ratio(peer / fmean(inserts)),
            f"{len(sample.edges) - len(rest.edges):,}",
            duration(deleting),
            ratio(_check(graph, rest) / deleting),
        )


def _check(graph: LiveGraph, sample: Sample) -> float:
    """Compare the scores with igraph's, and return the seconds that igraph takes."""
    seconds, scores = best_of(to_igraph(sample.nodes, sample.edges, sample.directed).betweenness)
    require_equal(graph.scores("betweenness"), sample.nodes, scores)
    return seconds
