"""The graphs that this engine owns: it takes its fair share, and keeps their leases alive."""

import logging
import math
import threading
import time
from collections.abc import Callable

from engine.runtime.executor import Executor
from service.engine_process.owner import Owner
from service.settings import Settings
from service.store.connection import OUTAGES, Client
from service.store.leases import EngineRegistry, Lease

log = logging.getLogger(__name__)

_GRACE_SECONDS = 3


class LeaseManager:
    """Runs in a thread that computes nothing, so leases are renewed during long computations."""

    def __init__(
        self, client: Client, settings: Settings, new_executor: Callable[[], Executor]
    ) -> None:
        self._new_executor = new_executor
        self._settings = settings
        self._registry = EngineRegistry(client, settings.lease_seconds)
        self._owners: dict[str, Owner] = {}

    def leases(self) -> list[Lease]:
        """The leases held now. Any thread may ask."""
        return [owner.lease for owner in self._owners.copy().values()]

    def run(self, stop: threading.Event) -> None:
        """Own graphs until told to stop, and then hand them over."""
        reachable = True
        while not stop.is_set():
            try:
                self._review()
                if not reachable:
                    log.info("Redis is back")
                reachable = True
                self._registry.wait_for_news(min(self._settings.lease_seconds / 5, 0.5))
            except OUTAGES as error:
                if reachable:
                    log.warning("lost Redis; trying again", extra={"cause": str(error)})
                reachable = False
                stop.wait(0.25)
        self._leave()

    def _review(self) -> None:
        self._owners = {name: owner for name, owner in self._owners.items() if owner.is_alive()}
        for lease in self._registry.renew([owner.lease for owner in self._owners.values()]):
            log.info("no longer owns a graph", extra={"graph": lease.name})
            self._owners.pop(lease.name).abandon()
        existing = self._registry.heartbeat()
        staying = [owner for owner in self._owners.values() if not owner.leaving.is_set()]
        room = math.ceil(len(existing.graphs) / existing.engines) - len(staying)
        for owner in staying[len(staying) + room :]:
            owner.leaving.set()
        for name in self._registry.unowned(existing.graphs):
            if room > 0 and (taken := self._registry.acquire(name)):
                self._owners[name] = Owner(taken, self._settings, self._new_executor())
                self._owners[name].start()
                room -= 1

    def _leave(self) -> None:
        try:
            self._registry.leave()
        except OUTAGES:
            return
        for end in (lambda owner: owner.leaving.set(), Owner.abandon):
            deadline = time.monotonic() + _GRACE_SECONDS
            for owner in self._owners.values():
                end(owner)
            for owner in self._owners.values():
                owner.join(max(deadline - time.monotonic(), 0))
