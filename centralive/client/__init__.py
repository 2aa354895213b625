"""The client of a running service. docs/client.md describes it.

Each operation is written once, in `operations`, as a coroutine that does no I/O itself: it awaits
a `Transport`. `AsyncClient` runs those coroutines in an event loop. `Client` gives them a transport
that blocks and never suspends, so it runs them to their end with no loop.
"""

from centralive.client.asynchronous import AsyncClient, AsyncRemoteGraph
from centralive.client.blocking import Client, RemoteGraph, Watch
from centralive.client.errors import (
    AnalysisFailedError,
    BusyError,
    ClientError,
    ConflictError,
    ForbiddenError,
    InvalidRequestError,
    NoAnswerError,
    NotFoundError,
    ServiceWarning,
    TimedOutError,
    TooLargeError,
    UnauthorizedError,
    UnavailableError,
    UnexpectedAnswerError,
    WatchEndedError,
)
from centralive.client.retries import Patience
from centralive.client.watching import AsyncWatch

__all__ = [
    "AnalysisFailedError",
    "AsyncClient",
    "AsyncRemoteGraph",
    "AsyncWatch",
    "BusyError",
    "Client",
    "ClientError",
    "ConflictError",
    "ForbiddenError",
    "InvalidRequestError",
    "NoAnswerError",
    "NotFoundError",
    "Patience",
    "RemoteGraph",
    "ServiceWarning",
    "TimedOutError",
    "TooLargeError",
    "UnauthorizedError",
    "UnavailableError",
    "UnexpectedAnswerError",
    "Watch",
    "WatchEndedError",
]
