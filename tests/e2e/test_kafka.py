"""`centralive kafka` as a process, between a real broker and a real Redis."""

import contextlib
import json
import random
import signal
import socket
import threading
import time
from collections import Counter

import pytest
from confluent_kafka import Producer

from tests.support.kafka import MockCluster, Tansu, Topic
from tests.support.oracles import new_model
from tests.support.processes import Lab, eventually, run
from tests.support.redis_servers import (
    HARMLESS_REFUSALS,
    Network,
    as_user,
    follow,
    sentinel,
    start_service,
    tcp_server,
)

pytestmark = pytest.mark.long

AB = {"source": "a", "target": "b"}


@pytest.fixture(scope="module")
def broker():
    lab = Lab()
    yield Tansu(lab)
    lab.close()


@pytest.fixture
def mock():
    with contextlib.closing(MockCluster()) as cluster:
        yield cluster


@pytest.fixture
def consume(lab, service):
    path = service.redis.connection_pool.connection_kwargs["path"]

    def start(topic, graph, *flags, **settings):
        settings = {"redis_url": f"unix://{path}"} | topic.settings | settings
        return lab.centralive("kafka", *topic.flags, "--graph", graph.name, *flags, **settings)

    return start


def state(graph):
    return graph.get().json().get("kafka", [{}])[0]


def caught_up(graph, messages):
    """The status of the topic, once so many messages are read and applied."""
    eventually(lambda: state(graph).get("messages", 0) >= messages, 25)
    eventually(lambda: state(graph)["lag"] == 0 and not graph.read()["backlog"])
    assert state(graph)["messages"] == messages
    return state(graph)


def weights(graph):
    edges = graph.read("/edges", min_version=graph.read()["version"])["edges"]
    return {(x["source"], x["target"]): x["weight"] for x in edges}


def owners(graph):
    return {each["consumer"] for each in state(graph).get("partitions", [])} - {None}


def test_mapped_payments_make_a_graph_and_a_restart_goes_on(api, broker, consume):
    topic, graph = broker.topic(2), api.graph("from-kafka")
    flags = ["--map=source=payer.id,target=to,weight=amount,time=ts", "--time-unit=ms"]
    flags += ["--directed", "--repeats=sum", "--window=1d", "--clock=event"]
    payment = {"payer": {"id": "a"}, "to": "b", "amount": "1.5", "ts": 1_700_000_000_000}
    topic.send(payment, b"{", None, [payment, payment | {"to": "c"}])
    process = consume(topic, graph, *flags)
    found = caught_up(graph, 4)
    assert (found["events"], found["skipped"], found["tombstones"]) == (3, 1, 1)
    assert graph.read()["event_time"] == 1_700_000_000
    assert process.stop() == 0
    assert (state(graph)["consumers"], state(graph)["lag"]) == (0, None)

    other = consume(topic, graph, "--undirected")
    assert other.popen.wait(30) == 1
    assert "exists with another directed: true" in other.output

    topic.send(payment, partition=1)
    consume(topic, graph, *flags, "--start=latest")
    caught_up(graph, 5)
    assert weights(graph) == {("a", "b"): 4.5, ("a", "c"): 1.5}


def test_two_consumers_that_are_killed_at_random_count_each_message_once(api, broker, consume):
    rng, topic = random.Random(1), broker.topic(4)
    graph = api.create(directed=True, repeats="sum")
    sums, counts, done = Counter(), Counter(), threading.Event()

    def produce():
        rng = random.Random(2)
        while not done.wait(0.02):
            partition, messages = rng.randrange(4), []
            for _ in range(50):
                # Deletes make the sums depend on the order. Each edge keeps to one partition.
                edge = str(rng.randrange(partition, 20, 4)), str(rng.randrange(20, 40))
                message, luck = dict(zip(AB, edge, strict=True)), rng.random()
                if luck < 0.02:
                    messages.append(message | {"weight": -1})
                    counts["bad"] += 1
                elif luck < 0.04 and edge[1] < "25":
                    messages.append(message | {"op": "delete"})
                    sums.pop(edge, None)
                else:
                    messages.append(message | {"weight": rng.randint(1, 9)})
                    sums[edge] += messages[-1]["weight"]
            topic.send(*messages, partition=partition)
            counts["all"] += len(messages)

    consumers = [consume(topic, graph), consume(topic, graph)]
    eventually(lambda: len(owners(graph)) == 2, 60)
    producer = threading.Thread(target=produce)
    producer.start()
    try:
        for _ in range(6):
            before = state(graph)["messages"]
            eventually(lambda before=before: state(graph)["messages"] > before + 500, 60)
            time.sleep(rng.random() * 0.3)
            for victim in rng.sample(consumers, rng.choice([1, 1, 2])):
                victim.kill()
                victim.start()
            eventually(lambda: all(each.logged("reading") for each in consumers), 60)
    finally:
        done.set()
        producer.join()
    found = caught_up(graph, counts["all"])
    assert (found["skipped"], found["events"]) == (counts["bad"], counts["all"] - counts["bad"])
    model = new_model(True)
    model.add_weighted_edges_from((*edge, weight) for edge, weight in sums.items())
    graph.assert_equals(model, ["betweenness"], min_version=graph.read()["version"])


