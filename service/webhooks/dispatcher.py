"""Runs a delivery loop for each webhook of the graphs that this engine owns."""

import asyncio
import contextlib
import logging
import threading
from collections.abc import Callable

from service.errors import NotFoundError
from service.reading.followers import Followers
from service.settings import Settings
from service.store.connection import OUTAGES, connect_async
from service.store.history import HistoryReader
from service.store.leases import Lease, LeaseLostError
from service.store.webhooks import Webhooks

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.25
_SECONDS_AFTER_FAILURE = 30


class Dispatcher(threading.Thread):
    """Each loop is a separate task, so a slow receiver delays no other webhook and no graph."""

    def __init__(self, settings: Settings, leases: Callable[[], list[Lease]]) -> None:
        super().__init__(name="webhooks", daemon=True)
        self._settings = settings
        self._leases = leases
        client = connect_async(settings)
        self._store, self._followers = Webhooks(client), Followers(client)
        self._history = HistoryReader(client)
        self._loops: dict[tuple[Lease, str], asyncio.Task[None]] = {}

    def run(self) -> None:
        asyncio.run(self._dispatch())

    async def _dispatch(self) -> None:
        while True:
            await self._review()
            if self._loops:
                # Without webhooks the engine does not listen to its own publications.
                async with self._followers.running():
                    while self._loops:
                        await self._review()

    async def _review(self) -> None:
        await asyncio.sleep(_POLL_SECONDS)
        leases = self._leases()
        with contextlib.suppress(*OUTAGES):
            listed = await self._store.ids([lease.name for lease in leases])
            wanted = {
                (lease, each) for lease, ids in zip(leases, listed, strict=True) for each in ids
            }
            for key, task in list(self._loops.items()):
                if task.done() or key not in wanted:
                    self._loops.pop(key).cancel()
            for key in wanted - self._loops.keys():
                self._loops[key] = asyncio.create_task(self._deliver(*key))

    async def _deliver(self, lease: Lease, webhook: str) -> None:
        """After any trouble the task ends, and the next review starts one from what is stored."""
        # Only an engine with a webhook takes the time to load an HTTP client.
        from service.webhooks.delivery import DeliveryLoop  # noqa: PLC0415
        from service.webhooks.sender import Sender  # noqa: PLC0415

        try:
            target, outbox = await self._store.get(lease.name, webhook)
            loop = DeliveryLoop(lease, target, outbox, self._store, self._history, self._settings)
            await loop.run(self._followers, Sender(self._settings))
        except (LeaseLostError, NotFoundError, *OUTAGES):
            return
        except Exception:
            log.exception("a webhook failed", extra={"graph": lease.name, "webhook": webhook})
            await asyncio.sleep(_SECONDS_AFTER_FAILURE)
