"""Describes a graph's sample, and says when exact scores take long enough to call for one."""

import time

import numpy as np

from api_schemas.base import Estimate
from api_schemas.graphs import Computation
from engine.core import Core
from service.measures import is_estimable

_FEWEST_SOURCES = 256
"""With fewer, the estimates are too rough to be worth suggesting."""


def estimate_of(core: Core, *measures: str) -> Estimate | None:
    """A graph's sample, if any of some measures or variants is estimated from one."""
    sample, sources = core.paths.sample, core.paths.sources
    if sample is None or sources is None or not any(map(is_estimable, measures)):
        return None
    return Estimate(sample_rate=sample.rate, sources=int(np.count_nonzero(sources)))


class Forecast:
    """Follows the reports of one computation after another."""

    def __init__(self, patience_seconds: float) -> None:
        self._patience = patience_seconds
        self._began = self._told = time.monotonic()

    def update(self, share: float, nodes: int, *, exact: bool) -> Computation | None:
        """What to tell users, if a computation has gone on for a while and it is time to."""
        now, pause = time.monotonic(), min(self._patience / 30, 1)
        if share == 0:
            self._began = self._told = now
        if now - self._told < pause or not 0 < share < 1:
            return None
        self._told, seconds = now, (now - self._began) / share
        # A sample gains less than its rate suggests, since nothing can be folded away.
        rate = float(f"{max(self._patience / 6 / seconds, _FEWEST_SOURCES / nodes):.1g}")
        return Computation(
            progress=share,
            seconds_left=seconds * (1 - share),
            suggested_sample_rate=rate
            if exact and seconds > self._patience and rate < 0.5
            else None,
        )
