"""Importing a graph file, and exporting the graph."""

import asyncio
from http import HTTPStatus
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field
from pydantic_core import to_json

from api_schemas.files import FileInfo, Imported, ReadOptions
from api_schemas.graphs import GraphSettings, GraphStatus, Rate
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
from service.files.loads import check_against_window, prepare_load
from service.files.readers import choose_direction, read_graph
from service.files.writers.graphs import WRITERS, ScoredGraph
from service.reading.view import View
from service.settings import Settings
from service.store.intake import Growth, Submission

router = APIRouter(route_class=Route, tags=["files"])


class _ImportQuery(ReadOptions):
    name: str = Field(default="the file", min_length=1, max_length=255)
    """The file's name, for messages and as a hint at its format."""
    sample_rate: Rate | None = None
    """Sets the graph's sample rate with the import, so that no exact computation starts."""
    wait: bool = False
    """Answer once reads reflect the file."""
    timeout: Timeout = DEFAULT_TIMEOUT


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
    target = record.status if record else None
    async with backend.large_batches:
        info, submission = await asyncio.to_thread(_read, data, query, target, backend.settings)
    receipt = await backend.intake.append(graph, submission, idempotency_key)
    backend.followers.notify(graph)
    await acknowledge(backend, graph, receipt, response, query.timeout if query.wait else None)
    return Imported(
        accepted=len(submission.batch), version=receipt.version, warning=receipt.warning, file=info
    )


def _read(
    data: bytes, query: _ImportQuery, target: GraphStatus | None, settings: Settings
) -> tuple[FileInfo, Submission]:
    """The graph is created or changed together with the file, so that a refusal changes nothing."""
    contents = read_graph(query.name, data, query, settings.max_file_bytes)
    choose_direction(contents, query.directed, target.settings.directed if target else None)
    if target:
        check_against_window(contents, target)
    info, batch = prepare_load(query.name, contents, settings)
    submission = Submission.of(batch)._replace(growth=Growth(info.nodes, info.edges), is_file=True)
    if target is None:
        new = GraphSettings(directed=info.directed, sample_rate=query.sample_rate)
        return info, submission._replace(new_graph=new)
    if query.sample_rate not in (None, target.settings.sample_rate):
        changed = target.settings.model_copy(update={"sample_rate": query.sample_rate})
        return info, submission._replace(new_settings=changed)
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
        Query(description="Every format except JSON includes the live scores of the nodes."),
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
    edges = view.edges(node)
    rows = view.named(edges.select(page))
    if chosen == "json":
        return _as_json(view, rows, total=len(edges.tails))
    slots, measures = view.nodes.slots, view.scored()
    if node is not None or len(rows) < len(edges.tails):
        ends = [*filter(None, [node]), *(end for row in rows for end in row[:2])]
        slots = {name: slots[name] for name in ends}
    vectors = [view.scores(measure)[list(slots.values())].tolist() for measure in measures]
    scores = {name: values for name, *values in zip(slots, *vectors, strict=True)}
    writer = WRITERS[chosen]
    text = writer.write(ScoredGraph(view.settings.directed, measures, scores, rows))
    return download(text, writer.media_type, view, view.version, measures)


def _as_json(view: View, rows: list[tuple[str, str, float]], total: int) -> Response:
    # A model for each edge would cost several times the time and memory.
    listed = b",".join(
        to_json({"source": u, "target": v, "weight": weight}) for u, v, weight in rows
    )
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
