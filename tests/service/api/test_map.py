"""The route that gives a whole graph in place."""

import networkx as nx
import pytest

from tests.support.api import assert_problem


def place(node, x, y):
    return {"op": "insert_node", "node": node, "attributes": {"x": x, "y": y}}


def column(found, name):
    ends = ([found["nodes"][x] for x in found[end]] for end in ("sources", "targets"))
    return dict(zip(zip(*ends, strict=True), found[name], strict=True))


def test_the_map_has_the_places_lengths_and_scores_of_a_graph_that_lost_a_node(api):
    model = nx.relabel_nodes(nx.gnm_random_graph(12, 40, seed=3, directed=True), str)
    for number, edge in enumerate(model.edges):
        model.edges[edge].update(length=1 + number % 7, weight=1 + number % 2)
    graph = api.create(directed=True, distance="length", measures=["edge_betweenness"])
    graph.apply([place(node, int(node), int(node) / 2) for node in model])
    graph.apply([{"source": u, "target": v, **data} for u, v, data in model.edges(data=True)])
    graph.apply([{"op": "delete_node", "node": "0"}, place("1", "east", 0), place("2", True, 0)])
    graph.apply(place("3", 3, None))
    model.remove_node("0")
    placed = model.subgraph(model.nodes - {"1", "2", "3"})
    scores = nx.edge_betweenness_centrality(model, normalized=False, weight="length")
    scores = {edge: scores[edge] for edge in placed.edges}

    found = graph.read("/map")
    assert set(zip(found["nodes"], found["x"], found["y"], strict=True)) == {
        (node, int(node), int(node) / 2) for node in placed
    }
    assert column(found, "scores") == pytest.approx(scores)
    assert column(found, "lengths") == nx.get_edge_attributes(placed, "length")
    assert column(found, "weights") == nx.get_edge_attributes(placed, "weight")

    busiest = graph.read("/map", max_edges=3)
    kept = column(busiest, "scores")
    assert kept == pytest.approx({edge: scores[edge] for edge in kept})
    assert sorted(kept.values()) == pytest.approx(sorted(scores.values())[-3:])
    assert set(busiest["nodes"]) == {node for edge in kept for node in edge}

    counts = graph.read("/map", max_edges=0)
    assert counts["nodes"] == counts["sources"] == []
    assert (counts["total_nodes"], counts["placed_nodes"]) == (11, 8)
    assert (counts["total_edges"], counts["placed_edges"]) == (model.size(), placed.size())


def test_the_map_has_no_scores_unless_they_are_live(api):
    graph = api.create()
    assert graph.read("/map")["nodes"] == []
    graph.apply([place("a", 0, 0), place("b", 1, 1), {"source": "a", "target": "b"}])
    found = graph.read("/map")
    assert len(found["sources"]) == 1
    assert found["scores"] is found["lengths"] is found["weights"] is None
    assert_problem(graph.get("/map", max_edges=-1), 422, "max_edges")
