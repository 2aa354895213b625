"""Offsets and events in one script, on a real Redis with a real engine behind it."""

import asyncio
import json

import pytest

from engine.graph.metric import Metric
from service.errors import BusyError, ConflictError, UnavailableError
from service.kafka.decoding import Decoder
from service.kafka.mapping import Mapping
from service.kafka.records import Record
from service.kafka.writer import Writer
from service.settings import Settings
from service.store.connection import connect_async
from service.store.offsets import ALIVE_SECONDS, FencedError, Offsets, OutdatedError, Reader, Report
from tests.support.processes import eventually, run

AB = {"source": "a", "target": "b"}


class Consumer:
    """The side of a consumer that faces Redis."""

    def __init__(self, service, runner, graph, name, topic="t", group="g", skips=False, **limits):
        path = service.redis.connection_pool.connection_kwargs["path"]
        settings = Settings(redis_url=f"unix://{path}", **limits)
        self.run, self.client = runner.run, connect_async(settings)
        incarnation = service.redis.hget(f"centralive:{{{graph.name}}}:graph", "incarnation")
        reader = Reader(incarnation.decode(), topic, group, name)
        self.offsets = Offsets(self.client, graph.name, reader)
        decoder = Decoder(Mapping(), Metric(), settings)
        self.writer = Writer(self.client, settings, self.offsets, decoder, skips_when_full=skips)

    def claim(self):
        assert self.run(self.offsets.join("id", {0: 0, 1: 0}))
        self.held = self.run(self.offsets.claim("id", self.run(self.offsets.read([0, 1]))))
        return self

    def records(self, *messages):
        first = self.held[0].offset
        return [Record(0, n, json.dumps(x).encode()) for n, x in enumerate(messages, first)]

    def write(self, records):
        while records:
            try:
                records = records[self.run(self.writer.write(records, self.held)) :]
            except BusyError:
                self.run(asyncio.sleep(0.01))


@pytest.fixture
def consumer(service):
    made = []
    with asyncio.Runner() as runner:

        def make(*arguments, **options):
            made.append(Consumer(service, runner, *arguments, **options))
            return made[-1]

        yield make
        for each in made:
            runner.run(each.client.aclose())


def weights(graph):
    eventually(lambda: not (status := graph.read())["backlog"] and not status["stale"])
    edges = graph.read("/edges", min_version=graph.read()["version"])["edges"]
    return {"".join(sorted(x["source"] + x["target"])): x["weight"] for x in edges}


def test_a_former_owner_writes_nothing(api, consumer):
    graph = api.create(repeats="sum")
    old = consumer(graph, "old").claim()
    new = consumer(graph, "new").claim()
    with pytest.raises(FencedError):
        old.write(old.records(AB, "bad"))
    new.write(new.records(AB))
    assert weights(graph) == {"ab": 1}
    assert graph.read()["kafka"][0]["skipped"] == 0


def test_a_claim_that_was_delayed_does_not_take_a_partition_back(api, consumer):
    graph = api.create()
    slow = consumer(graph, "slow").claim()
    seen = slow.run(slow.offsets.read([0]))
    new = consumer(graph, "new").claim()
    with pytest.raises(FencedError):
        slow.run(slow.offsets.claim("id", seen))
    new.write(new.records(AB))


def test_a_write_that_is_repeated_counts_once(api, consumer):
    graph = api.create(repeats="sum")
    only = consumer(graph, "only").claim()
    records, before = only.records(AB, "bad", AB), dict(only.held)
    only.write(records)
    only.held = before
    with pytest.raises(FencedError):
        only.write(records)
    assert only.claim().held[0].offset == 3
    assert weights(graph) == {"ab": 2}
    [topic] = graph.read()["kafka"]
    assert (topic["messages"], topic["events"], topic["skipped"]) == (3, 2, 1)


def test_holes_marks_and_tombstones_move_the_offset_exactly(api, consumer):
    graph, far = api.create(), 2**60 + 1
    only = consumer(graph, "only").claim()
    only.write([Record(0, 5, json.dumps(AB).encode()), Record(0, 9), Record(1, far, is_mark=True)])
    [topic] = graph.read()["kafka"]
    assert [each["offset"] for each in topic["partitions"]] == [10, far + 1]
    assert (topic["messages"], topic["tombstones"], topic["skipped"]) == (2, 1, 0)


def test_topics_have_their_own_offsets_and_a_topic_has_one_group(api, consumer):
    graph = api.create(repeats="sum")
    first, second = consumer(graph, "a").claim(), consumer(graph, "b", "t2", "g2").claim()
    for each in first, second:
        each.write(each.records(AB))
    assert weights(graph) == {"ab": 2}
    rival = consumer(graph, "c", group="other")
    with pytest.raises(ConflictError, match="The group 'g' is reading"):
        rival.claim()
    first.run(first.offsets.leave())
    assert rival.claim().held[0].offset == 1


