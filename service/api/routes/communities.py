"""Reading, rebuilding and subscribing to communities."""

from collections.abc import AsyncIterator
from dataclasses import asdict
from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.sse import EventSourceResponse, ServerSentEvent

from api_schemas.communities import (
    Bridge,
    BridgeList,
    CommunityChange,
    CommunityDetail,
    CommunityList,
    OutlierList,
)
from api_schemas.events import Accepted
from api_schemas.notifications import End
from service.api.backend import backend_of
from service.api.openapi import schema_of
from service.api.parameters import DEFAULT_TIMEOUT, GraphName, MinVersion, Timeout, paging
from service.api.posting import acknowledge
from service.api.route import Route
from service.api.subscribing import Subscription, subscribed
from service.errors import communities_are_off
from service.reading.communities import CommunityWatch, describe
from service.reading.view import View
from service.store.intake import Receipt

router = APIRouter(route_class=Route, prefix="/v1/graphs/{graph}/communities", tags=["communities"])

Page = Annotated[slice, Depends(paging(100))]


async def _view(
    request: Request,
    graph: GraphName,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> View:
    return await backend_of(request).view(graph, min_version, timeout)


Latest = Annotated[View, Depends(_view)]


@router.get("")
async def list_communities(
    view: Latest,
    page: Page,
    node: Annotated[str | None, Query(description="Only the communities of this node.")] = None,
) -> CommunityList:
    """Communities with their members and density, the largest first, and the outliers."""
    listing = view.communities()
    if node is None:
        ids, outliers = listing.ids, listing.outliers
    else:
        ids = listing.ids_at(view.slot(node))
        outliers = [] if ids else [node]
    return describe(view, ids[page], len(ids), outliers)


@router.get("/bridges")
async def list_bridges(view: Latest, page: Page) -> BridgeList:
    """The nodes that are in several communities."""
    listing = view.communities()
    bridges = [
        Bridge(node=str(view.nodes.names[slot]), communities=listing.ids_at(slot))
        for slot in listing.bridges[page]
    ]
    return BridgeList(
        version=view.version, stale=view.stale, total=len(listing.bridges), bridges=bridges
    )


@router.get("/outliers")
async def list_outliers(view: Latest, page: Page) -> OutlierList:
    """The nodes that are in no community."""
    outliers = view.communities().outliers
    return OutlierList(
        version=view.version, stale=view.stale, total=len(outliers), outliers=outliers[page]
    )


async def _subscribe(
    request: Request,
    graph: GraphName,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> AsyncIterator[Subscription]:
    backend, watch = backend_of(request), CommunityWatch.asked_for
    async with subscribed(backend, graph, min_version, timeout, watch) as subscription:
        yield subscription


@router.get(
    "/changes",
    response_class=EventSourceResponse,
    responses={
        200: {
            "x-events": {
                "snapshot": schema_of(CommunityList),
                "community_change": schema_of(CommunityChange),
                "end": schema_of(End),
            }
        }
    },
)
async def watch_communities(
    subscription: Annotated[Subscription, Depends(_subscribe)],
) -> AsyncIterator[ServerSentEvent]:
    """Server-sent events: a `snapshot` of all communities, then each `community_change`.

    To keep a copy current, remove the `sources` of each `merged` change. Then set the members of
    each `id` to its `nodes`, and remove the community if that list is empty. `end` comes last if
    the graph is deleted or its communities are turned off.
    """
    async for message in subscription.messages("community_change"):
        yield message


@router.post(
    "/rebuild",
    status_code=HTTPStatus.ACCEPTED,
    responses={200: {"model": Accepted, "description": "With `wait`: reads reflect the rebuild."}},
)
async def rebuild_communities(
    request: Request,
    response: Response,
    graph: GraphName,
    wait: Annotated[bool, Query(description="Answer once reads reflect the rebuild.")] = False,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> Accepted:
    """Find the communities from scratch. One that resembles an earlier one keeps its id."""
    backend = backend_of(request)
    record = await backend.catalog.get(graph)
    if record.status.settings.communities is None:
        raise communities_are_off(graph)
    receipt = Receipt(await backend.catalog.rebuild_communities(record), repeated=False)
    await acknowledge(backend, graph, receipt, response, timeout if wait else None)
    return Accepted(accepted=1, version=receipt.version)


@router.get("/{community}")
async def get_community(view: Latest, community: int) -> CommunityDetail:
    """One community."""
    found = view.community(community)
    return CommunityDetail(version=view.version, stale=view.stale, **asdict(found))
