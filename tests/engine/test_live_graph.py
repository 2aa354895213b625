"""The library's interface."""

import math
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

from engine import Event, InvalidEventError, InvalidParameterError, LiveGraph, UnknownMeasureError
from engine.core import Core
from engine.graph.events import check_events
from engine.runtime.executor import AbandonedError, Executor
from engine.state import GraphConfig, GraphState
from tests.support.oracles import assert_scores_equal, networkx_scores, new_model, random_event


def test_self_loops_and_repeats_change_no_topology():
    graph = LiveGraph([("a", "b"), ("b", "a"), ("a", "b"), ("c", "c")])
    graph.insert_edge("a", "b")
    graph.delete_edge("a", "nobody")
    graph.delete_edge("c", "c")
    graph.delete_node("nobody")
    assert graph.nodes() == ["a", "b", "c"]
    assert graph.edges() == [("a", "b", 1.0)]


def test_a_weight_is_replaced_only_when_one_is_given():
    graph = LiveGraph([("a", "b", 2.5)])
    graph.insert_edge("b", "a")
    assert graph.edges() == [("a", "b", 2.5)]
    graph.insert_edge("b", "a", weight=4)
    assert graph.edges() == [("a", "b", 4.0)]
    graph.apply([Event("delete", "a", "b"), Event("insert", "a", "b")])
    assert graph.edges() == [("a", "b", 1.0)]


def test_ids_are_text_and_an_integer_means_its_digits():
    graph = LiveGraph([(7, "007"), (np.int64(7), "São Paulo")], nodes=["NA"])
    assert sorted(graph.nodes()) == ["007", "7", "NA", "São Paulo"]
    assert 7 in graph
    assert graph.has_edge("007", "7")
    assert not graph.has_edge("NA", 7)


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ({"op": "upsert", "source": "a", "target": "b"}, "op is 'upsert'"),
        ({"source": "", "target": "b"}, "source is ''"),
        ({"source": "a"}, "target is None"),
        ({"source": True, "target": "b"}, "source is True"),
        ({"source": 1.5, "target": "b"}, "source is 1.5"),
        ({"source": "a", "target": "b", "weight": math.nan}, "weight is nan"),
        ({"source": "a", "target": "b", "weight": 0}, "weight is 0"),
        ({"source": "a", "target": "b", "weight": 10**400}, "weight is 1000"),
        ({"source": "a", "target": "b", "length": 1}, "length is reserved"),
        ({"source": "a", "target": "b", "colour": 1}, "'colour' is not a field"),
        ({"op": "delete_node", "source": "a"}, "delete_node takes node"),
        (("a", "b"), "is not an event"),
    ],
)
def test_a_bad_event_is_named_and_nothing_of_its_batch_is_applied(event, words):
    graph = LiveGraph()
    with pytest.raises(InvalidEventError, match=f"event 1: .*{words}"):
        graph.apply([Event("insert", "x", "y"), event])
    assert graph.node_count == 0


def test_bad_arguments_are_named():
    with pytest.raises(UnknownMeasureError, match="'fame' is not a measure"):
        LiveGraph(measures=["fame"])
    with pytest.raises(InvalidEventError, match="'ab' is not"):
        LiveGraph(["ab"])
    with pytest.raises(InvalidParameterError, match="threads is 0"):
        LiveGraph(threads=0)
    with pytest.raises(InvalidParameterError, match="k is -1"):
        LiveGraph().top("closeness", -1)


def test_a_measure_that_is_not_live_follows_changes():
    graph = LiveGraph([("a", "b"), ("b", "c")], measures=["closeness"])
    assert graph.scores("betweenness") == {"a": 0, "b": 1, "c": 0}
    graph.insert_edge("a", "c")
    assert graph.scores("betweenness") == {"a": 0, "b": 0, "c": 0}