def test_a_graph_that_is_created_again_has_no_offsets(api, service, consumer):
    graph = api.create()
    old = consumer(graph, "old").claim()
    records = old.records(AB)
    api.delete(graph.path)
    with pytest.raises(OutdatedError):
        old.run(old.offsets.report(Report(group="g"), old.held))
    assert service.redis.keys(f"centralive:{{{graph.name}}}:[ck]*") == []
    api.create(name=graph.name)
    with pytest.raises(FencedError):
        old.write(records)
    assert "kafka" not in graph.read()


def test_a_topic_is_another_one_only_if_both_ids_are_known(api, consumer):
    only = consumer(api.create(), "only")
    assert only.run(only.offsets.join("", {0: 5}))
    assert only.claim().held[0].offset == 5
    with pytest.raises(UnavailableError):
        only.run(only.offsets.join("", {0: 0}))
    assert not only.run(only.offsets.join("new", {0: 0}))
    assert only.claim().held[0].offset == 5


def test_only_times_in_the_future_are_skipped(api, consumer):
    graph = api.create(repeats="sum", clock="event", window_seconds=100)
    only = consumer(graph, "only").claim()
    only.write(only.records(*(AB | {"time": time} for time in [1, 9e10, 8e10, 2] * 10)))
    assert weights(graph) == {"ab": 20}
    [topic] = graph.read()["kafka"]
    assert (topic["skipped"], len(topic["recent_skips"])) == (20, 10)
    assert topic["recent_skips"][-1]["offset"] == 38


@pytest.mark.parametrize(
    ("limit", "expected", "skipped"),
    [
        ({"max_edges": 2}, {"ab": 2, "ac": 1}, [2, 4]),
        ({"max_nodes": 3}, {"ab": 2, "ac": 2}, [4]),
    ],
)
def test_a_full_graph_can_skip_what_does_not_fit(api, consumer, limit, expected, skipped):
    graph = api.create(repeats="sum")
    only = consumer(graph, "only", skips=True, **limit).claim()
    messages = [dict(zip(AB, pair, strict=True)) for pair in ("ab", "bc", "ac", "ba", "cd")]
    only.write(only.records(*messages, messages[1] | {"op": "delete"}, messages[2]))
    assert weights(graph) == expected
    [topic] = graph.read()["kafka"]
    assert [skip["offset"] for skip in topic["recent_skips"]] == skipped
    assert all(next(iter(limit)) in skip["reason"] for skip in topic["recent_skips"])


@pytest.mark.parametrize("limit", [{"max_edges": 2}, {"max_nodes": 3}])
def test_a_full_graph_waits_for_room_and_loses_nothing(api, consumer, limit):
    graph = api.create(repeats="sum")
    only = consumer(graph, "only", **limit).claim()
    messages = [dict(zip(AB, pair, strict=True)) for pair in ("ab", "bc", "ad", "ba")]
    records = only.records(*messages)
    assert weights(graph) == {}  # What fits is not known until the engine has published the graph.
    assert only.run(only.writer.write(records, only.held)) == 2
    assert weights(graph) == {"ab": 1, "bc": 1}
    for _ in range(2):
        with pytest.raises(BusyError, match=f"offset 2 of partition 0 .* {next(iter(limit))}"):
            only.run(only.writer.write(records[2:], only.held))
    graph.apply({"op": "delete_node", "node": "c"})
    only.write(records[2:])
    assert weights(graph) == {"ab": 2, "ad": 1}
    assert graph.read()["kafka"][0]["skipped"] == 0


def test_lag_is_shown_only_while_a_consumer_measures_it(api, service, consumer):
    graph = api.create()
    only = consumer(graph, "only").claim()
    only.write(only.records(AB, {"source": "a"}))
    only.run(only.offsets.report(Report(group="g", partitions=[0], ends={0: 5, 1: 4}), only.held))
    labels = f'{{graph="{graph.name}",topic="t"}}'

    def printed():
        return " ".join(run("status", "--graph", graph.name, url=api.url).stdout.split())

    assert graph.read()["kafka"][0]["partitions"] == [
        {"partition": 0, "offset": 2, "lag": 3, "consumer": "only"},
        {"partition": 1, "offset": 0, "lag": 4, "consumer": None},
    ]
    assert f"centralive_kafka_lag{labels} 7.0" in api.get("/metrics").text
    assert "t lag 7" in printed()
    assert "t skipped 0:1 target is missing." in printed()

    key = f"centralive:{{{graph.name}}}:consumers"
    time, report = service.redis.hget(key, "t only").split(b" ", 1)
    service.redis.hset(key, "t only", b"%d %b" % (int(time) - ALIVE_SECONDS - 1, report))
    metrics = api.get("/metrics").text
    assert f"centralive_kafka_lag{labels}" not in metrics
    assert f"centralive_kafka_consumers{labels} 0.0" in metrics
    assert f"centralive_kafka_skipped_total{labels} 1.0" in metrics
    assert "t lag unknown" in printed()
