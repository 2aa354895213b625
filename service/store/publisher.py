"""Publishes a graph for readers, as two logs: one of its topology and one of its scores.

All of it can be derived again, so it is kept out of Redis's append-only file. A log has an *epoch*,
which changes when it is replaced by a new one.
"""

import secrets
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from api_schemas.graphs import GraphSettings
from engine.runtime.arrays import Arrays, Integers
from service.store.keys import PUBLISHED_CHANNEL
from service.store.leases import Lease
from service.store.progress import Activity, ComputationStatus, Progress
from service.store.vectors import ChangeFinder, encode_whole

_PUBLISH = f"""
without_persistence()
local record, published = KEYS[2], KEYS[3]
local progress, version, at = ARGV[3], ARGV[10], 11
for log = 0, 1 do
    local is_new, known = ARGV[4 + 3 * log] == '1', tonumber(ARGV[5 + 3 * log])
    if is_new then
        if known > 0 and redis.call('LLEN', KEYS[5 + 2 * log]) ~= known then return 0 end
    elseif redis.call('LLEN', KEYS[4 + 2 * log]) ~= known then
        return 0
    end
end
if ARGV[4] == '1' then
    redis.call('UNLINK', published)
elseif redis.call('HGET', published, 'owner') ~= token then
    return 0
end
for log = 0, 1 do
    local key, count = KEYS[4 + 2 * log], tonumber(ARGV[6 + 3 * log])
    if ARGV[4 + 3 * log] == '1' then
        redis.call('UNLINK', key)
        if ARGV[5 + 3 * log] ~= '0' then redis.call('RENAME', KEYS[5 + 2 * log], key) end
    end
    for i = at, at + count - 1 do redis.call('RPUSH', key, ARGV[i]) end
    at = at + count
end
redis.call('HSET', published, 'owner', token, 'progress', progress, unpack(ARGV, at))
redis.call('HSET', record, 'progress', progress)
redis.call('HDEL', record, 'error', 'computing')
redis.call('PUBLISH', '{PUBLISHED_CHANNEL}', name .. ' ' .. version)
return 1
"""

_STAGE = """
without_persistence()
if ARGV[3] == '0' then redis.call('UNLINK', KEYS[2]) end
for i = 4, #ARGV do redis.call('RPUSH', KEYS[2], ARGV[i]) end
return 1
"""

_FORECAST = """
without_persistence()
redis.call('HSET', KEYS[2], 'computing', token .. ' ' .. ARGV[3])
return 1
"""

BYTES_PER_SCRIPT = 8 * 2**20
"""Redis answers nobody else while a script runs, so more than this is sent or read in turns."""


class Results(NamedTuple):
    """What an owner publishes besides the nodes and edges."""

    progress: Progress
    activity: Activity
    settings: GraphSettings
    vectors: Arrays | None
    """None if the scores are as they were."""
    changed: Mapping[str, Integers]
    """For some vectors, the only rows that may have changed."""


class _Log:
    """How much of one log this owner has written."""

    def __init__(self, lease: Lease, key: str, field: str) -> None:
        self._lease = lease
        self.keys = key, lease.keys.next_log(key)
        self._field = field
        self._length = self._whole_bytes = self._added_bytes = 0

    @property
    def is_too_long(self) -> bool:
        """Whether it has grown to twice the size of a new one."""
        return self._added_bytes > max(self._whole_bytes, 2**18)

    def add(self, entries: Sequence[bytes]) -> "_Write":
        write = _Write([0, self._length, len(entries)], entries, {})
        self._length += len(entries)
        self._added_bytes += sum(len(entry) + 16 for entry in entries)
        return write

    def replace(self, entries: Iterable[bytes]) -> "_Write":
        """Send all but the last few entries ahead."""
        sent, pending, size = 0, list[bytes](), 0
        self._whole_bytes = self._added_bytes = 0
        for entry in entries:
            if size > BYTES_PER_SCRIPT:
                self._lease.fenced(_STAGE, self.keys[1:], [sent, *pending])
                sent, pending, size = sent + len(pending), [], 0
            pending.append(entry)
            size += len(entry)
            self._whole_bytes += len(entry) + 16
        self._length = sent + len(pending)
        return _Write([1, sent, len(pending)], pending, {self._field: secrets.token_hex(8)})


class _Write(NamedTuple):
    counts: list[int]
    """Whether the log is new, how many entries it should have by now, and how many follow."""
    entries: Sequence[bytes]
    fields: dict[str, str]


class Publisher:
    """The owner's side."""

    def __init__(self, lease: Lease) -> None:
        self._lease = lease
        self._topology = _Log(lease, lease.keys.topology, "epoch")
        self._scores = _Log(lease, lease.keys.scores, "scores_epoch")
        self._finder = ChangeFinder()
        self._started = False

    def needs_whole(self) -> bool:
        """Whether the log of patches is missing, or has grown larger than a fresh one would be."""
        return not self._started or self._topology.is_too_long

    def forecast(self, computing: ComputationStatus) -> None:
        """Show in the graph's status how far a computation has got, until the next `publish`."""
        self._lease.fenced(_FORECAST, [self._lease.keys.record], [computing.model_dump_json()])

    def publish(self, results: Results, patches: Iterable[bytes], *, whole: bool) -> bool:
        """Publish a state atomically.

        Unless `whole`, the patches extend the log. False if a log is no longer there to extend.
        """
        progress, activity, settings, vectors, changed = results
        changes = [] if vectors is None else self._finder.encode(vectors, changed)
        topology = self._topology.replace(patches) if whole else self._topology.add(list(patches))
        if vectors is not None and (whole or changes is None or self._scores.is_too_long):
            scores = self._scores.replace(encode_whole(vectors))
        else:
            scores = self._scores.add(changes or [])
        fields: dict[str, Any] = {"activity": activity.model_dump_json()}
        if vectors is not None:
            fields |= {"revision": secrets.token_hex(8), "settings": settings.model_dump_json()}
        fields |= topology.fields | scores.fields
        keys = self._lease.keys
        self._started = bool(
            self._lease.fenced(
                _PUBLISH,
                [keys.record, keys.published, *self._topology.keys, *self._scores.keys],
                [
                    progress.model_dump_json(),
                    *topology.counts,
                    *scores.counts,
                    progress.version,
                    *topology.entries,
                    *scores.entries,
                    *(item for pair in fields.items() for item in pair),
                ],
            )
        )
        return self._started
