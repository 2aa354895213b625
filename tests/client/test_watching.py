import asyncio
import itertools
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from api_schemas.notifications import RankChange
from api_schemas.scores import Ranking
from centralive.client import (
    AsyncClient,
    Client,
    ServiceWarning,
    UnavailableError,
    WatchEndedError,
)
from centralive.client.server_events import EventParser
from tests.support.processes import eventually
from tests.support.proxy import PASS, Canned


def star(centre):
    """Events that give one new node a betweenness of 1."""
    return [(centre, f"{centre}-left"), (centre, f"{centre}-right")]


def test_ranks_start_anew_after_a_reconnect_and_unknown_events_are_skipped(graph, proxy):
    proxy.edit_answer = lambda part: part.replace(b"event:", b"event: new\ndata: {}\n\nevent:")
    losses = []
    with graph.watch(top=1, on_lost=losses.append) as watch:
        graph.post(star("a\u2028"))
        first, change = next(watch), next(watch)
        assert (first.items, type(change), change.changes[0].node) == ([], RankChange, "a\u2028")
        graph.wait()
        proxy.script += [Canned(502)] * 2
        proxy.cut_streams()
        assert (type(again := next(watch)), again.items[0].node) == (Ranking, "a\u2028")
        assert len(losses) == 1
        graph.configure(measures="closeness")
        with pytest.raises(WatchEndedError, match="no longer live"):
            next(watch)
        assert list(watch) == []


def test_alerts_of_an_outage_come_once_even_if_none_came_before_it(graph, proxy):
    graph.add_rule("betweenness", above=0.5)
    graph.post(star("old"))
    with graph.watch_alerts() as watch:
        proxy.cut_streams()
        graph.post(star("a") + star("b"), wait=True)
        assert next(watch).node == "a"
        proxy.cut_streams()
        graph.post(star("c"), wait=True)
        assert [(x.id, x.node) for x in itertools.islice(watch, 2)] == [(3, "b"), (4, "c")]


def test_alerts_do_not_go_on_in_another_graph_of_the_same_name(graph, proxy):
    with graph.watch_alerts() as watch:
        proxy.cut_streams()
        graph.delete()
        graph.create()
        with pytest.raises(WatchEndedError, match="another has its name"):
            next(watch)


def test_a_watch_can_give_up_and_be_tried_again(graph, proxy):
    with graph.watch(reconnect_seconds=0.1) as watch:
        next(watch)
        proxy.decide = lambda _: Canned(503)
        proxy.cut_streams()
        with pytest.raises(UnavailableError, match="503"):
            next(watch)
        proxy.decide = lambda _: PASS
        assert next(watch).total == 0


@pytest.mark.parametrize("closed", ["watch", "client"])
def test_another_thread_can_end_a_watch(api, graph, closed):
    with Client(api.url, trust_env=False) as client, ThreadPoolExecutor() as threads:
        watch, got = client.graph(graph.name).watch(), []
        reader = threads.submit(lambda: [got.append(message) for message in watch])
        eventually(lambda: got)
        {"watch": watch, "client": client}[closed].close()
        assert len(reader.result(5)) == 1


def test_a_cancelled_wait_loses_no_alert(api, graph):
    async def main():
        async with AsyncClient(api.url, trust_env=False) as client:
            remote = client.graph(graph.name)
            await remote.add_rule("betweenness", above=0.5)
            async with remote.watch_alerts() as watch:
                with pytest.raises(TimeoutError):
                    await asyncio.wait_for(anext(watch), 0.05)
                await remote.post(star("a"), wait=True)
                alert, waiting = await anext(watch), asyncio.create_task(anext(watch, None))
                await asyncio.sleep(0.05)
            return alert.node, await asyncio.wait_for(waiting, 5)

    assert asyncio.run(main()) == ("a", None)


def test_events_are_the_same_however_the_bytes_are_cut():
    text = ": hi\r\nevent: a\r\ndata: ü\r\ndata:2\r\nid: 1\r\n\r\ndata: x\n\nevent: b\ndata: half\n"
    parser, data = EventParser(), text.encode()
    events = [event for byte in data for event in parser.feed(bytes([byte]))]
    assert events == [(":", b"hi"), ("a", "ü\n2".encode()), ("message", b"x")]
    assert EventParser().feed(data) == events


@pytest.mark.long
def test_alerts_are_paged_and_a_gap_is_reported(lab):
    with Client(lab.stack(max_alerts=10_020).api.url, trust_env=False) as client:
        graph = client.graph()
        graph.create(measures="degree")
        graph.add_rule("degree", above=0)
        graph.post([("hub", leaf) for leaf in range(10_049)])
        found = graph.alerts()
        assert ([alert.id for alert in found.items], found.missed) == ([*range(31, 10_051)], 30)
        assert graph.alerts(limit=10_001).items == found.items[:10_001]
        with graph.watch_alerts(0) as watch, pytest.warns(ServiceWarning, match="^30 earlier"):
            assert next(watch).id == 31


@pytest.mark.long
def test_a_killed_service_loses_and_doubles_neither_events_nor_alerts(lab):
    server, engine, api_process, api = lab.stack(lease_seconds=1)
    processes, port = [engine, api_process], api.url.rpartition(":")[2]

    def restart():
        for process in (*processes, server):
            process.kill()
        server.start()
        processes[:] = lab.engine(server, lease_seconds=1), lab.api(server, port=port)

    with Client(api.url, trust_env=False) as client, ThreadPoolExecutor() as threads:
        graph, restarts = client.graph(), []
        graph.create(repeats="sum")
        graph.add_rule("betweenness", above=0.5)
        watch, alerts = graph.watch_alerts(), []
        reader = threads.submit(lambda: [alerts.append(alert) for alert in watch])
        following = lab.centralive("alerts", "--follow", "--format=csv", url=api.url)

        def events():
            for centre in range(300):
                if centre in (50, 200):
                    following.wait_for("baseline")
                    for earlier in restarts:
                        earlier.result()
                    restarts.append(threads.submit(restart))
                yield from star(f"c{centre}")

        try:
            assert graph.post(events(), batch_size=2).accepted == 600
            restarts[-1].result()
            eventually(lambda: len(alerts) >= 300, 60)
            assert [edge.weight for edge in graph.edges().edges] == [1] * 600
        finally:
            watch.close()
        reader.result(5)
    assert [alert.id for alert in alerts] == [*range(1, 301)]
    assert {alert.node for alert in alerts} == {f"c{centre}" for centre in range(300)}
    following.wait_for(r"\n300,")
    following.stop(signal.SIGINT)
    lines = following.output.splitlines()
    assert [int(x.split(",")[0]) for x in lines if x[0].isdigit()] == [*range(1, 301)]
    assert "Lost the service. Trying again." in lines
