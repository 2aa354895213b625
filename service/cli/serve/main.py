"""Starts the processes in order, says when they are ready, and stops them in reverse."""

import asyncio
import contextlib
import signal
import socket
import sys
import time
from pathlib import Path

from pydantic import SecretStr

from api_schemas.graphs import GraphStatus
from service.api.access import Tokens
from service.api.listener import listen, url_of
from service.cli.forecasts import ForecastLine
from service.cli.printing import describe_estimate
from service.cli.serve.children import Child
from service.cli.serve.starting_graph import StartingGraph
from service.cli.serve.valkey import EmbeddedValkey
from service.cluster import require_dask
from service.errors import InvalidError, StoredDataError, UnavailableError
from service.heap import trim_heap
from service.logs import set_up_logs
from service.settings import Settings
from service.store.catalog import Catalog
from service.store.connection import OUTAGES, AsyncClient, connect_async, is_loading
from service.store.intake import Intake
from service.store.rules import Rules
from service.store.server_check import refuse_unusable_server

_SECONDS_TO_REACH_REDIS = 5


def run_service(settings: Settings, starting_graph: StartingGraph) -> None:
    """Run until SIGTERM, SIGINT or SIGHUP."""
    starting_graph.check()
    require_dask(settings)
    set_up_logs("serve", settings)
    valkey = None
    if settings.redis_url is None:
        if settings.redis_replicas:
            raise InvalidError("redis_replicas needs an outside Redis. Pass --redis-url.")
        demo = starting_graph.demo
        folder = settings.data_dir or (demo.folder if demo else Path(".centralive"))
        valkey = EmbeddedValkey(folder, settings.redis_port)
        settings = settings.model_copy(update={"redis_url": SecretStr(valkey.url)})
    else:
        refuse_unusable_server(settings)
    with listen(settings) as listener:
        asyncio.run(_Service(settings, starting_graph, valkey, listener).run())


class _Service:
    def __init__(
        self,
        settings: Settings,
        starting_graph: StartingGraph,
        valkey: EmbeddedValkey | None,
        listener: socket.socket,
    ) -> None:
        self._settings = settings
        self._starting_graph = starting_graph
        self._valkey = valkey
        self._listener = listener
        self._client: AsyncClient = connect_async(settings)
        self._catalog = Catalog(self._client, settings)
        self._server: Child | None = None
        self._processes: list[Child] = []

    async def run(self) -> None:
        work = asyncio.create_task(self._work())
        stops = [signal.SIGTERM, signal.SIGINT]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup.
            stops.append(signal.SIGHUP)
        for number in stops:
            asyncio.get_running_loop().add_signal_handler(number, work.cancel)
        try:
            with contextlib.suppress(asyncio.CancelledError):
                await work
        finally:
            await self._client.aclose()
            # The engine writes its last checkpoint as it stops, so Valkey goes after it.
            await asyncio.gather(*(child.stop() for child in self._processes))
            if self._server:
                await self._server.stop()

    async def _work(self) -> None:
        if self._valkey:
            self._server = Child("valkey", self._valkey.command(), inherit=[self._valkey.lock])
        self._start("engine")
        await self._reach_redis()
        demo, graph = self._starting_graph.demo, self._starting_graph.graph
        try:
            intake = Intake(self._client, self._settings)
            done, notes = await self._starting_graph.create_or_resume(
                self._catalog, intake, self._settings
            )
            if demo:
                rules = Rules(self._client, self._settings.max_rules)
                notes += await demo.monitor(graph, self._catalog, rules)
        except OUTAGES as error:
            raise UnavailableError(
                f"Redis failed while the graph was being set up: {error}"
            ) from None
        trim_heap()
        # The API starts after the graph exists, or it would report that it is ready too early.
        self._start("api", self._listener.fileno())
        children = [*self._processes, *([self._server] if self._server else [])]
        tasks = [asyncio.create_task(child.keep_alive()) for child in children]
        try:
            with ForecastLine("stop with Ctrl-C and add {flag} {value}.") as line:
                status = await self._until_ready(line)
            self._announce(done, status, notes)
            if demo:
                await demo.stream(graph, self._client, intake)
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()

    def _start(self, role: str, listener: int | None = None) -> None:
        # -P: a folder called `engine` or `service` in the working directory must not shadow ours.
        command = [sys.executable, "-P", "-m", "service", role]
        inherit = [] if listener is None else [listener]
        command += [f"--inherited-socket={descriptor}" for descriptor in inherit]
        self._processes.append(Child(role, command, self._settings.environment(), inherit))

    async def _reach_redis(self) -> None:
        deadline = time.monotonic() + _SECONDS_TO_REACH_REDIS
        while True:
            try:
                await self._catalog.engines()
            except OUTAGES as error:
                if self._valkey and self._server and self._server.has_died:
                    raise StoredDataError(
                        f"Valkey did not start. {self._valkey.log_tail()}"
                    ) from None
                if not self._valkey and not is_loading(error) and time.monotonic() > deadline:
                    raise UnavailableError(
                        f"Cannot use Redis: {error} Check --redis-url."
                    ) from None
                await asyncio.sleep(0.02)
            else:
                if not self._valkey:  # It may have come up only now.
                    await asyncio.to_thread(refuse_unusable_server, self._settings)
                return

    async def _until_ready(self, line: ForecastLine) -> GraphStatus | None:
        """Wait for the API and for the graph's scores. None if the graph was deleted meanwhile."""
        host, port = url_of(self._listener).removeprefix("http://").rsplit(":", 1)
        while True:
            with contextlib.suppress(OSError, *OUTAGES):
                reader, writer = await asyncio.open_connection(host.strip("[]"), int(port))
                writer.write(b"GET /healthz HTTP/1.0\r\n\r\n")
                answered = await reader.read()
                writer.close()
                record = await self._catalog.find(self._starting_graph.graph)
                line.show(record.status.computing if record else None)
                if answered and (record is None or not record.status.stale or record.status.error):
                    return record.status if record else None
            await asyncio.sleep(0.05)

    def _announce(self, done: str, status: GraphStatus | None, notes: list[str]) -> None:
        url, lines = url_of(self._listener), []
        if status and status.error:
            lines.append(f"Graph {status.name!r} cannot be run. {status.error}")
        elif status:
            size = f"{status.nodes:,} nodes, {status.edges:,} edges"
            kind = "directed" if status.settings.directed else "undirected"
            lines.append(f"{done} graph {status.name!r}: {size}, {kind}.")
            lines += [describe_estimate(status.estimate)] if status.estimate else []
        lines += [*notes, f"Centralive is ready at {url} (the dashboard; API docs at {url}/docs)"]
        if self._valkey:
            lines.append(
                f"Data is in {self._valkey.folder}, and Valkey listens at {self._valkey.url}"
            )
        if status:
            path = f"/v1/graphs/{status.name}/rankings/{status.settings.measures[0]}"
            token = ' -H "Authorization: Bearer $TOKEN"' if Tokens(self._settings) else ""
            lines.append(f"Try:  curl{token} '{url}{path}?limit=5'")
        print(*lines, "Stop with Ctrl-C.", sep="\n", flush=True)
