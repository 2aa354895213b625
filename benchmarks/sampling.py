"""Sampled scores: how near they come to exact ones, and a graph of a million nodes."""

import random
import tempfile
from functools import partial
from pathlib import Path
from statistics import fmean, median

import igraph
import numpy as np

from benchmarks.graphs import Sample
from benchmarks.measuring import duration, heading, ratio, row, timed
from benchmarks.running import Service, event
from benchmarks.updates import time_updates
from engine import LiveGraph
from engine.paths.sampled_sources import SampledSources

_RATES = 0.01, 0.05, 0.2
_SEEDS = 10
_HUGE_NODES, _HUGE_TIES, _HUGE_SOURCES = 1_000_000, 5, 256
_HUGE_UPDATES = 20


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


def huge() -> None:
    """Serve, update, checkpoint and restore a generated graph, and print one table."""
    igraph.set_random_number_generator(chance := random.Random(1))
    peer, rate = igraph.Graph.Barabasi(_HUGE_NODES, _HUGE_TIES), _HUGE_SOURCES / _HUGE_NODES
    sources = np.flatnonzero(SampledSources(rate).picks(map(str, range(_HUGE_NODES)))).tolist()
    size = f"{peer.vcount():,} nodes, {peer.ecount():,} edges, {len(sources)} sources"
    heading(f"Sampled, scale-free: {size}", "Work", "Result", "Beside")
    with tempfile.TemporaryDirectory() as scratch:
        folder, arguments = Path(scratch), ["edges.txt", f"--sample-rate={rate}"]
        peer.write_edgelist(str(folder / "edges.txt"))
        with Service(folder, arguments) as service:
            row("From the file to ready", duration(service.start_seconds), "")
            seconds = [_update(service, peer, chance, turn) for turn in range(_HUGE_UPDATES)]
            peak = service.peak_engine_megabytes()
        with Service(folder, arguments) as service:
            seconds.append(_update(service, peer, chance, 0))
            status = service.get()
            note = f"{status['recomputations']} recomputations"
            row("Restoring the checkpoint, until ready", duration(service.start_seconds), note)
            scores = service.scores("betweenness", status["version"])
            peak, others = max(peak, service.peak_engine_megabytes()), service.megabytes()
    beside = f"API {others['api']:,.0f} MB, Valkey {others['valkey']:,.0f} MB"
    row("The engine's peak memory", f"**{peak:,.0f} MB**", beside)
    took, theirs = timed(partial(peer.betweenness, sources=sources))
    ours = [scores[str(node)] * rate for node in range(_HUGE_NODES)]
    np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-9)
    row(
        f"Post with `wait=true`, mean of {len(seconds)}",
        f"{duration(fmean(seconds))}: **{ratio(took / fmean(seconds))}**",
        f"igraph from the same sources, {duration(took)}",
    )


def _update(service: Service, peer: igraph.Graph, chance: random.Random, turn: int) -> float:
    """Insert or delete a random edge, here and there, and return the seconds that it took there."""
    if turn % 2:
        op, (u, v) = "delete", peer.es[chance.randrange(peer.ecount())].tuple
        peer.delete_edges([(u, v)])
    else:
        op, (u, v) = "insert", chance.sample(range(peer.vcount()), 2)
        peer.add_edge(u, v)
    return timed(partial(service.post, event(op, (str(u), str(v))), wait=True, timeout=600))[0]
