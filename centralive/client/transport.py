"""The only code of the client that does I/O. It has a blocking form and an asynchronous one."""

import contextlib
import socket
import time
from collections.abc import AsyncIterator, Callable, Iterator
from typing import Any, Protocol

import httpx

Progress = Callable[[float], object]
"""It is told the share of some work that is done."""

_UPLOAD_CHUNK = 2**20


class Stream(Protocol):
    """An answer whose head has arrived."""

    response: httpx.Response

    async def read(self) -> bytes:
        """The next part of the body, which is empty at its end."""

    async def close(self) -> None:
        """Give up the connection. A `read` that waits elsewhere then ends."""


class Transport(Protocol):
    """What the operations need from the outside world."""

    @property
    def http(self) -> httpx.Client | httpx.AsyncClient:
        """It builds the requests."""

    async def open(self, request: httpx.Request) -> Stream:
        """Send a request."""

    async def sleep(self, seconds: float) -> None:
        """Let some time pass."""

    async def close(self) -> None:
        """Close all connections."""


class Upload(httpx.SyncByteStream, httpx.AsyncByteStream):
    """A body that reports how much of it has been sent."""

    def __init__(self, body: bytes, progress: Progress) -> None:
        self._body = body
        self._progress = progress

    def __iter__(self) -> Iterator[bytes]:
        for start in range(0, len(self._body), _UPLOAD_CHUNK):
            yield self._body[start : start + _UPLOAD_CHUNK]
            self._progress(min((start + _UPLOAD_CHUNK) / len(self._body), 1))

    async def __aiter__(self) -> AsyncIterator[bytes]:
        for chunk in self:
            yield chunk


class BlockingTransport:
    """Its coroutines block, and never suspend."""

    def __init__(self, **options: Any) -> None:
        self.http = self._http = httpx.Client(**options)

    async def open(self, request: httpx.Request) -> Stream:
        return _BlockingStream(self._http.send(request, stream=True))

    async def sleep(self, seconds: float) -> None:
        time.sleep(seconds)  # noqa: ASYNC251

    async def close(self) -> None:
        self._http.close()


class _BlockingStream:
    def __init__(self, response: httpx.Response) -> None:
        self.response = response
        self._chunks = filter(None, response.iter_bytes())
        self._is_reading = False

    async def read(self) -> bytes:
        self._is_reading = True
        try:
            return next(self._chunks, b"")
        finally:
            self._is_reading = False

    async def close(self) -> None:
        if self._is_reading:
            _wake_reader(self.response)
        self.response.close()


class AsyncTransport:
    """For asyncio."""

    def __init__(self, **options: Any) -> None:
        self.http = self._http = httpx.AsyncClient(**options)

    async def open(self, request: httpx.Request) -> Stream:
        return _AsyncStream(await self._http.send(request, stream=True))

    async def sleep(self, seconds: float) -> None:
        import asyncio  # noqa: PLC0415  # It would slow the start of every command.

        await asyncio.sleep(seconds)

    async def close(self) -> None:
        await self._http.aclose()


class _AsyncStream:
    def __init__(self, response: httpx.Response) -> None:
        self.response = response
        self._chunks = response.aiter_bytes()

    async def read(self) -> bytes:
        async for chunk in self._chunks:
            if chunk:
                return chunk
        return b""

    async def close(self) -> None:
        await self.response.aclose()


def _wake_reader(response: httpx.Response) -> None:
    """Closing a socket does not wake a thread that reads from it. Shutting it down does."""
    with contextlib.suppress(KeyError, OSError):
        response.extensions["network_stream"].get_extra_info("socket").shutdown(socket.SHUT_RDWR)
