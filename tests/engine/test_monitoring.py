import random

import networkx as nx
import numpy as np
import pytest

from engine import InvalidParameterError, LiveGraph
from engine.monitoring.history import Archive, History, Schedule
from tests.support.payments import Ledger, history_of, in_batches, jumps_in, payments, ranks_of

NAMES = [f"n{number}" for number in range(12)]


def betweenness(model):
    return nx.betweenness_centrality(model, normalized=False)


def star(hub, leaves, time):
    return [{"source": hub, "target": f"{hub}{leaf}", "time": time} for leaf in range(leaves)]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("window", "expire_nodes"), [(None, False), (45, False), (45, True)])
def test_points_hold_the_scores_of_their_time_however_events_are_batched(
    seed, window, expire_nodes
):
    events = list(payments(random.Random(4), 300, NAMES))
    points = history_of(events, 10, Ledger(window, expire_nodes=expire_nodes), betweenness)
    settings = {"window_seconds": window, "expire_nodes": expire_nodes, "repeats": "sum"}
    graph = LiveGraph(directed=True, history={"every_seconds": 10}, **settings)
    for batch in in_batches(random.Random(seed), events):
        graph.apply(batch)

    for node, series in graph.history("betweenness", NAMES).items():
        expected = [(t, at[node], ranks_of(at)[node]) for t, at in points.items() if node in at]
        assert np.array(series) == pytest.approx(np.array(expected))
    leaders = graph.top("betweenness", None, at=1207)
    assert {each.node: each.rank for each in leaders} == ranks_of(points[1200])


@pytest.mark.parametrize("within", [10, 25, 60])
@pytest.mark.parametrize("expire_nodes", [False, True])
def test_alerts_are_those_that_the_points_imply(within, expire_nodes):
    events = list(payments(random.Random(5), 500, NAMES))
    points = history_of(events, 10, Ledger(45, expire_nodes=expire_nodes), betweenness)
    settings = {"window_seconds": 45, "expire_nodes": expire_nodes, "repeats": "sum"}
    graph = LiveGraph(directed=True, history={"every_seconds": 10}, **settings)
    graph.add_rule("betweenness", factor=2, min_change=3, within_seconds=within)
    graph.apply(events)

    found = sorted(
        (x.time, x.node, x.score, x.baseline) for x in graph.alerts() if x.time in points
    )
    expected = jumps_in(points, 2, 3, within)
    assert len(expected) > 30
    assert [each[:2] for each in found] == [each[:2] for each in expected]
    assert np.array([x[2:] for x in found]) == pytest.approx(np.array([x[2:] for x in expected]))


def test_a_rule_fires_once_until_it_has_been_false():
    graph = LiveGraph([("a", "b"), ("b", "c"), ("x", "y"), ("y", "z")])
    graph.insert_node("b", {"kind": "watched"})
    rule = graph.add_rule("betweenness", above=0.5, where="kind:watched")
    graph.insert_edge("b", "d")
    assert [(each.id, each.node, each.score) for each in graph.alerts()] == [(1, "b", 1)]
    graph.insert_node("y", {"kind": "watched"})
    graph.delete_node("b")
    graph.apply([{"source": "b", "target": end} for end in "ac"])
    graph.insert_node("b", {"kind": "watched"})
    assert [each.node for each in graph.alerts(after=1)] == ["y", "b"]
    graph.remove_rule(rule)
    assert graph.rules() == []


def test_a_leader_that_jumps_between_points_raises_an_alert_at_once():
    graph = LiveGraph(star("a", 4, 0), history={"every_seconds": 100})
    graph.add_rule("betweenness", factor=3, within_seconds=100)
    graph.apply(star("a", 8, 130))
    assert [each[2:] for each in graph.alerts()] == [("a", 130, 28, 6)]
    [rise] = graph.movers("betweenness", 100).rises
    assert (rise.node, rise.change, rise.old_rank, rise.rank) == ("a", 22, 1, 1)


def test_a_gap_of_years_is_one_run():
    graph = LiveGraph(star("a", 3, 0), history={"every_seconds": 1}, window_seconds=1e6)
    graph.add_rule("betweenness", factor=2, within_seconds=86_400)
    graph.apply(star("b", 3, 1e9))
    history = graph._monitor.history
    assert (len(history.runs), history.extent.points) == (2, 10**9)
    assert [x[:2] for x in graph.history("betweenness", "a")["a"]] == [
        (0, 3), (1e6 - 1, 3), (1e6, 0), (1e9 - 1, 0),
    ]  # fmt: skip
    assert len(graph.history("betweenness", "a", since=10, until=19.5)["a"]) == 10


def test_old_points_are_dropped_after_keep_seconds():
    graph = LiveGraph(history={"every_seconds": 10, "keep_seconds": 30})
    graph.apply(event for time in range(0, 200, 25) for event in star("a", time // 25 + 1, time))
    assert [each.time for each in graph.history("betweenness", "a")["a"]] == [140, 150, 160, 170]


def test_a_full_history_is_thinned_from_its_old_end():
    history, chance = History(archive := Archive(), 60_000), np.random.default_rng(1)
    for time in range(500):
        names = [f"n{node}" for node in range(time // 50, time // 50 + 100)]
        history.record(time, Schedule(1), names, {"degree": chance.random(100)})
        assert sum(map(len, archive._values.values())) < history.extent.size <= 60_000
    gaps = np.diff([run.first for run in history.runs])
    assert history.runs[0].first == 0
    assert gaps[-5:].tolist() == [1] * 5
    assert gaps[0] > 20
    assert history.scores(history.runs[1], "degree").names[0] == f"n{history.runs[1].first // 50}"
    history.clear()
    assert (archive._values, history.extent.size, history.extent.points) == ({}, 0, 0)


@pytest.mark.parametrize(
    ("fields", "start"),
    [
        ({}, "factor"),
        ({"factor": 2}, "within_seconds"),
        ({"factor": 0.5, "within_seconds": 10}, "factor"),
        ({"factor": 2, "within_seconds": 100}, "within_seconds"),
        ({"above": 1, "factor": 2}, "factor"),
        ({"above": 1, "where": "DE"}, "where"),
        ({"above": 1, "nodes": [1.5]}, "nodes"),
        ({"above": 1, "below": 2}, "below"),
    ],
)
def test_a_bad_rule_names_its_field(fields, start):
    graph = LiveGraph(history={"every_seconds": 10, "keep_seconds": 50})
    with pytest.raises(InvalidParameterError, match=f"^{start} "):
        graph.add_rule("betweenness", **fields)
