import itertools

import pytest

from centralive.client import Client
from tests.support.proxy import Proxy

_numbers = itertools.count()


@pytest.fixture
def proxy(api):
    with Proxy(api.url) as proxy:
        yield proxy


@pytest.fixture
def client(proxy):
    """It reaches the shared service through the proxy, and so under a path."""
    with Client(proxy.url, trust_env=False) as client:
        yield client


@pytest.fixture
def graph(client, api):
    """An empty graph. The shared service has a limit on graphs, so it is deleted afterwards."""
    graph = client.graph(f"client-{next(_numbers)}")
    graph.create()
    yield graph
    api.delete(f"/v1/graphs/{graph.name}")


@pytest.fixture
def stored(api, graph):
    """The same graph, for a test to look at without the client."""
    return api.graph(graph.name)
