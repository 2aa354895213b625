"""The client that blocks. It has no logic of its own: it runs that of the asynchronous one."""

from collections.abc import Callable, Coroutine
from functools import wraps
from typing import Any, Concatenate, Generic, Literal, ParamSpec, Self, TypeVar, Unpack, overload

from api_schemas.scores import RankedEdge, RankedNode
from centralive.client.asynchronous import AsyncClient, AsyncRemoteGraph
from centralive.client.errors import InvalidRequestError
from centralive.client.operations.scores import RankOptions
from centralive.client.session import DEFAULT_URL, ClientOptions
from centralive.client.transport import BlockingTransport
from centralive.client.watching import AsyncWatch, Message

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _run(coroutine: Coroutine[Any, Any, Result]) -> Result:
    """On a blocking transport a coroutine ends in its first step, so it needs no event loop."""
    try:
        coroutine.send(None)
    except StopIteration as end:
        result: Result = end.value
        return result
    coroutine.close()
    raise InvalidRequestError("An argument needs an event loop. Use AsyncClient.")


def _blocking(
    method: Callable[Concatenate[Any, Arguments], Coroutine[Any, Any, Result]],
) -> Callable[Concatenate[Any, Arguments], Result]:
    @wraps(method)
    def call(self: Any, /, *arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        return _run(method(self._inner, *arguments, **options))

    return call


class Watch(Generic[Message]):
    """The messages of a subscription, for a `for` loop.

    It has subscribed by the time it is returned. It ends when it or its client is closed, which
    another thread may do.
    """

    def __init__(self, inner: AsyncWatch[Message]) -> None:
        self._inner = _run(inner.__aenter__())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Message:
        try:
            return _run(self._inner.__anext__())
        except StopAsyncIteration:
            raise StopIteration from None

    def close(self) -> None:
        """End the subscription."""
        _run(self._inner.aclose())


def _watching(
    method: Callable[Concatenate[Any, Arguments], AsyncWatch[Message]],
) -> Callable[Concatenate[Any, Arguments], Watch[Message]]:
    @wraps(method, assigned=("__name__", "__qualname__", "__doc__"))
    def call(
        self: Any, /, *arguments: Arguments.args, **options: Arguments.kwargs
    ) -> Watch[Message]:
        return Watch(method(self._inner, *arguments, **options))

    return call


class RemoteGraph:
    """A graph of a service, from `Client.graph`."""

    def __init__(self, inner: AsyncRemoteGraph) -> None:
        self._inner = inner
        self.name = inner.name

    def __repr__(self) -> str:
        return repr(self._inner)

    create = _blocking(AsyncRemoteGraph.create)
    configure = _blocking(AsyncRemoteGraph.configure)
    delete = _blocking(AsyncRemoteGraph.delete)
    status = _blocking(AsyncRemoteGraph.status)
    wait = _blocking(AsyncRemoteGraph.wait)
    ticket = _blocking(AsyncRemoteGraph.ticket)
    post = _blocking(AsyncRemoteGraph.post)
    import_file = _blocking(AsyncRemoteGraph.import_file)
    export = _blocking(AsyncRemoteGraph.export)
    ranking = _blocking(AsyncRemoteGraph.ranking)
    scores = _blocking(AsyncRemoteGraph.scores)
    score_table = _blocking(AsyncRemoteGraph.score_table)
    to_pandas = _blocking(AsyncRemoteGraph.to_pandas)
    node = _blocking(AsyncRemoteGraph.node)
    search = _blocking(AsyncRemoteGraph.search)
    attributes = _blocking(AsyncRemoteGraph.attributes)
    edges = _blocking(AsyncRemoteGraph.edges)
    subgraph = _blocking(AsyncRemoteGraph.subgraph)
    map = _blocking(AsyncRemoteGraph.map)
    history = _blocking(AsyncRemoteGraph.history)
    movers = _blocking(AsyncRemoteGraph.movers)
    add_rule = _blocking(AsyncRemoteGraph.add_rule)
    rules = _blocking(AsyncRemoteGraph.rules)
    rule = _blocking(AsyncRemoteGraph.rule)
    remove_rule = _blocking(AsyncRemoteGraph.remove_rule)
    alerts = _blocking(AsyncRemoteGraph.alerts)
    add_webhook = _blocking(AsyncRemoteGraph.add_webhook)
    webhooks = _blocking(AsyncRemoteGraph.webhooks)
    webhook = _blocking(AsyncRemoteGraph.webhook)
    remove_webhook = _blocking(AsyncRemoteGraph.remove_webhook)
    communities = _blocking(AsyncRemoteGraph.communities)
    community = _blocking(AsyncRemoteGraph.community)
    bridge_nodes = _blocking(AsyncRemoteGraph.bridge_nodes)
    outliers = _blocking(AsyncRemoteGraph.outliers)
    rebuild_communities = _blocking(AsyncRemoteGraph.rebuild_communities)
    start_analysis = _blocking(AsyncRemoteGraph.start_analysis)
    analysis = _blocking(AsyncRemoteGraph.analysis)
    wait_for_analysis = _blocking(AsyncRemoteGraph.wait_for_analysis)
    cancel_analysis = _blocking(AsyncRemoteGraph.cancel_analysis)
    analyse = _blocking(AsyncRemoteGraph.analyse)
    group_betweenness = _blocking(AsyncRemoteGraph.group_betweenness)
    best_group = _blocking(AsyncRemoteGraph.best_group)
    explain = _blocking(AsyncRemoteGraph.explain)
    what_if = _blocking(AsyncRemoteGraph.what_if)
    steer = _blocking(AsyncRemoteGraph.steer)
    spread = _blocking(AsyncRemoteGraph.spread)
    compare = _blocking(AsyncRemoteGraph.compare)
    watch = _watching(AsyncRemoteGraph.watch)
    watch_alerts = _watching(AsyncRemoteGraph.watch_alerts)
    watch_communities = _watching(AsyncRemoteGraph.watch_communities)

    # Overloads do not pass through a wrapper, so this one is written out.
    @overload
    def top(  # type: ignore[overload-overlap]
        self,
        measure: Literal["edge_betweenness"],
        k: int | None = 10,
        **options: Unpack[RankOptions],
    ) -> list[RankedEdge]: ...
    @overload
    def top(
        self, measure: str, k: int | None = 10, **options: Unpack[RankOptions]
    ) -> list[RankedNode]: ...
    def top(self, measure: str, k: int | None = 10, **options: Unpack[RankOptions]) -> list[Any]:
        """The `k` highest nodes or edges, or all if `k` is None. Ties go by id."""
        return _run(self._inner.top(measure, k, **options))


class _OnBlockingTransport(AsyncClient):
    _transport = BlockingTransport


class Client:
    """A client of a running service. Threads may share it, and it works inside a notebook.

    Args:
        url: Where the service is. It may have a path, as behind a proxy.
        token: A bearer token, if the service needs one.
        options: `timeout`, `patience`, `read_own_writes`, `headers`, `verify` and `trust_env`.
    """

    def __init__(
        self, url: str = DEFAULT_URL, token: str | None = None, **options: Unpack[ClientOptions]
    ) -> None:
        self._inner = _OnBlockingTransport(url, token, **options)

    def __repr__(self) -> str:
        return repr(self._inner)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def graph(self, name: str = "default") -> RemoteGraph:
        """The graph with a name. This sends no request, and the graph need not exist."""
        return RemoteGraph(self._inner.graph(name))

    close = _blocking(AsyncClient.aclose)
    graphs = _blocking(AsyncClient.graphs)
    measures = _blocking(AsyncClient.measures)
    access = _blocking(AsyncClient.access)
    health = _blocking(AsyncClient.health)
    readiness = _blocking(AsyncClient.readiness)
    metrics = _blocking(AsyncClient.metrics)
