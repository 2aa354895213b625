"""Appends batches of events to a graph's stream: all of a batch or none, and at most once."""

import hashlib
from typing import NamedTuple

from service.errors import BusyError, ConflictError, failed_graph, reused_key, unknown_graph
from service.settings import Settings
from service.store.connection import LUA_PRELUDE, AsyncClient
from service.store.formats import FORMAT, newer_format
from service.store.keys import GraphKeys

LUA_APPEND = f"""
local function numbers(text)
    local list = {{}}
    for word in string.gmatch(text, '%d+') do table.insert(list, tonumber(word)) end
    return list
end

-- From ARGV[first] on come the size and the JSON of each entry.
local function append(record, events, first, more_nodes, more_edges, is_file)
    local seal, stored = unpack(redis.call('HMGET', record, 'incarnation', 'totals'))
    local surplus, nodes, edges, size, entries = unpack(numbers(stored or '0 0 0 0 0'))
    local version, totals
    nodes, edges = nodes + more_nodes, edges + more_edges
    for i = first, #ARGV, 2 do
        surplus, size, entries = surplus + ARGV[i] - 1, size + #ARGV[i + 1], entries + 1
        totals = string.format('%.0f %.0f %.0f %.0f %.0f', surplus, nodes, edges, size, entries)
        local place = (i == first and 'first ' or '') .. (i + 1 == #ARGV and 'last' or '')
        version = redis.call('XADD', events, '*', 'seal', seal, 'events', ARGV[i + 1],
            'totals', totals, unpack(is_file and place ~= '' and {{'file', place}} or {{}}))
        redis.call('HSET', record, 'totals', totals, 'format', {FORMAT})
    end
    return version
end
"""

_ACCEPT = f"""{LUA_PRELUDE}{LUA_APPEND}
local record, events, receipt = unpack(KEYS)
local fingerprint, keep_seconds = unpack(ARGV, 1, 2)
local count, size, more_nodes, more_edges, max_backlog, max_size, max_nodes, max_edges, is_file =
    unpack(numbers(ARGV[3]))
local incarnation, format, progress, totals, failure = unpack(
    redis.call('HMGET', record, 'incarnation', 'format', 'progress', 'totals', 'error'))
if not incarnation then return {{'unknown'}} end
if tonumber(format) > {FORMAT} then return {{'newer', format}} end

local earlier = receipt and cjson.decode(redis.call('GET', receipt) or '[]')
if earlier and earlier[1] == incarnation then
    return {{earlier[2] == fingerprint and 'repeat' or 'mismatch', earlier[3]}}
end

if failure then return {{'failed', failure}} end
local stream = describe_stream(events)
if count == 0 then return {{'accepted', stream['last-generated-id']}} end
local done = cjson.decode(progress or '{{"entries":0,"totals":[0,0,0,0,0],"nodes":0,"edges":0}}')
local waiting = numbers(totals or '0 0 0 0 0')
local unread = stream['entries-added'] - done.entries
-- The engine's totals lack the entries that it skipped, so they count only while entries wait.
for i in ipairs(waiting) do waiting[i] = unread == 0 and 0 or waiting[i] - done.totals[i] end
local backlog = unread + waiting[1]
if backlog > 0 and backlog + count > max_backlog then return {{'busy', 'max_backlog'}} end
if backlog > 0 and waiting[4] + size > max_size then return {{'busy', 'max_backlog_bytes'}} end
for _, growth in ipairs({{
    {{'nodes', done.nodes, waiting[2], more_nodes, max_nodes}},
    {{'edges', done.edges, waiting[3], more_edges, max_edges}},
}}) do
    local name, present, pending, more, limit = unpack(growth)
    if more > 0 and present + pending + more > limit then
        return {{backlog > 0 and 'undecided' or 'full', name}}
    end
end

local version = append(record, events, 4, more_nodes, more_edges, is_file == 1)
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
        *,
        is_file: bool = False,
    ) -> Receipt:
        """Append a batch from `encode_events`, unless it passes a limit or its key is known."""
        keys, limits = GraphKeys(name), self._settings
        receipt = [keys.receipt(_digest(idempotency_key.encode()))] if idempotency_key else []
        amounts = sum(count for count, _ in entries), sum(len(json) for _, json in entries)
        ceilings = limits.max_backlog, limits.max_backlog_bytes, limits.max_nodes, limits.max_edges
        outcome, *rest = await self._accept(
            [keys.record, keys.events, *receipt],
            [
                _digest(*(json for _, json in entries)) if receipt else "",
                limits.idempotency_seconds,
                " ".join(map(str, (*amounts, *growth, *ceilings, int(is_file)))),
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
        if outcome == b"newer":
            return failed_graph(name, str(newer_format("It", int(detail))))
        if outcome == b"busy":
            return BusyError(
                f"With the events that wait to be applied, this batch would pass the limit "
                f"{detail} of {getattr(self._settings, detail)}. Send it again shortly.",
                limit=detail,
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
