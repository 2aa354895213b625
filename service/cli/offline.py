"""`centralive info`, `rank` and `timeline`: the commands that need no service."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Annotated

from typer import Option

from service.cli import options
from service.cli.durations import parse_duration
from service.cli.file_options import File, Reading, reads_a_file
from service.errors import InvalidError

if TYPE_CHECKING:
    from engine import LiveGraph
    from service.files.graph_file import GraphFile
    from service.settings import Settings

_MOST_POINTS = 1_000_000


@reads_a_file
def info(file: File, reading: Reading, output: options.Output = options.Format.TABLE) -> None:
    """Count a file's nodes and edges, and say how it was read."""
    from service.cli.opening import open_graph
    from service.cli.printing import print_info
    from service.settings import load_settings

    print_info(open_graph(file, reading, load_settings()).describe(), output)


@reads_a_file
def rank(
    file: File,
    reading: Reading,
    measure: options.Measure = "betweenness",
    limit: options.Limit = 10,
    everything: options.Everything = False,
    normalized: options.Normalized = False,
    sample_rate: options.SampleRate = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Rank the nodes of a file."""
    from api_schemas.base import NO_VERSION, Estimate
    from api_schemas.scores import RankedNode, Ranking
    from service.cli.forecasts import ForecastLine
    from service.cli.opening import build_graph
    from service.cli.printing import print_ranking, tell
    from service.cluster import source_of_workers
    from service.estimates import Forecast
    from service.measures import is_estimable
    from service.settings import load_settings

    settings = load_settings(threads=threads, scheduler=scheduler)
    workers = source_of_workers(settings, tell)()
    contents = _open(file, reading, measure, settings, needs_time=False)
    graph = build_graph(contents, threads=workers, sample_rate=sample_rate)
    forecast, sources = Forecast(settings.patience_seconds), graph.sources()
    with ForecastLine("stop with Ctrl-C and add --sample-rate {rate}.") as line:
        workers.report = lambda share: line.show(
            forecast.update(share, graph.node_count, exact=sources is None)
        )
        places = graph.top(measure, None if everything else limit, normalized=normalized)
    estimate = None
    if sample_rate and sources is not None and is_estimable(measure):
        estimate = Estimate(sample_rate=sample_rate, sources=len(sources))
    items = [RankedNode(**place._asdict()) for place in places]
    print_ranking(
        Ranking(
            version=NO_VERSION,
            measure=measure,
            total=graph.node_count,
            items=items,
            estimate=estimate,
        ),
        output,
    )


@reads_a_file
def timeline(
    file: File,
    reading: Reading,
    every: Annotated[str, Option(help="The step between two points, such as 1h or 1d.")],
    window: options.Window = None,
    measure: options.Measure = "betweenness",
    limit: Annotated[
        int, Option("--limit", "--top", min=1, help="How many nodes at each point.")
    ] = 10,
    normalized: options.Normalized = False,
    threads: options.Threads = None,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Write the top nodes of a timed file at each step of its history."""
    from datetime import UTC, datetime

    from api_schemas.scores import RankedNode, TimelinePoint
    from engine import LiveGraph
    from engine.measures.variants import resolve
    from service.cli.printing import print_timeline
    from service.settings import load_settings

    step = parse_duration(every, "--every")
    span = None if window is None else parse_duration(window, "--window")
    settings = load_settings(threads=threads)
    contents = _open(file, reading, measure, settings, needs_time=True)
    name, values = resolve(measure, {})
    graph = LiveGraph(
        directed=bool(contents.directed),
        measures=[name],
        parameters={name: dict(values)},
        window_seconds=span,
        threads=settings.threads,
    )
    points = (
        TimelinePoint(
            time=datetime.fromtimestamp(moment, UTC),
            nodes=graph.node_count,
            edges=graph.edge_count,
            items=[
                RankedNode(**place._asdict())
                for place in graph.top(measure, limit, normalized=normalized)
            ],
        )
        for moment in _play(contents, graph, step)
    )
    print_timeline(measure, points, output)


def _open(
    file: File, reading: Reading, measure: str, settings: "Settings", *, needs_time: bool
) -> "GraphFile":
    from service.cli.opening import open_graph, remarks
    from service.cli.printing import tell
    from service.measures import require_variant

    require_variant(measure, {}, field="--measure")
    contents = open_graph(file, reading, settings, needs_time=needs_time)
    for remark in remarks(contents.describe()):
        tell(remark)
    return contents


def _play(contents: "GraphFile", graph: "LiveGraph", step: float) -> Iterator[float]:
    """Bring the graph to each step after the first event, and at last to the final event."""
    times = contents.sort_by_time()
    steps = math.ceil((times[-1] - times[0]) / step)
    if steps > _MOST_POINTS:
        raise InvalidError(f"--every would give {steps:,} points. Use a longer step.")
    events, played = contents.events(), -len(contents.nodes)
    for moment in (*(times[0] + index * step for index in range(1, steps)), times[-1]):
        due = bisect_right(times, moment)
        graph.apply(islice(events, due - played), until=moment)
        played = due
        yield moment
