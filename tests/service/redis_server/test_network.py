"""Slow and silent networks, and how much an idle service sends."""

import asyncio
import time

import pytest
import redis

from service.settings import Settings
from service.store.connection import connect, connect_async
from tests.support.api import assert_problem
from tests.support.processes import eventually
from tests.support.redis_servers import Network, start_service, tcp_server


def echo_in_a_thread(url, value):
    return connect(Settings(redis_url=url, redis_timeout_seconds=0.05)).echo(value)


def echo_in_a_loop(url, value):
    async def echo():
        async with connect_async(Settings(redis_url=url, redis_timeout_seconds=0.3)) as client:
            return await client.echo(value)

    return asyncio.run(echo())


@pytest.mark.parametrize("echo", [echo_in_a_thread, echo_in_a_loop])
@pytest.mark.long
def test_a_transfer_may_outlast_the_timeout_but_silence_may_not(lab, echo):
    with Network(tcp_server(lab).port, 8_000_000) as network:
        value = bytes(range(256)) * 50_000
        assert echo(network.url, value) == value
        network.is_cut, began = True, time.monotonic()
        with pytest.raises(redis.TimeoutError):
            echo(network.url, b"x")
        assert 0.25 < time.monotonic() - began < 3


@pytest.mark.long
def test_a_large_graph_crosses_a_slow_network_and_the_lease_survives(lab):
    with Network(tcp_server(lab).port, 500_000) as network:
        settings = {"redis_timeout_seconds": 1, "lease_seconds": 2}
        engine, api = start_service(lab, network.url, **settings)
        graph = api.api.create(measures=["degree"])
        rows = "".join(f"n{number // 300},m{number % 300}\n" for number in range(150_000))
        response = api.api.post(f"{graph.path}/import", content="source,target\n" + rows)
        assert response.status_code == 202, response.text
        scores = graph.scores("degree", min_version=response.json()["version"], timeout=50)
        assert (len(scores), graph.read()["edges"]) == (800, 150_000)
        assert len(engine.logged("took over")) == 1
        assert not api.logged("Redis")

        network.is_cut = True
        assert_problem(api.api.get("/readyz"), 503, "Redis")
        assert "silent for 1 s" in api.logged("Redis is not available")[0]["cause"]


@pytest.mark.long
def test_neither_idling_nor_a_post_pays_for_the_large_entries_of_a_stream(lab):
    stack = lab.stack("redis")
    graph, client = stack.api.create(measures=["degree"]), stack.server.client
    graph.apply([{"source": f"{number:0100}", "target": "b"} for number in range(1000)])
    graph.scores("degree")

    def sent():
        return client.info("stats")["total_net_output_bytes"]

    before = sent()
    time.sleep(2)
    assert sent() - before < 20_000, "one entry has 100,000 bytes"

    client.config_resetstat()
    for number in range(30):
        graph.apply({"source": "a", "target": str(number)})
        assert graph.read()["backlog"] == 0
    assert client.info("commandstats").get("cmdstat_xinfo|stream", {"calls": 0})["calls"] <= 2


@pytest.mark.long
def test_a_server_that_lacks_replicas_gives_503_and_is_logged(lab):
    stack = lab.stack("redis")
    graph, client = stack.api.create(["ab"]), stack.server.client
    client.config_set("min-replicas-to-write", 1)
    for response in graph.post({"source": "x", "target": "y"}), stack.api.put("/v1/graphs/new"):
        assert_problem(response, 503, "min-replicas-to-write")
    eventually(lambda: stack.engine.logged("min-replicas-to-write"))
    assert stack.api_process.logged("min-replicas-to-write")
    assert graph.scores("closeness").keys() == {"a", "b"}
    client.config_set("min-replicas-to-write", 0)
    graph.apply({"source": "b", "target": "c"})
    assert graph.read().items() >= {"edges": 2, "error": None}.items()
