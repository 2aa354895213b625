"""Sampled pairs: their accuracy, one update against an exact one, and a start against KADABRA."""

from collections.abc import Mapping
from functools import partial
from statistics import fmean, median

import networkit

from benchmarks.graphs import Sample
from benchmarks.measuring import best_of, duration, heading, ratio, row, timed
from benchmarks.peers import to_networkit
from benchmarks.updates import time_updates
from engine import LiveGraph

_PAIRS = 200_000
_EVENTS, _BATCH = 10_000, 20
_UPDATES = 50
_EPSILON = 0.002
_RUNS = 5


def run(sample: Sample) -> None:
    """Print one table."""
    heading(f"{_PAIRS:,} sampled pairs: {sample.name}", "Work", "Result", "Beside")
    build = partial(LiveGraph, sample.edges, directed=sample.directed)
    exact, graph = build(), build(sample_pairs=_PAIRS)
    leaders = _leaders(exact)
    _print_accuracy("At the start", graph, leaders)
    row("From scratch", duration(best_of(graph._core.paths.compute)[0]), "")
    if not sample.directed:  # NetworKit's KADABRA refuses a directed graph.
        _print_race(sample, leaders)

    ours, theirs = (time_updates(each, sample, _UPDATES).mean for each in (graph, exact))
    row("One update", f"{duration(ours)}: **{ratio(theirs / ours)}**", f"exact, {duration(theirs)}")

    absent, present = sample.changes(_EVENTS // 2, seed=2)
    events = []
    for turn, (new, old) in enumerate(zip(absent, present, strict=False)):
        # Every fifth insert brings a new node, so that pairs move too.
        events.append({"source": new[0], "target": new[1] if turn % 5 else f"new leaf {turn}"})
        events.append({"op": "delete", "source": old[0], "target": old[1]})
    batches = [events[first : first + _BATCH] for first in range(0, len(events), _BATCH)]
    seconds = sum(timed(partial(graph.apply, batch))[0] for batch in batches)
    row(f"One event, in batches of {_BATCH}", duration(seconds / max(len(events), 1)), "")
    exact.apply(events)
    _print_accuracy(f"After {len(events):,} events", graph, _leaders(exact))


def _leaders(exact: LiveGraph) -> dict[str, float]:
    return {place.node: place.score for place in exact.top("betweenness", 100) if place.score}


def _error(scores: Mapping[str, float], leaders: Mapping[str, float]) -> float:
    return median(abs(scores[node] / score - 1) for node, score in leaders.items())


def _print_accuracy(when: str, graph: LiveGraph, leaders: Mapping[str, float]) -> None:
    found = sum(place.node in leaders for place in graph.top("betweenness", len(leaders)))
    bounds = graph.intervals("betweenness")
    held = sum(bounds[node][0] <= score <= bounds[node][1] for node, score in leaders.items())
    row(
        f"{when}, of the exact top {len(leaders)}",
        f"**{found}** found, **{held}** in their intervals",
        f"median error {_error(graph.scores('betweenness'), leaders):.2%}",
    )


def _print_race(sample: Sample, leaders: Mapping[str, float]) -> None:
    """We take as many pairs as it takes to make our error no larger than KADABRA's.

    Both errors are random, so each is the mean of some runs. Both sides start from a graph that is
    built, and use all cores. Our time includes closeness.
    """
    peer, pairs = to_networkit(sample), _PAIRS // 4

    def kadabra() -> list[float]:
        return list(networkit.centrality.KadabraBetweenness(peer, _EPSILON).run().scores())

    wanted = fmean(
        _fitted_error(dict(zip(sample.nodes, kadabra(), strict=True)), leaders)
        for _ in range(_RUNS)
    )
    while True:
        build = partial(LiveGraph, sample.edges, sample_pairs=pairs)
        graphs = [build(sample_seed=seed) for seed in range(_RUNS)]
        error = fmean(_fitted_error(graph.scores("betweenness"), leaders) for graph in graphs)
        if error <= wanted:
            break
        pairs = int(round(pairs * max((error / wanted) ** 2, 1.05), -3))
    times = [(timed(graph._core.paths.compute)[0], timed(kadabra)[0]) for graph in graphs]
    ours, theirs = map(median, zip(*times, strict=True))
    row(
        f"From scratch with {pairs:,} pairs, mean error {error:.2%}",
        f"{duration(ours)}: **{ratio(theirs / ours)}**",
        f"KADABRA with epsilon {_EPSILON}, {duration(theirs)}, mean error {wanted:.2%}",
    )


def _fitted_error(scores: Mapping[str, float], leaders: Mapping[str, float]) -> float:
    """The mean relative error, once the scores are scaled to fit. KADABRA has another unit."""
    scale = median(scores[node] / score for node, score in leaders.items())
    return fmean(abs(scores[node] / scale / score - 1) for node, score in leaders.items())
