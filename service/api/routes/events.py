"""Posting events."""

import asyncio
from http import HTTPStatus
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Query, Request, Response
from pydantic_core import to_json
from starlette.types import Receive, Scope, Send

from api_schemas.events import Accepted, EdgeEvent, NodeEvent
from service.api.backend import Backend, backend_of
from service.api.bodies import parse_batch, read_text
from service.api.growth import actual_growth
from service.api.openapi import schema_of
from service.api.parameters import DEFAULT_TIMEOUT, LONGEST_KEY, GraphName, IdempotencyKey, Timeout
from service.api.posting import acknowledge, require_room_for_attributes
from service.api.route import Route
from service.settings import Settings
from service.store.intake import GraphFullError, GraphNearlyFullError, Receipt, Submission

router = APIRouter(route_class=Route, tags=["events"])

_BYTES_WORTH_A_THREAD = 2**17
_MOST_TARGETS = 512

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


class _Target(NamedTuple):
    """What the URL of a post says."""

    graph: str
    wait_seconds: float | None


_known_targets: dict[tuple[str, bytes], _Target] = {}


class _PostingRoute(Route):
    """Parses each URL once. FastAPI would spend a tenth of the time of a small post on that."""

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, target = Request(scope, receive), _known_targets.get(_url(scope))
        key = request.headers.get("idempotency-key")
        if target and request.method == "POST" and (key is None or 0 < len(key) <= LONGEST_KEY):
            await (await _post(request, target, key))(scope, receive, send)
        else:
            await super().handle(scope, receive, send)


def _url(scope: Scope) -> tuple[str, bytes]:
    return scope["path"], scope["query_string"]


async def post_events(
    request: Request,
    graph: GraphName,
    wait: Annotated[bool, Query(description="Answer once reads reflect the batch.")] = False,
    timeout: Timeout = DEFAULT_TIMEOUT,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Post one event, a JSON array or NDJSON. All of a batch is accepted, or none of it.

    If `wait` runs into `timeout` the answer is 202: the batch is stored, so do not send it again.
    """
    target = _Target(graph, timeout if wait else None)
    if not request.state.ignored:  # Otherwise each answer must name those parameters.
        if len(_known_targets) >= _MOST_TARGETS:
            _known_targets.clear()
        _known_targets[_url(request.scope)] = target
    return await _post(request, target, idempotency_key)


router.add_api_route(
    "/v1/graphs/{graph}/events",
    post_events,
    methods=["POST"],
    status_code=HTTPStatus.ACCEPTED,
    response_model=Accepted,
    response_description="The batch is stored, and will be applied exactly once.",
    responses={200: {"model": Accepted, "description": "With `wait`: reads reflect the batch."}},
    openapi_extra={"requestBody": _BODY},
    route_class_override=_PostingRoute,
)


async def _post(request: Request, target: _Target, idempotency_key: str | None) -> Response:
    backend, graph = backend_of(request), target.graph
    body = await read_text(request, backend.settings)
    if len(body) < _BYTES_WORTH_A_THREAD:
        submission = _prepare(body, backend.settings)
    else:
        async with backend.large_batches:
            submission = await asyncio.to_thread(_prepare, body, backend.settings)
    if submission.batch.attributes:
        await require_room_for_attributes(backend, graph, submission.batch)
    receipt = await _append(backend, graph, submission, idempotency_key)
    count = len(submission.batch)
    accepted = Accepted(accepted=count, version=receipt.version, warning=receipt.warning)
    response = Response(to_json(accepted), HTTPStatus.ACCEPTED, media_type="application/json")
    await acknowledge(backend, graph, receipt, response, target.wait_seconds)
    return response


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
