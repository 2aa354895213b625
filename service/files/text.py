"""Turns a file's bytes into text."""

import codecs
import gzip
import zlib

from service.files.graph_file import FileError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(name: str, data: bytes) -> str:
    """The text of a file that may be gzipped, in UTF-8 or in what its byte-order mark says."""
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error):
            raise FileError(name, None, "the gzip data is damaged or cut short.") from None
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = len(data[: error.start + 1].splitlines())
        raise FileError(name, line, "this is not UTF-8. Save the file as UTF-8.") from None
    if "\0" in text:
        raise FileError(name, None, "this is not a text file. Save it as CSV in UTF-8.")
    return text
