"""Graphs of networkx and igraph, and the matrices of scipy."""

import random
import re

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.sparse

from centralive import EngineError, InputWarning, LiveGraph
from tests.support.oracles import assert_scores_equal, networkx_scores


def streets(kind):
    chance, model = random.Random(1), kind()
    for u, v in nx.grid_2d_graph(4, 4).edges:
        for _ in range(1 + model.is_multigraph()):
            model.add_edge(*chance.sample([u, v], 2), length=chance.randint(1, 4))
    model.add_node("depot", x=1.5, open=True, name="Depot", lanes=np.int64(2))
    return model


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_graph_comes_back_as_it_was_with_the_scores_of_networkx(kind):
    model = streets(kind)
    for position, (*_, data) in enumerate(model.edges(data=True)):
        data["weight"] = 1 + position / 4
    graph = LiveGraph.from_networkx(model, length="length")
    assert type(graph.to_networkx()) is kind
    assert nx.utils.graphs_equal(graph.to_networkx(), model)
    assert graph.nodes() == list(model)
    scored = graph.to_networkx(["betweenness", "edge_betweenness"], normalized=True)
    of_nodes = nx.betweenness_centrality(model, weight="length")
    of_edges = nx.edge_betweenness_centrality(model, weight="length")
    assert nx.get_node_attributes(scored, "betweenness") == pytest.approx(of_nodes)
    assert nx.get_edge_attributes(scored, "edge_betweenness") == pytest.approx(of_edges)
    assert graph.scores("edge_betweenness", normalized=True) == pytest.approx(of_edges)
    assert graph.scores("pagerank") == pytest.approx(nx.pagerank(model, tol=1e-13, max_iter=999))


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_of_parallel_streets_the_shortest_counts_and_all_losses_are_noted(kind):
    model = streets(kind)
    model.add_edge("depot", "depot", length=1, name="Loop")
    model.nodes[0, 0].update(shape=[1, 2], depth=float("nan"), owner=None, x=0)
    with pytest.warns(InputWarning) as notes:
        graph = LiveGraph.from_networkx(model, length="length")
    words = "attributes were not read: 'name'", "'shape', 'depth'. A", "1 self-loops", "shortest"
    assert all(each in str(note.message) for each, note in zip(words, notes, strict=True))
    assert graph.attributes((0, 0)) == {"x": 0}
    assert graph.scores("closeness") == pytest.approx(
        nx.closeness_centrality(model, distance="length")
    )


def test_the_weights_of_parallel_edges_can_add_up():
    model = nx.MultiGraph([(1, 2, {"weight": 2}), (2, 1, {"weight": 3}), (2, 3, {"weight": 1})])
    expected = nx.pagerank(model, tol=1e-13, max_iter=999)
    assert LiveGraph(model, repeats="sum").scores("pagerank") == pytest.approx(expected)


def test_the_direction_can_be_overridden():
    model = streets(nx.Graph)
    arcs = LiveGraph.from_networkx(model, length="length", directed=True)
    assert nx.utils.graphs_equal(arcs.to_networkx(), model.to_directed())
    with pytest.warns(InputWarning, match="24 edges join the same nodes.*undirected"):
        edges = LiveGraph.from_networkx(model.to_directed(), length="length", directed=False)
    assert nx.utils.graphs_equal(edges.to_networkx(), model)


def test_edges_with_times_pass_through_the_window():
    model = nx.Graph([(1, 2, {"at": "2024-01-02"}), (2, 3, {"at": "2024-01-01"})])
    graph = LiveGraph.from_networkx(model, time="at", window_seconds=60)
    assert (graph.nodes(), graph.edges()) == ([1, 2, 3], [(1, 2, 1)])


@pytest.mark.parametrize("directed", [False, True])
def test_an_igraph_graph_has_the_scores_of_igraph(directed):
    peer = igraph.Graph(35, list(nx.karate_club_graph().edges), directed=directed)
    peer.es["km"] = [1 + edge % 3 for edge in range(peer.ecount())]
    peer.vs["club"] = ["a", None] * 17 + ["b"]
    graph = LiveGraph.from_igraph(peer, length="km")
    assert_scores_equal(
        graph.scores("betweenness"), dict(enumerate(peer.betweenness(weights="km")))
    )
    assert [graph.attributes(x) for x in (33, 34)] == [{}, {"club": "b"}]
    del peer.es["km"]
    peer.vs["name"] = names = [("v", x) for x in range(35)]
    assert_scores_equal(
        LiveGraph(peer).scores("betweenness"), dict(zip(names, peer.betweenness(), strict=True))
    )
    peer.vs["name"] = ["same"] * 35
    assert LiveGraph.from_igraph(peer, ids=None).attributes(1) == {"name": "same"}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("form", ["csr_array", "csc_matrix", "coo_array", "lil_array", "dok_array"])
