"""`centralive load`, `replay` and `export`: files to and from a running service."""

import math
import sys
import time
from bisect import bisect_right
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Argument, Option

from service.cli import options
from service.cli.durations import parse_duration
from service.cli.file_options import File, Reading, reads_a_file
from service.cli.graph_options import Wanted, follows_time, given, sets_up_a_graph, settings_in
from service.errors import InvalidError, UnavailableError, failed_graph

if TYPE_CHECKING:
    from centralive.client import RemoteGraph
    from centralive.client.operations.files import ExportFormat
    from engine.graph.batch import EventBatch
    from service.cli.opening import Opened

_BATCH = 1000
_LONGEST_WAIT = 3600
_GRAPH_FORMATS, _RANKING_FORMATS = ("csv", "graphml", "gexf", "json"), ("csv", "json")


@reads_a_file
@sets_up_a_graph
def load(
    reading: Reading,
    wanted: Wanted,
    file: Annotated[
        Path | None, Argument(help="A graph file, or - for standard input. --nodes needs none.")
    ] = None,
    wait: Annotated[bool, Option(help="Whether to wait until the scores reflect the file.")] = True,
    sample_rate: options.SampleRate = None,
    sample_pairs: options.SamplePairs = None,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Add all of a file to a graph, or none of it. A graph that does not exist is created."""
    from service.cli.connection import connected
    from service.cli.opening import progress
    from service.cli.printing import print_info, tell
    from service.files.opening import check_reading, name_of, read_bytes
    from service.settings import load_settings

    check_reading(reading)
    table, settings = reading.pop("nodes", None), load_settings()
    if not (main := file or table):
        raise InvalidError("There is nothing to load. Pass a file, or --nodes.")
    with connected(url, graph, posts=True) as remote:
        data = read_bytes(file, settings) if file else None
        if table:
            reading |= {"nodes": read_bytes(table, settings), "nodes_name": name_of(table)}
        with progress(f"Loading {name_of(main)}") as report:
            imported = remote.import_file(
                data,
                progress=report,
                name=name_of(main),
                sample_rate=sample_rate,
                sample_pairs=sample_pairs,
                **reading,
                **wanted,
            )
        tell(imported.warning)
        if wait:
            _wait_for(remote, imported.version)
    if output is options.Format.JSON:
        print(imported.model_dump_json())
    else:
        print_info(imported.file, output)


def _wait_for(graph: "RemoteGraph", version: str) -> None:
    from api_schemas.base import reaches
    from service.cli.forecasts import ForecastLine
    from service.cli.printing import tell_estimate

    advice = f'send {{{{"{{setting}}": {{value}}}}}} to PATCH /v1/graphs/{graph.name}.'
    ownerless_since = time.monotonic()
    with ForecastLine(advice) as line:
        while not reaches((status := graph.status()).version, version):
            if status.error:
                raise failed_graph(graph.name, status.error)
            if status.owned:
                ownerless_since = time.monotonic()
            elif time.monotonic() - ownerless_since > _LONGEST_WAIT:
                raise UnavailableError("The file is stored, but no engine is running. Start one.")
            line.show(status.computing)
            time.sleep(0.1)
    tell_estimate(status.estimate)


@reads_a_file
@sets_up_a_graph
@follows_time
def replay(
    file: File,
    reading: Reading,
    wanted: Wanted,
    timing: dict[str, Any],
    speed: Annotated[
        float | None,
        Option(help="Seconds of the file in each real second.", show_default="as fast as it goes"),
    ] = None,
    window: options.Window = None,
    clock: options.Clock = None,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
) -> None:
    """Stream a timed file into a graph, in order of time. A missing graph is created."""
    from service.cli.connection import connected
    from service.cli.printing import tell

    if speed is not None and not 0 < speed < math.inf:
        raise InvalidError(f"--speed is {speed}. Use a number above 0.")
    span = None if window is None else parse_duration(window, "--window")
    wanted |= settings_in(timing) | given(window_seconds=span, clock=clock)
    with connected(url, graph, posts=True) as remote:
        opened, events = _prepare_replay(remote, file, reading, wanted)
        contents = opened.contents
        for note in contents.notes:
            tell(note)
        version = _stream(remote, events, opened.settings.window_seconds or math.inf, speed)
        _wait_for(remote, version)
    print(f"Replayed {contents.row_count:,} events into graph {graph!r}, up to version {version}.")


def _prepare_replay(
    graph: "RemoteGraph", file: Path, reading: Reading, wanted: Wanted
) -> tuple["Opened", "EventBatch"]:
    """Read the file, sort it by time and check all of it. Only then is a missing graph created."""
    from centralive.client import NotFoundError
    from engine.graph.values import MOST_SECONDS_AHEAD, too_far_ahead
    from service.cli.opening import Opened, open_graph
    from service.files.loads import check_against_window, settings_for, wants_lengths
    from service.files.opening import name_of
    from service.files.readers import choose_direction
    from service.settings import load_settings

    try:
        status = graph.status()
    except NotFoundError:
        status = None
    lengths = wants_lengths(wanted, status)
    contents = open_graph(
        file, reading, load_settings(), needs_time=True, wants_lengths=lengths, settle=False
    )
    choose_direction(
        contents, reading.get("directed"), status.settings.directed if status else None
    )
    opened = Opened(name_of(file), contents, settings_for(contents, wanted, status))
    events = opened.in_order()
    newest = events.newest_time() or 0
    if opened.settings.clock == "event" and newest > time.time() + MOST_SECONDS_AHEAD:
        raise InvalidError(f"{opened.name}: {too_far_ahead(newest)}")
    if status:
        check_against_window(contents, status)
    else:
        graph.create(**opened.settings.model_dump())
    return opened, events


def _stream(graph: "RemoteGraph", checked: "EventBatch", span: float, speed: float | None) -> str:
    from service.cli.opening import progress
    from service.cli.printing import tell

    times = checked.times.tolist()
    events = (event.as_dict() for event in checked)
    sent, began, has_warned = 0, time.monotonic(), False
    with progress("Replaying") as report:
        while sent < len(times):
            due = (
                len(times)
                if speed is None
                else bisect_right(times, times[0] + (time.monotonic() - began) * speed)
            )
            # A batch that spans more than the window would get the warning about a jump in time.
            due = min(due, max(bisect_right(times, times[max(sent - 1, 0)] + span), sent + 1))
            if batch := list(islice(events, min(due - sent, _BATCH))):
                answer = graph.post(batch)
                if answer.warning and not has_warned:
                    has_warned = True
                    tell(answer.warning)
                sent += len(batch)
                report(sent / len(times))
            elif speed:
                time.sleep(
                    min(max(began + (times[sent] - times[0]) / speed - time.monotonic(), 0), 1)
                )
    return answer.version


def export(
    measure: Annotated[
        str | None,
        Option(help="Write the whole ranking under this measure.", show_default="the graph"),
    ] = None,
    file_format: Annotated[
        str | None,
        Option(
            "--format",
            help="csv, graphml, gexf or json.",
            show_default="by the name of --output, or csv",
        ),
    ] = None,
    path: Annotated[
        Path | None,
        Option("--output", "-o", help="Where to write.", show_default="standard output"),
    ] = None,
    attributes: Annotated[
        bool,
        Option("--attributes", help="Add the attributes to a ranking. A graph always has them."),
    ] = False,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
) -> None:
    """Write the graph with its scores, or a ranking."""
    from service.cli.connection import connected
    from service.cli.printing import tell, tell_estimate
    from service.files.writers.csv_text import ranking_as_csv
    from service.scoring.conversions import metric_of
    from service.scoring.remarks import note_on_scores

    known = _GRAPH_FORMATS if measure is None else _RANKING_FORMATS
    suffix = path.suffix[1:].lower() if path else ""
    chosen = file_format or (suffix if suffix in _GRAPH_FORMATS else "csv")
    if chosen not in known:
        raise InvalidError(f"The format is {chosen!r}. Use one of {', '.join(known)}.")
    with connected(url, graph) as remote:
        if measure is None:
            data = remote.export(cast("ExportFormat", chosen))
            if chosen != "json":
                status = remote.status()
                metric, measures = metric_of(status.settings), status.settings.measures
                tell_estimate(status.estimate)
                tell(note_on_scores(measures, metric, weighted=status.weighted))
        else:
            ranking = remote.ranking(measure, None, attributes=attributes)
            tell_estimate(ranking.estimate)
            tell(ranking.note)
            text = ranking_as_csv(ranking) if chosen == "csv" else ranking.model_dump_json()
            data = text.encode()
    if path is None or str(path) == "-":
        sys.stdout.buffer.write(data)
        return
    try:
        path.write_bytes(data)
    except OSError as error:
        raise InvalidError(
            f"Cannot write {path}: {error.strerror}. Pass another --output."
        ) from None
