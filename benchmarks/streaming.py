"""A stream of events on a graph of a million nodes, through a real service."""

import json
import random
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import Any

import httpx
import igraph
import numpy as np

from api_schemas.base import reaches
from benchmarks.footprint import Footprint
from benchmarks.measuring import duration, heading, ratio, row, timed
from benchmarks.running import GRAPH, Service, event

_TIES, _PAIRS, _SOURCES = 5, 200_000, 290
_RATE, _BATCH, _SECONDS = 2500, 250, 20


def run(nodes: int = 1_000_000, *, with_sources: bool = True) -> None:
    """Print one table, for a generated scale-free graph."""
    igraph.set_random_number_generator(random.Random(1))
    peer = igraph.Graph.Barabasi(nodes, _TIES)
    heading(
        f"Sampled pairs, scale-free: {nodes:,} nodes, {peer.ecount():,} edges",
        "Work",
        "Result",
        "Compared with",
    )
    with tempfile.TemporaryDirectory() as scratch:
        folder, flags = Path(scratch), ["edges.txt", f"--sample-pairs={_PAIRS}"]
        peer.write_edgelist(str(folder / "edges.txt"))
        some = random.Random(1).sample(range(peer.ecount()), _RATE * _SECONDS)
        events = _events([peer.es[edge].tuple for edge in some], nodes)
        del peer
        limits = {"max_file_bytes": 2**31, "max_nodes": 2 * nodes}
        with Footprint() as first, Service(folder, flags, **limits) as service:
            row("From the file to ready", duration(service.start_seconds), "")
            seconds = _post_and_read(service, events, 300)
            _sustain(service, events)
            leaders = service.get("/rankings/betweenness", limit=100)["items"]
        _print_memory("Peak memory of all processes so far", first)
        with Footprint() as second, Service(folder, flags, **limits) as service:
            note = f"{service.get()['recomputations']} recomputations"
            row("Restoring the checkpoint, until ready", duration(service.start_seconds), note)
            assert service.get("/rankings/betweenness", limit=100)["items"] == leaders
            again = _post_and_read(service, events, 30)
            row("The first 30 posts after that, each with the top 10", duration(again), "")
            _print_memory("Peak memory since the restart", second)
            result, beside = duration(seconds), ""
            if with_sources:
                theirs = _with_sources(service, events, nodes)
                result += f": **{ratio(theirs / seconds)}**"
                beside = f"`sample_rate` with about {_SOURCES} sources, {duration(theirs)}"
            row("Post with `wait`, then the top 10", result, beside)


def _print_memory(title: str, footprint: Footprint) -> None:
    parts = ", ".join(f"{role} {size:,.0f}" for role, size in sorted(footprint.peak.items()))
    row(title, f"**{sum(footprint.peak.values()):,.0f} MB**", parts)


def _events(present: list[tuple[int, int]], nodes: int) -> Iterator[dict[str, str]]:
    """An insert, a delete and a new leaf, in turn."""
    chance = random.Random(2)
    for number, (u, v) in enumerate(present):
        a, b, c = map(str, chance.sample(range(nodes), 3))
        yield event("insert", (a, b))
        yield event("delete", (str(u), str(v)))
        yield event("insert", (c, f"leaf{number}"))


def _post_and_read(service: Service, events: Iterator[dict[str, str]], count: int) -> float:
    def step() -> None:
        version = service.post(next(events), wait=True, timeout=600)
        assert len(service.get("/rankings/betweenness", min_version=version)["items"]) == 10

    service.get("/rankings/betweenness", timeout=600)
    return fmean(timed(step)[0] for _ in range(count))


def _with_sources(service: Service, events: Iterator[dict[str, str]], nodes: int) -> float:
    patch = {"sample_pairs": None, "sample_rate": _SOURCES / nodes}
    service.http.patch(GRAPH, json=patch, params={"timeout": 600}).raise_for_status()
    return _post_and_read(service, events, 12)


def _sustain(service: Service, events: Iterator[dict[str, str]]) -> None:
    """Post at a fixed rate, while one thread reads the top 10 and another `/healthz`."""
    count = _RATE * _SECONDS // _BATCH
    bodies = [json.dumps([next(events) for _ in range(_BATCH)]) for _ in range(count)]
    waiting, ages, is_over = list[tuple[str, float]](), list[float](), threading.Event()

    def read() -> None:
        while len(ages) < count:
            version = service.get("/rankings/betweenness")["version"]
            while waiting and reaches(version, waiting[0][0]):
                ages.append(time.perf_counter() - waiting.pop(0)[1])
            time.sleep(0.05)

    def probe() -> float:
        with httpx.Client(base_url=service.url, trust_env=False, timeout=60) as http:
            times: list[Any] = []
            while not is_over.wait(0.05):
                times.append(timed(lambda: http.get("/healthz"))[0])
            return float(np.max(times))

    with ThreadPoolExecutor(2) as pool:
        reading, probing, began = pool.submit(read), pool.submit(probe), time.perf_counter()
        try:
            for index, body in enumerate(bodies):
                time.sleep(max(began + index * _BATCH / _RATE - time.perf_counter(), 0))
                sent, answer = (
                    time.perf_counter(),
                    service.http.post(f"{GRAPH}/events", content=body),
                )
                waiting.append((answer.raise_for_status().json()["version"], sent))
            reading.result()
        finally:
            count = 0
            is_over.set()
        rate = len(bodies) * _BATCH / (time.perf_counter() - began)
    offered = f"Batches of {_BATCH}, offered at {_RATE:,} events a second"
    row(offered, f"**{rate:,.0f} a second** until all are visible", "")
    row("The greatest age of the scores meanwhile", f"**{duration(max(ages))}**", "")
    row("The slowest `/healthz` meanwhile", duration(probing.result()), "")
