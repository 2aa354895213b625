"""Reading rankings and nodes."""

from dataclasses import asdict
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from pydantic import BaseModel, create_model
from pydantic_core import to_json
from starlette.convertors import PathConvertor, register_url_convertor

from api_schemas.measures import MeasureList
from api_schemas.scores import NodeDetail, Ranking
from engine.measures import MEASURES
from service.api.answer_cache import CachingRoute, cache_answer
from service.api.backend import backend_of
from service.api.downloads import download, wants_csv
from service.api.parameters import (
    DEFAULT_TIMEOUT,
    LARGEST_PAGE,
    GraphName,
    MinVersion,
    Nodes,
    Normalized,
    Offset,
    Timeout,
)
from service.api.route import Route
from service.errors import NotFoundError
from service.files.writers.csv_text import ranking_as_csv
from service.scoring.measures import require_variant

router = APIRouter(route_class=Route, tags=["scores"])


class _AnyText(PathConvertor):
    regex = r"[\s\S]+"


register_url_convertor("text", _AnyText())

Format = Annotated[
    Literal["json", "csv"] | None, Query(description="By default CSV if `Accept` asks for it.")
]
_ALSO_CSV: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {}}}}


_ALL_PARAMETERS: dict[str, Any] = {
    name: (float | None, None) for measure in MEASURES.values() for name in measure.parameters
}
_Tuning = create_model("Tuning", **_ALL_PARAMETERS)


@router.get("/v1/measures")
async def list_measures() -> MeasureList:
    """Every measure, with what it tells and the parameters that its ranking takes."""
    listed = [
        {
            "name": name,
            "summary": each.summary,
            "uses_weights": each.uses_weights,
            "on_edges": each.on_edges,
            "parameters": {key: asdict(one) for key, one in each.parameters.items()},
        }
        for name, each in MEASURES.items()
    ]
    return MeasureList.model_validate({"measures": listed})


async def get_ranking(
    request: Request,
    graph: GraphName,
    measure: Annotated[str, Path(json_schema_extra={"enum": list(MEASURES)})],
    tuning: Annotated[BaseModel, Depends(_Tuning)],
    limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = 10,
    offset: Offset = 0,
    normalized: Normalized = False,
    community: Annotated[
        int | None, Query(description="Rank the members of this community among themselves.")
    ] = None,
    node: Nodes = None,
    format: Format = None,  # noqa: A002
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> Response:
    """Nodes or edges by falling score. `node` lists only the named nodes, or the edges at them.

    A measure that is not live is computed first, which takes time.
    """
    backend = backend_of(request)
    view = await backend.view(graph, min_version, timeout)
    given = {name: value for name, value in dict(tuning).items() if value is not None}
    variant = require_variant(measure, view.settings.parameters, given, NotFoundError)
    members = None if community is None else view.community(community).nodes
    board, version = await backend.board(view, variant, min_version, timeout)
    node_count = len(view.nodes.slots) if MEASURES[variant.name].on_edges else len(board)
    factor = view.normalizer(variant.name, node_count) if normalized else 1.0
    if members is not None:
        board = board.among(members)
    places = board.places(node)[offset : offset + limit] if node else board.page(limit, offset)
    ranking = board.describe(places, view, version, factor)
    if wants_csv(request, format):
        return download(ranking_as_csv(ranking), "text/csv", view, version, [variant.name])
    body = to_json(ranking)
    if view.has(variant):
        cache_answer(request, view, body)
    return Response(body, media_type="application/json")


router.add_api_route(
    "/v1/graphs/{graph}/rankings/{measure}",
    get_ranking,
    response_model=Ranking,
    responses=_ALSO_CSV,
    route_class_override=CachingRoute,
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
