import random
import re

import networkx as nx
import numpy as np
import pytest

from engine import DivergenceError, LiveGraph
from tests.support.oracles import assert_scores_equal, networkx_scores, new_model, random_event


@pytest.mark.parametrize("directed", [False, True])
def test_live_classic_measures_match_networkx(directed):
    chance, model, names = (
        random.Random(1),
        new_model(directed),
        [f"n{index}" for index in range(25)],
    )
    graph = LiveGraph(directed=directed, measures=["degree", "pagerank", "katz"])
    assert graph.scores("pagerank") == graph.scores("katz") == graph.scores("degree") == {}
    for _ in range(120):
        graph.apply([random_event(chance, model, names, 1.5)])
        assert_scores_equal(graph.scores("degree"), nx.degree_centrality(model))
        assert_scores_equal(graph.scores("pagerank"), nx.pagerank(model, tol=1e-15, max_iter=1000))
        assert_scores_equal(graph.scores("katz"), nx.katz_centrality_numpy(model))
    assert_scores_equal(graph.scores("pagerank", alpha=0.5), nx.pagerank(model, 0.5, tol=1e-15))
    assert_scores_equal(graph.scores("closeness"), networkx_scores(model, "closeness"))
    assert graph._core.counters.updates == 0, "no live measure needs shortest paths"


@pytest.mark.parametrize(
    "shape",
    [
        nx.complete_graph(13),
        nx.barabasi_albert_graph(400, 6, seed=1),
        nx.gnm_random_graph(300, 4000, seed=1, directed=True),
    ],
    ids=["small", "undirected", "directed"],
)
def test_katz_names_the_largest_alpha_that_converges_and_spares_the_others(shape):
    model = new_model(shape.is_directed(), shape.edges)
    graph = LiveGraph(model.edges, directed=model.is_directed(), measures=["katz", "degree"])
    with pytest.raises(DivergenceError, match="largest alpha") as failure:
        graph.scores("katz")
    alpha = float(re.search(r"is ([\d.]+)\.$", str(failure.value))[1])
    assert 0.98 < alpha * max(np.linalg.eigvals(nx.to_numpy_array(model)).real) < 1
    assert_scores_equal(graph.scores("katz", alpha=alpha), nx.katz_centrality_numpy(model, alpha))
    graph.apply({"op": "delete_node", "node": node} for node in list(model)[4:])
    model.remove_nodes_from(list(model)[4:])
    assert_scores_equal(graph.scores("katz"), nx.katz_centrality_numpy(model))


def test_live_katz_notices_when_an_edge_takes_it_to_its_limit_and_past_it():
    """The largest eigenvalue of a path is below 2, and that of a ring is 2."""
    model = new_model(False, nx.path_graph(30).edges)
    graph = LiveGraph(model.edges, measures=["katz"], parameters={"katz": {"alpha": 0.5}})
    for edge in (0, 29), (5, 20):
        assert_scores_equal(graph.scores("katz"), nx.katz_centrality_numpy(model, 0.5))
        graph.insert_edge(*edge)
        with pytest.raises(DivergenceError, match="largest alpha"):
            graph.scores("katz")
        graph.delete_edge(*edge)


def test_any_alpha_converges_without_cycles():
    graph = LiveGraph([("a", "b"), ("b", "c")], directed=True)
    assert graph.scores("katz", alpha=2) == pytest.approx(
        {"a": 1 / 59**0.5, "b": 3 / 59**0.5, "c": 7 / 59**0.5}
    )


@pytest.mark.long
def test_the_limit_of_a_ring_with_a_chord_is_found_and_can_be_used():
    model = new_model(True, [*nx.cycle_graph(300, nx.DiGraph).edges, (0, 150)])
    graph = LiveGraph(model.edges, directed=True, measures=())
    with pytest.raises(DivergenceError, match=r"is 0\.996\."):
        graph.scores("katz", alpha=1)
    assert_scores_equal(graph.scores("katz", alpha=0.996), nx.katz_centrality_numpy(model, 0.996))
    assert_scores_equal(
        graph.scores("pagerank", alpha=0.999), nx.pagerank(model, 0.999, tol=1e-17, max_iter=10**5)
    )


@pytest.mark.long
def test_steering_katz_passes_over_edits_that_would_diverge():
    graph = LiveGraph(nx.karate_club_graph().edges, parameters={"katz": {"alpha": 0.148}})
    proposal = graph.steer("katz", {"5": "max"})
    assert proposal.after["5"] > proposal.before["5"]
    with pytest.raises(DivergenceError, match="After these events"):
        graph.what_if([{"source": 0, "target": 33}], "katz")
