"""Parses a stream of server-sent events."""

from typing import NamedTuple


class ServerEvent(NamedTuple):
    """One event. A comment is one too, with `COMMENT` as its kind."""

    kind: str
    data: bytes


COMMENT = ":"


class EventParser:
    r"""It splits bytes, because text would also be split at the Unicode line breaks in an id.

    An event counts only once its empty line has come, so a broken connection leaves no half.

    >>> parser = EventParser()
    >>> parser.feed(b"event: alert\r\ndata: 1\r"), parser.feed(b"\n\r\n")
    ([], [ServerEvent(kind='alert', data=b'1')])
    """

    def __init__(self) -> None:
        self._pending = bytearray()
        self._kind = "message"
        self._data: list[bytes] = []

    def feed(self, chunk: bytes) -> list[ServerEvent]:
        """The events that some more bytes complete."""
        self._pending += chunk
        if b"\n" not in chunk:
            return []
        *lines, self._pending = self._pending.split(b"\n")
        return [event for line in lines if (event := self._read(bytes(line).removesuffix(b"\r")))]

    def _read(self, line: bytes) -> ServerEvent | None:
        if not line:
            event = ServerEvent(self._kind, b"\n".join(self._data)) if self._data else None
            self._kind, self._data = "message", []
            return event
        field, _, value = line.partition(b":")
        value = value.removeprefix(b" ")
        if field == b"event":
            self._kind = value.decode(errors="replace")
        elif field == b"data":
            self._data.append(value)
        return None if field else ServerEvent(COMMENT, value)
