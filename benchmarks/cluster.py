"""What Dask costs on one machine, and from that a projection to many."""

import pickle
from collections.abc import Callable, Sequence
from functools import partial

from distributed import LocalCluster

from benchmarks.graphs import Sample
from benchmarks.measuring import duration, heading, ratio, require_equal, row, timed
from engine import LiveGraph
from engine.core import Core
from engine.runtime.executor import Executor, Piece, RemoteWork, Report
from service.cluster import source_of_executors
from service.cluster.executor import task_count
from service.settings import Settings

_CORES, _BYTES_A_SECOND = 8, 125e6
"""The projection is for machines with that many cores, on a gigabit network."""


class _Meter(Executor):
    """One local thread, which notes what it would take to send the work to a cluster."""

    def would_go_remote(self, batches: int, arcs: int, *, with_paths: bool) -> bool:
        return True

    def run_all(
        self,
        work: Callable[[int, Piece], None],
        pieces: Sequence[Piece],
        remote: RemoteWork | None = None,
        report: Report | None = None,
    ) -> None:
        assert remote is not None
        self.pieces, self.graph_bytes = len(pieces), remote.graph.keys().nbytes
        self.prepare_seconds, search = timed(partial(remote.recipe.prepare, remote.graph))
        self.result_bytes = len(pickle.dumps(search(range(0, len(pieces), 64))))
        self.search_seconds, _ = timed(partial(super().run_all, work, pieces))


def run(sample: Sample) -> None:
    """Print the measurements and the projection."""
    state = LiveGraph(sample.edges, directed=sample.directed, measures=())._core.snapshot()

    def compute(executor: Executor) -> tuple[float, dict[str, float]]:
        seconds, scores = timed(partial(Core(state, executor).scores, "betweenness"))
        return seconds, dict(zip(map(str, state.names), scores.tolist(), strict=True))

    meter, (local, expected) = _Meter(1), compute(Executor(2))
    compute(meter)
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(host="127.0.0.1", n_workers=2, threads_per_worker=1, **quiet) as cluster:
        settings = Settings(scheduler=cluster.scheduler_address, cluster_seconds=0)
        new_executor = source_of_executors(settings, print)
        compute(new_executor())  # Workers load their kernels the first time.
        seconds, scores = compute(new_executor())
    require_equal(scores, list(expected), list(expected.values()))
    heading(f"Dask, measured: {sample.name}", "Work", "Result")
    row("Two local threads", duration(local))
    row(
        "Two Dask workers on the same cores",
        f"{duration(seconds)}: {ratio(seconds / local)} as long",
    )
    row(f"The searches on one core, in {meter.pieces:,} batches", duration(meter.search_seconds))
    row("Preparing them, in the engine and in each worker", duration(meter.prepare_seconds))
    row("The graph, sent once to each worker", f"{meter.graph_bytes / 1e6:.1f} MB")
    row("The result of each task", f"{meter.result_bytes / 1e6:.1f} MB")

    heading(
        f"Dask, projected: {sample.name}",
        f"Machines of {_CORES} cores",
        "Searching",
        "Sending",
        "In all",
    )
    for machines in 1, 4, 16:
        searching = meter.search_seconds / min(machines * _CORES, meter.pieces)
        results = task_count(machines * _CORES, meter.pieces) * meter.result_bytes
        sending = (results + machines * meter.graph_bytes) / _BYTES_A_SECOND
        total = searching + sending + 2 * meter.prepare_seconds
        row(machines, duration(searching), duration(sending), duration(total))
