"""A copy carries on as the original would, and a notebook shows a summary."""

import copy
import pickle
import random
from xml.etree import ElementTree

import networkx as nx
import pytest

from centralive import Event, LiveGraph
from engine.measures.influence.threshold_rank import ThresholdRank
from engine.measures.walks.pagerank import PageRank

WAYS = {
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    "pickle": lambda graph: pickle.loads(pickle.dumps(graph)),
}
SETTINGS = {
    "window": {"window_seconds": 40, "repeats": "sum", "expire_nodes": True, "communities": {}},
    "lengths": {
        "distance": "length",
        "directed": True,
        "measures": ["betweenness", "edge_betweenness"],
    },
    "sources": {"sample_rate": 0.5, "sample_seed": 3, "cutoff": 3},
    "pairs": {"sample_pairs": 60},
    "scorers": {
        "measures": ["betweenness", "pagerank", "ltr"],
        "parameters": {"ltr": {"fading": 0.5}},
    },
}


def play(graph, node, start, stop):
    has_lengths = graph._metric.has_lengths
    for time in range(start, stop, 3):
        chance = random.Random(time)
        a, b, c = (node(x) for x in chance.sample(range(14), 3))
        length = chance.randint(1, 3) if has_lengths else None
        events = [Event("insert", x, b, chance.randint(1, 3), None, time, length) for x in (a, c)]
        events.append(Event("insert_node", node=a, attributes={"seen": time}, time=time))
        graph.apply(events + [Event("delete_node", node=node(time % 14))] * (time % 4 == 0))


def rounded(value):
    if isinstance(value, dict):
        return rounded(list(value.items()))
    if isinstance(value, list | tuple):
        return list(map(rounded, value))
    return round(value, 8) if isinstance(value, float) else value


def everything(graph):
    nodes = graph.nodes()
    return rounded(
        [
            *(graph.scores(measure) for measure in graph.measures),
            *(nodes, graph.edges(), graph.lengths(), list(map(graph.attributes, nodes))),
            *(graph.history("betweenness", nodes), graph.rules(), graph.alerts()),
            *(graph.sources(), graph.pairs(), graph._core.communities and graph.communities()),
        ]
    )


def started(settings, node):
    graph = LiveGraph(() if node is str else nx.Graph(), history={"every_seconds": 10}, **settings)
    graph.add_rule("betweenness", min_change=2, within_seconds=10)
    graph.add_rule("betweenness", above=3, nodes=[node(x) for x in range(9)])
    play(graph, node, 0, 62)
    return graph


@pytest.mark.parametrize(("way", "node"), [*zip(WAYS, [str, complex, int], strict=True)])
@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.long
def test_every_way_of_copying_keeps_every_setting(way, node, settings):
    check_copy(way, node, settings)


def test_a_copy_is_independent_and_carries_on_as_the_original_does():
    check_copy("copy", int, "window")


def check_copy(way, node, settings):
    original = started(SETTINGS[settings], node)
    before, twin = everything(original), WAYS[way](original)
    assert original.alerts()
    assert everything(twin) == before
    assert twin._core.counters.recomputations == 0
    for graph in twin, original:
        assert everything(original) == before
        graph.add_rule("betweenness", above=1)
        play(graph, node, 62, 110)
    assert everything(twin) == everything(original) != before


@pytest.mark.parametrize("way", WAYS)
def test_a_copy_computes_no_score_again(way, monkeypatch):
    original = LiveGraph(nx.path_graph(5), measures=["pagerank", "ltr"])
    expected = original.to_pandas()
    for scorer in PageRank, ThresholdRank:
        monkeypatch.setattr(scorer, "refresh", None)
    assert WAYS[way](WAYS[way](original)).to_pandas().equals(expected)


def test_a_graph_without_scores_can_be_copied():
    graph = LiveGraph(nx.complete_graph(12), measures=["katz"]).copy()
    assert "does not converge" in graph._repr_html_()
    graph.apply([Event("delete_node", node=x) for x in range(8)])
    assert graph.scores("katz") == pytest.approx(dict.fromkeys(range(8, 12), 0.5))


class Thing:
    pass


def test_only_a_deep_copy_has_other_node_objects():
    a, b = Thing(), Thing()
    graph = LiveGraph(nx.Graph([(a, b)]))
    assert graph.copy().has_edge(a, b)
    twin, ends = copy.deepcopy((graph, (a, b)))
    assert (twin.has_edge(*ends), a in twin) == (True, False)


def test_a_notebook_shows_the_size_the_settings_and_the_leaders():
    evil = "<script>&"
    graph = LiveGraph(
        [("a", evil), (evil, "c")],
        directed=True,
        measures=["betweenness", "edge_betweenness"],
        window_seconds=60,
    )
    page = ElementTree.fromstring(graph._repr_html_())
    assert "directed, 3 nodes, 2 edges. The distance is hops. The window is 60" in "".join(
        page.itertext()
    )
    assert [[cell.text for cell in row][:2] for row in page.iter("tr")] == [
        ["betweenness", f"{evil}: 1"],
        ["edge_betweenness", f"{evil} → c: 2"],
    ]
    assert "estimates from 9 pairs" in LiveGraph(sample_pairs=9)._repr_html_()


@pytest.mark.long
def test_a_notebook_does_not_wait_for_the_ranks_of_a_large_graph(monkeypatch):
    graph = LiveGraph(nodes=range(200_001), measures="degree")
    monkeypatch.setattr(LiveGraph, "top", None)
    assert "200,001 nodes" in graph._repr_html_()
