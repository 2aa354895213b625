"""One update with closeness alone live, and what each filter gives."""

from functools import partial

from benchmarks.graphs import Sample
from benchmarks.measuring import best_of, duration, heading, ratio, require_equal, row
from benchmarks.peers import scale_closeness, to_igraph
from benchmarks.updates import Timings, time_updates
from engine import LiveGraph
from engine.paths.hops.backend import HopBackend
from engine.paths.hops.update.filters import Filters


def run(title: str, samples: list[Sample]) -> dict[str, float]:
    """Print the two tables for some graphs, and return the ratios to igraph."""
    heading(
        f"One update, closeness alone: {title}",
        "Graph",
        "Centralive",
        "igraph `closeness()`",
        "Ratio",
    )
    ratios, slowdowns = {}, []
    for sample in samples:
        graph, timings = _time(sample, Filters())
        peer = to_igraph(sample.nodes, timings.edges, sample.directed)
        seconds, closeness = best_of(partial(peer.closeness, mode="in"))
        require_equal(
            graph.scores("closeness"), sample.nodes, expected := scale_closeness(peer, closeness)
        )
        ratios[sample.name] = seconds / timings.mean
        row(sample.name, duration(timings.mean), duration(seconds), ratio(ratios[sample.name]))
        slowdowns.append([sample.name])
        for off in [*([name] for name in Filters._fields), Filters._fields]:
            graph, without = _time(sample, Filters(**dict.fromkeys(off, False)))
            require_equal(graph.scores("closeness"), sample.nodes, expected)
            slowdowns[-1].append(ratio(without.mean / timings.mean))
    heading(
        f"The same with a filter off, as a multiple of that time: {title}",
        "Graph",
        *Filters._fields,
        "all four",
    )
    for cells in slowdowns:
        row(*cells)
    return ratios


def _time(sample: Sample, filters: Filters) -> tuple[LiveGraph, Timings]:
    graph = LiveGraph(sample.edges, directed=sample.directed, measures=["closeness"])
    backend = graph._core.paths
    assert isinstance(backend, HopBackend)
    backend.filters = filters
    return graph, time_updates(graph, sample)