def test_a_matrix_is_directed_unless_it_is_symmetric(kind, form):
    model = nx.convert_node_labels_to_integers(streets(kind))
    matrix = getattr(scipy.sparse, form)(nx.to_scipy_sparse_array(model, weight="length"))
    expected = nx.from_scipy_sparse_array(matrix, create_using=kind)
    for graph in LiveGraph(matrix), LiveGraph(matrix, repeats="sum"):
        assert graph.directed == model.is_directed()
        assert nx.utils.graphs_equal(graph.to_networkx(), expected)
    assert_scores_equal(graph.scores("betweenness"), networkx_scores(model, "betweenness"))
    roads = LiveGraph.from_scipy(matrix.toarray(), distance="length", labels=streets(kind))
    by_length = nx.betweenness_centrality(streets(kind), weight="length", normalized=False)
    assert_scores_equal(roads.scores("betweenness"), by_length)


def test_the_entries_of_a_matrix_mean_what_they_mean_in_scipy():
    matrix = scipy.sparse.coo_array(([1, 2, 0, 4], ([0, 0, 1, 2], [1, 1, 2, 0])), shape=(3, 3))
    with pytest.warns(InputWarning, match="1 entries are stored but 0"):
        assert LiveGraph(matrix, directed=False).edges() == [(0, 1, 3), (0, 2, 4)]
    with pytest.warns(InputWarning, match="the length 0"):
        roads = LiveGraph(matrix, distance="length")
    assert roads.lengths() == {(0, 1): 3, (1, 2): 0, (2, 0): 4}
    assert matrix.nnz == 4
    signed = np.array([[0, -1], [2, 0]])
    assert LiveGraph.from_scipy(signed, weights=False).edges() == [(0, 1, 1)]
    assert LiveGraph.from_scipy(signed != 0, directed=True).edges() == [(0, 1, 1), (1, 0, 1)]
    assert LiveGraph(scipy.sparse.csr_array((2, 2))).nodes() == [0, 1]


def named(*names):
    return igraph.Graph(len(names), vertex_attrs={"name": list(names)})


@pytest.mark.parametrize(
    ("read", "given", "options", "words"),
    [
        ("networkx", nx.path_graph(2), {"length": "km"}, "No edge has the attribute 'km'"),
        ("networkx", nx.path_graph(2), {"weight": "weight"}, "No edge has the attribute 'weight'"),
        (
            "networkx",
            nx.Graph([(1, 2, {"km": 1}), (2, (3,))]),
            {"length": "km"},
            "from 2 to (3,): length is missing",
        ),
        ("networkx", nx.Graph([(1, 2, {"km": "9"})]), {"length": "km"}, "from 1 to 2: km is '9'"),
        ("networkx", nx.Graph([(1, 2, {"weight": -1})]), {}, "weight is -1. Use a finite number"),
        ("networkx", nx.Graph([(1, 2, {"weight": np.nan})]), {}, "weight is nan"),
        ("networkx", nx.Graph([(1, np.nan)]), {}, "node is nan"),
        ("networkx", [(1, 2)], {}, "Pass a networkx graph"),
        ("igraph", nx.path_graph(2), {}, "Pass an igraph graph"),
        ("igraph", named("a", "a"), {}, "'a' stands for more than one node"),
        ("igraph", named("a", None), {}, "node is None"),
        ("igraph", named("a"), {"ids": "label"}, "no such attribute. They have 'name'"),
        ("scipy", np.ones((2, 3)), {}, "is square"),
        ("scipy", np.eye(2) * 1j, {}, "real numbers"),
        ("scipy", [[0]], {}, "is a list"),
        ("scipy", np.eye(2), {"labels": "abc"}, "labels has 3 items"),
        ("scipy", np.eye(2), {"labels": "aa"}, "Make the labels unique"),
        ("scipy", np.array([[0, -1], [0, 0]]), {}, "from 0 to 1: the entry is -1.0"),
        ("scipy", np.array([[0, np.nan], [0, 0]]), {}, "the entry is nan"),
        ("scipy", np.array([[0, 1], [2, 0]]), {"directed": False}, "other direction is 2"),
    ],
)
def test_bad_input_is_refused_with_its_cause(read, given, options, words):
    with pytest.raises(EngineError, match=re.escape(words)):
        getattr(LiveGraph, f"from_{read}")(given, **options)


def test_a_masked_entry_is_no_edge():
    matrix = np.ma.masked_equal([[0, 2, 99], [2, 0, 99], [99, 99, 0]], 99)
    assert LiveGraph.from_scipy(matrix).edges() == [(0, 1, 2.0)]


@pytest.mark.parametrize(("edges", "node"), [([(1, 2)], "7"), (nx.path_graph(2), 7)])
def test_a_dict_of_nodes_gives_their_attributes(edges, node):
    graph = LiveGraph(edges, nodes={7: {"country": "DE"}})
    assert graph.attributes(node) == {"country": "DE"}
