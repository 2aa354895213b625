"""Hands long work to Dask, which schedules it and repeats the tasks of a worker that dies."""

import asyncio
import contextlib
import queue
import time
from collections.abc import Callable, Generator, Sequence

from distributed import Client, Future

from engine.runtime.executor import AbandonedError, Executor, Piece, RemoteWork, Report
from service.cluster.connection import Cluster, count_threads
from service.cluster.shipping import Shipper, carry_out

_SECONDS_PER_ARC = {True: 60e-9, False: 10e-9}
"""About what one batch of searches takes on one core, with all of its paths and without."""

_TASKS_PER_THREAD = 8
_FEWEST_PIECES, _MOST_PIECES = 8, 64
_LOOK_SECONDS = 0.5
_FETCH_SECONDS = 60
_SECONDS_WITHOUT_WORKERS = 5
"""How long to wait for Dask to restart its workers, before the work is done locally."""


def task_count(threads: int, pieces: int) -> int:
    """Into how many tasks to divide some pieces. Each sends back sums for every node."""
    balanced = min(pieces // _FEWEST_PIECES, threads * _TASKS_PER_THREAD)
    return min(max(threads, balanced, pieces // _MOST_PIECES), pieces)


class DaskExecutor(Executor):
    """What the cluster leaves undone is done by the local threads."""

    def __init__(self, cluster: Cluster, threads: int | None, least_seconds: float) -> None:
        super().__init__(threads)
        self._cluster = cluster
        self._least_seconds = least_seconds
        self._shipper = Shipper()

    @property
    def trouble(self) -> str | None:
        return self._cluster.trouble

    def would_go_remote(self, batches: int, arcs: int, *, with_paths: bool) -> bool:
        seconds = batches * arcs * _SECONDS_PER_ARC[with_paths] / self.threads
        return batches > self.threads and seconds >= self._least_seconds

    def run_all(
        self,
        work: Callable[[int, Piece], None],
        pieces: Sequence[Piece],
        remote: RemoteWork | None = None,
        report: Report | None = None,
    ) -> None:
        left = set(range(len(pieces)))
        if remote and pieces and (reached := self._cluster.reach()):
            with contextlib.closing(self._results(*reached, remote, len(pieces))) as results:
                for numbers, result in results:
                    if self._abandoned.is_set():
                        raise AbandonedError
                    if numbers:
                        remote.absorb(result)
                        left.difference_update(numbers)
                    if report and len(left) < len(pieces):
                        report(1 - len(left) / len(pieces))
        share = len(left) / max(len(pieces), 1)
        rest = report and (lambda done: report(1 - share * (1 - done)))
        super().run_all(work, [pieces[number] for number in sorted(left)], None, rest)

    def _results(
        self, client: Client, threads: int, remote: RemoteWork, pieces: int
    ) -> Generator[tuple[range, object], None, None]:
        """Yield the numbers of each task's pieces, with its result.

        While it waits it yields an empty range, so that the caller can cancel. If the cluster
        fails, it ends early.
        """
        count = task_count(threads, pieces)
        tasks: dict[Future, range] = {}
        try:
            arguments = self._shipper.ship(client, remote.graph, remote.recipe)
            for first in range(count):
                numbers = range(first, pieces, count)
                tasks[client.submit(carry_out, *arguments, numbers, pure=False)] = numbers
            ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
            for task in tasks:
                task.add_done_callback(ended.put)
            had_workers_at = time.monotonic()
            while tasks:
                try:
                    task = ended.get(timeout=_LOOK_SECONDS)
                except queue.Empty:
                    if count_threads(client):
                        had_workers_at = time.monotonic()
                    elif time.monotonic() - had_workers_at > _SECONDS_WITHOUT_WORKERS:
                        self._cluster.lose("its workers are gone")
                        return
                    yield range(0), None
                else:
                    result = task.result(timeout=_FETCH_SECONDS)
                    yield tasks.pop(task), result
                    task.release()
        except (Exception, asyncio.CancelledError) as error:
            self._cluster.lose(f"it failed with {error!r:.300}")
        finally:
            for task in tasks:
                task.release()
