import random

import pytest

from engine import Event, InvalidEventError, InvalidParameterError, LiveGraph
from engine.core import Core
from engine.runtime.executor import Executor
from tests.support.oracles import (
    apply_to_model,
    assert_scores_equal,
    networkx_scores,
    new_model,
    weighted_edges,
)

SPAN = 10


def apply_with_window(model, event, now):
    """The definition: an edge is there while its latest insert is within the span."""
    model.remove_edges_from(
        [(u, v) for u, v, time in model.edges(data="time") if time <= now - SPAN]
    )
    ends = event.get("source"), event.get("target")
    if event["op"] == "insert" and event["time"] <= now - SPAN:
        model.add_nodes_from(ends)
        return
    apply_to_model(model, event)
    if event["op"] == "insert" and model.has_edge(*ends):
        model.edges[ends]["time"] = max(event["time"], model.edges[ends].get("time", event["time"]))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_the_window_matches_its_definition_whatever_the_batches_and_restarts(directed, seed):
    chance, model, now = random.Random(seed), new_model(directed), 0
    graph = LiveGraph(directed=directed, window_seconds=SPAN)
    for _ in range(60):
        events = []
        for _ in range(chance.choice([1, 1, 5, 1500 if seed == 0 else 40])):
            op = chance.choice(["insert"] * 12 + ["delete", "delete_node"])
            u, v = chance.choice("abcdefgh"), chance.choice("abcdefgh")
            event = {"node": u} if op == "delete_node" else {"source": u, "target": v}
            event |= {"weight": 2.0} if op == "insert" and chance.random() < 0.2 else {}
            events.append(
                {"op": op, **event, "time": now + chance.choice([-12, -10, -9, -4, 0, 0, 1, 2])}
            )
            now = (
                max(now, events[-1]["time"])
                if len(model) or len(events) > 1
                else events[-1]["time"]
            )
            apply_with_window(model, events[-1], now)
        graph.apply(events)
        if chance.random() < 0.3:
            graph._core = Core(graph._core.snapshot(), Executor())
        assert weighted_edges(graph.edges(), directed) == weighted_edges(
            model.edges(data="weight"), directed
        )
        assert_scores_equal(graph.scores("betweenness"), networkx_scores(model, "betweenness"))


def test_edges_without_a_time_count_from_the_first_time_that_comes():
    graph = LiveGraph([("a", "b")], window_seconds=60)
    graph.apply(
        [Event("insert", "b", "c", time="2024-01-31T12:00:00Z")], until="2024-01-31T12:00:59"
    )
    graph.insert_edge("c", "d")
    assert graph.edge_count == 3
    graph.apply([], until="2024-01-31T12:01:00")
    assert (graph.edges(), graph.node_count) == ([("c", "d", 1)], 4)


def test_inserting_an_edge_again_and_again_takes_no_memory():
    graph = LiveGraph(window_seconds=1e9)
    graph.apply(Event("insert", "a", "b", time=time) for time in range(20_000))
    assert graph._core._staging._window.edges.size[0] == 1


def test_the_event_clock_refuses_a_time_in_the_far_future():
    graph = LiveGraph([Event("insert", "a", "b", time=1000)], window_seconds=60, clock="event")
    for events, until in ([Event("insert", "b", "c", time="2300-01-01")], None), ([], 1e11):
        with pytest.raises(InvalidEventError, match="more than a day in the future"):
            graph.apply([Event("insert", "x", "y"), *events], until=until)
    assert graph.edges() == [("a", "b", 1)]


def test_a_bad_span_or_time_is_named():
    with pytest.raises(InvalidParameterError, match="window_seconds is 0"):
        LiveGraph(window_seconds=0)
    with pytest.raises(InvalidEventError, match="time is 'noon'"):
        LiveGraph().apply([{"source": "a", "target": "b", "time": "noon"}])
