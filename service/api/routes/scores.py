"""Reading rankings and nodes."""

import asyncio
from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial
from inspect import Parameter, Signature
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from pydantic_core import to_json
from starlette.convertors import PathConvertor, register_url_convertor

from api_schemas.base import show
from api_schemas.measures import MeasureList
from api_schemas.scores import NodeDetail, Ranking, ScoreTable
from engine.graph.attributes import Where
from engine.measures import MEASURES
from engine.measures.ranking import Place
from engine.measures.variants import Variant
from service.api.answer_cache import CachingRoute, cache_answer
from service.api.backend import backend_of
from service.api.downloads import download, wants_csv
from service.api.parameters import (
    DEFAULT_TIMEOUT,
    LARGEST_PAGE,
    Conditions,
    GraphName,
    MinVersion,
    Nodes,
    Normalized,
    Time,
    Timeout,
    filter_of,
    paging,
)
from service.api.route import Route
from service.errors import ConflictError, InvalidError, NotFoundError
from service.files.writers.csv_text import ranking_as_csv
from service.reading.leaderboard import Leaderboard, with_notes
from service.reading.past import Past
from service.reading.search import matching
from service.reading.view import View
from service.scoring.measures import require_node_variant, require_variant

router = APIRouter(route_class=Route, tags=["scores"])


class _AnyText(PathConvertor):
    regex = r"[\s\S]+"


register_url_convertor("text", _AnyText())

Format = Annotated[
    Literal["json", "csv"] | None, Query(description="By default CSV if `Accept` asks for it.")
]
_ALSO_CSV: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {}}}}


_ALL_PARAMETERS = {
    name: Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=float | None)
    for measure in MEASURES.values()
    for name in measure.parameters
}


async def _tuning(**values: float | None) -> dict[str, float | None]:
    """The parameters of all measures. FastAPI would call a model in a thread."""
    return values


_tuning.__signature__ = Signature([*_ALL_PARAMETERS.values()])  # type: ignore[attr-defined]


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
    tuning: Annotated[dict[str, Any], Depends(_tuning)],
    page: Annotated[slice, Depends(paging(10))],
    normalized: Normalized = False,
    community: Annotated[
        int | None, Query(description="Rank the members of this community among themselves.")
    ] = None,
    node: Nodes = None,
    search: Annotated[
        str | None,
        Query(min_length=1, description="List only the nodes with this in their id or label."),
    ] = None,
    where: Conditions = None,
    attributes: Annotated[bool, Query(description="List each node's attributes.")] = False,
    at: Time = None,
    personalization: Annotated[
        list[str] | None, Query(max_length=1000, description="The nodes that PageRank jumps to.")
    ] = None,
    format: Format = None,  # noqa: A002
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> Response:
    """Nodes or edges by falling score. `node` lists only the named nodes, or the edges at them.

    So does `search`, for the nodes that match it. Both keep the ranks as they are. A measure that
    is not live is computed first, which takes time. `at` gives the ranks at the latest point of
    the history that is not after that time.
    """
    backend = backend_of(request)
    view = await backend.view(graph, min_version, timeout)
    given = tuning | {"personalization": _nodes_in(personalization, view)}
    given = {name: value for name, value in given.items() if value is not None}
    variant = require_variant(measure, view.settings.parameters, given, NotFoundError)
    _require_nodes(variant, view)
    members, wanted = (
        None if community is None else view.community(community).nodes,
        filter_of(where),
    )
    notes, point = list[str | None](), None
    if at is None:
        board, version = await backend.board(view, variant, min_version, timeout)
    elif given or ":" in measure or members is not None:
        raise InvalidError("at takes neither parameters nor a community.", field="at")
    else:
        past, version = Past(backend.history, view, measure), view.version
        point = await past.point(at, "at")
        board = Leaderboard.recorded(measure, point.scores, point.estimate)
        notes.append(past.note(point.time))
    node_count = view.nodes.count if MEASURES[variant.name].on_edges else len(board)
    factor = view.normalizer(variant.name, node_count) if normalized else 1.0
    if wanted or members is not None:
        board, note = await asyncio.to_thread(_narrowed, board, view, wanted, members)
        notes.insert(0, note)

    def describe(places: list[Place], matches: int | None) -> Ranking:
        ranking = board.describe(places, view, version, factor, attributes=attributes)
        ranking = with_notes(ranking, *notes)
        if point is None and matches is None:
            return ranking
        return ranking.model_copy(update={"time": point and point.time, "matches": matches})

    def answer() -> Response:
        limit = len(board) if page.stop is None else page.stop - page.start
        matches = None
        if search:
            found = matching(search, board.nodes, view)
            found = found.intersection(node) if node else found
            matches, places = board.page_at(found, limit, page.start)
        else:
            places = board.places(node)[page] if node else board.page(limit, page.start)
        if wants_csv(request, format):
            ranking = describe(places, matches)
            return download(ranking_as_csv(ranking), "text/csv", ranking)
        body = _as_json(places, partial(describe, matches=matches))
        return Response(body, media_type="application/json")

    if page.stop is None or search:
        return await asyncio.to_thread(answer)
    response = answer()
    if view.has(variant) and at is None and not wants_csv(request, format):
        cache_answer(request, view, bytes(response.body))
    return response


