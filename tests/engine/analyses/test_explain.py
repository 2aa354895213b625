import random
from dataclasses import asdict
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from engine import InvalidParameterError, LiveGraph, UnknownNodeError
from engine.analyses.explain import explain
from engine.errors import DivergenceError
from tests.engine.test_extremes import diamond_betweenness, diamonds
from tests.support.sizes import cases

METRICS = [
    {},
    {"cutoff": 3},
    {"distance": "length"},
    {"distance": "length", "cutoff": 5},
    {"distance": "inverse_weight"},
]


def close_to(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


def by_node(shares):
    return {share.node: share.score for share in shares}


def with_lengths(model, chance, settings):
    """The same graph with text ids, and its rows for a `LiveGraph`."""
    model, rows = nx.relabel_nodes(model, str), []
    for u, v, data in model.edges(data=True):
        third = chance.randint(1, 3)
        lengths = {None: 1, "length": third, "inverse_weight": 6 // third}
        data["length"] = lengths[settings.get("distance")]
        rows.append((u, v, third))
    return model, rows


def all_pairs(model, cutoff):
    """The distance and the number of shortest paths for each pair, in the order of the nodes."""
    number = {node: index for index, node in enumerate(model)}
    distance, count = np.full((len(model), len(model)), np.inf), np.eye(len(model))
    for source, row in number.items():
        before, found = nx.dijkstra_predecessor_and_distance(model, source, cutoff, "length")
        for node in sorted(found, key=found.get):
            distance[row, number[node]] = found[node]
            count[row, number[node]] += sum(count[row, number[x]] for x in before[node])
    return distance, count


def by_definition(model, distance, count, node):
    """The share of each pair that a node has, and the paths that each neighbour has of those."""
    nodes = list(model)
    v, neighbours = nodes.index(node), np.zeros(len(nodes))
    is_on = (distance[:, [v]] + distance[v] == distance) & (count > 0)
    is_on[v] = is_on[:, v] = False
    each = is_on / np.maximum(count, 1) / (1 if model.is_directed() else 2)
    for x, other in enumerate(nodes):
        if model.has_edge(other, node):
            comes = distance[:, x] + model[other][node]["length"] == distance[:, v]
            neighbours[x] += (comes * count[:, x]) @ each @ count[v]
        if model.has_edge(node, other):
            leaves = model[node][other]["length"] + distance[x] == distance[v]
            neighbours[x] += count[:, v] @ each @ (leaves * count[x])
    return each * np.outer(count[:, v], count[v]), neighbours


def check(graph, model, nodes, cutoff):
    (distance, count), ids = all_pairs(model, cutoff), list(model)
    scores = graph.scores("betweenness")
    for node in nodes:
        found = explain(graph._core, node, None)
        pairs, neighbours = by_definition(model, distance, count, node)
        assert found.score == close_to(pairs.sum()) == scores[node]
        for ours, shares in (
            (found.sources, pairs.sum(axis=1)),
            (found.targets, pairs.sum(axis=0)),
            (found.neighbours, neighbours),
        ):
            theirs = {x: share for x, share in zip(ids, shares, strict=True) if share}
            assert by_node(ours) == close_to(theirs)
            assert [x.node for x in ours] == sorted(theirs, key=lambda x: (-round(theirs[x], 9), x))
        for path in found.paths:
            assert node in path[1:-1]
            shortest = distance[ids.index(path[0]), ids.index(path[-1])]
            assert nx.path_weight(model, path, "length") == shortest
        kind, ways = (tuple, 1) if model.is_directed() else (frozenset, 2)
        shown = {kind((path[0], path[-1])) for path in found.paths}
        assert len(shown) == len(found.paths) == min(np.count_nonzero(pairs) // ways, 5)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("settings", METRICS, ids=str)
@cases("graphs", quick=[12], long=[150])
def test_small_graphs_with_deleted_nodes_match_the_definition(directed, settings, graphs):
    for seed in range(graphs):
        chance = random.Random(seed)
        size = chance.randint(4, 24)
        edges = round(size * chance.choice([0.8, 1.3, 2, 5]))
        model = nx.gnm_random_graph(size, edges, seed, directed)
        model, rows = with_lengths(model, chance, settings)
        graph = LiveGraph(rows, nodes=model, directed=directed, measures=(), **settings)
        for node in chance.sample(list(model), 2):
            graph.delete_node(node)
            model.remove_node(node)
        check(graph, model, model, settings.get("cutoff"))


def hub_with_twins(seed):
    model = nx.barabasi_albert_graph(170, 2, seed)
    model.add_edges_from((0, node) for node in range(90, 170))
    model.add_edges_from((node, node % 7 + end) for node in range(170, 230) for end in (20, 40))
    model.add_edges_from(
        (node, node - 230 if node < 240 else node - 10) for node in range(230, 250)
    )
    return model


def streets(seed):
    model = nx.convert_node_labels_to_integers(nx.grid_2d_graph(15, 15))
    model.remove_edges_from(random.Random(seed).sample(list(model.edges), 130))
    return model


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("settings", METRICS[:4], ids=str)
@pytest.mark.parametrize("shape", [hub_with_twins, streets])
@cases("seed", quick=[0], long=[1, 2, 3])
@pytest.mark.long
def test_graphs_that_take_many_rounds_match_the_definition(directed, settings, shape, seed):
    chance, model = random.Random(seed), shape(seed)
    if directed:
        model = model.to_directed()
        model.remove_edges_from(chance.sample(list(model.edges), len(model.edges) // 5))
    model, rows = with_lengths(model, chance, settings)
    graph = LiveGraph(rows, nodes=model, directed=directed, threads=1 + seed % 2, **settings)
    leaders = [place.node for place in graph.top("betweenness", 5)]
    check(graph, model, leaders + chance.sample(list(model), 20), settings.get("cutoff"))


@pytest.mark.parametrize("settings", [{}, {"cutoff": 10_000}], ids=str)
def test_path_counts_beyond_a_float_keep_the_shares_exact(settings):
    graph, expected = LiveGraph(diamonds(1100), measures=(), **settings), diamond_betweenness(1100)
    for node in ("j550", "a1090"):
        found = explain(graph._core, node, None)
        assert found.score == close_to(expected[node])
        assert sum(by_node(found.neighbours).values()) == close_to(2 * expected[node])
    assert by_node(found.sources)["j0"] == close_to((3 * 9 + 1) / 4)


@pytest.mark.parametrize("settings", [{}, {"cutoff": 10_000}], ids=str)
def test_a_tiny_share_is_not_lost_to_rounding(settings):
    bypass = ["j0", *map(str, range(599)), "j300"]
    edges = [*diamonds(300), *pairwise(bypass)]
    graph = LiveGraph(edges, directed=True, measures=(), **settings)
    shares = by_node(explain(graph._core, "598", None).sources)
    assert shares["j0"] == close_to(float(Fraction(1, 2**300 + 1)))


def test_a_sampled_graph_is_explained_exactly_and_stays_as_it_is():
    model = nx.karate_club_graph()
    core = LiveGraph(list(model.edges), sample_rate=0.3)._core
    before = core.summary(), core.graph.keys(), core.scores("betweenness")
    expected = nx.betweenness_centrality(model, normalized=False)[0]
    assert explain(core, 0).score == close_to(expected)
    np.testing.assert_equal((core.summary(), core.graph.keys(), core.scores("betweenness")), before)


def test_the_examples_vary_and_do_not_depend_on_the_order_of_the_edges():
    edges = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(7, 7)).edges)
    found, other = (explain(LiveGraph(rows)._core, 24) for rows in (edges, edges[::-1]))
    assert found.paths == other.paths
    assert [path[0] for path in found.paths] == [share.node for share in found.sources[:5]]
    assert len({path[-1] for path in found.paths}) == 5


def test_the_limit_cuts_the_lists_but_not_the_score():
    core = LiveGraph([("b", "v"), ("a", "v"), ("v", "x"), ("x", "y")], directed=True)._core
    assert asdict(explain(core, "v", 1)) == {
        "score": 4,
        "sources": [{"node": "a", "score": 2}],
        "targets": [{"node": "x", "score": 2}],
        "neighbours": [{"node": "x", "score": 4}],
        "paths": [list("avx"), list("bvxy"), list("avxy"), list("bvx")],
    }


def test_a_node_without_edges_has_nothing_to_explain():
    for settings in METRICS:
        found = explain(LiveGraph(nodes=["a"], **settings)._core, "a")
        assert list(asdict(found).values()) == [0, [], [], [], []]


@pytest.mark.parametrize("limit", [0, -1, 1.5, "3", True])
def test_a_bad_limit_is_refused(limit):
    with pytest.raises(InvalidParameterError, match="limit is"):
        explain(LiveGraph([("a", "b")])._core, "a", limit)


def test_an_unknown_node_is_refused():
    with pytest.raises(UnknownNodeError, match="'c'"):
        explain(LiveGraph([("a", "b")])._core, "c")


def test_distances_that_overflow_are_refused():
    edges = [(node, node + 1, 1e-5) for node in range(4000)]
    core = LiveGraph(edges, distance="inverse_weight", measures=())._core
    with pytest.raises(DivergenceError, match="length_resolution"):
        explain(core, 1)


@pytest.mark.parametrize("settings", [{}, {"cutoff": 50}], ids=str)
def test_progress_rises_to_1_and_can_cancel_between_searches(settings):
    core, shares = LiveGraph(list(hub_with_twins(0).edges), measures=(), **settings)._core, []
    explain(core, 0, progress=shares.append)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)

    def cancel(share):
        if 0 < share < 1:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        explain(core, 0, progress=cancel)
