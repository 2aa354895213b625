"""No query parameter is dropped in silence."""

import pytest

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
