"""A graph's offsets in a Kafka topic, and which consumer may move them.

Offsets move only in the script that appends the events, and only if the writer knows the epoch and
the present offset of each partition. A claim replaces the epoch, which shuts out the former owner.
"""

import secrets
from collections.abc import Collection, Mapping, Sequence
from importlib.resources import files
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic_core import to_json

from api_schemas.kafka import SkippedMessage
from service.errors import ConflictError, UnavailableError
from service.store.connection import LUA_ENGINE_PRELUDE, AsyncClient
from service.store.keys import GraphKeys

LUA_OFFSETS = files(__package__).joinpath("offsets.lua").read_text()

ALIVE_SECONDS = 15
"""A consumer that has not reported for this long counts as dead."""

SKIPS_KEPT = 10

_START = f"""
local record, offsets, consumers = unpack(KEYS)
local me, request = cjson.decode(ARGV[1]), cjson.decode(ARGV[2])
if redis.call('HGET', record, 'incarnation') ~= me.incarnation then return {{'outdated'}} end
local topic, now = me.topic .. ' ', tonumber(redis.call('TIME')[1])
local group, identity = unpack(redis.call('HMGET', offsets, topic .. 'group', topic .. 'identity'))

local function is_alive(report) return now - string.match(report, '%d+') <= {ALIVE_SECONDS} end
local function report(text)
    without_persistence()
    local all = redis.call('HGETALL', consumers)
    for i = 1, #all, 2 do
        if not is_alive(all[i + 1]) then redis.call('HDEL', consumers, all[i]) end
    end
    redis.call('HSET', consumers, topic .. me.consumer, now .. ' ' .. text)
    with_persistence()
end
"""

_JOIN = """
if group and group ~= me.group then
    local all = redis.call('HGETALL', consumers)
    for i = 1, #all, 2 do
        local is_theirs = cjson.decode(string.match(all[i + 1], ' (.*)')).group == group
        if is_theirs and string.sub(all[i], 1, #topic) == topic and is_alive(all[i + 1]) then
            return {'other group', group}
        end
    end
end
-- An identity is empty if Kafka has not told it. That never makes it another topic.
local is_other = identity and identity ~= '' and identity ~= request.identity
if is_other then
    if request.identity == '' then return {'no identity'} end
    if not request.note then return {'other topic'} end
    for _, field in ipairs(redis.call('HKEYS', offsets)) do
        local name = string.match(field, '^(%S+) %a+ %d+$')
        if name == me.topic then redis.call('HDEL', offsets, field) end
    end
    redis.call('HINCRBY', offsets, topic .. 'gaps', 1)
    note_skips(offsets, me.topic, {request.note})
end
if is_other or not identity then
    for number, offset in pairs(request.starts) do
        redis.call('HSET', offsets, topic .. 'offset ' .. number, offset)
    end
end
redis.call('HSET', offsets, topic .. 'group', me.group, topic .. 'identity', request.identity)
redis.call('HDEL', offsets, topic .. 'error')
report(request.report)
return {'joined'}
"""

_CLAIM = """
if group ~= me.group or identity ~= request.identity then return {'outdated'} end
for _, seen in ipairs(request.partitions) do
    local epoch = redis.call('HGET', offsets, topic .. 'epoch ' .. seen[1])
    if (epoch or '') ~= seen[2] then return {'fenced'} end
end
local answer = {'claimed'}
for _, seen in ipairs(request.partitions) do
    redis.call('HSET', offsets, topic .. 'epoch ' .. seen[1], request.epoch)
    -- A partition that was added to the topic is read from its first message.
    redis.call('HSETNX', offsets, topic .. 'offset ' .. seen[1], '0')
    table.insert(answer, redis.call('HGET', offsets, topic .. 'offset ' .. seen[1]))
end
return answer
"""

_REPORT = """
report(request.report)
return {may_move(request.move) and 'held' or 'fenced'}
"""

_LEAVE = """
if request.error then redis.call('HSET', offsets, topic .. 'error', request.error) end
redis.call('HDEL', consumers, topic .. me.consumer)
return {'left'}
"""


class FencedError(ConflictError):
    """A partition has another epoch or offset than the consumer believes. Nothing was written."""


class OutdatedError(ConflictError):
    """The graph, the topic or its group is no longer the one that the consumer has joined."""


class Position(NamedTuple):
    """Where a partition stands."""

    epoch: str
    offset: int


class Reader(NamedTuple):
    """Who reads what."""

    incarnation: str
    topic: str
    group: str
    consumer: str


class Report(BaseModel):
    """What a consumer says about itself while it lives."""

    group: str
    partitions: list[int] = []
    ends: dict[int, int] = {}
    """For every partition of the topic, the offset after its last message. Empty if unknown."""
    paused: str | None = None


