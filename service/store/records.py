"""The owner's side of a graph's history and alerts.

They are not part of a checkpoint. Each write is one script that stores some points, their alerts,
the nodes for which each rule is true, and how far all that has got. An engine that plays events
again skips the points before that position. So a crash neither loses nor repeats any.
"""

import time
from collections.abc import Collection, Iterator
from typing import Any

from pydantic import BaseModel, Field
from pydantic_core import from_json, to_json

from api_schemas.base import NO_VERSION, version_key
from engine.monitoring.alerting import AlertLog
from engine.monitoring.history import Archive, Extent, History
from engine.monitoring.points import Run
from engine.monitoring.rules import Alert
from service.errors import StoredDataError
from service.settings import Settings
from service.store.leases import Lease

POSITION = "position"
"""A field of the key `history`. All others hold ids or scores."""

_WRITE = """
local at = 3
while at <= #ARGV do
    local last = at + 2 + ARGV[at]
    redis.call(ARGV[at + 1], KEYS[tonumber(ARGV[at + 2])], unpack(ARGV, at + 3, last))
    at = last + 1
end
return 1
"""
_HISTORY, _RUNS, _FIRING, _ALERTS = range(2, 6)

_MOST_PENDING_BYTES = 4 * 2**20
_MOST_PENDING_SECONDS = 0.5


class Position(BaseModel):
    """How far the stored history and alerts have got."""

    extent: Extent = Field(default_factory=Extent)
    last_alert: int = 0
    cleared_at: str = NO_VERSION
    """The version at which the history was last turned off."""


class Records(Archive, AlertLog):
    """Collects what a monitor records, until `flush` writes it."""

    def __init__(self, lease: Lease, settings: Settings) -> None:
        AlertLog.__init__(self)
        self.version = NO_VERSION
        """That of the entry which is being applied."""
        self._lease, self._most_alerts = lease, settings.max_alerts
        keys, client = lease.keys, lease.client
        stored: Any = client.hget(keys.history, POSITION)
        self.position = Position.model_validate_json(stored or "{}")
        self.last_id = self.position.last_alert
        runs: Any = client.zrange(keys.runs, 0, -1)
        self.history = History(
            self, settings.max_history_bytes, map(decode_run, runs), self.position.extent
        )
        for member in client.sscan_iter(keys.firing, count=10_000):
            key, _, node = member.decode().partition(" ")
            self.firing.setdefault(key, set()).add(node)
        self._written = self.position.model_dump_json()
        self._start_anew()

    def read(self, key: str) -> bytes:
        found: Any = self._blobs.get(key) or self._lease.client.hget(self._lease.keys.history, key)
        if found is None:
            self._lease.fenced("return 1")
            raise StoredDataError(
                "A point of the history is missing from Redis. Restore Redis from a backup."
            )
        return bytes(found)

    def write(self, key: str, value: bytes | None) -> None:
        self._blobs[key] = value
        self._size += len(value or b"")

    def relist(self, old: Run | None, new: Run | None) -> None:
        if old:
            self._runs[old.number] = self._runs.get(old.number, (old, None))[0], None
        if new:
            self._runs[new.number] = self._runs.get(new.number, (None, None))[0], new

    def add(self, alert: Alert) -> None:
        arrival = version_key(self.version)[0] / 1000
        known = {"version": self.version, "time": arrival if alert.time is None else alert.time}
        self._alerts.append((alert.id, to_json(alert._asdict() | known)))
        self._size += len(self._alerts[-1][1])

    def note_firing(self, key: str, began: Collection[str], ended: Collection[str]) -> None:
        self._firing |= {f"{key} {node}": False for node in ended}
        self._firing |= {f"{key} {node}": True for node in began}

    def flush_if_due(self) -> None:
        """Write if much has gathered, or some time has passed. Each write costs an fsync."""
        age = time.monotonic() - self._since
        if self._size > _MOST_PENDING_BYTES or age > _MOST_PENDING_SECONDS:
            self.flush()

    def flush(self) -> None:
        """Write all that has gathered."""
        self.position.last_alert = self.last_id
        position = self.position.model_dump_json()
        if position != self._written or self._firing:
            keys, commands = self._lease.keys, self._commands(position)
            self._lease.fenced(
                _WRITE,
                [keys.history, keys.runs, keys.firing, keys.alerts],
                [word for command in commands for word in (len(command) - 2, *command)],
            )
        self._written = position
        self._start_anew()

    def _start_anew(self) -> None:
        self._blobs: dict[str, bytes | None] = {}
        self._runs: dict[int, tuple[Run | None, Run | None]] = {}
        """By number, each changed run as it is stored and as it is now."""
        self._firing: dict[str, bool] = {}
        self._alerts: list[tuple[int, bytes]] = []
        self._size, self._since = 0, time.monotonic()

    def _commands(self, position: str) -> Iterator[tuple[Any, ...]]:
        for key, value in self._blobs.items():
            yield ("HDEL", _HISTORY, key) if value is None else ("HSET", _HISTORY, key, value)
        for old, _ in self._runs.values():
            if old:
                yield "ZREMRANGEBYSCORE", _RUNS, repr(old.first), repr(old.first)
        for _, new in self._runs.values():
            if new:
                yield "ZADD", _RUNS, repr(new.first), to_json(new._asdict())
        for member, is_true in self._firing.items():
            yield "SADD" if is_true else "SREM", _FIRING, member
        for number, alert in self._alerts[-self._most_alerts :]:
            yield "XADD", _ALERTS, "MAXLEN", self._most_alerts, f"{number}-0", "alert", alert
        yield "HSET", _HISTORY, POSITION, position


def decode_run(member: bytes) -> Run:
    """A member of the key `runs`."""
    return Run(**from_json(member))
