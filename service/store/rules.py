"""A graph's rules. Each change also goes into the stream, so it holds from an exact point on."""

from typing import Any

from api_schemas.base import show, version_key
from api_schemas.monitoring import CreatedRule, Rule
from service.errors import ConflictError, NotFoundError, failed_graph, reused_key, unknown_graph
from service.store.catalog import LUA_CATALOG, GraphRecord
from service.store.connection import AsyncClient
from service.store.keys import GraphKeys
from service.store.replication import ConfirmedScript

_START = f"""{LUA_CATALOG}
local record, events, rules = unpack(KEYS)
local seal, id, rule, limit = unpack(ARGV)
if redis.call('HGET', record, 'incarnation') ~= seal then return 'unknown' end
"""

_ADD = f"""{_START}
local earlier = redis.call('HGET', rules, id)
if earlier then return earlier end
if redis.call('HLEN', rules) >= tonumber(limit) then return 'full' end
local stored = instruct(record, events, seal, 'rule', rule) .. ' ' .. rule
redis.call('HSET', rules, id, stored)
return stored
"""

_REMOVE = f"""{_START}
if redis.call('HDEL', rules, id) == 0 then return 'missing' end
return instruct(record, events, seal, 'unrule', id)
"""


class Rules:
    """Adds, lists and removes them."""

    def __init__(self, client: AsyncClient, limit: int) -> None:
        self._client = client
        self._limit = limit
        self._add = ConfirmedScript(client, _ADD)
        self._remove = ConfirmedScript(client, _REMOVE)

    async def add(self, record: GraphRecord, rule: Rule) -> CreatedRule:
        """Add a rule, unless the same one with the same id is there."""
        name = record.status.name
        if record.status.error:
            raise failed_graph(name, record.status.error)
        outcome = await self._run(self._add, record, rule.id, rule.model_dump_json(), self._limit)
        if outcome == b"full":
            raise ConflictError(
                f"Graph {name!r} has {self._limit} rules, which is the limit max_rules. "
                "Delete one, or raise CENTRALIVE_MAX_RULES.",
                limit="max_rules",
            )
        version, stored = _decode(outcome)
        if stored != rule:
            raise reused_key()
        return CreatedRule(**dict(rule), version=version)

    async def remove(self, record: GraphRecord, rule: str) -> None:
        """Remove a rule. Its alerts stay."""
        if await self._run(self._remove, record, rule) == b"missing":
            raise unknown_rule(record.status.name, rule)

    async def listed(self, graph: str) -> list[Rule]:
        """All rules, oldest first."""
        stored: Any = await self._client.hvals(GraphKeys(graph).rules)
        return [rule for _, rule in sorted(map(_decode, stored), key=lambda x: version_key(x[0]))]

    async def _run(self, script: Any, record: GraphRecord, *arguments: object) -> bytes:
        keys = GraphKeys(record.status.name)
        outcome = await script(
            [keys.record, keys.events, keys.rules], [record.incarnation, *arguments]
        )
        if outcome == b"unknown":
            raise unknown_graph(record.status.name)
        return bytes(outcome)


def unknown_rule(graph: str, rule: str) -> NotFoundError:
    """The error for a rule that does not exist."""
    return NotFoundError(f"Graph {graph!r} has no rule {show(rule)}. List them with GET.")


def _decode(stored: bytes) -> tuple[str, Rule]:
    version, _, rule = stored.partition(b" ")
    return version.decode(), Rule.model_validate_json(rule)
