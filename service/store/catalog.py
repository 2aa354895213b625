"""Which graphs exist, their settings and their status."""

import secrets
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic_core import to_json

from api_schemas.graphs import GraphSettings, GraphStatus
from service.errors import BusyError, ConflictError, failed_graph, unknown_graph
from service.settings import Settings
from service.store.connection import LUA_PRELUDE, AsyncClient
from service.store.formats import FORMAT, newer_format
from service.store.keys import CATALOG_CHANNEL, ENGINES, GRAPHS, GraphKeys
from service.store.progress import Activity, ComputationStatus, Progress
from service.store.replication import ConfirmedScript
from service.store.topics import describe_topics

LUA_CATALOG = f"""
local function obstacle_to_creating(graphs, events, new)
    if redis.call('SCARD', graphs) >= new.max_graphs then return 'too many' end
    local kind = redis.call('TYPE', events).ok
    if kind ~= 'none' and kind ~= 'stream' then return 'occupied' end
end

local function create(graphs, record, new)
    -- This comes first: if the user may not publish, the script ends before it has written.
    redis.call('PUBLISH', '{CATALOG_CHANNEL}', new.name)
    redis.call('HSET', record, 'format', {FORMAT}, 'initial', new.settings,
        'settings', new.settings, 'incarnation', new.incarnation, 'origin', new.origin,
        'max_id_length', new.max_id_length)
    redis.call('SADD', graphs, new.name)
end

local function instruct(record, events, seal, field, value)
    local version = redis.call('XADD', events, '*', 'seal', seal, field, value)
    redis.call('HSET', record, 'format', {FORMAT})
    if field == 'settings' then
        redis.call('HSET', record, 'settings', value)
        redis.call('HDEL', record, 'accepted_time')
    end
    return version
end
"""
"""Shared with the script that accepts a file, which may create or change its graph too."""

_CREATE = f"""{LUA_CATALOG}
local graphs, record, events = unpack(KEYS)
local new = cjson.decode(ARGV[1])
if redis.call('EXISTS', record) == 1 then return 'exists' end
local obstacle = obstacle_to_creating(graphs, events, new)
if obstacle then return obstacle end
create(graphs, record, new)
return 'created'
"""

_INSTRUCT = f"""{LUA_CATALOG}
local record, events = unpack(KEYS)
if redis.call('HGET', record, 'incarnation') ~= ARGV[1] then return false end
return instruct(record, events, unpack(ARGV))
"""

_DELETE = f"""
redis.call('PUBLISH', '{CATALOG_CHANNEL}', ARGV[1])
if redis.call('SREM', KEYS[1], ARGV[1]) == 0 then return 0 end
for upload in string.gmatch(redis.call('HGET', KEYS[2], 'uploads') or '', '(%x+)@') do
    redis.call('UNLINK', ARGV[2] .. upload)
end
redis.call('UNLINK', unpack(KEYS, 2))
return 1
"""

_DESCRIBE = f"""{LUA_PRELUDE}
local record, events, lease, published, kafka, consumers = unpack(KEYS)
local done = cjson.decode(redis.call('HGET', record, 'progress') or '{{}}')
local entries, lag = count_entries(record, events, done.entries or 0), 0
if entries > (done.entries or 0) then
    local oldest = redis.call('XRANGE', events, '(' .. (done.version or '0-0'), '+', 'COUNT', 1)[1]
    local now = redis.call('TIME')
    if oldest then lag = now[1] * 1000 + now[2] / 1000 - string.match(oldest[1], '%d+') end
end
return {{
    redis.call('HGETALL', record), entries, math.max(lag, 0),
    redis.call('GET', lease), redis.call('HMGET', published, 'owner', 'activity'),
    {{redis.call('HGETALL', kafka), redis.call('HGETALL', consumers), redis.call('TIME')[1] + 0}},
}}
"""

_COUNT_ENGINES = """
local now = redis.call('TIME')
return redis.call('ZCOUNT', KEYS[1], now[1] + now[2] / 1e6, '+inf')
"""


@dataclass(frozen=True, slots=True)
class GraphRecord:
    """What is known about a graph without reading its scores."""

    status: GraphStatus
    activity: Activity
    progress: Progress
    incarnation: str
    """A random id that tells this graph from an earlier one with the same name.

    The service's own stream entries carry it in their field `seal`.
    """
    origin: str
    """What `serve` created it from, if it did."""
    stored_settings: str
    """The settings as the text that Redis has."""


class _Stored(NamedTuple):
    """What Redis has about a graph."""

    fields: dict[str, str]
    """The graph's record."""
    entries: int
    """How many entries its stream has ever had."""
    lag_seconds: float
    holder: bytes | None
    """The token in its lease."""
    owner: bytes | None
    """The token of the engine that published its scores."""


