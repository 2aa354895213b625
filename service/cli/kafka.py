"""`centralive kafka`."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from service.cli import options
from service.cli.durations import parse_duration
from service.cli.graph_options import Wanted, follows_time, given, sets_up_a_graph, settings_in
from service.errors import InvalidError


def _option(flag: str, about: str, **more: Any) -> Any:
    variable = f"CENTRALIVE_KAFKA_{flag.upper().replace('-', '_')}"
    return Option(f"--{flag}", envvar=variable, help=about, **more)


@sets_up_a_graph
@follows_time
def kafka(
    wanted: Wanted,
    timing: dict[str, Any],
    topic: Annotated[str, _option("topic", "The topic to read.")],
    brokers: Annotated[str | None, _option("brokers", "HOST:PORT, with commas between.")] = None,
    graph: options.Graph = "default",
    fields: Annotated[
        list[str] | None,
        _option(
            "map",
            "Where the fields of an event are: source=payer.id,target=payee.id,weight=amount.",
            show_default="messages are events",
        ),
    ] = None,
    ops: Annotated[str, _option("ops", "What the values of op mean: c=insert,d=delete.")] = "",
    time_unit: Annotated[
        Literal["s", "ms", "us", "ns"], _option("time-unit", "The unit of times that are numbers.")
    ] = "s",
    start: Annotated[
        str,
        _option("start", "Where a graph first starts in the topic: earliest, latest or a time."),
    ] = "earliest",
    on_gap: Annotated[
        Literal["stop", "continue"], _option("on-gap", "What to do if Kafka has lost messages.")
    ] = "stop",
    group: Annotated[
        str | None, _option("group", "The consumer group.", show_default="one for this graph")
    ] = None,
    config: Annotated[
        Path | None, _option("config", "A file with settings of librdkafka, as for TLS and SASL.")
    ] = None,
    redis_url: options.RedisUrl = None,
    directed: Annotated[
        bool | None,
        Option(
            "--directed/--undirected", help="Whether edges have a direction.", show_default=False
        ),
    ] = None,
    measure: Annotated[
        list[str] | None, Option(help="A live measure of a new graph. May be repeated.")
    ] = None,
    window: options.Window = None,
    clock: options.Clock = None,
    sample_rate: options.SampleRate = None,
    sample_pairs: options.SamplePairs = None,
) -> None:
    """Read a Kafka topic into a graph, exactly once. A graph that does not exist is created."""
    if find_spec("confluent_kafka") is None:
        raise InvalidError("This command needs an extra. Run: pip install 'centralive[kafka]'")
    from service.kafka.feed import Job
    from service.kafka.main import run_consumer
    from service.kafka.mapping import Mapping
    from service.kafka.properties import Properties
    from service.settings import load_settings

    mapping = Mapping(fields or (), ops, time_unit)
    if mapping.has("length") and wanted.setdefault("distance", "length") != "length":
        raise InvalidError("--map has length, which needs --distance length. Leave one out.")
    if wanted.get("distance") == "length" and mapping.has("source") and not mapping.has("length"):
        raise InvalidError("--distance length needs lengths. Add length to --map.")
    wanted |= settings_in(timing) | given(
        directed=directed,
        measures=list(dict.fromkeys(measure or ())),
        window_seconds=None if window is None else parse_duration(window, "--window"),
        clock=clock,
        sample_rate=sample_rate,
        sample_pairs=sample_pairs,
    )
    job = Job(
        graph=graph,
        wanted=wanted,
        topic=topic,
        group=group,
        properties=Properties(brokers, config, os.environ),
        mapping=mapping,
        start=_start(start),
        passes_gaps=on_gap == "continue",
    )
    run_consumer(job, load_settings(redis_url=redis_url))


def _start(text: str) -> str | float:
    from engine.graph.values import unix_seconds

    try:
        return text if text in ("earliest", "latest") else unix_seconds(text)
    except ValueError:
        raise InvalidError(
            f"--start is {text!r}. Use earliest, latest or a time such as 2026-01-31T12:00:00Z."
        ) from None
