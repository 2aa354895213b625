"""Finding one's way in a graph: searching its ids, and a part of it to draw."""

import asyncio
import heapq
from collections.abc import Collection
from typing import Annotated

from fastapi import APIRouter, Query, Request

from api_schemas.scores import NodeList, Subgraph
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
from service.reading.subgraph import subgraph
from service.scoring.measures import require_variant

router = APIRouter(route_class=Route, tags=["scores"])


@router.get("/v1/graphs/{graph}/nodes")
async def search_nodes(
    request: Request,
    graph: GraphName,
    search: Annotated[str, Query(description="Part of an id. Case is ignored.")] = "",
    limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = 10,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> NodeList:
    """Ids that have some text in them: that very id first, then those that start with it."""
    view = await backend_of(request).view(graph, min_version, timeout)
    total, nodes = await asyncio.to_thread(_search, view.nodes.slots, search, limit)
    return NodeList(version=view.version, stale=view.stale, total=total, nodes=nodes)


def _search(ids: Collection[str], text: str, limit: int) -> tuple[int, list[str]]:
    folded = text.casefold()
    found = [node for node in ids if folded in node.casefold()]

    def closeness(node: str) -> tuple[bool, bool, int, str]:
        return node != text, not node.casefold().startswith(folded), len(node), node

    return len(found), heapq.nsmallest(limit, found, key=closeness)


@router.get("/v1/graphs/{graph}/subgraph")
async def get_subgraph(
    request: Request,
    graph: GraphName,
    measure: Annotated[str | None, Query(description="By default the graph's first.")] = None,
    node: Nodes = None,
    max_nodes: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = 200,
    max_edges: Annotated[int, Query(ge=0, le=10 * LARGEST_PAGE)] = 700,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> Subgraph:
    """The graph with scores and communities, or if it is large, the leaders and their neighbours.

    Each `node` counts as a leader. Past `max_edges`, each node keeps its most telling edges.
    """
    backend = backend_of(request)
    view = await backend.view(graph, min_version, timeout)
    variant = require_variant(measure or view.settings.measures[0], view.settings.parameters)
    board, _ = await backend.board(view, variant, min_version, timeout)
    return await asyncio.to_thread(subgraph, view, board, node or [], max_nodes, max_edges)
