"""Starting, reading and cancelling analyses."""

import asyncio
import time
from http import HTTPStatus
from typing import Annotated, get_args

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import ValidationError

from api_schemas.analyses import (
    REQUESTS,
    Analysis,
    AnalysisRequest,
    BestGroupRequest,
    CompareRequest,
    ExplainRequest,
    SteerRequest,
    WhatIfRequest,
)
from api_schemas.base import explain, show
from engine.graph.events import check_events
from engine.graph.metric import NO_LENGTH_FOR_AN_INSERT
from engine.graph.values import MOST_SECONDS_AHEAD
from service.api.backend import Backend, backend_of
from service.api.bodies import read_json_text
from service.api.openapi import schema_of
from service.api.parameters import DEFAULT_TIMEOUT, GraphName, IdempotencyKey, MinVersion, Timeout
from service.api.posting import id_for
from service.api.route import Route
from service.errors import InvalidError, MalformedError, UnavailableError, bad_event, future_event
from service.reading.view import View
from service.scoring.conversions import metric_of
from service.scoring.measures import require_node_variant, require_variant

router = APIRouter(route_class=Route, tags=["analyses"])

Wait = Annotated[bool, Query(description="Answer when the analysis has ended, or after `timeout`.")]
AnalysisId = Annotated[str, Path(pattern="^[a-z0-9_]{1,40}$")]

_KINDS = "group_betweenness, best_group, explain, what_if, steer, spread or compare"
_BODY = {"schema": {"oneOf": [schema_of(model) for model in get_args(AnalysisRequest)]}}


@router.post(
    "/v1/graphs/{graph}/analyses",
    status_code=HTTPStatus.ACCEPTED,
    responses={200: {"model": Analysis, "description": "With `wait`: the analysis has ended."}},
    openapi_extra={"requestBody": {"required": True, "content": {"application/json": _BODY}}},
)
async def start_analysis(
    request: Request,
    response: Response,
    graph: GraphName,
    wait: Wait = False,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
    idempotency_key: IdempotencyKey = None,
) -> Analysis:
    """Start an analysis. It runs on a copy, so it neither changes the graph nor delays events."""
    backend = backend_of(request)
    wanted = _parse(await read_json_text(request, backend.settings))
    view = await backend.view(graph, min_version, timeout)
    _check(wanted, view, backend.settings.compute_seconds)
    if not await backend.catalog.engines():
        raise UnavailableError("No engine is running to do the analysis. Start one.")
    job = id_for("an", view.incarnation, idempotency_key)
    await backend.jobs.submit(graph, view.incarnation, job, wanted.kind, REQUESTS.dump_json(wanted))
    analysis = await _follow(backend, graph, view.incarnation, job, timeout if wait else 0)
    response.headers["Location"] = f"/v1/graphs/{graph}/analyses/{job}"
    if wait and analysis.is_over:
        response.status_code = HTTPStatus.OK
    return analysis


@router.get("/v1/graphs/{graph}/analyses/{analysis}")
async def get_analysis(
    request: Request,
    graph: GraphName,
    analysis: AnalysisId,
    wait: Wait = False,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> Analysis:
    """An analysis's progress, or its result."""
    backend = backend_of(request)
    record = await backend.catalog.get(graph)
    return await _follow(backend, graph, record.incarnation, analysis, timeout if wait else 0)


@router.delete("/v1/graphs/{graph}/analyses/{analysis}", status_code=HTTPStatus.NO_CONTENT)
async def delete_analysis(request: Request, graph: GraphName, analysis: AnalysisId) -> None:
    """Cancel an analysis, or delete the result of one that has ended."""
    await get_analysis(request, graph, analysis)
    await backend_of(request).jobs.cancel(graph, analysis)


def _parse(body: bytes) -> AnalysisRequest:
    try:
        return REQUESTS.validate_json(body)
    except ValidationError as failure:
        error = failure.errors()[0]
    if error["type"] == "json_invalid":
        raise MalformedError(f"The body is not valid JSON: {error['ctx']['error']}.")
    if len(error["loc"]) < 2:
        raise InvalidError(f"kind is missing or not known. Use {_KINDS}.", field="kind")
    field = str(error["loc"][1])
    if error["type"] == "too_short":
        raise InvalidError(f"{field} is empty. Give at least one.", field=field)
    # Pydantic also lists which member of a union it has tried.
    place = [
        part for part in error["loc"][1:5] if part not in ("edge", "node") and "[" not in str(part)
    ]
    raise InvalidError(
        explain(error, place[:2] if field == "targets" else place or [field]), field=field
    )


def _check(wanted: AnalysisRequest, view: View, compute_seconds: float) -> None:
    """Refuse a request that is certain to fail, before it is queued."""
    if isinstance(wanted, WhatIfRequest):
        _check_what_if(wanted, view)
    if isinstance(wanted, SteerRequest):
        require_node_variant(wanted.measure, view.settings.parameters)
        if view.settings.distance == "length" and "insert" in wanted.allow:
            raise InvalidError(NO_LENGTH_FOR_AN_INSERT, field="allow")
    for measure in wanted.measures if isinstance(wanted, CompareRequest) else ():
        require_node_variant(measure, view.settings.parameters, field="measures")
    for field in {"node", "nodes", "targets"} & wanted.model_fields_set:
        named = [wanted.node] if isinstance(wanted, ExplainRequest) else getattr(wanted, field)
        if unknown := [node for node in named if not view.has_node(node)]:
            raise InvalidError(
                f"{field}: the graph has no node {show(unknown[0])}. Ids are exact text.",
                field=field,
            )
    if isinstance(wanted, BestGroupRequest) and wanted.size > (count := view.nodes.count):
        raise InvalidError(
            f"size is {wanted.size}, and the graph has {count} nodes. Use no more than that.",
            field="size",
        )
    if (
        "time_limit_seconds" in wanted.model_fields_set
        and dict(wanted)["time_limit_seconds"] > compute_seconds
    ):
        raise InvalidError(
            f"time_limit_seconds is over the limit compute_seconds of {compute_seconds:g}. "
            "Ask for less.",
            field="time_limit_seconds",
            limit="compute_seconds",
        )


def _check_what_if(wanted: WhatIfRequest, view: View) -> None:
    require_variant(wanted.measure, view.settings.parameters, wanted.parameters)
    if absent := wanted.unknown_node(view.has_node):
        raise InvalidError(
            f"events: the graph has no node {show(absent)} to delete.", field="events"
        )
    if fault := metric_of(view.settings).first_fault(check_events(wanted.written_events())):
        raise bad_event(*fault)
    for position, event in enumerate(wanted.events if view.settings.clock == "event" else ()):
        if event.time and event.time > time.time() + MOST_SECONDS_AHEAD:
            raise future_event(position, event.time)


async def _follow(
    backend: Backend, graph: str, incarnation: str, job: str, seconds: float
) -> Analysis:
    clock, pause = asyncio.get_running_loop().time, 0.01
    deadline = clock() + seconds
    while (
        not (analysis := await backend.jobs.get(graph, incarnation, job)).is_over
        and clock() < deadline
    ):
        await asyncio.sleep(min(pause, deadline - clock()))
        pause = min(pause * 1.3, 0.25)
    return analysis
