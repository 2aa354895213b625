import gzip
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.api import assert_problem
from tests.support.processes import Lab, eventually

EDGE = {"source": "a", "target": "b"}
LIMITS = {
    "max_body_bytes": 2000, "max_batch_events": 20, "max_json_depth": 4, "max_id_length": 8,
    "max_nodes": 6, "max_edges": 7, "max_graphs": 2, "max_subscribers": 2, "max_backlog": 30,
    "max_backlog_bytes": 1000, "max_file_bytes": 3000,
}  # fmt: skip


@pytest.fixture(scope="module")
def stack():
    lab = Lab()
    yield lab.stack(**LIMITS)
    lab.close()


@pytest.fixture
def graph(stack):
    graph = stack.api.create()
    yield graph
    stack.api.delete(graph.path)


def refused(response, status, limit):
    assert_problem(response, status, limit, str(LIMITS[limit]), limit=limit)


def test_the_body_is_limited_however_it_is_sent(graph):
    body = json.dumps(EDGE).encode().ljust(2000)
    assert graph.post(content=body).status_code == 202
    refused(graph.post(content=body + b" "), 413, "max_body_bytes")
    refused(graph.post(content=iter([body, b" "])), 413, "max_body_bytes")
    zipped = {"content-encoding": "gzip"}
    refused(
        graph.post(content=gzip.compress(body.ljust(10**6)), headers=zipped), 413, "max_body_bytes"
    )
    refused(graph.api.patch(graph.path, content=body + b" "), 413, "max_body_bytes")
    assert_problem(graph.post(content=gzip.compress(body)[:-9], headers=zipped), 400, "cut short")
    assert_problem(graph.post(content=body, headers={"content-encoding": "br"}), 415, "gzip")


def test_a_batch_is_limited_in_events_depth_and_ids(graph):
    graph.apply([{"source": '\\"[[[[[[', "target": "{\\"}] * 20)
    refused(graph.post([EDGE] * 21), 413, "max_batch_events")
    refused(graph.post([EDGE, {"source": "a", "target": "b" * 9}]), 422, "max_id_length")
    refused(graph.post(content="[" * 1500), 422, "max_json_depth")
    refused(graph.api.patch(graph.path, json={"measures": [[[[]]]]}), 422, "max_json_depth")


def test_a_full_graph_refuses_only_what_would_really_grow_it(graph):
    ring = [{"source": n, "target": (n + 1) % 6} for n in range(6)]
    graph.apply(ring * 2)
    refused(graph.post({"source": 0, "target": "new"}), 409, "max_nodes")
    graph.apply({"source": 0, "target": 3})
    refused(graph.post({"source": 1, "target": 4}), 409, "max_edges")
    graph.apply(
        [{"source": edge["target"], "target": edge["source"], "weight": 2} for edge in ring]
    )
    graph.apply({"op": "delete_node", "node": 5})
    graph.apply({"source": 0, "target": "new"})
    assert (graph.read()["nodes"], graph.read()["edges"]) == (6, 6)


def test_an_import_has_its_own_size_limit_and_shares_the_others(graph):
    def upload(data):
        return graph.api.post(f"{graph.path}/import", content=data)

    assert upload(b"a,b\n".ljust(3000)).status_code == 202
    refused(upload(b"a,b\n".ljust(3001)), 413, "max_file_bytes")
    refused(upload(gzip.compress(b"a,b\n".ljust(10**6))), 413, "max_file_bytes")
    refused(upload(b"a,b\nc,d\ne,f\ng,h\n"), 409, "max_nodes")
    refused(upload(b"a,123456789\n"), 422, "max_id_length")


def test_graphs_are_limited(graph):
    other = graph.api.create()
    refused(graph.api.put("/v1/graphs/third"), 409, "max_graphs")
    assert graph.api.put(other.path).status_code == 200
    graph.api.delete(other.path)


def test_subscribers_are_limited_and_their_places_are_given_back(graph):
    with graph.subscribe(), graph.subscribe():
        refused(graph.get("/changes"), 429, "max_subscribers")
    eventually(lambda: "centralive_subscribers 0.0" in graph.api.get("/metrics").text)


def test_a_backlog_counts_against_its_own_limit_and_that_of_nodes(stack, graph):
    graph.apply(EDGE)
    stack.engine.stop()
    assert graph.post([{"op": "insert_node", "node": n} for n in range(4)]).status_code == 202
    refused(graph.post({"op": "insert_node", "node": "more"}), 429, "max_nodes")
    assert graph.post([EDGE] * 20).status_code == 202
    response = graph.post([EDGE] * 7)
    refused(response, 429, "max_backlog")
    assert response.headers["retry-after"] == "1"
    long = [
        {"op": "delete", "source": f"{n:08}", "target": f"-{n:07}", "time": 1} for n in range(20)
    ]
    heavy = graph.api.create()
    assert heavy.post(long).status_code == 202
    refused(heavy.post(long[:10]), 429, "max_backlog_bytes")
    graph.api.delete(heavy.path)
    stack.engine.start()
    eventually(lambda: graph.post([EDGE] * 7).is_success)


def test_a_key_makes_a_post_count_once(api, service):
    graph, key = api.create(), {"idempotency-key": "{one}"}
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: graph.post(EDGE, headers=key), range(8)))
    assert len({answer.text for answer in answers}) == 1
    assert sum("idempotent-replayed" in answer.headers for answer in answers) == 7
    assert service.redis.xlen(graph.stream) == 1
    assert_problem(graph.post(EDGE | {"weight": 2}, headers=key), 422, "Idempotency-Key")
    api.delete(graph.path)
    assert "idempotent-replayed" not in api.create(name=graph.name).post(EDGE, headers=key).headers
