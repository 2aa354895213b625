"""Lengths, cutoffs and edge scores, checked against an oracle after every event."""

import math
import random
from fractions import Fraction
from itertools import combinations

import networkx as nx
import pytest

from engine import DivergenceError, Event, InvalidEventError, InvalidParameterError, LiveGraph
from engine.core import Core
from engine.paths.lengths import search
from engine.paths.lengths.update import tallier
from tests.engine.test_extremes import diamonds
from tests.support.lengths import (
    PATH_MEASURES,
    assert_path_scores_equal,
    igraph_path_scores,
    random_length_event,
    scores_by_definition,
    street_grid,
)
from tests.support.oracles import new_model, random_event

both_kinds = pytest.mark.parametrize("directed", [False, True], ids=["undirected", "directed"])

DRAWS = {
    "ties": lambda chance: chance.randint(1, 3),
    "zeros": lambda chance: chance.choice([0, 0, 1, 2]),
    "decimals": lambda chance: chance.choice([0.1, 0.2, 0.3, 0.7]),
    "wide": lambda chance: round(10 ** chance.uniform(-5, 6), 6),
}


def exact(data):
    return Fraction(max(round(data["length"] * 10**6), 1), 10**6)


def check(graph, expected):
    for measure in graph.measures:
        assert_path_scores_equal(graph.scores(measure), expected[measure], graph.directed)


@both_kinds
@pytest.mark.parametrize("cutoff", [None, 3])
@pytest.mark.parametrize(("draw", "size"), [(draw, size) for draw in DRAWS for size in (5, 14)])
def test_every_event_matches_the_definition(directed, cutoff, draw, size, always_update):
    chance, model = random.Random(f"{draw}{size}"), new_model(directed)
    names = [f"n{index}" for index in range(size)]
    graph = LiveGraph(directed=directed, distance="length", cutoff=cutoff, measures=PATH_MEASURES)
    for _ in range(90):
        graph.apply([random_length_event(chance, model, names, 1.5, lambda: DRAWS[draw](chance))])
        check(graph, scores_by_definition(model, exact, cutoff))
    assert graph._core.counters.recomputations == 1


@both_kinds
@pytest.mark.parametrize("cutoff", [None, 2])
def test_hops_have_edge_scores_and_a_cutoff_too(directed, cutoff, always_update):
    chance, model, names = random.Random(1), new_model(directed), list("abcdefghijklmn")
    graph = LiveGraph(directed=directed, cutoff=cutoff, measures=PATH_MEASURES)
    for _ in range(120):
        graph.apply([random_event(chance, model, names, 1.5)])
        check(graph, scores_by_definition(model, lambda _: 1, cutoff))
    expected = nx.edge_betweenness_centrality(model)
    on_demand = LiveGraph(model).scores("edge_betweenness", normalized=True)
    assert_path_scores_equal(on_demand, expected, directed)


@both_kinds
def test_inverse_weights_tie_exactly(directed, always_update):
    chance, model, names = random.Random(2), new_model(directed), list("abcdefghi")
    graph = LiveGraph(directed=directed, distance="inverse_weight", measures=PATH_MEASURES)
    for _ in range(150):
        event = random_length_event(
            chance, model, names, 2, lambda: chance.choice([2, 3, 6, 7, 14])
        )
        event["weight"] = event.pop("length", None)
        graph.apply([event])
        check(graph, scores_by_definition(model, lambda data: Fraction(1, data["length"])))


@both_kinds
@pytest.mark.parametrize("cutoff", [None, 12])
@pytest.mark.parametrize("longest", [1, 3, 1000])
@pytest.mark.parametrize("harmonic", [False, True])
@pytest.mark.long
def test_street_networks_match_igraph(directed, cutoff, longest, harmonic, request, monkeypatch):
    monkeypatch.setattr(tallier, "_WORTH_THREADS", 0)
    chance = random.Random(f"{directed}{longest}{harmonic}")
    model, cutoff = street_grid(12, chance, directed, longest), cutoff and cutoff * longest
    measures = [name for name in PATH_MEASURES if harmonic or name != "harmonic"]
    settings = {
        "distance": "length",
        "length_resolution": 1,
        "cutoff": cutoff,
        "measures": measures,
    }
    graph = LiveGraph(model, threads=chance.choice([1, 2, 3]), **settings)
    request.getfixturevalue("always_update")
    density, names = model.number_of_edges() / len(model), list(model)
    for _ in range(25):
        event = random_length_event(
            chance, model, names, density, lambda: chance.randint(1, longest)
        )
        graph.apply([event])
        for measure in "betweenness", "edge_betweenness":
            expected = igraph_path_scores(model, measure, cutoff)
            assert_path_scores_equal(graph.scores(measure), expected, directed)
    fresh = LiveGraph(model, **settings)
    check(graph, {measure: fresh.scores(measure) for measure in measures})
    assert graph._core.counters.recomputations == 1


