"""Webhooks, and the message that each has yet to deliver."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel

from api_schemas.base import show
from api_schemas.webhooks import DeliveryStatus, Topic, WebhookMessage
from service.errors import ConflictError, NotFoundError, unknown_graph
from service.store.connection import AsyncClient
from service.store.keys import GraphKeys
from service.store.leases import FENCE, Lease, LeaseLostError
from service.store.replication import ConfirmedScript

_ADD = """
local record, webhooks = unpack(KEYS)
local incarnation, limit, id, target, outbox = unpack(ARGV)
if redis.call('HGET', record, 'incarnation') ~= incarnation then return 'unknown' end
if redis.call('HEXISTS', webhooks, id) == 1 then return 'exists' end
if redis.call('HLEN', webhooks) / 2 >= tonumber(limit) then return 'full' end
redis.call('HSET', webhooks, id, target, id .. ':outbox', outbox)
return 'added'
"""

_REMOVE = """
return redis.call('HEXISTS', KEYS[1], ARGV[2]) == 1 and redis.call('HDEL', KEYS[1], unpack(ARGV))
"""

_SAVE = f"""{FENCE}
if redis.call('HEXISTS', KEYS[2], ARGV[3]) == 0 then return false end
if ARGV[4] ~= '' then redis.call('HSET', KEYS[2], ARGV[3] .. ':outbox', ARGV[4]) end
return 1
"""


class Target(BaseModel):
    """What never changes about a webhook."""

    id: str
    url: str
    topic: Topic = "ranks"
    measure: str | None
    top: int
    nodes: list[str]
    where: list[str] = []
    secret: str


class SubscriberState(BaseModel):
    """What a subscriber to ranks has been told, in a form that can be stored."""

    version: str
    watched: dict[str, int]
    listed: list[str]
    runners_up: dict[str, int]
    """The ranks of the nodes that are most likely to enter the list."""
    complete: bool
    """Whether `listed` and `runners_up` together have every node of the graph."""


class CommunitySubscriberState(BaseModel):
    """What a subscriber to communities has been told, in a form that can be stored."""

    version: str
    communities: dict[int, list[str]]


class AlertSubscriberState(BaseModel):
    """What a subscriber to alerts has been told."""

    version: str
    last_alert: int


class Outbox(BaseModel):
    """A message is stored here before it is sent, and stays until it is acknowledged."""

    pending: WebhookMessage | None
    told: SubscriberState | CommunitySubscriberState | AlertSubscriberState
    """What the receiver knows once it has the pending message."""
    status: DeliveryStatus = DeliveryStatus()


class Webhooks:
    """The API adds, lists and removes webhooks. Only a graph's owner changes their outboxes."""

    def __init__(self, client: AsyncClient) -> None:
        self._client = client
        self._add = ConfirmedScript(client, _ADD)
        self._remove = ConfirmedScript(client, _REMOVE)
        self._save = client.register_script(_SAVE)

    async def add(
        self, graph: str, incarnation: str, target: Target, outbox: Outbox, limit: int
    ) -> bool:
        """Add a webhook. False, with nothing done, if one has its id."""
        keys = GraphKeys(graph)
        outcome = await self._add(
            [keys.record, keys.webhooks],
            [incarnation, limit, target.id, target.model_dump_json(), outbox.model_dump_json()],
        )
        if outcome == b"unknown":
            raise unknown_graph(graph)
        if outcome == b"full":
            raise ConflictError(
                f"Graph {graph!r} has {limit} webhooks, which is the limit max_webhooks. "
                "Delete one, or raise CENTRALIVE_MAX_WEBHOOKS.",
                limit="max_webhooks",
            )
        return bool(outcome == b"added")

    async def get(self, graph: str, webhook: str) -> tuple[Target, Outbox]:
        """One webhook."""
        stored: Any = await self._client.hmget(GraphKeys(graph).webhooks, _fields(webhook))
        if None in stored:
            raise _unknown(graph, webhook)
        return Target.model_validate_json(stored[0]), Outbox.model_validate_json(stored[1])

    async def remove(self, graph: str, webhook: str) -> None:
        """Remove a webhook with whatever it has not delivered."""
        if not await self._remove([GraphKeys(graph).webhooks], _fields(webhook)):
            raise _unknown(graph, webhook)

    async def ids(self, graphs: Sequence[str]) -> list[list[str]]:
        """The webhooks of each of some graphs."""
        pipeline = self._client.pipeline(transaction=False)
        for graph in graphs:
            pipeline.hkeys(GraphKeys(graph).webhooks)
        listed = await pipeline.execute()
        return [
            sorted(field.decode() for field in fields if b":" not in field) for fields in listed
        ]

    async def save(self, lease: Lease, webhook: str, outbox: Outbox | None) -> None:
        """Store an outbox, or with None only make sure that the webhook is still ours."""
        data = outbox.model_dump_json() if outbox else ""
        keys = [lease.keys.lease, lease.keys.webhooks]
        if not await self._save(keys, [lease.token, lease.name, webhook, data]):
            raise LeaseLostError(lease.name)


def _fields(webhook: str) -> list[str]:
    return [webhook, f"{webhook}:outbox"]


def _unknown(graph: str, webhook: str) -> NotFoundError:
    return NotFoundError(f"Graph {graph!r} has no webhook {show(webhook)}. List them with GET.")
