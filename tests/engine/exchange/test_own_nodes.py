"""The caller's own node objects go into every argument, and come back in every result."""

import gc
import pickle
import random
import re
import weakref
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from centralive import (
    EngineError,
    Event,
    InvalidEventError,
    LiveGraph,
    UnknownNodeError,
)
from tests.support.oracles import assert_scores_equal, networkx_scores


@dataclass(frozen=True)
class Tag:
    """Its text is the id that its twin has in a graph of text ids, so ties fall alike."""

    number: int

    def __str__(self):
        return f"n{self.number}"

    def __repr__(self):
        return f"<{self}>"


class Thing:
    pass


def text(number):
    return f"n{number}"


def twins(**settings):
    """The same graph with objects and with text ids, each with the function that names a node."""
    for n in Tag, text:
        model = nx.relabel_nodes(nx.Graph(list(nx.karate_club_graph().edges)), n)
        graph = (
            LiveGraph(model, **settings)
            if n is Tag
            else LiveGraph(list(model.edges), nodes=list(model), **settings)
        )
        yield graph, n


def in_detail(result):
    return repr((result, vars(result)) if hasattr(result, "no_effect") else result)


def as_tags(shown):
    return re.sub(r"'(n\d+)'", r"<\1>", shown)


def cut(n):
    return [
        Event("delete", n(0), n(11)),
        {"source": n(1), "target": n(99)},
        {"op": "delete_node", "node": n(77)},
        Event("delete", n(5), n(33)),
    ]


CHANGES = {
    "add_rule": lambda g, n: g.add_rule("betweenness", above=20, nodes=[n(0), n(40)]),
    "apply": lambda g, n: g.apply(
        [{"source": n(40), "target": n(x), "time": 10 * x} for x in range(41, 52)]
    ),
    "insert_edge": lambda g, n: g.insert_edge(n(40), n(3), 2.5),
    "delete_edge": lambda g, n: g.delete_edge(n(0), n(1)),
    "insert_node": lambda g, n: g.insert_node(n(2), {"kind": "bank"}),
    "delete_node": lambda g, n: g.delete_node(n(41)),
}
QUESTIONS = {
    "nodes": lambda g, n: g.nodes(),
    "edges": lambda g, n: g.edges(),
    "lengths": lambda g, n: g.lengths(),
    "attributes": lambda g, n: (g.attributes(n(2)), n(2), n(2) in g, n(41) in g, [] in g),
    "has_edge": lambda g, n: [(n(x), g.has_edge(n(0), n(x))) for x in (1, 2, 98)],
    "scores": lambda g, n: [
        g.scores("betweenness"),
        g.scores("edge_betweenness"),
        *(g.scores("pagerank", personalization=x) for x in (n(3), [n(3), n(4)], {n(5): 2})),
    ],
    "top": lambda g, n: [
        g.top("edge_betweenness"),
        g.top("closeness", where={"kind": "bank"}),
        g.top("betweenness", None, at=480),
        g.top("pagerank", personalization=[n(9)]),
        g.top("degree", community=g.communities()[0].id),
    ],
    "group_betweenness": lambda g, n: (n(0), g.group_betweenness([n(0), n(33)])),
    "best_group": lambda g, n: g.best_group(2),
    "explain": lambda g, n: g.explain(n(0)),
    "what_if": lambda g, n: [
        in_detail(g.what_if(cut(n))),
        in_detail(g.what_if(cut(n), "edge_betweenness")),
        in_detail(g.what_if(cut(n), "pagerank", personalization={n(1): 1})),
    ],
    "steer": lambda g, n: g.steer("degree", {n(11): "max"}),
    "spread": lambda g, n: g.spread({n(0), n(2)}),
    "communities": lambda g, n: (g.communities(), g.communities(n(0))),
    "outliers": lambda g, n: g.outliers(),
    "bridge_nodes": lambda g, n: g.bridge_nodes(),
    "score_communities": lambda g, n: (n(0), g.score_communities([[n(0), n(1)], (n(2), n(3))])),
    "history": lambda g, n: (
        g.history("betweenness", [n(41), n(97)]),
        g.history("closeness", n(0)),
    ),
    "movers": lambda g, n: g.movers("betweenness", 420),
    "rules": lambda g, n: g.rules(),
    "alerts": lambda g, n: g.alerts(),
    "to_pandas": lambda g, n: g.to_pandas(attributes=True).to_dict(),
    "edges_to_pandas": lambda g, n: g.edges_to_pandas("edge_betweenness").to_dict(),
    "to_networkx": lambda g, n: list(g.to_networkx().edges(data=True)),
    "copy": lambda g, n: g.copy().nodes(),
}
OF_SAMPLES = {
    "sources": lambda g, n: g.sources(),
    "pairs": lambda g, n: g.pairs(),
    "intervals": lambda g, n: g.intervals("betweenness"),
}
WITHOUT_NODES = {
    "compare", "directed", "edge_count", "measures", "node_count", "rebuild_communities",
    "remove_rule", "set_communities", "from_igraph", "from_networkx", "from_pandas", "from_scipy",
}  # fmt: skip


