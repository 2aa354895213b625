"""The Prometheus metrics of the Kafka topics that feed graphs."""

from collections.abc import Callable, Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.metrics_core import Metric

from api_schemas.graphs import GraphStatus
from api_schemas.kafka import TopicStatus

_Table = dict[str, tuple[str, Callable[[TopicStatus], int | None]]]

_GAUGES: _Table = {
    "lag": ("Offsets not yet read. Absent while nobody measures it.", lambda topic: topic.lag),
    "consumers": ("Consumers alive.", lambda topic: topic.consumers),
    "paused": ("1 while a consumer waits.", lambda topic: bool(topic.paused)),
    "failed": ("1 after a consumer has stopped at a gap.", lambda topic: bool(topic.error)),
}
_COUNTERS: _Table = {
    "messages": ("Messages read.", lambda topic: topic.messages),
    "events": ("Events stored.", lambda topic: topic.events),
    "skipped": ("Bad messages skipped.", lambda topic: topic.skipped),
    "tombstones": ("Messages without a value.", lambda topic: topic.tombstones),
    "gaps": ("Times that lost messages were passed over.", lambda topic: topic.gaps),
}


def kafka_metrics(graphs: list[GraphStatus]) -> Iterator[Metric]:
    """Nothing, unless a graph reads from Kafka."""
    if not (topics := [(graph.name, topic) for graph in graphs for topic in graph.kafka]):
        return
    for kind, table in ((GaugeMetricFamily, _GAUGES), (CounterMetricFamily, _COUNTERS)):
        for name, (about, read) in table.items():
            family = kind(f"centralive_kafka_{name}", about, labels=["graph", "topic"])
            for graph, topic in topics:
                if (value := read(topic)) is not None:
                    family.add_metric([graph, topic.topic], value)
            yield family
