"""A graph's score vectors as a log: all of each vector, and then the rows that have changed.

An entry is a line `name type length start`, followed by values from that row on. With the start
-1, it is followed by some row numbers and then by their values.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.measures.ranking import LARGE
from engine.runtime.arrays import Arrays, Integers, resized

_BYTES_PER_ENTRY = 2**21
_FEW_ROWS = 2000
_NO_ROWS = np.empty(0, np.int64)


def encode_whole(vectors: Arrays) -> Iterator[bytes]:
    """The start of a log."""
    for name, vector in vectors.items():
        step = _BYTES_PER_ENTRY // vector.itemsize
        for start in range(0, max(len(vector), 1), step):
            yield _header(name, vector, start) + vector[start : start + step].tobytes()


def _header(name: str, vector: NDArray[Any], start: int) -> bytes:
    return f"{name} {vector.dtype.str} {len(vector)} {start}\n".encode()


class ChangeFinder:
    """The owner's side. It keeps a copy of each vector whose changes the engine does not list."""

    def __init__(self) -> None:
        self._copies: Arrays = {}
        self._lengths: dict[str, int] = {}

    def encode(self, vectors: Arrays, changed: Mapping[str, Integers]) -> list[bytes] | None:
        """The changes since the last call, or None if it is better to start a new log."""
        lengths = self._lengths
        self._lengths = {name: len(vector) for name, vector in vectors.items()}
        if (longest := max(self._lengths.values(), default=0)) <= _FEW_ROWS:
            self._copies, self._lengths = {}, {}
            return None
        if longest <= LARGE:  # Comparing so few rows takes no time, and finds the fewest.
            changed = {}
        copies, self._copies, rows_of = self._copies, {}, {}
        for name, vector in vectors.items():
            if name in changed:
                rows_of[name] = changed[name][changed[name] < len(vector)]
            else:
                rows_of[name], self._copies[name] = _catch_up(copies.get(name, vector[:0]), vector)
        size = sum(len(rows) * (4 + vectors[name].itemsize) for name, rows in rows_of.items())
        if lengths.keys() != vectors.keys() or size > sum(x.nbytes for x in vectors.values()) // 4:
            return None
        return [
            _header(name, vector, -1) + rows.astype("<u4").tobytes() + vector[rows].tobytes()
            for name, vector in vectors.items()
            if len(rows := rows_of[name]) or len(vector) != lengths[name]
        ]


def _catch_up(copy: NDArray[Any], new: NDArray[Any]) -> tuple[Integers, NDArray[Any]]:
    """The rows in which a copy is behind, and a copy that is not. The former may be reused.

    Every new row counts, even a 0: readers may have a value from when the vector was longer.
    """
    common, bits = min(len(copy), len(new)), f"u{new.itemsize}"  # As bits, NaN equals NaN.
    rows = (copy[:common].view(bits) != new[:common].view(bits)).nonzero()[0]
    if (len(copy), copy.dtype) != (len(new), new.dtype) or not len(new):
        return np.concatenate([rows, np.arange(common, len(new))]), new.copy()
    copy[rows] = new[rows]
    return rows, copy


class _Changes:
    """The rows of one vector that differ from the base. They are merged when first read."""

    def __init__(self, length: int, parts: list[tuple[Integers, NDArray[Any]]]) -> None:
        self.length = length
        self.parts = parts
        """Rows with their values, the newest first."""
        self.size = sum(len(rows) for rows, _ in parts)
        self._is_merged = False

    def merged(self) -> tuple[Integers, NDArray[Any]]:
        """Each row once and in order, with its latest value."""
        if not self._is_merged:
            rows, values = map(np.concatenate, zip(*self.parts, strict=True))
            order = np.argsort(rows, kind="stable")
            order = order[(np.diff(rows[order], prepend=-1) > 0) & (rows[order] < self.length)]
            self.parts, self._is_merged = [(rows[order], values[order])], True
        return self.parts[0]


class Vectors(Mapping[str, NDArray[Any]]):
    """One state: a `base` that many states share, and the rows that have changed since.

    Reading a whole vector puts the two together. `take` reads some rows without that.
    """

    def __init__(self, base: Arrays | None = None, length: int = 0) -> None:
        self.base: Arrays = base or {}
        self.length = length
        """How many entries of the log this state has."""
        self.derived: dict[str, Any] = {}
        """For whatever readers work out from the base."""
        self._changes: dict[str, _Changes] = {}
        self._whole: dict[str, NDArray[Any]] = {}

    def __len__(self) -> int:
        return len(self.base)

    def __iter__(self) -> Iterator[str]:
        return iter(self.base)

    def __contains__(self, name: object) -> bool:
        return name in self.base

    def __getitem__(self, name: str) -> NDArray[Any]:
        if (changes := self._changes.get(name)) is None:
            return self.base[name]
        if name not in self._whole:
            (rows, values), vector = changes.merged(), resized(self.base[name], changes.length)
            vector[rows] = values
            self._whole[name] = vector
        return self._whole[name]

    def changed_rows(self, name: str) -> Integers:
        """Those in which a vector may differ from the base."""
        return self._changes[name].merged()[0] if name in self._changes else _NO_ROWS

    def take(self, name: str, rows: Integers, *, of_base: bool = False) -> NDArray[Any]:
        """Some rows of a vector. Those past its end are 0."""
        base = self.base[name]
        taken, within = np.zeros(len(rows), base.dtype), rows < len(base)
        taken[within] = base[rows[within]]
        if not of_base and name in self._changes:
            changed, values = self._changes[name].merged()
            places, found = _find(changed, rows)
            taken[found] = values[places[found]]
        return taken

    def extended(self, entries: Sequence[bytes]) -> "Vectors":
        """The state after some more entries."""
        if not entries:
            return self
        new = Vectors(self.base, self.length + len(entries))
        pieces: dict[str, list[NDArray[Any]]] = {}
        parts: dict[str, list[tuple[Integers, NDArray[Any]]]] = {}
        lengths: dict[str, int] = {}
        for entry in entries:
            end = entry.index(b"\n") + 1
            name, kind, length, start = entry[:end].decode().split()
            if start != "-1":
                pieces.setdefault(name, []).append(np.frombuffer(entry[end:], kind))
                continue
            count, lengths[name] = (len(entry) - end) // (4 + np.dtype(kind).itemsize), int(length)
            rows = np.frombuffer(entry, "<u4", count, end).astype(np.int64)
            values = np.frombuffer(entry, kind, count, end + 4 * count)
            parts.setdefault(name, []).append((rows, values))
        if pieces:  # They come only at the start of a log.
            new.base = {name: np.concatenate(each) for name, each in pieces.items()}
        else:
            new.derived, new._changes = self.derived, self._changes.copy()
        for name, listed in parts.items():
            earlier = new._changes[name].parts if name in new._changes else []
            new._changes[name] = _Changes(lengths[name], listed[::-1] + earlier)
        # Putting the changes in copies whole vectors, so a large graph does that only now and then.
        is_small = max(map(len, new.base.values()), default=0) <= LARGE
        if any(
            is_small or each.size + 16 * len(each.parts) > max(LARGE, each.length // 64)
            for each in new._changes.values()
        ):
            return Vectors(dict(new), new.length)
        return new


def _find(ordered: Integers, wanted: Integers) -> tuple[Integers, NDArray[np.bool_]]:
    """Where each wanted number would be, and whether it is there."""
    places = ordered.searchsorted(wanted)
    return places, np.append(ordered, -1)[places] == wanted
