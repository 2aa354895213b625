"""A graph's score vectors as a log: all of each vector, and then the rows that have changed.

An entry is a line `name type length start`, followed by values from that row on. With the start
-1, it is followed by some row numbers and then by their values.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.measures.ranking import LARGE
from engine.runtime.arrays import Arrays, Integers, resized
from engine.vectors import OTHER, rows_of

_BYTES_PER_ENTRY = 2**21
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
        copies, lengths = self._copies, self._lengths
        self._lengths = {name: len(vector) for name, vector in vectors.items()}
        if max(self._lengths.values(), default=0) <= LARGE:
            self._copies, self._lengths = {}, {}
            return None
        self._copies = {name: x.copy() for name, x in vectors.items() if name not in changed}
        if lengths.keys() != vectors.keys():
            return None
        entries, room = [], sum(vector.nbytes for vector in vectors.values()) // 4
        for name, vector in vectors.items():
            if name in changed:
                rows = changed[name][changed[name] < len(vector)]
            elif name in copies and len(copies[name]) <= len(vector):
                rows = _differing(resized(copies[name], len(vector)), vector)
            else:
                rows = np.arange(len(vector))
            if (room := room - len(rows) * (4 + vector.itemsize)) < 0:
                return None
            if len(rows) or len(vector) != lengths[name]:
                values = rows.astype("<u4").tobytes() + vector[rows].tobytes()
                entries.append(_header(name, vector, -1) + values)
        return entries


def _differing(old: NDArray[Any], new: NDArray[Any]) -> Integers:
    """Bits are compared, so that NaN equals NaN."""
    return np.flatnonzero(old.view(f"u{old.itemsize}") != new.view(f"u{new.itemsize}"))


class _Changes(NamedTuple):
    length: int
    rows: Integers
    """In order."""
    values: NDArray[Any]

    def then(self, length: int, rows: Integers, values: NDArray[Any]) -> "_Changes":
        rows, first = np.unique(rows, return_index=True)
        stays = self.rows < length
        stays[stays] = ~_find(rows, self.rows[stays])[1]
        places = self.rows[stays].searchsorted(rows)
        return _Changes(
            length,
            np.insert(self.rows[stays], places, rows),
            np.insert(self.values[stays], places, values[first]),
        )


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
        if name not in self._changes:
            return self.base[name]
        if name not in self._whole:
            length, rows, values = self._changes[name]
            vector = resized(self.base[name], length)
            vector[rows] = values
            self._whole[name] = vector
        return self._whole[name]

    def changed_rows(self, kind: str) -> Integers:
        """The slots, or the edge ids, in which any vector differs from the base."""
        listed = [each.rows for name, each in self._changes.items() if rows_of(name) == kind]
        return np.concatenate([_NO_ROWS, *listed])

    def take(self, kind: str, rows: Integers, *, of_base: bool = False) -> Arrays:
        """Some rows of the vectors by slot or by edge id, and the sums that have no such rows."""
        taken = {name: self[name] for name in ("summary",) if name in self.base}
        for name, base in self.base.items():
            if rows_of(name) == kind != OTHER:
                taken[name], within = np.zeros(len(rows), base.dtype), rows < len(base)
                taken[name][within] = base[rows[within]]
                if not of_base and (changes := self._changes.get(name)):
                    places, found = _find(changes.rows, rows)
                    taken[name][found] = changes.values[places[found]]
        return taken

    def extended(self, entries: Sequence[bytes]) -> "Vectors":
        """The state after some more entries."""
        if not entries:
            return self
        new = Vectors(self.base, self.length + len(entries))
        new.derived, new._changes = self.derived, self._changes.copy()
        pieces: dict[str, list[NDArray[Any]]] = {}
        sparse: dict[str, list[tuple[int, Integers, NDArray[Any]]]] = {}
        for entry in entries:
            end = entry.index(b"\n") + 1
            name, kind, length, start = entry[:end].decode().split()
            if start != "-1":
                pieces.setdefault(name, []).append(np.frombuffer(entry[end:], kind))
                continue
            count = (len(entry) - end) // (4 + np.dtype(kind).itemsize)
            rows = np.frombuffer(entry, "<u4", count, end).astype(np.int64)
            values = np.frombuffer(entry, kind, count, end + 4 * count)
            sparse.setdefault(name, []).append((int(length), rows, values))
        if pieces:  # They come only at the start of a log.
            new.base = {name: np.concatenate(each) for name, each in pieces.items()}
            new.derived = {}
        for name, listed in sparse.items():
            new._change(name, listed)
        if any(len(x.rows) > max(LARGE // 2, x.length // 128) for x in new._changes.values()):
            return Vectors(dict(new), new.length)
        return new

    def _change(self, name: str, listed: list[tuple[int, Integers, NDArray[Any]]]) -> None:
        lengths, rows, values = zip(*reversed(listed), strict=True)  # The first one wins.
        old = self._changes.get(name) or _Changes(0, _NO_ROWS, self.base[name][:0])
        all_rows, all_values = np.concatenate(rows), np.concatenate(values)
        within = all_rows < lengths[0]
        self._changes[name] = old.then(lengths[0], all_rows[within], all_values[within])


def _find(ordered: Integers, wanted: Integers) -> tuple[Integers, NDArray[np.bool_]]:
    """Where each wanted number would be, and whether it is there."""
    places = ordered.searchsorted(wanted)
    return places, np.append(ordered, -1)[places] == wanted
