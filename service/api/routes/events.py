"""Posting events."""

import asyncio
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from api_schemas.events import Accepted, EdgeEvent, NodeEvent
from service.api.backend import Backend, backend_of
from service.api.bodies import parse_batch, read_text
from service.api.growth import actual_growth
from service.api.openapi import schema_of
from service.api.parameters import DEFAULT_TIMEOUT, GraphName, IdempotencyKey, Timeout
from service.api.posting import acknowledge, require_room_for_attributes
from service.api.route import Route
from service.settings import Settings
from service.store.intake import GraphFullError, GraphNearlyFullError, Receipt, Submission

router = APIRouter(route_class=Route, tags=["events"])

_BYTES_WORTH_A_THREAD = 2**17

_EVENT = {"oneOf": [schema_of(EdgeEvent), schema_of(NodeEvent)]}
_BODY: dict[str, Any] = {
    "required": True,
    "content": {
        "application/json": {
            "schema": {"anyOf": [_EVENT, {"type": "array", "items": _EVENT}]},
            "examples": {
                "one edge": {"value": {"source": "ada", "target": "bob"}},
                "a batch": {
                    "value": [
                        {"op": "insert", "source": "bob", "target": "cy", "weight": 2.5},
                        {"op": "delete", "source": "ada", "target": "bob"},
                        {"op": "delete_node", "node": "ada"},
                    ]
                },
            },
        },
        "application/x-ndjson": {
            "schema": {"type": "string"},
            "example": '{"source": "ada", "target": "bob"}\n{"op": "insert_node", "node": "cy"}\n',
        },
    },
}


@router.post(
    "/v1/graphs/{graph}/events",
    status_code=HTTPStatus.ACCEPTED,
    response_description="The batch is stored, and will be applied exactly once.",
    responses={200: {"model": Accepted, "description": "With `wait`: reads reflect the batch."}},
    openapi_extra={"requestBody": _BODY},
)
async def post_events(
    request: Request,
    response: Response,
    graph: GraphName,
    wait: Annotated[bool, Query(description="Answer once reads reflect the batch.")] = False,
    timeout: Timeout = DEFAULT_TIMEOUT,
    idempotency_key: IdempotencyKey = None,
) -> Accepted:
    """Post one event, a JSON array or NDJSON. All of a batch is accepted, or none of it.

    If `wait` runs into `timeout` the answer is 202: the batch is stored, so do not send it again.
    """
    backend = backend_of(request)
    body = await read_text(request, backend.settings)
    if len(body) < _BYTES_WORTH_A_THREAD:
        submission = _prepare(body, backend.settings)
    else:
        async with backend.large_batches:
            submission = await asyncio.to_thread(_prepare, body, backend.settings)
    if submission.batch.attributes:
        await require_room_for_attributes(backend, graph, submission.batch)
    receipt = await _append(backend, graph, submission, idempotency_key)
    await acknowledge(backend, graph, receipt, response, timeout if wait else None)
    count = len(submission.batch)
    return Accepted(accepted=count, version=receipt.version, warning=receipt.warning)


def _prepare(body: bytes, settings: Settings) -> Submission:
    return Submission.of(parse_batch(body, settings))


async def _append(backend: Backend, graph: str, submission: Submission, key: str | None) -> Receipt:
    try:
        return await backend.intake.append(graph, submission, key)
    except (GraphFullError, GraphNearlyFullError):
        backend.followers.notify(graph)
    view = await backend.followers.latest(graph)
    growth = await asyncio.to_thread(actual_growth, submission.batch, view)
    return await backend.intake.append(graph, submission._replace(growth=growth), key)
