import csv
import random
from itertools import combinations, product

import networkx as nx
import pytest

from engine import InvalidParameterError, LiveGraph, UnknownNodeError
from engine.analyses.effort import Effort
from engine.analyses.groups import in_hops
from tests.engine.test_extremes import diamonds
from tests.support.sizes import cases


def all_paths(graph):
    pairs = [(s, t) for s, t in product(graph, repeat=2) if nx.has_path(graph, s, t)]
    return {pair: [set(path) for path in nx.all_shortest_paths(graph, *pair)] for pair in pairs}


def enumerated(graph, paths, group):
    """`score` and `score_with_endpoints`, by their definitions."""
    shares = {
        pair: sum(not path.isdisjoint(group) for path in ways) / len(ways)
        for pair, ways in paths.items()
    }
    between = sum(share for pair, share in shares.items() if set(pair).isdisjoint(group))
    return between / (1 if graph.is_directed() else 2), sum(shares.values())


def live(graph):
    return LiveGraph(graph.edges, nodes=graph, directed=graph.is_directed(), measures=())


def check_against_enumeration(model, chance, sizes):
    graph, paths = live(model), all_paths(model)
    group = chance.sample(list(model), chance.randint(1, len(model)))
    found = graph.group_betweenness(group)
    expected = pytest.approx(enumerated(model, paths, group), rel=1e-9, abs=0)
    assert (found.score, found.score_with_endpoints) == expected
    for size in sizes:
        best = graph.best_group(size)
        most = max(enumerated(model, paths, group)[1] for group in combinations(model, size))
        assert (best.optimal, len(set(best.nodes))) == (True, size)
        assert best.score_with_endpoints == best.upper_bound == pytest.approx(most, rel=1e-9)
        own = enumerated(model, paths, list(map(int, best.nodes)))
        assert (best.score, best.score_with_endpoints) == pytest.approx(own, rel=1e-9)


@pytest.mark.long
def test_all_connected_graphs_of_up_to_7_nodes_match_enumeration():
    chance, atlas = random.Random(1), [g for g in nx.graph_atlas_g()[1:] if nx.is_connected(g)]
    assert len(atlas) == 996
    for model in atlas:
        check_against_enumeration(model, chance, range(1, min(len(model), 4) + 1))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("alone", [False, True])
@cases("graphs", quick=[10], long=[40])
@pytest.mark.long
def test_directed_and_disconnected_graphs_match_enumeration(directed, alone, graphs, monkeypatch):
    if alone:
        monkeypatch.setattr(in_hops, "cover_in_lanes", lambda *_: 0)
    chance = random.Random(2)
    for _ in range(graphs):
        model = nx.gnm_random_graph(9, chance.randint(0, 20), seed=chance, directed=directed)
        check_against_enumeration(model, chance, [chance.randint(1, 9)])
    check_against_enumeration(nx.gnm_random_graph(90, 130, seed=1, directed=directed), chance, [1])


def test_a_group_that_no_path_passes_scores_exactly_0():
    edges = ["01", "02", "03", "04", "13", "23", "24", "34", "45"]
    assert LiveGraph(map(tuple, edges)).group_betweenness([0, 1, 2]).score == 0


def test_the_best_pair_is_not_the_two_best_nodes():
    graph = LiveGraph(nx.utils.pairwise("ABCDEF"))
    graph.insert_node("gone")
    graph.delete_node("gone")
    assert graph.group_betweenness(["C", "D"]).score_with_endpoints == 28
    assert graph.group_betweenness(["B", "E"]).score_with_endpoints == 30
    assert graph.best_group(2).score_with_endpoints == 30


def test_a_group_of_one_has_its_betweenness_past_float64():
    graph = LiveGraph(diamonds(1100))
    assert graph.group_betweenness("a500").score == pytest.approx(
        graph.scores("betweenness")["a500"], rel=1e-9
    )


def test_whenever_time_runs_out_the_bound_is_true(monkeypatch):
    graph = live(nx.connected_watts_strogatz_graph(30, 4, 0.1, seed=1))
    most, proofs = graph.best_group(4).score_with_endpoints, set()
    for steps in [*range(12), 30, 100, 10**6]:
        left = iter(range(steps, -(10**7), -1))
        monkeypatch.setattr(Effort, "allows_another", lambda *_, left=left, **__: next(left) > 0)
        best = graph.best_group(4)
        assert best.score_with_endpoints == pytest.approx(
            graph.group_betweenness(best.nodes).score_with_endpoints
        )
        assert best.score_with_endpoints <= most + 1e-9 <= best.upper_bound + 2e-9
        assert len(set(best.nodes)) == 4
        proofs.add(best.optimal)
    assert proofs == {False, True}


def test_bad_groups_and_sizes_are_named():
    graph = LiveGraph([("a", "b")])
    with pytest.raises(UnknownNodeError, match="no node 'c'"):
        graph.group_betweenness(["a", "c"])
    with pytest.raises(InvalidParameterError, match="empty"):
        graph.group_betweenness([])
    with pytest.raises(InvalidParameterError, match="size is 3, and the graph has 2 nodes"):
        graph.best_group(3)


def test_the_published_groups_of_a_storm_of_swords(datasets):
    with (datasets / "stormofswords.csv").open(newline="") as file:
        graph = LiveGraph(row[:2] for row in list(csv.reader(file))[1:])
    for group, *scores in (["Jon"], 2772.507, 1279.7534), (["Jon", "Robert"], 4574.917, 2075.4583):
        found = graph.group_betweenness(group)
        assert [found.score_with_endpoints, found.score] == pytest.approx(scores, abs=1e-3)
    members = ["Jon", "Tyrion", "Robert", "Jaime", "Robb", "Sansa"]
    published = [
        (5026.504, 2301.2521), (6569.433, 2968.2167), (7577.540, 3368.7698),
        (8338.315, 3646.6575), (8931.552, 3841.7760),
    ]  # fmt: skip
    for size, scores in enumerate(published, 2):
        best = graph.best_group(size, time_limit_seconds=None)
        assert (best.optimal, set(best.nodes)) == (True, set(members[:size]))
        assert (best.score_with_endpoints, best.score) == pytest.approx(scores, abs=1e-3)
