"""One update through `LiveGraph`, against one computation from scratch by igraph."""

from functools import partial
from itertools import zip_longest
from statistics import fmean, geometric_mean
from typing import NamedTuple

from benchmarks.graphs import Edge, Sample
from benchmarks.measuring import best_of, duration, heading, ratio, require_equal, row, timed
from benchmarks.peers import scale_closeness, to_igraph
from engine import LiveGraph

UPDATES = 100


class Timings(NamedTuple):
    """The seconds of every insert and delete, and the edges that they leave."""

    inserts: list[float]
    deletes: list[float]
    edges: list[Edge]

    @property
    def mean(self) -> float:
        """The mean update."""
        return fmean(self.inserts + self.deletes)


def time_updates(graph: LiveGraph, sample: Sample, count: int = UPDATES) -> Timings:
    """Insert and delete random edges in turn. None is undone, and none is left out of the mean."""
    absent, present = sample.changes(count)
    inserts, deletes = [], []
    for new, old in zip_longest(absent, present):
        if new:
            inserts.append(timed(partial(graph.insert_edge, *new))[0])
        if old:
            deletes.append(timed(partial(graph.delete_edge, *old))[0])
    gone = set(present)
    return Timings(inserts, deletes, [edge for edge in sample.edges if edge not in gone] + absent)


def run(title: str, samples: list[Sample]) -> dict[str, float]:
    """Print the table for some graphs, and return the ratios."""
    heading(
        f"One update, betweenness and closeness live: {title}",
        "Graph", "Nodes", "Edges", "Insert", "Delete", "Slowest", "igraph `betweenness()`", "Ratio",
    )  # fmt: skip
    ratios = {}
    for sample in samples:
        graph = LiveGraph(sample.edges, directed=sample.directed)
        timings = time_updates(graph, sample)
        before = to_igraph(sample.nodes, sample.edges, sample.directed)
        seconds, _ = best_of(before.betweenness)
        after = to_igraph(sample.nodes, timings.edges, sample.directed)
        require_equal(graph.scores("betweenness"), sample.nodes, after.betweenness())
        closeness = scale_closeness(after, after.closeness(mode="in"))
        require_equal(graph.scores("closeness"), sample.nodes, closeness)
        ratios[sample.name] = seconds / timings.mean
        ours = (
            fmean(timings.inserts or [0]),
            fmean(timings.deletes),
            max(timings.inserts + timings.deletes),
        )
        size = f"{len(sample.nodes):,}", f"{len(sample.edges):,}"
        row(sample.name, *size, *map(duration, (*ours, seconds)), ratio(ratios[sample.name]))
    row("Geometric mean", *[""] * 6, f"**{ratio(geometric_mean(ratios.values()))}**")
    return ratios
