"""Creating, changing and deleting a graph."""

from collections.abc import Iterable, Mapping
from typing import Any, TypedDict, Unpack

from api_schemas.graphs import Clock, Distance, GraphStatus, Repeats
from centralive.client.operations.base import GraphBase
from centralive.client.session import Call
from centralive.client.values import json_of


class Settings(TypedDict, total=False):
    """The fields of `GraphSettings`. None turns off one that is optional."""

    directed: bool
    measures: Iterable[str]
    parameters: Mapping[str, Mapping[str, float | None]]
    distance: Distance
    length_resolution: float
    cutoff: float | None
    window_seconds: float | None
    clock: Clock
    repeats: Repeats
    expire_nodes: bool
    history: Mapping[str, float | None] | None
    communities: Mapping[str, Any] | None
    sample_rate: float | None
    sample_pairs: int | None
    sample_seed: int


class Configuring(GraphBase):
    """The service checks the settings."""

    async def create(self, **settings: Unpack[Settings]) -> GraphStatus:
        """Create the graph, unless it exists with the same settings. Others are a conflict."""
        call = Call("PUT", self._path, body=_body(settings))
        return await self._session.ask(GraphStatus, call)

    async def configure(self, **settings: Unpack[Settings]) -> GraphStatus:
        """Change some settings, and wait up to the client's `timeout` for them to apply."""
        call = Call("PATCH", self._path, {"timeout": self._session.timeout}, _body(settings))
        status = await self._session.ask(GraphStatus, call)
        self._wrote(status.version)
        return status

    async def delete(self) -> None:
        """Delete the graph and all that is stored for it."""
        await self._delete("")
        self._session.writes.forget(self.name)


def _body(settings: Settings) -> bytes:
    measures = settings.get("measures")
    return json_of({**settings, "measures": [measures]} if isinstance(measures, str) else settings)
