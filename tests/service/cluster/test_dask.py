"""Results from a real Dask cluster equal the local ones, whatever happens to it."""

import json
import random
import sys

import networkx as nx
import pytest

from engine import LiveGraph
from engine.paths.costs import Costs
from engine.paths.hops.update import rounds
from service.cluster import source_of_executors
from service.cluster.executor import DaskExecutor
from service.errors import InvalidError
from service.settings import Settings
from tests.support.cluster import LocalCluster
from tests.support.lengths import assert_path_scores_equal, igraph_path_scores, street_grid
from tests.support.oracles import ALL_MEASURES, assert_scores_equal, new_model
from tests.support.processes import Lab, eventually, run_process

GRID = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(32, 32)).edges)
SCALE_FREE = list(nx.barabasi_albert_graph(2500, 3, seed=1).edges)


@pytest.fixture(scope="module")
def cluster():
    lab = Lab()
    cluster = LocalCluster(lab)
    yield cluster
    cluster.client.close()
    lab.close()


def workers_on(cluster, told, least_seconds=0):
    settings = Settings(scheduler=cluster.address, cluster_seconds=least_seconds, threads=1)
    return source_of_executors(settings, told.append)()


def assert_equal(graph, local):
    for measure in graph.measures:
        assert_scores_equal(graph.scores(measure), local.scores(measure))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"directed": True},
        {"measures": ALL_MEASURES},
        {"measures": ALL_MEASURES, "directed": True, "sample_rate": 0.8},
    ],
    ids=["undirected", "directed", "harmonic", "sampled"],
)
@pytest.mark.long
def test_recomputations_and_updates_equal_the_local_ones(cluster, options, monkeypatch):
    monkeypatch.setattr(rounds, "_WORTH_LONGER_ROUNDS", 0)
    monkeypatch.setattr(Costs, "prefers_recompute", lambda _, remaining, __: remaining > 9)
    chance, told = random.Random(1), []
    edges = GRID + [edge[::-1] for edge in GRID if chance.random() < 0.8] + [(5, "leaf")]
    shipped, done = cluster.tasks_run("centralive-graph"), cluster.tasks_run()
    graph, local = (
        LiveGraph(edges, threads=workers_on(cluster, told), **options),
        LiveGraph(edges, **options),
    )
    shortcut = {"source": 0, "target": 1023}
    newcomers = [{"source": f"new{n}", "target": n * 3} for n in range(200)]
    for events in [], [shortcut], newcomers, [shortcut | {"op": "delete"}]:
        graph.apply(events)
        local.apply(events)
        assert_equal(graph, local)
        assert done < (done := cluster.tasks_run()), events[:1]
    assert cluster.tasks_run("centralive-graph") == shipped + 1, "the graph goes out once"
    assert told == []


@pytest.mark.parametrize(("directed", "cutoff"), [(False, None), (True, 12)])
@pytest.mark.long
def test_lengths_a_cutoff_and_edge_scores_equal_igraphs(cluster, directed, cutoff, monkeypatch):
    monkeypatch.setattr(Costs, "prefers_recompute", lambda *_: True)
    chance, told, done = random.Random(1), [], cluster.tasks_run()
    model = street_grid(16, chance, directed, longest=3)
    graph = LiveGraph(
        list(model.edges(data="length")),
        directed=directed,
        measures=["betweenness", "edge_betweenness"],
        distance="length",
        cutoff=cutoff,
        threads=workers_on(cluster, told),
    )

    def check():
        for measure in graph.measures:
            expected = igraph_path_scores(model, measure, cutoff)
            assert_path_scores_equal(graph.scores(measure), expected, directed)

    check()
    assert done < (done := cluster.tasks_run())
    # Only lengths change, so workers that kept the graph of before would give its scores.
    slowed = chance.sample(list(model.edges), 40)
    model.add_edges_from(slowed, length=4)
    graph.apply([{"source": u, "target": v, "length": 4} for u, v in slowed])
    check()
    assert cluster.tasks_run() > done
    assert told == []


def test_small_work_stays_local(cluster):
    done = cluster.tasks_run()
    graph = LiveGraph(SCALE_FREE, threads=workers_on(cluster, [], least_seconds=0.02))
    assert done < (done := cluster.tasks_run())
    graph.insert_edge(2498, 2499)
    assert cluster.tasks_run() == done


def test_a_graph_is_sent_again_after_the_cluster_has_forgotten_it(cluster):
    workers, local = workers_on(cluster, told := []), LiveGraph(GRID)
    for _ in range(2):
        done = cluster.tasks_run()
        assert_equal(LiveGraph(GRID, threads=workers), local)
        assert cluster.tasks_run() > done
        sent = workers._shipper._sent[1]
        sent.cancel()
        eventually(sent.cancelled)
    assert told == []


@pytest.mark.long
def test_the_commands_use_the_cluster(cluster, lab):
    (path := lab.folder / "edges.txt").write_text("".join(f"{u} {v}\n" for u, v in GRID))
    settings, done = {"cluster_seconds": 0, "threads": 1}, cluster.tasks_run()
    printed = run_process(
        "rank", path, "--all", "--format=json", "--scheduler", cluster.address, **settings
    )
    scores = {item["node"]: item["score"] for item in json.loads(printed.stdout)["items"]}
    assert_scores_equal(scores, LiveGraph(GRID).scores("betweenness"))
    assert done < (done := cluster.tasks_run())
    graph = lab.serve(path, "--scheduler", cluster.address, **settings).api.graph()
    graph.assert_equals(new_model(False, GRID))
    assert cluster.tasks_run() > done
    assert graph.read()["cluster_error"] is None


@pytest.mark.long
def test_it_carries_on_as_a_worker_all_workers_and_the_scheduler_die(lab, monkeypatch):
    monkeypatch.setattr("service.cluster.connection._SECONDS_BETWEEN_ATTEMPTS", 0)
    monkeypatch.setattr("service.cluster.executor._SECONDS_WITHOUT_WORKERS", 1)
    cluster, told, local = LocalCluster(lab), [], LiveGraph(SCALE_FREE)
    workers, absorbed = workers_on(cluster, told), []
    assert isinstance(workers, DaskExecutor)

    def compute_and_kill(victim):
        def report(share):
            absorbed.append(share)
            if share > 0 and victim.popen.poll() is None:
                assert share < 0.5
                victim.kill()

        workers.report = report
        assert_equal(LiveGraph(SCALE_FREE, threads=workers), local)
        assert victim.popen.poll() is not None
        assert absorbed[-1] == 1

    compute_and_kill(cluster.workers[0])
    assert told == [], "Dask itself makes up for one worker"
    compute_and_kill(cluster.workers[1])
    assert "Computing locally" in told[0]
    assert "workers are gone" in workers.trouble
    cluster.add_worker()
    eventually(cluster.client.nthreads, 60)
    cluster.client.close()
    compute_and_kill(cluster.scheduler)
    assert "is back" in told[1]
    assert "Computing locally" in told[2]


@pytest.mark.long
def test_an_engine_whose_scheduler_is_not_there_says_so_and_works(lab):
    serve = lab.serve("--scheduler", f"tcp://127.0.0.1:{lab.unused_port()}", cluster_seconds=0)
    graph = serve.api.create(GRID)
    graph.assert_equals(new_model(False, GRID))
    assert "does not answer" in graph.read()["cluster_error"]
    assert len(serve.logged("Computing locally")) == 1


def test_without_the_extra_the_flag_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InvalidError, match=r"pip install '\.\[cluster\]'"):
        source_of_executors(Settings(scheduler="tcp://127.0.0.1:1"), print)
