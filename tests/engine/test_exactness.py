"""Random event sequences, checked against an oracle after every step."""

import math
import random
from itertools import permutations, product

import networkx as nx
import pytest
from scipy.sparse.csgraph import shortest_path

from engine import LiveGraph
from engine.paths.hops.search.lanes import LANES
from engine.paths.hops.search.workspace import Workspace
from engine.paths.hops.update import old_paths, rounds, sides
from engine.paths.hops.update.filters import Filters
from engine.paths.hops.update.repair import repair
from tests.support.oracles import (
    ALL_MEASURES,
    apply_to_model,
    assert_scores_equal,
    igraph_scores,
    networkx_scores,
    new_model,
    random_event,
    weighted_edges,
)
from tests.support.sizes import cases

both_kinds = pytest.mark.parametrize("directed", [False, True], ids=["undirected", "directed"])
# Each of these takes a different way through the kernels.
live_sets = pytest.mark.parametrize(
    "measures",
    [
        ("betweenness", "closeness", "closeness_out"),
        ("closeness", "closeness_out"),
        ("harmonic",),
        ALL_MEASURES,
    ],
    ids=["betweenness", "closeness", "harmonic", "all"],
)


def check(graph, model, oracle=networkx_scores):
    for measure in graph.measures:
        assert_scores_equal(graph.scores(measure), oracle(model, measure))


def play(graph, model, chance, names, density, steps, oracle=networkx_scores):
    before = graph._core.counters.recomputations
    for _ in range(steps):
        graph.apply([random_event(chance, model, names, density)])
        check(graph, model, oracle)
    assert graph._core.counters.recomputations == before, "the update did not do the work"


