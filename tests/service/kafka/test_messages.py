"""From the bytes of messages to events, without a broker."""

import json
import random

import pytest

from engine.graph.metric import Metric
from service.errors import InvalidError
from service.kafka.decoding import Decoder
from service.kafka.mapping import Mapping
from service.kafka.records import Record
from service.settings import Settings

PAYMENTS = "source=payer.id,target=payee.id,weight=amount,time=ts"
PAYMENT = {"payer": {"id": 1}, "payee": {"id": "b"}, "amount": 2.5, "ts": 7, "note": "rent"}
AB = {"source": "a", "target": "b"}
LIMITS = Settings(max_id_length=5, max_body_bytes=2000, max_batch_events=3)


def decode(messages, fields="", *, distance="hops", **options):
    records = [
        Record(
            0, offset, x if x is None or type(x) is bytes else json.dumps(x).encode(), b"k", 1500
        )
        for offset, x in enumerate(messages)
    ]
    mapping = Mapping([fields], **options)
    decoded = Decoder(mapping, Metric(distance), LIMITS).decode(records, {}, latest_time=2e9)
    return [event.as_dict() for event in decoded.batch], decoded.skips


@pytest.mark.parametrize(
    ("message", "fields", "options", "event"),
    [
        (AB | {"time": 1500}, "", {"time_unit": "ms"}, AB | {"time": 1.5}),
        (PAYMENT, PAYMENTS, {}, {"source": "1", "target": "b", "weight": 2.5, "time": 7}),
        (AB | {"x": "12.50"}, "source=source,target=target,weight=x", {}, AB | {"weight": 12.5}),
        (AB, "source=source,target=target,weight=x.y?", {}, AB),
        (AB | {"time": "?"}, "source=source,target=target,time=", {}, AB),
        ({"x": ["a", {"y.z": "b"}]}, r"source=x.0,target=x.1.y\.z", {}, AB),
        (
            {"t": "1700000000123000"},
            "source=const:a,target=const:b,time=t,weight=const:3",
            {"time_unit": "us"},
            AB | {"time": 1700000000.123, "weight": 3},
        ),
        (
            {"t": "1970-01-01T00:01:00Z"},
            "source=const:a,target=const:b,time=t",
            {"time_unit": "ms"},
            AB | {"time": 60},
        ),
        (
            {"to": "b"},
            "source=kafka:key,target=to,time=kafka:timestamp",
            {},
            {"source": "k", "target": "b", "time": 1.5},
        ),
        (
            AB | {"gone": True},
            "source=source,target=target,weight=amount,op=gone",
            {"ops": "true=delete,false=insert"},
            AB | {"op": "delete"},
        ),
        (
            {"id": 4, "at": {"land": "DE"}},
            "node=id,attributes.country=at.land,attributes.age=age?",
            {},
            {"op": "insert_node", "node": "4", "attributes": {"country": "DE"}},
        ),
    ],
)
def test_a_message_gives_the_same_event_by_columns_and_by_rows(message, fields, options, event):
    expected = [{"op": "insert"} | event] * 10
    assert decode([message] * 10, fields, **options) == (expected, {})
    events, skips = decode([{"op": 1}, *[message] * 8, None, [message, message]], fields, **options)
    assert (events, list(skips)) == (expected, [0])


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (b"", "not valid JSON"),
        (b'{"source": "\xff", "target": "b"}', "not valid JSON"),
        (b"[" * 900 + b"]" * 900, "not valid JSON"),
        (b"\0\0\0\0\1avro", "schema registry"),
        (b'{"source": "a", "target": "b", "weight": NaN}', "weight is nan"),
        (b"null", "Use a JSON object"),
        ([AB, 3], "Use a JSON object"),
        ([AB, AB | {"weight": 0}], "events[1]: weight is 0"),
        ([AB] * 4, "max_batch_events"),
        (AB | {"source": "x" * 2000}, "max_body_bytes"),
        (AB | {"source": "x" * 6}, "max_id_length"),
        (AB | {"source": 1.5}, "source is 1.5"),
        (AB | {"op": ["insert"]}, "op is"),
        (AB | {"amount": 3}, "amount is not a known field"),
        (AB | {"length": 3}, "length is reserved"),
        (AB | {"time": 1_700_000_000_000}, "not milliseconds"),
        (AB | {"time": 2e9 + 1}, "in the future"),
        ({}, "source is missing"),
    ],
)
def test_a_bad_message_is_skipped_whole_and_alone(bad, words):
    good = [{"op": "insert", "source": str(n), "target": "z"} for n in range(12)]
    events, skips = decode([*good[:5], bad, *good[5:]])
    assert (events, list(skips)) == (good, [5])
    assert words in skips[5]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"amount": None}, "amount is missing"),
        ({"payer": "ada"}, "payer.id is missing"),
        ({"amount": "1,50"}, "weight is '1,50'"),
        ({"amount": True}, "weight is True"),
        ({"op": "delete"}, "Add op=op"),
        ({"length": 4}, "length= to ignore"),
    ],
)
def test_a_message_that_does_not_fit_the_map_is_not_guessed_at(change, words):
    events, skips = decode([PAYMENT] * 9 + [PAYMENT | change], PAYMENTS)
    assert (len(events), list(skips)) == (9, [9])
    assert words in skips[9]


def test_an_insert_without_a_length_is_bad_where_the_distance_is_length():
    events, skips = decode([AB | {"length": 2}, AB, AB | {"op": "delete"}], distance="length")
    assert (len(events), list(skips)) == (2, [1])


@pytest.mark.parametrize(
    "fields", ["", "source=source,target=target,weight=weight?,time=time?,op=op?"]
)
def test_what_becomes_of_a_message_does_not_depend_on_its_neighbours(fields):
    rng = random.Random(1)
    values = [None, "", "a", "7", 0, 3, -1, 2.5, 10**400, True, [], {}, "delete", "insert_node"]
    for _ in range(150):
        odd = AB | {rng.choice(["source", "weight", "time", "op"]): rng.choice(values)}
        alone, why = decode([odd, {}], fields, time_unit="ms")
        events, skips = decode([odd, *[AB] * 9], fields, time_unit="ms")
        assert (events[:-9], skips.get(0)) == (alone, why.get(0))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((["source=a"],), "both source and target"),
        ((["source=a,target=b,wieght=c"],), "'wieght'"),
        ((["source=a,target=b", "source=c"],), "twice"),
        ((["source,target"],), "NAME=VALUE"),
        ((["source=a..b,target=c"],), "Use a path"),
        ((["source=kafka:keys,target=c"],), "Use a path"),
        ((["source=a,target=b,weight=const:x"],), "weight is 'x'"),
        ((["source=a,target=b,op=const:drop"],), "op is 'drop'"),
        ((["source=a,target=b,attributes.x=c"],), "insert does not take"),
        ((["source=a,target=b"], "c=insert"), "Add op=PATH"),
        ((["source=a,target=b,op=c"], "c=add"), "'add'"),
        ((["source=a,target=b,time=kafka:timestamp"], "", "ms"), "--time-unit"),
    ],
)
def test_a_map_that_cannot_work_is_refused(arguments, words):
    with pytest.raises(InvalidError, match=words):
        Mapping(*arguments)
