"""Checks live scores against a recomputation, off the ingest path, and resets their drift."""

import time
from concurrent.futures import Future, ThreadPoolExecutor

from engine.core import Core
from engine.paths.totals import PathTotals
from engine.state import GraphState
from engine.workers import Workers

_ONE_AT_A_TIME = ThreadPoolExecutor(1, thread_name_prefix="audit")


class Audit:
    """Audits one graph every so often, if it has been updated since it was last exact."""

    def __init__(self, core: Core, workers: Workers, interval_seconds: float) -> None:
        self._core = core
        self._workers = workers
        self._interval = interval_seconds
        self._due = time.monotonic() + interval_seconds
        self._running: Future[tuple[float, PathTotals]] | None = None
        self._audited: tuple[int, int] | None = None

    def poll(self) -> float | None:
        """Call when the graph is idle. Returns the largest relative error once an audit ends."""
        paths = self._core.paths
        changes = paths.updates, paths.recomputations
        if self._running is None:
            if self._interval and time.monotonic() >= self._due and changes != self._audited:
                self._audited = changes
                self._running = _ONE_AT_A_TIME.submit(self._recompute, self._core.snapshot())
            return None
        if not self._running.done():
            return None
        drift, totals = self._running.result()
        self._running, self._due = None, time.monotonic() + self._interval
        if changes == self._audited:
            paths.adopt(totals)
        return drift

    def _recompute(self, state: GraphState) -> tuple[float, PathTotals]:
        copy = Core.restore(state, self._workers)
        return copy.verify(), copy.paths.totals
