"""Connections to Redis, and what is worth knowing about the server behind them."""

import logging
import time
from typing import Any

import redis
import redis.asyncio
import redis.asyncio.retry
import redis.retry
from redis.backoff import NoBackoff

from service.errors import InvalidError, StoredDataError
from service.settings import Settings

log = logging.getLogger(__name__)

Client = redis.Redis
AsyncClient = redis.asyncio.Redis

OUTAGES = (redis.RedisError,)
"""The errors of a failed Redis command. `will_pass` says whether one is temporary."""

LUA_PRELUDE = """
local function without_persistence() redis.set_repl(redis.REPL_NONE) end
local function with_persistence() redis.set_repl(redis.REPL_ALL) end
local function describe_stream(key)
    local info = {['entries-added'] = 0, ['last-generated-id'] = '0-0'}
    if redis.call('EXISTS', key) == 1 then
        local flat = redis.call('XINFO', 'STREAM', key)
        for i = 1, #flat, 2 do info[flat[i]] = flat[i + 1] end
    end
    return info
end
local function whole(number) return string.format('%.0f', number) end
"""
"""Shared by the scripts. Derived data is written without persistence, so it costs no fsync."""

LUA_ENGINE_PRELUDE = f"#!lua flags=allow-oom{LUA_PRELUDE}"
"""An engine's scripts run even when Redis is full, because only a checkpoint can make room."""

_OPTIONS: dict[str, Any] = {"protocol": 2, "socket_connect_timeout": 2}


def connect(settings: Settings) -> Client:
    """A client for threads. It never retries a command, because that could repeat an XADD."""
    never = redis.retry.Retry(NoBackoff(), 0)
    pool = _pool(
        redis.ConnectionPool, settings, retry=never, max_connections=2**16, socket_timeout=30
    )
    return Client.from_pool(pool)


def connect_async(settings: Settings) -> AsyncClient:
    """A client for an event loop. It never retries either. Requests share a few connections."""
    never = redis.asyncio.retry.Retry(NoBackoff(), 0)
    pool = _pool(
        redis.asyncio.BlockingConnectionPool,
        settings,
        retry=never,
        max_connections=32,
        timeout=5,
        socket_timeout=5,
    )
    return AsyncClient.from_pool(pool)


def _pool(kind: Any, settings: Settings, **options: Any) -> Any:
    if settings.redis_url is None:
        raise InvalidError("No Redis is named. Pass --redis-url, or set CENTRALIVE_REDIS_URL.")
    try:
        return kind.from_url(settings.redis_url.get_secret_value(), **_OPTIONS, **options)
    except ValueError:
        raise InvalidError("redis_url is not a redis://, rediss:// or unix:// URL.") from None


def will_pass(error: Exception) -> bool:
    """Whether Redis is only down, slow, loading, read-only, or out of memory or disk."""
    if isinstance(error, redis.AuthenticationError | redis.exceptions.NoPermissionError):
        return False
    refused = type(error) is redis.ResponseError
    return not refused or any(
        word in str(error) for word in ("MISCONF", "BUSY", "UNBLOCKED", "OOM")
    )


def is_loading(error: Exception) -> bool:
    """Whether an outage is only Redis reading its data back in."""
    return isinstance(error, redis.BusyLoadingError)


def greet_server(client: Client) -> None:
    """Wait until Redis answers, and warn if it can lose data. Raises if it is too old to use."""
    began, told = time.monotonic(), False
    while True:
        try:
            warnings = _inspect(client)
            break
        except OUTAGES as error:
            if not told and time.monotonic() - began > 1:
                log.warning("waiting for Redis", extra={"cause": str(error)})
                told = True
            time.sleep(0.5 if told else 0.05)
    for warning in warnings:
        log.warning(warning)


def _inspect(client: Client) -> list[str]:
    client.ping()  # This fails while Redis loads its data. `INFO` would deny the append-only file.
    info: Any = client.info()
    if int(str(info["redis_version"]).split(".")[0]) < 7:
        raise StoredDataError(f"Redis {info['redis_version']} is too old. Use Redis 7+ or Valkey.")
    warnings = []
    if (policy := info.get("maxmemory_policy", "noeviction")) != "noeviction":
        warnings.append(
            f"Redis may evict keys (maxmemory-policy {policy}), which can drop a stream or a "
            "lease. Set maxmemory-policy noeviction."
        )
    if not info.get("aof_enabled"):
        warnings.append(
            "Redis does not persist every write (appendonly no), so accepted events are lost if it "
            "crashes. Set appendonly yes and appendfsync always."
        )
    elif (mode := _fsync_mode(client)) not in ("always", None):
        warnings.append(
            f"Redis has appendfsync {mode}, so the latest accepted events are lost if its machine "
            "crashes. Set appendfsync always."
        )
    return warnings


def _fsync_mode(client: Client) -> str | None:
    try:
        config: Any = client.config_get("appendfsync")
    except redis.ResponseError:
        return None  # Hosted servers often forbid CONFIG.
    return str(config["appendfsync"]) if config else None
