"""A batch of events as bytes: the field `columns` of a stream entry.

docs/storage.md has the layout. The API has checked the events, and a checksum shows that they are
still the same. So the engine does not check them again.
"""

import struct
import zlib

import numpy as np
from pydantic_core import from_json, to_json

from engine.graph.batch import EventBatch

_CHECKSUM = struct.Struct("<I")
_HEADER = struct.Struct("<HHI")
"""The number of events, a bit for each optional part, and the size of the ids in bytes."""

_OPTIONAL = ("weights", "times", "lengths")
_HAS_ATTRIBUTES = 1 << len(_OPTIONAL)


def pack(batch: EventBatch) -> bytes:
    """A batch of at most 32,768 events."""
    ids, present = to_json(batch.ids), 0
    parts = [ids, batch.ops.tobytes(), batch.ends.astype("<u2").tobytes()]
    for bit, name in enumerate(_OPTIONAL):
        if not np.isnan(column := getattr(batch, name)).all():
            present |= 1 << bit
            parts.append(column.astype("<f8").tobytes())
    if batch.attributes:
        present |= _HAS_ATTRIBUTES
        parts.append(to_json(list(batch.attributes.items())))
    body = b"".join([_HEADER.pack(len(batch), present, len(ids)), *parts])
    return _CHECKSUM.pack(zlib.crc32(body)) + body


def unpack(data: bytes) -> EventBatch:
    """The reverse of `pack`. Raises a `ValueError` if the bytes are damaged."""
    body = data[_CHECKSUM.size :]
    if len(body) < _HEADER.size or _CHECKSUM.unpack_from(data)[0] != zlib.crc32(body):
        raise ValueError("columns is damaged: its checksum does not match.")
    count, present, id_bytes = _HEADER.unpack_from(body)
    start = _HEADER.size + id_bytes
    ops = np.frombuffer(body, np.uint8, count, start).copy()
    ends = np.frombuffer(body, "<u2", 2 * count, start + count).astype(np.uint32).reshape(-1, 2)
    start, numbers = start + 5 * count, []
    for bit in range(len(_OPTIONAL)):
        if present >> bit & 1:
            numbers.append(np.frombuffer(body, "<f8", count, start).astype(np.float64))
            start += 8 * count
        else:
            numbers.append(np.full(count, np.nan))
    weights, times, lengths = numbers
    ids = from_json(body[_HEADER.size : _HEADER.size + id_bytes])
    attributes = dict(from_json(body[start:])) if present & _HAS_ATTRIBUTES else None
    return EventBatch(ids, ops, ends, weights, times, lengths, attributes)
