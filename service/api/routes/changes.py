"""Subscribing to rank changes."""

from collections.abc import AsyncIterator
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request
from fastapi.sse import EventSourceResponse, ServerSentEvent

from api_schemas.notifications import End, RankChange
from api_schemas.scores import Ranking
from service.api.backend import backend_of
from service.api.openapi import schema_of
from service.api.parameters import (
    DEFAULT_TIMEOUT,
    LARGEST_PAGE,
    Conditions,
    GraphName,
    MinVersion,
    Nodes,
    Timeout,
    filter_of,
)
from service.api.route import Route
from service.api.subscribing import Subscription, subscribed
from service.errors import InvalidError
from service.reading.watch import Watch
from service.scoring.measures import require_measure

router = APIRouter(route_class=Route, tags=["changes"])

_EXAMPLE = """\
event: snapshot
data: {"version":"1766192400000-0","stale":false,"measure":"betweenness","total":3,"items":[{"node":"bob","rank":1,"score":1.0}]}

event: rank_change
data: {"version":"1766192405000-0","measure":"betweenness","changes":[{"node":"cy","old_rank":2,"new_rank":1,"score":4.0},{"node":"bob","old_rank":1,"new_rank":2,"score":3.0}]}
"""  # noqa: E501


async def _subscribe(
    request: Request,
    graph: GraphName,
    measure: Annotated[
        str | None, Query(description="A live measure. By default the first of them.")
    ] = None,
    top: Annotated[
        int | None, Query(ge=1, le=LARGEST_PAGE, description="10 unless `node` is given.")
    ] = None,
    node: Nodes = None,
    where: Conditions = None,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> AsyncIterator[Subscription]:
    if measure is not None:
        require_measure(measure, InvalidError)
    watch = partial(
        Watch.asked_for, measure=measure, top=top, nodes=node or [], where=filter_of(where)
    )
    async with subscribed(backend_of(request), graph, min_version, timeout, watch) as subscription:
        yield subscription


@router.get(
    "/v1/graphs/{graph}/changes",
    response_class=EventSourceResponse,
    responses={
        200: {
            "content": {"text/event-stream": {"example": _EXAMPLE}},
            "x-events": {
                "snapshot": schema_of(Ranking),
                "rank_change": schema_of(RankChange),
                "end": schema_of(End),
            },
        }
    },
)
async def watch_changes(
    subscription: Annotated[Subscription, Depends(_subscribe)],
) -> AsyncIterator[ServerSentEvent]:
    """Server-sent events: a `snapshot`, then a `rank_change` whenever a watched rank moves.

    To keep the top k, apply each change, drop the nodes whose `new_rank` is null, sort by rank
    and id, and keep the first k. `end` comes last if the graph or the measure goes away.
    """
    async for message in subscription.messages("rank_change"):
        yield message
