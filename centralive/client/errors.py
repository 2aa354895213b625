"""The exceptions that the client raises, and its warning. All errors derive from `ClientError`."""

import sys
import warnings
from types import FrameType

from engine.errors import CentraliveError


class ClientError(CentraliveError):
    """A request failed. The attributes are None where they do not apply.

    Attributes:
        status: The HTTP status. None if the request was not sent, or got no answer.
        detail: The cause and the way out, in the service's words if it has answered. The message
            may say more.
        field: The field or parameter at fault.
        position: The event at fault, counted from 0 in all that was passed to `post`.
        limit: The name of the service's limit that the request exceeds.
        retry_after: How many seconds the service asked to wait.
        may_have_happened: True if the request may have taken effect all the same.
        accepted: After `post`, how many events from the start of the input are stored.
        idempotency_key: After `post`, the key with which the same input can be posted again.
    """

    def __init__(
        self,
        detail: str,
        *,
        status: int | None = None,
        field: str | None = None,
        position: int | None = None,
        limit: str | None = None,
        retry_after: float | None = None,
    ) -> None:
        super().__init__(detail)
        self.detail = detail
        self.status = status
        self.field = field
        self.position = position
        self.limit = limit
        self.retry_after = retry_after
        self.may_have_happened = False
        self.accepted: int | None = None
        self.idempotency_key: str | None = None

    def reword(self, message: str) -> None:
        """Change the message, and keep `detail`."""
        self.args = (message,)


class InvalidRequestError(ClientError, ValueError):
    """422, 400 or 415: an event or an argument is not valid. The client finds some itself."""


class UnauthorizedError(ClientError):
    """401: the token is missing or wrong."""


class ForbiddenError(ClientError):
    """403: the caller may not do this, for example with a token that may only read."""


class NotFoundError(ClientError):
    """404: there is no such graph, node, measure, rule, community, analysis or webhook."""


class ConflictError(ClientError):
    """409: the request does not fit the graph's settings or its present state."""


class TooLargeError(ClientError):
    """413: the request is over a limit of the service or of a proxy."""


class BusyError(ClientError):
    """429: a limit is reached for now, and the client's patience has run out."""


class UnavailableError(ClientError):
    """5xx: the service, its engine or Redis has failed or is not there."""


class NoAnswerError(UnavailableError):
    """The connection failed, or broke before the answer was complete."""


class TimedOutError(UnavailableError):
    """The service works, but what was waited for did not come in time."""


class UnexpectedAnswerError(ClientError):
    """The answer is not one that this client can use. It may come from another kind of server."""


class AnalysisFailedError(ClientError):
    """An analysis has failed, or was cancelled."""


class WatchEndedError(ClientError):
    """A watch cannot go on, because its graph was deleted or no longer keeps what it watches."""


class ServiceWarning(UserWarning):
    """The service has a remark that the result has no place for, or that is easy to overlook."""


def warn(message: str | None) -> None:
    """Issue a `ServiceWarning` for the caller's line, if there is a message."""
    if not message:
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ServiceWarning, stacklevel=level)
