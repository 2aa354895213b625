"""No query parameter is dropped in silence."""

import inspect
from itertools import filterfalse

import pytest

from service.api.app import create_app
from service.api.route import Route
from service.settings import Settings
from tests.support.api import assert_problem


@pytest.mark.parametrize(
    ("path", "query", "advice"),
    [
        ("/rankings/betweenness", {"weighted": "true"}, "count hops"),
        ("/rankings/closeness", {"distance": "km"}, "count hops"),
        ("/rankings/pagerank", {"weight": "None"}, "/v1/measures"),
        ("/rankings/pagerank", {"damping": 0.5}, "Use alpha."),
        ("/rankings/pagerank", {"dampingFactor": 0.5}, "Use alpha."),
        ("/rankings/pagerank", {"max_iter": 3}, "iterated"),
        ("/rankings/betweenness", {"endpoints": "true"}, "score_with_endpoints"),
        ("/rankings/betweenness", {"k": 5}, "sample_rate"),
        ("/rankings/closeness", {"mode": "out"}, "closeness_out"),
        ("/rankings/closeness", {"Limit": 3}, "Use limit."),
        ("/nodes/a", {"alpha": 0.5}, "GET rankings"),
        ("/subgraph", {"personalization[a]": 1}, "rankings/pagerank"),
        ("/changes", {"min_change": 5}, "every change"),
        ("/changes", {"normalized": "true"}, "GET rankings"),
        ("/communities", {"resolution": 2}, "setting communities"),
    ],
)
def test_an_option_of_another_library_is_refused_with_ours(api, path, query, advice):
    [name] = query
    assert_problem(api.create(["ab"]).get(path, **query), 422, advice, field=name)


def test_any_other_parameter_is_ignored_and_named_each_time(api):
    graph = api.create(["ab", "bc"])
    plain = graph.get("/rankings/betweenness")
    assert "centralive-ignored" not in plain.headers
    query = {"_": 1, "utm\r\nx: é": 2, "endpoints": "false", "weighted": "false"}
    for _ in range(2):
        response = graph.get("/rankings/betweenness", **query)
        assert response.json() == plain.json()
        named = "_, endpoints, utm%0D%0Ax%3A%20%C3%A9, weighted"
        assert response.headers["centralive-ignored"] == named
    with api.stream("GET", f"{graph.path}/changes?trace=1") as stream:
        assert stream.headers["centralive-ignored"] == "trace"
    assert api.get("/healthz?mode=full").headers["centralive-ignored"] == "mode"


def test_a_post_to_a_known_url_is_checked_like_the_first(api):
    graph, event = api.create(), {"source": "a", "target": "b"}
    url = f"{graph.path}/events?wait=true"
    for turn in "12":
        keyed = {"idempotency-key": turn}
        first, again = (api.post(url, json=event, headers=keyed) for _ in range(2))
        assert (first.status_code, again.status_code, first.json()) == (200, 200, again.json())
        assert [x.headers.get("idempotent-replayed") for x in (first, again)] == [None, "true"]
        assert_problem(api.post(url, json=event, headers={"idempotency-key": "k" * 256}), 422)
        assert_problem(api.post(url, json={"source": "a"}), 422, field="target")
        assert_problem(api.put(url, json=event), 405)
        assert graph.post(event).status_code == 202
        assert graph.post(event, {"_": 1}).headers["centralive-ignored"] == "_"


def test_no_parameter_is_read_in_a_thread():
    """FastAPI calls a plain function in a thread. Meanwhile other readers would miss the cache."""
    routes = create_app(Settings(redis_url="unix:///unused")).routes
    dependants = [route.dependant for route in routes if isinstance(route, Route)]
    for each in dependants:
        dependants += each.dependencies
    assert len(dependants) > 40
    calls = filterfalse(inspect.isasyncgenfunction, (each.call for each in dependants))
    assert list(filterfalse(inspect.iscoroutinefunction, calls)) == []


def test_a_cached_answer_is_only_for_the_same_method_and_format(api):
    graph = api.create(["ab", "bc"])
    path, first = f"{graph.path}/rankings/betweenness", graph.get("/rankings/betweenness")
    again = api.get(path)
    assert (again.content, again.headers["content-type"]) == (first.content, "application/json")
    assert_problem(api.delete(path), 405)
    assert "text/csv" in api.get(path, headers={"accept": "text/csv"}).headers["content-type"]
