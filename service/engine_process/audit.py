"""Decides when an idle graph's scores are checked against a recomputation."""

import time
from concurrent.futures import Future, ThreadPoolExecutor

from engine.analyses.audit import Audit, is_worth_auditing
from engine.core import Core
from engine.runtime.executor import Executor

_ONE_AT_A_TIME = ThreadPoolExecutor(1, thread_name_prefix="audit")

_LARGEST_SHARE = 0.1
"""The most of its time that a graph spends on audits."""


class Auditor:
    """Audits one graph every so often, if it has been updated since its scores were computed."""

    def __init__(self, core: Core, executor: Executor, interval_seconds: float) -> None:
        self._core = core
        self._executor = executor
        self._interval = interval_seconds
        self._due = time.monotonic() + interval_seconds
        self._running: tuple[Audit, Future[tuple[float, float]]] | None = None

    def poll(self) -> float | None:
        """Call when the graph is idle. Returns the largest relative error once an audit ends."""
        if self._running is None:
            if self._interval and time.monotonic() >= self._due and is_worth_auditing(self._core):
                audit = Audit(self._core)
                self._running = audit, _ONE_AT_A_TIME.submit(self._run, audit)
            return None
        audit, outcome = self._running
        if not outcome.done():
            return None
        self._running, (drift, seconds) = None, outcome.result()
        self._due = time.monotonic() + max(self._interval, seconds / _LARGEST_SHARE)
        audit.correct()
        return drift

    def _run(self, audit: Audit) -> tuple[float, float]:
        began = time.monotonic()
        return audit.run(self._executor), time.monotonic() - began
