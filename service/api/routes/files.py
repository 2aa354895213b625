"""Importing a graph file, and exporting the graph."""

import asyncio
from http import HTTPStatus
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field
from pydantic_core import to_json

from api_schemas.base import Span
from api_schemas.files import FileInfo, Imported, ReadOptions
from api_schemas.graphs import (
    Clock,
    Cutoff,
    Distance,
    GraphStatus,
    Pairs,
    Rate,
    Repeats,
    Resolution,
)
from api_schemas.monitoring import HistorySettings
from api_schemas.scores import EdgeList
from service.api.backend import backend_of
from service.api.bodies import read_body
from service.api.downloads import About, download, wants_csv
from service.api.parameters import (
    DEFAULT_TIMEOUT,
    GraphName,
    IdempotencyKey,
    MinVersion,
    Offset,
    Timeout,
)
from service.api.posting import acknowledge, require_room_for_attributes
from service.api.route import Route
from service.errors import InvalidError, TooLargeError, is_out_of_memory, release_frames
from service.files.contents import Contents
from service.files.loads import check_against_window, prepare_load, settings_for, wants_lengths
from service.files.node_tables import add_nodes, nodes_alone
from service.files.readers import choose_direction, read_graph
from service.files.writers.graphs import WRITERS, ScoredGraph
from service.files.writers.node_table import NodeTable
from service.reading.view import View
from service.scoring.settings import check_settings
from service.settings import Settings
from service.store.catalog import GraphRecord
from service.store.intake import Growth, Submission

router = APIRouter(route_class=Route, tags=["files"])

_SETTINGS = {
    "distance", "length_resolution", "cutoff", "repeats", "window_seconds", "clock", "expire_nodes"
}  # fmt: skip


class _ImportQuery(ReadOptions):
    name: str = Field(default="the file", min_length=1, max_length=255)
    """The file's name, for messages and as a hint at its format."""
    sample_rate: Rate | None = None
    """Sets the graph's sample rate with the import, so that no exact computation starts."""
    sample_pairs: Pairs | None = None
    """The same for the number of sampled pairs."""
    distance: Distance | None = None
    """A setting of a new graph, like the next seven. An existing graph must have that value."""
    length_resolution: Resolution | None = None
    cutoff: Cutoff | None = None
    repeats: Repeats | None = None
    window_seconds: Span | None = None
    clock: Clock | None = None
    """With `event`, every edge of the file needs a time."""
    expire_nodes: bool | None = None
    history_seconds: Span | None = None
    """The setting `history`, with this as its `every_seconds`."""
    nodes_from: Annotated[int, Field(ge=0)] | None = None
    """From this byte on, the body is a table of nodes. With 0, it is nothing else."""
    nodes_name: str = Field(default="the table of nodes", min_length=1, max_length=255)
    wait: bool = False
    """Answer once reads reflect the file."""
    timeout: Timeout = DEFAULT_TIMEOUT

    def wanted(self) -> dict[str, Any]:
        """The settings that are given and that the import does not change in an existing graph."""
        wanted = self.model_dump(include=_SETTINGS, exclude_none=True)
        if self.history_seconds is not None:
            wanted["history"] = HistorySettings(every_seconds=self.history_seconds).model_dump()
        return wanted


@router.post(
    "/v1/graphs/{graph}/import",
    status_code=HTTPStatus.ACCEPTED,
    responses={200: {"model": Imported, "description": "With `wait`: reads reflect the file."}},
    openapi_extra={
        "requestBody": {
            "required": True,
            "content": {
                "text/plain": {"schema": {"type": "string"}, "example": "ada,bob\nbob,cy\n"}
            },
        }
    },
)
async def import_file(
    request: Request,
    response: Response,
    graph: GraphName,
    query: Annotated[_ImportQuery, Query()],
    idempotency_key: IdempotencyKey = None,
) -> Imported:
    """Add all of a graph file or none of it. A graph that does not exist is created."""
    backend = backend_of(request)
    try:
        data = await read_body(request, backend.settings, "max_file_bytes")
        record = await backend.catalog.find(graph)
        async with backend.large_batches:
            info, submission = await asyncio.to_thread(_read, data, query, record, backend.settings)
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        release_frames(error)
        raise TooLargeError(
            f"{query.name}: the API process ran out of memory, and stored nothing of this file. "
            "Give it more memory, or send the file in parts."
        ) from None
    del data
    if submission.batch.attributes:
        await require_room_for_attributes(backend, graph, submission.batch)
    receipt = await backend.intake.append(graph, submission, idempotency_key)
    backend.followers.notify(graph)
    await acknowledge(backend, graph, receipt, response, query.timeout if query.wait else None)
    return Imported(
        accepted=len(submission.batch), version=receipt.version, warning=receipt.warning, file=info
    )


