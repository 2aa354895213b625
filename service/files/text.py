"""Turns a file's bytes into text."""

import codecs
import re

from api_schemas.base import show

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["']([\w.-]+)""")
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5\xce-\xd1][\x80-\xbf]|[\xe2-\xed][\x80-\xbf]{2}")
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_WINDOWS_1252 = {
    byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)
}


class UndecodableError(ValueError):
    """The bytes are no text in the encoding that they should have."""

    def __init__(self, trouble: str, line: int | None = None) -> None:
        super().__init__(trouble)
        self.line = line


def decode(data: bytes, chosen: str | None) -> tuple[str, str | None]:
    """The text, and a note if its encoding had to be assumed."""
    encoding, note = chosen or _marked_encoding(data), None
    try:
        text = data.decode(encoding or "utf-8")
        text.encode()
    except UnicodeDecodeError as error:
        line = len(data[: error.start + 1].splitlines())
        if encoding or _is_mostly_utf8(data):
            raise UndecodableError(
                f"this is not valid {encoding or 'UTF-8'}. Fix it, or pass another --encoding.",
                line,
            ) from None
        text = data.decode("latin-1").translate(_WINDOWS_1252)
        note = f"Line {line} is not UTF-8, so Windows-1252 was assumed. Otherwise pass --encoding."
    except (LookupError, ValueError):
        raise UndecodableError(
            f"{show(encoding)} is no text encoding. Use one such as cp1251."
        ) from None
    if "\0" in text:
        raise UndecodableError("this is not a text file, nor any format that is read here.")
    return text.lstrip("\ufeff").removesuffix("\x1a"), note


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with each ASCII character.
    even, odd = data[:4096:2], data[1:4096:2]
    if 4 * odd.count(0) > len(odd) and odd.count(0) > 8 * even.count(0):
        return "utf-16-le"
    if 4 * even.count(0) > len(even) and even.count(0) > 8 * odd.count(0):
        return "utf-16-be"
    declared = _XML_ENCODING.match(data)
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _is_mostly_utf8(data: bytes) -> bool:
    """A stray byte in UTF-8 must not turn every other letter in the file into two wrong ones."""
    sample = data[: 2**24]
    return 2 * sum(map(len, _UTF8_LETTER.findall(sample))) > len(_HIGH_BYTE.findall(sample))
