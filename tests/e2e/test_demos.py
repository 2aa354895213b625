"""The graphs that `serve --demo` generates."""

import random

import networkx as nx
import pytest

from service.cli.serve.demos.city import build_city
from service.cli.serve.demos.traffic import Traffic
from tests.support.processes import eventually, run


def play(events, lengths):
    for event in events:
        if event.op == "delete":
            del lengths[event.source, event.target]
        else:
            lengths[event.source, event.target] = event.length


def test_the_city_is_connected_and_hangs_on_its_bridges():
    city = build_city()
    model = nx.DiGraph(list(city.seconds))
    assert set(model) == set(city.places)
    assert nx.is_strongly_connected(model)
    model.remove_edges_from(edge for bridge in city.bridges for edge in bridge)
    assert nx.number_strongly_connected_components(model) == 2


def test_traffic_ends_its_own_incidents_and_leaves_those_of_users():
    city = build_city()
    traffic, lengths = Traffic(city, random.Random(1)), dict(city.seconds)
    play(traffic.step(1, lengths), lengths)
    [struck, _] = (edge for edge, usual in city.seconds.items() if lengths.get(edge) != usual)
    lengths[struck] = 1234.5
    del lengths[closed := city.bridges[0][0]]
    kinds = set()
    for number in range(2, 200):
        play(events := traffic.step(number, lengths), lengths)
        kinds |= {(x.op, x.length == city.seconds[x.source, x.target]) for x in events}
        assert len(city.seconds.items() - lengths.items()) < 45
    assert kinds == {("delete", False), ("insert", False), ("insert", True)}
    assert (lengths[struck], closed in lengths) == (1234.5, False)
    play(Traffic(city, random.Random(2)).reset(lengths), lengths)
    assert lengths == city.seconds


@pytest.mark.long
def test_both_demos_record_a_history_and_raise_an_alert(lab):
    demos = lab.serve(demo="true"), lab.serve("--demo", "roads")
    teams, roads = (demo.api.graph() for demo in demos)
    for graph in teams, roads:
        [alert] = eventually(lambda graph=graph: graph.read("/alerts", limit=1)["items"], 200)
        assert alert["score"] > 1.49 * alert["baseline"]
        assert graph.read("/history", node=alert["node"])["series"][alert["node"]]
    assert teams.read()["nodes"] == 200
    drawn = roads.read("/map")
    assert len(drawn["scores"]) == drawn["total_edges"] > 3000
    demos[1].stop()
    refused = run(
        "serve", "--demo", "--port=0", "--data-dir", lab.folder / ".centralive/demo-roads"
    )
    assert "holds another demo" in refused.stderr


@pytest.mark.long
def test_a_stored_demo_gets_the_history_and_the_rule_that_it_lacks(lab):
    first = lab.serve("--demo", "--measure=harmonic", "--directed")
    graph = first.api.graph()
    assert "raises no alerts" in first.output
    assert "history" not in graph.read()["settings"]
    assert first.api.patch(graph.path, json={"measures": ["betweenness"]}).is_success
    first.stop()
    graph = lab.serve("--demo").api.graph()
    assert graph.read()["settings"]["history"]["every_seconds"] == 5
    assert [rule["measure"] for rule in graph.read("/rules")["rules"]] == ["betweenness"]
