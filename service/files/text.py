"""Turns a file's bytes into text."""

import codecs
import re

from api_schemas.base import show
from service.files.code_pages import guess_encoding

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK = 2**20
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
        if encoding:
            raise UndecodableError(
                f"this is not valid {encoding}. Fix it, or pass another --encoding.", line
            ) from None
        text, note = _decode_legacy(data, line)
    except (LookupError, ValueError):
        raise UndecodableError(
            f"{show(encoding)} is no text encoding. Use one such as cp1251."
        ) from None
    if "\0" in text:
        raise UndecodableError("this is not a text file, nor any format that is read here.")
    return text.lstrip("\ufeff").removesuffix("\x1a"), note


def is_plain_utf8(data: bytes) -> bool:
    """Whether `decode` would read the bytes as they are, but for a leading byte-order mark."""
    if b"\0" in data or data.endswith(b"\x1a") or _marked_encoding(data) not in (None, "utf-8"):
        return False
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _CHUNK):
            decoder.decode(data[start : start + _CHUNK], final=start + _CHUNK >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _decode_legacy(data: bytes, line: int) -> tuple[str, str]:
    """Decode a file that stops being UTF-8 at a line, and say which encoding was assumed."""
    guess, share = guess_encoding(data), _utf8_share(data)
    # A stray byte in UTF-8 must not turn every other letter in the file into two wrong ones.
    # Some bytes of other encodings look like UTF-8 by chance, so a very good guess still counts.
    if share > 0.5 and not (guess and guess.score > 0.8 and share < 0.8):
        raise UndecodableError(
            "this is not valid UTF-8, although most of the file is. Fix the line.", line
        )
    start = f"Line {line} is not UTF-8, so"
    if guess is None:
        text = data.decode("latin-1").translate(_WINDOWS_1252)
        return text, f"{start} Windows-1252 was assumed. Otherwise pass --encoding."
    text = data.decode(guess.encoding)
    word = re.search(
        r"\w{0,10}[^\x00-\x7f]\w{0,10}", data.splitlines()[line - 1].decode(guess.encoding)
    )
    rivals = f", such as {' or '.join(guess.rivals[:3])}" if guess.rivals else ""
    return text, (
        f"{start} {guess.encoding} was assumed, which gives {show(word and word[0])}. "
        f"Otherwise pass --encoding{rivals}."
    )


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a byte-order mark is known by the zero byte in each ASCII character.
    even, odd = data[:4096:2], data[1:4096:2]
    if 4 * odd.count(0) > len(odd) and odd.count(0) > 8 * even.count(0):
        return "utf-16-le"
    if 4 * even.count(0) > len(even) and even.count(0) > 8 * odd.count(0):
        return "utf-16-be"
    if b"\x1b" in data and b"\x1b$B" in data and data.isascii():
        return "iso2022_jp"  # This escape sequence switches to Japanese.
    declared = _XML_ENCODING.match(data)
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _utf8_share(data: bytes) -> float:
    """Which share of the bytes outside ASCII belongs to common letters in UTF-8."""
    sample = data[: 2**24]
    return sum(map(len, _UTF8_LETTER.findall(sample))) / max(len(_HIGH_BYTE.findall(sample)), 1)
