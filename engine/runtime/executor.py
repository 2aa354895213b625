"""Runs independent pieces of kernel work on several threads. A subclass may send them elsewhere."""

import copy
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self, TypeVar

from engine.errors import InvalidParameterError

if TYPE_CHECKING:  # They load numba, which `serve` would wait for and never use.
    from engine.graph.graph import Graph
    from engine.runtime.pool import Pool

Piece = TypeVar("Piece")
Report = Callable[[float], None]


def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool() -> "Pool":
    from engine.runtime.pool import Pool  # noqa: PLC0415

    return Pool(_available_cores())


class AbandonedError(Exception):
    """The work was called off. Whatever it was changing is no longer usable."""


class Recipe(Protocol):
    """Tells another process what the pieces of some work are. It is pickled without the graph."""

    def prepare(self, graph: "Graph") -> Callable[[Iterable[int]], object]:
        """A function that does the pieces with the given numbers and returns their summed result.

        Several threads may call that function at once.
        """


class RemoteWork(NamedTuple):
    """How some work can be done in another process, on a copy that `Graph.from_keys` has made."""

    graph: "Graph"
    recipe: Recipe
    absorb: Callable[[Any], None]
    """Adds what the recipe's function has returned to the local result."""


class Executor:
    """One graph's use of the thread pool that all graphs share."""

    def __init__(self, threads: int | None = None) -> None:
        if threads is not None and threads < 1:
            raise InvalidParameterError(
                f"threads is {threads}. Use 1 or more, or None for all cores."
            )
        self.threads = threads or _available_cores()
        self.report: Report | None = None
        """Is told which share of a computation from scratch is done, from 0 on, by any thread."""
        self._abandoned = threading.Event()

    @property
    def trouble(self) -> str | None:
        """Why work that should go elsewhere is being done here, if it is."""
        return None

    def abandon(self) -> None:
        """From another thread, make the running `run_all` and all later ones raise."""
        self._abandoned.set()

    def silent(self) -> Self:
        """The same executor, for work whose progress is not reported."""
        executor = copy.copy(self)
        executor.report = None
        return executor

    def would_go_remote(self, batches: int, arcs: int, *, with_paths: bool) -> bool:
        """Whether to offer `RemoteWork` for that many batches of searches over that many arcs."""
        return False

    def run_all(
        self,
        work: Callable[[int, Piece], None],
        pieces: Sequence[Piece],
        remote: RemoteWork | None = None,
        report: Report | None = None,
    ) -> None:
        """Call `work(thread, piece)` for every piece.

        Piece i always gets the thread number `i % threads`, so sums come out the same on every run.
        """
        failed, done = False, count(1)

        def run(thread: int) -> None:
            for piece in pieces[thread :: self.threads]:
                if failed or self._abandoned.is_set():
                    raise AbandonedError
                work(thread, piece)
                if report:
                    report(next(done) / len(pieces))

        others = range(1, min(self.threads, len(pieces)))
        jobs = deque(_pool().offer(partial(run, other)) for other in others)
        try:
            run(0)
            while jobs:
                if _pool().withdraw(jobs[0]):
                    jobs.popleft().call()
                    continue
                jobs[0].wait()
                if error := jobs.popleft().error:
                    raise error
        except BaseException:
            failed = True
            for job in [job for job in jobs if not _pool().withdraw(job)]:
                job.wait()
            raise
