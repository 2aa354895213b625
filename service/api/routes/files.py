"""Importing a graph file, and exporting the graph."""

import asyncio
from http import HTTPStatus
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field
from pydantic_core import to_json

from api_schemas.files import FileInfo, Imported, ReadOptions
from api_schemas.graphs import Cutoff, Distance, Rate, Resolution
from api_schemas.scores import EdgeList
from service.api.backend import backend_of
from service.api.bodies import read_body
from service.api.downloads import download, wants_csv
from service.api.parameters import (
    DEFAULT_TIMEOUT,
    GraphName,
    IdempotencyKey,
    MinVersion,
    Offset,
    Timeout,
)
from service.api.posting import acknowledge
from service.api.route import Route
from service.files.loads import check_against_window, prepare_load, settings_for, wants_lengths
from service.files.readers import choose_direction, read_graph
from service.files.writers.graphs import WRITERS, ScoredGraph
from service.reading.view import View
from service.settings import Settings
from service.store.catalog import GraphRecord
from service.store.intake import Growth, Submission

router = APIRouter(route_class=Route, tags=["files"])


class _ImportQuery(ReadOptions):
    name: str = Field(default="the file", min_length=1, max_length=255)
    """The file's name, for messages and as a hint at its format."""
    sample_rate: Rate | None = None
    """Sets the graph's sample rate with the import, so that no exact computation starts."""
    distance: Distance | None = None
    """A setting of a new graph, like the next two. An existing graph must have that value."""
    length_resolution: Resolution | None = None
    cutoff: Cutoff | None = None
    wait: bool = False
    """Answer once reads reflect the file."""
    timeout: Timeout = DEFAULT_TIMEOUT

    def wanted(self) -> dict[str, Any]:
        """The settings that are given and that the import does not change in an existing graph."""
        return self.model_dump(
            include={"distance", "length_resolution", "cutoff"}, exclude_none=True
        )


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
    data = await read_body(request, backend.settings, "max_file_bytes")
    record = await backend.catalog.find(graph)
    async with backend.large_batches:
        info, submission = await asyncio.to_thread(_read, data, query, record, backend.settings)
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
    contents = read_graph(
        query.name,
        data,
        query,
        settings.max_file_bytes,
        wants_lengths=wants_lengths(wanted, target),
    )
    choose_direction(contents, query.directed, target.settings.directed if target else None)
    chosen = settings_for(contents, wanted, target)
    if target:
        check_against_window(contents, target)
    info, batch = prepare_load(query.name, contents, chosen, settings)
    submission = Submission.of(batch)._replace(growth=Growth(info.nodes, info.edges), is_file=True)
    sampled = chosen.model_copy(update={"sample_rate": query.sample_rate or chosen.sample_rate})
    if record is None:
        return info, submission._replace(new_graph=sampled)
    if sampled != chosen:
        return info, submission._replace(new_settings=sampled, old_settings=record.stored_settings)
    return info, submission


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
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> Response:
    """All edges of the graph, or the edges at one node."""
    view = await backend_of(request).view(graph, min_version, timeout)
    chosen = "csv" if wants_csv(request, format) else format or "json"
    return await asyncio.to_thread(
        _export, view, node, slice(offset, limit and offset + limit), chosen
    )


def _export(view: View, node: str | None, page: slice, chosen: str) -> Response:
    every = view.edges(node)
    edges = every.select(page)
    if chosen == "json":
        return _as_json(view, view.named(edges), total=len(every.tails))
    slots, measures, on_edges = view.nodes.slots, view.scored(), view.scored(on_edges=True)
    rows = view.named(edges, *(view.scores(measure)[edges.ids] for measure in on_edges))
    if node is not None or len(rows) < len(every.tails):
        ends = [*filter(None, [node]), *(end for row in rows for end in row[:2])]
        slots = {name: slots[name] for name in ends}
    vectors = [view.scores(measure)[list(slots.values())].tolist() for measure in measures]
    scores = {name: values for name, *values in zip(slots, *vectors, strict=True)}
    writer, edge_columns = WRITERS[chosen], [*view.edge_fields()[3:], *on_edges]
    text = writer.write(ScoredGraph(view.settings.directed, measures, scores, edge_columns, rows))
    return download(text, writer.media_type, view, view.version, measures + on_edges)


def _as_json(view: View, rows: list[tuple[Any, ...]], total: int) -> Response:
    # A model for each edge would cost several times the time and memory.
    fields = view.edge_fields()
    listed = b",".join(to_json(dict(zip(fields, row, strict=True))) for row in rows)
    frame = EdgeList(
        version=view.version,
        stale=view.stale,
        directed=view.settings.directed,
        total=total,
        edges=[],
    )
    return Response(
        to_json(frame).replace(b"[]", b"[" + listed + b"]"), media_type="application/json"
    )
