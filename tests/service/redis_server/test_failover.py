"""Failovers, with real replicas and Sentinels."""

import contextlib
import itertools
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest
import redis

from service.errors import InvalidError
from service.settings import Settings
from service.store.connection import connect
from service.store.server_check import refuse_unusable_server
from tests.support.api import assert_problem
from tests.support.oracles import new_model
from tests.support.processes import eventually
from tests.support.redis_servers import (
    Network,
    certificate,
    follow,
    sentinel,
    start_service,
    tcp_server,
)

pytestmark = pytest.mark.long


def edge(ends):
    return {"source": ends[0], "target": ends[1]}


def test_all_processes_leave_a_demoted_server_whose_connections_stay_open(lab):
    old, new = tcp_server(lab), tcp_server(lab)
    follow(new, old)
    with Network(old.port) as address:
        _, writer = start_service(lab, address.url)
        graph = writer.api.create(["ab", "bc"])
        only_read = lab.api(address).api.graph(graph.name)
        with only_read.subscribe(node="d") as messages:
            next(messages)
            eventually(lambda: new.client.exists(graph.stream))
            new.client.replicaof("NO", "ONE")
            address.target = new.port
            old.client.replicaof("127.0.0.1", new.port)

            statuses = [graph.post(edge("cd")).status_code for _ in range(2)]
            assert statuses in ([503, 202], [202, 202])
            assert next(messages)[1]["changes"][0]["node"] == "d"
        only_read.assert_equals(new_model(False, ["ab", "bc", "cd"]), ["betweenness", "harmonic"])
        # The subscriptions of the engine and of both API processes have moved too.
        eventually(lambda: new.client.pubsub_numsub("centralive:catalog")[0][1] == 3)
        assert old.client.pubsub_numsub("centralive:catalog")[0][1] == 0


def test_scores_of_events_that_the_new_primary_lacks_are_dropped(lab):
    old, new = tcp_server(lab), tcp_server(lab)
    with Network(old.port) as address, Network(old.port) as replication:
        engine, api = start_service(lab, address.url, lease_seconds=60, checkpoint_events=1)
        graph = api.api.create(["ab", "bc"])
        # The whole database is copied now, so the replica has the lease and the scores too.
        follow(new, old, replication.port)
        replication.is_cut = True
        graph.apply(edge("cx"))
        assert "x" in graph.scores("betweenness").keys() & graph.scores("katz").keys()

        with graph.subscribe("/alerts/changes") as alerts:
            engine.send(signal.SIGSTOP)
            new.client.replicaof("NO", "ONE")
            address.target = new.port
            old.kill()
            assert "earlier version" in next(alerts)[1]["reason"]
        assert "x" not in graph.scores("betweenness")
        engine.send(signal.SIGCONT)
        graph.assert_equals(new_model(False, ["ab", "bc"]), ["betweenness", "harmonic"])
        assert "x" not in graph.scores("katz")
        graph.apply(edge("cd"))
        graph.assert_equals(new_model(False, ["ab", "bc", "cd"]))


