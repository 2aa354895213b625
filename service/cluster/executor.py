"""Hands long work to Dask, which schedules it and repeats the tasks of a worker that dies."""

import asyncio
import contextlib
import queue
import time
from collections.abc import Callable, Generator, Sequence

from distributed import Client, Future

from engine.runtime.executor import AbandonedError, Executor, Piece, RemoteWork, Report
from service.cluster.connection import ALL_PAUSED, Cluster, find_workers, keys_held_by
from service.cluster.shipping import Shipper, carry_out

_SECONDS_PER_ARC = {True: 60e-9, False: 10e-9}
"""About what one batch of searches takes on one core, with all of its paths and without."""

_TASKS_PER_THREAD = 8
_FEWEST_PIECES, _MOST_PIECES = 8, 64
_LOOK_SECONDS = 0.5
_FETCH_SECONDS = 60
_SECONDS_WITHOUT_WORKERS = 5
"""How long to wait for Dask to restart or resume workers, before their work is done elsewhere."""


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
        tasks = _Tasks(client, self._shipper, remote)
        try:
            tasks.start([range(first, pieces, count) for first in range(count)])
            well_at = looked_at = time.monotonic()
            while tasks:
                yield tasks.next_result()
                if not tasks or time.monotonic() - looked_at < _LOOK_SECONDS:
                    continue
                workers, looked_at = find_workers(client), time.monotonic()
                stuck = tasks.waiting_for(workers.paused)
                if workers.threads:
                    self._cluster.note(workers)
                if workers.threads and not stuck:
                    well_at = looked_at
                elif looked_at - well_at > _SECONDS_WITHOUT_WORKERS:
                    if not (workers.threads and tasks.move(stuck)):
                        self._cluster.lose(ALL_PAUSED if workers.paused else "its workers are gone")
                        return
                    well_at = looked_at
        except (Exception, asyncio.CancelledError) as error:
            self._cluster.lose(f"it failed with {error!r:.300}")
        finally:
            tasks.release()


class _Tasks:
    """The tasks of some work whose results have not been taken yet."""

    def __init__(self, client: Client, shipper: Shipper, remote: RemoteWork) -> None:
        self._client = client
        self._shipper = shipper
        self._remote = remote
        self._arguments: tuple[Future, ...] = ()
        self._open: dict[Future, range] = {}
        self._moved: set[range] = set()
        self._ended: queue.SimpleQueue[Future] = queue.SimpleQueue()

    def __bool__(self) -> bool:
        return bool(self._open)

    def start(self, shares: list[range]) -> None:
        """Start a task for each share of the pieces."""
        if not self._arguments:
            graph, recipe, _ = self._remote
            self._arguments = self._shipper.ship(self._client, graph, recipe)
        for numbers in shares:
            task = self._client.submit(carry_out, *self._arguments, numbers, pure=False)
            self._open[task] = numbers
            task.add_done_callback(self._ended.put)

    def next_result(self) -> tuple[range, object]:
        """The pieces and the result of a task that has ended. No pieces if none ends soon."""
        with contextlib.suppress(queue.Empty):
            if (task := self._ended.get(timeout=_LOOK_SECONDS)) in self._open:
                result = task.result(timeout=_FETCH_SECONDS)
                task.release()
                return self._open.pop(task), result
        return range(0), None

    def waiting_for(self, paused: list[str]) -> list[Future]:
        """The tasks and arguments that paused workers hold. Dask may leave them there."""
        held = keys_held_by(self._client, paused) if paused else set()
        return [task for task in (*self._arguments, *self._open) if task.key in held]

    def move(self, stuck: list[Future]) -> bool:
        """Start tasks again, which puts them on other workers. False if that has failed before."""
        if any(argument in stuck for argument in self._arguments):
            self._shipper.forget()
            self._arguments, stuck = (), list(self._open)
        shares = [self._open[task] for task in stuck]
        if self._moved.intersection(shares):
            return False
        self._moved.update(shares)
        for task in stuck:
            del self._open[task]
            task.release()
        self.start(shares)
        return True

    def release(self) -> None:
        """Call off all tasks."""
        for task in self._open:
            task.release()
