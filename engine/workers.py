"""Spreads independent pieces of kernel work over the cores. A subclass may send them further."""

import copy
import os
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self, TypeVar

from engine.errors import InvalidParameterError

if TYPE_CHECKING:  # It loads numba, which `serve` would wait for and never use.
    from engine.graph import Graph

Piece = TypeVar("Piece")
Report = Callable[[float], None]


def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


_POOL = ThreadPoolExecutor(_available_cores(), thread_name_prefix="kernel")


class AbandonedError(Exception):
    """The work was called off. Whatever it was changing is no longer usable."""


class Order(Protocol):
    """Says what the pieces of some work are. It can be pickled, and does not hold the graph."""

    def prepare(self, graph: "Graph") -> Callable[[Iterable[int]], object]:
        """A function that does the pieces with some numbers, in any thread, and sums them up."""


class Export(NamedTuple):
    """How some work can be done in another process, which has the graph's `from_keys` copy."""

    graph: "Graph"
    order: Order
    absorb: Callable[[Any], None]
    """Takes in what the order's function has returned."""


class Workers:
    """One graph's use of the threads that all graphs share."""

    def __init__(self, count: int | None = None) -> None:
        if count is not None and count < 1:
            raise InvalidParameterError(
                f"threads is {count}. Use 1 or more, or None for all cores."
            )
        self.count = count or _available_cores()
        self.report: Report | None = None
        """Is told which share of a computation from scratch is done, from 0 on, by any thread."""
        self._abandoned = threading.Event()

    @property
    def trouble(self) -> str | None:
        """Why work that should go elsewhere is being done here, if it is."""
        return None

    def abandon(self) -> None:
        """From another thread, make the running `share_out` and all later ones raise."""
        self._abandoned.set()

    def silent(self) -> Self:
        """The same workers, for work whose progress concerns nobody."""
        workers = copy.copy(self)
        workers.report = None
        return workers

    def would_export(self, batches: int, arcs: int, *, with_paths: bool) -> bool:
        """Whether to give an `Export` with that many batches of searches over that many arcs."""
        return False

    def share_out(
        self,
        work: Callable[[int, Piece], None],
        pieces: Sequence[Piece],
        export: Export | None = None,
        report: Report | None = None,
    ) -> None:
        """Call `work(worker, piece)` for every piece.

        Piece i always goes to worker `i % count`, so sums come out the same on every run.
        """
        failed, done = False, count(1)

        def run(worker: int) -> None:
            for piece in pieces[worker :: self.count]:
                if failed or self._abandoned.is_set():
                    raise AbandonedError
                work(worker, piece)
                if report:
                    report(next(done) / len(pieces))

        helpers = {
            other: _POOL.submit(run, other) for other in range(1, min(self.count, len(pieces)))
        }
        try:
            run(0)
            for worker, helper in helpers.items():
                # The pool may be busy with another graph, or gone after a fork.
                if helper.cancel():
                    run(worker)
                else:
                    helper.result()
        except BaseException:
            failed = True
            wait([helper for helper in helpers.values() if not helper.cancel()])
            raise