@both_kinds
@pytest.mark.parametrize("cutoff", [None, 9])
def test_a_sample_follows_the_lengths(directed, cutoff, request):
    chance = random.Random(3)
    model = street_grid(7, chance, directed, 3)
    settings = {"distance": "length", "cutoff": cutoff, "measures": PATH_MEASURES}
    graph = LiveGraph(model, sample_rate=0.4, **settings)
    request.getfixturevalue("always_update")
    for _ in range(30):
        graph.apply(
            [random_length_event(chance, model, list(model), 2, lambda: chance.randint(1, 3))]
        )
        sums = scores_by_definition(model, lambda data: data["length"], cutoff, graph.sources())
        for measure in "betweenness", "edge_betweenness", "harmonic":
            expected = {key: score / 0.4 for key, score in sums[measure].items()}
            assert_path_scores_equal(graph.scores(measure), expected, directed)
    fresh = LiveGraph(model, sample_rate=0.4, **settings)
    check(graph, {measure: fresh.scores(measure) for measure in PATH_MEASURES})


@both_kinds
def test_batches_restarts_and_a_log_that_is_too_short_change_nothing(directed, monkeypatch):
    monkeypatch.setattr(search, "_RECORDS_PER_ITEM", 1)
    chance = random.Random(4)
    model = street_grid(14, chance, directed, 3)
    graph = LiveGraph(model, distance="length", measures=["edge_betweenness"])
    for size in 1, 2, 300, 1, 3:
        draw = lambda: chance.randint(1, 3)  # noqa: E731
        graph.apply([random_length_event(chance, model, list(model), 2, draw) for _ in range(size)])
        assert bool(graph._core.counters.updates) == (size < 300)
        graph._core = Core(graph._core.snapshot(), graph._core.executor)
        check(graph, {"edge_betweenness": igraph_path_scores(model, "edge_betweenness")})


def test_path_counts_past_a_float(always_update):
    model = nx.relabel_nodes(nx.DiGraph(diamonds(1100)), str)
    graph = LiveGraph([(*edge, 1) for edge in model.edges], directed=True, distance="length")
    middle = list(model.edges)[2200]
    graph.delete_edge(*middle)
    graph.insert_edge(*middle, length=1)
    assert graph._core.counters.recomputations == 1
    assert_path_scores_equal(
        graph.scores("betweenness"), LiveGraph(model).scores("betweenness"), True
    )


@both_kinds
@pytest.mark.filterwarnings("ignore:.*have the length 0")
def test_a_score_that_falls_from_huge_to_tiny_is_repaired_by_itself(directed, always_update):
    """Two stars are joined by a bridge, which then gets a detour that ties with two others."""
    model = nx.DiGraph() if directed else nx.Graph()
    model.add_edges_from([(f"in{n}", "a") for n in range(600)], length=1)
    model.add_edges_from([("d", f"out{n}") for n in range(600)], length=1)
    model.add_edges_from(["ab", "bc", "cd", "bx", "xc", "by", "yc"], length=2)
    model.edges["b", "c"]["length"], model.edges["a", "b"]["length"] = 4, 0
    graph = LiveGraph(model, distance="length", measures=PATH_MEASURES)
    for edge, length in ("ad", 1), ("ab", 50):
        graph.insert_edge(*edge, length=length)
        model.add_edge(*edge, length=length)
    fresh = LiveGraph(model, distance="length")
    check(graph, {measure: fresh.scores(measure) for measure in PATH_MEASURES})
    assert graph._core.counters.recomputations == 1


