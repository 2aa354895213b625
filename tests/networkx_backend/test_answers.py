"""The backend gives what plain networkx gives, or declines."""

import math
import random
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from centralive.networkx_backend import FUNCTIONS, interface
from service.cli.opening import open_graph
from service.settings import load_settings
from tests.support.sizes import cases

KINDS = nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph
WEIGHTS = (
    lambda rng: rng.randint(1, 3),
    lambda rng: rng.choice([0.1, 0.2, 0.3, 0.4, 0.7]),
    lambda rng: rng.choice([1, math.sqrt(2), np.float64(0.5), np.int64(2), True]),
    lambda rng: 1 / rng.randint(1, 6),
    lambda rng: 10 ** rng.uniform(-6, 6),
    lambda rng: 10**13 + rng.randint(0, 2),
)


def weighted(name, weight):
    return {"weight" if "betweenness" in name else "distance": weight}


def assert_same(name, graph, **options):
    ours, theirs = (
        options | {"seed": random.Random(5)} if "betweenness" in name else options for _ in range(2)
    )
    assert interface.can_run(name, (graph,), ours) is True
    found, expected = getattr(interface, name)(graph, **ours), getattr(nx, name)(graph, **theirs)
    if "seed" in ours:
        assert ours["seed"].getstate() == theirs["seed"].getstate()
    if not isinstance(expected, dict):
        found, expected = {0: found}, {0: expected}
    assert list(found) == list(expected)
    assert set(map(type, found.values())) <= {float, int}
    np.testing.assert_allclose(list(found.values()), list(expected.values()), rtol=1e-11, atol=0)


def random_graph(rng):
    size, weight = rng.choice([0, 1, 2, 3, 5, 9, 20, 40]), rng.choice(WEIGHTS)
    names = [rng.choice([x, str(x), (x, "a"), frozenset([x]), x + 0.5]) for x in range(size)]
    graph = rng.choice(KINDS)()
    graph.add_nodes_from(rng.sample(names, size))
    for _ in range(int(size * rng.choice([0, 0.8, 1.5, 3]))):
        graph.add_edge(*rng.choices(names, k=2), **{"w": weight(rng)} if rng.random() < 0.9 else {})
    views = [
        lambda: graph.subgraph(rng.sample(names, rng.randint(0, size))),
        lambda: nx.restricted_view(graph, names[:1], list(graph.edges)[::4]),
        lambda: graph.to_undirected(as_view=True),
        lambda: graph.to_directed(as_view=True).reverse(copy=False),
        lambda: type("Streets", (type(graph),), {})(graph),
    ]
    return rng.choice(views)() if rng.random() < 0.4 else graph


def random_options(rng, name, graph):
    """The function depends on the order of the ends, and for distances it hides some edges."""
    nodes = list(graph)

    def function(u, v, data):
        if nodes.index(u) % 5 == 4 and "betweenness" not in name:
            return None
        parallel = data.values() if graph.is_multigraph() else [data]
        return min(each.get("w", 2) for each in parallel) * (1 + nodes.index(v) % 3)

    def flag():
        return rng.random() < 0.5

    def bunch():
        some = rng.sample(nodes, rng.randint(0, len(nodes)))
        return rng.choice([None, None, some, [*some, *some, "absent"], *some[:1]])

    k = rng.randint(1, len(nodes)) if nodes and flag() else None
    return (
        weighted(name, rng.choice([None, "w", "w", "absent", function]))
        | {
            "betweenness_centrality": {"k": k, "normalized": flag(), "endpoints": flag()},
            "edge_betweenness_centrality": {"k": k, "normalized": flag()},
            "closeness_centrality": {"u": k and nodes[k - 1], "wf_improved": flag()},
            "harmonic_centrality": {"nbunch": bunch(), "sources": bunch()},
        }[name]
    )


@pytest.mark.parametrize("name", FUNCTIONS)
@cases("seeds", quick=[range(100)], long=[range(100, 700)])
def test_random_calls_match_networkx(name, seeds):
    for seed in seeds:
        rng = random.Random(seed)
        graph = random_graph(rng)
        assert_same(name, graph, **random_options(rng, name, graph))


@pytest.mark.parametrize("unit", [0.1, 1e-99, 7e98])
@cases("side", quick=[6], long=[11])
def test_a_euclidean_grid_ties_where_the_floats_of_networkx_tie(side, unit):
    graph = nx.strong_product(nx.path_graph(side), nx.path_graph(side))
    for u, v, data in graph.edges(data=True):
        data["w"] = math.dist(np.multiply(u, unit), np.multiply(v, unit)) * 1.1
    for name in FUNCTIONS:
        assert_same(name, graph, **weighted(name, "w"))


@pytest.mark.long
@pytest.mark.parametrize(
    ("file", "length"),
    [
        ("osmnx-lowermanhattan.graphml", "length"),
        ("chicago-sketch_net.tntp", "length"),
        ("goldcoast_net.tntp", "free_flow_time"),
        ("philadelphia_net.tntp", "length"),
        ("rome99.gr", "length"),
    ],
)
def test_real_roads_match_networkx(datasets, file, length):
    source = open_graph(datasets / "lengths" / file, {"length": length}, load_settings())
    rows = list(source.events())[len(source.nodes) :]
    graph = nx.MultiDiGraph((x.source, x.target, {"w": x.length}) for x in rows)
    k = 40_000 // len(graph)
    assert_same("betweenness_centrality", graph, k=k, weight="w")
    assert_same("edge_betweenness_centrality", graph, k=k, weight="w")
    assert_same("closeness_centrality", graph, u=rows[0].source, distance="w")
    assert_same("harmonic_centrality", graph, nbunch=list(graph)[:k], distance="w")


