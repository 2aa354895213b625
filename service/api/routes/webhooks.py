"""Registering webhooks."""

import contextlib
from http import HTTPStatus

from fastapi import APIRouter, Request, Response

from api_schemas.webhooks import CreatedWebhook, NewWebhook, Webhook, WebhookList
from engine.graph.attributes import conditions_in
from service.api.backend import backend_of
from service.api.bodies import read_model
from service.api.openapi import json_body
from service.api.parameters import DEFAULT_TIMEOUT, GraphName, IdempotencyKey, Timeout, filter_of
from service.api.posting import id_for
from service.api.route import Route
from service.errors import InvalidError, NotFoundError, reused_key
from service.reading.alerts import AlertWatch
from service.reading.communities import CommunityWatch
from service.reading.view import View
from service.reading.watch import Watch
from service.scoring.measures import require_measure
from service.store.history import HistoryReader
from service.store.webhooks import Outbox, Target

router = APIRouter(route_class=Route, tags=["webhooks"])


@router.post(
    "/v1/graphs/{graph}/webhooks",
    status_code=HTTPStatus.CREATED,
    openapi_extra=json_body(NewWebhook),
)
async def create_webhook(
    request: Request,
    response: Response,
    graph: GraphName,
    timeout: Timeout = DEFAULT_TIMEOUT,
    idempotency_key: IdempotencyKey = None,
) -> CreatedWebhook:
    """Push a `snapshot` and then every change to a URL, or else each new alert.

    Only this answer shows the `secret`.
    """
    # These load an HTTP client, which the start of the process should not wait for.
    from service.webhooks.delivery import new_message  # noqa: PLC0415
    from service.webhooks.sender import new_secret  # noqa: PLC0415
    from service.webhooks.targets import parse_url  # noqa: PLC0415

    backend = backend_of(request)
    wanted = await read_model(request, NewWebhook, backend.settings)
    url = parse_url(wanted.url, backend.settings.allowed_webhook_networks())
    if wanted.measure is not None:
        require_measure(wanted.measure, InvalidError)
    backend.followers.notify(graph)
    view = await backend.view(graph, None, timeout)
    watch = _watch_for(view, wanted, backend.history)
    target = Target(
        id=id_for("wh", view.incarnation, idempotency_key),
        url=str(url),
        topic=wanted.topic,
        measure=watch.measure if isinstance(watch, Watch) else None,
        top=watch.top if isinstance(watch, Watch) else 0,
        nodes=wanted.nodes,
        where=conditions_in(wanted.where),
        secret=new_secret(),
    )
    outbox = Outbox(
        pending=None
        if isinstance(watch, AlertWatch)
        else new_message(graph, 1, watch.snapshot(view)),
        told=watch.subscriber_state(view.version),
    )
    limit = backend.settings.max_webhooks
    if not await backend.webhooks.add(graph, view.incarnation, target, outbox, limit):
        earlier, outbox = await backend.webhooks.get(graph, target.id)
        if earlier != target.model_copy(update={"secret": earlier.secret}):
            raise reused_key()
        target = earlier
        response.headers["Idempotent-Replayed"] = "true"
    response.headers["Location"] = f"/v1/graphs/{graph}/webhooks/{target.id}"
    return CreatedWebhook(**dict(target), status=outbox.status)


@router.get("/v1/graphs/{graph}/webhooks")
async def list_webhooks(request: Request, graph: GraphName) -> WebhookList:
    """A graph's webhooks, each with its status."""
    backend, webhooks = backend_of(request), []
    await backend.catalog.get(graph)
    for webhook in (await backend.webhooks.ids([graph]))[0]:
        with contextlib.suppress(NotFoundError):
            webhooks.append(await get_webhook(request, graph, webhook))
    return WebhookList(webhooks=webhooks)


@router.get("/v1/graphs/{graph}/webhooks/{webhook}")
async def get_webhook(request: Request, graph: GraphName, webhook: str) -> Webhook:
    """One webhook and its status."""
    target, outbox = await backend_of(request).webhooks.get(graph, webhook)
    return Webhook(**target.model_dump(exclude={"secret"}), status=outbox.status)


@router.delete("/v1/graphs/{graph}/webhooks/{webhook}", status_code=HTTPStatus.NO_CONTENT)
async def delete_webhook(request: Request, graph: GraphName, webhook: str) -> None:
    """Stop pushing to a URL."""
    await backend_of(request).webhooks.remove(graph, webhook)


def _watch_for(
    view: View, wanted: NewWebhook, history: HistoryReader
) -> Watch | CommunityWatch | AlertWatch:
    if wanted.topic == "ranks":
        return Watch.asked_for(
            view, wanted.measure, wanted.top, wanted.nodes, filter_of(wanted.where)
        )
    if given := [name for name in ("measure", "top", "nodes", "where") if getattr(wanted, name)]:
        raise InvalidError(f"{given[0]} is for the topic ranks. Leave it out.", field=given[0])
    if wanted.topic == "alerts":
        return AlertWatch(history, view.publication.progress.alerts)
    return CommunityWatch.asked_for(view)
