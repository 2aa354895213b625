"""What an engine does, and leaves undone, besides applying events."""

import threading
import time
from itertools import pairwise

import numpy as np
import pytest

from engine.core import Core
from engine.graph.events import Event, check_events
from engine.runtime.executor import Executor
from service.engine_process import kernels
from service.engine_process.owner import Owner
from service.store.intake import Intake, Submission
from tests.support.oracles import assert_scores_equal, networkx_scores, new_model
from tests.support.sizes import cases

EDGES = list(pairwise(map(str, range(200))))


def post(store, events):
    submission = Submission.of(check_events(events))
    store.call(lambda client: Intake(client, store.settings).append("g", submission))


def betweenness(store):
    published = store.published()
    scores = zip(published.topology.nodes.names, published.vectors["betweenness"], strict=True)
    return {node: score for node, score in scores if node}


@pytest.fixture
def store(store, monkeypatch):
    monkeypatch.setattr("service.engine_process.graph_run._WAIT_SECONDS", 0.01)
    store.settings = store.settings.model_copy(update={"verify_seconds": 0.001})
    return store


def idle(run, store, seconds):
    """The drift, once an audit has had ample time to report it."""
    deadline = time.monotonic() + seconds
    while store.status().drift is None and time.monotonic() < deadline:
        run.step()
    return store.status().drift


@pytest.mark.long
def test_scores_that_were_just_computed_or_restored_are_not_audited(store):
    store.add(*EDGES)
    assert idle(store.start(), store, 0.4) is None
    assert idle(store.start(), store, 0.4) is None


def test_the_audit_finds_drift_and_corrects_it(store):
    store.add(*EDGES)
    run = store.start()
    core = run._replica.core
    core.paths.totals.betweenness[core.nodes.slots["100"]] *= 1.5
    store.add(("199", "end"))
    run.step()
    exact = networkx_scores(new_model(False, [*EDGES, ("199", "end")]), "betweenness")
    assert betweenness(store)["100"] > 1.4 * exact["100"]
    assert idle(run, store, 20) == pytest.approx(1 / 3, rel=0.02)
    assert_scores_equal(betweenness(store), exact)


@cases("side", quick=[330], long=[550])
@pytest.mark.long
def test_a_long_backlog_costs_only_what_it_comes_to(store, side):
    post(store, [Event("insert", *edge) for edge in EDGES])
    run = store.start()
    pairs = [(u, v) for u in range(1000, 1000 + side) for v in range(2000, 2000 + side)]
    post(store, [Event("insert", *pair) for pair in pairs])
    post(store, [Event("delete", *pair) for pair in pairs])
    post(store, [Event("delete_node", node=node) for node in range(1000, 2550)])
    post(store, [Event("insert", "0", "199")])
    run.step()
    status = store.status()
    assert status.events > 2 * side**2
    assert (status.nodes, status.updates, status.recomputations) == (200, 1, 1)
    ring = new_model(False, [*EDGES, ("0", "199")])
    assert_scores_equal(betweenness(store), networkx_scores(ring, "betweenness"))


@pytest.mark.long
def test_a_backlog_that_changes_much_is_computed_once_and_published_whole(store):
    run = store.start()
    edges = [(u, (u * 7 + step) % 500) for u in range(500) for step in range(1, 6)]
    for first in range(0, len(edges), 500):
        post(store, [Event("insert", *edge) for edge in edges[first : first + 500]])
    run.step()
    assert (store.status().updates, store.status().recomputations) == (0, 1)
    assert store.client.llen(store.keys.topology) == 1
    assert_scores_equal(betweenness(store), networkx_scores(new_model(False, edges), "betweenness"))


@pytest.mark.parametrize("store", ["valkey"], indirect=True)
def test_only_a_small_graph_is_recomputed_while_updates_are_compiling(store, monkeypatch):
    def counts_after(edge):
        store.add(edge)
        model.add_edge(*edge)
        run.step()
        assert_scores_equal(betweenness(store), networkx_scores(model, "betweenness"))
        return store.status().updates, store.status().recomputations

    store.add(*EDGES[:40])
    run, model = store.start(), new_model(False, EDGES[:40])
    monkeypatch.setattr(kernels, "_updates_are_compiling", compiling := threading.Event())
    compiling.set()
    assert counts_after(("0", "20")) == (0, 2)
    with monkeypatch.context() as patch:
        patch.setattr(kernels, "_LARGEST_TO_RECOMPUTE", 1000)
        assert counts_after(("5", "30")) == (1, 2)
    compiling.clear()
    assert counts_after(("10", "35")) == (2, 2)


@pytest.mark.parametrize("store", ["valkey"], indirect=True)
def test_an_engine_that_runs_out_of_memory_says_so_and_loses_nothing(store, monkeypatch, caplog):
    store.add(("a", "b"))
    with monkeypatch.context() as patch:
        patch.setattr(Core, "commit", lambda _: np.empty(2**60, np.uint8))
        Owner(store.lease, store.settings, Executor())._run_until_trouble()
    assert store.status().error.startswith("The engine ran out of memory")
    assert "Traceback" not in caplog.text
    store.start()
    assert (store.status().error, store.status().edges) == (None, 1)
