"""What must hold after any events, and what weights must and must not change."""

import json
import random
import subprocess
import sys
from collections import Counter
from itertools import combinations

import networkx as nx
import pytest

from engine import InvalidParameterError, LiveGraph, UnknownCommunityError
from engine.core import Core
from engine.graph.events import check_events
from tests.support.communities import HALF_A_CLIQUE, churn, clique, ties
from tests.support.oracles import apply_to_model, competition_ranks, new_model
from tests.support.processes import environment

FOCS = {"method": "focs"}


@pytest.fixture(params=[{}, FOCS], ids=["likelihood", "focs"])
def rules(request):
    return request.param


def after(events, **options):
    graph = LiveGraph(measures=(), **{"communities": {}, **options})
    graph.apply(events)
    return graph


def fresh(graph, **options):
    options = {"communities": {}, "directed": graph.directed, **options}
    return LiveGraph(graph.edges(), nodes=graph.nodes(), measures=(), **options)


def groups(graph):
    return sorted(each.nodes for each in graph.communities())


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("setting", [{}, {"overlap": 0.3}, {"overlap": 0.7}, {"overlap": 2}])
def test_communities_describe_the_graph_as_it_is(directed, setting):
    graph, model = after([], directed=directed, communities=setting), new_model(directed)
    for index, event in enumerate(churn(random.Random(1), 2500)):
        graph.apply([event])
        apply_to_model(model, event)
        if index % 50 == 0:
            plain, found = model.to_undirected(), graph.communities()
            for each in found:
                assert len(set(each.nodes)) == len(each.nodes) >= 4
                assert each.density == pytest.approx(nx.density(plain.subgraph(each.nodes)))
            placed = {node for each in found for node in each.nodes}
            assert graph.outliers() == sorted(set(model) - placed)
            assert all(plain.degree[node] for node in placed)
            assert len({each.id for each in found}) == len(found)
    assert found


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(n, marks=pytest.mark.long) for n in (2, 3, 4))]
)
def test_neither_batching_nor_restarts_change_anything(rules, directed, seed):
    chance = random.Random(seed)
    events = [event | {"time": time} for time, event in enumerate(churn(chance, 3000))]
    options = {
        "directed": directed,
        "window_seconds": 900 if seed % 2 else None,
        "communities": rules,
    }
    graph, rest = after([], **options), events
    while rest:
        size = chance.choice([1, 2, 30, 200])
        graph.apply(rest[:size])
        graph._core, rest = Core(graph._core.snapshot(), graph._core.executor), rest[size:]
    assert graph.communities() == after(events, **options).communities() != []


def test_the_hash_seed_changes_nothing():
    events = churn(random.Random(1), 2000)
    script = (
        "import json, sys, engine; graph = engine.LiveGraph(measures=(), communities={});"
        "graph.apply(json.load(sys.stdin)); print(graph.communities())"
    )
    for seed in "12":
        printed = subprocess.check_output(
            [sys.executable, "-c", script],
            input=json.dumps(events),
            env=environment() | {"PYTHONHASHSEED": seed},
            text=True,
        )
        assert printed.strip() == str(after(events).communities())


def test_a_fresh_run_depends_on_the_graph_alone(rules):
    events = churn(random.Random(2), 2000) + HALF_A_CLIQUE
    rebuilt, loaded = after(events, communities=rules), after([], communities=rules)
    turned_on = after(events, communities=None)
    shuffled = random.Random(2).sample(rebuilt.edges(), rebuilt.edge_count)
    expected = groups(LiveGraph(shuffled, communities=rules))
    assert groups(rebuilt) != expected
    rebuilt.rebuild_communities()
    turned_on.set_communities(rules)
    loaded._core.begin_file()
    loaded._core.stage(check_events(events))
    loaded._core.end_file()
    loaded._core.commit()
    assert groups(rebuilt) == groups(turned_on) == groups(loaded) == expected


@pytest.mark.parametrize("weight", [1e-300, 0.1, 7, 1e308])
def test_equal_weights_give_the_unweighted_result(rules, weight):
    events, unweighted = churn(random.Random(3), 2000), rules | {"weights": False}
    equal = [event if "op" in event else event | {"weight": weight} for event in events]
    ignored, weighed = after(events, communities=unweighted), after(equal, communities=rules)
    unequal = after(events, communities=rules)
    assert weighed.communities() == ignored.communities() != unequal.communities()
    assert groups(fresh(weighed, communities=rules)) == groups(
        fresh(ignored, communities=unweighted)
    )


@pytest.mark.parametrize("factor", [1e-200, 0.3, 1000, 1e300])
def test_scaling_all_weights_changes_nothing(rules, factor):
    chance = random.Random(4)
    events = [e if "op" in e else e | {"weight": chance.uniform(1, 3)} for e in churn(chance, 2000)]
    scaled = [e if "op" in e else e | {"weight": e["weight"] * factor} for e in events]
    ours, theirs = after(scaled, communities=rules), after(events, communities=rules)
    assert ours.communities() == theirs.communities() != []
    assert groups(fresh(ours, communities=rules)) == groups(fresh(theirs, communities=rules))


