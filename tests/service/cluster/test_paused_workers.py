"""Dask's own watch on memory pauses real workers, because their threshold is set very low."""

import networkx as nx
import pytest
from distributed import Event

from engine import LiveGraph
from service.cluster import source_of_executors
from service.cluster.connection import find_workers
from service.settings import Settings
from tests.support.cluster import LocalCluster
from tests.support.oracles import assert_scores_equal, igraph_scores, new_model
from tests.support.processes import Lab, eventually

pytestmark = [pytest.mark.long, pytest.mark.timeout(90)]

EDGES = list(nx.barabasi_albert_graph(2500, 3, seed=1).edges)


@pytest.fixture(scope="module")
def started():
    lab = Lab()
    cluster = LocalCluster(lab)

    async def stop_stealing(dask_scheduler):
        """Stealing rescues some tasks by chance, and would hide those that it leaves."""
        await dask_scheduler.extensions["stealing"].stop()

    cluster.client.run_on_scheduler(stop_stealing)
    yield cluster
    cluster.client.close()
    lab.close()


@pytest.fixture
def cluster(started):
    yield started
    pause(started, 0)


def pause(cluster, count):
    def set_threshold(dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = (
            1e-9 if dask_worker.address in paused else 0.8
        )

    paused = sorted(cluster.client.nthreads())[:count]
    cluster.client.run(set_threshold)
    eventually(lambda: find_workers(cluster.client).paused == paused)


@pytest.mark.parametrize("count", [1, 2])
def test_work_ends_although_workers_pause_in_the_middle(cluster, count, monkeypatch):
    monkeypatch.setattr("service.cluster.connection._SECONDS_BETWEEN_ATTEMPTS", 0)
    monkeypatch.setattr("service.cluster.executor._SECONDS_WITHOUT_WORKERS", 1)
    settings, told = Settings(scheduler=cluster.address, cluster_seconds=0, threads=1), []
    executor = source_of_executors(settings, told.append)()
    expected = igraph_scores(new_model(False, EDGES), "betweenness")
    submit, tasks = executor._cluster._client.submit, []

    def submit_and_pause(function, *arguments, **options):
        """The workers pause when each has been given a task that it cannot start at once."""
        if function.__name__ == "carry_out" and len(tasks) < 4:
            tasks.append(submit(after(gate, function), *arguments, **options))
            if len(tasks) == 4:
                eventually(lambda: [len(x) for x in cluster.client.processing().values()] == [2, 2])
                pause(cluster, count)
                gate.set()
            return tasks[-1]
        return submit(function, *arguments, **options)

    gate = Event(client=cluster.client)
    monkeypatch.setattr(executor._cluster._client, "submit", submit_and_pause)
    assert_scores_equal(LiveGraph(EDGES, threads=executor).scores("betweenness"), expected)
    assert len(tasks) == 4
    assert "for lack of memory" in executor.trouble
    assert told[-1] == executor.trouble
    assert ("Computing locally" in executor.trouble) == (count == 2)

    pause(cluster, 0)
    LiveGraph(EDGES, threads=executor)
    assert (executor.trouble, "is back" in told[-1]) == (None, True)


def after(gate, function):
    name = gate.name

    def wait_and_call(*arguments):
        Event(name).wait()
        return function(*arguments)

    return wait_and_call


def test_the_status_and_the_log_tell_of_paused_workers(cluster, lab):
    serve = lab.serve("--scheduler", cluster.address, cluster_seconds=0)
    for count, words in (1, "has paused 1 of its workers"), (2, "its workers are paused"):
        pause(cluster, count)
        graph = serve.api.create(EDGES)
        graph.assert_equals(new_model(False, EDGES))
        assert words in graph.read()["cluster_error"]
        assert len(serve.logged(words)) == 1