class Relay:
    """Stands between a consumer and Redis. `watch` sees each request, and may lose its answer."""

    def __init__(self, lab, service, watch):
        self._target = service.redis.connection_pool.connection_kwargs["path"]
        self._watch, self._listener = watch, socket.socket(socket.AF_UNIX)
        self._listener.bind(path := str(lab.folder / "relay.sock"))
        self._listener.listen()
        self.url = f"unix://{path}"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, far = self._listener.accept()[0], socket.socket(socket.AF_UNIX)
                far.connect(self._target)
                for ends in (near, far, self._watch), (far, near, None):
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    @staticmethod
    def _pump(source, target, watch):
        with contextlib.suppress(OSError), source:
            while data := source.recv(2**20):
                if watch and watch(data):
                    source.shutdown(socket.SHUT_RDWR)
                target.sendall(data)


def is_a_write(request):
    return b'"offsets":{' in request


def test_a_lost_answer_from_redis_doubles_nothing(api, lab, service, broker, consume):
    topic, graph, writes = broker.topic(), api.create(repeats="sum"), []

    def lose_every_third(request):
        return is_a_write(request) and not writes.append(request) and len(writes) % 3 == 2

    with contextlib.closing(Relay(lab, service, lose_every_third)) as relay:
        process = consume(topic, graph, redis_url=relay.url)
        for sent in range(1, 5):
            topic.send(AB, b"bad")
            assert caught_up(graph, 2 * sent)["skipped"] == sent
    assert process.logged("fenced")
    assert weights(graph) == {("a", "b"): 4}


def test_a_frozen_consumer_writes_nothing_after_a_takeover(api, lab, service, mock, consume):
    topic, graph = mock.topic(), api.create(repeats="sum")
    caught, released = threading.Event(), threading.Event()

    def freeze_in_a_write(request):
        if is_a_write(request) and not caught.is_set():
            zombie.send(signal.SIGSTOP)
            caught.set()
            released.wait(60)

    with contextlib.closing(Relay(lab, service, freeze_in_a_write)) as relay:
        zombie = consume(topic, graph, redis_url=relay.url)
        topic.send(AB, AB)
        assert caught.wait(60)
        heir = consume(topic, graph)
        caught_up(graph, 2)
        released.set()
        zombie.send(signal.SIGCONT)
        zombie.wait_for("fenced")
        topic.send(AB)
        caught_up(graph, 3)
        assert heir.stop() == 0
        topic.send(AB)
        caught_up(graph, 4)
    assert weights(graph) == {("a", "b"): 4}


def test_a_full_backlog_pauses_a_consumer_that_stays_in_its_group(lab, mock):
    server, topic = lab.server(), mock.topic()
    graph = lab.api(server).api.create(repeats="sum")
    settings = topic.settings | {"rdkafka_max_poll_interval_ms": 4000, "max_backlog": 100}
    process = lab.centralive(
        "kafka", *topic.flags, graph=graph.name, redis_url=server.url, **settings
    )
    topic.send(*[AB] * 450)
    eventually(lambda: "max_backlog" in (state(graph).get("paused") or ""), 60)
    time.sleep(5)
    assert 0 < graph.read()["backlog"] <= 100
    assert state(graph)["lag"] == 450 - graph.read()["backlog"]
    lab.engine(server)
    assert caught_up(graph, 450)["skipped"] == 0
    assert weights(graph) == {("a", "b"): 450}
    assert len(process.logged("reading")) == 1

    server.kill()
    topic.send(AB)
    eventually(lambda: any("Redis" in each["cause"] for each in process.logged("paused")))
    server.start()
    caught_up(graph, 451)
    eventually(lambda: not state(graph)["paused"])


