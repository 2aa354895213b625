import math
import random

import networkx as nx
import pytest

from engine import InvalidEventError, InvalidParameterError, LiveGraph
from engine.core import Core
from tests.support.oracles import assert_scores_equal
from tests.support.payments import Ledger, in_batches, payments

NAMES = [f"n{number}" for number in range(9)]


def assert_same(graph, ledger):
    key = tuple if graph.directed else lambda ends: tuple(sorted(ends))
    assert {key(edge[:2]): edge[2] for edge in graph.edges()} == ledger.weights()
    assert {node: graph.attributes(node) for node in graph.nodes()} == ledger.nodes
    assert_scores_equal(graph.scores("closeness"), nx.closeness_centrality(ledger.graph()))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("repeats", "expire_nodes"),
    [("sum", False), ("sum", True), ("replace", True), ("replace", False)],
)
@pytest.mark.parametrize("amounts", [(0.1, 0.2, 5, 99.99), (1e-30, 1, 3e15, 1e40)])
def test_sums_nodes_and_attributes_follow_the_definition(directed, repeats, expire_nodes, amounts):
    chance, ledger = random.Random(1), Ledger(40, directed, repeats == "sum", expire_nodes)
    graph = LiveGraph(
        directed=directed, window_seconds=40, repeats=repeats, expire_nodes=expire_nodes
    )
    for batch in in_batches(chance, payments(chance, 900, NAMES[:6], amounts, disorder=60)):
        graph.apply(batch)
        for event in batch:
            ledger.apply(event)
        assert_same(graph, ledger)
        if chance.random() < 0.1:
            graph._core = Core(graph._core.snapshot(), graph._core.executor)


def test_payments_add_up_without_a_window_and_paths_follow_the_money():
    paid = [("a", "b", 100), ("a", "b", 50), ("a", "b", 5), ("b", "c", 90), ("a", "c"), ("a", "c")]
    graph = LiveGraph(paid, directed=True, repeats="sum", distance="inverse_weight")
    assert graph.edges() == [("a", "b", 155), ("a", "c", 2), ("b", "c", 90)]
    assert graph.scores("betweenness")["b"] == 1
    graph.insert_edge("a", "c", 60)
    assert graph.scores("betweenness")["b"] == 0
    graph.delete_edge("a", "c")
    graph.insert_edge("a", "c", 7)
    assert ("a", "c", 7) in graph.edges()


@pytest.mark.parametrize("window", [None, 10])
def test_a_sum_stops_at_the_largest_float(window):
    graph = LiveGraph([("a", "b", 1e308)] * 3, repeats="sum", window_seconds=window)
    assert math.isfinite(graph.edges()[0][2])


@pytest.mark.parametrize("rules", [{"resolution": 0.5}, {"method": "focs"}])
def test_communities_do_not_depend_on_batching_or_points(rules):
    events, found = list(payments(random.Random(2), 1500, NAMES, disorder=50)), []
    for seed, history in enumerate([None, None, {"every_seconds": 7}]):
        settings = {"repeats": "sum", "expire_nodes": True, "history": history}
        graph = LiveGraph(window_seconds=200, communities=rules, **settings)
        for batch in in_batches(random.Random(seed), events):
            graph.apply(batch)
        found.append([(each.id, each.nodes) for each in graph.communities()])
        assert {x for _, nodes in found[-1] for x in nodes} | {*graph.outliers()} == {
            *graph.nodes()
        }
    assert found[0]
    assert found[0] == found[1] == found[2]


def test_slots_are_used_again_when_ids_never_repeat():
    graph = LiveGraph(window_seconds=50, expire_nodes=True, repeats="sum")
    for start in range(0, 5000, 100):
        graph.apply({"source": t, "target": t + 1, "time": t} for t in range(start, start + 100))
    assert graph.node_count == 51
    assert len(graph._core.nodes.names) < 200


def test_settings_that_make_no_sense_are_refused():
    with pytest.raises(InvalidParameterError, match="needs a window"):
        LiveGraph(expire_nodes=True)
    with pytest.raises(InvalidParameterError, match="repeats"):
        LiveGraph(repeats="max")


@pytest.mark.parametrize(
    "attributes",
    [{"a": [1]}, {"a": math.nan}, {"": 1}, {"a": "x" * 5000}, {"a": 2**70}, "DE", {1: 2}],
)
def test_a_bad_attribute_is_refused(attributes):
    with pytest.raises(InvalidEventError, match="attributes is"):
        LiveGraph().insert_node("a", attributes)


def test_a_node_cannot_gather_too_many_attributes():
    graph = LiveGraph()
    graph.insert_node("a", {f"x{number}": number for number in range(100)})
    with pytest.raises(InvalidEventError, match="more than 100"):
        graph.insert_node("a", {"more": 1})
    graph.insert_node("a", {"more": 1, "x0": None})
    assert len(graph.attributes("a")) == 100


def test_where_ranks_the_nodes_that_pass_among_themselves():
    graph = LiveGraph(nx.path_graph("abcde"))
    for node, country, risk in ("a", "DE", 1), ("b", "DE", 2.0), ("c", "FR", 2), ("d", "IT", True):
        graph.insert_node(node, {"country": country, "risk": risk, "addr:city": "X"})

    def top(where):
        return [(each.node, each.rank) for each in graph.top("betweenness", where=where)]

    assert top("country:DE") == [("b", 1), ("a", 2)]
    assert top({"country": ["DE", "FR"], "risk": 2}) == [("c", 1), ("b", 2)]
    assert top(["risk:true", r"addr\:city:X"]) == top({"risk": True}) == [("d", 1)]
    with pytest.raises(InvalidParameterError, match="name:value"):
        top("DE")


@pytest.mark.parametrize("alpha", [0.5, 0.85, 0.999])
@pytest.mark.parametrize("starts", [["3"], {"3": 1, "a:b, c": 2.5}])
@pytest.mark.filterwarnings("ignore:.*have no weight")
def test_personalised_pagerank_equals_networkx(alpha, starts):
    model = nx.relabel_nodes(nx.gnm_random_graph(60, 90, seed=1, directed=True), str)
    nx.add_path(model, ["a:b, c", *map(str, range(59, 300))], weight=2.5)
    weights = starts if isinstance(starts, dict) else dict.fromkeys(starts, 1)
    expected = nx.pagerank(model, alpha, weights, tol=1e-16, max_iter=100_000)
    graph = LiveGraph(model)
    variant = str(graph._core.variant("pagerank", alpha=alpha, personalization=starts))
    assert graph.scores(variant) == pytest.approx(expected, rel=1e-8, abs=1e-11)
    with pytest.raises(ValueError, match="no node 'nobody'"):
        graph.scores("pagerank", personalization="nobody")
