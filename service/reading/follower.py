"""Keeps this process's view of one graph current."""

import asyncio
import time
from collections.abc import Callable

from api_schemas.base import reaches
from service.errors import NotFoundError, UnavailableError
from service.reading.view import View
from service.store.connection import OUTAGES, AsyncClient
from service.store.publications import Mirror

_FETCH_SHARE = 0.1
"""While events arrive without pause, plain reads spend at most this share of time fetching."""

_FETCH_BURST_SECONDS = 0.05


class Follower:
    """Fetches a graph's latest state when a notice has announced one and a reader needs it."""

    def __init__(self, client: AsyncClient, name: str) -> None:
        self._name = name
        self._mirror = Mirror(client, name)
        self._view: View | None = None
        self._notices, self._urgent, self._fetched = 1, 1, 0
        self._promised = 0
        """The notice on whose word a writer was last told that reads reflect its events."""
        self._announced: str | None = None
        """The newest version that a notice has named, since the last urgent one."""
        self._listeners: set[asyncio.Future[str | None]] = set()
        self._fetch: asyncio.Task[None] | None = None
        self._error: Exception | None = None
        self._changed = asyncio.Event()
        self._waiting = 0
        self._budget_full_at = 0.0
        self._closed = False
        self.used_at = time.monotonic()

    @property
    def in_use(self) -> bool:
        """Whether anybody is waiting for news."""
        return self._waiting > 0

    @property
    def failure(self) -> str | None:
        """Why the engine cannot run the graph, if it cannot."""
        return self._mirror.failure

    @property
    def rewinds(self) -> int:
        """How often Redis has lost events that this process had seen the scores of."""
        return self._mirror.rewinds

    def notify(self, *, urgent: bool = False, version: str | None = None) -> None:
        """Note that there may be a new state. If `urgent`, the next read must fetch it first."""
        self._notices += 1
        if urgent:
            self._urgent, self._announced = self._notices, None
        elif version:
            self._announced = version
        self._tell_listeners(version)
        if self._waiting:
            self._start_fetch()

    def close(self) -> None:
        """End all waits, because the process is stopping."""
        self._closed = True
        self._tell_listeners(None)
        self._wake()

    async def latest(self) -> View | None:
        """The newest view, or None if no engine has published one."""
        now = self.used_at = time.monotonic()
        spent = (self._budget_full_at - now) * _FETCH_SHARE > _FETCH_BURST_SECONDS
        is_owed = self._fetched < max(self._urgent, self._promised)
        if not spent or self._view is None or self._error or is_owed:
            wanted = self._notices
            while self._fetched < wanted:
                await asyncio.shield(self._start_fetch())
                if self._error:
                    raise self._error.with_traceback(None)
        return self._view

    async def until(self, condition: Callable[[View], bool]) -> View:
        """Wait for the first view that meets a condition, even through an outage of Redis."""
        self._waiting += 1
        try:
            while True:
                if self._fetched < self._notices and not self._error:
                    self._start_fetch()
                if self._closed:
                    raise UnavailableError("This API process is stopping. Try again.")
                if isinstance(self._error, NotFoundError):
                    raise self._error.with_traceback(None)
                if self._view and self._fetched >= self._urgent and condition(self._view):
                    return self._view
                await self._changed.wait()
        finally:
            self._waiting -= 1
            self.used_at = time.monotonic()

    async def hears_of(self, version: str) -> bool:
        """Wait for a notice that a version is published. From then on `latest` reflects it.

        That spares a writer the fetch. False means that the notice may be lost or may never come,
        so that only `until` can tell. The regular check of each graph ends every wait in that way.
        """
        self.used_at, heard = time.monotonic(), self._announced
        while heard and not reaches(heard, version) and not self._closed:
            self._listeners.add(listener := asyncio.get_running_loop().create_future())
            heard = await listener and self._announced  # More notices may have come meanwhile.
        if not heard or self._closed:
            return False
        self._promised = self._notices
        return True

    def _tell_listeners(self, version: str | None) -> None:
        while self._listeners:
            if not (listener := self._listeners.pop()).cancelled():
                listener.set_result(version)

    def _start_fetch(self) -> asyncio.Task[None]:
        if self._fetch is None:
            self._fetch = asyncio.create_task(self._fetch_once())
        return self._fetch

    async def _fetch_once(self) -> None:
        notices, began, mirror = self._notices, time.monotonic(), self._mirror
        urgent = self._fetched < self._urgent
        try:
            await mirror.refresh()
            self._error, self._fetched = None, notices
        except (NotFoundError, *OUTAGES) as error:
            self._error, self._announced = error, None
            self._tell_listeners(None)  # After a deletion, this follower gets no more notices.
        finally:
            self._fetch = None
        now = time.monotonic()
        self._budget_full_at = max(self._budget_full_at, now) + (now - began) / _FETCH_SHARE
        # Even after a very slow fetch, reads may fetch again within half a second.
        self._budget_full_at = min(
            self._budget_full_at, now + 2 * _FETCH_BURST_SECONDS / _FETCH_SHARE
        )

        old, new = self._view, mirror.latest
        if new is None or mirror.incarnation is None:
            self._view = None
        elif old is None or _state(old) != (new.version, new.revision, new.stale):
            self._view = View(self._name, mirror.incarnation, new, old)
        if self._view is not old or self._error or urgent:
            self._wake()
        if self._waiting and self._fetched < self._notices and not self._error:
            self._start_fetch()

    def _wake(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()


def _state(view: View) -> tuple[str, str, bool]:
    return view.version, view.publication.revision, view.stale
