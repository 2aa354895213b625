"""The errors that users see. Each message names the cause and the way out.

The API answers with `status`, and the command line prints the message.
"""

import traceback
from typing import Any

from engine.graph.values import too_far_ahead


class ServiceError(Exception):
    """The root of the tree. `extras` become members of the problem document."""

    status = 500
    retry_after: int | None = None

    def __init__(self, message: str, **extras: Any) -> None:
        super().__init__(message)
        self.extras = extras


class MalformedError(ServiceError):
    """The input cannot be read at all."""

    status = 400


class UnauthorizedError(ServiceError):
    """A token is needed."""

    status = 401


class ForbiddenError(ServiceError):
    """The caller may not do this."""

    status = 403


class NotFoundError(ServiceError):
    """There is no such graph, node or measure."""

    status = 404


class ConflictError(ServiceError):
    """The request does not fit the present state."""

    status = 409


class TooLargeError(ServiceError):
    """The request is over a limit."""

    status = 413


class UnsupportedError(ServiceError):
    """The body is in an encoding that is not read here."""

    status = 415


class InvalidError(ServiceError):
    """The input can be read but is not valid."""

    status = 422


class BusyError(ServiceError):
    """A limit is reached for now."""

    status = 429
    retry_after = 1


class UnavailableError(ServiceError):
    """Redis or the engine is not there."""

    status = 503
    retry_after = 1


class TimedOutError(ServiceError):
    """What was waited for did not come in time."""

    status = 504
    retry_after = 1


class StoredDataError(ServiceError):
    """What Redis holds is damaged, incomplete or from a later release."""


def is_out_of_memory(error: BaseException) -> bool:
    """Under a cap on memory, loading a library or starting a thread can be what fails."""
    signs = "failed to map segment", "cannot allocate memory", "can't start new thread"
    if isinstance(error, ImportError | OSError | RuntimeError):
        cause = error.__cause__ or error.__context__
        is_named = any(sign in str(error).lower() for sign in signs)
        return is_named or (cause is not None and is_out_of_memory(cause))
    return isinstance(error, MemoryError)


def release_frames(error: BaseException) -> None:
    """Free the memory that the failed calls of an error still hold.

    Do it as early as you can. Without any free memory, Python 3.11 may loop for ever as it passes
    an error on through a `with` block.
    """
    cause: BaseException | None = error
    while cause:
        traceback.clear_frames(cause.__traceback__)
        cause = cause.__context__


def reused_key() -> InvalidError:
    """The error for an idempotency key that came with another request before."""
    return InvalidError(
        "This Idempotency-Key came with another body before. Use a new key for each request.",
        field="Idempotency-Key",
    )


def bad_event(position: int, field: str | None, reason: str, **extras: Any) -> InvalidError:
    """The error for a batch in which one event cannot be accepted."""
    message = f"events[{position}]: {reason} Nothing of this batch was accepted."
    return InvalidError(message, field=field, position=position, **extras)


def future_event(position: int, time: float) -> InvalidError:
    """The error for a time that `clock: event` does not allow."""
    return bad_event(position, "time", too_far_ahead(time))


def failed_graph(name: str, reason: str) -> UnavailableError:
    """The error for a graph that the engine cannot run."""
    return UnavailableError(f"Graph {name!r} cannot be run. {reason}")


def unknown_graph(name: str) -> NotFoundError:
    """The error for a graph that does not exist."""
    return NotFoundError(f"There is no graph {name!r}. Create it with PUT /v1/graphs/{name}.")


def communities_are_off(name: str) -> ConflictError:
    """The error for a graph that keeps no communities."""
    return ConflictError(
        f"Graph {name!r} keeps no communities. Turn them on with PATCH /v1/graphs/{name} and the "
        'body {"communities": {}}.',
        field="communities",
    )
