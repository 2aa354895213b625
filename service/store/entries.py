"""Reads a graph's stream in order, and notices when a part of it is missing."""

import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from api_schemas.base import reaches
from api_schemas.graphs import GraphSettings
from service.errors import StoredDataError
from service.store.formats import require_known_format
from service.store.leases import Lease, LeaseLostError
from service.store.uploads import drop_trimmed, fetch_columns, is_reference

_PAGE = 256
_SECONDS_BETWEEN_INSPECTIONS = 10

# Redis copies the first and the last entry to describe a stream. So that is done only if ARGV[3]
# asks for it, and the entries themselves stay on the server.
_MEASURE = """
local record, events = KEYS[2], KEYS[3]
local totals, seal, uploads, removed = unpack(
    redis.call('HMGET', record, 'totals', 'incarnation', 'uploads', 'removed'))
local accepted = tonumber(string.match(totals or '0', '%d+$'))
if ARGV[3] == '0' then
    return {seal, accepted, redis.call('XLEN', events), tonumber(removed) or -1}
end
local info = describe_stream(events)
local count, first = info['entries-added'] - info.length, info['first-entry']
if count ~= tonumber(removed) then redis.call('HSET', record, 'removed', whole(count)) end
return {seal, accepted, info.length, count, uploads or '', first and first[1] or '',
    info['last-generated-id'], info['max-deleted-entry-id']}
"""


class _Extent(NamedTuple):
    """What the script `_MEASURE` returns. Only an inspection fills the last four."""

    seal: bytes | None
    accepted: int
    """How many entries the API has appended."""
    length: int
    removed: int
    uploads: bytes = b""
    first: bytes = b""
    last: bytes = b""
    last_deleted: bytes = b""


class RawEntry(NamedTuple):
    """An entry as Redis gives it."""

    id: str
    fields: dict[bytes, bytes]


class StreamHead(NamedTuple):
    """What it takes to read a stream from its start."""

    settings: GraphSettings
    seal: str
    max_id_length: int
    """Fixed with the graph, so that every engine accepts the same entries."""


def read_head(lease: Lease) -> StreamHead:
    """The settings that a graph was created with, and the seal of the API's entries."""
    fields = ["format", "initial", "incarnation", "max_id_length"]
    # While Redis refuses an engine's scripts, this fails before the checkpoint is fetched in vain.
    body = "return redis.call('HMGET', KEYS[2], unpack(ARGV, 3))"
    stored = lease.fenced(body, [lease.keys.record], fields)
    if stored[0] is None:
        raise LeaseLostError(lease.name)
    require_known_format("The graph", int(stored[0]))
    return StreamHead(
        GraphSettings.model_validate_json(stored[1]), stored[2].decode(), int(stored[3])
    )


def append_tick(lease: Lease, seal: str) -> None:
    """Put the present time into the stream, so that a replay lets the same edges expire."""
    lease.fenced(
        "return redis.call('XADD', KEYS[2], '*', 'seal', ARGV[3], 'tick', 1)",
        [lease.keys.events],
        [seal],
    )


class StreamReader:
    """A position in a stream: the last id read, and how many entries came up to it."""

    def __init__(self, lease: Lease, version: str, entries: int) -> None:
        self._lease = lease
        self._seal: bytes | None = None
        self._key, self._record = lease.keys.events, lease.keys.record
        self._version = version
        self._entries = entries
        self._removed: int | None = None
        self._inspect_at = 0.0

    def read(self, wait_seconds: float = 0) -> Iterator[RawEntry]:
        """All entries that are there now, or else the first to come within some time.

        A batch is appended atomically, so this never ends in the middle of one.
        """
        page, end = self._page(wait_seconds, "+")
        while page:
            for entry in page:
                whole = self._with_columns(entry) if b"upload" in entry.fields else entry
                self._version, self._entries = entry.id, self._entries + 1
                yield whole
            page = [] if reaches(self._version, end) else self._page(0, end)[0]

    def _with_columns(self, entry: RawEntry) -> RawEntry:
        """Fetch the part of an upload that an entry stands for."""
        fields = entry.fields.copy()
        if fields.get(b"seal") != self._seal or not is_reference(fields[b"upload"]):
            return entry
        if (columns := fetch_columns(self._lease, fields.pop(b"upload"))) is None:
            raise gap_after(self._version)
        return RawEntry(entry.id, fields | {b"columns": columns})

    def _page(self, wait_seconds: float, end: str) -> tuple[list[RawEntry], str]:
        """Some entries, and the id up to which there are more."""
        read: tuple[Any, ...] = "XRANGE", self._key, f"({self._version}", end, "COUNT", _PAGE
        if wait_seconds:
            block = int(wait_seconds * 1000)
            read = "XREAD", "COUNT", _PAGE, "BLOCK", block, "STREAMS", self._key, self._version
        # The stream is checked after it is read. If it has no gap now, it had none during the read.
        keys, is_due = [self._record, self._key], time.monotonic() >= self._inspect_at
        found, measured = self._lease.fenced_after([read], _MEASURE, keys, [int(is_due)])
        rows = found[0][1] if wait_seconds and found else found or []
        page = [RawEntry(entry_id.decode(), fields) for entry_id, fields in rows]
        extent, reached = _Extent(*measured), page[-1].id if page else self._version
        self._seal = extent.seal
        is_numbered = all(entry.fields.get(b"seal") == self._seal for entry in page)
        if not is_due:
            if is_numbered and len(page) < _PAGE and self._adds_up(extent, len(page)):
                return page, reached
            extent = _Extent(*self._lease.fenced(_MEASURE, keys, [1]))
        self._require_no_gap(extent, reached, len(page))
        if extent.uploads and extent.first:
            drop_trimmed(self._lease, extent.uploads.decode(), extent.first.decode())
        # Entries of other programs have no numbers, so only an inspection shows a gap among them.
        self._inspect_at = time.monotonic() + _SECONDS_BETWEEN_INSPECTIONS * is_numbered
        self._removed = extent.removed
        return page, extent.last.decode()

    def _adds_up(self, extent: _Extent, fetched: int) -> bool:
        """Whether the counts give no reason to think that entries were removed meanwhile."""
        least = max(self._entries + fetched, extent.accepted)
        return extent.removed == self._removed and extent.removed + extent.length >= least

    def _require_no_gap(self, extent: _Extent, reached: str, fetched: int) -> None:
        added, last = extent.removed + extent.length, extent.last.decode()
        reaches_back = bool(extent.first) and reaches(self._version, extent.first.decode())
        if (
            not reaches(last, self._version)
            or not reaches(self._version, extent.last_deleted.decode())
            or added < extent.accepted
            or not (reaches_back or extent.removed == self._entries)
            or (reached == last and added > self._entries + fetched)
        ):
            raise gap_after(self._version)


def gap_after(version: str) -> StoredDataError:
    """The error for a stream that has lost entries."""
    return StoredDataError(
        f"The stream has a gap after version {version}: entries were trimmed or deleted that no "
        "readable checkpoint holds. Restore Redis from a backup, or delete the graph and "
        "load it again."
    )


def read_latest_settings(lease: Lease) -> GraphSettings:
    """The settings that hold at the end of the stream."""
    stored: Any = lease.client.hget(lease.keys.record, "settings")
    if stored is None:
        raise LeaseLostError(lease.name)
    return GraphSettings.model_validate_json(stored, extra="ignore")
