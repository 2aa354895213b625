"""Answers a repeated request from a cache. Parsing its parameters costs more than the answer."""

from fastapi import Request, Response
from starlette.types import Receive, Scope, Send

from service.api.backend import backend_of
from service.api.route import Route
from service.errors import ServiceError
from service.reading.view import View

_MOST_ANSWERS = 64
_LARGEST_ANSWER = 2**16


def cache_answer(request: Request, view: View, body: bytes) -> None:
    """Keep a JSON answer for as long as the view that it is about is the latest."""
    fits = len(view.answers) < _MOST_ANSWERS and len(body) <= _LARGEST_ANSWER
    # An answer from memory would lack the header that names the ignored parameters.
    if fits and not request.state.ignored:
        view.answers[_question(request.scope)] = body


class CachingRoute(Route):
    """A route about one graph, whose handler calls `cache_answer`."""

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["method"] == "GET" and (body := await _cached(scope)):
            await Response(body, media_type="application/json")(scope, receive, send)
        else:
            await super().handle(scope, receive, send)


async def _cached(scope: Scope) -> bytes | None:
    try:
        view = await backend_of(Request(scope)).followers.latest(scope["path_params"]["graph"])
    except ServiceError:  # The handler will explain.
        return None
    return view.answers.get(_question(scope)) if view else None


def _question(scope: Scope) -> object:
    accepted = (value for name, value in scope["headers"] if name == b"accept")
    return scope["path"], scope["query_string"], *accepted
