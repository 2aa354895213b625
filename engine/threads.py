"""Spreads independent pieces of kernel work over the cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

Piece = TypeVar("Piece")


def available_cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


_POOL = ThreadPoolExecutor(available_cores(), thread_name_prefix="kernel")


def share_out(work: Callable[[int, Piece], None], pieces: Sequence[Piece], workers: int) -> None:
    """Call `work(worker, piece)` for every piece, on up to `workers` threads.

    Piece i always goes to worker `i % workers`, so sums come out the same on every run.
    """
    stopped = False

    def run(worker: int) -> None:
        for piece in pieces[worker::workers]:
            if not stopped:
                work(worker, piece)

    helpers = {worker: _POOL.submit(run, worker) for worker in range(1, min(workers, len(pieces)))}
    try:
        run(0)
        for worker, helper in helpers.items():
            # The pool may be busy with another graph, or gone after a fork.
            if helper.cancel():
                run(worker)
            else:
                helper.result()
    except BaseException:
        stopped = True
        wait([helper for helper in helpers.values() if not helper.cancel()])
        raise
