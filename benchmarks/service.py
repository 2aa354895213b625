"""The service from outside: real processes, embedded Valkey, and an fsync for every post."""

import asyncio
import json
import math
import os
import resource
import tempfile
import time
from functools import partial
from itertools import chain
from statistics import median, quantiles
from unittest.mock import patch

import redis
import uvloop

from api_schemas.base import reaches
from benchmarks.churn import Churn
from benchmarks.graphs import Sample
from benchmarks.measuring import best_of, duration, heading, ratio, require_equal, row, timed
from benchmarks.peers import to_igraph
from benchmarks.running import GRAPH, Service, event, prepared, serving
from benchmarks.sockets import connect, count_answers, request, send
from engine import LiveGraph

_TOP_TEN = f"{GRAPH}/rankings/betweenness?limit=10"
_STREAM_RATE = 100
_POSTS = 1000
_BATCH, _INGEST_EVENTS, _STEADY_RATE = 500, 1_000_000, 12_000
_SUBSCRIBERS = 1000


def run(sample: Sample) -> None:
    """Print one table, each row from a service of its own."""
    heading(f"The service: {sample.name}", "Work", "Result", "Beside")
    for measure in (_latency, _reads, _ingest, _staleness, _subscribers):
        with serving(sample) as service:
            uvloop.run(measure(service, sample))
    _first_start(sample)
    _restart(sample)


