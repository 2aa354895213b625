"""Puts the API together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from importlib.metadata import version

from fastapi import FastAPI

from service.api.backend import Backend
from service.api.gate import Gate
from service.api.openapi import PROBLEMS, describe
from service.api.pages import add_pages
from service.api.problems import answer_errors
from service.api.routes import (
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
    webhooks,
)
from service.settings import Settings

# The busiest come first, since routes are tried in turn.
_ROUTES = (
    scores,
    events,
    changes,
    communities,
    exploring,
    history,
    alerts,
    analyses,
    files,
    graphs,
    webhooks,
    health,
    metrics,
)

_DESCRIPTION = """\
Exact betweenness and closeness, kept current on a graph that never stops changing.

Every answer carries the `version` that it describes. To read your own writes, post with
`wait=true`, or pass the post's `version` as `min_version`.
"""


def create_app(settings: Settings) -> FastAPI:
    """The API for the Redis that the settings name."""
    backend = Backend(settings)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        async with backend.followers.running():
            yield
        await backend.client.aclose()

    app = FastAPI(
        title="Centralive",
        version=version("centralive"),
        description=_DESCRIPTION,
        lifespan=lifespan,
        responses=PROBLEMS,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.backend = backend
    app.openapi = partial(describe, app)  # type: ignore[method-assign]
    app.add_middleware(Gate, settings=settings)
    answer_errors(app)
    for module in _ROUTES:
        app.include_router(module.router)
    add_pages(app)
    return app
