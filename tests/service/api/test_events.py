import gzip
import json
import random

import pytest

from tests.support.api import assert_problem
from tests.support.oracles import ALL_MEASURES, new_model, random_event

GOOD = '{"source": "x", "target": "y"}'


@pytest.mark.parametrize("directed", [False, True])
def test_random_batches_give_igraphs_scores(api, directed):
    chance, model, graph = random.Random(2), new_model(directed), api.create(directed=directed)
    names = [f"n{index}" for index in range(25)]
    for _ in range(40):
        size = chance.choice([1, 1, 3, 40, 2500])
        graph.apply([random_event(chance, model, names, 1.5) for _ in range(size)])
        graph.assert_equals(model)
    graph.assert_equals(model, ALL_MEASURES)


@pytest.mark.parametrize(
    ("body", "headers", "count"),
    [
        (GOOD, {"content-type": "application/x-www-form-urlencoded"}, 1),
        (f"\ufeff[{GOOD},\n{GOOD}]", {}, 2),
        (f"{GOOD}\r\n\r\n{GOOD}\n", {"content-type": "application/x-ndjson"}, 2),
        (json.dumps(json.loads(GOOD), indent=2), {}, 1),
        (gzip.compress(f"{GOOD}\n".encode()) * 3, {"content-encoding": "gzip"}, 3),
    ],
    ids=["curl", "array", "ndjson", "indented", "gzip"],
)
def test_every_form_of_body_is_read(api, body, headers, count):
    graph = api.create()
    response = graph.post(content=body, headers=headers)
    assert (response.status_code, response.json()["accepted"]) == (202, count)
    graph.assert_equals(new_model(False, ["xy"]), min_version=response.json()["version"])


@pytest.mark.parametrize(
    ("event", "field", "words"),
    [
        ('{"op": "upsert", "source": "a", "target": "b"}', "op", "'upsert'"),
        ('{"source": "a"}', "target", "missing"),
        ('{"source": "", "target": "b"}', "source", "non-empty"),
        ('{"source": 1.5, "target": "b"}', "source", "1.5"),
        ('{"source": true, "target": "b"}', "source", "True"),
        ('{"sorce": "a", "target": "b"}', "sorce", "not a known field"),
        ('{"source": "a", "target": "b", "weight": NaN}', "weight", "finite"),
        ('{"source": "a", "target": "b", "weight": 1e999}', "weight", "finite"),
        ('{"source": "a", "target": "b", "weight": 0}', "weight", "greater than 0"),
        ('{"source": "a", "target": "b", "weight": "2"}', "weight", "number"),
        ('{"source": "a", "target": "b", "length": 2}', "length", "reserved"),
        ('{"source": "a", "target": "b", "time": "noon"}', "time", "ISO 8601"),
        ('{"source": "a", "target": "b", "time": 1700000000000}', "time", "not milliseconds"),
        ('{"node": "a"}', "node", "insert_node"),
        ('{"op": "delete_node"}', "node", "missing"),
    ],
)
@pytest.mark.parametrize("layout", ["[{}, {}]", "{}\n{}"], ids=["array", "ndjson"])
def test_a_bad_event_is_named_with_its_position_and_its_batch_is_refused(
    api, service, layout, event, field, words
):
    graph = api.graph()
    response = graph.post(content=layout.format(GOOD, event))
    assert_problem(response, 422, "events[1]", field, words, field=field, position=1)
    assert service.redis.xlen(graph.stream) == 0


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (b"", 400, "empty"),
        (b'{"source": "a",', 400, "not valid JSON"),
        (b'{"source": "\xff", "target": "b"}', 400, "not valid JSON"),
        (b'{"source": "\\ud800", "target": "b"}', 400, "not valid JSON"),
        (f"{GOOD}\n\nnonsense".encode(), 400, "events[1]: line 3"),
        (f"[{GOOD}, {GOOD}, {{oops}}]".encode(), 400, "events[2]"),
        (b'["ab"]', 422, "is not an event"),
    ],
)
def test_a_body_that_is_no_batch_is_refused(api, body, status, words):
    assert_problem(api.graph().post(content=body), status, words)


def test_an_unknown_graph_is_not_created_by_a_post(api, service):
    assert_problem(api.graph("absent").post(json.loads(GOOD)), 404, "absent", "PUT")
    assert service.redis.keys("*absent*") == []


def test_entries_written_straight_to_the_stream_are_applied_and_bad_ones_skipped(api, service):
    graph = api.create()
    service.redis.xadd(graph.stream, {"op": "insert", "source": "ada", "target": "bob"})
    bad = [
        service.redis.xadd(graph.stream, fields).decode()
        for fields in (
            {"source": "ada"},
            {"source": "a", "target": "b", "weight": "nan"},
            {b"\xff": b"\xfe"},
            {"events": "[]", "totals": "0 0 0"},
            {"settings": '{"measures": ["harmonic"]}'},
        )
    ]
    version = service.redis.xadd(graph.stream, {"source": "bob", "target": "cy"}).decode()
    graph.assert_equals(new_model(False, [("ada", "bob"), ("bob", "cy")]), min_version=version)
    status = graph.read()
    assert (status["rejected"], status["backlog"], status["error"]) == (5, 0, None)
    assert [rejection["id"] for rejection in status["recent_rejections"]] == bad
    assert status["recent_rejections"][0]["reason"] == "target is missing."


def test_entries_written_before_the_graph_exists_are_kept(api, service):
    service.redis.xadd(api.graph("early").stream, {"source": "a", "target": "b"})
    api.create(name="early").assert_equals(new_model(False, ["ab"]))
