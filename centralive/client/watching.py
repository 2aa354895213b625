"""Subscriptions that reconnect by themselves."""

import logging
import math
import re
from collections import deque
from collections.abc import Awaitable, Callable, Mapping
from typing import Any, Generic, Protocol, Self, TypedDict, TypeVar

from pydantic import BaseModel

from api_schemas.monitoring import Alert
from api_schemas.notifications import End
from centralive.client.answers import parse
from centralive.client.errors import (
    BusyError,
    ClientError,
    NoAnswerError,
    UnavailableError,
    WatchEndedError,
    warn,
)
from centralive.client.retries import Backoff, Patience
from centralive.client.server_events import COMMENT, EventParser, ServerEvent
from centralive.client.session import Call, Session
from centralive.client.transport import Stream

log = logging.getLogger("centralive.client")

Message = TypeVar("Message", bound=BaseModel, covariant=True)  # noqa: PLC0105

_START_OF_ALERTS = re.compile(rb"after (\d+) in (\w+)")
_LONGEST_NAP = 0.25


class WatchOptions(TypedDict, total=False):
    """What every watch takes."""

    reconnect_seconds: float
    """Give up after an outage of this length. By default a watch never gives up."""
    on_lost: Callable[[ClientError], object]
    """It is called once for each outage. By default a warning is logged."""


class Topic(Protocol[Message]):
    """What a subscription is about, and where it has got to."""

    def position(self) -> Mapping[str, Any]:
        """The parameters with which a new connection goes on."""

    def is_start(self, event: ServerEvent) -> bool:
        """Whether an event shows that the subscription has begun."""

    def message_for(self, event: ServerEvent, address: str) -> Message | None:
        """What to give the caller for an event, if anything."""


class States(Generic[Message]):
    """Ranks or communities. Each connection starts with a snapshot, so it needs no position."""

    def __init__(self, models: Mapping[str, type[Message]]) -> None:
        self._models = models

    def position(self) -> Mapping[str, Any]:
        return {}

    def is_start(self, event: ServerEvent) -> bool:
        return event.kind == "snapshot"

    def message_for(self, event: ServerEvent, address: str) -> Message | None:
        model = self._models.get(event.kind)
        return parse(model, event.data, address) if model else None


class Alerts:
    """Each alert once, in order. The position moves only when the caller gets an alert."""

    def __init__(self, after: int | None) -> None:
        self._last = after
        self._series: bytes | None = None

    def position(self) -> Mapping[str, Any]:
        return {"after": self._last}

    def is_start(self, event: ServerEvent) -> bool:
        if event.kind != COMMENT or not (start := _START_OF_ALERTS.match(event.data)):
            return event.kind == "alert"
        if self._series not in (None, start[2]):
            # The new graph counts from 1, so going on would skip its first alerts.
            raise WatchEndedError("The graph was deleted, and another has its name now.")
        self._last, self._series = int(start[1]), start[2]
        return True

    def message_for(self, event: ServerEvent, address: str) -> Alert | None:
        if event.kind != "alert":
            return None
        alert = parse(Alert, event.data, address)
        if self._last is not None and (missed := alert.id - self._last - 1) > 0:
            warn(
                f"{missed:,} earlier alerts are no longer stored, because of the limit max_alerts."
            )
        self._last = alert.id
        return alert


class AsyncWatch(Generic[Message]):
    """The messages of a subscription, for `async for`.

    It subscribes at `async with`, or else when the first message is asked for. It ends when it or
    its client is closed.
    """

    def __init__(
        self,
        session: Session,
        call: Callable[[Mapping[str, Any]], Awaitable[Call]],
        topic: Topic[Message],
        options: WatchOptions,
    ) -> None:
        if unknown := sorted(options.keys() - WatchOptions.__optional_keys__):
            raise TypeError(f"A watch has no option {unknown[0]!r}.")
        self._session = session
        self._call = call
        self._topic = topic
        self._options = options
        self._connection: _Connection | None = None
        self._has_begun = self._is_closed = False

    async def __aenter__(self) -> Self:
        if not self._has_begun:
            await self._session.retrying(Call("GET", ""), self._connect)
            self._has_begun = True
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Message:
        while not self._is_over:
            await self.__aenter__()
            try:
                try:
                    if message := await self._next():
                        return message
                except (UnavailableError, BusyError) as error:
                    await self._reconnect(error)
            except WatchEndedError:
                await self.aclose()
                raise
            except Exception:
                # Closing a connection that is in use can fail its reader in any way.
                if not self._is_over:
                    raise
        raise StopAsyncIteration

    async def aclose(self) -> None:
        """End the subscription."""
        self._is_closed = True
        await self._disconnect()

    @property
    def _is_over(self) -> bool:
        return self._is_closed or self._session.is_closed

    async def _next(self) -> Message | None:
        connection = self._connection or await self._connect()
        try:
            event = await connection.next()
        except BaseException:
            # After a cancellation or Ctrl-C too, because the connection may have lost bytes.
            await self._disconnect()
            raise
        if event.kind == "end":
            raise WatchEndedError(parse(End, event.data, self._session.address).reason)
        return self._topic.message_for(event, self._session.address)

    async def _connect(self) -> "_Connection":
        call = await self._call(self._topic.position())
        stream = await self._session.subscribe(call)
        self._connection = connection = _Connection(self._session, call, stream)
        try:
            while not self._is_over:
                event = await connection.next()
                if event.kind == "end" or self._topic.is_start(event):
                    connection.events.appendleft(event)
                    return connection
            raise NoAnswerError("The watch was closed.")
        except BaseException:
            await self._disconnect()
            raise

    async def _reconnect(self, error: ClientError) -> None:
        if self._is_over:
            return
        self._options.get("on_lost", _log_loss)(error)
        seconds = self._options.get("reconnect_seconds", math.inf)
        backoff = Backoff(Patience(seconds, seconds))
        while (pause := backoff.pause_after(error)) is not None:
            while pause > 0 and not self._is_over:
                await self._session.transport.sleep(min(pause, _LONGEST_NAP))
                pause -= _LONGEST_NAP
            try:
                if not self._is_over:
                    await self._connect()
                return
            except (UnavailableError, BusyError) as failure:
                error = failure
        raise error

    async def _disconnect(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            await connection.stream.close()


class _Connection:
    def __init__(self, session: Session, call: Call, stream: Stream) -> None:
        self._session = session
        self._call = call
        self._parser = EventParser()
        self.stream = stream
        self.events: deque[ServerEvent] = deque()

    async def next(self) -> ServerEvent:
        while not self.events:
            if not (chunk := await self._session.read(self._call, self.stream)):
                raise NoAnswerError(f"{self._session.address} has ended the subscription.")
            self.events.extend(self._parser.feed(chunk))
        return self.events.popleft()


def _log_loss(error: ClientError) -> None:
    log.warning("A watch has lost the service, and will try again. %s", error)
