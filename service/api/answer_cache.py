"""Answers a repeated request from a cache. Parsing its parameters costs more than the answer."""

import contextlib
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import Request, Response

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
        view.answers[_question(request)] = body


class CachingRoute(Route):
    """A route about one graph, whose handler calls `cache_answer`."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def cached_or_handle(request: Request) -> Response:
            with contextlib.suppress(ServiceError):  # The handler will explain.
                view = await backend_of(request).followers.latest(request.path_params["graph"])
                if view and (body := view.answers.get(_question(request))):
                    return Response(body, media_type="application/json")
            return await handle(request)

        return cached_or_handle


def _question(request: Request) -> object:
    return request.scope["path"], request.scope["query_string"], request.headers.get("accept")
