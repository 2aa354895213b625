"""What is read from a partition."""

from typing import NamedTuple


class Record(NamedTuple):
    """A message, or a mark that the partition has been read up to an offset."""

    partition: int
    offset: int
    value: bytes | None = None
    """None for a tombstone."""
    key: bytes | None = None
    milliseconds: int = -1
    """The message's timestamp, or -1 if it has none."""
    is_mark: bool = False
    """Transaction markers and aborted messages take offsets too, but are never delivered."""
