"""Which engine owns which graph.

A lease is a key with a random token and a time to live. Every write of an owner goes through a
script that first compares the token, so an engine that has lost its lease can change nothing.

A lease is not replicated, so a failover normally ends it. But a replica that has just copied the
whole database has the lease too, without the latest events. So the scripts also number their steps,
and a server that has missed one of them ends the lease.
"""

import itertools
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from redis.commands.core import Script
from redis.exceptions import NoScriptError

from service.store.connection import LUA_ENGINE_PRELUDE, Client, exchange
from service.store.keys import CATALOG_CHANNEL, ENGINES, GRAPHS, PUBLISHED_CHANNEL, GraphKeys

_HEARTBEAT = f"""{LUA_ENGINE_PRELUDE}
without_persistence()
local time = redis.call('TIME')
local now = time[1] + time[2] / 1e6
redis.call('ZADD', KEYS[1], now + ARGV[2], ARGV[1])
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now)
return {{redis.call('ZCARD', KEYS[1]), redis.call('SMEMBERS', KEYS[2])}}
"""

_ACQUIRE = f"""{LUA_ENGINE_PRELUDE}
without_persistence()
return redis.call('EXISTS', KEYS[2]) == 1
    and redis.call('SET', KEYS[1], ARGV[1], 'NX', 'PX', ARGV[2])
    and redis.call('SET', KEYS[3], 0)
"""

_RENEW = f"""{LUA_ENGINE_PRELUDE}
without_persistence()
local held = {{}}
for i, lease in ipairs(KEYS) do
    held[i] = redis.call('GET', lease) == ARGV[i + 1] and redis.call('PEXPIRE', lease, ARGV[1]) or 0
end
return held
"""

_RELEASE = f"""
redis.call('DEL', lease)
return redis.call('PUBLISH', '{CATALOG_CHANNEL}', name)
"""

_REPORT = f"""
without_persistence()
redis.call('HSET', KEYS[2], 'error', ARGV[3])
redis.call('HDEL', KEYS[3], 'owner')
return redis.call('PUBLISH', '{PUBLISHED_CHANNEL}', name)
"""

FENCE = """
local lease, token, name = KEYS[1], ARGV[1], ARGV[2]
if redis.call('GET', lease) ~= token then return false end
"""

_COUNT_STEP = """
do
    local steps, step, last_done = table.remove(KEYS), table.remove(ARGV), table.remove(ARGV)
    local seen = tonumber(redis.call('GET', steps) or 0)
    without_persistence()
    if seen < tonumber(last_done) then
        redis.call('DEL', lease)
        return false
    end
    if seen < tonumber(step) then redis.call('SET', steps, step) end
    with_persistence()
end
"""


class LeaseLostError(Exception):
    """Another engine owns the graph now, or it was deleted."""


class Lease:
    """The right to write one graph's scores and checkpoints."""

    def __init__(self, client: Client, name: str) -> None:
        self.client = client
        self.name = name
        self.keys = GraphKeys(name)
        self.token = secrets.token_hex(12)
        self._scripts: dict[str, Script] = {}
        self._steps, self._last_done = itertools.count(1), 0

    def fenced(self, body: str, keys: Sequence[str] = (), args: Sequence[Any] = ()) -> Any:
        """Run a script if the lease is still held. Its keys start at 2 and its arguments at 3."""
        return self.fenced_after([], body, keys, args)[0]

    def fenced_after(
        self, reads: Sequence[Sequence[Any]], body: str, keys: Sequence[str], args: Sequence[Any]
    ) -> list[Any]:
        """Run some commands and then such a script on one connection, and return all replies."""
        if body not in self._scripts:
            source = LUA_ENGINE_PRELUDE + FENCE + _COUNT_STEP + body
            self._scripts[body] = self.client.register_script(source)
        script, step = self._scripts[body], next(self._steps)
        keys = [self.keys.lease, *keys, self.keys.lease_steps]
        args = [self.token, self.name, *args, self._last_done, step]
        replies = exchange(self.client, [*reads, ("EVALSHA", script.sha, len(keys), *keys, *args)])
        if isinstance(replies[-1], NoScriptError):
            self.client.script_load(script.script)
            return self.fenced_after(reads, body, keys[1:-1], args[2:-2])
        for reply in replies:
            if isinstance(reply, Exception):
                raise reply
        if replies[-1] is None:
            raise LeaseLostError(self.name)
        self._last_done = max(self._last_done, step)
        return replies

    def release(self) -> None:
        """Give the graph up, so that another engine need not wait for the lease to run out."""
        self.fenced(_RELEASE)

    def report_failure(self, reason: str) -> None:
        """Show in the graph's status why it is not being run, and mark its scores as stale."""
        self.fenced(_REPORT, [self.keys.record, self.keys.published], [reason])


@dataclass(frozen=True, slots=True)
class EnginesAndGraphs:
    """The engines that are alive and the graphs that exist."""

    engines: int
    graphs: list[str]


class EngineRegistry:
    """Registers one engine among the others, and takes and renews its leases."""

    def __init__(self, client: Client, seconds: float) -> None:
        self._client = client
        self._seconds = seconds
        self._id = secrets.token_hex(8)
        self._heartbeat = client.register_script(_HEARTBEAT)
        self._acquire = client.register_script(_ACQUIRE)
        self._renew = client.register_script(_RENEW)
        self._notices = client.pubsub(ignore_subscribe_messages=True)

    def heartbeat(self) -> EnginesAndGraphs:
        """Record that this engine is alive, and return which engines and graphs exist."""
        engines, graphs = self._heartbeat([ENGINES, GRAPHS], [self._id, self._seconds])
        return EnginesAndGraphs(engines, sorted(name.decode() for name in graphs))

    def acquire(self, name: str) -> Lease | None:
        """Take a graph's lease, if the graph exists and nobody holds it."""
        lease = Lease(self._client, name)
        keys = [lease.keys.lease, lease.keys.record, lease.keys.lease_steps]
        return lease if self._acquire(keys, [lease.token, int(self._seconds * 1000)]) else None

    def renew(self, leases: Sequence[Lease]) -> list[Lease]:
        """Extend some leases, and return those that are no longer held."""
        keys, tokens = [lease.keys.lease for lease in leases], [lease.token for lease in leases]
        held = self._renew(keys, [int(self._seconds * 1000), *tokens])
        return [lease for lease, kept in zip(leases, held, strict=True) if not kept]

    def unowned(self, names: Sequence[str]) -> list[str]:
        """Those of some graphs whose lease is free."""
        holders: Any = self._client.mget([GraphKeys(name).lease for name in names]) if names else []
        return [name for name, holder in zip(names, holders, strict=True) if holder is None]

    def wait_for_news(self, seconds: float) -> bool:
        """Wait until a graph is created, deleted or let go. False if none was."""
        if not self._notices.subscribed:
            self._notices.subscribe(CATALOG_CHANNEL)
        news = self._notices.get_message(timeout=seconds) is not None
        while self._notices.get_message():
            pass
        return news

    def leave(self) -> None:
        """Stop counting as an engine."""
        self._client.zrem(ENGINES, self._id)
