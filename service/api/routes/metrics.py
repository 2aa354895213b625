"""Prometheus metrics. Engines publish theirs with their scores, so only the API is scraped."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.metrics_core import Metric

from service.api.backend import backend_of
from service.api.kafka_metrics import kafka_metrics
from service.api.route import Route
from service.store.catalog import GraphRecord
from service.store.connection import OUTAGES
from service.store.progress import BUCKETS, Histogram

router = APIRouter(route_class=Route, tags=["health"])

_Table = dict[str, tuple[str, Callable[[GraphRecord], float | None]]]

_GAUGES: _Table = {
    "nodes": ("Nodes in the graph.", lambda graph: graph.status.nodes),
    "edges": ("Edges in the graph.", lambda graph: graph.status.edges),
    "backlog_events": ("Events accepted but not yet visible.", lambda graph: graph.status.backlog),
    "stale": ("1 while no engine keeps the graph current.", lambda graph: graph.status.stale),
    "failed": ("1 while the engine cannot run the graph.", lambda graph: bool(graph.status.error)),
    "drift_ratio": ("The largest relative error last found.", lambda graph: graph.status.drift),
}
_COUNTERS: _Table = {
    "events": ("Events applied.", lambda graph: graph.activity.events),
    "updates": ("Edge changes applied one by one.", lambda graph: graph.activity.updates),
    "recomputations": ("Computations from scratch.", lambda graph: graph.activity.recomputations),
    "checkpoints": ("Checkpoints written.", lambda graph: graph.activity.checkpoints),
    "rejected_entries": ("Malformed entries skipped.", lambda graph: graph.status.rejected),
}
_HISTOGRAMS: dict[str, tuple[str, Callable[[GraphRecord], Histogram]]] = {
    "update_seconds": ("Time to apply a batch.", lambda graph: graph.activity.apply_seconds),
    "event_to_visible_seconds": (
        "Age of a batch's oldest event when its scores are published.",
        lambda graph: graph.activity.visible_seconds,
    ),
}


@dataclass
class _Scrape:
    subscribers: int
    engines: int | None
    """None if Redis did not answer."""
    graphs: list[GraphRecord]

    def collect(self) -> Iterator[Metric]:
        yield from ProcessCollector(registry=None).collect()
        yield GaugeMetricFamily("centralive_subscribers", "In this API process.", self.subscribers)
        yield GaugeMetricFamily(
            "centralive_redis_up", "1 if Redis answers.", self.engines is not None
        )
        yield GaugeMetricFamily("centralive_engines", "Engine processes alive.", self.engines)
        for kind, table in ((GaugeMetricFamily, _GAUGES), (CounterMetricFamily, _COUNTERS)):
            for name, (about, read) in table.items():
                family = kind(f"centralive_{name}", about, labels=["graph"])
                for graph in self.graphs:
                    if (value := read(graph)) is not None:
                        family.add_metric([graph.status.name], value)
                yield family
        for name, (about, histogram_of) in _HISTOGRAMS.items():
            yield self._histogram(f"centralive_{name}", about, histogram_of)
        yield from kafka_metrics([graph.status for graph in self.graphs])

    def _histogram(self, name: str, about: str, read: Callable[[GraphRecord], Histogram]) -> Metric:
        family = HistogramMetricFamily(name, about, labels=["graph"])
        bounds = [*(str(float(bound)) for bound in BUCKETS), "+Inf"]
        for graph in self.graphs:
            histogram = read(graph)
            counts = accumulate(histogram.counts or [0] * len(bounds))
            family.add_metric(
                [graph.status.name], list(zip(bounds, counts, strict=True)), histogram.total
            )
        return family


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
async def metrics(request: Request) -> Response:
    """Metrics in Prometheus's text format. This answers even while Redis is down."""
    backend = backend_of(request)
    scrape = _Scrape(backend.subscribers, None, [])
    with contextlib.suppress(*OUTAGES):
        scrape.engines, scrape.graphs = (
            await backend.catalog.engines(),
            await backend.catalog.records(),
        )
    return Response(generate_latest(scrape), media_type=CONTENT_TYPE_PLAIN_0_0_4)
