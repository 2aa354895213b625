"""Tickets stand in for a token in the URL of a stream, since `EventSource` can send no header.

A ticket is its time of expiry, and a signature of that time and a graph's name. The key comes from
the token that asked for it. So nothing is stored, every API process with that token accepts the
ticket, and it stops working when the token is withdrawn.
"""

import hmac
import math
import re
import time
from collections.abc import Iterable
from datetime import UTC, datetime

from starlette.types import ASGIApp, Receive, Scope, Send

from api_schemas.tickets import Ticket
from service.errors import UnauthorizedError

TICKET = "centralive.ticket"
"""The key of the scope that holds a request's ticket."""

_STREAM = re.compile(r"/v1/graphs/([^/]+)/(?:alerts/|communities/)?changes")
_FORM = re.compile(rb"([0-9]{1,12})\.[0-9a-f]{32}")
_PARAMETER = b"ticket="


def graph_streamed_at(path: str) -> str | None:
    """The name of the graph, if a path is that of one of its streams."""
    match = _STREAM.fullmatch(path)
    return match[1] if match else None


def issue(key: bytes, graph: str, seconds: int) -> Ticket:
    """A ticket that lasts for at least that many seconds."""
    expiry = math.ceil(time.time()) + seconds
    return Ticket(ticket=_sign(key, graph, expiry), expires_at=datetime.fromtimestamp(expiry, UTC))


def require_valid(ticket: bytes, keys: Iterable[bytes], path: str) -> None:
    """Refuse a ticket that does not open a path. No error repeats the ticket."""
    if (graph := graph_streamed_at(path)) is None:
        raise UnauthorizedError(
            "A ticket opens only streams. Send the header Authorization: Bearer <token>."
        )
    form = _FORM.fullmatch(ticket)
    if not form or not any(
        hmac.compare_digest(ticket, _sign(key, graph, int(form[1])).encode()) for key in keys
    ):
        raise UnauthorizedError(
            "The ticket is damaged, is for another graph, or is from a token that this process "
            "does not have. Get a new one."
        )
    if time.time() > int(form[1]):
        raise UnauthorizedError("The ticket has expired. Get a new one.")


class HideTicket:
    """Takes a ticket out of the URL, so that no log, trace or answer can show it."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and _PARAMETER in scope["query_string"]:
            scope, kept = dict(scope), []
            for pair in scope["query_string"].split(b"&"):
                if pair.startswith(_PARAMETER):
                    scope[TICKET] = pair.removeprefix(_PARAMETER)
                else:
                    kept.append(pair)
            if TICKET in scope and graph_streamed_at(scope["path"]) is None:
                kept.append(_PARAMETER)  # The route will say that it has ignored this name.
            scope["query_string"] = b"&".join(kept)
        await self._app(scope, receive, send)


def _sign(key: bytes, graph: str, expiry: int) -> str:
    signature = hmac.digest(key, f"ticket {expiry} {graph}".encode(), "sha256")
    return f"{expiry}.{signature[:16].hex()}"
