"""The threads that all graphs share, which stay awake for a moment after each job.

A round of an update takes some hundred microseconds. Waking a thread can take as long, above all
in a virtual machine. So a thread that has nothing to do watches for the next job before it sleeps,
as those of OpenMP do. Meanwhile it lets any other thread have its core.
"""

import contextlib
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numba import types

from engine.runtime.arrays import Integers
from engine.runtime.jit import hot_kernel

_LOOKS = 800
"""How often a thread looks before it sleeps. A look takes up to a microsecond."""

_MOST_LOOKS = 4_000
"""While jobs keep coming, each lets the thread look longer, up to this."""

_LOOKS_FOR_THE_GIL = 20

_TURNS = 256
"""After so many jobs a thread starts anew. Python waits for that before it can exit."""

_let_others_run = types.ExternalFunction("sched_yield", types.intc())


@hot_kernel
def _watch(counter: Integers, seen: int, looks: int) -> None:
    """Return when a counter has moved on, or after so many looks."""
    while looks and counter[0] == seen:
        _let_others_run()
        looks -= 1
    # The thread that moved the counter still has the GIL. To ask for it now would mean to sleep.
    for _ in range(min(looks, _LOOKS_FOR_THE_GIL)):
        _let_others_run()


def load_watching() -> None:
    """Have the one kernel of this module compiled, or loaded from its cache."""
    _watch(np.zeros(1, np.int64), 0, 0)


class Job:
    """A call that a thread of the pool may take."""

    def __init__(self, call: Callable[[], None]) -> None:
        self.call = call
        self.error: BaseException | None = None
        self._finished = np.zeros(1, np.int64)
        self._running = threading.Lock()
        self._running.acquire()
        self._claims: dict[None, str] = {}

    def claim(self, who: str) -> bool:
        """Whether the job goes to this claimant. The answer is the same each time that it asks."""
        return self._claims.setdefault(None, who) == who

    def run(self) -> None:
        """Make the call, and keep what it raises in `error`."""
        try:
            self.call()
        except BaseException as error:
            self.error = error
        finally:
            self._finished[0] = 1
            self._running.release()

    def wait(self) -> None:
        """Wait for a thread that has taken the job."""
        if self._running.locked():
            _watch(self._finished, 0, _LOOKS)
        with self._running:
            pass


class Pool:
    """No job is sure to be taken: the threads may be busy, or gone after a fork."""

    def __init__(self, threads: int) -> None:
        self._threads = ThreadPoolExecutor(threads, thread_name_prefix="kernel")
        self._jobs = deque[Job]()
        self._offered = np.zeros(1, np.int64)
        self._free = deque[None]()
        """An item for each thread that is about to look for a job."""

    def offer(self, call: Callable[[], None]) -> Job:
        """Let a thread take a call. The caller must `withdraw` the job, or wait for it."""
        self._jobs.append(job := Job(call))
        self._offered[0] += 1
        if len(self._jobs) > len(self._free):
            self._free.append(None)
            self._start_serving()
        return job

    def withdraw(self, job: Job) -> bool:
        """Take a job back. False if a thread has taken it. After Ctrl-C it may be asked again."""
        with contextlib.suppress(ValueError):
            self._jobs.remove(job)
        return job.claim("caller")

    def _start_serving(self) -> None:
        with contextlib.suppress(RuntimeError):  # Python is exiting, or can start no more threads.
            self._threads.submit(self._serve)

    def _serve(self) -> None:
        looks = _LOOKS
        for _ in range(_TURNS):
            seen = self._offered.item()
            if not self._jobs:
                _watch(self._offered, seen, looks)
            self._free.pop()
            if not self._run_next() and self._offered.item() == seen:
                return
            self._free.append(None)
            looks = min(looks + _LOOKS, _MOST_LOOKS)
        self._start_serving()

    def _run_next(self) -> bool:
        try:
            job = self._jobs.popleft()
        except IndexError:
            return False
        if job.claim("pool"):
            job.run()
        return True
