import asyncio

import pytest

from api_schemas.graphs import GraphSettings
from engine.runtime.executor import Executor
from service.engine_process.graph_run import GraphRun
from service.settings import Settings
from service.store.catalog import Catalog
from service.store.connection import connect, connect_async
from service.store.leases import EngineRegistry
from service.store.publications import Mirror


class Store:
    """One graph on a real server, with an engine that the test steps by hand."""

    def __init__(self, server):
        self.settings = Settings(redis_url=server.url)
        self.client = connect(self.settings)
        self.call(lambda client: Catalog(client, self.settings).create("g", GraphSettings()))
        self.lease = EngineRegistry(self.client, 600).acquire("g")
        self.keys = self.lease.keys

    def call(self, use):
        async def connected():
            async with connect_async(self.settings) as client:
                return await use(client)

        return asyncio.run(connected())

    def add(self, *edges):
        return [self.client.xadd(self.keys.events, {"source": u, "target": v}) for u, v in edges][
            -1
        ]

    def start(self):
        return GraphRun(self.lease, self.settings, Executor())

    def published(self):
        async def read(client):
            mirror = Mirror(client, "g")
            await mirror.refresh()
            return mirror.latest

        return self.call(read)

    def status(self):
        return self.call(lambda client: Catalog(client, self.settings).get("g")).status


@pytest.fixture(params=["valkey", "redis"])
def store(lab, request):
    return Store(lab.server(request.param))
