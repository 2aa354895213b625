"""The default method: its rules against plain Python, and small graphs to check by eye."""

import copy
import pickle
import random
import time
from itertools import pairwise

import networkx as nx
import pytest

from benchmarks import planted
from engine import LiveGraph
from tests.support.communities import churn, clique, ties
from tests.support.likelihood import (
    assert_invariants,
    homes_of,
    is_attracted,
    score,
    with_strengths,
)
from tests.support.oracles import apply_to_model, new_model


def graph_of(events, **setting):
    graph = LiveGraph(measures=(), communities=setting)
    graph.apply(events)
    return graph


def members(graph):
    return {each.id: "".join(each.nodes) for each in graph.communities()}


def rewiring(edges, chance, count):
    """Events that take edges and nodes of a graph away, and bring the edges back."""
    for _ in range(count):
        (source, target), roll = chance.choice(edges), chance.random()
        if roll < 0.02:
            yield {"op": "delete_node", "node": source}
        else:
            yield {"op": "delete" if roll < 0.25 else "insert", "source": source, "target": target}


def check_after_each(events, *, directed=False, resolution=1):
    graph = LiveGraph(measures=(), directed=directed, communities={"resolution": resolution})
    model = new_model(directed)
    for event in events:
        graph.apply([event])
        apply_to_model(model, event)
        assert_invariants(graph, model)
    assert graph.communities()


def test_every_community_is_connected_after_every_event():
    check_after_each(churn(random.Random(1), 400, teams=3, size=9))


@pytest.mark.long
@pytest.mark.parametrize(("directed", "resolution"), [(False, 0.1), (True, 1), (False, 4)])
def test_they_are_connected_in_sparse_graphs_too(directed, resolution):
    chance = random.Random(2)
    edges = [(str(u), str(v)) for u, v in nx.grid_2d_graph(6, 7).edges]
    events = [*rewiring(edges, chance, 700), *churn(chance, 500)]
    check_after_each(events, directed=directed, resolution=resolution)


def circle_among_cliques():
    """Twelve cliques of seven. One node of each of the first five is in a further clique."""
    cliques = [clique(f"{letter}{n}" for n in range(7)) for letter in "abcdefghijkl"]
    return [tie for each in cliques for tie in each], [f"{letter}0" for letter in "abcde"]


def test_a_community_whose_members_are_all_at_home_elsewhere_is_found_and_kept():
    events, circle = circle_among_cliques()
    graph = graph_of(events + clique(circle))
    assert sorted(graph.bridge_nodes()) == circle
    assert graph.communities()[-1].nodes == circle
    assert graph.copy().communities() == graph.communities()
    graph.apply(clique(circle, op="delete"))
    assert (len(graph.communities()), graph.bridge_nodes()) == (12, {})


@pytest.mark.long
def test_circles_stay_connected_and_survive_restarts():
    edges = planted.lfr(300, 0.1, sizes=(8, 25), degrees=(9, 25), overlap=(0.7, 2)).sample.edges
    graph, twin = (LiveGraph(edges, measures=(), communities={}) for _ in range(2))
    model, circles = new_model(False, edges), 0
    for index, event in enumerate(rewiring(edges, random.Random(3), 1500)):
        graph.apply([event])
        twin.apply([event])
        apply_to_model(model, event)
        if index % 10 == 0:
            assert_invariants(graph, model)
            assert homes_of(twin) == homes_of(graph)
            circles += any(not hosts for *_, hosts in homes_of(graph))
            twin = twin.copy()
    assert circles


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.long) for n in (1, 2, 3))])
def test_after_a_fresh_run_no_node_has_a_better_home(seed):
    chance, model = random.Random(seed), nx.planted_partition_graph(4, 10, 0.55, 0.1, seed=seed)
    edges = [(str(u), str(v), chance.choice([1, 1, 2, 9])) for u, v in model.edges]
    strengths = with_strengths(nx.Graph((u, v, {"weight": w}) for u, v, w in edges))
    groups = [hosts for *_, hosts in homes_of(LiveGraph(edges, measures=(), communities={}))]
    present = score(strengths, groups)
    for node in strengths:
        rest = [hosts - {node} for hosts in groups]
        for target in rest:
            if target and is_attracted(strengths, node, target):
                moved = [hosts | {node} if hosts is target else hosts for hosts in rest]
                assert score(strengths, moved) < present + 0.01  # The product rounds strengths.


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda graph: pickle.loads(pickle.dumps(graph))])
def test_a_copy_goes_on_as_the_original_does(clone):
    events = churn(random.Random(4), 1500)
    graph = graph_of(events[:700], resolution=2)
    twin = clone(graph)
    for each in graph, twin:
        each.apply(events[700:])
    assert homes_of(twin) == homes_of(graph) != homes_of(graph_of(events))


def test_a_community_keeps_its_id_as_it_grows_and_shrinks():
    graph = graph_of(clique("abcde") + clique("vwxyz"))
    assert members(graph) == {1: "abcde", 2: "vwxyz"}
    graph.apply(ties("f", "abcd"))
    assert members(graph) == {1: "abcdef", 2: "vwxyz"}
    graph.apply([{"op": "delete_node", "node": "a"}, *ties("b", "v")])
    graph.rebuild_communities()
    assert members(graph) == {1: "bcdef", 2: "vwxyz"}