def test_a_full_graph_pauses_a_consumer_unless_it_may_skip(api, broker, consume):
    topic, graph = broker.topic(), api.create(repeats="sum")
    topic.send(AB, AB | {"target": "c"}, AB)
    process = consume(topic, graph, max_edges=1)
    eventually(lambda: "max_edges of 1. Post" in (state(graph).get("paused") or ""), 60)
    assert (state(graph)["messages"], state(graph)["skipped"]) == (1, 0)
    assert process.stop() == 0
    consume(topic, graph, "--on-full=skip", max_edges=1)
    assert caught_up(graph, 3)["skipped"] == 1
    assert weights(graph) == {("a", "b"): 2}


def test_missing_replicas_and_a_failover_lose_and_double_nothing(lab, broker):
    old, new, topic = tcp_server(lab), tcp_server(lab), broker.topic()
    with Network(old.port) as replication:
        follow(new, old, replication.port)
        for server in old, new:
            as_user(server)
        watcher = sentinel(lab, old, 1)
        url = f"redis+sentinel://centralive:PASSWORD@127.0.0.1:{watcher.port}/main"
        graph = start_service(lab, url)[1].api.create(repeats="sum")
        settings = {"redis_url": url, "redis_replicas": 1, "redis_timeout_seconds": 1}
        process = lab.centralive(
            "kafka", *topic.flags, graph=graph.name, **settings, **topic.settings
        )
        topic.send(AB, b"bad")
        caught_up(graph, 2)
        watcher.wait_for(r"\+slave")

        replication.is_cut = True
        topic.send(AB, b"bad")
        assert caught_up(graph, 4)["skipped"] == 2
        eventually(lambda: process.logged("fenced"))
        assert any("0 of the 1 replicas" in each["cause"] for each in process.logged("paused"))
        assert weights(graph) == {("a", "b"): 2}

        assert {each["object"] for each in old.client.acl_log(100)} <= HARMLESS_REFUSALS
        old.kill()
    watcher.wait_for(r"\+switch-master")
    topic.send(AB)
    assert caught_up(graph, 5)["skipped"] == 2
    assert weights(graph) == {("a", "b"): 3}


def test_a_graph_that_is_created_again_is_filled_again(api, broker, consume):
    topic, graph = broker.topic(), api.create(repeats="sum")
    topic.send(AB, AB)
    process = consume(topic, graph)
    caught_up(graph, 2)
    api.delete(graph.path)
    process.wait_for("waiting for the graph")
    assert graph.get().status_code == 404
    api.create(name=graph.name, repeats="sum")
    caught_up(graph, 2)
    assert weights(graph) == {("a", "b"): 2}


@pytest.mark.parametrize("is_deleted", [False, True])
def test_a_restored_graph_reads_again_what_came_after_its_backup(lab, broker, is_deleted):
    stack, topic, file = lab.stack(), broker.topic(), lab.folder / "backup"
    graph, redis = stack.api.create(repeats="sum"), {"redis_url": stack.server.url}
    topic.send(AB)
    # Without its offsets, the restored graph would start at the end again.
    flags = *topic.flags, "--start=latest"
    lab.centralive("kafka", *flags, graph=graph.name, **redis, **topic.settings)
    eventually(lambda: owners(graph), 60)
    topic.send(AB, b"bad")
    caught_up(graph, 2)
    assert run("backup", file, **redis).returncode == 0
    topic.send(AB, b"bad")
    caught_up(graph, 4)
    if is_deleted:
        stack.api.delete(graph.path)
    restored = run("restore", file, "--replace", **redis)
    assert restored.returncode == 0, restored.stderr
    assert caught_up(graph, 4)["skipped"] == 2
    assert weights(graph) == {("a", "b"): 2}


