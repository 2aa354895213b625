"""Scores from sampled sources: how near they come to exact ones."""

from functools import partial
from statistics import fmean, median

from benchmarks.graphs import Sample
from benchmarks.measuring import duration, heading, row, timed
from benchmarks.updates import time_updates
from engine import LiveGraph

_RATES = 0.01, 0.05, 0.2
_SEEDS = 10


def accuracy(sample: Sample) -> None:
    """Print one table."""
    columns = (
        "Sources",
        "From scratch",
        "Update",
        "Of the top 100",
        "Their error",
        "Closeness error",
    )
    heading(f"Sampling: {sample.name}", "Rate", *columns)
    build = partial(LiveGraph, sample.edges, directed=sample.directed)
    seconds, exact = timed(build)
    leaders = {place.node: place.score for place in exact.top("betweenness", 100) if place.score}
    closeness = {node: score for node, score in exact.scores("closeness").items() if score}
    update = time_updates(exact, sample).mean
    row("exact", f"{exact.node_count:,}", duration(seconds), duration(update), "", "", "")
    for rate in _RATES:
        took, found, off, far = [], [], [], []
        for seed in reversed(range(_SEEDS)):
            seconds, graph = timed(partial(build, sample_rate=rate, sample_seed=seed))
            took.append(seconds)
            found.append(sum(place.node in leaders for place in graph.top("betweenness", 100)))
            off.append(_median_error(graph.scores("betweenness"), leaders))
            far.append(_median_error(graph.scores("closeness"), closeness))
        row(
            rate,
            f"{len(graph.sources() or ()):,}",
            duration(min(took)),
            duration(time_updates(graph, sample).mean),
            f"**{found[-1]}** ({min(found)} to {max(found)})",
            f"{fmean(off):.0%}",
            f"{fmean(far):.1%}",
        )


def _median_error(estimates: dict[str, float], exact: dict[str, float]) -> float:
    return median(abs(estimates[node] / score - 1) for node, score in exact.items())
