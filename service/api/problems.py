"""Answers every error with an RFC 9457 problem document."""

import logging
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from api_schemas.base import explain, show
from api_schemas.health import Problem
from service.errors import InvalidError, MalformedError, ServiceError, UnavailableError
from service.store.connection import OUTAGES, describe_outage, warn_of_outage, will_pass

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"


def problem_response(error: ServiceError) -> Response:
    """The answer for an error."""
    status = error.status
    problem = Problem(
        title=HTTPStatus(status).phrase, status=status, detail=str(error), **error.extras
    )
    headers = {"Retry-After": str(error.retry_after)} if error.retry_after else {}
    if status == HTTPStatus.UNAUTHORIZED:
        headers["WWW-Authenticate"] = "Bearer"
    return Response(problem.model_dump_json(exclude_none=True), status, headers, MEDIA_TYPE)


def answer_errors(app: FastAPI) -> None:
    """Install the handlers."""
    expected = ServiceError, RequestValidationError, ClientDisconnect, MemoryError, *OUTAGES
    for kind in (*expected, Exception):
        app.add_exception_handler(kind, _handle)
    app.add_exception_handler(HTTPException, _handle_routing)


async def _handle(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        error = InvalidError(explain(first, first["loc"][1:2]), field=str(first["loc"][1]))
    elif isinstance(error, ClientDisconnect):
        error = MalformedError("The connection closed before the body ended.")
    elif isinstance(error, MemoryError):
        log.error("ran out of memory", extra={"path": request.url.path})
        error = UnavailableError(
            "The API process ran out of memory. Give it more, or ask for less."
        )
    elif isinstance(error, OUTAGES) and not will_pass(error):
        log.error("Redis refused a command", extra={"cause": str(error)})
        error = ServiceError(f"Redis refused a command: {error}")
    elif isinstance(error, OUTAGES):
        warn_of_outage(error, path=request.url.path)
        advice = " A post may have been stored: repeat it with the same Idempotency-Key."
        advice = advice if request.method == "POST" else ""
        error = UnavailableError(f"{describe_outage(error)} Try again shortly.{advice}")
    elif not isinstance(error, ServiceError):
        error = ServiceError("The service has a bug. Its log has the details.")
    return problem_response(error)


async def _handle_routing(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    refusal = ServiceError(f"No route takes {request.method} {show(request.url.path)}. See /docs.")
    refusal.status = error.status_code
    response = problem_response(refusal)
    response.headers.update(error.headers or {})
    return response
