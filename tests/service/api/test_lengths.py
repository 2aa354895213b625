import csv
import io
import random

import networkx as nx
import pytest

from tests.support.api import assert_problem
from tests.support.lengths import (
    PATH_MEASURES,
    assert_path_scores_equal,
    random_length_event,
    scores_by_definition,
)
from tests.support.processes import eventually

# Two towns, a short bridge between them, and a long way round.
TOWNS = [("a", "b", 1), ("b", "c", 1), ("c", "d", 1), ("a", "d", 9), ("d", "e", 0.5)]


def roads(rows):
    return [{"source": u, "target": v, "length": length} for u, v, length in rows]


def towns(api, **settings):
    graph = api.create(distance="length", **settings)
    graph.apply(roads(TOWNS))
    return graph


def analyse(graph, **request):
    return graph.api.post(f"{graph.path}/analyses", json=request, params={"wait": True})


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("cutoff", "live"), [(None, PATH_MEASURES), (4, ["degree"])])
def test_live_and_on_demand_scores_follow_the_lengths(api, directed, cutoff, live):
    graph = api.create(directed=directed, distance="length", cutoff=cutoff, measures=list(live))
    chance, model = random.Random(3), nx.DiGraph() if directed else nx.Graph()
    names = [f"n{number}" for number in range(14)]
    for _ in range(3):
        for _ in range(20):
            draw = lambda: chance.randint(1, 3)  # noqa: E731
            version = graph.apply(random_length_event(chance, model, names, 2, draw))
        expected = scores_by_definition(model, lambda data: data["length"], cutoff)
        for measure in PATH_MEASURES:
            scores = graph.scores(measure, min_version=version)
            assert_path_scores_equal(scores, expected[measure], directed)


def test_an_edge_ranking_can_be_paged_narrowed_normalized_and_downloaded(api):
    graph = towns(api, measures=["edge_betweenness"])
    path = "/rankings/edge_betweenness"

    ranking = graph.read(path, limit=2, offset=1)
    assert ranking["total"] == 5
    assert ranking["items"] == [
        {"source": "c", "target": "d", "rank": 1, "score": 6},
        {"source": "a", "target": "b", "rank": 3, "score": 4},
    ]
    assert graph.scores("edge_betweenness", node="a") == {("a", "b"): 4, ("a", "d"): 0}
    assert graph.scores("edge_betweenness", normalized=True)["b", "c"] == pytest.approx(0.6)
    assert (
        graph.get(path, format="csv", limit=1).text == "source,target,rank,score\r\nb,c,1,6.0\r\n"
    )
    assert graph.read("/nodes/e")["farness"] == pytest.approx(0.5 + 1.5 + 2.5 + 3.5)
    assert graph.read("/subgraph")["measure"] == "betweenness"
    assert_problem(graph.get("/subgraph", measure="edge_betweenness"), 422, "scores edges")


def test_a_subscriber_hears_of_edges_that_move(api):
    graph = towns(api, measures=["edge_betweenness"])
    with graph.subscribe(top=1) as messages:
        assert next(messages)[1]["items"] == [{"source": "b", "target": "c", "rank": 1, "score": 6}]
        graph.apply({"op": "delete", "source": "b", "target": "c"})
        assert next(messages)[1]["changes"] == [
            {"source": "a", "target": "d", "old_rank": 5, "new_rank": 1, "score": 6},
            {"source": "b", "target": "c", "old_rank": 1, "new_rank": None, "score": None},
        ]


@pytest.mark.parametrize(
    ("distance", "event", "field", "words"),
    [
        ("length", {}, "length", "is missing"),
        ("length", {"length": -1}, "length", "-1"),
        ("length", {"length": 1e300}, "length", "length_resolution"),
        ("length", {"length": "3"}, "length", "'3'"),
        ("hops", {"length": 1}, "length", "distance"),
        ("inverse_weight", {"length": 1}, "length", "distance"),
        ("inverse_weight", {"weight": 1e-300}, "weight", "inverse"),
    ],
)
def test_an_event_that_does_not_fit_the_distance_is_refused(api, distance, event, field, words):
    graph = api.create(distance=distance)
    events = [{"op": "insert_node", "node": "x"}, {"source": "a", "target": "b", **event}]

    assert_problem(graph.post(events), 422, words, field=field, position=1)
    assert_problem(analyse(graph, kind="what_if", events=events), 422, words)
    assert graph.read()["backlog"] == graph.read()["nodes"] == 0


def test_a_graph_made_again_with_another_distance_follows_the_new_one(api):
    graph = towns(api)
    api.delete(graph.path)
    graph = api.create([("a", "b")], name=graph.name)
    assert_problem(graph.post(roads(TOWNS)), 422, "distance", field="length")