class Offsets:
    """One consumer's access to the offsets of a graph in a topic."""

    def __init__(self, client: AsyncClient, graph: str, reader: Reader) -> None:
        self.graph, self.reader = graph, reader
        self._client, self._keys = client, GraphKeys(graph)
        # These write little, and must say why nothing moves while Redis is full.
        self._scripts = {
            body: client.register_script(LUA_ENGINE_PRELUDE + LUA_OFFSETS + _START + body)
            for body in (_JOIN, _CLAIM, _REPORT, _LEAVE)
        }

    async def join(
        self, identity: str, starts: Mapping[int, int], gap: SkippedMessage | None = None
    ) -> bool:
        """Register a topic that is new to the graph, with the offsets to start from.

        False if the stored offsets are those of another topic with the same name. With `gap`, they
        are replaced.
        """
        outcome, *details = await self._run(
            _JOIN,
            identity=identity,
            starts={number: str(offset) for number, offset in starts.items()},
            report=Report(group=self.reader.group).model_dump_json(),
            **({"note": gap.model_dump_json()} if gap else {}),
        )
        if outcome == "other group":
            raise ConflictError(
                f"The group {details[0]!r} is reading the topic {self.reader.topic!r} into graph "
                f"{self.graph!r}. Join it with --group, or stop its consumers first."
            )
        if outcome == "no identity":
            raise no_identity(self.reader.topic)
        return outcome == "joined"

    async def read(self, partitions: Collection[int]) -> dict[int, Position]:
        """Where some partitions stand. The epoch of one that was never claimed is empty."""
        topic = self.reader.topic
        fields = [f"{topic} {kind} {number}" for number in partitions for kind in Position._fields]
        flat: Any = await self._client.hmget(self._keys.kafka, fields)
        return {
            number: Position((epoch or b"").decode(), int(offset or 0))
            for number, epoch, offset in zip(partitions, flat[::2], flat[1::2], strict=True)
        }

    async def claim(self, identity: str, seen: Mapping[int, Position]) -> dict[int, Position]:
        """Take partitions over, unless somebody has claimed one since they were `seen`."""
        # A counter could give the same epoch twice, after a restore or in a graph created again.
        epoch = secrets.token_hex(8)
        partitions = [(str(number), position.epoch) for number, position in seen.items()]
        _, *offsets = await self._run(_CLAIM, identity=identity, partitions=partitions, epoch=epoch)
        return {number: Position(epoch, int(x)) for number, x in zip(seen, offsets, strict=True)}

    def move(
        self,
        held: Mapping[int, Position],
        to: Mapping[int, int],
        counts: Mapping[str, int],
        skips: Sequence[SkippedMessage] = (),
    ) -> dict[str, Any]:
        """What a `Submission` takes as `offsets`."""
        return {
            "key": self._keys.kafka,
            "topic": self.reader.topic,
            "partitions": [list(map(str, (number, *held[number], to[number]))) for number in to],
            "counts": {name: str(count) for name, count in counts.items() if count},
            "skips": [skip.model_dump_json() for skip in skips[-SKIPS_KEPT:]],
        }

    async def report(self, report: Report, held: Mapping[int, Position]) -> None:
        """Show that the consumer lives. Raises if Redis does not agree with what it holds."""
        standstill = self.move(held, {number: held[number].offset for number in held}, {})
        await self._run(_REPORT, report=report.model_dump_json(), move=standstill)

    async def leave(self, error: str | None = None) -> None:
        """Show that the consumer has stopped, and why."""
        await self._run(_LEAVE, **({"error": error} if error else {}))

    async def now(self) -> float:
        """The time by the clock of Redis, which decides what is in the future."""
        seconds, microseconds = await self._client.time()
        return float(seconds + microseconds / 1e6)

    async def _run(self, body: str, **request: object) -> list[str]:
        keys = [self._keys.record, self._keys.kafka, self._keys.kafka_consumers]
        answer = await self._scripts[body](keys, [to_json(self.reader._asdict()), to_json(request)])
        if answer[0] == b"outdated":
            raise OutdatedError(f"Graph {self.graph!r} or its record of the topic was replaced.")
        if answer[0] == b"fenced":
            raise fenced()
        return [part.decode() for part in answer]


def no_identity(topic: str) -> UnavailableError:
    """The error for a topic that cannot be recognised at present."""
    return UnavailableError(f"Kafka does not tell the id of the topic {topic!r}, as it did before.")


def fenced() -> FencedError:
    """The error for a consumer that is behind the stored state."""
    return FencedError("A partition has another owner or offset by now.")