@pytest.mark.parametrize("weight", [None, "w"])
@pytest.mark.long
def test_more_paths_than_a_float_can_count_give_the_true_scores(weight):
    diamonds = 1100
    graph = nx.DiGraph()
    for at in range(diamonds):
        for side in "ab":
            nx.add_path(graph, [at, (side, at), at + 1], w=0.1)
    nodes = interface.betweenness_centrality(graph, normalized=False, weight=weight)
    edges = interface.edge_betweenness_centrality(graph, normalized=False, weight=weight)
    for at in range(diamonds):
        before, after = 3 * at + 1, 3 * (diamonds - at) - 2
        assert nodes["a", at] == pytest.approx(before * after / 2, rel=1e-11)
        assert edges[at, ("a", at)] == pytest.approx(before * (after / 2 + 1), rel=1e-11)


def test_an_attribute_of_none_hides_an_edge_only_where_networkx_lets_it():
    graph = nx.cycle_graph(5)
    graph[0][1]["w"] = None
    assert_same("closeness_centrality", graph, distance="w")
    assert_same("harmonic_centrality", graph, distance="w")
    assert "NoneType" in interface.can_run("betweenness_centrality", (graph,), {"weight": "w"})


def test_a_filter_that_shows_an_edge_from_one_end_only_is_followed():
    view = nx.subgraph_view(nx.wheel_graph(7), filter_edge=lambda u, v: u < v or u % 2 == 0)
    for name in FUNCTIONS:
        assert_same(name, view)


def test_asking_uses_up_no_iterator():
    graph, name = nx.gn_graph(20, seed=1), "harmonic_centrality"
    options = {"nbunch": iter(range(4)), "sources": iter(range(2, 20))}
    assert interface.can_run(name, (graph,), options) is True
    interface.should_run(name, (graph,), options)
    expected = nx.harmonic_centrality(graph, range(4), sources=range(2, 20))
    assert interface.harmonic_centrality(graph, **options) == pytest.approx(expected)
    assert "collections" in interface.can_run(name, (graph, iter([1]), lambda u, v, _: u), {})


def test_an_unknown_node_raises_what_networkx_raises():
    with pytest.raises(nx.NodeNotFound):
        interface.closeness_centrality(nx.path_graph(3), 7)
    with pytest.raises(nx.NetworkXError):
        interface.harmonic_centrality(nx.path_graph(3), 7)


@pytest.mark.parametrize(
    ("weights", "reason"),
    [
        ([1, 0], "is 0"),
        ([1, -2], "is -2"),
        ([1, math.nan], "is nan"),
        ([1, math.inf], "is inf"),
        ([1e-200, 1e-200], "is 1e-200"),
        ([1, 10**400], "Use numbers from"),
        ([1, "2"], "type str"),
        ([1, Fraction(1, 3)], "Fraction"),
        ([1, Decimal(1)], "Decimal"),
        ([1, np.float32(0.1)], "float32"),
        ([1, np.int8(100)], "int8"),
        ([2**53, 2**53 + 1], "every such integer"),
        ([1e-9, 1e9], "range too widely"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_weights_that_cannot_be_added_alike_are_declined(weights, reason):
    for last in (1, 2), (1, 1):
        graph = nx.DiGraph([(0, 1, {"w": weights[0]}), (*last, {"w": weights[1]})])
        for name in FUNCTIONS:
            assert reason in interface.can_run(name, (graph,), weighted(name, "w"))
            with pytest.raises(NotImplementedError, match=reason):
                getattr(interface, name)(graph, **weighted(name, "w"))


class Complement(nx.Graph):
    def __getitem__(self, node):
        return {other: {} for other in self if other not in self._adj[node]}


@pytest.mark.parametrize(
    ("graph", "options", "reason"),
    [
        (nx.path_graph(3), {"k": 0}, "k is 0"),
        (nx.path_graph(3), {"k": 4}, "k is 4"),
        (nx.path_graph(3), {"k": 1.5}, "k is 1.5"),
        (nx.path_graph(3), {"cutoff": 2}, "cutoff"),
        (nx.path_graph(3), {"weight": lambda u, v, data: data["w"]}, "KeyError"),
        (Complement([(0, 1)]), {}, "its own __getitem__"),
        ({0: [1]}, {}, "not a networkx graph"),
    ],
)
def test_other_calls_are_declined_with_their_reason(graph, options, reason):
    assert reason in interface.can_run("betweenness_centrality", (graph,), options)


@pytest.mark.parametrize(
    ("version", "k", "verdict"),
    [
        ("3.3", None, "The backend needs networkx 3.4 or later, not 3.3."),
        ("3.5", None, True),
        ("3.5", 2, "k needs networkx 3.6 or later, not 3.5."),
        ("3.10rc0.dev0", 2, True),
    ],
)
def test_an_older_networkx_is_declined_where_it_differs(monkeypatch, version, k, verdict):
    monkeypatch.setattr(nx, "__version__", version)
    assert interface.can_run("betweenness_centrality", (nx.path_graph(3), k), {}) == verdict


def test_a_networkx_with_a_new_parameter_is_declined(monkeypatch):
    monkeypatch.setattr(nx, "closeness_centrality", lambda G, u, distance, wf_improved, new: 0)  # noqa: N803
    assert "parameters" in interface._mismatch_with_networkx.__wrapped__("closeness_centrality")
