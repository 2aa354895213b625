"""Searching the ids of a graph, listing attributes, and giving all or a part of it to draw."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic_core import to_json

from api_schemas.maps import GraphMap
from api_schemas.scores import AttributeList, NodeList, Subgraph
from engine.measures import MEASURES
from service.api.backend import backend_of
from service.api.parameters import (
    DEFAULT_TIMEOUT,
    LARGEST_PAGE,
    GraphName,
    MinVersion,
    Nodes,
    Timeout,
)
from service.api.route import Route
from service.errors import InvalidError
from service.reading.graph_map import graph_map
from service.reading.search import best_matches
from service.reading.subgraph import Selection, subgraph
from service.scoring.measures import require_node_variant, require_variant

router = APIRouter(route_class=Route, tags=["scores"])


@router.get("/v1/graphs/{graph}/nodes")
async def search_nodes(
    request: Request,
    graph: GraphName,
    search: Annotated[str, Query(description="Part of an id or label. Case is ignored.")] = "",
    limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = 10,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> NodeList:
    """The nodes whose id or label has a text. Exact matches come first, then ids that start so."""
    view = await backend_of(request).view(graph, min_version, timeout)
    total, nodes = await asyncio.to_thread(best_matches, search, view, limit)
    return NodeList(version=view.version, stale=view.stale, total=total, nodes=nodes)


@router.get("/v1/graphs/{graph}/subgraph")
async def get_subgraph(
    request: Request,
    graph: GraphName,
    measure: Annotated[
        str | None, Query(description="By default the first live measure of nodes.")
    ] = None,
    node: Nodes = None,
    include: Nodes = None,
    leaders: Annotated[bool, Query(description="False leaves out the top nodes.")] = True,
    idle: Annotated[bool, Query(description="False leaves out top nodes without edges.")] = True,
    attributes: Annotated[bool, Query(description="List each node's attributes.")] = False,
    edge_measure: Annotated[str | None, Query(description="Gives each edge a `score`.")] = None,
    max_nodes: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = 200,
    max_edges: Annotated[int, Query(ge=0, le=10 * LARGEST_PAGE)] = 700,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> Subgraph:
    """A part of the graph to draw, with scores and communities.

    A small graph is returned whole. Of a large one, the part has each `node`, the top nodes, and
    their neighbours. If there are more than `max_edges` edges between them, each node keeps first
    the edges inside its community, then the strongest, and then those to high-ranked nodes.

    `include` adds nodes without their neighbours.
    """
    backend = backend_of(request)
    view = await backend.view(graph, min_version, timeout)
    variant = require_node_variant(measure or view.first_node_measure(), view.settings.parameters)
    board, _ = await backend.board(view, variant, min_version, timeout)
    edge_board = None
    if edge_measure is not None:
        of_edges = require_variant(edge_measure, view.settings.parameters, field="edge_measure")
        if not MEASURES[of_edges.name].on_edges:
            raise InvalidError(
                f"edge_measure: {of_edges.name} scores nodes. Use edge_betweenness.",
                field="edge_measure",
            )
        edge_board, _ = await backend.board(view, of_edges, min_version, timeout)
    selection = Selection(node or [], include or [], max_nodes, max_edges, leaders, idle)
    return await asyncio.to_thread(
        subgraph, view, board, selection, edge_board=edge_board, attributes=attributes
    )


@router.get("/v1/graphs/{graph}/map", response_model=GraphMap)
async def get_map(
    request: Request,
    graph: GraphName,
    max_edges: Annotated[int, Query(ge=0, le=1_000_000)] = 200_000,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> Response:
    """The nodes that have `x` and `y`, and the edges between them with their edge betweenness.

    If there are more than `max_edges` such edges, those with the highest scores are listed, and
    only their ends. So with 0 the answer has only the counts.
    """
    view = await backend_of(request).view(graph, min_version, timeout)
    body = await asyncio.to_thread(lambda: to_json(graph_map(view, max_edges)))
    return Response(body, media_type="application/json")


@router.get("/v1/graphs/{graph}/attributes")
async def list_attributes(
    request: Request,
    graph: GraphName,
    node: Nodes = None,
    name: Annotated[list[str] | None, Query(description="Only these attributes.")] = None,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> AttributeList:
    """The attributes of all nodes, or of the named ones."""
    view = await backend_of(request).view(graph, min_version, timeout)
    return await asyncio.to_thread(
        lambda: AttributeList(
            version=view.version, stale=view.stale, attributes=view.attributes(node, name)
        )
    )
