"""The time limit of a search, and the reports on its progress.

The clock is read only to keep a limit that a caller has set.
"""

import math
import time
from collections.abc import Callable

from engine.errors import InvalidParameterError

Progress = Callable[[float], object]
"""A callback that gets the share of the work that is done. It may raise to cancel the work."""


class Effort:
    """A time limit, which is no limit if None."""

    def __init__(self, seconds: float | None, progress: Progress | None) -> None:
        if seconds is not None and not seconds >= 0:
            raise InvalidParameterError(f"time_limit_seconds is {seconds}. Use 0 or more, or None.")
        self._seconds = math.inf if seconds is None else seconds
        self._progress = progress
        self._share = 0.0
        self.begin()

    def begin(self) -> None:
        """Count the time from now."""
        self._began = self._checked = time.monotonic()

    def allows_another(self, share_done: float, steps: int = 1) -> bool:
        """Report progress, and say whether there is time for `steps` more steps like the last."""
        now = time.monotonic()
        step, self._checked = now - self._checked, now
        used = (now - self._began) / self._seconds if self._seconds else 1
        self._share = min(max(self._share, share_done, used), 1)
        if self._progress:
            self._progress(self._share)
        return now + steps * step - self._began < self._seconds
