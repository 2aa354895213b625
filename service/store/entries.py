"""Reads a graph's stream in order, and notices when a part of it is missing."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from redis import ResponseError

from api_schemas.base import NO_VERSION, reaches
from api_schemas.graphs import GraphSettings
from service.errors import StoredDataError
from service.store.formats import require_known_format
from service.store.leases import Lease, LeaseLostError
from service.store.uploads import drop_trimmed, fetch_columns, is_reference

_PAGE = 256
_NO_STREAM = {
    "entries-added": 0,
    "length": 0,
    "first-entry": None,
    "last-generated-id": NO_VERSION.encode(),
    "max-deleted-entry-id": NO_VERSION.encode(),
}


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
    stored: Any = lease.client.hmget(lease.keys.record, fields)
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
        self._lease, self._client = lease, lease.client
        self._seal: bytes | None = None
        self._key, self._record = lease.keys.events, lease.keys.record
        self._version = version
        self._entries = entries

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
        pipeline = self._client.pipeline(transaction=False)
        if wait_seconds:
            pipeline.xread({self._key: self._version}, count=_PAGE, block=int(wait_seconds * 1000))
        else:
            pipeline.xrange(self._key, f"({self._version}", end, count=_PAGE)
        # The stream is checked after it is read. If it has no gap now, it had none during the read.
        pipeline.hmget(self._record, ["totals", "incarnation", "uploads"])
        pipeline.xinfo_stream(self._key)
        found, record, stream = pipeline.execute(raise_on_error=False)
        if isinstance(stream, ResponseError) and "no such key" in str(stream):
            stream = _NO_STREAM
        for reply in (found, record, stream):
            if isinstance(reply, Exception):
                raise reply
        totals, self._seal, uploads = record
        self._require_no_gap(stream, int((totals or b"0").split()[-1]))
        if uploads and (first := stream["first-entry"]):
            drop_trimmed(self._lease, uploads.decode(), first[0].decode())
        rows = found[0][1] if wait_seconds and found else found or []
        page = [RawEntry(entry_id.decode(), fields) for entry_id, fields in rows]
        return page, stream["last-generated-id"].decode()

    def _require_no_gap(self, stream: dict[str, Any], accepted: int) -> None:
        removed = stream["entries-added"] - stream["length"]
        first = stream["first-entry"]
        reaches_back = first is not None and reaches(self._version, first[0].decode())
        if (
            not reaches(stream["last-generated-id"].decode(), self._version)
            or not reaches(self._version, stream["max-deleted-entry-id"].decode())
            or stream["entries-added"] < accepted
            or not (reaches_back or removed == self._entries)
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
