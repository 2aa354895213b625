"""Large batches, which reach Redis in pieces beside the stream.

An upload is a list of pieces that expires. The script that accepts the batch makes it permanent,
and appends entries that refer to its pieces. Until then no reader knows of it. It is deleted when
those entries have been trimmed from the stream.
"""

import contextlib
import re
import secrets
from collections.abc import AsyncIterator
from typing import Any

from api_schemas.base import reaches
from service.store.connection import OUTAGES, AsyncClient
from service.store.keys import GraphKeys
from service.store.leases import Lease
from service.store.stream import EVENTS_PER_ENTRY

PIECE_BYTES = 4 * 2**20
ABANDONED_SECONDS = 60
"""How long an upload that was never accepted outlives its last piece."""

_REFERENCE = re.compile(rb"[0-9a-f]{16} \d{1,9} \d{1,9}")

# A piece that would not follow its predecessor is left out. The length then shows the loss.
_ADD_PIECE = """
if redis.call('LLEN', KEYS[1]) ~= tonumber(ARGV[1]) then return 0 end
redis.call('RPUSH', KEYS[1], ARGV[3])
return redis.call('EXPIRE', KEYS[1], ARGV[2])
"""

# The answer to an accepted batch may have been lost, so only Redis knows if the upload is in use.
_DISCARD = "if redis.call('PTTL', KEYS[1]) >= 0 then redis.call('UNLINK', KEYS[1]) end"

_DROP = """
local listed = redis.call('HGET', KEYS[2], 'uploads') or ''
redis.call('HSET', KEYS[2], 'uploads', (string.gsub(listed, ARGV[3] .. '@%S+ ', '')))
return redis.call('UNLINK', KEYS[3])
"""


def needs_upload(entries: list[tuple[int, bytes]]) -> bool:
    """Whether entries are too large for the stream itself, or too much for one script."""
    return len(entries) > 1 and (
        entries[0][0] > EVENTS_PER_ENTRY or sum(len(data) for _, data in entries) > PIECE_BYTES
    )


class Uploader:
    """Writes uploads."""

    def __init__(self, client: AsyncClient) -> None:
        self._add_piece = client.register_script(_ADD_PIECE)
        self._discard = client.register_script(_DISCARD)

    @contextlib.asynccontextmanager
    async def uploaded(
        self, keys: GraphKeys, entries: list[tuple[int, bytes]]
    ) -> AsyncIterator[dict[str, Any]]:
        """Yield what the script that accepts a batch takes as `upload`.

        Unless that script has accepted it by the end, the upload is deleted.
        """
        name = secrets.token_hex(8)
        key, pieces, listed = keys.upload(name), 0, []
        try:
            for count, data in entries:
                starts = range(0, len(data), PIECE_BYTES)
                value = f"{name} {pieces} {len(starts)}"
                listed.append(
                    {"count": count, "size": len(data), "field": "upload", "value": value}
                )
                for start in starts:
                    piece = data[start : start + PIECE_BYTES]
                    await self._add_piece([key], [pieces, ABANDONED_SECONDS, piece])
                    pieces += 1
            yield {"id": name, "key": key, "pieces": pieces, "entries": listed}
        finally:
            with contextlib.suppress(*OUTAGES):
                await self._discard([key])


def is_reference(value: bytes) -> bool:
    """Whether a field `upload` has the id of one, the first of some pieces, and their number."""
    return _REFERENCE.fullmatch(value) is not None


def fetch_columns(lease: Lease, reference: bytes) -> bytes | None:
    """The `columns` that an entry refers to, or None if a piece is missing."""
    name, first, count = reference.decode().split()
    pieces = []
    for index in range(int(first), int(first) + int(count)):
        piece: Any = lease.client.lindex(lease.keys.upload(name), index)
        if piece is None:
            return None
        pieces.append(piece)
    return b"".join(pieces)


def drop_trimmed(lease: Lease, listed: str, first_version: str) -> None:
    """Delete the uploads that a stream which starts at some version no longer refers to.

    `listed` is the field `uploads` of the graph's record. It has the version of each batch's last
    entry, which holds its columns itself.
    """
    for name, _, version in (each.partition("@") for each in listed.split()):
        if reaches(first_version, version):
            lease.fenced(_DROP, [lease.keys.record, lease.keys.upload(name)], [name])
