"""Appends batches of events to a graph's stream: all of a batch or none, and at most once."""

import hashlib
from typing import NamedTuple

from service.errors import BusyError, ConflictError, failed_graph, reused_key, unknown_graph
from service.settings import Settings
from service.store.connection import LUA_PRELUDE, AsyncClient
from service.store.keys import GraphKeys

LUA_APPEND = """
-- From ARGV[first] on come the size and the JSON of each entry.
local function append(record, events, first, more_nodes, more_edges)
    local sums = redis.call('HMGET', record, 'surplus', 'nodes', 'edges', 'incarnation')
    local surplus, version = tonumber(sums[1] or 0), false
    local nodes, edges = whole((sums[2] or 0) + more_nodes), whole((sums[3] or 0) + more_edges)
    for i = first, #ARGV, 2 do
        surplus = surplus + ARGV[i] - 1
        local totals = whole(surplus) .. ' ' .. nodes .. ' ' .. edges
        version = redis.call(
            'XADD', events, '*', 'seal', sums[4], 'events', ARGV[i + 1], 'totals', totals)
    end
    redis.call('HSET', record, 'surplus', whole(surplus), 'nodes', nodes, 'edges', edges)
    return version
end
"""

_ACCEPT = f"""{LUA_PRELUDE}{LUA_APPEND}
local record, events, receipt = unpack(KEYS)
local fingerprint, keep_seconds = unpack(ARGV, 1, 2)
local count, more_nodes, more_edges = tonumber(ARGV[3]), tonumber(ARGV[4]), tonumber(ARGV[5])
local max_backlog, max_nodes, max_edges = tonumber(ARGV[6]), tonumber(ARGV[7]), tonumber(ARGV[8])
local incarnation, progress, surplus, nodes, edges = unpack(
    redis.call('HMGET', record, 'incarnation', 'progress', 'surplus', 'nodes', 'edges'))
if not incarnation then return {{'unknown'}} end

local earlier = receipt and cjson.decode(redis.call('GET', receipt) or '[]')
if earlier and earlier[1] == incarnation then
    return {{earlier[2] == fingerprint and 'repeat' or 'mismatch', earlier[3]}}
end

local failure = redis.call('HGET', record, 'error')
if failure then return {{'failed', failure}} end
local stream = describe_stream(events)
if count == 0 then return {{'accepted', stream['last-generated-id']}} end
local done = progress and cjson.decode(progress)
    or {{entries = 0, totals = {{0, 0, 0}}, nodes = 0, edges = 0}}
local backlog = stream['entries-added'] - done.entries + (surplus or 0) - done.totals[1]
if backlog > 0 and backlog + count > max_backlog then return {{'backlog', whole(backlog)}} end
for _, size in ipairs({{
    {{'nodes', done.nodes, (nodes or 0) - done.totals[2], more_nodes, max_nodes}},
    {{'edges', done.edges, (edges or 0) - done.totals[3], more_edges, max_edges}},
}}) do
    local name, present, pending, more, limit = unpack(size)
    if more > 0 and present + pending + more > limit then
        return {{backlog > 0 and 'undecided' or 'full', name}}
    end
end

local version = append(record, events, 9, more_nodes, more_edges)
if receipt then
    local outcome = cjson.encode({{incarnation, fingerprint, version}})
    redis.call('SET', receipt, outcome, 'EX', keep_seconds)
end
return {{'accepted', version}}
"""


class Growth(NamedTuple):
    """The most that a batch can add to a graph."""

    nodes: int
    edges: int


class Receipt(NamedTuple):
    """Where a batch ended up in the stream."""

    version: str
    repeated: bool
    """Whether an earlier request with the same idempotency key had put it there."""


class GraphFullError(ConflictError):
    """The batch would take the graph past its limit of nodes or edges."""


class GraphNearlyFullError(BusyError):
    """The batch might do so, depending on what the events in the backlog come to."""


class Intake:
    """The way into the streams."""

    def __init__(self, client: AsyncClient, settings: Settings) -> None:
        self._settings = settings
        self._accept = client.register_script(_ACCEPT)

    async def append(
        self,
        name: str,
        entries: list[tuple[int, bytes]],
        growth: Growth,
        idempotency_key: str | None = None,
    ) -> Receipt:
        """Append a batch from `encode_events`, unless it passes a limit or its key is known."""
        keys, limits = GraphKeys(name), self._settings
        receipt = [keys.receipt(_digest(idempotency_key.encode()))] if idempotency_key else []
        outcome, *rest = await self._accept(
            [keys.record, keys.events, *receipt],
            [
                _digest(*(json for _, json in entries)) if receipt else "",
                limits.idempotency_seconds,
                sum(size for size, _ in entries),
                *growth,
                limits.max_backlog,
                limits.max_nodes,
                limits.max_edges,
                *(field for part in entries for field in part),
            ],
        )
        detail = rest[0].decode() if rest else ""
        if outcome in (b"accepted", b"repeat"):
            return Receipt(detail, repeated=outcome == b"repeat")
        raise self._refusal(name, outcome, detail)

    def _refusal(self, name: str, outcome: bytes, detail: str) -> Exception:
        if outcome == b"unknown":
            return unknown_graph(name)
        if outcome == b"failed":
            return failed_graph(name, detail)
        if outcome == b"mismatch":
            return reused_key()
        if outcome == b"backlog":
            return BusyError(
                f"{detail} events wait to be applied, and this batch would pass the limit "
                f"max_backlog of {self._settings.max_backlog}. Send it again shortly.",
                limit="max_backlog",
            )
        limit = f"max_{detail}"
        passes = f"take the graph past the limit {limit} of {getattr(self._settings, limit)}"
        if outcome == b"undecided":
            return GraphNearlyFullError(
                f"With the events that wait, this batch might {passes}. Send it again shortly.",
                limit=limit,
            )
        return GraphFullError(
            f"This batch would {passes}. "
            f"Delete some {detail}, or raise CENTRALIVE_{limit.upper()}.",
            limit=limit,
        )


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:32]
