"""Finds out at start whether a server can be used, and whether it can lose data."""

import logging
import time
from typing import Any

import redis
from pydantic_core import to_json
from redis.exceptions import ClusterCrossSlotError, ClusterError, MovedError, NoPermissionError

from service.errors import InvalidError
from service.settings import Settings
from service.store.connection import OUTAGES, PRIMARY_ONLY, Client, connect, will_pass
from service.store.keys import (
    CATALOG_CHANNEL,
    CONFIRMING_CHANNEL,
    ENGINES,
    GRAPHS,
    PUBLISHED_CHANNEL,
    GraphKeys,
)
from service.store.links import is_from_replica

log = logging.getLogger(__name__)

# A call of each command, in which K stands for a key and C for a channel.
SERVICE_CALLS = """
BZPOPMIN K 0, DEL K, EVALSHA 0 0, EXEC, EXISTS K, EXPIRE K 1, GET K, HDEL K 1, HEXISTS K 1,
HGET K 1, HGETALL K, HINCRBY K 1 1, HKEYS K, HLEN K, HMGET K 1, HSET K 1 1, HSETNX K 1 1, HVALS K,
LINDEX K 0, LLEN K, LRANGE K 0 0, MGET K, MULTI, PERSIST K, PEXPIRE K 1, PING, PTTL K, PUBLISH C 1,
RENAME K K, RPUSH K 1, SADD K 1, SCARD K, SET K 1, SMEMBERS K, SREM K 1, SSCAN K 0, SUBSCRIBE C,
TIME, TYPE K, UNLINK K, XADD K * 1 1, XINFO STREAM K, XLEN K, XRANGE K - +, XREAD STREAMS K 0,
XREVRANGE K + -, XTRIM K MINID 0, ZADD K 1 1, ZCARD K, ZCOUNT K 0 0, ZRANGE K 0 0,
ZRANGEBYSCORE K 0 0, ZREM K 1, ZREMRANGEBYSCORE K 0 0, ZREVRANGEBYSCORE K 0 0
"""
BACKUP_CALLS = """
APPEND K 1, COPY K K, GETRANGE K 0 0, HSCAN K 0, SCAN 0, XSETID K 0, ZSCAN K 0
"""
_REPLICA_CALLS = f", WAIT 1 1, PUBLISH {CONFIRMING_CHANNEL} 1"

_FIND_FORBIDDEN = """
if not redis.acl_check_cmd then return false end
local forbidden = {}
for i, call in ipairs(cjson.decode(ARGV[1])) do
    local is_known, is_allowed = pcall(redis.acl_check_cmd, unpack(call))
    forbidden[i] = is_known and is_allowed and 0 or 1
end
return forbidden
"""

_SECONDS_BETWEEN_WARNINGS = 30
_SEE_DOCS = "docs/redis.md has the permissions that it needs."


def greet_server(settings: Settings) -> None:
    """Wait until Redis answers, and warn if it can lose data. Raises if it cannot be used."""
    warn_at = time.monotonic() + 1
    with connect(settings) as client:
        while True:
            try:
                _check(client, settings, SERVICE_CALLS)
                warnings = _doubts_on_durability(client)
                break
            except OUTAGES as error:
                if time.monotonic() > warn_at:
                    log.warning("waiting for Redis", extra={"cause": str(error)})
                    warn_at = time.monotonic() + _SECONDS_BETWEEN_WARNINGS
                time.sleep(0.05 if warn_at - time.monotonic() < 1 else 0.5)
    for warning in warnings:
        log.warning(warning)


def refuse_unusable_server(settings: Settings, calls: str = SERVICE_CALLS) -> None:
    """Raises if Redis answers and cannot be used. One that does not answer at once passes."""
    with connect(settings.model_copy(update={"redis_timeout_seconds": 0.5})) as client:
        try:
            _check(client, settings, calls)
        except OUTAGES:
            return


def _check(client: Client, settings: Settings, calls: str) -> None:
    """Raises an error of Redis only if that may pass."""
    try:
        client.connection_pool.make_connection()
    except TypeError as error:
        option = str(error).rpartition(" ")[2]
        raise InvalidError(f"redis_url has the option {option}, which does not apply.") from None
    try:
        # A cluster refuses this, as the keys are in different slots. It also fails during loading.
        client.exists(GRAPHS, ENGINES)
        _require_permissions(client, calls + (_REPLICA_CALLS if settings.redis_replicas else ""))
        _require_primary(client)
    except OUTAGES as error:
        if reason := _why_unusable(error):
            raise InvalidError(reason) from None
        raise


