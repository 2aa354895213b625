"""Turns an answer into a model, or into an error."""

import contextlib
from collections.abc import Collection
from typing import TypeVar

import httpx
from pydantic import BaseModel, ValidationError

from api_schemas.health import Problem
from api_schemas.retry_after import seconds_to_wait
from centralive.client import errors

Model = TypeVar("Model", bound=BaseModel)

_BY_STATUS: dict[int, type[errors.ClientError]] = {
    400: errors.InvalidRequestError,
    401: errors.UnauthorizedError,
    403: errors.ForbiddenError,
    404: errors.NotFoundError,
    409: errors.ConflictError,
    413: errors.TooLargeError,
    415: errors.InvalidRequestError,
    422: errors.InvalidRequestError,
    429: errors.BusyError,
    504: errors.TimedOutError,
}
_OF_A_PROXY = {
    401: "It wants credentials of its own.",
    403: "It does not allow this request.",
    413: "It limits the size of requests. Raise that limit (client_max_body_size in nginx).",
    429: "It limits the rate of requests.",
    502: "It could not reach the service, or lost its answer.",
    503: "It could not reach the service.",
    504: "It stopped waiting for the service.",
}


def parse(model: type[Model], body: bytes, address: str) -> Model:
    """A body as a model. Fields that a later release has added are ignored at every depth."""
    try:
        return model.model_validate_json(body, extra="ignore")
    except ValidationError as failure:
        error = failure.errors()[0]
    if error["type"] == "json_invalid":
        cause = f"is not JSON: {body[:60]!r}. Is it a Centralive service?"
    else:
        place = ".".join(map(str, error["loc"])) or "the body"
        cause = f"is no {model.__name__} ({place}: {error['msg']}). Is it of another release?"
    raise errors.UnexpectedAnswerError(f"The answer from {address} {cause}")


def refusal(response: httpx.Response, body: bytes, address: str) -> errors.ClientError:
    """The error for an answer whose status is not 2xx."""
    status, pause = response.status_code, seconds_to_wait(response.headers)
    other = errors.UnavailableError if response.is_server_error else errors.UnexpectedAnswerError
    with contextlib.suppress(ValidationError):
        problem = Problem.model_validate_json(body)
        return _BY_STATUS.get(status, other)(
            problem.detail,
            status=status,
            field=problem.field,
            position=problem.position,
            limit=problem.limit,
            retry_after=pause,
        )
    # Another server's 404 does not say that a graph is missing, nor its 504 that a wait is over.
    kind = _BY_STATUS[status] if status in _OF_A_PROXY and status < 500 else other
    if status in _OF_A_PROXY:
        advice = f"That is from a proxy or another server, not Centralive. {_OF_A_PROXY[status]}"
    elif response.has_redirect_location:
        advice = f"It redirects to {response.headers['location']}. Use the service's own URL."
    else:
        advice = "Is it a Centralive service?"
    answered = f"{status} {httpx.codes.get_reason_phrase(status)}".strip()
    return kind(f"{address} answered {answered}. {advice}", status=status, retry_after=pause)


def ignored_among(sent: Collection[str], response: httpx.Response) -> str | None:
    """A parameter that the service says it has ignored. A proxy may have added others."""
    named = response.headers.get("centralive-ignored", "").split(", ")
    return next((name for name in named if name in sent), None)