def _read(
    data: bytes, query: _ImportQuery, record: GraphRecord | None, settings: Settings
) -> tuple[FileInfo, Submission]:
    """The graph is created or changed together with the file, so that a refusal changes nothing."""
    target, wanted = record.status if record else None, query.wanted()
    contents = _contents(data, query, target, settings.max_file_bytes)
    choose_direction(contents, query.directed, target.settings.directed if target else None)
    chosen = settings_for(contents, wanted, target)
    if target:
        check_against_window(contents, target)
    info, batch = prepare_load(query.name, contents, chosen, settings)
    submission = Submission.of(batch)._replace(growth=Growth(info.nodes, info.edges), is_file=True)
    sampled = check_settings(chosen.with_sample(query.sample_rate, query.sample_pairs))
    if record is None:
        return info, submission._replace(new_graph=sampled)
    if sampled != chosen:
        return info, submission._replace(new_settings=sampled, old_settings=record.stored_settings)
    return info, submission


def _contents(data: bytes, query: _ImportQuery, target: GraphStatus | None, limit: int) -> Contents:
    start = query.nodes_from
    if start is not None and start >= len(data):
        raise InvalidError("nodes_from is past the end of the body.", field="nodes_from")
    if start == 0:
        nodes = nodes_alone(query.nodes_name, data, query, limit)
        if target and target.event_time is not None and not target.follows_clock:
            nodes.declare_at(target.event_time)
        return nodes
    lengths = wants_lengths(query.wanted(), target)
    contents = read_graph(
        query.name,
        data[:start],
        query,
        limit,
        needs_time=query.clock == "event",
        wants_lengths=lengths,
    )
    if start:
        add_nodes(contents, query.nodes_name, data[start:], query, limit)
    return contents


@router.get(
    "/v1/graphs/{graph}/edges",
    response_model=EdgeList,
    responses={200: {"content": {writer.media_type: {} for writer in WRITERS.values()}}},
)
async def get_edges(
    request: Request,
    graph: GraphName,
    node: Annotated[str | None, Query(description="Only the edges at this node.")] = None,
    limit: Annotated[int | None, Query(ge=1, le=2**53, description="All by default.")] = None,
    offset: Offset = 0,
    format: Annotated[  # noqa: A002
        Literal["json", "csv", "graphml", "gexf"] | None,
        Query(description="Every format except JSON includes the live scores."),
    ] = None,
    attributes: Annotated[
        bool | None, Query(description="Include those of the nodes. By default, all but JSON does.")
    ] = None,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> Response:
    """All edges of the graph, or the edges at one node."""
    view = await backend_of(request).view(graph, min_version, timeout)
    chosen = "csv" if wants_csv(request, format) else format or "json"
    return await asyncio.to_thread(
        _export,
        view,
        node,
        slice(offset, limit and offset + limit),
        chosen,
        chosen != "json" if attributes is None else attributes,
    )


def _export(view: View, node: str | None, page: slice, chosen: str, described: bool) -> Response:
    every = view.edges(node)
    edges, is_json = every.select(page), chosen == "json"
    slots, measures, on_edges = view.nodes.slots, view.scored(), view.scored(on_edges=True)
    rows = view.named(edges, *(view.scores(x)[edges.ids] for x in on_edges if not is_json))
    if node is not None or len(rows) < len(every.tails):
        ends = [*filter(None, [node]), *(end for row in rows for end in row[:2])]
        slots = {name: slots[name] for name in ends}
    attributes = view.attributes(slots) if described else {}
    if is_json:
        return _as_json(view, rows, len(every.tails), attributes)
    vectors = [view.scores(measure)[list(slots.values())].tolist() for measure in measures]
    scores = {name: values for name, *values in zip(slots, *vectors, strict=True)}
    nodes = NodeTable.of(measures, scores, attributes)
    writer, edge_columns = WRITERS[chosen], [*view.edge_fields()[3:], *on_edges]
    text = writer.write(ScoredGraph(view.settings.directed, nodes, edge_columns, rows))
    measures += on_edges
    about = About(view.version, view.stale, view.estimate(*measures), view.note(*measures))
    return download(text, writer.media_type, about)


def _as_json(
    view: View, rows: list[tuple[Any, ...]], total: int, attributes: dict[str, Any]
) -> Response:
    # A model for each edge would cost several times the time and memory.
    fields = view.edge_fields()
    listed = b",".join(to_json(dict(zip(fields, row, strict=True))) for row in rows)
    frame = EdgeList(
        version=view.version,
        stale=view.stale,
        directed=view.settings.directed,
        total=total,
        edges=[],
        attributes=attributes,
    )
    body = to_json(frame).replace(b"[]", b"[" + listed + b"]", 1)
    return Response(body, media_type="application/json")
