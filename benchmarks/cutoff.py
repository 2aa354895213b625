"""Updates under a cutoff: against igraph, and on grids of very different sizes."""

import igraph
import numpy as np

from benchmarks.graphs import Sample, simple
from benchmarks.measuring import duration, heading, ratio, row, timed
from benchmarks.traffic import Traffic

_REACH = 500


def run(sample: Sample) -> None:
    """Print both tables."""
    traffic = Traffic(sample)
    cutoff = _cutoff_for(traffic.igraph())
    heading(
        f"A cutoff at which a node reaches about {_REACH} others",
        "Graph", "Nodes", "From scratch", "Update", "igraph `betweenness(cutoff)`", "Ratio",
    )  # fmt: skip
    built, graph = timed(lambda: traffic.live_graph(cutoff=cutoff))
    ours, theirs = traffic.mean_update(graph), traffic.check(graph, cutoff)
    times = map(duration, (built, ours, theirs))
    row(sample.name, f"{len(sample.nodes):,}", *times, ratio(theirs / ours))
    _on_grids()


def _on_grids() -> None:
    heading("The same on grids with random lengths", "Nodes", "Update", "Time")
    small, large = (Traffic(_grid(side)) for side in (100, 1000))
    cutoff = _cutoff_for(small.igraph())
    graph = small.live_graph(cutoff=cutoff)
    first = small.mean_update(graph)
    small.check(graph, cutoff)
    row(f"{len(small.sample.nodes):,}", duration(first), ratio(1))
    second = large.mean_update(large.live_graph(cutoff=cutoff))
    row(f"{len(large.sample.nodes):,}", duration(second), ratio(second / first))


def _grid(side: int) -> Sample:
    return simple("grid", False, igraph.Graph.Lattice([side, side], circular=False).get_edgelist())


def _cutoff_for(graph: igraph.Graph) -> float:
    """The distance within which the mean node of a sample has that many others."""
    some = range(0, graph.vcount(), max(graph.vcount() // 100, 1))
    distances = np.sort(graph.distances(some, weights="weight"), axis=None)
    distances = distances[np.isfinite(distances)]
    return float(distances[min(len(some) * (_REACH + 1), len(distances) - 1)])
