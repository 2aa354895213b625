"""When a request is sent again, and after how long."""

import random
import time
from dataclasses import dataclass

from centralive.client.errors import (
    BusyError,
    ClientError,
    InvalidRequestError,
    TimedOutError,
    UnavailableError,
)

_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 2.0
_PASSING_STATUSES = (None, 502, 503, 504)


@dataclass(frozen=True, slots=True)
class Patience:
    """For how many seconds after its first failure a request is sent again. 0 turns that off.

    Attributes:
        busy: While the service answers 429.
        outage: While it does not answer, or answers 502, 503 or 504.
    """

    busy: float = 300
    outage: float = 30

    def __post_init__(self) -> None:
        if not (self.busy >= 0 and self.outage >= 0):
            raise InvalidRequestError(f"patience is {self}. Use seconds from 0 up.")


def may_pass(error: ClientError) -> bool:
    """Whether the same request may succeed a little later."""
    is_outage = isinstance(error, UnavailableError) and error.status in _PASSING_STATUSES
    return isinstance(error, BusyError) or (is_outage and not isinstance(error, TimedOutError))


class Backoff:
    """The pauses between the attempts at one request."""

    def __init__(self, patience: Patience) -> None:
        self._patience = patience
        self._pause = _FIRST_PAUSE
        self._busy_since: float | None = None
        self._down_since: float | None = None

    def pause_after(self, error: ClientError) -> float | None:
        """How long to wait before the next attempt. None if that would outlast the patience."""
        now = time.monotonic()
        if isinstance(error, BusyError):
            # The service has answered, so an earlier outage is over.
            self._busy_since, self._down_since = self._busy_since or now, None
            deadline = self._busy_since + self._patience.busy
        else:
            self._down_since = self._down_since or now
            deadline = self._down_since + self._patience.outage
        # The random part keeps clients that failed together from coming back together.
        pause = max(error.retry_after or 0, self._pause * random.uniform(0.5, 1))
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        return pause if now + pause <= deadline else None