@both_kinds
@pytest.mark.parametrize("cutoff", [None, 4])
def test_groups_follow_the_distance(directed, cutoff):
    chance = random.Random(5)
    model = street_grid(3, chance, directed, 2)
    graph = LiveGraph(model, distance="length", cutoff=cutoff)
    within = dict(nx.all_pairs_dijkstra_path_length(model, cutoff, "length"))
    paths = [list(nx.all_shortest_paths(model, s, t, "length")) for s in model for t in within[s]]

    def covered(group):
        return sum(
            sum(not {*group}.isdisjoint(path) for path in some) / len(some) for some in paths
        )

    scores = {group: covered(group) for group in combinations(model, 2)}
    for group in chance.sample(list(scores), 10):
        assert graph.group_betweenness(group).score_with_endpoints == pytest.approx(scores[group])
    for node, score in graph.scores("betweenness").items():
        assert graph.group_betweenness([node]).score == pytest.approx(score)
    assert graph.best_group(2).score_with_endpoints == pytest.approx(max(scores.values()))


def test_steering_deletes_by_length_and_says_that_it_cannot_insert():
    model = street_grid(3, random.Random(6), False, 9)
    graph, node = LiveGraph(model, distance="length"), "(1, 1)"
    with pytest.raises(InvalidParameterError, match="no length for a new edge"):
        graph.steer("betweenness", {node: "max"})
    without = (nx.restricted_view(model, [], [edge]) for edge in model.edges)
    best = max(igraph_path_scores(each, "betweenness")[node] for each in without)
    assert graph.steer("betweenness", {node: "max"}, allow="delete").after[node] == best


def test_what_if_tells_what_closing_a_bridge_does():
    edges = [("a", "b", 1), ("b", "c", 2), ("c", "d", 3), ("d", "e", 1), ("c", "e", 5)]
    graph = LiveGraph(edges, distance="length")
    closed = graph.what_if([Event("delete", "b", "c")], "edge_betweenness")
    assert (closed.connected_pairs, closed.cut_off) == ((20, 8), ["a", "b"])
    assert closed.mean_distance == pytest.approx((3.8, 2.25))
    assert (closed[0].source, closed[0].target, closed[0].old_score) == ("b", "c", 6)
    slower = graph.what_if([Event("insert", "c", "d", length=9)])
    assert (slower.cut_off, slower.no_effect, slower[0].node) == ([], [], "d")
    assert graph.lengths()["c", "d"] == 3


@pytest.mark.parametrize(
    ("distance", "fields", "words"),
    [
        ("length", {}, "length is missing"),
        ("length", {"length": -1}, "length is -1"),
        ("length", {"length": math.nan}, "length is nan"),
        ("length", {"length": 1e8}, r"length is 1e\+08. Use at most 1e\+07"),
        ("hops", {"length": 1}, "setting distance"),
        ("inverse_weight", {"length": 1}, "setting distance"),
        ("inverse_weight", {"weight": 1e-9}, "weight is 1e-09"),
    ],
)
def test_a_length_that_does_not_fit_is_named(distance, fields, words):
    graph = LiveGraph(distance=distance)
    with pytest.raises(InvalidEventError, match=f"event 1: .*{words}"):
        graph.apply([{"op": "insert_node", "node": "a"}, {"source": "a", "target": "b", **fields}])
    with pytest.raises(InvalidEventError, match=words):
        graph.insert_edge("a", "b", **fields)
    assert graph.node_count == 0


def test_sums_that_would_overflow_give_an_error_until_the_graph_is_smaller(always_update):
    path = [(node, node + 1, 1e7) for node in range(999)]
    graph = LiveGraph([*path[:499], *path[500:]], distance="length")
    with pytest.raises(DivergenceError, match="length_resolution"):
        graph.scores("closeness")
    graph.apply([Event("delete", node, node + 1) for node in (250, 750)])
    assert graph.scores("betweenness")["1"] == 249
    graph.insert_edge(250, 251, length=1e7)
    with pytest.raises(DivergenceError, match="overflow"):
        graph.scores("closeness")


def test_of_parallel_edges_the_shortest_counts():
    roads = nx.MultiGraph([(1, 2, {"length": 1}), (2, 1, {"length": 9}), (2, 3, {"length": 4})])
    with pytest.warns(UserWarning, match="shortest length counts"):
        graph = LiveGraph(roads, distance="length")
    assert graph.lengths() == {(1, 2): 1, (2, 3): 4}
