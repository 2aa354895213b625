"""A file as a batch of events, within the service's limits."""

from collections.abc import Mapping
from time import time as clock
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import to_json, to_jsonable_python

from api_schemas.base import show
from api_schemas.files import FileInfo
from api_schemas.graphs import GraphSettings, GraphStatus
from engine.exchange.notes import notes_on_lengths
from engine.graph.batch import EventBatch
from engine.graph.metric import Metric
from service.errors import ConflictError, InvalidError
from service.files.attribute_events import with_attributes
from service.files.contents import Contents
from service.files.graph_file import GraphFile
from service.scoring.conversions import metric_of
from service.scoring.remarks import longest_step
from service.scoring.settings import new_settings
from service.settings import Settings


class Load(NamedTuple):
    """A file that is ready for the stream."""

    info: FileInfo
    batch: EventBatch


def as_batch(graph: Contents, node_seconds: float | None = None) -> EventBatch:
    """The declared nodes and then the rows. `node_seconds` is how long an idle node stays."""
    return with_attributes(graph.events(), graph, node_seconds)


def check_against_window(graph: Contents, status: GraphStatus) -> None:
    """Keep a file without times from expiring a graph of old data. Note rows that are late."""
    span, now = status.settings.window_seconds, status.event_time
    if now is None:
        return
    times = graph.given_times()
    has_untimed = len(times) < graph.row_count or (bool(graph.nodes) and not len(times))
    takes_the_present = has_untimed and status.settings.clock == "mixed"
    if span is None:
        history = status.settings.history
        if takes_the_present and history and now < clock() - longest_step(history):
            raise ConflictError(
                "The file has rows without a time, which would move the history of graph "
                f"{status.name!r} to the present. Name a time with --columns, or set its clock "
                "to event."
            )
        return
    if takes_the_present and status.edges and now < clock() - span:
        raise ConflictError(
            "The file has rows without a time, which would move the window of graph "
            f"{status.name!r} to the present and expire all of its edges. "
            "Name a time with --columns, or use another graph."
        )
    if late := np.count_nonzero(times <= now - span):
        graph.notes.append(f"{late:,} rows are older than the graph's window, and add no edge.")


def wants_lengths(wanted: Mapping[str, Any], target: GraphStatus | None = None) -> bool:
    """Whether the graph that a file is for needs lengths."""
    return bool(wanted.get("distance", target and target.settings.distance) == "length")


def settings_for(
    graph: Contents, wanted: Mapping[str, Any], target: GraphStatus | None = None
) -> GraphSettings:
    """The settings of the graph that a file, whose direction is settled, goes into.

    A new graph gets those that are `wanted`. A `target` must have them already.
    """
    if graph.has_lengths:
        if wanted.get("distance", "length") != "length":
            raise InvalidError(
                f"The lengths of the file have no use where the distance is {wanted['distance']}. "
                "Leave out either the lengths or the distance.",
                field="distance",
            )
        wanted = {**wanted, "distance": "length"}
    chosen = (
        target.settings if target else new_settings({**wanted, "directed": bool(graph.directed)})
    )
    _note_how_lengths_count(graph, metric_of(chosen))
    if chosen.history:
        _order_for_history(graph, chosen)
    if chosen.repeats == "sum" and isinstance(graph, GraphFile):
        graph.drop_mirror_rows()
    if target is None:
        return chosen
    for name, value in wanted.items():
        if value != (present := to_jsonable_python(getattr(target.settings, name))):
            raise ConflictError(
                f"Graph {target.name!r} exists with another {name.removesuffix('_seconds')}: "
                f"{to_json(present).decode()}. Use another graph.",
                field=name,
            )
    return chosen


def _order_for_history(graph: Contents, settings: GraphSettings) -> None:
    """A row that comes after a later one would be missing from the points between them."""
    times = graph.given_times()
    if len(times) == graph.row_count and (np.diff(times) < 0).any():
        graph.sort_by_time()
        graph.notes.append("The rows were put in order of time, for the history.")
    elif len(times) < graph.row_count and settings.clock == "event":
        graph.notes.append("Rows without a time do not move event time, so they add no point.")


def _note_how_lengths_count(graph: Contents, metric: Metric) -> None:
    if metric.distance != "hops":
        graph.notes += notes_on_lengths(graph.events(), metric, is_weighted=graph.is_weighted)


def fitting_batch(name: str, graph: Contents, settings: GraphSettings) -> EventBatch:
    """`as_batch`, unless an edge is too long for the graph's distance."""
    batch = as_batch(graph, settings.window_seconds if settings.expire_nodes else None)
    if fault := metric_of(settings).first_fault(batch):
        ends = " to ".join(show(batch.ids[end]) for end in batch.ends[fault.position])
        raise InvalidError(f"{name}: the edge from {ends}: {fault.reason}", field=fault.field)
    return batch


def remark_on_sums(info: FileInfo) -> str:
    """What has become of a file's repeated edges where they add up."""
    return f"The weights of {info.repeats:,} repeated edges were added to the earlier ones."


def prepare_load(name: str, graph: Contents, chosen: GraphSettings, settings: Settings) -> Load:
    """Check a file against the settings of its graph, and against the limits."""
    info = graph.describe()
    if info.repeats and chosen.repeats == "sum":
        info.notes.append(remark_on_sums(info))
    for limit, count in ("max_nodes", info.nodes), ("max_edges", info.edges):
        if count > getattr(settings, limit):
            raise ConflictError(
                f"{name} has {count} {limit[4:]}, over the limit {limit} of "
                f"{getattr(settings, limit)}. Raise CENTRALIVE_{limit.upper()}.",
                limit=limit,
            )
    batch = fitting_batch(name, graph, chosen)
    longest = max(batch.ids, key=len, default="")
    if len(longest) > settings.max_id_length:
        raise InvalidError(
            f"{name}: the id {show(longest)} is over the limit max_id_length of "
            f"{settings.max_id_length}. Shorten it.",
            limit="max_id_length",
        )
    return Load(info, batch)
