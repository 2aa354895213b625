"""Clients for Redis, the start of every script, and what the errors of Redis mean."""

import asyncio
import logging
import time
from collections.abc import Sequence
from typing import Any

import redis
import redis.asyncio
import redis.asyncio.retry
import redis.retry
from redis.backoff import NoBackoff

from service.errors import InvalidError
from service.settings import Settings
from service.store.address import split_url
from service.store.links import is_from_replica, link_for
from service.store.primary import Primary, SentinelPrimary

log = logging.getLogger(__name__)

Client = redis.Redis


class AsyncClient(redis.asyncio.Redis):
    """A client for an event loop."""

    replicas = 0
    """How many replicas must have a write before it is acknowledged."""
    replica_seconds = 0.0


class UnconfirmedError(redis.RedisError):
    """Too few replicas have confirmed a write. The primary may well have stored it."""


OUTAGES = (redis.RedisError,)
"""The errors of a failed Redis command. `will_pass` says whether one is temporary."""

LUA_PRELUDE = """
local function without_persistence() redis.set_repl(redis.REPL_NONE) end
local function with_persistence() redis.set_repl(redis.REPL_ALL) end
local function describe_stream(key)
    local info = {['entries-added'] = 0, length = 0, ['last-generated-id'] = '0-0',
        ['max-deleted-entry-id'] = '0-0'}
    if redis.call('EXISTS', key) == 1 then
        local flat = redis.call('XINFO', 'STREAM', key)
        for i = 1, #flat, 2 do info[flat[i]] = flat[i + 1] end
    end
    return info
end
-- How many entries a graph's stream has ever had. XINFO would copy the first and the last one.
local function count_entries(record, events, at_least)
    local removed = redis.call('HGET', record, 'removed')
    local count = removed and removed + redis.call('XLEN', events)
    return count and count >= at_least and count or describe_stream(events)['entries-added']
end
-- 'kept' or 'trimmed', or 'lost' if a failover or a restore has taken the entry away.
local function fate_of(events, version)
    if version == '0-0' or redis.call('XRANGE', events, version, version)[1] then return 'kept' end
    local is_before_all = redis.call('XLEN', events) > 0
        and not redis.call('XRANGE', events, '-', version, 'COUNT', 1)[1]
    local info = is_before_all and describe_stream(events)
    return info and info['entries-added'] > info.length and 'trimmed' or 'lost'
end
local function whole(number) return string.format('%.0f', number) end
"""
"""Shared by the scripts. Derived data is written without persistence, so it costs no fsync."""

LUA_ENGINE_PRELUDE = f"#!lua flags=allow-oom{LUA_PRELUDE}"
"""An engine's scripts run even when Redis is full, because only a checkpoint can make room."""

PRIMARY_ONLY = "#!lua flags=allow-oom\nreturn 1"
"""A script that declares that it may write. A replica refuses it."""

_ENGINE_PATIENCE = 6
"""An engine waits this many times longer than a request, as it must load its graphs after that."""

_CAUSES = {
    "OOM": "is out of memory",
    "NOREPLICAS": "refuses writes, because it has fewer replicas than its min-replicas-to-write",
    "MISCONF": "refuses writes, because it cannot write to its disk",
    "BUSY": "is not available",
}
_SECONDS_BETWEEN_WARNINGS = 10
_warned_at: dict[str, float] = {}


def connect(settings: Settings) -> Client:
    """A client for threads. It never retries a command, because that could repeat an XADD."""
    options = _options(settings, redis.connection, _ENGINE_PATIENCE)
    never = redis.retry.Retry(NoBackoff(), 0)
    options.setdefault("max_connections", 2**16)
    return Client.from_pool(redis.ConnectionPool(retry=never, **options))


def connect_async(settings: Settings) -> AsyncClient:
    """A client for an event loop. It never retries either. Requests share a few connections."""
    options = _options(settings, redis.asyncio.connection, 1)
    never = redis.asyncio.retry.Retry(NoBackoff(), 0)
    sharing = {"retry": never, "max_connections": 32, "timeout": options["silence_seconds"]}
    client = AsyncClient(connection_pool=redis.asyncio.BlockingConnectionPool(**sharing | options))
    client.auto_close_connection_pool = True
    client.replicas = settings.redis_replicas
    # The answer to WAIT must come before its silence counts as an outage.
    client.replica_seconds = options["silence_seconds"] / 2
    return client


def _options(settings: Settings, module: Any, patience: int) -> dict[str, Any]:
    if settings.redis_url is None:
        raise InvalidError("No Redis is named. Pass --redis-url, or set CENTRALIVE_REDIS_URL.")
    url, sentinels = split_url(settings.redis_url.get_secret_value())
    try:
        given = dict(module.parse_url(url))
    except ValueError:
        raise InvalidError(
            "redis_url is not a redis://, rediss://, unix:// or redis+sentinel:// URL."
        ) from None
    kind = given.pop("connection_class", module.Connection)
    tls = {name: value for name, value in given.items() if name.startswith("ssl_")}
    tls["ssl"] = kind is module.SSLConnection
    options = {
        "protocol": 2,
        "socket_connect_timeout": 2,
        "silence_seconds": given.pop("socket_timeout", patience * settings.redis_timeout_seconds),
        "primary": SentinelPrimary(sentinels, tls) if sentinels else Primary(),
    }
    return options | given | {"connection_class": link_for(kind)}


def exchange(client: Client, commands: Sequence[Sequence[Any]]) -> list[Any]:
    """The reply or the refusal for each command, with less work than redis-py's pipeline."""
    pool: Any = client.connection_pool
    parse: Any = client.parse_response
    link, replies = pool.get_connection(), list[Any]()
    try:
        link.send_packed_command(link.pack_commands(commands))
        for command in commands:
            try:
                replies.append(parse(link, command[0]))
            except redis.ResponseError as refusal:
                replies.append(refusal)
    except BaseException:
        link.disconnect()
        raise
    finally:
        pool.release(link)
    return replies


async def leave_replicas(client: AsyncClient) -> None:
    """Runs for ever. Without it, a client that only reads would stay with a former primary."""
    probe = client.register_script(PRIMARY_ONLY)
    while True:
        await asyncio.sleep(1)
        try:
            await probe()
        except OUTAGES as error:
            warn_of_outage(error)


def will_pass(error: Exception) -> bool:
    """Whether Redis is only down, slow, loading, a replica, or short of space or replicas."""
    if isinstance(error, redis.AuthenticationError):
        return False
    is_refusal = isinstance(error, redis.ResponseError)
    return not is_refusal or is_from_replica(error) or _known_cause(error) is not None


def describe_outage(error: Exception) -> str:
    """A sentence for users, about an error that will pass."""
    if isinstance(error, UnconfirmedError):
        return str(error)
    if is_from_replica(error):
        return "Redis is a replica, and the service is looking for the primary."
    return f"Redis {_known_cause(error) or 'is not available'}."


def _known_cause(error: Exception) -> str | None:
    text = f"{getattr(error, 'status_code', '')} {error}"
    return next((cause for code, cause in _CAUSES.items() if f"{code} " in text), None)


def warn_of_outage(error: Exception, **about: str) -> None:
    """Log an error of Redis, unless one of its kind was logged a moment ago."""
    message, now = describe_outage(error), time.monotonic()
    if message not in _warned_at or now - _warned_at[message] > _SECONDS_BETWEEN_WARNINGS:
        _warned_at[message] = now
        log.warning(message, extra={"cause": str(error), **about})


def is_loading(error: Exception) -> bool:
    """Whether an outage is only Redis reading its data back in."""
    return isinstance(error, redis.BusyLoadingError)