def test_no_method_is_left_out_here():
    public = {name for name in dir(LiveGraph) if not name.startswith("_")}
    assert public == {*CHANGES, *QUESTIONS, *OF_SAMPLES, *WITHOUT_NODES}


@pytest.mark.parametrize(
    ("settings", "questions"),
    [
        ({"history": {"every_seconds": 20}, "communities": {"method": "focs"}}, QUESTIONS),
        ({"sample_pairs": 50}, OF_SAMPLES),
    ],
    ids=["exact", "sampled"],
)
def test_every_result_is_that_of_text_ids_with_the_objects_in_their_place(settings, questions):
    ours, theirs = (
        {name: repr(call(graph, n)) for name, call in (CHANGES | questions).items()}
        for graph, n in twins(threads=1, **settings)
    )
    for name in "add_rule", *questions:
        assert "<n" in ours[name], name
        assert ours[name].replace('"', "'") == as_tags(theirs[name]).replace('"', "'"), name


@pytest.mark.parametrize(
    "call",
    [
        lambda g, x: g.attributes(x),
        lambda g, x: g.explain(x),
        lambda g, x: g.communities(x),
        lambda g, x: g.spread([x]),
        lambda g, x: g.group_betweenness([x]),
        lambda g, x: g.score_communities([[x]]),
        lambda g, x: g.steer("degree", {x: "max"}),
        lambda g, x: g.steer("degree", {x: "most"}),
        lambda g, x: g.top("pagerank", personalization=[x]),
        lambda g, x: g.scores("pagerank", personalization={x: 1}),
        lambda g, x: g.what_if([], "pagerank", personalization=[x]),
        lambda g, x: LiveGraph(
            nx.path_graph(2), measures="pagerank", parameters={"pagerank": {"personalization": [x]}}
        ),
        lambda g, x: g.apply(
            Event("insert_node", node=x, attributes={f"{a}{b}": 1 for b in range(60)}) for a in "ab"
        ),
    ],
)
@pytest.mark.parametrize("node", [Tag(9), "1", (7, 8)], ids=repr)
def test_an_error_names_the_callers_node(call, node):
    graph = LiveGraph(nx.path_graph(3), measures=(), communities={})
    with pytest.raises(EngineError, match=f" {re.escape(repr(node))}[. ]") as raised:
        call(graph, node)
    assert raised.value.node == node == pickle.loads(pickle.dumps(raised.value)).node
    assert graph.nodes() == [0, 1, 2]


def test_a_number_as_text_is_told_from_the_number():
    with pytest.raises(UnknownNodeError, match=r"no node '1'\. It has 1, which is not equal"):
        LiveGraph(nx.path_graph(3)).explain("1")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_any_hashable_is_a_node_also_when_it_comes_later(kind):
    things = [Thing(), Thing(), frozenset({1}), b"1", "b'1'", 2.5, -7, 10**30, ()]
    odd = [1, "1", "1#000000001", "", "#000000002", (1, 2), "(1, 2)", "\ud800", *things]
    chance, model = random.Random(1), kind(zip(odd[::2], odd[2::4], strict=False))
    model.remove_edges_from(list(nx.selfloop_edges(model)))
    graph = LiveGraph.from_networkx(model)
    for step in range(60):
        edges = [chance.sample(odd, 2) for _ in range(9 if step % 20 == 0 else 1)]
        model.add_edges_from(edges)
        graph.apply([Event("insert", *edge) for edge in edges])
        if step % 4 == 0:
            model.remove_nodes_from([gone := chance.choice(odd)])
            graph.delete_node(gone)
        assert_scores_equal(graph.scores("betweenness"), networkx_scores(model, "betweenness"))
        assert list(map(id, graph.nodes())) == list(map(id, model))
    assert nx.utils.graphs_equal(graph.to_networkx(), model)
    assert list(graph.to_pandas().index) == list(model)


