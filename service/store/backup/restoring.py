"""Puts the graphs of a backup into Redis: all of them or none.

The keys are first built under other names, which expire. One script then renames them. Receipts can
be too many for that. Their names end with the id of the restore, which the script makes valid.
"""

import contextlib
import secrets
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic_core import to_json

from service.errors import ConflictError, NotFoundError, StoredDataError, UnavailableError
from service.settings import Settings
from service.store.backup.file import Reader, Record
from service.store.backup.saving import scan
from service.store.connection import LUA_ENGINE_PRELUDE, OUTAGES, AsyncClient
from service.store.formats import require_known_format
from service.store.keys import CATALOG_CHANNEL, GRAPHS, GraphKeys, scratch_prefix
from service.store.replication import ConfirmedScript

_ABANDONED_SECONDS = 6 * 3600
"""How long the keys of a restore that was killed stay. A restore may take no longer than this."""

_SWITCH = f"""{LUA_ENGINE_PRELUDE}
local all_graphs, counter = unpack(KEYS)
local plan = cjson.decode(ARGV[1])
local count = redis.call('SCARD', all_graphs)
for _, graph in ipairs(plan.graphs) do
    if not plan.replace and redis.call('EXISTS', graph.record, graph.events) > 0 then
        return {{'exists', graph.name}}
    end
    if redis.call('EXISTS', graph.record) == 0 then
        count = count + 1
        if count > plan.max_graphs then return {{'too many', graph.name}} end
    end
    for name in pairs(graph.lives) do
        if redis.call('EXISTS', graph.scratch .. name) == 0 then return {{'lost', graph.name}} end
    end
end
if plan.is_trial then return {{'would do', ''}} end
if redis.call('HGET', counter, 'writes') ~= whole(plan.writes) then return {{'lost', ''}} end

for _, graph in ipairs(plan.graphs) do
    redis.call('PUBLISH', '{CATALOG_CHANNEL}', graph.name)
    for id in string.gmatch(redis.call('HGET', graph.record, 'uploads') or '', '(%x+)@') do
        redis.call('UNLINK', graph.prefix .. 'upload:' .. id)
    end
    for _, key in ipairs(graph.former) do redis.call('UNLINK', key) end
    for name, life in pairs(graph.lives) do
        local key = graph.prefix .. name
        redis.call('RENAME', graph.scratch .. name, key)
        if life < 0 then redis.call('PERSIST', key) else redis.call('PEXPIRE', key, whole(life)) end
    end
    redis.call('HSET', graph.record, 'restored', plan.id)
    redis.call('HDEL', graph.record, 'error', 'computing')
    redis.call('SADD', all_graphs, graph.name)
end
return {{'done', ''}}
"""

_WRITE_COMMANDS = {b"string": "APPEND", b"list": "RPUSH", b"set": "SADD", b"hash": "HSET"}

Command = tuple[Any, ...]


@dataclass(slots=True)
class _Graph:
    name: str
    version: str
    keys: GraphKeys
    scratch: str
    lives: dict[str, int] = field(default_factory=dict)
    """By name, the milliseconds to live of each key that has been built, or -1."""
    former: list[str] = field(default_factory=list)
    """The keys of the graph that it replaces."""


