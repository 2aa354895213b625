"""What a history and rules cost the service, and its memory when ids never repeat."""

import json
import random
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Any

import redis

from benchmarks.churn import Churn
from benchmarks.graphs import Sample
from benchmarks.measuring import heading, require_equal, row
from benchmarks.peers import to_igraph
from benchmarks.running import GRAPH, Service, prepared

_BATCH, _EVENTS, _RUNS = 500, 400_000, 3
_DAY = 86_400


def ingest(sample: Sample) -> None:
    """Post batches without pause, in turn to a plain service and to one that watches."""
    heading(
        f"A history and ten rules: {sample.name}",
        "Graph",
        "Events a second",
        "Share",
        "Points",
        "Alerts",
    )
    churn = Churn(sample)
    bodies = [json.dumps(churn.take(_BATCH)).encode() for _ in range(_EVENTS // _BATCH)]
    final = to_igraph(sample.nodes, churn.edges, sample.directed).betweenness()
    ways = {"Plain": [], "A point each second, and ten rules": ["--history=1s"]}
    results: dict[str, list[tuple[float, int, int]]] = {name: [] for name in ways}
    for name, flags in [*ways.items()] * _RUNS:
        with prepared(sample) as (folder, file), Service(folder, file + flags) as service:
            if flags:
                _add_rules(service, within=1, least=20_000)
            seconds, version = _post_all(service, bodies)
            require_equal(service.scores("betweenness", version), sample.nodes, final)
            points = service.get().get("history", {}).get("points", 0)
            results[name].append((_EVENTS / seconds, points, service.get("/alerts")["total"]))
    plain = median(rate for rate, *_ in results["Plain"])
    for name, runs in results.items():
        rate, points, alerts = sorted(runs)[_RUNS // 2]
        row(name, f"{rate:,.0f}", f"**{rate / plain:.0%}**", points, f"{alerts:,}")


def soak(events: int = 1_000_000) -> None:
    """Payments among accounts that live for a few hours, under a window of a day."""
    flags = (
        "--directed --window=1d --repeats=sum --expire-nodes --history=6h --keep=7d --clock=event"
    )
    chance = random.Random(1)
    with (
        tempfile.TemporaryDirectory() as folder,
        Service(Path(folder), flags.split(), max_alerts=5000) as service,
    ):
        _add_rules(service, within=_DAY, least=200_000)
        roles, client = (
            [f"{x}, MB" for x in service.megabytes()],
            redis.Redis.from_url(service.redis_url),
        )
        heading(
            "Soak with ever-new ids",
            "Events",
            "Ids seen",
            "Nodes",
            *roles,
            "Redis data, MB",
            "Alerts",
        )
        for done in range(0, events, 5000):
            batch = [_payment(number, chance) for number in range(done, done + 5000)]
            service.post(batch, wait=True)
            service.get("/rankings/betweenness", where="kind:shop", attributes=True)
            if (done + 5000) % (events // 10) == 0:
                info: Any = client.info("memory")
                used = (
                    f"{x:.0f}" for x in (*service.megabytes().values(), info["used_memory"] / 1e6)
                )
                counts = done + 5000, (done + 5000) // 2, service.get()["nodes"]
                row(*(f"{x:,}" for x in counts), *used, f"{service.get('/alerts')['total']:,}")


def _payment(number: int, chance: random.Random) -> dict[str, Any]:
    newest, when = number // 2, 1e9 + 10 * number
    if number % 10 == 0:
        return {"op": "insert_node", "node": newest, "attributes": {"kind": "shop"}, "time": when}
    source, target = chance.sample(range(newest - 1000, newest + 1), 2)
    return {
        "source": source,
        "target": target,
        "weight": chance.randint(1, 9999) / 100,
        "time": when,
    }


def _add_rules(service: Service, within: float, least: float) -> None:
    """Eight jumps, over three spans and two measures, and two levels."""
    rules: list[dict[str, Any]] = [
        {"factor": 2 + step, "min_change": least, "within_seconds": within * (1 + step % 3)}
        for step in range(7)
    ]
    rules.append({"measure": "closeness", "min_change": 0.3, "within_seconds": within})
    rules += [{"above": 50 * least}, {"measure": "closeness", "above": 0.5}]
    for rule in rules:
        answer = service.http.post(f"{GRAPH}/rules", json={"measure": "betweenness"} | rule)
        answer.raise_for_status()


def _post_all(service: Service, bodies: Sequence[bytes]) -> tuple[float, str]:
    """The seconds until all are visible, and the last version."""
    began = time.perf_counter()
    for body in bodies:
        answer = service.http.post(f"{GRAPH}/events", content=body).raise_for_status()
    version = answer.json()["version"]
    service.get(min_version=version, timeout=600)
    return time.perf_counter() - began, version
