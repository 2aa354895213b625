"""Once a post is answered 2xx, its events are applied exactly once and in order."""

import contextlib
import random
import re
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.api import Api, assert_problem
from tests.support.oracles import new_model, random_event
from tests.support.payments import Ledger
from tests.support.processes import eventually, is_gone, run

KILLS = 21


@pytest.mark.parametrize("kind", ["valkey", "redis"])
@pytest.mark.long
def test_killing_any_process_at_any_moment_loses_and_doubles_nothing(lab, kind):
    settings = {"lease_seconds": 1, "checkpoint_events": 40}
    stack = lab.stack(kind, **settings)
    graph = stack.api.create(directed=kind == "redis", repeats="sum")
    api = stack.api_process
    api.kill()
    api = lab.api(stack.server, port=stack.api.base_url.port, **settings)
    engines = [stack.engine, lab.engine(stack.server, **settings)]
    model, done = new_model(kind == "redis"), threading.Event()
    # An event that is applied twice shows in the sum of its edge.
    ledger = Ledger(directed=kind == "redis")
    ledger.advance(0)

    def post_until_done():
        """Each batch is sent again, with its key, until it is answered."""
        chance, names, batches = random.Random(1), [f"n{index}" for index in range(60)], 0
        while not done.wait(0.002):
            events = [
                random_event(chance, model, names, 1.5) for _ in range(chance.choice([1, 1, 6]))
            ]
            for event in events:
                event.update({"weight": chance.randint(1, 9)} if event["op"] == "insert" else {})
                ledger.apply(event)
            batches += 1
            version = eventually(lambda: try_to_post(events, str(batches)), 60)  # noqa: B023
        return batches, version

    def try_to_post(events, key):
        with contextlib.suppress(httpx.TransportError):
            response = graph.post(events, headers={"idempotency-key": key})
            assert response.status_code in (202, 503), response.text
            return response.json().get("version")
        return None

    def progress():
        with contextlib.suppress(httpx.TransportError):
            status = graph.get().json()
            return not status.get("stale", True) and status["version"]
        return None

    chance, victims = random.Random(2), ["engine", "api", "redis"] * (KILLS // 3)
    chance.shuffle(victims)
    with ThreadPoolExecutor(1) as pool:
        posting = pool.submit(post_until_done)
        try:
            for victim in victims:
                before = eventually(progress)
                eventually(lambda: progress() not in (before, False, None))  # noqa: B023
                time.sleep(chance.random() * 0.3)
                owner = max(
                    engines, key=lambda engine: [r["time"] for r in engine.logged("took over")][-1:]
                )
                process = {"engine": owner, "api": api, "redis": stack.server}[victim]
                process.kill()
                process.start()
        finally:
            done.set()
        batches, version = posting.result()

    graph.assert_equals(ledger.graph(), min_version=version)
    stream = stack.server.client.xinfo_stream(graph.stream)
    assert stream["entries-added"] == batches
    assert stream["length"] < batches / 2, "the stream was never trimmed"


@pytest.mark.long
def test_a_standby_takes_over_from_a_paused_owner_who_then_does_no_harm(lab):
    stack = lab.stack(checkpoint_events=1)
    graph = stack.api.create(["ab", "bc"])
    standby = lab.engine(stack.server)
    eventually(lambda: stack.api.get("/readyz").json()["engines"] == 2)

    stack.engine.send(signal.SIGSTOP)
    # The paused owner's pending read receives this, and will want to publish it when it wakes.
    graph.post({"source": "c", "target": "d"})
    assert (
        graph.post({"source": "d", "target": "e"}, {"wait": True, "timeout": 10}).status_code == 200
    )
    assert eventually(lambda: standby.logged("took over"))[0]["checkpoint"]
    version = graph.apply({"op": "delete", "source": "a", "target": "b"})

    with graph.subscribe(top=10) as messages:
        next(messages)
        stack.engine.send(signal.SIGCONT)
        eventually(lambda: stack.api.get("/readyz").json()["engines"] == 2)
        assert graph.read()["version"] == version
        version = graph.apply({"source": "e", "target": "a"})
        assert next(messages)[1]["version"] == version
    graph.assert_equals(new_model(False, ["bc", "cd", "de", "ea"]))
    assert len(stack.engine.logged("took over")) == len(standby.logged("took over")) == 1


def test_without_an_engine_reads_are_stale_and_posts_are_kept(lab):
    stack = lab.stack(lease_seconds=1)
    graph = stack.api.create(["ab", "bc"])
    last = graph.read("/rankings/betweenness")
    stack.engine.kill()
    eventually(lambda: graph.read("/rankings/betweenness")["stale"])
    posted = graph.post([{"source": "c", "target": "d"}] * 3, {"wait": True, "timeout": 0.1})
    assert posted.status_code == 202

    newcomer = lab.api(stack.server).api.graph(graph.name)
    assert newcomer.read("/rankings/betweenness") == last | {"stale": True}
    assert newcomer.read().items() >= {"owned": False, "stale": True, "backlog": 3}.items()
    assert_problem(stack.api.get("/readyz"), 503, "No engine")
    assert_problem(graph.get("/rankings/harmonic"), 503, "No engine")

    stack.engine.start()
    for each in graph, newcomer:
        each.assert_equals(
            new_model(False, ["ab", "bc", "cd"]), min_version=posted.json()["version"]
        )
    assert newcomer.read("/rankings/closeness") == graph.read("/rankings/closeness")


def test_while_redis_is_down_the_api_says_so_and_then_all_recovers(lab):
    stack = lab.stack()
    graph = stack.api.create(["ab"])
    with graph.subscribe(node="c") as messages:
        next(messages)
        stack.server.kill()
        eventually(lambda: graph.get("/rankings/closeness").status_code == 503)
        for response in (
            graph.post({"source": "x", "target": "y"}),
            graph.get(),
            stack.api.get("/readyz"),
        ):
            assert_problem(response, 503, "Redis")
            assert response.headers["retry-after"] == "1"
        assert stack.api.get("/healthz").status_code == 200
        families = text_string_to_metric_families(stack.api.get("/metrics").text)
        assert [f.samples[0].value for f in families if f.name == "centralive_redis_up"] == [0]

        stack.server.start()
        eventually(lambda: graph.post({"source": "b", "target": "c"}).is_success)
        assert next(messages)[1]["changes"][0]["node"] == "c"
    graph.assert_equals(new_model(False, ["ab", "bc"]))


@pytest.mark.parametrize("kind", ["valkey", "redis"])
@pytest.mark.long
def test_a_full_redis_refuses_posts_until_the_engine_has_made_room(lab, kind):
    stack = lab.stack(kind, checkpoint_seconds=2)
    graph, client = stack.api.create(["ab"]), stack.server.client
    client.config_set("maxmemory", client.info()["used_memory"] + 4_000_000)
    batch = [{"op": "delete", "source": f"{number:0200}", "target": "b"} for number in range(1000)]
    refusal = next(r for r in (graph.post(batch) for _ in range(500)) if not r.is_success)
    assert_problem(refusal, 503, "out of memory")
    assert stack.api.get("/readyz").status_code == 200
    eventually(lambda: client.xlen(graph.stream) == 1)
    graph.apply(batch)


@pytest.mark.long
def test_serve_restarts_its_children_and_takes_them_along_when_it_is_killed(lab):
    serve = lab.serve(fresh=True, lease_seconds=1)
    graph, model = serve.api.graph(), new_model(False, ["ab", "bc", "cd"])
    for word, edge in zip(("engine", "api", "valkey-server"), model.edges, strict=True):
        victim = serve.child(word)
        victim.kill()
        eventually(lambda: serve.child(word) not in (None, victim))  # noqa: B023
        event = {"source": edge[0], "target": edge[1]}
        graph = Api(serve.api.url).graph()
        eventually(lambda: graph.post(event, {"wait": True}).status_code == 200)  # noqa: B023
    graph.assert_equals(model, ["betweenness", "harmonic"])

    second = run("serve", "--port=0", "--data-dir", lab.folder / ".centralive")
    assert second.returncode == 1
    assert re.search("data folder .* in use", second.stderr)

    processes = serve.descendants()
    serve.kill()
    eventually(lambda: all(map(is_gone, processes)))
    lab.serve().api.graph().assert_equals(model)