def test_entries_written_straight_to_the_stream_need_lengths_too(service):
    graph = towns(service.api)
    service.redis.xadd(graph.stream, {"source": "x", "target": "y"})
    last = service.redis.xadd(graph.stream, {"source": "a", "target": "d", "length": "0.25"})

    status = graph.read(min_version=last.decode())
    assert (status["nodes"], status["rejected"]) == (5, 1)
    assert "length is missing" in status["recent_rejections"][0]["reason"]
    assert graph.read("/edges", node="a")["edges"][1]["length"] == 0.25


def test_the_cutoff_can_change_and_the_distance_cannot(api):
    graph = towns(api)
    for name, value in ("distance", "hops"), ("length_resolution", 0.5):
        assert_problem(api.patch(graph.path, json={name: value}), 409, field=name)
    assert_problem(api.put("/v1/graphs/x", json={"length_resolution": 1}), 422, "distance")

    assert api.patch(graph.path, json={"cutoff": 2}).json()["settings"]["cutoff"] == 2
    assert graph.scores("betweenness") == {"a": 0, "b": 1, "c": 1, "d": 1, "e": 0}
    assert "cutoff" not in api.patch(graph.path, json={"cutoff": None}).json()["settings"]
    assert graph.scores("betweenness")["c"] == 4
    assert "pagerank does not use shortest paths" in graph.read("/rankings/pagerank")["note"]


def test_lengths_that_could_overflow_leave_no_measure_with_scores(api):
    graph = api.create(distance="length", measures=["edge_betweenness"])
    graph.apply(roads((node, node + 1, 1e7) for node in range(800)))
    for measure in ("edge_betweenness", "closeness_out"):
        assert_problem(graph.get(f"/rankings/{measure}"), 409, "length_resolution")


def test_lengths_under_one_step_get_a_warning_and_a_cutoff_is_not_rounded_up(api):
    graph = api.create(distance="length", length_resolution=100, cutoff=760)
    answer = graph.post(roads([("a", "b", 400), ("b", "c", 400), ("x", "y", 3)]), {"wait": True})
    assert "1 edges are shorter than one step" in answer.json()["warning"]
    assert graph.scores("betweenness")["b"] == 0


def test_closing_a_road_reports_who_is_cut_off(api):
    closure = {"op": "delete", "source": "d", "target": "e"}
    answer = analyse(towns(api), kind="what_if", events=[closure], measure="edge_betweenness")

    result = answer.json()["result"]
    assert result["connected_pairs"] == {"before": 20, "after": 12}
    assert result["mean_distance"] == pytest.approx({"before": 1.8, "after": 10 / 6})
    assert result["cut_off"] == ["e"]
    assert result["changes"][0] == {
        "source": "d",
        "target": "e",
        "old_rank": 3,
        "new_rank": None,
        "old_score": 4,
        "score": None,
    }


def test_what_cannot_follow_lengths_or_edges_says_so(api):
    graph = towns(api)
    assert_problem(analyse(graph, kind="steer", targets={"a": "max"}), 422, "no length")
    assert_problem(analyse(graph, kind="compare", measures=["edge_betweenness"]), 422, "edges")
    steered = analyse(graph, kind="steer", targets={"a": "max"}, allow="delete").json()["result"]
    assert steered["after"] == {"a": 4}


@pytest.mark.parametrize("kind", ["csv", "graphml", "gexf", "json"])
def test_an_export_has_the_lengths_and_imports_to_the_same_scores(api, kind):
    graph = towns(api, measures=["betweenness", "edge_betweenness"])
    data = graph.get("/edges", format=kind).content
    copy = api.graph(f"{graph.name}-copy")

    query = {"length": "length", "name": f"roads.{kind}", "wait": True}
    assert api.post(f"{copy.path}/import", content=data, params=query).status_code == 200
    assert copy.read()["settings"]["distance"] == "length"
    assert copy.scores("closeness") == graph.scores("closeness")
    if kind == "csv":
        assert next(csv.DictReader(io.StringIO(data.decode())))["edge_betweenness"] == "4.0"
    elif kind != "json":
        read = getattr(nx, f"read_{kind}")(io.BytesIO(data))
        assert read.edges["b", "c"].items() >= {"length": 1, "edge_betweenness": 6}.items()


def test_an_import_must_fit_the_distance_of_its_graph(api):
    def load(graph, text, **query):
        return api.post(f"{graph.path}/import", content=text, params=query)

    text = "source,target,km\na,b,2\n"
    assert_problem(load(api.create(), text, length="km"), 409, "distance")
    assert_problem(load(towns(api), text), 422, "--length km")
    assert_problem(load(towns(api), text, length="km", cutoff=3), 409, "cutoff")
    assert_problem(
        load(api.graph("far"), text.replace("2", "1e99"), length="km"), 422, "'a' to 'b'"
    )
    assert api.graph("far").get().status_code == 404
    near = api.graph("near")
    assert load(near, text, length="km", cutoff=3).status_code == 202
    eventually(lambda: near.read()["edges"])
    assert near.read()["settings"]["cutoff"] == 3
