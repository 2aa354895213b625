"""Huge path counts, huge cancellations, and graphs with next to nothing in them."""

import itertools
import tracemalloc

import networkx as nx
import pytest

from engine import LiveGraph
from tests.support.oracles import (
    ALL_MEASURES,
    apply_to_model,
    assert_scores_equal,
    big_integer_betweenness,
    igraph_scores,
    networkx_scores,
    new_model,
)


def test_path_counts_past_64_bits_on_a_grid():
    edges = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(50, 50)).edges)
    graph, model = LiveGraph(edges), new_model(False, edges)
    assert_scores_equal(graph.scores("betweenness"), igraph_scores(model, "betweenness"))
    for event in {"op": "delete", "source": 1275, "target": 1276}, {"source": 0, "target": 51}:
        graph.apply([event])
        apply_to_model(model, event)
    assert graph._core.counters.updates == 2
    assert_scores_equal(graph.scores("betweenness"), igraph_scores(model, "betweenness"))


def diamonds(count):
    """A chain with 2 ** count shortest paths from end to end."""
    return [
        edge
        for index in range(count)
        for side in "ab"
        for edge in ((f"j{index}", f"{side}{index}"), (f"{side}{index}", f"j{index + 1}"))
    ]


def diamond_betweenness(count):
    scores = {}
    for index in range(count + 1):
        ends = (index > 0) + (index < count)
        scores[f"j{index}"] = 3 * index * 3 * (count - index) + ends / 2
    for index in range(count):
        scores[f"a{index}"] = scores[f"b{index}"] = (3 * index + 1) * (3 * (count - index) - 2) / 2
    return scores


@pytest.mark.parametrize("measures", [["betweenness"], ["betweenness", "harmonic"]])
def test_path_counts_past_float64_in_a_chain_of_diamonds(measures):
    """With harmonic live the chain is not cut into blocks, so the counts really are that large."""
    assert diamond_betweenness(3) == networkx_scores(nx.Graph(diamonds(3)), "betweenness")
    graph = LiveGraph(diamonds(1100), measures=measures)
    assert_scores_equal(graph.scores("betweenness"), diamond_betweenness(1100))
    for edge in ("j0", "j1100"), ("j1099", "j1100"), ("a3", "b3"):
        graph.insert_edge(*edge)
        graph.delete_edge(*edge)
        assert_scores_equal(graph.scores("betweenness"), diamond_betweenness(1100))


@pytest.mark.long
def test_updates_mix_tiny_and_astronomical_path_counts():
    """Beside 2 ** 1030 paths through layers of four runs a single path that is just as long."""
    layers = [["start"], *([f"{depth}.{k}" for k in range(4)] for depth in range(515)), ["end"]]
    edges = [(u, v) for near, far in itertools.pairwise(layers) for u in near for v in far]
    lane = ["start", *(f"lane{depth}" for depth in range(515)), "end", "after"]
    edges += itertools.pairwise(lane)
    graph = LiveGraph(edges[:-2] + edges[-1:], directed=True)
    graph.insert_edge(*edges[-2])
    graph.delete_edge("514.0", "end")
    model = new_model(True, edges)
    model.remove_edge("514.0", "end")
    assert graph._core.counters.updates == 2
    assert_scores_equal(graph.scores("betweenness"), big_integer_betweenness(model))


def test_a_score_that_was_once_huge_rejoins_its_tie():
    """The triangle's thirds are no sum of floats, so subtracting millions leaves a residue."""
    edges = [(hub, f"{hub}{leaf}") for hub in "LR" for leaf in range(6000)]
    edges += [(pole, middle) for pole in "pq" for middle in "xyz"]
    graph, model = LiveGraph(edges), nx.complete_bipartite_graph("pq", "xyz")
    for edge in ("L", "p"), ("R", "q"), ("x", "R"):
        graph.insert_edge(*edge)
    for edge in ("R", "q"), ("L", "p"), ("x", "R"):
        graph.delete_edge(*edge)
    assert graph._core.counters.recomputations == 1, "single scores are repaired"
    scores = graph.scores("betweenness")
    assert_scores_equal(
        {node: scores[node] for node in model}, networkx_scores(model, "betweenness")
    )
    assert [(place.node, place.rank) for place in graph.top("betweenness", 7)[4:]] == [
        ("x", 5), ("y", 5), ("z", 5),
    ]  # fmt: skip


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("edges", [[], [("a", "a")], [("a", "b")], [("a", "b"), ("b", "c")]])
def test_tiny_graphs_normalise_like_networkx(directed, edges):
    graph, model = LiveGraph(edges, directed=directed), new_model(directed, edges)
    assert_scores_equal(
        graph.scores("betweenness", normalized=True), nx.betweenness_centrality(model)
    )
    assert_scores_equal(graph.scores("closeness", normalized=True), nx.closeness_centrality(model))
    for measure in ALL_MEASURES:
        assert_scores_equal(graph.scores(measure), networkx_scores(model, measure))
        assert len(graph.top(measure, normalized=True)) == len(model)


def test_memory_grows_linearly():
    def peak(size):
        edges = list(nx.barabasi_albert_graph(size, 2, seed=1).edges)
        tracemalloc.start()
        LiveGraph(edges, threads=1).insert_edge(size - 1, size - 2)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    peak(100)
    assert peak(8000) < 10 * peak(1000)


@pytest.mark.parametrize("directed", [False, True])
def test_a_hub_goes_in_one_pass_and_the_rest_stays_exact(directed, monkeypatch):
    model = nx.path_graph(20, nx.DiGraph if directed else nx.Graph)
    model.add_edges_from((99, leaf) for leaf in [*range(20), *range(100, 1100)])
    model = nx.relabel_nodes(model, str)
    graph = LiveGraph(model.edges, measures=())
    with monkeypatch.context() as patch:
        patch.delattr("engine.graph.graph.unlink_edges")
        graph.delete_node(99)
    graph.apply([{"op": "delete", "source": 4, "target": 5}, {"source": 4, "target": 100}])
    model.remove_node("99")
    model.remove_edge("4", "5")
    model.add_edge("4", "100")
    assert graph.edge_count == model.number_of_edges()
    assert_scores_equal(graph.scores("betweenness"), networkx_scores(model, "betweenness"))
