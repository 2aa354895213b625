"""A batch of events as bytes: the field `columns` of a stream entry.

docs/storage.md has the layout. The API has checked the events, and a checksum shows that they are
still the same. So the engine does not check them again.
"""

import json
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
_IS_WIDE = _HAS_ATTRIBUTES << 1
_WIDE_COUNT = struct.Struct("<I")
_MOST_NARROW_EVENTS = 2**15


def pack(batch: EventBatch) -> bytes:
    """A batch as bytes. A large one takes 32 bits for its count and its positions, and not 16."""
    if len(batch) > _MOST_NARROW_EVENTS:
        # If pydantic's encoder ran out of memory, it would end the process.
        ids = json.dumps(batch.ids, ensure_ascii=False, separators=(",", ":")).encode()
        count, present, position, parts = 0, _IS_WIDE, "<u4", [_WIDE_COUNT.pack(len(batch))]
    else:
        ids = to_json(batch.ids)
        count, present, position, parts = len(batch), 0, "<u2", []
    parts += [ids, batch.ops.tobytes(), batch.ends.astype(position, copy=False).tobytes()]
    for bit, name in enumerate(_OPTIONAL):
        if not np.isnan(column := getattr(batch, name)).all():
            present |= 1 << bit
            parts.append(column.astype("<f8").tobytes())
    if batch.attributes:
        present |= _HAS_ATTRIBUTES
        parts.append(to_json(list(batch.attributes.items())))
    body = b"".join([_HEADER.pack(count, present, len(ids)), *parts])
    return _CHECKSUM.pack(zlib.crc32(body)) + body


def unpack(data: bytes) -> EventBatch:
    """The reverse of `pack`. Raises a `ValueError` if the bytes are damaged."""
    body = memoryview(data)[_CHECKSUM.size :]
    if len(body) < _HEADER.size or _CHECKSUM.unpack_from(data)[0] != zlib.crc32(body):
        raise ValueError("columns is damaged: its checksum does not match.")
    count, present, id_bytes = _HEADER.unpack_from(body)
    start, position = _HEADER.size, "<u2"
    if present & _IS_WIDE:
        (count,) = _WIDE_COUNT.unpack_from(body, start)
        start, position = start + _WIDE_COUNT.size, "<u4"
    ids = from_json(bytes(body[start : start + id_bytes]))
    start += id_bytes
    ops = np.frombuffer(body, np.uint8, count, start).copy()
    stored_ends = np.frombuffer(body, position, 2 * count, start + count)
    ends = stored_ends.astype(np.uint32).reshape(-1, 2)
    start, numbers = start + count + stored_ends.nbytes, []
    for bit in range(len(_OPTIONAL)):
        if present >> bit & 1:
            numbers.append(np.frombuffer(body, "<f8", count, start).astype(np.float64))
            start += 8 * count
        else:
            numbers.append(np.full(count, np.nan))
    weights, times, lengths = numbers
    attributes = dict(from_json(bytes(body[start:]))) if present & _HAS_ATTRIBUTES else None
    return EventBatch(ids, ops, ends, weights, times, lengths, attributes)