@both_kinds
@live_sets
@cases("seed", quick=[0, 4, 8], long=[1, 2, 3, 5, 6, 7])
def test_every_event_matches_networkx(directed, measures, seed, always_update):
    names = [f"n{index}" for index in range((4, 10, 24)[seed % 3])]
    density = (0.7, 1.2, 2.5)[seed // 3]
    graph = LiveGraph(directed=directed, measures=measures)
    play(graph, new_model(directed), random.Random(seed), names, density, steps=120)


def caves(seed):
    """Blocks that meet in cut nodes and bridges, with trees hanging off them."""
    chance, graph = random.Random(seed), nx.empty_graph(1)
    while len(graph) < 350:
        part = nx.gnm_random_graph(size := chance.choice([2, 2, 3, 8, 60]), 2 * size, seed=chance)
        names = {node: len(graph) + node - 1 for node in part} | {0: chance.randrange(len(graph))}
        graph.update(nx.relabel_nodes(part, names))
    return graph


SHAPES = {
    "scale-free": lambda seed: nx.barabasi_albert_graph(400, 2, seed=seed),
    "sparse": lambda seed: nx.gnm_random_graph(500, 600, seed=seed),
    "dense": lambda seed: nx.gnm_random_graph(200, 3000, seed=seed),
    "grid": lambda _: nx.convert_node_labels_to_integers(nx.grid_2d_graph(18, 18)),
    "ring": lambda _: nx.cycle_graph(330),
    "caves": caves,
}


def shaped(shape, directed, chance):
    edges = []
    for edge in SHAPES[shape](chance.randrange(1000)).edges:
        both_ways = [edge, edge[::-1]]
        edges += both_ways if chance.random() < 0.7 else [chance.choice(both_ways)]
    return edges, new_model(directed, edges)


@both_kinds
@live_sets
@pytest.mark.parametrize("shape", SHAPES)
@cases("steps", quick=[3], long=[10])
def test_graphs_wider_than_the_lanes_match_igraph(directed, measures, shape, steps, request):
    chance = random.Random(f"{shape}{directed}{measures}")
    edges, model = shaped(shape, directed, chance)
    graph = LiveGraph(edges, directed=directed, measures=measures, threads=chance.choice([1, 2, 5]))
    check(graph, model, igraph_scores)
    request.getfixturevalue("always_update")
    density = model.number_of_edges() / len(model)
    play(graph, model, chance, list(model), density, steps, oracle=igraph_scores)


@both_kinds
@live_sets
def test_searching_each_source_alone_matches_networkx(
    directed, measures, always_update, monkeypatch
):
    monkeypatch.setattr(old_paths, "search_in_lanes", lambda *_: 0)
    names = [f"n{index}" for index in range(16)]
    graph = LiveGraph(directed=directed, measures=measures)
    play(graph, new_model(directed), random.Random(1), names, 1.4, steps=200)


@both_kinds
@pytest.mark.parametrize("seed", range(6))
def test_batches_match_networkx_whichever_way_they_take(directed, seed):
    chance, model = random.Random(seed), new_model(directed)
    names = [f"n{index}" for index in range(6 if seed < 2 else 40)]
    graph = LiveGraph(directed=directed, measures=ALL_MEASURES[: 3 + seed % 2])
    for _ in range(30):
        size = chance.choice([0, 2, 3, 10, 200])
        graph.apply([random_event(chance, model, names, 1.5) for _ in range(size)])
        check(graph, model)
        assert graph.edge_count == model.number_of_edges()
        expected = weighted_edges(model.edges(data="weight"), directed)
        assert weighted_edges(graph.edges(), directed) == expected
    assert graph._core.counters.updates > 0
    assert graph._core.counters.recomputations > 0 or len(names) == 6


@both_kinds
def test_a_bridge_merges_and_splits_components(directed, always_update):
    left, right = nx.lollipop_graph(5, 3), nx.wheel_graph(6)
    edges = list(nx.DiGraph(nx.union(left, right, rename=("l", "r"))).edges)
    graph = LiveGraph(edges, directed=directed, measures=ALL_MEASURES[:3])
    model = new_model(directed, edges)
    bridge, back = {"source": "l6", "target": "r2"}, {"source": "r4", "target": "l0"}
    for event in (
        bridge,
        back,
        {"op": "delete", **bridge},
        {"op": "delete_node", "node": "r4"},
        back,
        {"op": "delete", **back},
    ):
        graph.apply([event])
        apply_to_model(model, event)
        check(graph, model)


def test_a_real_graph_matches_igraph_after_updates(datasets):
    rows = (datasets / "email-Eu-core.txt").read_text().splitlines()
    edges = [row.split() for row in rows]
    graph, model = LiveGraph(edges, directed=True), new_model(True, edges)
    chance, names = random.Random(1), list(model)
    for _ in range(300):
        graph.apply([random_event(chance, model, names, 25)])
    for measure in ALL_MEASURES:
        assert_scores_equal(graph.scores(measure), igraph_scores(model, measure))


@both_kinds
@pytest.mark.parametrize("shape", ["sparse", "dense", "caves"])
def test_a_score_in_doubt_is_recomputed_by_itself(directed, shape):
    chance = random.Random(1)
    _, model = shaped(shape, directed, chance)
    model.add_edges_from(("hub", node) for node in chance.sample(list(model), 150))
    model.add_edge("0", "hub")
    graph = LiveGraph(model.edges, directed=directed, measures=ALL_MEASURES)
    core, outcomes = graph._core, []
    totals, space = core.paths.totals, Workspace(core.graph.size, core.graph.arc_count)
    expected = [igraph_scores(model, measure) for measure in ("betweenness", "harmonic")]
    most_sources = max(core.graph.size // 8, 4 * LANES)
    nodes = ["hub", *chance.sample(list(model), 40)]
    for node, sources in sources_through(model, nodes).items():
        slot, exact = core.nodes.slots[node], [scores[node] for scores in expected]
        totals.betweenness[slot] = totals.harmonic[slot] = -1
        totals.betweenness_rounding[slot] = totals.harmonic_rounding[slot] = math.inf
        repaired = repair(core.graph, totals, space)
        assert repaired == (sources <= most_sources), f"{sources} sources pass through {node}"
        if repaired:
            found = [totals.betweenness[slot], totals.harmonic[slot]]
            assert found == pytest.approx(exact, rel=1e-12, abs=0)
            assert totals.betweenness_rounding[slot] == totals.harmonic_rounding[slot] == 0
        totals.betweenness_rounding[slot] = totals.harmonic_rounding[slot] = 0
        outcomes.append(repaired and exact[0] > 0)
    assert sum(outcomes) >= 10, "too few scores above 0 were repaired for this to show much"


def sources_through(model, nodes):
    """For each of some nodes, how many sources have a shortest path through it."""
    index = {node: position for position, node in enumerate(model)}
    distance = shortest_path(nx.to_scipy_sparse_array(model), unweighted=True)
    counts = {}
    for node in nodes:
        to_node = distance[:, [index[node]]]
        to_next = distance[:, [index[other] for other in model.adj[node]]]
        passes = (to_next == to_node + 1) & (to_node > 0) & (to_node < math.inf)
        counts[node] = passes.any(axis=1).sum()
    return counts


def blown_up(chance, directed):
    """A sparse graph in which each node has up to three twins, adjacent to it or not."""
    base = nx.connected_watts_strogatz_graph(260, 4, 0.03, seed=chance)
    copies = {node: [f"{node}.{k}" for k in range(chance.randint(1, 4))] for node in base}
    edges = [
        pair
        for u, v in nx.DiGraph(base).edges
        if chance.random() < 0.9
        for pair in product(copies[u], copies[v])
    ]
    edges += [pair for node in base if node % 2 for pair in permutations(copies[node], 2)]
    # In a directed graph, twins can differ in what hangs behind them.
    edges += [
        (f"leaf{twin}", twin) for node in base for twin in copies[node] if chance.random() < 0.1
    ]
    return new_model(directed, edges)


@both_kinds
@pytest.mark.parametrize("measures", [("closeness", "closeness_out"), ALL_MEASURES[:3]])
@pytest.mark.parametrize("off", [None, *Filters._fields])
@pytest.mark.long
def test_no_filter_changes_a_result(directed, measures, off):
    chance = random.Random(4)
    model = blown_up(chance, directed)
    graph = LiveGraph(model.edges, directed=directed, measures=measures)
    graph._core.paths.filters = Filters(**{off: False} if off else {})
    for _ in range(12):
        graph.apply(
            [random_event(chance, model, list(model), model.number_of_edges() / len(model))]
        )
    check(graph, model, igraph_scores)


def circles_of_friends(chance, directed):
    """Dense circles, each around one node that knows all of its members, with few ties between."""
    edges = []
    for circle in range(4):
        members = [f"{circle}.{k}" for k in range(chance.randint(70, 200))]
        edges += [pair for x in members for pair in permutations((x, f"{circle}.ego"))]
        edges += [chance.sample(members, 2) for _ in range(4 * len(members))]
        edges += [(chance.choice(members), f"{(circle + k) % 4}.{k}") for k in (1, 2, 3)]
    return new_model(directed, map(tuple, edges))


def streets(chance, directed):
    """A grid with gaps. If it is directed, some streets are one-way."""
    grid = nx.grid_2d_graph(16, 36).to_directed()
    kept = 0.8 if directed else 0.5
    return new_model(directed, [(str(u), str(v)) for u, v in grid.edges if chance.random() < kept])


@both_kinds
@pytest.mark.parametrize("make", [circles_of_friends, streets])
@pytest.mark.parametrize(
    ("seed", "threads"),
    [(0, 2), *(pytest.param(k, 1 + k % 4, marks=pytest.mark.long) for k in range(1, 9))],
)
def test_updates_of_many_rounds(directed, make, seed, threads, monkeypatch):
    """Circles let the rounds drop the most ends, and streets give the lanes delays."""
    for module, name in (rounds, "THREADS"), (rounds, "HALVING"), (sides, "THREADS"):
        monkeypatch.setattr(module, f"_WORTH_{name}", 0)
    dropped, drop = [], rounds.drop_searched

    def counting(near, far, *rest):
        before = far.size[sides.PENDING]
        drop(near, far, *rest)
        dropped.append(before - far.size[sides.PENDING])

    monkeypatch.setattr(rounds, "drop_searched", counting)
    chance = random.Random(seed)
    model = make(chance, directed)
    measures = ALL_MEASURES if seed % 3 == 2 else ALL_MEASURES[:3]
    graph = LiveGraph(model.edges, directed=directed, measures=measures, threads=threads)
    for _ in range(30):
        graph.insert_edge(*(edge := chance.sample(list(model), 2)))
        model.add_edge(*edge)
        graph.delete_edge(*(edge := chance.choice(list(model.edges))))
        model.remove_edge(*edge)
    assert graph._core.counters.recomputations == 1
    assert sum(dropped) > 100
    check(graph, model, igraph_scores)
