"""Handing out tickets."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from api_schemas.tickets import Ticket
from service.api.access import bearer_token, key_of
from service.api.backend import backend_of
from service.api.parameters import GraphName
from service.api.route import Route
from service.api.tickets import issue

router = APIRouter(route_class=Route, tags=["changes"])


@router.get("/v1/graphs/{graph}/ticket")
async def get_ticket(
    request: Request,
    response: Response,
    graph: GraphName,
    seconds: Annotated[int, Query(ge=1, le=3600, description="How long it is valid.")] = 300,
) -> Ticket:
    """A ticket for a browser's `EventSource`, which cannot send a token.

    Pass it as the query parameter `ticket` to any stream of this graph. A read token may ask.
    """
    await backend_of(request).catalog.get(graph)
    response.headers["Cache-Control"] = "no-store"
    return issue(key_of(bearer_token(dict(request.scope["headers"]))), graph, seconds)
