"""Moves arrays between NumPy and Arrow, and numbers distinct values.

pyarrow's own conversions import pandas if it is installed, which takes longer than most files do.
"""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike, NDArray

from engine.runtime.arrays import Indices

Array = Any
"""An Arrow array, which may be in chunks. pyarrow has no type annotations."""

_TEXTS_AT_ONCE = 2**16
_UNSEEN = 2**32 - 1

# Arrow's default allocator reserves a gigabyte of addresses, which a memory cap may not allow. It
# would also keep what it has freed away from NumPy.
pa.set_memory_pool(pa.system_memory_pool())


def from_numpy(values: NDArray[Any]) -> Array:
    """A flat array of numbers, without a copy."""
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])


def from_bytes(text: bytes) -> Array:
    """An array of one string."""
    offsets = np.array([0, len(text)], np.int32)
    return pa.StringArray.from_buffers(1, pa.py_buffer(offsets), pa.py_buffer(text))


def to_numpy(chunks: list[Array], kind: DTypeLike) -> NDArray[Any]:
    """Arrays of numbers without nulls, as one."""
    size = np.dtype(kind).itemsize
    return np.concatenate(
        [np.frombuffer(x.buffers()[1], kind, len(x), x.offset * size) for x in chunks if len(x)]
    )


def all_match(texts: Array, pattern: str) -> bool:
    """Whether a regular expression matches the whole of each text."""
    return bool(pc.all(pc.match_substring_regex(texts, f"^(?:{pattern})$")).as_py())


def distinct_texts(texts: Array) -> tuple[list[str], Indices]:
    """The texts in the order of their first use, and the position of each text in that list."""
    distinct, positions = _encode_small_integers(texts) or _encode(texts)
    listed: list[str] = []
    for start in range(0, len(distinct), _TEXTS_AT_ONCE):  # Other threads get turns in between.
        listed += distinct.slice(start, _TEXTS_AT_ONCE).to_pylist()
    return listed, positions


def _encode(texts: Array) -> tuple[Array, Indices]:
    chunks = pc.dictionary_encode(texts).chunks
    return chunks[-1].dictionary, to_numpy([chunk.indices for chunk in chunks], np.uint32)


def _encode_small_integers(texts: Array) -> tuple[Array, Indices] | None:
    """Most large files number their nodes. A table by number is much faster than a hash."""
    if not pc.all(pc.ascii_is_decimal(texts)).as_py():
        return None
    if not set(pc.unique(pc.filter(texts, pc.starts_with(texts, "0"))).to_pylist()) <= {"0"}:
        return None  # 007 is not 7.
    try:
        numbers = to_numpy(pc.cast(texts, pa.uint32()).chunks, np.uint32)
    except pa.ArrowInvalid:
        return None
    if (size := int(numbers.max()) + 1) > len(numbers):
        return None
    positions, distinct, known = np.full(size, _UNSEEN, np.uint32), [], 0
    for part in np.array_split(numbers, len(numbers) // _TEXTS_AT_ONCE + 1):
        distinct.append(pc.unique(from_numpy(part[positions[part] == _UNSEEN])))
        if count := len(distinct[-1]):
            positions[to_numpy(distinct[-1:], np.uint32)] = np.arange(known, known + count)
        part[:], known = positions[part], known + count
    return pc.cast(pa.concat_arrays(distinct), pa.string()), numbers


def number_by_first_use(ends: Indices) -> tuple[Indices, Indices]:
    """The nodes in the order of their first use, and the ends as positions in that list."""
    encoded = pc.dictionary_encode(from_numpy(ends.ravel()))
    positions = to_numpy([encoded.indices], np.uint32).reshape(-1, 2)
    return to_numpy([encoded.dictionary], np.uint32), positions