def _narrowed(
    board: Leaderboard, view: View, wanted: Where, members: Iterable[str] | None
) -> tuple[Leaderboard, str | None]:
    """The board of the members that pass a filter, and the note on that filter."""
    if wanted:
        passing = view.nodes_where(wanted)
        members = passing if members is None else set(passing).intersection(members)
    return board.among(members or ()), view.note_on_filter(wanted)


def _as_json(places: list[Place], describe: Callable[[list[Place]], Ranking]) -> bytes:
    """A long ranking is encoded in parts, because its models take many times its size."""
    if len(places) <= LARGEST_PAGE:
        return to_json(describe(places))
    parts = (places[start : start + LARGEST_PAGE] for start in range(0, len(places), LARGEST_PAGE))
    items = b",".join(to_json(describe(part).items)[1:-1] for part in parts)
    return to_json(describe([])).replace(b"[]", b"[" + items + b"]", 1)


def _nodes_in(given: list[str] | None, view: View) -> list[str] | None:
    """A value that is no node may be several, with commas between them."""
    return given and [
        x for text in given for x in ([text] if view.has_node(text) else text.split(","))
    ]


def _require_nodes(variant: Variant, view: View) -> None:
    personal = dict(variant.values).get("personalization")
    for node, _ in personal.weights if personal else ():
        if not view.has_node(node):
            raise InvalidError(
                f"personalization: the graph has no node {show(node)}. Ids are exact text.",
                field="personalization",
            )


router.add_api_route(
    "/v1/graphs/{graph}/rankings/{measure}",
    get_ranking,
    response_model=Ranking,
    responses=_ALSO_CSV,
    route_class_override=CachingRoute,
)


@router.get("/v1/graphs/{graph}/scores", response_model=ScoreTable)
async def get_scores(
    request: Request,
    graph: GraphName,
    measure: Annotated[
        list[str] | None, Query(max_length=64, description="By default all live ones of nodes.")
    ] = None,
    normalized: Normalized = False,
    attributes: Annotated[bool, Query(description="Include those of the nodes.")] = False,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> Response:
    """The scores of all nodes under several live measures, as columns, at one version."""
    view = await backend_of(request).view(graph, min_version, timeout)
    live = [name for name in view.settings.measures if not MEASURES[name].on_edges]
    names = {}
    for text in measure or live or [view.first_node_measure()]:
        variant = require_node_variant(text, view.settings.parameters)
        if not view.has(variant):
            raise ConflictError(
                f"{text} is not live on graph {graph!r}. Add it to measures, or read its ranking.",
                field="measure",
            )
        names[text] = variant.name
    body = await asyncio.to_thread(
        lambda: to_json(view.table(names, normalized=normalized, attributes=attributes))
    )
    return Response(body, media_type="application/json")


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
