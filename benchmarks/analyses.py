"""Group betweenness against rustworkx and NetworKit, and ingest beside a long analysis."""

import time
from functools import partial
from typing import Any

import networkit
import numpy as np
import rustworkx

from benchmarks.churn import Churn
from benchmarks.graphs import Sample
from benchmarks.measuring import best_of, duration, heading, ratio, row, timed
from benchmarks.peers import to_networkit, to_rustworkx
from benchmarks.running import GRAPH, Service, serving
from engine import LiveGraph

_SIZE = 5
_TIME_LIMIT = 10


def run(sample: Sample) -> None:
    """Print one table."""
    heading(f"Analyses: {sample.name}", "Work", "Centralive", "Beside")
    graph = LiveGraph(sample.edges, directed=sample.directed)
    _one_group(graph, sample)
    if not sample.directed:
        _best_group(graph, sample)
    with serving(sample) as service:
        _ingest(service, sample)


def _one_group(graph: LiveGraph, sample: Sample) -> None:
    group = [place.node for place in graph.top("betweenness", _SIZE)]
    seconds, ours = best_of(partial(graph.group_betweenness, group))
    peer: Any = rustworkx.group_betweenness_centrality
    members = [sample.nodes.index(node) for node in group]
    took, theirs = best_of(partial(peer, to_rustworkx(sample), members, normalized=False))
    np.testing.assert_allclose(ours.score, theirs, rtol=1e-9)
    row(
        f"One group of {_SIZE}",
        f"{duration(seconds)}: **{ratio(took / seconds)}**",
        f"rustworkx, {duration(took)}",
    )


def _best_group(graph: LiveGraph, sample: Sample) -> None:
    seconds, best = timed(partial(graph.best_group, _SIZE, time_limit_seconds=_TIME_LIMIT))
    networkit.setSeed(1, True)
    took, peer = timed(
        networkit.centrality.ApproxGroupBetweenness(to_networkit(sample), _SIZE, 0.05).run
    )
    theirs = graph.group_betweenness([sample.nodes[node] for node in peer.groupMaxBetweenness()])
    proof = "proven best" if best.optimal else f"at most {best.upper_bound:,.0f}"
    row(
        f"The best {_SIZE}, within {_TIME_LIMIT} s",
        f"{best.score_with_endpoints:,.0f} in {duration(seconds)}, {proof}",
        f"NetworKit's approximation, {theirs.score_with_endpoints:,.0f} in {duration(took)}",
    )


def _ingest(service: Service, sample: Sample) -> None:
    churn = Churn(sample)

    def rate() -> float:
        began, count = time.perf_counter(), 0
        while time.perf_counter() - began < 4:
            service.post(churn.take(1), wait=True)
            count += 1
        return count / (time.perf_counter() - began)

    alone, request = (
        rate(),
        {"kind": "best_group", "size": min(200, len(sample.nodes)), "time_limit_seconds": 120},
    )
    job = "/analyses/" + service.http.post(f"{GRAPH}/analyses", json=request).json()["id"]
    while service.get(job)["version"] is None:
        time.sleep(0.1)
    beside = rate()
    status = service.get(job)["status"]
    row(
        f"Single posts with `wait`, an analysis {status}",
        f"{beside:,.0f} a second: **{beside / alone:.0%}**",
        f"without one, {alone:,.0f} a second",
    )
