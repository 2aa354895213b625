"""The layout of a backup file: a first line, records, and the SHA-256 of all that.

A record is a list of byte strings. docs/redis.md describes the kinds of record.
"""

import contextlib
import hashlib
import os
import re
import struct
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from service.errors import InvalidError, StoredDataError

VERSION = 1

_FIRST_LINE = b"centralive backup %d\n"
_LENGTH = struct.Struct("<I")
_DIGEST_BYTES = hashlib.sha256().digest_size
_READ_BYTES = 2**20

Record = list[bytes]


class Writer:
    """Appends records, and can take back those since a mark."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._digest = file, hashlib.sha256()
        self._put(_FIRST_LINE % VERSION)
        self.mark()

    def write(self, *words: bytes) -> None:
        """Append one record."""
        lengths = struct.pack(f"<{len(words) + 1}I", len(words), *map(len, words))
        self._put(b"".join([lengths, *words]))

    def mark(self) -> None:
        """Remember the present end."""
        self._mark = self._file.tell(), self._digest.copy()

    def take_back(self) -> None:
        """Forget all that was written since the mark."""
        self._file.seek(self._mark[0])
        self._file.truncate()
        self._digest = self._mark[1].copy()

    def finish(self) -> None:
        """Append the checksum, and wait until the disk has everything."""
        self._file.write(self._digest.digest())
        self._file.flush()
        os.fsync(self._file.fileno())

    def _put(self, data: bytes) -> None:
        self._file.write(data)
        self._digest.update(data)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[Writer]:
    """The file gets its name only when it is complete. Only its owner may read it."""
    descriptor, draft = tempfile.mkstemp(".part", f"{path.name}.", path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            yield (writer := Writer(file))
            writer.finish()
        Path(draft).replace(path)
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    finally:
        Path(draft).unlink(missing_ok=True)


class Reader:
    """A backup file whose checksum is right."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with self._opened() as body:
            while body.left:
                body.read(min(body.left, _READ_BYTES))

    def records(self) -> Iterator[Record]:
        """All records. The checksum is compared again at the end, as the file may have changed."""
        with self._opened() as body:
            while body.left:
                yield [body.read(length) for length in body.lengths(body.lengths(1)[0])]

    @contextlib.contextmanager
    def _opened(self) -> Iterator["_Body"]:
        with self._path.open("rb") as file:
            line = file.readline(len(_FIRST_LINE) + 8)
            if not (match := re.fullmatch(rb"centralive backup (\d+)\n", line)):
                raise InvalidError(f"{self._path} is not a file that `centralive backup` wrote.")
            if int(match[1]) > VERSION:
                raise StoredDataError(
                    f"{self._path} is a backup of version {int(match[1])}, and this release reads "
                    f"up to version {VERSION}. Upgrade Centralive."
                )
            body = _Body(file, line, self._path)
            yield body
            if file.read() != body.digest.digest():
                raise _damaged(self._path)


class _Body:
    """What lies between the first line and the checksum."""

    def __init__(self, file: BinaryIO, first_line: bytes, path: Path) -> None:
        self._file, self._path = file, path
        self.digest = hashlib.sha256(first_line)
        self.left = max(os.fstat(file.fileno()).st_size - len(first_line) - _DIGEST_BYTES, 0)

    def read(self, size: int) -> bytes:
        if size > self.left or len(data := self._file.read(size)) < size:
            raise _damaged(self._path)
        self.left -= size
        self.digest.update(data)
        return data

    def lengths(self, count: int) -> Sequence[int]:
        return struct.unpack(f"<{count}I", self.read(count * _LENGTH.size))


def _damaged(path: Path) -> StoredDataError:
    return StoredDataError(
        f"{path} is damaged or cut short: its checksum is wrong. Nothing was changed. "
        "Use another copy."
    )
