"""Creating, describing, changing and deleting graphs."""

import contextlib
from http import HTTPStatus

from fastapi import APIRouter, Request, Response

from api_schemas.communities import CommunitySettings
from api_schemas.graphs import GraphList, GraphPatch, GraphSettings, GraphStatus
from engine.errors import InvalidParameterError
from engine.measures import MEASURES
from engine.measures.variants import resolve
from service.api.backend import backend_of
from service.api.bodies import read_model
from service.api.openapi import json_body
from service.api.parameters import DEFAULT_TIMEOUT, GraphName, MinVersion, Timeout
from service.api.route import Route
from service.errors import ConflictError, TimedOutError, UnavailableError
from service.scoring.conversions import community_rules_of, rule_of, schedule_of
from service.scoring.settings import check_settings

router = APIRouter(route_class=Route, tags=["graphs"])


@router.get("/v1/graphs")
async def list_graphs(request: Request) -> GraphList:
    """Every graph's status."""
    return GraphList(
        graphs=[record.status for record in await backend_of(request).catalog.records()]
    )


@router.put(
    "/v1/graphs/{graph}",
    status_code=HTTPStatus.CREATED,
    responses={
        200: {"model": GraphStatus, "description": "A graph with the same settings exists."}
    },
    openapi_extra=json_body(GraphSettings, required=False),
)
async def create_graph(request: Request, response: Response, graph: GraphName) -> GraphStatus:
    """Create an empty graph. If it exists with other settings, the answer is 409."""
    backend = backend_of(request)
    settings = check_settings(await read_model(request, GraphSettings, backend.settings))
    created = await backend.catalog.create(graph, settings)
    backend.followers.notify(graph)
    status = (await backend.catalog.get(graph)).status
    if not created:
        if _meaning(status.settings) not in map(_meaning, (settings, _as_formerly_read(settings))):
            raise ConflictError(
                f"Graph {graph!r} exists with other settings: {status.settings.model_dump_json()}. "
                "Change them with PATCH, or delete the graph first."
            )
        response.status_code = HTTPStatus.OK
    return status


@router.get("/v1/graphs/{graph}")
async def get_graph(
    request: Request,
    graph: GraphName,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> GraphStatus:
    """A graph's settings, size and progress."""
    backend = backend_of(request)
    if min_version is not None:
        await backend.view(graph, min_version, timeout)
    return (await backend.catalog.get(graph)).status


@router.patch("/v1/graphs/{graph}", openapi_extra=json_body(GraphPatch))
async def change_graph(
    request: Request, graph: GraphName, timeout: Timeout = DEFAULT_TIMEOUT
) -> GraphStatus:
    """Change any setting except `directed`, `distance` and `length_resolution`.

    The change goes through the stream like an event. The answer comes when an engine has applied
    it, or after `timeout`. If no engine is running, it comes at once.
    """
    backend = backend_of(request)
    patch = await read_model(request, GraphPatch, backend.settings)
    record = await backend.catalog.get(graph)
    before = record.status.settings
    after = patch.applied_to(before)
    if fixed := before.fixed_setting_changed_in(after):
        raise ConflictError(f"{fixed} cannot change. Create another graph.", field=fixed)
    after = check_settings(after)
    for rule in await backend.rules.listed(graph):
        try:
            rule_of(rule).require_fit(after.measures, schedule_of(after))
        except InvalidParameterError as error:
            raise ConflictError(
                f"The rule {rule.id} could no longer be checked, so delete it first. Its {error}",
                field="measures" if rule.measure not in after.measures else "history",
            ) from None
    if after != before:
        version = await backend.catalog.configure(record, after)
        if await backend.catalog.engines():
            with contextlib.suppress(TimedOutError, UnavailableError):
                await backend.view(graph, version, timeout)
    else:
        await backend.catalog.confirm_settings(record)
    return (await backend.catalog.get(graph)).status


@router.delete("/v1/graphs/{graph}", status_code=HTTPStatus.NO_CONTENT)
async def delete_graph(request: Request, graph: GraphName) -> None:
    """Delete a graph with its stream, checkpoints and scores."""
    backend = backend_of(request)
    await backend.catalog.delete(graph)
    backend.followers.notify(graph)


def _as_formerly_read(settings: GraphSettings) -> GraphSettings:
    """What an earlier release stored for this request, so that a program can go on sending it."""
    asked = settings.communities
    if asked is None or asked != CommunitySettings(weights=asked.weights):
        return settings
    former = CommunitySettings(overlap=0.7, weights=asked.weights)
    return settings.model_copy(update={"communities": former})


def _meaning(settings: GraphSettings) -> object:
    """A value that is equal for settings with the same effect, such as reordered measures."""
    variants = [resolve(name, settings.parameters) for name in MEASURES]
    return dict(settings) | {
        "measures": set(settings.measures),
        "parameters": variants,
        "communities": community_rules_of(settings),
        "sample_rate": settings.sample_rate or 1,
    }
