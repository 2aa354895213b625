"""Sampled pairs: their accuracy, one update against an exact one, and a start against KADABRA."""

from collections.abc import Mapping
from functools import partial
from statistics import median

import networkit

from benchmarks.graphs import Sample
from benchmarks.measuring import best_of, duration, heading, ratio, row, timed
from benchmarks.peers import to_networkit
from benchmarks.updates import time_updates
from engine import LiveGraph

_PAIRS = 200_000
_EVENTS, _BATCH = 10_000, 20
_UPDATES = 50
_FIRST_EPSILON, _EPSILON_STEP, _MOST_STEPS = 0.01, 2**-0.5, 12


def run(sample: Sample) -> None:
    """Print one table."""
    heading(f"{_PAIRS:,} sampled pairs: {sample.name}", "Work", "Result", "Beside")
    build = partial(LiveGraph, sample.edges, directed=sample.directed)
    exact, graph = build(), build(sample_pairs=_PAIRS)
    leaders = _leaders(exact)
    _print_accuracy("At the start", graph, leaders)
    _print_start(sample, graph, leaders)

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


def _print_start(sample: Sample, graph: LiveGraph, leaders: Mapping[str, float]) -> None:
    """Both work on a graph that is built, with all cores. Our time includes closeness.

    KADABRA's bound is tightened until its error is as small as ours. Its time at our very error is
    then scaled from that run: the time grows with the inverse square of the error.
    """
    ours, _ = best_of(graph._core.paths.compute)
    error, peer = _error(graph.scores("betweenness"), leaders), to_networkit(sample)
    # Its scores are shares of the ordered pairs, and twice that in an undirected graph.
    pairs = len(sample.nodes) * (len(sample.nodes) - 1) / (1 if sample.directed else 4)
    for step in range(_MOST_STEPS):
        epsilon = _FIRST_EPSILON * _EPSILON_STEP**step
        seconds, found = timed(networkit.centrality.KadabraBetweenness(peer, epsilon, 0.1).run)
        scores = {x: share * pairs for x, share in zip(sample.nodes, found.scores(), strict=True)}
        if (reached := _error(scores, leaders)) <= error:
            break
    theirs = seconds * (reached / error) ** 2
    row(
        "From scratch",
        f"{duration(ours)}: **{ratio(theirs / ours)}**",
        f"KADABRA at our error, {duration(theirs)} "
        f"(epsilon {epsilon:.2g} took {duration(seconds)} for {reached:.2%})",
    )
