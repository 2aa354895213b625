"""The client for asyncio."""

from collections.abc import Callable
from typing import ClassVar, Self, Unpack

from api_schemas.access import Access
from api_schemas.graphs import GraphList, GraphStatus
from api_schemas.health import Health, Readiness
from api_schemas.measures import MeasureInfo, MeasureList
from centralive.client.answers import parse
from centralive.client.operations.analyses import Analyses
from centralive.client.operations.communities import Communities
from centralive.client.operations.files import Files
from centralive.client.operations.monitoring import Monitoring
from centralive.client.operations.posting import Posting
from centralive.client.operations.scores import Scores
from centralive.client.operations.settings import Configuring
from centralive.client.session import DEFAULT_URL, Call, ClientOptions, Session
from centralive.client.transport import AsyncTransport, Transport


class AsyncRemoteGraph(Configuring, Scores, Monitoring, Communities, Files, Analyses, Posting):
    """A graph of a service, from `AsyncClient.graph`."""


class AsyncClient:
    """A client of a running service, for asyncio. It is `Client` with `await`."""

    _transport: ClassVar[Callable[..., Transport]] = AsyncTransport

    def __init__(
        self, url: str = DEFAULT_URL, token: str | None = None, **options: Unpack[ClientOptions]
    ) -> None:
        self._session = Session(type(self)._transport, url, token, options)

    def __repr__(self) -> str:
        return f"<client of {self._session.address}>"

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def aclose(self) -> None:
        """Close all connections, and end all watches."""
        await self._session.close()

    def graph(self, name: str = "default") -> AsyncRemoteGraph:
        """The graph with a name. This sends no request, and the graph need not exist."""
        return AsyncRemoteGraph(self._session, name)

    async def graphs(self) -> list[GraphStatus]:
        """Every graph's status, by name."""
        return (await self._session.ask(GraphList, Call("GET", "/v1/graphs"))).graphs

    async def measures(self) -> list[MeasureInfo]:
        """Every measure, with its parameters."""
        return (await self._session.ask(MeasureList, Call("GET", "/v1/measures"))).measures

    async def access(self) -> Access:
        """Whether this client's token may write, and whether it may run analyses."""
        return await self._session.ask(Access, Call("GET", "/v1/access"))

    async def health(self) -> Health:
        """Check once that the API process runs. Raises `UnavailableError` if it does not."""
        reply = await self._session.send_once(Call("GET", "/healthz"))
        return parse(Health, reply.body, self._session.address)

    async def readiness(self) -> Readiness:
        """Check once that Redis and an engine work. Raises `UnavailableError` if they do not."""
        reply = await self._session.send_once(Call("GET", "/readyz"))
        return parse(Readiness, reply.body, self._session.address)

    async def metrics(self) -> str:
        """The metrics, in Prometheus's text format."""
        return (await self._session.send(Call("GET", "/metrics"))).body.decode()
