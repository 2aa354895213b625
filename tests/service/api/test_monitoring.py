import random

import networkx as nx
import pytest

from tests.support.api import assert_problem
from tests.support.payments import Ledger, history_of, in_batches, payments, ranks_of
from tests.support.processes import eventually

NAMES = [f"n{number}" for number in range(12)]
JUMP = {"measure": "betweenness", "factor": 3, "min_change": 5, "within_seconds": 100}


def star(hub, leaves, time):
    return [{"source": hub, "target": f"{hub}{leaf}", "time": time} for leaf in range(leaves)]


def add_rule(graph, headers=None, **fields):
    return graph.api.post(f"{graph.path}/rules", json=fields, headers=headers)


@pytest.fixture
def graph(api):
    """The hub a has the betweenness 6 at the times 0 and 100, and 28 at 200."""
    graph = api.create(history={"every_seconds": 100})
    graph.apply(star("a", 4, 0) + star("a", 8, 150) + star("b", 2, 250))
    return graph


def test_the_history_holds_the_scores_of_each_time(api):
    chance = random.Random(1)
    events = list(payments(chance, 200, NAMES))
    score = lambda model: nx.betweenness_centrality(model, normalized=False)  # noqa: E731
    points = history_of(events, 10, ledger := Ledger(45, expire_nodes=True), score)
    settings = {"window_seconds": 45, "expire_nodes": True, "repeats": "sum", "directed": True}
    graph = api.create(history={"every_seconds": 10}, **settings)
    for batch in in_batches(chance, events):
        graph.apply(batch)

    graph.assert_equals(ledger.graph())
    assert graph.read("/attributes")["attributes"] == {x: y for x, y in ledger.nodes.items() if y}
    assert graph.read()["history"]["points"] == len(points)
    for node, series in graph.read("/history", node=NAMES)["series"].items():
        assert series == [
            {"time": time, "score": pytest.approx(at[node]), "rank": ranks_of(at)[node]}
            for time, at in points.items()
            if node in at
        ]


def test_a_ranking_a_series_and_the_movers_of_the_past(graph):
    ranking = graph.read("/rankings/betweenness", at="1970-01-01T00:03:00", limit=1)
    assert (ranking["time"], ranking["total"], ranking["items"][0]["score"]) == (100, 5, 6)
    assert graph.scores("betweenness", at=200, normalized=True)["a"] == 1
    series = graph.read("/history", node=["a", "typo"], since=50, until=100)
    assert series["series"] == {"a": [{"time": 100, "score": 6, "rank": 1}], "typo": []}
    assert "no node 'typo'" in series["note"]

    movers = graph.read("/movers", since=120)
    assert (movers["since"], movers["until"], movers["falls"]) == (100, None, [])
    assert [(x["node"], x["change"], x["old_rank"]) for x in movers["rises"]] == [
        ("a", 22, 1),
        ("b", 1, None),
    ]
    assert (
        graph.read("/movers", measure="closeness", since=0, until=200)["falls"][0]["node"] == "a0"
    )
    assert graph.read()["event_time"] == 250


@pytest.mark.parametrize(
    ("path", "query", "status", "field"),
    [
        ("/history", {}, 422, "node"),
        ("/history", {"node": "a", "since": "soon"}, 422, "since"),
        ("/history", {"node": "a", "until": 1.7e15}, 422, "until"),
        ("/history", {"node": "a", "since": 9, "until": 1}, 422, "since"),
        ("/history", {"node": "a", "measure": "pagerank"}, 409, "measure"),
        ("/history", {"node": "a", "measure": "edge_betweenness"}, 422, "measure"),
        ("/alerts", {"since": 1}, 422, "since"),
        ("/movers", {"until": 1}, 422, "since"),
        ("/rankings/betweenness", {"at": -5}, 404, "at"),
        ("/rankings/betweenness", {"at": "nan"}, 422, "at"),
        ("/rankings/pagerank", {"at": 5, "alpha": 0.5}, 422, "at"),
    ],
)
def test_a_bad_question_about_the_past_names_its_field(graph, path, query, status, field):
    assert_problem(graph.get(path, **query), status, field=field)


def test_a_history_that_is_turned_off_is_deleted(graph, service):
    graph.api.patch(graph.path, json={"history": None})
    assert_problem(graph.get("/history", node="a"), 409, "PATCH", field="history")
    assert service.redis.hkeys(graph.stream.replace("events", "history")) == [b"position"]
    graph.api.patch(graph.path, json={"history": {"every_seconds": 1}})
    graph.apply(star("c", 2, 5) + star("c", 3, 7))
    assert [x["time"] for x in graph.read("/history", node="c")["series"]["c"]] == [5, 6]


def test_an_idle_graph_records_points_by_the_clock(api):
    graph = api.create([("a", "b"), ("b", "c")], history={"every_seconds": 0.2})
    eventually(lambda: len(graph.read("/history", node="b")["series"]["b"]) >= 2)
    api.delete(graph.path)