def test_a_topic_that_is_created_again_is_not_taken_for_the_old_one(api, service, broker, consume):
    topic, graph = broker.topic(), api.create(repeats="sum")
    topic.send(AB, AB)
    process = consume(topic, graph)
    caught_up(graph, 2)
    # It must not fetch meanwhile: Tansu's answer about a deleted topic can crash librdkafka.
    service.redis.hset(record := f"centralive:{{{graph.name}}}:graph", "error", "It is broken.")
    topic.send(AB)
    eventually(lambda: "It is broken." in (state(graph)["paused"] or ""))
    broker.admin.delete_topics([topic.name])[topic.name].result()
    topic = broker.topic(name=topic.name)
    topic.send(*[AB] * 4)
    service.redis.hdel(record, "error")
    assert process.popen.wait(60) == 1
    assert "created again" in state(graph)["error"]
    assert state(graph)["messages"] == 2

    consume(topic, graph, "--on-gap=continue")
    found = caught_up(graph, 6)
    assert (found["gaps"], found["error"]) == (1, None)
    assert weights(graph) == {("a", "b"): 6}


def test_messages_that_retention_has_deleted_are_not_passed_in_silence(api, mock, consume):
    topic, graph = mock.topic(), api.create(repeats="sum")
    topic.send(AB)
    process = consume(topic, graph)
    caught_up(graph, 1)
    process.send(signal.SIGSTOP)
    for _ in range(20):
        topic.send(json.dumps(AB).encode().ljust(500_000))
    process.send(signal.SIGCONT)
    process.wait_for("has lost the offsets")
    assert process.popen.wait(60) == 1
    read, error = state(graph)["messages"], state(graph)["error"]
    assert f"has lost the offsets {read} to" in error
    assert error in process.output

    last_lost = int(error.partition(" to ")[2].partition(",")[0])
    consume(topic, graph, "--on-gap=continue")
    assert caught_up(graph, read + 20 - last_lost)["gaps"] == 1


def test_a_partition_that_has_become_shorter_is_noticed(api, service, mock, consume):
    topic, graph = mock.topic(), api.create(repeats="sum")
    topic.send(AB)
    process = consume(topic, graph)
    caught_up(graph, 1)
    service.redis.hset(f"centralive:{{{graph.name}}}:kafka", f"{topic.name} offset 0", 7)
    assert process.popen.wait(60) == 1
    assert "was read up to offset 7" in state(graph)["error"]

    consume(topic, graph, "--on-gap=continue")
    eventually(lambda: state(graph)["gaps"], 60)
    topic.send(AB)
    assert caught_up(graph, 2)["gaps"] == 1


@pytest.mark.parametrize(
    ("kind", "start", "old"),
    [("broker", "latest", 0), ("broker", "2020-01-01", 1), ("mock", "2999-01-01", 0)],
)
def test_a_graph_can_start_later_in_the_topic(api, request, consume, kind, start, old):
    topic, graph = request.getfixturevalue(kind).topic(), api.create(repeats="sum")
    topic.send(AB)
    consume(topic, graph, "--start", start)
    eventually(lambda: owners(graph), 60)
    topic.send(AB)
    caught_up(graph, old + 1)


def test_transaction_markers_leave_no_lag(api, broker, consume):
    topic, graph = broker.topic(), api.create(repeats="sum")
    producer = Producer({"bootstrap.servers": topic.address, "transactional.id": topic.name})
    producer.init_transactions(30)
    for weight in 1, 10, 100:
        producer.begin_transaction()
        producer.produce(topic.name, json.dumps(AB | {"weight": weight}))
        producer.flush(30)
        producer.commit_transaction(30)
    producer.close()
    consume(topic, graph)
    assert caught_up(graph, 3)["partitions"][0]["offset"] == 6
    assert weights(graph) == {("a", "b"): 111}


@pytest.mark.parametrize(
    "settings",
    [
        {"rdkafka_partition_assignment_strategy": "cooperative-sticky"},
        {
            "rdkafka_group_protocol": "consumer",
            "rdkafka_session_timeout_ms": "",
            "rdkafka_heartbeat_interval_ms": "",
        },
    ],
    ids=["cooperative", "new protocol"],
)
def test_partitions_can_be_handed_over_one_by_one(api, mock, consume, settings):
    topic, graph = mock.topic(), api.create(repeats="sum")
    for count in 1, 2:
        consume(topic, graph, **settings)
        eventually(lambda count=count: len(owners(graph)) == count, 60)
        for partition in range(4):
            topic.send(AB, partition=partition)
        caught_up(graph, 4 * count)


def test_a_missing_topic_is_named_and_waited_for(api, broker, consume):
    graph = api.create()
    consume(Topic(broker.address, "later"), graph)
    eventually(lambda: "no topic 'later'" in (state(graph).get("paused") or ""), 60)
    broker.topic(name="later").send(AB)
    caught_up(graph, 1)
