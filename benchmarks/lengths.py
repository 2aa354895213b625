"""Graphs with lengths, against igraph and NetworKit with the same whole numbers."""

from functools import partial
from statistics import fmean, geometric_mean

import networkit

from benchmarks.graphs import Sample
from benchmarks.measuring import best_of, duration, heading, ratio, require_equal, row, timed
from benchmarks.peers import from_networkit, numbered
from benchmarks.traffic import Traffic
from engine import Event

_MOST_NODES_FOR_TABLES = 6000
"""NetworKit's DynBetweenness keeps several numbers for each pair of nodes."""


def updates(title: str, samples: list[Sample]) -> dict[str, float]:
    """Print the table for some graphs, and return the ratios."""
    heading(
        f"One update with lengths, betweenness and closeness live: {title}",
        "Graph", "Nodes", "Edges", "Update", "igraph `betweenness()`", "Ratio",
    )  # fmt: skip
    ratios = {}
    for sample in samples:
        traffic = Traffic(sample)
        graph = traffic.live_graph()
        ours, theirs = traffic.mean_update(graph), traffic.check(graph)
        ratios[sample.name] = theirs / ours
        size = f"{len(sample.nodes):,}", f"{len(sample.edges):,}"
        row(sample.name, *size, duration(ours), duration(theirs), ratio(theirs / ours))
    row("Geometric mean", *[""] * 4, f"**{ratio(geometric_mean(ratios.values()))}**")
    return ratios


def roads(title: str, samples: list[Sample]) -> None:
    """Print the other tables."""
    _from_scratch(title, samples)
    _shortened(title, [each for each in samples if len(each.nodes) <= _MOST_NODES_FOR_TABLES])
    _with_edges(title, samples)
    _in_one_batch(title, samples)


def _from_scratch(title: str, samples: list[Sample]) -> None:
    heading(
        f"From scratch with lengths: {title}", "Graph", "Centralive", "igraph", "NetworKit", "Ratio"
    )
    ratios = []
    for sample in samples:
        traffic = Traffic(sample)
        ours, graph = best_of(partial(traffic.live_graph, traffic.rows()))
        peer = networkit.centrality.Betweenness(traffic.networkit())
        theirs = traffic.check(graph), best_of(peer.run)[0]
        scores = from_networkit(peer.scores(), sample.directed)
        require_equal(graph.scores("betweenness"), sample.nodes, scores)
        ratios.append(min(theirs) / ours)
        row(sample.name, *map(duration, (ours, *theirs)), ratio(ratios[-1]))
    row("Geometric mean", *[""] * 3, f"**{ratio(geometric_mean(ratios))}**")


def _shortened(title: str, samples: list[Sample]) -> None:
    heading(f"A shortened length: {title}", "Graph", "Centralive", "`DynBetweenness`", "Ratio")
    ratios, kind = [], networkit.dynamics.GraphEventType.EDGE_WEIGHT_INCREMENT
    for sample in samples:
        traffic = Traffic(sample)
        graph, in_peer = traffic.live_graph(), traffic.networkit()
        peer = networkit.centrality.DynBetweenness(in_peer).run()
        changed, theirs = traffic.change(100, 0.5, 1), []
        ours = [timed(partial(graph.insert_edge, *x, length=to))[0] for x, to in changed.items()]
        for (u, v), to in zip(numbered(sample.nodes, [*changed]), changed.values(), strict=True):
            event = networkit.dynamics.GraphEvent(kind, u, v, to - in_peer.weight(u, v))
            in_peer.setWeight(u, v, to)
            theirs.append(timed(partial(peer.update, event))[0] if event.w else 0)
        traffic.check(graph)
        ratios.append(fmean(theirs) / fmean(ours))
        row(sample.name, duration(fmean(ours)), duration(fmean(theirs)), ratio(ratios[-1]))
    row("Geometric mean", "", "", f"**{ratio(geometric_mean(ratios))}**")


def _with_edges(title: str, samples: list[Sample]) -> None:
    heading(f"`edge_betweenness` live as well: {title}", "Graph", "Without", "With", "Time")
    for sample in samples:
        plain, traffic = Traffic(sample), Traffic(sample)
        without = plain.mean_update(plain.live_graph())
        graph = traffic.live_graph(measures=["betweenness", "closeness", "edge_betweenness"])
        seconds = traffic.mean_update(graph)
        traffic.check_edges(graph)
        row(sample.name, duration(without), duration(seconds), ratio(seconds / without))


def _in_one_batch(title: str, samples: list[Sample]) -> None:
    heading(f"1,000 new lengths in one batch: {title}", "Graph", "Batch", "From scratch", "Time")
    for sample in samples:
        traffic, times = Traffic(sample), []
        graph = traffic.live_graph()
        for _ in range(3):
            events = [Event("insert", *x, length=to) for x, to in traffic.change(1000).items()]
            times.append(timed(partial(graph.apply, events))[0])
        scratch, fresh = best_of(partial(traffic.live_graph, traffic.rows()))
        scores = fresh.scores("betweenness")
        require_equal(graph.scores("betweenness"), list(scores), list(scores.values()))
        row(sample.name, duration(min(times)), duration(scratch), ratio(min(times) / scratch))
