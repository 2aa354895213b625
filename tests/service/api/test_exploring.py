import networkx as nx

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
