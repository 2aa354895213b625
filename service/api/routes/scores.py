"""Reading rankings, nodes and edges."""

import asyncio
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic_core import to_json
from starlette.convertors import PathConvertor, register_url_convertor

from api_schemas.scores import EdgeList, NodeDetail, Ranking
from engine.measures import MEASURES
from service.api.backend import backend_of
from service.api.parameters import (
    DEFAULT_TIMEOUT,
    LARGEST_PAGE,
    GraphName,
    MinVersion,
    Normalized,
    Timeout,
)
from service.api.remembering import RememberingRoute, remember
from service.api.route import Route
from service.files.csv_writer import write_csv
from service.measures import require_measure
from service.reading.view import View

router = APIRouter(route_class=Route, tags=["scores"])


class _AnyText(PathConvertor):
    regex = r"[\s\S]+"


register_url_convertor("text", _AnyText())

Format = Annotated[
    Literal["json", "csv"] | None, Query(description="By default CSV if `Accept` asks for it.")
]
Offset = Annotated[int, Query(ge=0, le=2**53)]
_ALSO_CSV: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {}}}}


async def get_ranking(
    request: Request,
    graph: GraphName,
    measure: Annotated[str, Path(json_schema_extra={"enum": list(MEASURES)})],
    limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = 10,
    offset: Offset = 0,
    normalized: Normalized = False,
    format: Format = None,  # noqa: A002
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> Response:
    """Nodes by falling score. A measure that is not live is computed first, which takes time."""
    backend = backend_of(request)
    require_measure(measure)
    view = await backend.view(graph, min_version, timeout)
    if view.has(measure):
        board, version = view.board(measure), view.version
    else:
        board, version = await backend.computed.get(
            view, measure, min_version or view.version, timeout
        )
    factor = view.normalizer(measure, len(board)) if normalized else 1.0
    ranking = board.describe(board.page(limit, offset), version, stale=view.stale, factor=factor)
    if _wants_csv(request, format):
        rows = [(item.node, item.rank, item.score) for item in ranking.items]
        return _csv(write_csv(["node", "rank", "score"], rows), version, view)
    body = to_json(ranking)
    if view.has(measure):
        remember(request, view, body)
    return Response(body, media_type="application/json")


router.add_api_route(
    "/v1/graphs/{graph}/rankings/{measure}",
    get_ranking,
    response_model=Ranking,
    responses=_ALSO_CSV,
    route_class_override=RememberingRoute,
)


@router.get("/v1/graphs/{graph}/nodes/{node:text}")
async def get_node(
    request: Request,
    graph: GraphName,
    node: Annotated[str, Path(description="The id, percent-encoded.", examples=["ada"])],
    normalized: Normalized = False,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> NodeDetail:
    """A node's score and rank under each live measure."""
    view = await backend_of(request).view(graph, min_version, timeout)
    return view.node(node, normalized=normalized)


@router.get("/v1/graphs/{graph}/edges", response_model=EdgeList, responses=_ALSO_CSV)
async def get_edges(
    request: Request,
    graph: GraphName,
    node: Annotated[str | None, Query(description="Only the edges at this node.")] = None,
    limit: Annotated[int | None, Query(ge=1, le=2**53, description="All by default.")] = None,
    offset: Offset = 0,
    format: Format = None,  # noqa: A002
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> Response:
    """The graph's edges, or a node's neighbourhood."""
    view = await backend_of(request).view(graph, min_version, timeout)
    page = slice(offset, limit and offset + limit)
    return await asyncio.to_thread(
        _list_edges, view, node, page, as_csv=_wants_csv(request, format)
    )


def _list_edges(view: View, node: str | None, page: slice, *, as_csv: bool) -> Response:
    edges, names = view.edges(node), view.nodes.names
    columns = (column[page].tolist() for column in edges)
    rows = ((names[u], names[v], weight) for u, v, weight in zip(*columns, strict=True))
    if as_csv:
        return _csv(write_csv(["source", "target", "weight"], rows), view.version, view)
    # A model for each edge would cost several times the time and memory.
    listed = b",".join(
        to_json({"source": u, "target": v, "weight": weight}) for u, v, weight in rows
    )
    frame = EdgeList(
        version=view.version,
        stale=view.stale,
        directed=view.settings.directed,
        total=len(edges.tails),
        edges=[],
    )
    body = to_json(frame).replace(b"[]", b"[" + listed + b"]")
    return Response(body, media_type="application/json")


def _wants_csv(request: Request, chosen: str | None) -> bool:
    return chosen == "csv" if chosen else request.headers.get("accept", "").startswith("text/csv")


def _csv(text: str, version: str, view: View) -> Response:
    headers = {"Centralive-Version": version, "Centralive-Stale": str(view.stale).lower()}
    return Response(text, headers=headers, media_type="text/csv")
