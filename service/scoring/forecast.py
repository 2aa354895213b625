"""Estimates how long a computation will take, and suggests a sample if that is too long."""

import time
from collections.abc import Callable
from typing import Any

from numba.core import event

from api_schemas.graphs import Computation
from engine.paths.method import PathMethod

_PAIRS = 200_000
"""Enough to find nearly all of the top 100, whatever the size of the graph."""

_FEWEST_SOURCES = 256
"""With fewer, the estimates are too rough to be worth suggesting."""


class _Compiler(event.Listener):  # type: ignore[misc]
    """Notes when numba compiles, so that this time is left out of a forecast."""

    def __init__(self) -> None:
        self.finished_at = 0.0
        self.on_first_start: Callable[[], None] | None = None

    def on_start(self, _: Any) -> None:
        tell, self.on_first_start = self.on_first_start, None
        if tell:
            tell()

    def on_end(self, _: Any) -> None:
        self.finished_at = time.monotonic()


COMPILER = _Compiler()
event.register("numba:compile", COMPILER)


class Forecast:
    """Follows the reports of one computation after another."""

    def __init__(self, patience_seconds: float) -> None:
        self._patience = patience_seconds
        self._began = self._told = time.monotonic()
        self._first_share = 0.0

    def update(self, share: float, nodes: int, method: PathMethod) -> Computation | None:
        """Take a progress report. Returns a forecast at most once per pause, and otherwise None."""
        now, pause = time.monotonic(), min(self._patience / 30, 1)
        if share == 0 or COMPILER.finished_at > self._began:
            self._began = self._told = now
            self._first_share = share
        if now - self._told < pause or not self._first_share < share < 1:
            return None
        self._told, seconds = now, (now - self._began) / (share - self._first_share)
        # A sample saves less time than its rate suggests, because it cannot fold leaves or blocks.
        rate = float(f"{max(self._patience / 6 / seconds, _FEWEST_SOURCES / nodes):.1g}")
        is_worthwhile = method.is_exact and seconds > self._patience and rate < 0.5
        return Computation(
            progress=share,
            seconds_left=seconds * (1 - share),
            suggested_sample_rate=rate if is_worthwhile else None,
            suggested_sample_pairs=_PAIRS if is_worthwhile and method.metric.is_plain else None,
        )
