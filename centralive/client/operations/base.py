"""What the operations on a graph share: its path, and reading one's own writes."""

import re
import time
from typing import Any

from api_schemas.base import GRAPH_NAME_PATTERN, GRAPH_NAME_RULE, VERSION_PATTERN, reaches, show
from api_schemas.graphs import GraphStatus
from api_schemas.scores import Versioned
from api_schemas.tickets import Ticket
from centralive.client.answers import Model
from centralive.client.errors import ConflictError, InvalidRequestError, TimedOutError, warn
from centralive.client.session import Call, Session, new_key
from centralive.client.values import json_of
from centralive.client.watching import AsyncWatch, Message, Topic, WatchOptions
from centralive.client.writes import is_lost

STALE = "No engine keeps this graph current, so these scores may be out of date."

_SECONDS_PER_WAIT = 1


class GraphBase:
    """One graph of a service. It need not exist."""

    def __init__(self, session: Session, name: str) -> None:
        # The service would take a name with a slash for a longer path, even if it is encoded.
        if not isinstance(name, str) or not re.fullmatch(GRAPH_NAME_PATTERN, name):
            raise InvalidRequestError(f"graph is {show(name)}. {GRAPH_NAME_RULE}", field="graph")
        self.name = name
        self._session = session
        self._path = f"/v1/graphs/{name}"

    def __repr__(self) -> str:
        return f"<graph {self.name!r} at {self._session.address}>"

    async def status(self, *, wait: bool = True) -> GraphStatus:
        """The graph's settings, size and progress.

        With `wait=False` it does not wait for this client's writes, so it shows their backlog.
        """
        if wait:
            return await self._read(GraphStatus, "")
        return await self._session.ask(GraphStatus, Call("GET", self._path))

    async def wait(
        self, version: str | None = None, *, timeout: float | None = None
    ) -> GraphStatus:
        """Wait until the graph reflects this client's writes, or a `version` from anywhere.

        Without `timeout`, it waits for as long as an engine works on the graph.
        """
        if version is not None and not re.fullmatch(VERSION_PATTERN, str(version)):
            raise InvalidRequestError(
                f"version is {show(version)}. Use one from an earlier answer.", field="version"
            )
        wanted = version or await self._min_version()
        if wanted is None:
            return await self.status(wait=False)
        seconds = self._session.timeout if timeout is None else timeout
        deadline = time.monotonic() + seconds
        while True:
            left = min(max(deadline - time.monotonic(), 0), _SECONDS_PER_WAIT)
            call = Call("GET", self._path, {"min_version": wanted, "timeout": left})
            try:
                status = await self._session.ask(GraphStatus, call)
            except TimedOutError:
                status = await self.status(wait=False)
            if reaches(status.version, wanted):
                self._wrote(wanted)
                return status
            if is_lost(wanted, status):
                raise ConflictError(
                    f"Graph {self.name!r} has applied all of its events, and has not reached "
                    f"version {wanted}. It may have been deleted and created again."
                )
            if timeout is None and status.owned:
                deadline = time.monotonic() + max(seconds, _SECONDS_PER_WAIT)
            elif time.monotonic() >= deadline:
                cause = "Wait longer." if status.owned else "No engine is running it. Start one."
                raise TimedOutError(
                    f"Graph {self.name!r} has not reached version {wanted} in {seconds:g} s. "
                    + cause
                )

    async def ticket(self, seconds: int | None = None) -> Ticket:
        """A ticket with which a browser can open this graph's streams, for 300 s by default."""
        return await self._get(Ticket, "/ticket", seconds=seconds)

    async def _read(self, model: type[Model], path: str, **query: Any) -> Model:
        """An answer that reflects this client's writes."""
        return await self._session.ask(model, await self._reading(path, query))

    async def _reading(self, path: str, query: dict[str, Any]) -> Call:
        return Call("GET", self._path + path, query | await self._after_own_writes())

    def _watch(
        self, path: str, query: dict[str, Any], topic: Topic[Message], options: WatchOptions
    ) -> AsyncWatch[Message]:
        return AsyncWatch(
            self._session, lambda place: self._reading(path, {**query, **place}), topic, options
        )

    async def _after_own_writes(self) -> dict[str, Any]:
        return {"min_version": await self._min_version(), "timeout": self._session.timeout}

    async def _min_version(self) -> str | None:
        if (version := self._session.writes.pending(self.name)) is None:
            return None
        return self._session.writes.settle(version, await self.status(wait=False))

    async def _get(self, model: type[Model], path: str, **query: Any) -> Model:
        """An answer that does not depend on how far the engine has got."""
        return await self._session.ask(model, Call("GET", self._path + path, query))

    async def _create(self, model: type[Model], path: str, body: object, **query: Any) -> Model:
        call = Call("POST", self._path + path, query, json_of(body), new_key())
        return await self._session.ask(model, call)

    async def _delete(self, path: str) -> None:
        await self._session.send(Call("DELETE", self._path + path))

    def _wrote(self, version: str) -> None:
        self._session.writes.note(self.name, version)


def page_of(limit: int | None, offset: int) -> dict[str, Any]:
    """The parameters for a part of a list. Without a limit it reaches to the end."""
    return {"all": limit is None or None, "limit": limit, "offset": offset or None}


def warn_of_remarks(answer: Versioned) -> None:
    """For a result that has no place for what an answer says about itself."""
    warn(STALE if answer.stale else None)
    warn(getattr(answer, "note", None))
