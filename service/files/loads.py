"""A file as stream entries, within the service's limits."""

from time import time as clock
from typing import NamedTuple

from api_schemas.base import show
from api_schemas.files import FileInfo
from api_schemas.graphs import GraphStatus
from api_schemas.stream import encode_checked
from service.errors import ConflictError, InvalidError
from service.files.graph_file import GraphFile
from service.settings import Settings


class Load(NamedTuple):
    """A file that is ready for the stream."""

    info: FileInfo
    entries: list[tuple[int, bytes]]


def check_against_window(graph: GraphFile, status: GraphStatus) -> None:
    """Keep a file without times from expiring a graph of old data. Note rows that are late."""
    span, now = status.settings.window_seconds, status.event_time
    if span is None or now is None:
        return
    times = [time for time in graph.times or () if time is not None]
    if len(times) < len(graph.sources) and status.edges and now < clock() - span:
        raise ConflictError(
            "The file has edges without a time, which would move the window of graph "
            f"{status.name!r} to the present and expire all of its edges. "
            "Name a time with --columns, or use another graph."
        )
    if late := sum(time <= now - span for time in times):
        graph.notes.append(f"{late:,} rows are older than the graph's window, and add no edge.")


def prepare_load(name: str, graph: GraphFile, settings: Settings) -> Load:
    """Check a file, whose direction is settled, against the limits, and encode it."""
    info = graph.describe()
    for limit, count in ("max_nodes", info.nodes), ("max_edges", info.edges):
        if count > getattr(settings, limit):
            raise ConflictError(
                f"{name} has {count} {limit[4:]}, over the limit {limit} of "
                f"{getattr(settings, limit)}. Raise CENTRALIVE_{limit.upper()}.",
                limit=limit,
            )
    longest = max(
        (max(ids, key=len, default="") for ids in (graph.nodes, graph.sources, graph.targets)),
        key=len,
    )
    if len(longest) > settings.max_id_length:
        raise InvalidError(
            f"{name}: the id {show(longest)} is over the limit max_id_length of "
            f"{settings.max_id_length}. Shorten it.",
            limit="max_id_length",
        )
    return Load(info, encode_checked(graph.events()))