@pytest.mark.parametrize("kind", ["valkey", "redis"])
def test_no_write_is_acknowledged_before_the_replicas_have_it(lab, kind):
    primary, replica = tcp_server(lab, kind), tcp_server(lab, kind)
    follow(replica, primary)
    settings = {"redis_replicas": 1, "webhook_networks": "127.0.0.1"}
    api = start_service(lab, primary.url, **settings)[1].api
    graph, doomed = api.create(["ab"], repeats="sum"), api.create()
    rule, hook = {"measure": "betweenness", "above": 1}, f"http://127.0.0.1:{lab.unused_port()}"
    old_rule = api.post(f"{graph.path}/rules", json=rule).json()["id"]
    old_hook = api.post(f"{graph.path}/webhooks", json={"url": hook}).json()["id"]
    writes = [
        ("POST", f"{graph.path}/events", {"json": edge("bc")}),
        ("POST", f"{graph.path}/import", {"content": "source,target\nc,d\n"}),
        ("POST", f"{graph.path}/rules", {"json": rule}),
        ("POST", f"{graph.path}/webhooks", {"json": {"url": hook}}),
        ("POST", f"{graph.path}/analyses", {"json": {"kind": "explain", "node": "a"}}),
        ("PATCH", graph.path, {"json": {"measures": ["betweenness", "closeness", "degree"]}}),
        ("PUT", "/v1/graphs/new", {}),
        ("DELETE", f"{graph.path}/rules/{old_rule}", {}),
        ("DELETE", f"{graph.path}/webhooks/{old_hook}", {}),
        ("DELETE", doomed.path, {}),
    ]

    def send_all(api):
        def send(method, path, request):
            return api.request(method, path, headers={"idempotency-key": path}, **request)

        with ThreadPoolExecutor(len(writes)) as pool:
            return list(pool.map(send, *zip(*writes, strict=True)))

    replica.send(signal.SIGSTOP)
    # The repeats come through another process, whose connections have written nothing.
    for _ in range(2):
        for response in send_all(lab.api(primary, redis_timeout_seconds=1.5, **settings).api):
            assert_problem(response, 503, "Only 0 of the 1 replicas")
    replica.send(signal.SIGCONT)
    statuses = [response.status_code for response in send_all(api)]
    assert [status // 100 for status in statuses] == [2] * 7 + [4] * 3
    assert replica.client.xlen(graph.stream) == primary.client.xlen(graph.stream)
    graph.assert_equals(new_model(False, ["ab", "bc", "cd"]), min_version=graph.apply([]))


def test_no_acknowledged_event_is_lost_when_the_primary_is_killed_under_load(lab):
    primary, *replicas = servers = [tcp_server(lab) for _ in range(3)]
    with Network(primary.port) as replication:
        for replica in replicas:
            follow(replica, primary)
        sentinels = [sentinel(lab, primary, 2) for _ in range(3)]
        for each in sentinels:
            eventually(lambda each=each: each.output.count("+sentinel ") == 2)
            eventually(lambda each=each: each.output.count("+slave ") == 2)
        hosts = ",".join(f"127.0.0.1:{each.port}" for each in sentinels)
        url = f"redis+sentinel://127.0.0.1:{lab.unused_port()},{hosts}/main"
        _, api = start_service(lab, url, redis_replicas=1, checkpoint_events=100)
        graph, done, acknowledged = api.api.create(repeats="sum"), threading.Event(), []

        def post_until_done(producer):
            for number in itertools.count():
                ends = f"p{producer}", f"n{number % 20}"
                key = {"idempotency-key": f"{producer} {number}"}
                while (response := graph.post(edge(ends), headers=key)).status_code != 202:
                    assert_problem(response, 503)
                    time.sleep(0.1)
                acknowledged.append(ends)
                if done.is_set():
                    return

        with ThreadPoolExecutor(4) as pool:
            producers = [pool.submit(post_until_done, number) for number in range(4)]
            try:
                eventually(lambda: len(acknowledged) > 200)
                # What the primary accepts from now on reaches no replica, and dies with it.
                replication.is_cut = True
                for replica in replicas:
                    replica.client.replicaof("127.0.0.1", replication.port)
                time.sleep(0.3)
                added = [x.client.xinfo_stream(graph.stream)["entries-added"] for x in servers]
                primary.kill()
                assert added[0] > max(added[1:])
                before = len(acknowledged)
                eventually(lambda: len(acknowledged) > before + 100, 60)
            finally:
                done.set()
            for producer in producers:
                producer.result()

    model = new_model(False)
    for ends in set(acknowledged):
        model.add_edge(*ends, weight=acknowledged.count(ends))
    graph.assert_equals(model, min_version=graph.apply([]))
    assert api.logged("new primary")


def test_sentinels_with_passwords_and_tls_lead_away_from_a_primary_that_still_runs(lab):
    cert, key = certificate(lab.folder)
    tls = {"tls-cert-file": cert, "tls-key-file": key, "tls-ca-cert-file": cert}
    tls["tls-replication"] = "yes"
    options = [word for name, value in tls.items() for word in (f"--{name}", value)]
    old, new = (tcp_server(lab, "redis", options, port_option="--tls-port") for _ in range(2))
    follow(new, old)
    for server in old, new:
        server.client.execute_command("ACL", "SETUSER", "app", "on", ">p@ss/", "~*", "&*", "+@all")
    lines = [f"{name} {value}" for name, value in tls.items()]
    lines += ["requirepass admin"]
    lines += ["user asker on >ask +sentinel|get-master-addr-by-name +sentinel|master"]
    left_behind, leader = (sentinel(lab, old, 1, *lines, port_option="tls-port") for _ in range(2))
    files = {"ssl_ca_certs": str(cert), "ssl_certfile": str(cert), "ssl_keyfile": str(key)}
    url = (
        f"rediss+sentinel://app:{quote('p@ss/', safe='')}@127.0.0.1:{left_behind.port},"
        f"127.0.0.1:{leader.port}/main/2?sentinel_username=asker&sentinel_password=ask&"
        + "&".join(f"{name}={path}" for name, path in files.items())
    )
    for wrong, words in [
        (url.replace("=ask&", "=no&"), "Sentinel 127.0.0.1.*password"),
        (url.replace("/main/", "/other/"), "no primary called 'other'"),
    ]:
        with pytest.raises(InvalidError, match=words):
            refuse_unusable_server(Settings(redis_url=wrong))

    _, api = start_service(lab, url)
    graph = api.api.create(["ab"])
    assert "db2" in old.client.info("keyspace")
    admin = redis.Redis("127.0.0.1", leader.port, password="admin", ssl=True, protocol=2, **files)

    def fail_over():
        with contextlib.suppress(redis.ResponseError):
            return admin.execute_command("SENTINEL", "FAILOVER", "main")

    eventually(fail_over)
    eventually(lambda: api.logged("new primary"))
    eventually(lambda: graph.post(edge("bc")).is_success)
    graph.assert_equals(new_model(False, ["ab", "bc"]), min_version=graph.apply([]))
    assert connect(Settings(redis_url=url)).config_get("tls-port") == {"tls-port": str(new.port)}


def test_a_silent_primary_is_left_as_soon_as_the_sentinels_have_replaced_it(lab):
    old, new = tcp_server(lab), tcp_server(lab)
    follow(new, old)
    watcher = sentinel(lab, old, 1)
    url = f"redis+sentinel://127.0.0.1:{watcher.port},127.0.0.1:{lab.unused_port()}/main"
    graph = start_service(lab, url, redis_timeout_seconds=60)[1].api.create(["ab"])
    old.send(signal.SIGSTOP)
    began = time.monotonic()
    assert_problem(graph.post(edge("bc")), 503, "Redis")
    assert graph.post(edge("bc"), {"wait": True, "timeout": 15}).status_code == 200
    assert time.monotonic() - began < 25
    graph.assert_equals(new_model(False, ["ab", "bc"]))