def test_a_batch_takes_the_cheaper_way():
    edges = list(nx.barabasi_albert_graph(2000, 4, seed=1).edges)
    graph = LiveGraph(edges)
    paths = graph._core.counters

    def cost(events):
        before = paths.updates, paths.recomputations
        graph.apply(events)
        return paths.updates - before[0], paths.recomputations - before[1]

    there_and_back = [Event(op, *edge) for op in ("delete", "insert") for edge in edges[:500]]
    assert cost(there_and_back) == (0, 0)
    assert cost(
        [Event("delete_node", node=0), *(Event("insert", *e) for e in edges if 0 in e)]
    ) == (0, 0)
    assert cost([Event("delete", *edge) for edge in edges[-3:]]) == (3, 0)
    assert cost([Event("delete", *edge) for edge in edges[:3000]]) == (0, 1)


def test_graphs_on_several_threads_do_not_disturb_each_other():
    def work(seed):
        edges = list(nx.gnm_random_graph(300, 700, seed=seed).edges)
        graph, model, chance = LiveGraph(edges), new_model(False, edges), random.Random(seed)
        for _ in range(50):
            graph.apply([random_event(chance, model, list(model), 2)])
        return graph.scores("betweenness"), model

    with ThreadPoolExecutor(4) as pool:
        for scores, model in pool.map(work, range(4)):
            assert_scores_equal(scores, networkx_scores(model, "betweenness"))


@pytest.mark.parametrize("directed", [False, True])
def test_a_restored_snapshot_carries_on_without_recomputing(directed, always_update):
    chance, model, names = random.Random(3), new_model(directed), [str(n) for n in range(20)]
    core = Core(GraphState(GraphConfig(directed, ("betweenness", "closeness"))), Executor())
    for _ in range(150):
        core.apply(check_events([random_event(chance, model, names, 1.5)]))
        assert core.counters.recomputations == 0
        core = Core(core.snapshot(), Executor())
    for measure in core.config.measures:
        scores = {name: core.scores(measure)[slot] for name, slot in core.nodes.slots.items()}
        assert_scores_equal(scores, networkx_scores(model, measure))


def test_abandoned_work_stops_at_the_next_piece():
    executor, done = Executor(1), []

    def work(_, piece):
        done.append(piece)
        executor.abandon()

    with pytest.raises(AbandonedError):
        executor.run_all(work, range(5))
    assert done == [0]


def test_after_warming_up_nothing_is_left_to_compile_and_nothing_compiles_twice():
    script = """
import gc, random, numba
from engine import LiveGraph
from engine.warm_up import warm_up
warm_up()
kernels = [o for o in gc.get_objects() if isinstance(o, numba.core.registry.CPUDispatcher)
           and o.__module__.startswith("engine") and o.stats.cache_path]
for directed in (False, True):
    graph = LiveGraph([(n, random.randrange(200)) for n in range(600)], directed=directed)
    graph.insert_edge(1, 500), graph.delete_node(7), graph.scores("harmonic")
compiled = sum(len(k.stats.cache_misses) for k in kernels)
# The stored distances of sampled pairs have one byte or two.
counts = {len(k.signatures) // (1 + k.__module__.endswith("pairs.repair")) for k in kernels}
print(len(kernels) > 15, counts, compiled)
"""
    # The session began with a warm-up, so this process finds every kernel on disk.
    output = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert output.stdout.split() == ["True", "{1}", "0"]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_constructor_gives_what_inserting_its_edges_gives(directed, weighted):
    chance = random.Random(1)
    edges = [
        (
            chance.randrange(9),
            str(chance.randrange(9)),
            *(chance.choice([(), (), (None,), (n + 1,)]) * weighted),
        )
        for n in range(90)
    ]
    built, grown = (
        LiveGraph(iter(edges), directed=directed, nodes=[20, 3]),
        LiveGraph(directed=directed),
    )
    grown.apply([Event("insert_node", node=20), Event("insert_node", node=3)])
    grown.apply(Event("insert", *edge) for edge in edges)
    assert (built.nodes(), sorted(built.edges())) == (grown.nodes(), sorted(grown.edges()))
    for bad in ("a", ""), ("a", True), ("a", "b", 0):
        with pytest.raises(InvalidEventError, match="edge 1: "):
            LiveGraph([("x", 1), bad])
