"""Each kind of change under FOCS, on graphs small enough to check by eye."""

import pytest

from engine import LiveGraph
from engine.communities.changes import changes_between
from tests.support.communities import clique, ties


def graph_of(events, **setting):
    graph = LiveGraph(measures=(), communities={"method": "focs", **setting})
    graph.apply(events)
    return graph


def members(graph):
    return {each.id: "".join(each.nodes) for each in graph.communities()}


def changes(graph, events):
    before = {each.id: set(each.nodes) for each in graph.communities()}
    graph.apply(events)
    after = {each.id: set(each.nodes) for each in graph.communities()}
    return [
        (change.kind, change.id, "".join(change.nodes), change.sources)
        for change in changes_between(before, after)
    ]


def test_the_tie_that_makes_a_group_dense_bears_a_community():
    graph = graph_of(clique("abc") + ties("d", "a"))
    assert (graph.communities(), graph.outliers()) == ([], list("abcd"))
    assert changes(graph, ties("d", "b")) == [("born", 1, "abcd", [])]
    assert graph.communities()[0].density == 5 / 6


@pytest.mark.parametrize("size", [5, 9, 30])
def test_a_clique_keeps_its_id_while_it_fills_up(size):
    assert [each.id for each in graph_of(clique(range(size))).communities()] == [1]


def test_a_community_keeps_its_id_as_it_grows_and_shrinks():
    graph = graph_of(clique("abcde"))
    assert changes(graph, ties("f", "abcd")) == [("grown", 1, "abcdef", [])]
    assert changes(graph, [{"op": "delete_node", "node": "a"}]) == [("shrunk", 1, "bcdef", [])]
    assert changes(graph, ties("b", "cdef", op="delete")) == [("shrunk", 1, "cdef", [])]
    assert graph.outliers() == ["b"]


def test_a_clique_splits_when_its_hubs_go_and_the_larger_part_keeps_the_id():
    graph = graph_of(clique("XYZdefg") + clique("XYZabc"))
    assert members(graph) == {1: "XYZabcdefg"}
    assert changes(graph, [{"op": "delete_node", "node": "X"}]) == [
        ("split", 1, "YZdefg", [1]),
        ("split", 2, "YZabc", [1]),
    ]


def test_a_community_splits_when_the_one_hub_that_joins_it_goes():
    graph = graph_of(clique("Hefghi") + clique("Habcd"), overlap=0.2)
    assert members(graph) == {1: "Habcdefghi"}
    assert changes(graph, [{"op": "delete_node", "node": "H"}]) == [
        ("split", 1, "efghi", [1]),
        ("split", 2, "abcd", [1]),
    ]


def test_two_merge_and_the_larger_keeps_its_id():
    graph = graph_of(clique("abcd") + clique("efghij"))
    assert members(graph) == {1: "abcd", 2: "efghij"}
    between = [tie for node in "abcd" for tie in ties(node, "efghij")]
    assert changes(graph, between) == [("merged", 2, "abcdefghij", [1])]


def test_a_large_community_splits_as_the_ties_between_its_halves_go():
    graph = graph_of(clique("abcdefghijklmnopqrstu"))
    between = [tie for node in "abcdefghij" for tie in ties(node, "klmnopqrstu", op="delete")]
    graph.apply(between)
    assert sorted(members(graph).values()) == ["abcdefghij", "klmnopqrstu"]


def test_a_newcomer_joins_two():
    graph = graph_of(clique("abcde") + clique("fghij"))
    assert changes(graph, ties("X", "abcfgh")) == [
        ("grown", 1, "Xabcde", []),
        ("grown", 2, "Xfghij", []),
    ]
    assert graph.bridge_nodes() == {"X": [1, 2]}
    assert [each.id for each in graph.communities("X")] == [1, 2]


def test_one_tie_between_communities_changes_nothing():
    graph = graph_of(clique("abcde") + clique("fghij"))
    assert changes(graph, ties("a", "f")) == []


def test_a_clique_dissolves_as_its_ties_weaken_and_returns_as_they_recover():
    graph = graph_of(ties("X", "pqrs") + ties("Y", "tuvw") + clique("abcde") + ties("a", "XY"))
    assert members(graph) == {1: "abcde"}
    assert changes(graph, clique("abcde", weight=0.01)) == [("dissolved", 1, "", [])]
    assert [change[0] for change in changes(graph, clique("abcde", weight=1))] == ["born"]


def test_a_clique_dissolves_as_its_edges_expire():
    graph = LiveGraph(measures=(), communities={"method": "focs"}, window_seconds=10)
    graph.apply(clique("abcde", time=0))
    assert changes(graph, ties("x", "y", time=11)) == [("dissolved", 1, "", [])]


@pytest.mark.parametrize(("overlap", "count"), [(0.7, 1), (1.0, 2)])
def test_overlap_decides_what_merges(overlap, count):
    """The cliques share 3 of 6 nodes and 3 of 15 ties, which scores 0.7."""
    edges = [tuple(tie.values()) for tie in clique("abcXYZ") + clique("defXYZ")]
    assert len(LiveGraph(edges, communities={"overlap": overlap}).communities()) == count


def test_direction_is_ignored_until_both_edges_of_a_tie_are_gone():
    graph = LiveGraph(directed=True, measures=(), communities={"method": "focs"})
    graph.apply(clique("abcd") + clique("dcba"))
    assert changes(graph, clique("abcd", op="delete")) == []
    assert graph.communities()[0].density == 1
    assert changes(graph, clique("dcba", op="delete")) == [("dissolved", 1, "", [])]


def test_a_rebuild_keeps_ids_and_never_uses_one_again():
    graph = graph_of(clique("abcd") + clique("vwxyz") + clique("efgh"))
    graph.apply(clique("efgh", op="delete"))
    graph.rebuild_communities()
    graph.apply(clique("ijkl"))
    assert members(graph) == {1: "abcd", 2: "vwxyz", 4: "ijkl"}


def pairs(text):
    return [{"source": pair[0], "target": pair[1]} for pair in text.split()]


def test_of_two_equal_parts_the_established_one_keeps_the_id():
    assert members(graph_of(clique("Habcd") + clique("Hwxyz"))) == {1: "Habcd", 2: "Hwxyz"}


def test_an_id_goes_by_the_members_before_and_after_an_event_and_not_by_its_course():
    graph = graph_of(pairs("pr op sc ps pt os no ra ce ac sa ae np"))
    untouched = graph.communities("e")[0].id
    graph.apply(pairs("rs"))
    assert graph.communities("e")[0].id == untouched


def test_cliques_that_share_a_hub_stay_apart():
    cliques = [sorted(["hub", f"a{n}", f"b{n}", f"c{n}"]) for n in range(100)]
    graph = graph_of(tie for nodes in cliques for tie in clique(nodes[::-1]))
    assert sorted(each.nodes for each in graph.communities()) == sorted(cliques)


@pytest.mark.parametrize("event", [{"op": "delete_node", "node": "z"}, *ties("a", "z", weight=1)])
def test_a_clique_returns_when_the_tie_that_outweighed_it_goes(event):
    graph = graph_of(clique("abcde") + ties("a", "z", weight=100))
    assert graph.communities() == []
    graph.apply([event])
    assert set(graph.communities()[0].nodes) >= set("abcde")
