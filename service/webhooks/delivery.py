"""Delivers one webhook's messages, one after another."""

import asyncio
import hashlib
import random
from datetime import UTC, datetime, timedelta
from typing import Any, Literal

from api_schemas.base import reaches
from api_schemas.communities import CommunityChange
from api_schemas.monitoring import AlertList
from api_schemas.notifications import RankChange
from api_schemas.webhooks import DeliveryStatus, Notification, WebhookMessage
from engine.graph.attributes import Where
from service.reading.alerts import AlertWatch
from service.reading.communities import CommunityWatch
from service.reading.followers import Followers
from service.reading.view import View
from service.reading.watch import Watch
from service.settings import Settings
from service.store.history import HistoryReader
from service.store.leases import Lease
from service.store.webhooks import (
    AlertSubscriberState,
    CommunitySubscriberState,
    Outbox,
    Target,
    Webhooks,
)
from service.webhooks.sender import Failure, Sender

_TYPES: dict[type, Literal["rank_change", "community_change", "alerts"]] = {
    AlertList: "alerts",
    RankChange: "rank_change",
    CommunityChange: "community_change",
}
_FIRST_RETRY_SECONDS = 0.5
_SECONDS_BETWEEN_LOOKS = 0.02
"""Ranking runs in the engine process. This pause keeps it from slowing down a fast stream."""


def new_message(graph: str, sequence: int, data: Notification) -> WebhookMessage:
    """A message that is made now."""
    return WebhookMessage(
        type=_TYPES.get(type(data), "snapshot"),
        timestamp=datetime.now(UTC),
        graph=graph,
        sequence=sequence,
        data=data,
    )


class DeliveryLoop:
    """Makes a message only when the last one has arrived, so a dead receiver costs no memory."""

    def __init__(
        self,
        lease: Lease,
        target: Target,
        outbox: Outbox,
        store: Webhooks,
        history: HistoryReader,
        settings: Settings,
    ) -> None:
        self._lease = lease
        self._target = target
        self._outbox = outbox
        self._store = store
        self._longest_pause = settings.webhook_retry_seconds
        self._watch: Watch | CommunityWatch | AlertWatch
        match told := outbox.told:
            case AlertSubscriberState():
                self._watch = AlertWatch(history, told.last_alert)
            case CommunitySubscriberState():
                self._watch = CommunityWatch(told)
            case _:
                where = Where.of(target.where)
                self._watch = Watch(str(target.measure), target.top, target.nodes, told, where)
        self._seen: View | None = None

    async def run(self, followers: Followers, sender: Sender) -> None:
        """Deliver until cancelled. Raises `LeaseLostError` when that is no longer our job."""
        while self._outbox.status.state != "disabled":
            if self._outbox.pending:
                await self._attempt(sender, self._outbox.pending)
            elif isinstance(self._watch, AlertWatch):
                await self._look_for_alerts(followers, self._watch)
            else:
                await self._look(followers, self._watch)
        await asyncio.Event().wait()

    def _is_news(self, view: View) -> bool:
        later = reaches(view.version, self._outbox.told.version)
        return later and view is not self._seen and not view.stale

    async def _look_for_alerts(self, followers: Followers, watch: AlertWatch) -> None:
        view, outbox = await followers[self._lease.name].until(watch.has_news), self._outbox
        if alerts := await watch.advance(view):
            outbox.pending = new_message(view.name, outbox.status.delivered + 1, alerts)
            outbox.told = watch.subscriber_state(view.version)
            await self._save()

    async def _look(self, followers: Followers, watch: Watch | CommunityWatch) -> None:
        follower, outbox = followers[self._lease.name], self._outbox
        view = self._seen = await follower.until(self._is_news)
        live = (reason := watch.obstacle(view)) is None
        paused = outbox.status.state == "paused"
        # Communities that were off have started their ids again, and a difference would mislead.
        anew = paused and isinstance(watch, CommunityWatch)
        if live and (data := watch.snapshot(view) if anew else watch.advance(view)):
            outbox.pending = new_message(view.name, outbox.status.delivered + 1, data)
            outbox.told = watch.subscriber_state(view.version)
        if outbox.pending or live == paused:
            await self._save(state="active" if live else "paused", last_error=reason)
        else:
            await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)

    async def _attempt(self, sender: Sender, message: WebhookMessage) -> None:
        # Check the lease first. An engine that was paused and has lost the graph must not send a
        # message that the new owner has already delivered.
        await self._store.save(self._lease, self._target.id, None)
        body = message.model_dump_json().encode()
        message_id = "msg_" + hashlib.sha256(self._target.id.encode() + body).hexdigest()[:24]
        if failure := await sender.send(self._target, message_id, body):
            await self._back_off(failure)
            return
        self._outbox.pending = None
        self._outbox.status = DeliveryStatus()
        await self._save(delivered=message.sequence, delivered_version=message.data.version)

    async def _back_off(self, failure: Failure) -> None:
        failures = self._outbox.status.failures + 1
        pause = _FIRST_RETRY_SECONDS * 2 ** min(failures - 1, 30) * random.uniform(0.8, 1.2)
        pause = min(max(pause, failure.retry_after), self._longest_pause)
        await self._save(
            state="disabled" if failure.gone else "retrying",
            failures=failures,
            last_error=failure.reason,
            next_attempt=None if failure.gone else datetime.now(UTC) + timedelta(seconds=pause),
        )
        await asyncio.sleep(pause)

    async def _save(self, **status: Any) -> None:
        self._outbox.status = self._outbox.status.model_copy(update=status)
        await self._store.save(self._lease, self._target.id, self._outbox)
