"""Puts the API together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from importlib.metadata import version

from fastapi import FastAPI
from starlette.types import ASGIApp, Receive, Scope, Send

from service.api.backend import Backend
from service.api.cors import with_cors
from service.api.gate import Gate
from service.api.openapi import describe
from service.api.pages import add_pages
from service.api.problems import answer_errors
from service.api.proxies import BehindProxy
from service.api.routes import (
    access,
    alerts,
    analyses,
    changes,
    communities,
    events,
    exploring,
    files,
    graphs,
    health,
    history,
    metrics,
    scores,
    tickets,
    webhooks,
)
from service.api.tickets import HideTicket
from service.settings import Settings

# The busiest come first, since routes are tried in turn.
_ROUTES = (
    events,
    scores,
    changes,
    communities,
    exploring,
    history,
    alerts,
    analyses,
    files,
    graphs,
    webhooks,
    tickets,
    access,
    health,
    metrics,
)

_DESCRIPTION = """\
Exact betweenness and closeness, kept current on a graph that never stops changing.

Every answer carries the `version` that it describes. To read your own writes, post with
`wait=true`, or pass the post's `version` as `min_version`.
"""


class _App(FastAPI):
    """Has layers around FastAPI. Middleware would miss its traces and its answer to a bug."""

    _outermost: ASGIApp

    def surround(self, settings: Settings) -> None:
        self._outermost = with_cors(BehindProxy(HideTicket(super().__call__), settings), settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._outermost(scope, receive, send)


def create_app(settings: Settings) -> FastAPI:
    """The API for the Redis that the settings name."""
    backend = Backend(settings)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        async with backend.followers.running():
            yield
        await backend.client.aclose()

    app = _App(
        title="Centralive",
        version=version("centralive"),
        description=_DESCRIPTION,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
    )
    app.state.backend = backend
    app.openapi = partial(describe, app, [module.router for module in _ROUTES])  # type: ignore[method-assign]
    app.add_middleware(Gate, settings=settings)
    app.surround(settings)
    answer_errors(app)
    # `include_router` would build each route a second time, and match each request twice.
    for module in _ROUTES:
        app.router.routes += module.router.routes
    add_pages(app)
    return app
