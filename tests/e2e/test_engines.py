"""How engine processes share graphs and spend their time."""

import networkx as nx
import pytest

from tests.support.api import assert_problem
from tests.support.oracles import new_model
from tests.support.processes import eventually


@pytest.mark.long
def test_graphs_spread_over_engines_and_are_handed_over_on_sigterm(lab):
    stack = lab.stack(lease_seconds=600)
    graphs = [stack.api.create(["ab"]) for _ in range(6)]
    second = lab.engine(stack.server, lease_seconds=600)
    eventually(lambda: len(second.logged("took over")) == 3)
    assert stack.engine.stop() == 0
    for graph in graphs:
        graph.apply({"source": "b", "target": "c"})
        graph.assert_equals(new_model(False, ["ab", "bc"]))
    assert [record["replayed"] for record in second.logged("took over")[:3]] == [0, 0, 0]


@pytest.mark.long
def test_a_long_computation_keeps_its_lease_and_starves_no_other_graph(lab):
    # This takes the engine far longer than the test lasts.
    slow = list(nx.random_regular_graph(6, 60_000, seed=1).edges)
    stack = lab.stack(lease_seconds=2)
    busy, small = stack.api.create(), stack.api.create()
    version = busy.post([{"source": u, "target": v} for u, v in slow]).json()["version"]
    assert_problem(busy.get(min_version=version, timeout=4), 504)
    small.apply({"source": "a", "target": "b"})
    assert busy.read().items() >= {"owned": True, "backlog": len(slow)}.items()
    assert [record["graph"] for record in stack.engine.logged("took over")].count(busy.name) == 1
    assert stack.engine.stop() == 0
    assert not busy.read()["owned"]


def test_an_idle_engine_checks_its_scores_and_reports_the_drift(lab):
    graph = lab.stack(verify_seconds=0.1).api.create(nx.karate_club_graph().edges)
    for target in range(9, 30):
        graph.apply({"source": 5, "target": target})
    eventually(lambda: graph.read()["drift"])
    assert graph.read()["drift"] < 1e-12


def test_a_measure_on_demand_has_a_time_limit(lab):
    edges = nx.random_regular_graph(3, 6000, seed=1).edges
    graph = lab.stack(compute_seconds=0.001).api.create(edges, measures=["degree"])
    assert_problem(graph.get("/rankings/harmonic"), 409, "compute_seconds")
    graph.apply({"source": "b", "target": "c"})


def test_a_redis_that_can_lose_data_is_warned_about(lab):
    server = lab.server(options=["--appendonly", "no", "--maxmemory-policy", "allkeys-lru"])
    for process in lab.engine(server), lab.api(server):
        process.wait_for("does not persist")
        assert process.logged("may evict keys")[0]["level"] == "warning"
