"""Posting events in batches."""

import re
from collections.abc import Collection, Iterator
from typing import Any, Unpack
from urllib.parse import quote

from api_schemas.base import NO_VERSION
from api_schemas.events import Accepted
from api_schemas.graphs import GraphSettings
from centralive.client.errors import ClientError, InvalidRequestError, TooLargeError, warn
from centralive.client.events import Events, EventSource, encode, has_third_value, is_triple
from centralive.client.frames import Columns
from centralive.client.operations.base import GraphBase
from centralive.client.order import may_depend_on_order, note_on_parallel, note_on_table
from centralive.client.session import Call, Session, new_key

_BATCH_BYTES = 1_000_000
"""Just under what nginx allows by default."""

_IN_A_BATCH = re.compile(r"^events\[\d+\]: | Nothing of this batch was accepted\.$")


class Posting(GraphBase):
    """A batch is accepted whole or not at all, and is applied exactly once."""

    async def post(
        self,
        events: Events,
        *,
        wait: bool = False,
        batch_size: int | None = 10_000,
        idempotency_key: str | None = None,
        **columns: Unpack[Columns],
    ) -> Accepted:
        """Post events in order. Later reads of this client reflect them, also without `wait`.

        Args:
            events: A pandas, Polars or Arrow table, one event, or an iterable of `Event`s, dicts,
                `(source, target)` and `(source, target, weight)`. On a graph with lengths, the
                third value is the length.
            wait: Return only when reads reflect the events.
            batch_size: The most events in one request. With None all go into one, so that all
                are accepted or none.
            idempotency_key: With the same key and the same events, a second call sends only what
                the first did not get through.
            columns: For a frame, the column of each field, as in `source="from"`.

        An error says in `accepted` how many events are stored, and in `position` which is at fault.
        """
        if batch_size is not None and not (isinstance(batch_size, int) and batch_size > 0):
            raise InvalidRequestError(
                f"batch_size is {batch_size!r}. Use 1 or more, or None.", field="batch_size"
            )
        post = _Post(self._session, self.name, self._path, idempotency_key or new_key())
        try:
            source, third = EventSource(events, columns), None
            if source.table and may_depend_on_order(source.table):
                warn(note_on_table(source.table, await self._settings()))
            while items := await source.take(batch_size):
                if third is None and has_third_value(items):
                    third = _third_field(settings := await self._settings())
                    if third == "length" and isinstance(events, Collection):
                        edges = filter(is_triple, events)
                        warn(note_on_parallel(edges, directed=settings.directed))
                await post.send(encode(items, third or "weight"), may_split=batch_size is not None)
            if not post.accepted:
                await post.send([], may_split=False)  # This finds out if the graph is missing.
            if wait:
                await self.wait(post.version)
        except BaseException as error:
            post.explain(error)
            raise
        warn(post.warning)
        return Accepted(accepted=post.accepted, version=post.version, warning=post.warning)

    async def _encode_all(self, events: Events) -> list[bytes]:
        items: list[Any] = await EventSource(events, {}).take(None)
        third = _third_field(await self._settings()) if has_third_value(items) else "weight"
        return encode(items, third)

    async def _settings(self) -> GraphSettings:
        return (await self.status(wait=False)).settings


class _Post:
    """How far one call of `post` has got."""

    def __init__(self, session: Session, graph: str, path: str, key: str) -> None:
        self._session = session
        self._graph = graph
        self._path = f"{path}/events"
        self._key = key
        self._most_bytes = _BATCH_BYTES
        self._unanswered = 0
        self.accepted, self.version = 0, NO_VERSION
        self.warning: str | None = None
        """The first that any batch has got."""

    async def send(self, events: list[bytes], *, may_split: bool) -> None:
        """Send some more events. A batch that the service or a proxy finds too large is halved."""
        start = self.accepted
        while True:
            rest = events[self.accepted - start :]
            batch = list(_first_bytes(rest, self._most_bytes)) if may_split else rest
            try:
                await self._send_batch(batch)
            except TooLargeError as error:
                if not may_split or len(batch) == 1 or error.may_have_happened:
                    error.position = 0 if len(batch) == 1 else None
                    raise
                self._most_bytes = sum(map(len, batch)) // 2
            if self.accepted - start == len(events):
                return

    def explain(self, error: BaseException) -> None:
        """Have an error speak of the caller's whole input, and not of one batch."""
        stored = f"The first {self.accepted:,} events were accepted"
        if not isinstance(error, ClientError):
            if self.accepted or self._unanswered:
                error.add_note(f"{stored}. The idempotency_key is {self._key!r}.")
            return
        error.accepted, error.idempotency_key = self.accepted, self._key
        cause = error.detail
        if error.position is not None:
            error.position += self.accepted
            cause = f"events[{error.position}]: {_IN_A_BATCH.sub('', cause)}"
        if error.may_have_happened:
            error.reword(
                f"{cause} {stored}, and the next {self._unanswered:,} may have been. To go on, "
                f"post the same events with idempotency_key={self._key!r}."
            )
        else:
            error.reword(f"{cause} {stored if self.accepted else 'No event was accepted'}.")

    async def _send_batch(self, batch: list[bytes]) -> None:
        # The key follows from the batch's place, so a second call with the same key repeats it.
        key = f"{quote(self._key)}-{self.accepted}" if batch else new_key()
        self._unanswered = len(batch)
        receipt = await self._session.ask(
            Accepted, Call("POST", self._path, body=b"[" + b",".join(batch) + b"]", key=key)
        )
        self.accepted += len(batch)
        self.version, self._unanswered = receipt.version, 0
        self._session.writes.note(self._graph, receipt.version)
        self.warning = self.warning or receipt.warning


def _third_field(settings: GraphSettings) -> str:
    return "length" if settings.distance == "length" else "weight"


def _first_bytes(events: list[bytes], most: int) -> Iterator[bytes]:
    """As many events as fit into a body of some size, and at least one."""
    size = 1
    for count, event in enumerate(events):
        size += len(event) + 1
        if count and size > most:
            return
        yield event
