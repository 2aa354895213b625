import pytest

from tests.support.api import assert_problem
from tests.support.oracles import new_model

PATH = [("a", "b"), ("b", "c"), ("c", "d")]


def test_creating_is_repeatable_but_never_changes_a_graph(api):
    graph = api.create(PATH, directed=True)
    alike = api.put(
        graph.path,
        json={
            "directed": True,
            "measures": ["closeness", "betweenness"],
            "parameters": {"ltr": {"fading": 1}},
        },
    )
    assert (alike.status_code, alike.json()["edges"]) == (200, 3)
    assert_problem(api.put(graph.path), 409, "other settings")


def test_status_tells_settings_size_and_progress(api):
    graph = api.create()
    version = graph.apply({"source": "a", "target": "b"})
    status = graph.read()
    assert status in api.get("/v1/graphs").json()["graphs"]
    assert status["settings"]["measures"] == ["betweenness", "closeness"]
    assert status.items() >= {
        "nodes": 2, "edges": 1, "version": version, "backlog": 0, "owned": True, "stale": False,
    }.items()  # fmt: skip


def test_patching_makes_a_measure_live(api):
    graph = api.create(PATH, measures=["closeness"])
    patched = api.patch(graph.path, json={"measures": ["harmonic", "betweenness"]})
    assert patched.json()["settings"]["measures"] == ["harmonic", "betweenness"]
    graph.apply({"source": "d", "target": "e"})
    assert list(graph.read("/nodes/a")["measures"]) == ["harmonic", "betweenness"]
    graph.assert_equals(new_model(False, [*PATH, ("d", "e")]), ["harmonic", "betweenness"])
    assert_problem(api.patch(graph.path, json={"directed": True}), 409, field="directed")


def test_a_deleted_graph_leaves_nothing_behind_for_its_successor(api, service):
    graph = api.create(PATH)
    assert len(graph.scores("harmonic")) == 4
    assert api.delete(graph.path).status_code == 204
    assert_problem(graph.get("/rankings/closeness"), 404, graph.name)
    assert_problem(api.delete(graph.path), 404)
    assert all(service.redis.ttl(key) > 0 for key in service.redis.keys(f"*{{{graph.name}}}*"))
    api.create(name=graph.name, directed=True)
    assert graph.scores("harmonic") == graph.scores("closeness") == {}
    graph.apply({"source": "x", "target": "y"})
    graph.assert_equals(new_model(True, [("x", "y")]))


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        ('{"directed": "yes"}', 422, "directed is 'yes'"),
        ('{"measures": ["fame"]}', 422, "'fame' is not a measure"),
        ('{"measures": []}', 422, "measures"),
        ('{"weighted": true}', 422, "weighted is not a known field"),
        ("[]", 422, "the body"),
        ("{", 400, "not valid JSON"),
    ],
)
def test_bad_settings_are_named(api, body, status, words):
    assert_problem(api.put("/v1/graphs/never", content=body), status, words)
    assert_problem(api.get("/v1/graphs/never"), 404)


@pytest.mark.parametrize("name", ["a}:lease", "{a}", "a b", "a*", "a%0A", "-a", "é", "a" * 65])
def test_a_graph_name_cannot_reach_other_keys(api, name):
    assert_problem(api.put(f"/v1/graphs/{name}"), 422, field="graph")


def test_the_openapi_document_is_whole_and_its_examples_work(api):
    response = api.get("/openapi.json")
    document, graph = response.json(), api.create()
    references = {part.split('"')[0] for part in response.text.split("#/components/schemas/")[1:]}
    assert references <= document["components"]["schemas"].keys()
    content = document["paths"]["/v1/graphs/{graph}/events"]["post"]["requestBody"]["content"]
    for example in content["application/json"]["examples"].values():
        assert graph.post(example["value"]).status_code == 202
    assert graph.post(content=content["application/x-ndjson"]["example"]).json()["accepted"] == 2
    assert api.get("/docs").status_code == 200


def test_unknown_routes_and_methods_are_problems_too(api):
    assert_problem(api.get("/v2"), 404, "/docs")
    assert_problem(api.post("/healthz"), 405)


def test_a_deleted_graph_is_gone_at_once_even_after_heavy_traffic(api):
    graph = api.create([(2 * pair, 2 * pair + 1) for pair in range(15_000)])
    for pair in range(60):
        graph.apply({"source": 2 * pair, "target": f"new{pair}"})
    api.delete(graph.path)
    assert_problem(graph.get("/rankings/closeness"), 404)


def test_settings_that_earlier_clients_do_not_know_are_left_out_until_they_are_used(api):
    earlier = {"directed", "measures", "parameters", "window_seconds"}
    assert api.create().read()["settings"].keys() == earlier
    used = {"communities": {}, "sample_rate": 0.5, "sample_seed": 1}
    assert api.create(**used).read()["settings"].keys() == earlier | used.keys()
