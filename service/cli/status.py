"""`centralive status`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from service.cli import options

if TYPE_CHECKING:
    from api_schemas.graphs import GraphStatus
    from api_schemas.kafka import TopicStatus

_OF_A_GRAPH = ("nodes", "edges", "version", "backlog", "lag_seconds", "stale", "rejected")
_OF_A_TOPIC = ("group", "consumers", "messages", "events", "skipped", "tombstones", "gaps")


def status(
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Print a graph's size and backlog, and how far it has read its Kafka topics."""
    from service.cli.connection import connected
    from service.cli.printing import print_table
    from service.files.writers.csv_text import write_csv

    with connected(url, graph) as remote:
        found = remote.status()
    if output is options.Format.JSON:
        print(found.model_dump_json())
        return
    rows = [(name, str(value)) for name, value in _facts(found) if value is not None]
    if output is options.Format.CSV:
        print(write_csv(["field", "value"], rows), end="")
    else:
        print_table(["field", "value"], rows)


def _facts(graph: "GraphStatus") -> Iterator[tuple[str, object]]:
    yield "graph", graph.name
    yield from ((name, getattr(graph, name)) for name in (*_OF_A_GRAPH, "error", "cluster_error"))
    yield from ((f"{measure} error", why) for measure, why in graph.measure_errors.items())
    yield from ((f"rejected {each.id}", each.reason) for each in graph.recent_rejections)
    if graph.computing:
        yield "computing", f"{graph.computing.progress:.0%} done"
    for topic in graph.kafka:
        yield from ((f"{topic.topic} {name}", value) for name, value in _facts_of_topic(topic))


def _facts_of_topic(topic: "TopicStatus") -> Iterator[tuple[str, object]]:
    yield "lag", _known(topic.lag)
    yield from ((name, getattr(topic, name)) for name in (*_OF_A_TOPIC, "paused", "error"))
    for each in topic.partitions:
        state = f"offset {each.offset}, lag {_known(each.lag)}, read by {each.consumer or 'nobody'}"
        yield f"partition {each.partition}", state
    for skip in topic.recent_skips:
        yield f"skipped {skip.partition}:{skip.offset}", skip.reason


def _known(lag: int | None) -> object:
    return "unknown" if lag is None else lag
