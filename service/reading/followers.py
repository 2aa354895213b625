"""The graphs that this process follows. One Redis connection brings the news for all of them."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from service.errors import NotFoundError
from service.reading.follower import Follower
from service.reading.view import View
from service.store.connection import OUTAGES, AsyncClient, leave_replicas
from service.store.publications import notices

_RECHECK_SECONDS = 1
"""Each graph is checked this often. A notice can be lost, and an expired lease sends none."""

_FORGET_SECONDS = 600


class Followers:
    """Makes a follower for a graph when it is first asked for."""

    def __init__(self, client: AsyncClient) -> None:
        self._client = client
        self._followers: dict[str, Follower] = {}
        self._closed = False

    def __getitem__(self, name: str) -> Follower:
        if name not in self._followers:
            self._followers[name] = Follower(self._client, name)
            if self._closed:
                self._followers[name].close()
        return self._followers[name]

    async def latest(self, name: str) -> View | None:
        """A graph's newest view, or None if no engine has published one."""
        try:
            return await self[name].latest()
        except NotFoundError:
            self._followers.pop(name, None)
            raise

    def notify(self, name: str | None, *, urgent: bool = True, version: str | None = None) -> None:
        """Note that one graph may have news, or any of them. See `Follower.notify`."""
        if name is None:
            for follower in self._followers.values():
                follower.notify(urgent=urgent)
        elif name in self._followers:
            self._followers[name].notify(urgent=urgent, version=version)

    def close(self) -> None:
        """End all waits, because the process is stopping."""
        self._closed = True
        for follower in self._followers.values():
            follower.close()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Listen for news while the block runs."""
        chores = self._listen(), self._recheck(), leave_replicas(self._client)
        tasks = [asyncio.create_task(chore) for chore in chores]
        try:
            yield
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks, timeout=2)

    async def _listen(self) -> None:
        while True:
            try:
                async for name, version, urgent in notices(self._client):
                    self.notify(name, urgent=urgent, version=version)
                    await asyncio.sleep(0)  # The writers that waited for it are answered first.
            except OUTAGES:
                self.notify(None)
                await asyncio.sleep(0.25)

    async def _recheck(self) -> None:
        while True:
            await asyncio.sleep(_RECHECK_SECONDS)
            oldest = time.monotonic() - _FORGET_SECONDS
            self._followers = {
                name: follower
                for name, follower in self._followers.items()
                if follower.in_use or follower.used_at > oldest
            }
            self.notify(None, urgent=False)
