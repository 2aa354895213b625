"""What the routes work with."""

import asyncio
import contextlib
import time
from typing import cast

from fastapi import Request

from api_schemas.base import reaches
from engine.measures.variants import Variant
from service.api.computed import ComputedLeaderboards
from service.errors import (
    TimedOutError,
    UnavailableError,
    failed_graph,
)
from service.reading.followers import Followers
from service.reading.leaderboard import Leaderboard
from service.reading.view import View
from service.settings import Settings
from service.store.catalog import Catalog
from service.store.connection import connect_async
from service.store.history import HistoryReader
from service.store.intake import Intake
from service.store.jobs import Jobs
from service.store.rules import Rules
from service.store.webhooks import Webhooks


class Backend:
    """One API process's connections and caches."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.client = connect_async(settings)
        self.catalog = Catalog(self.client, settings)
        self.intake = Intake(self.client, settings)
        self.followers = Followers(self.client)
        self.computed = ComputedLeaderboards(self.client, self.catalog)
        self.webhooks = Webhooks(self.client)
        self.history = HistoryReader(self.client)
        self.rules = Rules(self.client, settings.max_rules)
        self.jobs = Jobs(self.client, settings)
        self.large_batches = asyncio.Semaphore(2)
        self.subscribers = 0
        self.has_been_ready = False

    async def view(self, graph: str, min_version: str | None, seconds: float) -> View:
        """A graph's newest view. Waits up to `seconds` for the graph to reach `min_version`."""
        view = await self.followers.latest(graph)
        if view and (min_version is None or reaches(view.version, min_version)):
            return view
        follower = self.followers[graph]
        if follower.failure:
            raise failed_graph(graph, follower.failure)
        if min_version is None and not await self.catalog.engines():
            raise UnavailableError(f"No engine is running to compute graph {graph!r}. Start one.")
        try:
            async with asyncio.timeout(seconds):
                return await follower.until(
                    lambda view: reaches(view.version, min_version or "0-0")
                )
        except TimeoutError:
            goal = f"reached version {min_version}" if min_version else "been computed"
            raise TimedOutError(
                f"Graph {graph!r} has not {goal} within {seconds:g} s. "
                f"Raise timeout, or see its backlog and owner at /v1/graphs/{graph}."
            ) from None

    async def until_visible(self, graph: str, version: str, seconds: float) -> None:
        """Wait up to `seconds`, until reads reflect a version that has just been written."""
        deadline = time.monotonic() + seconds
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                if await self.followers[graph].hears_of(version):
                    return
        await self.view(graph, version, max(deadline - time.monotonic(), 0))

    async def board(
        self, view: View, variant: Variant, min_version: str | None, seconds: float
    ) -> tuple[Leaderboard, str]:
        """The ranks under any measure, and the version that they are for."""
        if view.has(variant):
            return view.board(variant.name), view.version
        return await self.computed.get(view, str(variant), min_version or view.version, seconds)


def backend_of(request: Request) -> Backend:
    """The backend of the app that serves a request."""
    return cast(Backend, request.app.state.backend)
