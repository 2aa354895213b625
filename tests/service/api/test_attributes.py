import csv
import io
import json

import networkx as nx
import pytest

from tests.support.api import assert_problem

HOSTILE = {"label": '=cmd|"<b>&\r\n', "country": "DE", "risk": 2.5, "vip": True, "betweenness": 7}


def describe(node, **attributes):
    return {"op": "insert_node", "node": node, "attributes": attributes}


@pytest.fixture
def graph(api):
    graph = api.create(nx.path_graph("abcde").edges)
    graph.apply(
        [describe("a", **HOSTILE), describe("b", country="DE"), describe("c", country="FR")]
    )
    return graph


def test_attributes_merge_and_go_with_their_node(graph, service):
    graph.apply(describe("b", country=None, x=1))
    entry = {"op": "insert_node", "node": "b", "attributes": json.dumps({"y": False})}
    version = service.redis.xadd(graph.stream, entry).decode()
    assert graph.read("/nodes/b", min_version=version)["attributes"] == {"x": 1, "y": False}
    graph.apply([{"op": "delete_node", "node": "b"}, {"source": "b", "target": "c"}])
    assert "attributes" not in graph.read("/nodes/b")
    assert graph.read("/attributes", name="country")["attributes"] == {
        "a": {"country": "DE"},
        "c": {"country": "FR"},
    }


@pytest.mark.parametrize("measure", ["betweenness", "harmonic"])
def test_where_filters_a_ranking(graph, measure):
    ranking = graph.read(f"/rankings/{measure}", where="country:DE", attributes=True)
    assert ranking["total"] == 2
    assert [(x["node"], x["rank"], x["attributes"]) for x in ranking["items"]] == [
        ("b", 1, {"country": "DE"}),
        ("a", 2, HOSTILE),
    ]
    assert [*graph.scores(measure, where=["country:DE", "country:FR"])] == ["c", "b", "a"]
    assert [*graph.scores(measure, where=["country:DE", "vip:true"])] == ["a"]
    assert (
        "no node has the attribute 'land'"
        in graph.read(f"/rankings/{measure}", where="land:DE")["note"].lower()
    )
    assert_problem(graph.get(f"/rankings/{measure}", where="DE"), 422, field="where")


def test_a_subscriber_hears_of_a_node_that_comes_to_pass_its_filter(graph):
    with graph.subscribe(top=1, where="country:DE") as messages:
        assert [x["node"] for x in next(messages)[1]["items"]] == ["b"]
        graph.apply(describe("c", country="DE"))
        changes = next(messages)[1]["changes"]
    assert [(x["node"], x["old_rank"], x["new_rank"]) for x in changes] == [
        ("c", None, 1),
        ("b", 1, 2),
    ]


@pytest.mark.parametrize(
    "event",
    [
        describe("a", x=[1]),
        describe("a", x={"y": 1}),
        describe("a", x="long" * 2000),
        describe("a", **{f"x{number}": 1 for number in range(99)}),
        describe("a") | {"attributes": "DE"},
        describe("a", x=1) | {"op": "delete_node"},
        {"source": "a", "target": "b", "attributes": {"x": 1}},
    ],
)
def test_bad_attributes_are_refused(graph, event):
    assert_problem(graph.post([describe("z"), event]), 422, field="attributes", position=1)


def test_too_many_attributes_straight_in_the_stream_are_rejected(graph, service):
    many = json.dumps({f"x{number}": 1 for number in range(99)})
    version = service.redis.xadd(
        graph.stream, {"op": "insert_node", "node": "a", "attributes": many}
    )
    [rejection] = graph.read(min_version=version.decode())["recent_rejections"]
    assert "more than 100" in rejection["reason"]
    assert graph.read("/nodes/a")["attributes"] == HOSTILE


@pytest.mark.parametrize("kind", ["graphml", "gexf"])
def test_an_export_has_the_attributes_and_imports_again(api, graph, kind):
    data = graph.get("/edges", format=kind).content
    expected = HOSTILE | {"betweenness": 0, "attribute_betweenness": 7}
    assert getattr(nx, f"read_{kind}")(io.BytesIO(data)).nodes["a"].items() >= expected.items()
    copy = api.graph(f"{graph.name}-copy")
    api.post(f"{copy.path}/import", content=data, params={"wait": True})
    assert copy.read("/nodes/c")["attributes"]["country"] == "FR"


def test_attributes_stay_text_in_a_spreadsheet(graph):
    ranking = graph.get("/rankings/closeness", node="a", attributes=True, format="csv")
    edges = graph.get("/edges", format="csv")
    assert next(csv.DictReader(io.StringIO(ranking.text)))["label"] == "'" + HOSTILE["label"]
    assert next(csv.DictReader(io.StringIO(edges.text)))["source_label"] == "'" + HOSTILE["label"]


def test_personalised_pagerank_is_computed_on_demand(graph):
    expected = nx.pagerank(
        nx.path_graph("abcde"), personalization={"a": 1, "c": 1}, tol=1e-15, max_iter=999
    )
    assert graph.scores("pagerank", personalization=["a", "c"]) == pytest.approx(expected)
    assert graph.scores("pagerank", personalization="a,c") == pytest.approx(expected)
    for measure, node in ("pagerank", "nobody"), ("closeness", "a"):
        answer = graph.get(f"/rankings/{measure}", personalization=node)
        assert_problem(answer, 422, field="personalization")