@pytest.mark.parametrize("size", [4, 6, 15])
@pytest.mark.parametrize("clique_first", [False, True])
def test_a_clique_of_ties_much_weaker_than_those_around_it_is_no_community(size, clique_first):
    weak = clique(range(size), weight=0.05)
    around = [tie for node in range(size) for tie in ties(node, [f"a{node}", f"b{node}"])]
    events = weak + around if clique_first else around + weak
    graph = after(events, communities=FOCS)
    assert groups(graph) == groups(fresh(graph, communities=FOCS)) == groups(fresh(graph)) == []
    assert len(groups(after(events, communities=FOCS | {"weights": False}))) == 1


def test_modularity_of_separate_groups_is_newmans():
    events = clique("abcde", weight=2) + clique("fghi", weight=3) + ties("a", "f") + ties("x", "y")
    graph, model = after(events), new_model(False)
    for event in events:
        apply_to_model(model, event)
    parts = [*groups(graph), *graph.outliers()]
    assert graph.score_communities().modularity == pytest.approx(
        nx.community.modularity(model, map(set, parts))
    )


def test_modularity_shares_a_node_among_its_communities():
    graph = after(clique("abcdX") + clique("efghX"))
    model, total = nx.Graph([edge[:2] for edge in graph.edges()]), 0
    for nodes in groups(graph):
        for u, v in [
            *combinations(nodes, 2),
            *combinations(nodes, 2),
            *zip(nodes, nodes, strict=True),
        ]:
            surplus = model.has_edge(u, v) - model.degree[u] * model.degree[v] / 40
            total += surplus / 2 ** (u + v).count("X")
    assert graph.score_communities().modularity == pytest.approx(total / 40)


def test_a_community_is_ranked_among_its_members():
    graph = after(churn(random.Random(5), 1500))
    community, scores = graph.communities()[1], graph.scores("betweenness")
    ranked = graph.top("betweenness", None, community=community.id)
    expected = competition_ranks({node: scores[node] for node in community.nodes})
    assert [(place.node, place.rank) for place in ranked] == expected
    with pytest.raises(UnknownCommunityError, match="no community 999"):
        graph.top("betweenness", community=999)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ({"overlap": 0}, "above 0"),
        ({"overlpa": 1}, "overlpa"),
        ({"weights": 1}, "True"),
        ({"method": "leiden"}, "'likelihood' or 'focs'"),
        ({"resolution": 0}, "from 0.01 to 100"),
        ({"resolution": float("nan")}, "from 0.01 to 100"),
        ({"resolution": 2, "overlap": 0.7}, "resolution belongs to"),
        ({"resolution": 2, "method": "focs"}, "resolution belongs to"),
        ({"overlap": 1, "method": "likelihood"}, "overlap to the method 'focs'"),
        (True, "{}"),
    ],
)
def test_a_bad_setting_is_named(setting, words):
    with pytest.raises(InvalidParameterError, match=words):
        LiveGraph(communities=setting)


def test_without_the_setting_the_error_says_how_to_turn_it_on():
    with pytest.raises(InvalidParameterError, match=r"communities=\{\}"):
        LiveGraph().communities()


@pytest.mark.long
def test_a_node_is_in_no_more_communities_than_it_has_ties():
    chance, graph = random.Random(6), after([], communities={"overlap": 2})
    for event in churn(chance, 6000, teams=1, size=9):
        graph.apply([event])
        degree = Counter(end for edge in graph.edges() for end in edge[:2])
        assert all(len(ids) <= degree[node] for node, ids in graph.bridge_nodes().items())


@pytest.mark.parametrize(("size", "density"), [(30, 0.9), (40, 0.8), (40, 0.6), (150, 0.7)])
def test_large_groups_that_lack_some_ties_are_found_from_scratch(rules, size, density):
    model = nx.planted_partition_graph(4, size, density, 0.002, seed=1)
    expected = sorted(sorted(map(str, part)) for part in model.graph["partition"])
    assert groups(LiveGraph(model.edges, measures=(), communities=rules)) == expected


@pytest.mark.long
@pytest.mark.long
def test_whole_weights_and_their_tenths_give_the_same(rules):
    for seed in range(300):
        chance = random.Random(seed)
        ends = chance.sample(list(combinations("abcdefgh", 2)), 12)
        weights = chance.choices([1, 2, 3, 9], k=12)
        whole, tenths = (
            after(
                (ties(u, v, weight=w / scale)[0] for (u, v), w in zip(ends, weights, strict=True)),
                communities=rules,
            )
            for scale in (1, 10)
        )
        assert whole.communities() == tenths.communities()
