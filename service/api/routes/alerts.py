"""Rules, and the alerts that they raise."""

import contextlib
from collections.abc import AsyncIterator
from dataclasses import asdict
from http import HTTPStatus
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, Header, Query, Request, Response
from fastapi.sse import EventSourceResponse, ServerSentEvent

from api_schemas.monitoring import Alert, AlertList, CreatedRule, NewRule, Rule, RuleList
from api_schemas.notifications import End
from engine.monitoring import rules
from service.api.backend import backend_of
from service.api.bodies import read_model
from service.api.openapi import json_body, schema_of
from service.api.parameters import (
    DEFAULT_TIMEOUT,
    LARGEST_PAGE,
    GraphName,
    IdempotencyKey,
    MinVersion,
    Timeout,
)
from service.api.posting import id_for
from service.api.route import Route
from service.api.subscribing import as_subscriber
from service.errors import InvalidError, NotFoundError, UnavailableError
from service.reading.alerts import AlertWatch
from service.reading.view import View
from service.scoring.conversions import schedule_of
from service.scoring.measures import require_measure
from service.scoring.settings import naming_the_field
from service.store.connection import OUTAGES
from service.store.rules import unknown_rule

router = APIRouter(route_class=Route, tags=["alerts"])

_REWOUND = (
    "A failover or a restore took the graph back to an earlier version, so the ids of the latest "
    "alerts may be used again. List the alerts, and subscribe again."
)


@router.post(
    "/v1/graphs/{graph}/rules", status_code=HTTPStatus.CREATED, openapi_extra=json_body(NewRule)
)
async def create_rule(
    request: Request, response: Response, graph: GraphName, idempotency_key: IdempotencyKey = None
) -> CreatedRule:
    """Add a rule. It is checked after every batch, and at each point of the history."""
    backend = backend_of(request)
    wanted = await read_model(request, NewRule, backend.settings)
    require_measure(wanted.measure, InvalidError)
    record = await backend.catalog.get(graph)
    settings = record.status.settings
    with naming_the_field():
        rule = rules.Rule.of(id_for("rule", record.incarnation, idempotency_key), dict(wanted))
        rule.require_fit(settings.measures, schedule_of(settings))
    response.headers["Location"] = f"/v1/graphs/{graph}/rules/{rule.id}"
    return await backend.rules.add(record, Rule(**asdict(rule)))


@router.get("/v1/graphs/{graph}/rules")
async def list_rules(request: Request, graph: GraphName) -> RuleList:
    """A graph's rules."""
    backend = backend_of(request)
    await backend.catalog.get(graph)
    return RuleList(rules=await backend.rules.listed(graph))


@router.get("/v1/graphs/{graph}/rules/{rule}")
async def get_rule(request: Request, graph: GraphName, rule: str) -> Rule:
    """One rule."""
    for each in (await list_rules(request, graph)).rules:
        if each.id == rule:
            return each
    raise unknown_rule(graph, rule)


@router.delete("/v1/graphs/{graph}/rules/{rule}", status_code=HTTPStatus.NO_CONTENT)
async def delete_rule(request: Request, graph: GraphName, rule: str) -> None:
    """Stop checking a rule. Its alerts stay."""
    backend = backend_of(request)
    await backend.rules.remove(await backend.catalog.get(graph), rule)


@router.get("/v1/graphs/{graph}/alerts")
async def list_alerts(
    request: Request,
    graph: GraphName,
    after: Annotated[int, Query(ge=0, le=2**53, description="Only those with a greater id.")] = 0,
    limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = 100,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> AlertList:
    """The stored alerts, oldest first. For the next page, pass the last id as `after`."""
    if filters := sorted(request.query_params.keys() & {"since", "until", "rule", "node", "where"}):
        raise InvalidError(
            f"{filters[0]} does not narrow alerts. Page through them with after.", field=filters[0]
        )
    backend = backend_of(request)
    view = await backend.view(graph, min_version, timeout)
    return await backend.history.alerts(graph, view.version, after, limit)


class _Start(NamedTuple):
    watch: AlertWatch
    incarnation: str


async def _subscribe(
    request: Request,
    graph: GraphName,
    after: Annotated[
        int | None, Query(ge=0, le=2**53, description="By default only new alerts are sent.")
    ] = None,
    last_event_id: Annotated[
        int | None, Header(ge=0, le=2**53, description="It takes the place of `after`.")
    ] = None,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> AsyncIterator[_Start]:
    backend = backend_of(request)
    with as_subscriber(backend):
        backend.followers.notify(graph)
        view = await backend.view(graph, min_version, timeout)
        given = [
            x for x in (last_event_id, after, view.publication.progress.alerts) if x is not None
        ]
        start = _Start(AlertWatch(backend.history, given[0]), view.incarnation)
        del view  # This frame lasts as long as the subscription, and must not keep an old state.
        yield start


@router.get(
    "/v1/graphs/{graph}/alerts/changes",
    response_class=EventSourceResponse,
    responses={200: {"x-events": {"alert": schema_of(Alert), "end": schema_of(End)}}},
)
async def watch_alerts(
    request: Request, graph: GraphName, start: Annotated[_Start, Depends(_subscribe)]
) -> AsyncIterator[ServerSentEvent]:
    """Server-sent events: an `alert` for each, with its id. `Last-Event-ID` resumes after one.

    The comment `after ID in SERIES` comes first. A graph that is deleted and created again counts
    its alerts from 1, and has another SERIES.
    """
    watch, followers = start.watch, backend_of(request).followers
    series = id_for("series", start.incarnation, "alerts")
    yield ServerSentEvent(comment=f"after {watch.last} in {series}")
    follower, reason = followers[graph], "The graph was deleted."
    rewinds = follower.rewinds

    def is_over(view: View) -> bool:
        return view.incarnation != start.incarnation or follower.rewinds != rewinds

    with contextlib.suppress(NotFoundError):
        while True:
            try:
                view = await followers[graph].until(
                    lambda view: watch.has_news(view) or is_over(view)
                )
                if is_over(view):
                    reason = _REWOUND if view.incarnation == start.incarnation else reason
                    break
                found = await watch.advance(view)
            except (UnavailableError, *OUTAGES):
                return
            for alert in found.items if found else ():
                yield ServerSentEvent(
                    event="alert", raw_data=alert.model_dump_json(), id=str(alert.id)
                )
    yield ServerSentEvent(event="end", raw_data=End(reason=reason).model_dump_json())