def _require_primary(client: Client) -> None:
    try:
        client.register_script(PRIMARY_ONLY)()
    except redis.ResponseError as error:
        if is_from_replica(error):
            raise redis.ConnectionError("The server is a replica, not the primary.") from None
        raise


def _why_unusable(error: redis.RedisError) -> str | None:
    if is_from_replica(error):  # redis-py counts MASTERDOWN among the errors of a cluster.
        return None
    is_cluster = isinstance(error, ClusterError | ClusterCrossSlotError | MovedError)
    if is_cluster or "cluster mode" in str(error):
        return (
            "Redis runs in cluster mode, which Centralive does not support. "
            "Use one primary, with or without replicas."
        )
    if will_pass(error):
        return None
    if isinstance(error, redis.AuthenticationError):
        return f"Redis refuses the user name or the password in redis_url: {error}"
    if isinstance(error, NoPermissionError):
        return f"The Redis user lacks a permission on centralive:*: {error}. {_SEE_DOCS}"
    if "unknown command 'exists'" in str(error).lower():
        return "redis_url names a Sentinel. Write it as redis+sentinel://HOST:PORT/NAME."
    # Any other refusal may be a proxy's way to say that the server behind it is not up yet.
    is_final = "unknown command" in str(error).lower() or str(error).startswith("Sentinel ")
    return f"Cannot use Redis: {error}" if is_final else None


def _require_permissions(client: Client, calls: str) -> None:
    key, channels = GraphKeys("g").record, [CATALOG_CHANNEL, PUBLISHED_CHANNEL]
    listed = [call.split() for call in calls.split(",")]
    tries = [
        [{"K": key, "C": channel}.get(word, word) for word in call]
        for call in listed
        for channel in (channels if "C" in call else channels[:1])
    ]
    forbidden = client.register_script(_FIND_FORBIDDEN)(args=[to_json(tries)])
    if forbidden is None:
        raise InvalidError("This Redis is too old. Use Redis 7+ or Valkey.")
    missing = sorted({call[0] for call, lacks in zip(tries, forbidden, strict=True) if lacks})
    if missing:
        has_channels = not {"PUBLISH", "SUBSCRIBE"}.isdisjoint(missing)
        places = "keys ~centralive:*" + (" and the channels &centralive:*" if has_channels else "")
        raise InvalidError(
            f"The Redis user may not run {', '.join(missing)} on the {places}. {_SEE_DOCS}"
        )


def _doubts_on_durability(client: Client) -> list[str]:
    found = _read_configuration(client)
    warnings = []
    if (policy := found.get("maxmemory-policy", "noeviction")) != "noeviction":
        warnings.append(
            f"Redis may evict keys (maxmemory-policy {policy}), which can drop a stream or a "
            "lease. Set maxmemory-policy noeviction."
        )
    wanted = {"maxmemory-policy": "noeviction", "appendonly": "yes", "appendfsync": "always"}
    if found.get("appendonly") == "no":
        del wanted["appendfsync"]
        warnings.append(
            "Redis does not persist every write (appendonly no), so accepted events are lost if it "
            "crashes. Set appendonly yes and appendfsync always."
        )
    elif (mode := found.get("appendfsync", "always")) != "always":
        warnings.append(
            f"Redis has appendfsync {mode}, so the latest accepted events are lost if its machine "
            "crashes. Set appendfsync always."
        )
    if unknown := [f"{name} {value}" for name, value in wanted.items() if name not in found]:
        warnings.append(
            "Cannot check whether Redis keeps every accepted event, because it does not show its "
            f"settings to this user. Make sure that it has {', '.join(unknown)}."
        )
    return warnings


def _read_configuration(client: Client) -> dict[str, str]:
    """What INFO and CONFIG tell. Hosted servers often forbid one or both."""
    pipeline = client.pipeline(transaction=False)
    pipeline.info()
    pipeline.config_get("maxmemory-policy", "appendonly", "appendfsync")
    replies: list[Any] = pipeline.execute(raise_on_error=False)
    info, config = (reply if isinstance(reply, dict) else {} for reply in replies)
    found = dict(config)
    if "maxmemory_policy" in info:
        found["maxmemory-policy"] = info["maxmemory_policy"]
    if "aof_enabled" in info:
        found["appendonly"] = "yes" if info["aof_enabled"] else "no"
    return found
