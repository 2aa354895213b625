"""Decompresses a file, up to a limit."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from typing import Any

from service.errors import TooLargeError
from service.files.source import FileError

_PACKERS: dict[str, tuple[bytes, Callable[[io.BytesIO], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_CHUNK = 2**20


def unpack(name: str, data: bytes, limit: int) -> bytes:
    """The bytes of a file that may be compressed. Its first bytes say how, not its name."""
    require_within(name, len(data), limit)
    for packer, (magic, open_packed) in _PACKERS.items():
        if re.match(magic, data):
            plain = io.BytesIO()
            try:
                with open_packed(io.BytesIO(data)) as stream:
                    while chunk := stream.read(_CHUNK):
                        plain.write(chunk)
                        require_within(name, plain.tell(), limit)
            except (OSError, EOFError, zlib.error, lzma.LZMAError):
                raise FileError(
                    name, None, f"the {packer} data is damaged or cut short. Fetch it again."
                ) from None
            return plain.getvalue()
    return data


def require_within(name: str, size: int, limit: int) -> None:
    """Refuse a file that has more bytes than the limit when unpacked."""
    if size > limit:
        raise TooLargeError(
            f"{name}: unpacked, it is over the limit max_file_bytes of {limit}. "
            "Raise CENTRALIVE_MAX_FILE_BYTES.",
            limit="max_file_bytes",
        )
