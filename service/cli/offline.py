"""`centralive info`, `rank` and `timeline`: the commands that need no service."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from service.cli import options
from service.cli.durations import parse_duration
from service.cli.file_options import File, Reading, reads_a_file
from service.cli.graph_options import Wanted, given, sets_up_a_graph
from service.errors import InvalidError

if TYPE_CHECKING:
    from api_schemas.base import Estimate
    from api_schemas.graphs import GraphSettings
    from engine import LiveGraph
    from service.cli.opening import Opened

_MOST_POINTS = 1_000_000


@reads_a_file
def info(file: File, reading: Reading, output: options.Output = options.Format.TABLE) -> None:
    """Count a file's nodes and edges, and say how it was read."""
    from service.cli.opening import open_graph
    from service.cli.printing import print_info
    from service.settings import load_settings

    print_info(open_graph(file, reading, load_settings()).describe(), output)


@reads_a_file
@sets_up_a_graph
def rank(
    file: File,
    reading: Reading,
    wanted: Wanted,
    measure: options.Measure = "betweenness",
    limit: options.Limit = 10,
    everything: options.Everything = False,
    normalized: options.Normalized = False,
    where: options.Where = None,
    attributes: options.Attributes = False,
    personalization: options.Personalization = None,
    sample_rate: options.SampleRate = None,
    sample_pairs: options.SamplePairs = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Rank the nodes or the edges of a file."""
    from api_schemas.base import NO_VERSION
    from api_schemas.scores import Ranking
    from service.cli.forecasts import ForecastLine
    from service.cli.labels import labels_in
    from service.cli.opening import open_offline
    from service.cli.printing import print_ranking, tell
    from service.cluster import source_of_executors
    from service.scoring.conversions import method_of
    from service.scoring.forecast import Forecast
    from service.scoring.measures import field_beside, key_fields, personalized, require_variant
    from service.settings import load_settings

    settings = load_settings(threads=threads, scheduler=scheduler)
    executor = source_of_executors(settings, tell)()
    variant = personalized(measure, personalization)
    require_variant(variant, {}, field="--measure")
    wanted |= given(sample_rate=sample_rate, sample_pairs=sample_pairs)
    opened = open_offline(file, reading, wanted, settings)
    graph = opened.live_graph(opened.batch(), threads=executor)
    forecast = Forecast(settings.patience_seconds)
    with ForecastLine("stop with Ctrl-C and add {flag} {value}.") as line:
        executor.report = lambda share: line.show(
            forecast.update(share, graph.node_count, method_of(opened.settings))
        )
        # With a filter, all places are needed for their number.
        most = None if everything or where else limit
        places = graph.top(variant, most, normalized=normalized, where=where)
    total = (
        len(places)
        if where
        else graph.edge_count
        if "source" in key_fields(measure)
        else graph.node_count
    )
    items = [place._asdict() for place in places[: None if everything else limit]]
    for item in items if attributes else ():
        for field in key_fields(measure):
            item[field_beside(field, "attributes")] = graph.attributes(item[field])
    if where and not places:
        tell("Nothing passes --where. Names and values are exact text.")
    estimate = _estimate(graph, variant, opened.settings)
    if estimate and sample_pairs:
        bounds = graph.intervals(variant, normalized=normalized)
        for item in items:
            key = item.get("node") or (item["source"], item["target"])
            item["low"], item["high"] = bounds[key]
    print_ranking(
        Ranking(
            version=NO_VERSION,
            measure=measure,
            total=total,
            items=items,
            estimate=estimate,
            note=opened.note_on(measure),
        ),
        output,
        labels_in(opened.contents),
    )


@reads_a_file
@sets_up_a_graph
def timeline(
    file: File,
    reading: Reading,
    wanted: Wanted,
    every: Annotated[str, Option(help="The step between two points, such as 1h or 1d.")],
    window: options.Window = None,
    measure: options.Measure = "betweenness",
    limit: Annotated[
        int, Option("--limit", "--top", min=1, help="How many nodes at each point.")
    ] = 10,
    node: Annotated[
        list[str] | None, Option(help="List this node in place of the leaders. May be repeated.")
    ] = None,
    where: options.Where = None,
    expire_nodes: Annotated[
        bool, Option("--expire-nodes", help="Under a window, let a node go with its last edge.")
    ] = False,
    normalized: options.Normalized = False,
    threads: options.Threads = None,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Write the top nodes of a timed file at each step of its history."""
    from datetime import UTC, datetime

    from api_schemas.scores import TimelinePoint
    from service.cli.labels import labels_in
    from service.cli.opening import open_offline
    from service.cli.printing import print_timeline, tell
    from service.scoring.measures import require_variant
    from service.settings import load_settings

    step = parse_duration(every, "--every")
    span = None if window is None else parse_duration(window, "--window")
    settings = load_settings(threads=threads)
    name, values = require_variant(measure, {}, field="--measure")
    opened = open_offline(file, reading, wanted, settings, needs_time=True)
    tell(opened.note_on(measure))
    known = opened.contents.node_ids()
    if unknown := [each for each in node or () if each not in known]:
        raise InvalidError(f"--node: the file has no node {unknown[0]!r}. Ids are exact text.")
    graph = opened.live_graph(
        measures=[name],
        parameters={name: dict(values)},
        window_seconds=span,
        expire_nodes=expire_nodes,
        threads=settings.threads,
    )

    def items() -> list[Any]:
        places = graph.top(measure, None if node else limit, normalized=normalized, where=where)
        return [x._asdict() for x in places if not node or any(end in node for end in x[:-2])]

    points = (
        TimelinePoint(
            time=datetime.fromtimestamp(moment, UTC),
            nodes=graph.node_count,
            edges=graph.edge_count,
            items=items(),
        )
        for moment in _play(opened, graph, step)
    )
    print_timeline(measure, points, output, labels_in(opened.contents))


def _estimate(graph: "LiveGraph", measure: str, settings: "GraphSettings") -> "Estimate | None":
    from service.scoring.measures import estimate_for, is_estimable

    if not is_estimable(measure) or (sources := graph.sources()) is None:
        return None
    rate = (
        len(sources) / max(graph.node_count, 1) if settings.sample_pairs else settings.sample_rate
    )
    sample = {"sample_rate": rate, "sources": len(sources), "sample_pairs": settings.sample_pairs}
    return estimate_for(sample, measure)


def _play(opened: "Opened", graph: "LiveGraph", step: float) -> Iterator[float]:
    """Bring the graph to each step after the first event, and at last to the final event."""
    events = opened.in_order()
    times = events.times.tolist()
    steps = math.ceil((times[-1] - times[0]) / step)
    if steps > _MOST_POINTS:
        raise InvalidError(f"--every would give {steps:,} points. Use a longer step.")
    played = 0
    for moment in (*(times[0] + index * step for index in range(1, steps)), times[-1]):
        due = bisect_right(times, moment)
        graph.apply(events[played:due], until=moment)
        played = due
        yield moment
