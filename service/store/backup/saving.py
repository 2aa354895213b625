"""Writes graphs to a backup while the service goes on.

One script copies a graph's keys inside Redis, so they are all of one moment. The copies are then
read a page at a time. Receipts and finished analyses can be millions, and never change. They are
read in place, and those of a later version than the copy are left out.
"""

import contextlib
import secrets
from collections.abc import AsyncIterator, Sequence
from typing import Any, NamedTuple, cast

from pydantic_core import from_json, to_json

from api_schemas.base import NO_VERSION, reaches
from service.errors import NotFoundError, StoredDataError, UnavailableError
from service.store.backup.file import Writer
from service.store.connection import LUA_ENGINE_PRELUDE, OUTAGES, AsyncClient
from service.store.formats import require_known_format
from service.store.keys import GRAPHS, GraphKeys, scratch_prefix

PAGE_BYTES = 2**20
_ABANDONED_SECONDS = 600
"""How long the copies outlive the last read, if the command is killed."""

_COPY = f"""{LUA_ENGINE_PRELUDE}
without_persistence()
local record, events = unpack(KEYS)
local prefix, scratch, names = ARGV[1], ARGV[2], cjson.decode(ARGV[3])
local format, seal, uploads, restored = unpack(
    redis.call('HMGET', record, 'format', 'incarnation', 'uploads', 'restored'))
if not format then return false end
for id in string.gmatch(uploads or '', '(%x+)@') do table.insert(names, 'upload:' .. id) end
local copied = {{}}
for _, name in ipairs(names) do
    local milliseconds = redis.call('PTTL', prefix .. name)
    if redis.call('COPY', prefix .. name, scratch .. name) == 1 then
        redis.call('EXPIRE', scratch .. name, {_ABANDONED_SECONDS})
        table.insert(copied, {{name, redis.call('TYPE', scratch .. name).ok, milliseconds}})
    end
end
return {{format, seal, restored or '', describe_stream(events)['last-generated-id'], copied}}
"""

# Returns the next cursor, or '' at the end, and the words of about a page. A step reads several
# items at once only while they are small.
_PAGE = f"""{LUA_ENGINE_PRELUDE}
without_persistence()
local key, kind, cursor, room = KEYS[1], ARGV[1], ARGV[2], tonumber(ARGV[3])
if redis.call('EXISTS', key) == 0 then return false end
for i = 2, #KEYS do redis.call('EXPIRE', KEYS[i], {_ABANDONED_SECONDS}) end
local words, size, step = {{}}, 0, 1
local function add(list)
    for _, word in ipairs(list) do
        table.insert(words, word)
        size = size + #word + 64
    end
end
local scans = {{hash = 'HSCAN', set = 'SSCAN', zset = 'ZSCAN'}}
while cursor ~= '' and size < room do
    local before = size
    if scans[kind] then
        local found = redis.call(scans[kind], key, cursor, 'COUNT', step)
        add(found[2])
        cursor = found[1] == '0' and '' or found[1]
    elseif kind == 'list' then
        local found = redis.call('LRANGE', key, cursor, whole(cursor + step - 1))
        add(found)
        cursor = #found < step and '' or whole(cursor + step)
    elseif kind == 'stream' then
        local found = redis.call('XRANGE', key, cursor, '+', 'COUNT', step)
        for _, entry in ipairs(found) do
            add({{entry[1], whole(#entry[2])}})
            add(entry[2])
        end
        cursor = #found < step and '' or '(' .. found[#found][1]
    else
        local found = redis.call('GETRANGE', key, cursor, whole(cursor + room - 1))
        add({{found}})
        cursor = #found < room and '' or whole(cursor + room)
    end
    local added = size - before
    step = added > 65536 and 1 or added > 0 and math.min(2 * step, 8) or step
end
return {{cursor, words}}
"""

_KINDS = b"string", b"list", b"set", b"zset", b"hash", b"stream"


class Saved(NamedTuple):
    """What a backup holds of one graph."""

    name: str
    version: str
    notes: list[str]


class _Copy(NamedTuple):
    """What the script `_COPY` returns."""

    format: bytes
    seal: bytes
    restored: bytes
    version: bytes
    keys: list[tuple[bytes, bytes, int]]
    """The name, the type and the milliseconds to live of each."""


async def save_graphs(client: AsyncClient, names: Sequence[str], writer: Writer) -> list[Saved]:
    """Write some graphs, or all if none is named."""
    members: Any = await client.smembers(GRAPHS)
    saved = []
    for name in sorted(set(names) or (member.decode() for member in members)):
        if graph := await _GraphSaver(client, name, writer).save():
            saved.append(graph)
        elif names:
            raise NotFoundError(f"There is no graph {name!r}, so no backup was written.")
    return saved


async def scan(client: AsyncClient, pattern: str) -> AsyncIterator[list[bytes]]:
    """The keys that match a pattern, some at a time."""
    cursor = None
    while cursor != 0:
        cursor, keys = await client.scan(cursor or 0, pattern, count=2000)
        if keys:
            yield cast(list[bytes], keys)