async def _latency(service: Service, sample: Sample) -> None:
    graph, connection = (
        LiveGraph(sample.edges, directed=sample.directed),
        await connect(service.url),
    )
    absent, present = sample.changes(_POSTS // 2)
    pairs = (
        (event("insert", new), event("delete", old))
        for new, old in zip(absent, present, strict=False)
    )
    posts, calls, syncs = [], [], []
    with tempfile.TemporaryFile(buffering=0) as log:  # On the disk that has the service's data.
        for each in chain.from_iterable(pairs):
            body, began = json.dumps(each).encode(), time.perf_counter()
            answer = await request(connection, f"{GRAPH}/events?wait=true", body)
            posts.append(time.perf_counter() - began)
            calls.append(timed(partial(graph.apply, [each]))[0])
            log.write(body)
            syncs.append(timed(partial(os.fsync, log.fileno()))[0])
    served = service.scores("betweenness", json.loads(answer)["version"])
    require_equal(graph.scores("betweenness"), list(served), list(served.values()))
    beyond = [post - call for post, call in zip(posts, calls, strict=True)]
    row(
        "Post with `wait=true`, median",
        duration(median(posts)),
        f"`LiveGraph`, {duration(median(calls))}",
    )
    row(
        "The same beyond the update itself",
        f"**{duration(median(beyond))}**, 99th percentile {duration(quantiles(beyond, n=100)[-1])}",
        f"one fsync, {duration(median(syncs))}",
    )


async def _reads(service: Service, sample: Sample) -> None:
    async def stream() -> None:
        connection, churn = await connect(service.url), Churn(sample)
        while True:
            post = request(connection, f"{GRAPH}/events", json.dumps(churn.take(1)).encode())
            await asyncio.gather(post, asyncio.sleep(1 / _STREAM_RATE))

    streaming, reads, checks, turns = asyncio.create_task(stream()), 0, 0, 5
    for _ in range(turns):
        checks += await count_answers(service.url, "/healthz", 1)
        reads += await count_answers(service.url, _TOP_TEN, 1)
    if not streaming.cancel():
        streaming.result()
    work = f"Top 10, while up to {_STREAM_RATE} events a second stream"
    row(
        work,
        f"{reads / turns:,.0f} a second: **{reads / checks:.0%}**",
        f"`/healthz`, {checks / turns:,.0f} a second",
    )


async def _ingest(service: Service, sample: Sample) -> None:
    rate, ages = await _post_batches(service, sample, Churn(sample), _INGEST_EVENTS, math.inf)
    row(
        f"Batches of {_BATCH}, posted without pause",
        f"**{rate:,.0f} events a second** until all are visible",
        f"scores at most {duration(max(ages))} old",
    )


async def _staleness(service: Service, sample: Sample) -> None:
    churn = Churn(sample)
    _, ages = await _post_batches(service, sample, churn, 10 * _STEADY_RATE, _STEADY_RATE)
    seconds, _ = best_of(partial(LiveGraph, churn.edges, directed=sample.directed))
    row(
        f"The oldest that scores get, at {_STEADY_RATE:,} events a second",
        f"{duration(max(ages))}: **{ratio(max(ages) / seconds)}**",
        f"one recomputation, {duration(seconds)}",
    )


async def _post_batches(
    service: Service, sample: Sample, churn: Churn, events: int, offered_rate: float
) -> tuple[float, list[float]]:
    """The events a second until all are visible, and how long each batch took to be seen."""
    bodies = [json.dumps(churn.take(_BATCH)).encode() for _ in range(events // _BATCH)]
    waiting: list[tuple[str, float]] = []
    ages: list[float] = []

    async def watch() -> None:
        connection = await connect(service.url)
        while len(ages) < len(bodies):
            await asyncio.sleep(0.02)
            version = json.loads(await request(connection, _TOP_TEN))["version"]
            while waiting and reaches(version, waiting[0][0]):
                ages.append(time.perf_counter() - waiting.pop(0)[1])

    watching, connection, began = (
        asyncio.create_task(watch()),
        await connect(service.url),
        time.perf_counter(),
    )
    for index, body in enumerate(bodies):
        await asyncio.sleep(began + index * _BATCH / offered_rate - time.perf_counter())
        sent = time.perf_counter()
        version = json.loads(await request(connection, f"{GRAPH}/events", body))["version"]
        waiting.append((version, sent))
    await watching
    rate = len(bodies) * _BATCH / (time.perf_counter() - began)
    final = to_igraph(sample.nodes, churn.edges, sample.directed).betweenness()
    require_equal(service.scores("betweenness", version), sample.nodes, final)
    return rate, ages


async def _subscribers(service: Service, sample: Sample) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2 * _SUBSCRIBERS), hard))
    client = redis.Redis.from_url(service.redis_url)
    leader = service.get("/rankings/betweenness")["items"][0]["node"]
    before, connections = len(client.client_list()), []
    for _ in range(_SUBSCRIBERS):
        connections.append(connection := await connect(service.url))
        send(connection, f"{GRAPH}/changes?top=10")
        await connection[0].readuntil(b"event: snapshot")
    during = len(client.client_list())
    began = time.perf_counter()
    service.post({"op": "delete_node", "node": leader}, wait=True)
    answered = time.perf_counter()
    async with asyncio.timeout(60):
        told = await asyncio.gather(
            *(reader.readuntil(b'"new_rank":null') for reader, _ in connections)
        )
    row(
        f"{_SUBSCRIBERS:,} subscribers, from deleting the top node",
        f"{len(told):,} told after **{duration(time.perf_counter() - began)}**, "
        f"the post answered after {duration(answered - began)}",
        f"{before} Redis connections before them, {during} with them",
    )
    for _, writer in connections:
        writer.close()


def _restart(sample: Sample) -> None:
    with prepared(sample) as (folder, arguments):
        times = []
        for _ in range(4):
            (service := Service(folder, arguments)).stop()
            times.append(service.start_seconds)
    row("A later start of `serve`, until ready", f"**{duration(median(times[1:]))}**", "")


def _first_start(sample: Sample) -> None:
    """With an empty cache of kernels, as after an installation."""
    churn = Churn(sample)
    with (
        prepared(sample) as (folder, arguments),
        patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / "kernels")),
        Service(folder, arguments) as service,
    ):
        seconds, version = timed(partial(service.post, churn.take(1), wait=True))
        final = to_igraph(sample.nodes, churn.edges, sample.directed).betweenness()
        require_equal(service.scores("betweenness", version), sample.nodes, final)
    row(
        "The first start of `serve`, which compiles, until ready",
        f"**{duration(service.start_seconds)}**",
        f"a post with `wait=true` right then, {duration(seconds)}",
    )