class Catalog:
    """Creates, describes, reconfigures and deletes graphs."""

    def __init__(self, client: AsyncClient, limits: Settings) -> None:
        self._client = client
        self._limits = limits
        self._create = ConfirmedScript(client, _CREATE)
        self._instruction = ConfirmedScript(client, _INSTRUCT)
        self._delete = ConfirmedScript(client, _DELETE)
        self._read_settings = ConfirmedScript(client, "return redis.call('HGET', KEYS[1], ARGV[1])")
        self._describe = client.register_script(_DESCRIBE)
        self._count_engines = client.register_script(_COUNT_ENGINES)

    async def create(self, name: str, settings: GraphSettings) -> bool:
        """Create an empty graph. False, with nothing done, if it exists."""
        keys, new = GraphKeys(name), describe_new_graph(name, settings, self._limits)
        outcome = await self._create([GRAPHS, keys.record, keys.events], [to_json(new)])
        if refusal := refusal_to_create(outcome, name, self._limits):
            raise refusal
        return bool(outcome == b"created")

    async def configure(self, record: GraphRecord, settings: GraphSettings) -> str:
        """Change a graph's settings, and return the version from which they hold."""
        return await self._instruct(record, "settings", settings.model_dump_json())

    async def confirm_settings(self, record: GraphRecord) -> None:
        """Make sure that the replicas have settings which an earlier request has stored."""
        if self._client.replicas:
            name = record.status.name
            stored = await self._read_settings([GraphKeys(name).record], ["settings"])
            if stored != record.stored_settings.encode():
                raise BusyError(f"The settings of graph {name!r} changed meanwhile. Try again.")

    async def rebuild_communities(self, record: GraphRecord) -> str:
        """Have a graph's communities found from scratch, and return the version that has them."""
        return await self._instruct(record, "rebuild", "1")

    async def _instruct(self, record: GraphRecord, field: str, value: str) -> str:
        if record.status.error:
            raise failed_graph(record.status.name, record.status.error)
        keys = GraphKeys(record.status.name)
        version = await self._instruction(
            [keys.record, keys.events], [record.incarnation, field, value]
        )
        if version is None:
            raise unknown_graph(record.status.name)
        return str(version.decode())

    async def delete(self, name: str) -> None:
        """Delete a graph and all that is stored for it."""
        keys = GraphKeys(name)
        if not await self._delete([GRAPHS, *keys.lasting()], [name, keys.upload("")]):
            raise unknown_graph(name)

    async def find(self, name: str) -> GraphRecord | None:
        """A graph's record, if it exists."""
        keys = GraphKeys(name)
        flat, entries, lag, holder, (owner, activity), kafka = await self._describe(
            [keys.record, keys.events, keys.lease, keys.published, keys.kafka, keys.kafka_consumers]
        )
        if not flat:
            return None
        fields = {
            key.decode(): value.decode() for key, value in zip(flat[::2], flat[1::2], strict=True)
        }
        done = Activity.model_validate_json(activity or "{}")
        progress = Progress.model_validate_json(fields.get("progress", "{}"))
        stored = _Stored(
            fields=fields, entries=entries, lag_seconds=lag / 1000, holder=holder, owner=owner
        )
        status = _status(name, stored, progress, done)
        if topics := describe_topics(*kafka):
            status = status.model_copy(update={"kafka": topics})
        return GraphRecord(
            status, done, progress, fields["incarnation"], fields["origin"], fields["settings"]
        )

    async def get(self, name: str) -> GraphRecord:
        """A graph's record."""
        if (record := await self.find(name)) is None:
            raise unknown_graph(name)
        return record

    async def records(self) -> list[GraphRecord]:
        """Every graph's record, by name."""
        members: Any = await self._client.smembers(GRAPHS)
        found = [await self.find(name.decode()) for name in sorted(members)]
        return [record for record in found if record is not None]

    async def engines(self) -> int:
        """How many engine processes are alive."""
        return int(await self._count_engines([ENGINES]))


def describe_new_graph(
    name: str, settings: GraphSettings, limits: Settings, origin: str = ""
) -> dict[str, str | int]:
    """What the functions of `LUA_CATALOG` take as `new`."""
    return {
        "name": name,
        "settings": settings.model_dump_json(),
        "incarnation": secrets.token_hex(8),
        "origin": origin,
        "max_graphs": limits.max_graphs,
        "max_id_length": str(limits.max_id_length),
    }


def refusal_to_create(outcome: bytes, name: str, limits: Settings) -> ConflictError | None:
    """The error for a script's outcome, if that is an obstacle to creating a graph."""
    if outcome == b"occupied":
        return ConflictError(f"The Redis key {GraphKeys(name).events} is not a stream. Delete it.")
    if outcome == b"too many":
        return ConflictError(
            f"There are {limits.max_graphs} graphs, which is the limit max_graphs. "
            "Delete one, or raise CENTRALIVE_MAX_GRAPHS.",
            limit="max_graphs",
        )
    return None


def check_graph_name(name: str) -> None:
    """Refuse a name that no graph can have."""
    GraphKeys(name)


def _status(name: str, stored: _Stored, progress: Progress, activity: Activity) -> GraphStatus:
    fields, holder = stored.fields, stored.holder
    surplus = int(fields.get("totals", "0").split()[0])
    # If the engine has skipped a malformed entry, its totals stay behind the API's. So the
    # difference is used only while some entry is unread.
    waiting = stored.entries - progress.entries
    backlog = waiting and waiting + surplus - progress.totals.surplus
    newer = str(newer_format("It", number)) if (number := int(fields["format"])) > FORMAT else None
    token, _, forecast = fields.get("computing", "").partition(" ")
    computing = ComputationStatus.model_validate_json(
        forecast if token.encode() == holder else "{}"
    )
    return GraphStatus(
        name=name,
        # A later release may have written settings that this one lacks. The engine reports that.
        settings=GraphSettings.model_validate_json(fields["settings"], extra="ignore"),
        nodes=progress.nodes,
        edges=progress.edges,
        version=progress.version,
        weighted=progress.weighted,
        event_time=progress.status_time,
        history=progress.history,
        follows_clock=progress.follows_clock,
        backlog=max(backlog, 0),
        lag_seconds=stored.lag_seconds,
        owned=holder is not None,
        stale=holder is None or holder != stored.owner,
        rejected=progress.rejected,
        recent_rejections=progress.recent_rejections,
        events=activity.events,
        updates=activity.updates,
        recomputations=activity.recomputations,
        drift=activity.drift,
        measure_errors=progress.measure_errors,
        error=newer or fields.get("error"),
        estimate=progress.estimate,
        computing=computing.computation,
        cluster_error=(computing if computing.computation else activity).cluster_error,
    )