class _GraphSaver:
    def __init__(self, client: AsyncClient, name: str, writer: Writer) -> None:
        self._client, self._name, self._writer = client, name, writer
        self._keys = keys = GraphKeys(name)
        self._names = {
            key.removeprefix(keys.prefix) for key in keys.lasting() if not keys.is_derived(key)
        }
        self._page = client.register_script(_PAGE)
        self._notes: list[str] = []

    async def save(self) -> Saved | None:
        """None if there is no such graph."""
        self._writer.mark()
        while True:
            async with self._copied() as (copy, copies):
                if copy is None:
                    return None
                require_known_format(f"Graph {self._name!r}", int(copy.format))
                self._writer.write(b"graph", self._name.encode(), copy.format, copy.version)
                if await self._save_uncopied(copy, copies):
                    for key, about in zip(copies, copy.keys, strict=True):
                        if not await self._save_key(key, about, copies):
                            raise _interrupted()
                    return Saved(self._name, copy.version.decode(), self._notes)
            self._writer.take_back()

    @contextlib.asynccontextmanager
    async def _copied(self) -> AsyncIterator[tuple[_Copy | None, list[str]]]:
        keys, scratch = self._keys, scratch_prefix(secrets.token_hex(8))
        reply = await self._client.register_script(_COPY)(
            [keys.record, keys.events], [keys.prefix, scratch, to_json(sorted(self._names))]
        )
        copy = reply and _Copy._make(reply)
        copies = [scratch + name.decode() for name, _, _ in copy.keys] if copy else []
        try:
            yield copy, copies
        finally:
            with contextlib.suppress(*OUTAGES):
                if copies:
                    await self._client.unlink(*copies)

    async def _save_uncopied(self, copy: _Copy, copies: list[str]) -> bool:
        """Save receipts and analyses. False if there are other keys, which need a new copy."""
        prefix, known = self._keys.prefix, len(self._names)
        async for found in scan(self._client, prefix + "*"):
            receipts = []
            for key in map(bytes.decode, found):
                name = key.removeprefix(prefix)
                if name.startswith("receipt:"):
                    receipts.append(name)
                elif self._keys.is_derived(key) or name.startswith("upload:"):
                    continue
                elif name.startswith("analysis:"):
                    await self._save_analysis(name, copy)
                else:
                    self._names.add(name)
            await self._save_receipts(receipts, copy, copies)
        return len(self._names) == known

    async def _save_receipts(self, names: list[str], copy: _Copy, copies: list[str]) -> None:
        # After a restore, only the receipts whose names end with its id count.
        names = [name for name in names if name.partition("@")[2] == copy.restored.decode()]
        pipeline: Any = self._client.pipeline(transaction=False)
        for name in names:
            pipeline.get(self._keys.prefix + name).pttl(self._keys.prefix + name)
        replies, words = await pipeline.execute(), []
        for name, outcome, life in zip(names, replies[::2], replies[1::2], strict=True):
            if outcome and life > 0:
                seal, _, version, *_ = from_json(outcome)
                if seal == copy.seal.decode() and reaches(copy.version.decode(), version):
                    words += [name.partition("@")[0].encode(), outcome, b"%d" % life]
        if words:
            self._writer.write(b"receipts", *words)
            await self._page([copies[0], *copies], ["", "", 0])  # This keeps the copies alive.

    async def _save_analysis(self, name: str, copy: _Copy) -> None:
        key = self._keys.prefix + name
        pipeline: Any = self._client.pipeline()
        fields, life = await pipeline.hgetall(key).pttl(key).execute()
        version = fields.get(b"version", NO_VERSION.encode()).decode()
        if life > 0 and reaches(copy.version.decode(), version):
            self._writer.write(b"key", name.encode(), b"hash", b"%d" % life)
            self._writer.write(b"items", *(word for pair in fields.items() for word in pair))

    async def _save_key(self, key: str, about: tuple[bytes, bytes, int], copies: list[str]) -> bool:
        """False if the copy is gone."""
        name, kind, life = about
        original = self._keys.prefix + name.decode()
        if kind not in _KINDS:
            raise StoredDataError(f"A backup cannot hold {original}, which is a {kind.decode()}.")
        self._writer.write(b"key", name, kind, b"%d" % life)
        cursor = b"0"
        while cursor:
            if not (page := await self._page([key, *copies], [kind, cursor, PAGE_BYTES])):
                return False
            cursor, words = page
            if words:
                self._writer.write(b"items", *words)
        if kind == b"stream":
            info = await self._client.xinfo_stream(key)
            last, deleted = info["last-generated-id"], info["max-deleted-entry-id"]
            self._writer.write(b"counters", last, b"%d" % info["entries-added"], deleted)
            if info["groups"]:
                self._notes.append(f"The consumer groups of {original} are not in the backup.")
        return True


def _interrupted() -> UnavailableError:
    return UnavailableError(
        "Redis restarted or failed over during the backup, so none was written. Try again."
    )
