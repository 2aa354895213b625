"""Remembers a client's latest write to each graph, so that its reads can wait for it."""

import math
import threading
import time
from typing import NamedTuple

from api_schemas.base import NO_VERSION, reaches
from api_schemas.graphs import GraphStatus

_SECONDS_TO_SPREAD = 5
"""Once the engine has applied a write, every API process has it well within this time."""


class _Write(NamedTuple):
    version: str
    forget_at: float = math.inf


class Writes:
    """Threads may share it."""

    def __init__(self, *, is_on: bool) -> None:
        self._is_on = is_on
        self._lock = threading.Lock()
        self._latest: dict[str, _Write] = {}

    def note(self, graph: str, version: str) -> None:
        """Note a version that later reads must reflect."""
        if self._is_on and version != NO_VERSION:
            with self._lock:
                known = self._latest.get(graph)
                if known is None or not reaches(known.version, version):
                    self._latest[graph] = _Write(version)

    def forget(self, graph: str) -> None:
        """Note that a graph is gone."""
        with self._lock:
            self._latest.pop(graph, None)

    def pending(self, graph: str) -> str | None:
        """The version that a read might not reflect unless it asks for it."""
        write = self._latest.get(graph)
        return write.version if write and time.monotonic() < write.forget_at else None

    def settle(self, version: str, status: GraphStatus) -> str | None:
        """The `min_version` for a read, from a `pending` version and a status that is newer."""
        if reaches(status.version, version):
            self._forget_at(status.name, version, time.monotonic() + _SECONDS_TO_SPREAD)
            # With the write's own version, the service could answer from its cache with scores
            # that it computed long ago, for a measure that is not live.
            return status.version
        if is_lost(version, status):
            self._forget_at(status.name, version, -math.inf)
            return None
        return version

    def _forget_at(self, graph: str, version: str, moment: float) -> None:
        with self._lock:
            if (write := self._latest.get(graph)) and write.version == version:
                self._latest[graph] = _Write(version, min(write.forget_at, moment))


def is_lost(version: str, status: GraphStatus) -> bool:
    """Whether a graph has applied all it has without reaching a version. It is then a new graph."""
    return not status.backlog and not reaches(status.version, version)
