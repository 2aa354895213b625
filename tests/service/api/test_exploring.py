import networkx as nx
import pytest

from tests.support.api import assert_problem
from tests.support.communities import clique, ties


def test_a_search_lists_the_closest_ids_first(api):
    graph = api.create([("Nevada", "adam"), ("ADA", "ada"), ("bob", "ada")])
    assert graph.read("/nodes", search="ada")["nodes"] == ["ada", "ADA", "adam", "Nevada"]
    assert graph.read("/nodes", search="ada", limit=1)["total"] == 4
    assert graph.read("/nodes", search="x")["nodes"] == []


def test_a_ranking_of_named_nodes_has_their_places_in_the_whole(api):
    graph = api.create(["ab", "bc", "cd"])
    ranking = graph.read("/rankings/degree", node=["d", "nobody", "c"])
    assert [(item["node"], item["rank"]) for item in ranking["items"]] == [("c", 1), ("d", 3)]


def label(node, text, **more):
    return {"op": "insert_node", "node": node, "attributes": {"label": text, **more}}


def test_a_search_in_a_ranking_keeps_the_ranks_and_counts_the_matches(api):
    graph = api.create(nx.karate_club_graph().edges)
    graph.apply([label(0, "Mr 3", club="Hi"), label(3, "x", club="Hi"), label(1, "y", club="Hi")])
    assert graph.read("/nodes", search="MR 3")["nodes"] == ["0"]
    for measure in "betweenness", "pagerank", "edge_betweenness":
        whole = graph.read(f"/rankings/{measure}", all=True)["items"]
        ends = [[x.get(end, "") for end in ("node", "source", "target")] for x in whole]
        wanted = [
            x for x, ids in zip(whole, ends, strict=True) if "0" in ids or "3" in "".join(ids)
        ]
        page = graph.read(f"/rankings/{measure}", search="3", limit=5, offset=2)
        assert (page["items"], page["matches"]) == (wanted[2:7], len(wanted))
        assert page["total"] == len(whole)
    narrowed = graph.read("/rankings/betweenness", search="3", where="club:Hi")
    assert [(x["node"], x["rank"]) for x in narrowed["items"]] == [("0", 1), ("3", 3)]
    assert graph.read("/rankings/betweenness", search="3", node=["13", "1"])["matches"] == 1
    assert graph.read("/rankings/betweenness", search="nobody")["matches"] == 0


def test_a_search_in_a_past_ranking_finds_nodes_that_are_gone(api):
    graph = api.create(history={"every_seconds": 10}, clock="event")
    graph.apply([{"source": "ada", "target": "bob", "time": 5}])
    graph.apply([{"op": "delete_node", "node": "ada", "time": 15}])
    assert graph.read("/rankings/closeness", search="AD", at=10)["items"][0]["node"] == "ada"


def test_a_subgraph_can_leave_out_idle_nodes_and_the_leaders(api):
    graph = api.create(["uv", "vw", "wx", "yz"])
    graph.apply([label(node, "idle") for node in "abcdef"])

    def drawn(**query):
        return "".join(sorted(each["node"] for each in graph.read("/subgraph", **query)["nodes"]))

    assert drawn(max_nodes=6) == "abcuvw"
    assert drawn(max_nodes=6, idle=False) == drawn(idle=False) == "uvwxyz"
    assert drawn(idle=False, node="a") == "auvwxyz"
    assert drawn(leaders=False, node="v", include=["y", "nobody"]) == "uvwy"
    assert drawn(leaders=False) == ""


@pytest.mark.parametrize("live", ["betweenness", "edge_betweenness"])
def test_the_edges_of_a_subgraph_have_their_scores(api, live):
    model = nx.relabel_nodes(nx.karate_club_graph(), str)
    graph = api.create(model.edges, measures=[live])
    edges = graph.read("/subgraph", edge_measure="edge_betweenness")["edges"]
    expected = nx.edge_betweenness_centrality(model, normalized=False)
    assert {frozenset((x["source"], x["target"])): x["score"] for x in edges} == pytest.approx(
        {frozenset(ends): score for ends, score in expected.items()}
    )
    assert_problem(graph.get("/subgraph", edge_measure="degree"), 422, field="edge_measure")


def test_an_import_sets_up_a_window_and_a_history_or_nothing(api):
    graph = api.graph("imported-with-a-window")
    query = {"window_seconds": 15, "clock": "event", "history_seconds": 10, "wait": True}

    def send(text, **more):
        return api.post(f"{graph.path}/import", content=text, params=query | more)

    assert_problem(send("source,target\na,b\n"), 422, "a time for every edge")
    assert_problem(send("source,target,time\na,b,2999-01-01\n"), 422, "2999")
    assert graph.get().status_code == 404
    rows = "source,target,time\nc,d,25\na,b,1\nb,c,2\n"
    assert send(rows, expire_nodes=True).status_code == 200
    assert list(graph.scores("betweenness")) == ["c", "d"]
    assert graph.scores("betweenness", at=10) == {"b": 1, "a": 0, "c": 0}
    assert send(rows).status_code == 200
    assert_problem(send(rows, history_seconds=5), 409, field="history")


def test_a_small_graph_is_its_own_subgraph(api):
    graph = api.create(communities={})
    graph.apply([*clique("abcd"), *ties("x", "y"), {"op": "insert_node", "node": "z"}])
    picture = graph.read("/subgraph")
    assert picture["edges"] == graph.read("/edges")["edges"]
    homes = {each["node"]: each["communities"] for each in picture["nodes"]}
    assert homes == dict.fromkeys("abcd", [1]) | {"x": [], "y": [], "z": []}  # noqa: RUF024


def test_the_subgraph_of_a_large_graph_has_the_leaders_and_their_neighbours(api):
    model = nx.relabel_nodes(nx.barabasi_albert_graph(600, 4, seed=1), str)
    graph = api.create(list(model.edges))
    for measure in "betweenness", "pagerank":
        ranked = graph.read(f"/rankings/{measure}", limit=600)["items"]
        centres = {item["node"] for item in ranked[:5] + ranked[-1:]}
        picture = graph.read(
            "/subgraph", measure=measure, node=ranked[-1]["node"], max_nodes=40, max_edges=60
        )
        shown = {each["node"] for each in picture["nodes"]}
        assert len(shown) == 40
        assert centres | set(model[ranked[-1]["node"]]) <= shown
        assert shown <= centres | nx.node_boundary(model, centres)
        assert picture["total_edges"] == model.subgraph(shown).size() > len(picture["edges"]) == 60
        assert all(model.has_edge(edge["source"], edge["target"]) for edge in picture["edges"])
        assert {edge[end] for edge in picture["edges"] for end in ("source", "target")} == shown


def test_the_status_tells_how_long_events_have_waited(lab):
    graph = lab.api(lab.server()).api.create()
    assert graph.read()["lag_seconds"] == 0
    graph.post({"source": "a", "target": "b"})
    first = graph.read()["lag_seconds"]
    graph.post({"source": "b", "target": "c"})
    assert first < graph.read()["lag_seconds"] < 60
