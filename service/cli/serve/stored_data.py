"""Reaches the stored graphs for a command: in an outside Redis, or in the folder of `serve`."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path
from typing import TypeVar

from pydantic import SecretStr

from service.cli.serve.children import Child
from service.cli.serve.valkey import EmbeddedValkey, url_if_running
from service.errors import InvalidError, StoredDataError, UnavailableError
from service.settings import load_settings
from service.store.connection import OUTAGES, AsyncClient, connect_async, is_loading
from service.store.server_check import BACKUP_CALLS, SERVICE_CALLS, refuse_unusable_server

Result = TypeVar("Result")

_LEAST_TIMEOUT_SECONDS = 60
"""Redis says nothing while it copies a large graph."""


class StoredData:
    """If the folder's server is not running, one is started for as long as the command needs it."""

    def __init__(self, data_dir: Path | None, redis_url: str | None) -> None:
        self.settings = load_settings(data_dir=data_dir, redis_url=redis_url)
        if data_dir and self.settings.redis_url:
            raise InvalidError(
                "--data-dir is given, and so is --redis-url or CENTRALIVE_REDIS_URL. Use only one."
            )
        self._folder = (self.settings.data_dir or Path(".centralive")).expanduser().resolve()

    def require_existing(self) -> None:
        """Refuse a folder in which `serve` has never run."""
        if not self.settings.redis_url and not any(self._folder.glob("appendonly*")):
            raise InvalidError(
                f"{self._folder} has no data of `centralive serve`. Pass --data-dir or --redis-url."
            )

    def use(self, work: Callable[[AsyncClient], Awaitable[Result]]) -> Result:
        """Do some work with a client."""

        async def connected() -> Result:
            async with self._client() as client:
                return await work(client)

        try:
            return asyncio.run(connected())
        except OUTAGES as error:
            raise UnavailableError(f"Nothing was changed, as Redis failed: {error}") from None

    @contextlib.asynccontextmanager
    async def _client(self) -> AsyncIterator[AsyncClient]:
        url, valkey, server = self.settings.redis_url, None, None
        if url is None and (running := url_if_running(self._folder)):
            url = SecretStr(running)
        elif url is None:
            valkey = EmbeddedValkey(self._folder, 0)
            url, server = (
                SecretStr(valkey.url),
                Child("valkey", valkey.command(), {}, [valkey.lock]),
            )
        seconds = max(self.settings.redis_timeout_seconds, _LEAST_TIMEOUT_SECONDS)
        settings = self.settings.model_copy(
            update={"redis_url": url, "redis_timeout_seconds": seconds}
        )
        try:
            refuse_unusable_server(settings, f"{SERVICE_CALLS},{BACKUP_CALLS}")
            async with connect_async(settings) as client:
                while not await _answers(client, is_starting=server is not None):
                    if valkey and server and server.has_died:
                        raise StoredDataError(f"Valkey did not start. {valkey.log_tail()}")
                    await asyncio.sleep(0.02)
                yield client
        finally:
            if valkey and server:
                await server.stop()
                valkey.release()


async def _answers(client: AsyncClient, *, is_starting: bool) -> bool:
    try:
        await client.ping()
    except OUTAGES as error:
        if is_starting or is_loading(error):
            return False
        raise
    return True