def test_equal_objects_are_one_node_and_a_question_does_not_choose_its_object():
    graph = LiveGraph(nx.path_graph(2))
    graph.what_if([Event("insert", 0, 5.0)])
    graph.insert_edge(np.int64(1), 5)
    graph.insert_edge(True, 5.0)
    assert repr(graph.edges()) == "[(0, 1, 1.0), (1, 5, 1.0)]"


def test_numpy_integers_stay_what_they_are():
    graph = LiveGraph(nx.path_graph(np.arange(3)))
    assert repr(graph.top("betweenness", 1)[0].node) == repr(np.int64(1))
    assert graph.to_pandas().index.dtype == np.int64


@pytest.mark.parametrize("bad", [None, float("nan"), pd.NA, pd.NaT, [1], (1, [2]), np.ones(2)])
def test_what_cannot_be_a_node_is_refused(bad):
    graph = LiveGraph(nx.path_graph(2))
    with pytest.raises(InvalidEventError, match=r"event 9: target is .*hashable"):
        graph.apply([Event("insert", 0, x) for x in [*range(2, 11), bad]])
    with pytest.raises(InvalidEventError, match=r"source is .*hashable"):
        graph.has_edge(bad, 0)
    assert graph.nodes() == [0, 1]


def test_a_tuple_is_one_node_if_the_graph_has_it_and_otherwise_a_group():
    model = nx.Graph([(1, (1, 2)), ((1, 2), 2), (2, 3), (3, 4)])
    graph = LiveGraph(model)
    for given, group in ((1, 2), [(1, 2)]), ((2, 3), [2, 3]), (3, [3]):
        assert graph.spread(given, max_steps=1)[0] == group
        expected = nx.pagerank(
            model, personalization=dict.fromkeys(group, 1), tol=1e-12, max_iter=999
        )
        assert graph.scores("pagerank", personalization=given) == pytest.approx(expected)
        fixed = LiveGraph(model, parameters={"pagerank": {"personalization": given}})
        assert fixed.scores("pagerank") == pytest.approx(expected)


def test_integers_get_the_sample_that_their_text_gets():
    model = nx.path_graph(200)
    own, plain = (LiveGraph(x, sample_rate=0.2) for x in (model, list(model.edges)))
    assert list(map(str, own.sources())) == plain.sources()


def test_a_list_of_edges_still_gives_text_ids():
    for edges in [(1, 2)], nx.Graph([(1, 2)]).edges:
        graph = LiveGraph(edges)
        graph.insert_edge("2", 3)
        assert graph.scores("betweenness") == {"1": 0, "2": 1, "3": 0}


def test_nodes_that_have_left_are_let_go_unless_a_result_can_name_them():
    hub, past, alerted, awaited, favoured = (Thing() for _ in range(5))
    graph = LiveGraph(
        nx.Graph([(hub, past)]),
        measures="degree",
        parameters={"pagerank": {"personalization": [favoured]}},
        history={"every_seconds": 10},
    )
    graph.apply([Event("insert_node", node=hub, time=5)], until=15)
    graph.delete_node(past)
    rule = graph.add_rule("degree", above=0.1, nodes=[alerted])
    graph.insert_edge(hub, alerted)
    graph.delete_node(alerted)
    graph.remove_rule(rule)
    graph.add_rule("degree", above=0.1, nodes=[awaited])
    living = weakref.WeakSet()
    for _ in range(20):
        living.update(things := [Thing() for _ in range(300)])
        graph.apply([Event(op, node=x) for op in ("insert_node", "delete_node") for x in things])
    gc.collect(0)
    assert len(living) < 1500
    graph.insert_edge(awaited, favoured)
    assert {place.node for place in graph.top("degree", at=10)} == {hub, past}
    assert [alert.node for alert in graph.alerts()] == [alerted, awaited]
    assert graph.top("pagerank", 1)[0].node is favoured
