"""Connections that leave a former primary, and whose timeout measures silence.

redis-py keeps a connection that has answered READONLY. Its timeout covers a whole request, and in
an event loop also a whole reply, so a large value could never cross a slow network.
"""

import asyncio
import contextlib
import socket
from collections.abc import Iterator
from typing import Any, cast

import redis
import redis.asyncio.connection as loop
import redis.connection as threads

from service.store.primary import Primary

_CHUNK_BYTES = 2**18
_MOST_BUFFERED_BYTES = 8 * 2**20
_SLOWEST_BYTES_PER_SECOND = 2**17
_LOOKS_PER_TIMEOUT = 10

_SIGNS_OF_A_REPLICA = "READONLY", "MASTERDOWN", "UNBLOCKED"


def is_from_replica(error: Exception) -> bool:
    """Whether an error says that the server is not the primary, or has just ceased to be."""
    return getattr(error, "status_code", None) in _SIGNS_OF_A_REPLICA


class _Link:
    """What the two kinds of connection share."""

    host: str
    port: int

    def __init__(self, *, primary: Primary, silence_seconds: float, **options: Any) -> None:
        super().__init__(**options)
        self._primary, self._generation = primary, primary.generation
        self._silence_seconds = self._patience = silence_seconds

    @property
    def _is_retired(self) -> bool:
        return self._generation != self._primary.generation

    def _aim(self) -> None:
        self._generation = self._primary.generation
        if self._primary.address:
            self.host, self.port = self._primary.address

    def _expect(self, command: Any) -> None:
        """A large request can wait in the buffers of the kernel and of proxies, out of sight."""
        buffered = min(sum(map(len, command)), _MOST_BUFFERED_BYTES)
        self._patience = self._silence_seconds + buffered // _SLOWEST_BYTES_PER_SECOND

    def _note(self, error: redis.RedisError) -> None:
        if isinstance(error, redis.TimeoutError) or is_from_replica(error):
            self._primary.distrust(self._generation)


def _moved() -> redis.ConnectionError:
    return redis.ConnectionError("The connection was closed, because Redis may have a new primary.")


class _ThreadLink(_Link, threads.AbstractConnection):
    def __init__(self, **options: Any) -> None:
        super().__init__(socket_timeout=options["silence_seconds"], **options)

    def connect_check_health(self, *arguments: Any, **options: Any) -> None:
        if self._sock and self._is_retired:
            self.disconnect()
        if not self._sock:
            self._primary.locate()
            self._aim()
            super().connect_check_health(*arguments, **options)

    def on_connect_check_health(self, check_health: bool = True) -> None:
        # The kernel of a frozen server still accepts connections, so the greeting can hang too.
        self._primary.sockets.add(cast(socket.socket, self._sock))
        super().on_connect_check_health(check_health)

    def can_read(self, timeout: float = 0) -> bool:
        # A subscription never returns to the pool, so this is where it learns of a failover.
        if self._is_retired:
            raise _moved()
        return bool(super().can_read(timeout))

    def send_packed_command(self, command: Any, check_health: bool = True) -> None:
        self._expect(command)
        if self._sock and self._sock.gettimeout() != self._patience:
            self._sock.settimeout(self._patience)
        if sum(map(len, command)) <= _CHUNK_BYTES:  # Each send would wake the server.
            command = [b"".join(command)]
        chunks = (
            memoryview(part)[start : start + _CHUNK_BYTES]
            for part in command
            for start in range(0, len(part), _CHUNK_BYTES)
        )
        super().send_packed_command(chunks, check_health)  # type: ignore[no-untyped-call]

    def read_response(self, *arguments: Any, **options: Any) -> Any:
        try:
            return super().read_response(*arguments, **options)
        except redis.RedisError as error:
            self._note(error)
            raise


class _LoopLink(_Link, loop.AbstractConnection):
    def __init__(self, **options: Any) -> None:
        super().__init__(socket_timeout=None, **options)
        self._received = 0
        self._next_look: asyncio.TimerHandle | None = None

    async def connect_check_health(self, *arguments: Any, **options: Any) -> None:
        if self.is_connected and self._is_retired:
            await self.disconnect(nowait=True)
        if not self.is_connected:
            if self._primary.address is None and type(self._primary) is not Primary:
                await asyncio.to_thread(self._primary.locate)
            self._aim()
            await super().connect_check_health(*arguments, **options)

    async def on_connect_check_health(self, check_health: bool = True) -> None:
        reader: Any = self._reader
        feed = reader.feed_data

        def count_and_feed(data: bytes) -> None:
            self._received += len(data)
            feed(data)

        reader.feed_data = count_and_feed
        await super().on_connect_check_health(check_health)

    async def send_packed_command(self, command: Any, check_health: bool = True) -> None:
        self._expect(command)
        with self._watched():
            await super().send_packed_command(command, check_health)

    async def read_response(self, *arguments: Any, **options: Any) -> Any:
        if options.get("timeout") is not None:  # A subscription, for which silence is normal.
            if self._is_retired:
                raise _moved()
            return await super().read_response(*arguments, **options)
        try:
            with self._watched():
                return await super().read_response(*arguments, **options)
        except redis.RedisError as error:
            self._note(error)
            raise

    @contextlib.contextmanager
    def _watched(self) -> Iterator[None]:
        self._look_later((self._received, 0), 0)
        try:
            yield
        finally:
            if self._next_look:
                self._next_look.cancel()

    def _look_later(self, traffic: tuple[int, int], silent: float) -> None:
        # The silence is counted in looks, so time in which our own loop was busy adds little.
        pause = self._silence_seconds / _LOOKS_PER_TIMEOUT
        if self._next_look:
            self._next_look.cancel()
        self._next_look = asyncio.get_running_loop().call_later(
            pause, self._look, traffic, silent + pause
        )

    def _look(self, before: tuple[int, int], silent: float) -> None:
        if not (self._reader and self._writer) or self._writer.transport.is_closing():
            return
        traffic = self._received, self._writer.transport.get_write_buffer_size()
        error: redis.RedisError
        if (address := self._primary.address) and address != (self.host, self.port):
            error = _moved()
        elif traffic == before and silent >= self._patience:
            error = redis.TimeoutError(f"Redis has been silent for {self._patience:g} s.")
        else:
            self._look_later(traffic, silent if traffic == before else 0)
            return
        self._reader.set_exception(error)
        self._writer.transport.abort()


def link_for(kind: type) -> type:
    """One of redis-py's classes for TCP, TLS and Unix sockets, with the behaviour above."""
    link = _LoopLink if issubclass(kind, loop.AbstractConnection) else _ThreadLink
    return type(kind.__name__, (link, kind), {})