@pytest.mark.parametrize("size", [5, 9, 30])
def test_a_clique_is_one_community_from_a_stream_and_from_scratch(size):
    graph = graph_of(clique(range(size)))
    (streamed,) = graph.communities()
    assert len(streamed.nodes) == size
    graph.rebuild_communities()
    assert graph.communities() == [streamed]


def test_two_merge_and_split_as_the_ties_between_them_come_and_go():
    graph = graph_of(clique("abcde") + clique("fghijkl"))
    graph.apply(tie for node in "abcde" for tie in ties(node, "fghijkl"))
    assert members(graph) == {2: "abcdefghijkl"}
    graph.apply(tie for node in "abcde" for tie in ties(node, "fghijkl", op="delete"))
    assert (members(graph)[2], len(members(graph))) == ("fghijkl", 2)


def test_clear_groups_keep_their_ids_while_a_tenth_of_the_edges_go_and_return():
    edges = planted.blocks("", [15] * 10, 9, 2).sample.edges
    graph = LiveGraph(edges, measures=(), communities={})
    before = members(graph)
    for change in graph.delete_edge, graph.insert_edge:
        for edge in edges[::10]:
            change(*edge)
            assert members(graph).keys() == before.keys()
    assert members(graph) == before


def test_a_newcomer_joins_two():
    graph = graph_of(clique("abcde") + clique("fghij") + ties("X", "abcfgh"))
    assert members(graph) == {1: "Xabcde", 2: "Xfghij"}


def test_cliques_that_share_a_hub_stay_apart():
    cliques = [sorted(["hub", f"a{n}", f"b{n}", f"c{n}"]) for n in range(100)]
    graph = graph_of(tie for nodes in cliques for tie in clique(nodes[::-1]))
    assert sorted(each.nodes for each in graph.communities()) == sorted(cliques)


def test_a_hub_with_hundreds_of_candidates_joins_the_cliques_and_no_ring():
    cliques = [[f"{n}-{k}" for k in range(4 + n % 3)] for n in range(300)]
    rings = [[f"ring{n}-{k}" for k in range(30)] for n in range(300)]
    events = [tie for ring in rings for tie in ties("hub", ring[:2], weight=0.01)]
    for ring in rings:
        events += [tie for k in range(30) for tie in ties(ring[k], [ring[k - 1], ring[k - 2]])]
    events += [tie for nodes in cliques for tie in clique([*nodes, "hub"])]
    edges = [(tie["source"], tie["target"], tie.get("weight", 1)) for tie in events]
    graph = LiveGraph(edges, measures=(), communities={})
    graph.insert_edge("hub", "newcomer")
    found = [set(each.nodes) - {"hub", "newcomer"} for each in graph.communities("hub")]
    assert sorted(map(sorted, found)) == sorted(cliques)


def seconds(action, *arguments):
    start = time.thread_time()
    action(*arguments)
    return time.thread_time() - start


@pytest.mark.long
def test_a_large_star_takes_about_as_long_as_a_path():
    star, path = (
        LiveGraph(shape(100_000), measures=()) for shape in (nx.star_graph, nx.path_graph)
    )
    assert seconds(star.set_communities, {}) < 5 * seconds(path.set_communities, {})


@pytest.mark.long
def test_an_event_at_a_hub_of_thousands_of_communities_is_far_cheaper_than_a_fresh_run():
    graph = LiveGraph(nx.windmill_graph(8000, 4), measures=())
    from_scratch = seconds(graph.set_communities, {})
    graph.insert_edge(0, "first")
    assert 30 * seconds(graph.insert_edge, 0, "second") < from_scratch
    assert len(graph.communities(0)) == 8000


def test_small_groups_in_a_large_graph_are_not_merged():
    ring = planted.ring_of_cliques(1000, 4)
    found = LiveGraph(ring.sample.edges, measures=(), communities={}).communities()
    assert sorted(each.nodes for each in found) == sorted(map(sorted, ring.known))


def test_weights_alone_can_show_the_groups():
    teams = "abcdefgh", "ijklmnop", "qrstuvwx"
    events = clique("".join(teams)) + [tie for team in teams for tie in clique(team, weight=8)]
    assert sorted(members(graph_of(events)).values()) == list(teams)
    assert list(members(graph_of(events, weights=False)).values()) == ["".join(teams)]


def test_one_huge_weight_does_not_hide_the_rest_of_the_graph():
    league = planted.blocks("", [10] * 12, 7, 2)
    edges = [*((u, v, 1) for u, v in league.sample.edges), ("x", "y", 1e12)]
    assert LiveGraph(edges, measures=(), communities={}).score_communities(league.known).nmi > 0.95


def test_a_higher_resolution_goes_down_a_hierarchy():
    model = nx.random_geometric_graph(600, 0.09, seed=1)
    graph, sizes = LiveGraph(model.edges, measures=()), []
    for resolution in 0.01, 0.1, 1, 10, 100:
        graph.set_communities({"resolution": resolution})
        hosts = [len(hosts) for *_, hosts in homes_of(graph) if hosts]
        sizes.append(sum(hosts) / len(hosts))
    assert all(coarser > finer for coarser, finer in pairwise(sizes))