class Restore:
    """One attempt to restore some graphs of a backup, or all if none is named."""

    def __init__(self, reader: Reader, names: Sequence[str], *, replace: bool) -> None:
        self._reader, self._replace = reader, replace
        self._id = secrets.token_hex(8)
        self._scratch, self._writes = scratch_prefix(self._id), 0
        self._graphs: dict[str, _Graph] = {}
        for kind, *words in reader.records():
            if kind == b"graph" and (not names or words[0].decode() in names):
                name, number, version = map(bytes.decode, words)
                require_known_format(f"Graph {name!r} of the backup", int(number))
                scratch = f"{self._scratch}{{{name}}}:"
                self._graphs[name] = _Graph(name, version, GraphKeys(name), scratch)
        if missing := sorted(set(names) - self._graphs.keys()):
            raise NotFoundError(f"The backup has no graph {missing[0]!r}. Nothing was changed.")

    @property
    def versions(self) -> dict[str, str]:
        """The version of each graph."""
        return {name: graph.version for name, graph in self._graphs.items()}

    async def run(self, client: AsyncClient, settings: Settings) -> None:
        """Restore the graphs."""
        if not self._graphs:
            return
        await self._switch(client, settings, is_trial=True)
        try:
            await self._build(client)
            for graph in self._graphs.values():
                graph.former = graph.keys.lasting()
                async for found in scan(client, graph.keys.prefix + "*"):
                    receipts = graph.keys.receipt("").encode()
                    graph.former += [key.decode() for key in found if not key.startswith(receipts)]
            try:
                await self._switch(client, settings, is_trial=False)
            except OUTAGES as error:
                raise UnavailableError(
                    f"Redis failed in the last step of the restore: {error} Either all graphs were "
                    "restored or none. To be sure, run the command again with --replace."
                ) from None
        finally:
            with contextlib.suppress(*OUTAGES):
                await self._tidy(client)

    async def _build(self, client: AsyncClient) -> None:
        # The counter shows a write that a failover has lost. It is also the first key to expire.
        counter = self._scratch + "counter"
        first: Any = client.pipeline().hset(counter, "writes", "0")
        await first.expire(counter, _ABANDONED_SECONDS).execute()
        for commands in self._commands():
            pipeline: Any = client.pipeline()
            for command in commands:
                pipeline.execute_command(*command)
            await pipeline.hincrby(counter, "writes", 1).execute()
            self._writes += 1

    def _commands(self) -> Iterator[list[Command]]:
        """The commands for each record of the chosen graphs."""
        graph, key, key_type, kind = None, "", b"", b""
        for record in self._reader.records():
            kind_before, (kind, *words) = kind, record
            if kind == b"graph":
                graph = self._graphs.get(words[0].decode())
            elif graph is None:
                continue
            elif kind == b"key":
                name, key_type = words[0].decode(), words[1]
                key, is_repeat = graph.scratch + name, name in graph.lives
                graph.lives[name] = int(words[2])
                if is_repeat:  # SCAN may have given it twice.
                    yield [("UNLINK", key)]
            elif kind == b"receipts":
                yield [
                    ("SET", f"{graph.keys.prefix}{name.decode()}@{self._id}", outcome, "PX", life)
                    for name, outcome, life in zip(*[iter(words)] * 3, strict=True)
                ]
            else:
                filling = _fill(key, key_type, record, kind_before)
                yield [*filling, ("EXPIRE", key, _ABANDONED_SECONDS)]

    async def _switch(self, client: AsyncClient, settings: Settings, *, is_trial: bool) -> None:
        graphs = [
            {"name": graph.name, "scratch": graph.scratch}
            | {name: getattr(graph.keys, name) for name in ("prefix", "record", "events")}
            | {"lives": graph.lives, "former": graph.former}
            for graph in self._graphs.values()
        ]
        plan = {
            "id": self._id,
            "graphs": graphs,
            "writes": self._writes,
            "replace": self._replace,
            "max_graphs": settings.max_graphs,
            "is_trial": is_trial,
        }
        keys = [GRAPHS, self._scratch + "counter"]
        outcome, name = await ConfirmedScript(client, _SWITCH)(keys, [to_json(plan)])
        if outcome == b"exists":
            raise ConflictError(
                f"Graph {name.decode()!r} exists, so nothing was changed. Pass --replace to "
                "overwrite it, or choose other graphs with --graph."
            )
        if outcome == b"too many":
            raise ConflictError(
                f"The restore would pass the limit max_graphs of {settings.max_graphs}, so nothing "
                "was changed. Delete a graph, or raise CENTRALIVE_MAX_GRAPHS."
            )
        if outcome == b"lost":
            raise UnavailableError(
                "Redis lost a part of the restore before it was complete. Nothing was changed. "
                "Try again."
            )

    async def _tidy(self, client: AsyncClient) -> None:
        """Delete what was not used. Only Redis knows whether the switch has taken place."""
        async for found in scan(client, self._scratch + "*"):
            await client.unlink(*found)
        ending = f"@{self._id}".encode()
        for graph in self._graphs.values():
            is_done = await client.hget(graph.keys.record, "restored") == self._id.encode()
            async for found in scan(client, graph.keys.receipt("*")):
                if unused := [key for key in found if key.endswith(ending) != is_done]:
                    await client.unlink(*unused)


def _fill(key: str, key_type: bytes, record: Record, kind_before: bytes) -> Iterator[Command]:
    kind, *words = record
    if kind == b"counters":
        last, added, deleted = words
        if kind_before == b"key":  # XSETID needs a stream, and no entry has made this one.
            yield "XADD", key, "MAXLEN", 0, "0-1", "", ""
        yield "XSETID", key, last, "ENTRIESADDED", added, "MAXDELETEDID", deleted
    elif kind == b"items" and key_type == b"stream":
        at = 0
        while at < len(words):
            end = at + 2 + int(words[at + 1])
            yield "XADD", key, words[at], *words[at + 2 : end]
            at = end
    elif kind == b"items" and key_type == b"zset":
        yield "ZADD", key, *reversed(words)
    elif kind == b"items" and key_type in _WRITE_COMMANDS:
        yield _WRITE_COMMANDS[key_type], key, *words
    else:
        raise StoredDataError(f"The backup has a record {kind!r} that this release cannot read.")
