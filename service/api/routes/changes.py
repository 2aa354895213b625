"""Subscribing to rank changes."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request
from fastapi.sse import EventSourceResponse, ServerSentEvent
from pydantic import BaseModel, Field

from api_schemas.notifications import End, RankChange
from api_schemas.scores import Ranking
from service.api.backend import backend_of
from service.api.openapi import schema_of
from service.api.parameters import DEFAULT_TIMEOUT, LARGEST_PAGE, GraphName, MinVersion, Timeout
from service.api.route import Route
from service.errors import BusyError, InvalidError, NotFoundError, UnavailableError
from service.measures import require_measure
from service.reading.followers import Followers
from service.reading.view import View
from service.reading.watch import Watch

router = APIRouter(route_class=Route, tags=["changes"])

_EXAMPLE = """\
event: snapshot
data: {"version":"1766192400000-0","stale":false,"measure":"betweenness","total":3,"items":[{"node":"bob","rank":1,"score":1.0}]}

event: rank_change
data: {"version":"1766192405000-0","measure":"betweenness","changes":[{"node":"cy","old_rank":2,"new_rank":1,"score":4.0},{"node":"bob","old_rank":1,"new_rank":2,"score":3.0}]}
"""  # noqa: E501


@dataclass(slots=True)
class _Subscription:
    followers: Followers
    view: View
    watch: Watch


async def _subscribe(
    request: Request,
    graph: GraphName,
    measure: Annotated[
        str | None, Query(description="A live measure. By default the graph's first.")
    ] = None,
    top: Annotated[
        int | None, Query(ge=1, le=LARGEST_PAGE, description="10 unless `node` is given.")
    ] = None,
    node: Annotated[
        list[Annotated[str, Field(min_length=1)]] | None,
        Query(max_length=LARGEST_PAGE, description="Nodes to watch. They need not exist yet."),
    ] = None,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> AsyncIterator[_Subscription]:
    """Checks the request before the stream starts, while an error can still be a status code."""
    backend = backend_of(request)
    if measure is not None:
        require_measure(measure, InvalidError)
    if backend.subscribers >= backend.settings.max_subscribers:
        raise BusyError(
            f"This process has {backend.subscribers} subscribers, which is the limit "
            "max_subscribers. Try again later, or raise CENTRALIVE_MAX_SUBSCRIBERS.",
            limit="max_subscribers",
        )
    backend.subscribers += 1
    try:
        view = await backend.view(graph, min_version, timeout)
        watch = Watch.asked_for(view, measure, top, node or [])
        subscription = _Subscription(backend.followers, view, watch)
        del view  # This frame lasts as long as the subscription, and must not keep an old state.
        yield subscription
    finally:
        backend.subscribers -= 1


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
    subscription: Annotated[_Subscription, Depends(_subscribe)],
) -> AsyncIterator[ServerSentEvent]:
    """Server-sent events: a `snapshot`, then a `rank_change` whenever a watched rank moves.

    To keep the top k, apply each change, drop the nodes whose `new_rank` is null, sort by rank
    and id, and keep the first k. `end` comes last if the graph or the measure goes away.
    """
    watch, incarnation = subscription.watch, subscription.view.incarnation
    yield _message("snapshot", watch.snapshot(subscription.view), subscription.view.version)
    while True:
        try:
            follower = subscription.followers[subscription.view.name]
            view = await follower.until(lambda view: view is not subscription.view)
        except UnavailableError:
            return
        except NotFoundError:
            break
        if view.incarnation != incarnation:
            break
        subscription.view = view
        if not view.is_live(watch.measure):
            yield _message("end", End(reason=f"{watch.measure} is no longer live."))
            return
        if change := watch.advance(view):
            yield _message("rank_change", change, view.version)
    yield _message("end", End(reason="The graph was deleted."))


def _message(event: str, data: BaseModel, version: str | None = None) -> ServerSentEvent:
    return ServerSentEvent(event=event, raw_data=data.model_dump_json(), id=version)
