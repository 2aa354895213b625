"""Spreads independent pieces of kernel work over the cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from engine.errors import InvalidParameterError

Piece = TypeVar("Piece")


def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


_POOL = ThreadPoolExecutor(_available_cores(), thread_name_prefix="kernel")


class AbandonedError(Exception):
    """The work was called off. Whatever it was changing is no longer usable."""


class Workers:
    """One graph's use of the threads that all graphs share."""

    def __init__(self, count: int | None = None) -> None:
        if count is not None and count < 1:
            raise InvalidParameterError(
                f"threads is {count}. Use 1 or more, or None for all cores."
            )
        self.count = count or _available_cores()
        self._abandoned = False

    def abandon(self) -> None:
        """From another thread, make the running `share_out` and all later ones raise."""
        self._abandoned = True

    def share_out(self, work: Callable[[int, Piece], None], pieces: Sequence[Piece]) -> None:
        """Call `work(worker, piece)` for every piece.

        Piece i always goes to worker `i % count`, so sums come out the same on every run.
        """
        failed = False

        def run(worker: int) -> None:
            for piece in pieces[worker :: self.count]:
                if failed or self._abandoned:
                    raise AbandonedError
                work(worker, piece)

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