def test_the_life_of_a_rule_and_its_alerts(graph):
    created = add_rule(graph, {"idempotency-key": "k"}, **JUMP)
    rule = created.json()
    assert created.status_code == 201
    assert add_rule(graph, {"idempotency-key": "k"}, **JUMP).json() == rule
    assert [each["id"] for each in graph.read("/rules")["rules"]] == [rule["id"]]
    assert graph.read("/alerts", min_version=rule["version"])["items"] == [
        {
            "id": 1,
            "rule": rule["id"],
            "node": "a",
            "time": 250,
            "version": rule["version"],
            "score": 28,
            "baseline": 6,
        }
    ]

    with graph.subscribe("/alerts/changes") as messages:
        graph.apply(star("a", 9, 260) + star("c", 5, 260) + star("d", 4, 260))
        assert [(x, y["node"]) for x, y in (next(messages), next(messages))] == [
            ("alert", "c"),
            ("alert", "d"),
        ]
    with graph.api.stream(
        "GET", f"{graph.path}/alerts/changes", headers={"last-event-id": "2"}
    ) as stream:
        assert next(x for x in stream.iter_lines() if x.startswith("id:")) == "id: 3"
    page = graph.read("/alerts", after=1, limit=1)
    assert (page["total"], [each["id"] for each in page["items"]]) == (2, [2])

    for patch in {"history": None}, {"measures": ["closeness"]}:
        assert_problem(graph.api.patch(graph.path, json=patch), 409, rule["id"], field=min(patch))
    assert graph.api.delete(created.headers["location"]).status_code == 204
    assert_problem(graph.api.delete(created.headers["location"]), 404)
    graph.apply(star("e", 9, 270))
    assert graph.read("/alerts")["total"] == 3


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"measure": "pagerank"}, "measure"),
        ({"measure": "fame"}, "measure"),
        ({"factor": 0}, "factor"),
        ({"factor": "3"}, "factor"),
        ({"min_change": -1}, "min_change"),
        ({"within_seconds": None}, "within_seconds"),
        ({"above": 5}, "factor"),
        ({"where": ["DE"]}, "where"),
        ({"where": 5}, "where"),
        ({"where": {"country": []}}, "where"),
        ({"where": {"risk": {"gt": 3}}}, "where"),
        ({"within_seconds": 1e308}, "within_seconds"),
        ({"nodes": []}, "nodes"),
        ({"threshold": 1}, "threshold"),
    ],
)
def test_a_bad_rule_names_its_field(graph, fields, field):
    assert_problem(add_rule(graph, **JUMP | fields), 422, field=field)


def load(graph, text, **query):
    answer = graph.api.post(f"{graph.path}/import", content=text, params={"wait": True, **query})
    return answer.json()


def test_a_file_is_put_in_order_and_renews_the_attributes_of_nodes_that_expire(api):
    settings = {"window_seconds": 200, "expire_nodes": True, "history": {"every_seconds": 100}}
    graph = api.create(directed=True, clock="event", **settings)
    add_rule(graph, measure="betweenness", above=0, where="country:DE")
    rows = "source,target,time\nx,y,801\na,y,600\nx,a,600\nc,d,501\na,b,1\n"
    notes = load(graph, f"{rows}id,country\na,DE\n", nodes_from=len(rows))["file"]["notes"]

    assert "The rows were put in order of time, for the history." in notes
    series = graph.read("/history", node="a")["series"]["a"]
    assert [(x["time"], x["score"]) for x in series] == [(100, 0), (200, 0), (600, 1), (700, 1)]
    assert [(x["node"], x["time"]) for x in graph.read("/alerts")["items"]] == [("a", 600)]


def test_what_would_move_a_past_history_to_the_present_is_told(graph):
    assert "clock to event" in load(graph, "a,b\n")["detail"]
    assert "history" in graph.post({"op": "insert_node", "node": "a"}).json()["warning"]
    graph.api.delete(graph.path)


def test_a_new_cutoff_is_no_jump(api):
    graph = api.create(cutoff=2, clock="event", history={"every_seconds": 10})
    graph.apply([{"source": x, "target": x + 1, "time": 30 * (x == 6)} for x in range(7)])
    add_rule(graph, measure="betweenness", factor=3, min_change=2, within_seconds=10)
    api.patch(graph.path, json={"cutoff": None})
    assert graph.read("/alerts")["total"] == 0
    assert "cutoff" in graph.read("/movers")["note"]


def test_an_edge_that_a_format_lists_from_both_ends_is_summed_once(api):
    graph = api.create(repeats="sum")
    load(graph, "a b\nb a c\nc b\n", format="adjlist")
    assert [edge["weight"] for edge in graph.read("/edges")["edges"]] == [1, 1]


def test_settings_that_need_each_other(api):
    assert_problem(add_rule(api.create(), **JUMP), 422, "history", field="within_seconds")
    for settings in {"expire_nodes": True}, {"history": {"every_seconds": 9, "keep_seconds": 1}}:
        assert_problem(api.put("/v1/graphs/refused", json=settings), 422, field=min(settings))


def test_sums_and_expiring_nodes_can_be_turned_on_later(api):
    graph = api.create(window_seconds=100, clock="event")
    pay = {"source": "a", "target": "b", "weight": 5}
    graph.apply([{"op": "insert_node", "node": "lone", "time": 0}, pay | {"time": 10}])
    api.patch(graph.path, json={"repeats": "sum", "expire_nodes": True})
    graph.apply(pay | {"weight": 2, "time": 50})
    assert (graph.read("/edges")["edges"][0]["weight"], graph.read()["nodes"]) == (7, 3)

    def what_if(event):
        request = {"kind": "what_if", "events": [event]}
        return api.post(f"{graph.path}/analyses", json=request, params={"wait": True}).json()

    gone = what_if({"op": "delete", "source": "a", "target": "b"})["result"]["changes"]
    assert {each["node"] for each in gone if each["new_rank"] is None} == {"a", "b"}
    assert "parts of weights" in what_if(pay | {"time": 120})["error"]
    graph.apply({"op": "delete", "source": "x", "target": "y", "time": 110})
    assert (graph.read("/edges")["edges"][0]["weight"], graph.read()["nodes"]) == (2, 2)
