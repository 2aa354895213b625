"""How far a graph has read its Kafka topics."""

from api_schemas.base import Answer


class SkippedMessage(Answer):
    """A message that was not applied, or the first of some that Kafka no longer had."""

    partition: int
    offset: int
    reason: str


class PartitionStatus(Answer):
    """One partition of a topic."""

    partition: int
    offset: int
    """The next offset to read. It is stored together with the events."""
    lag: int | None
    """How many offsets are still to be read. Null unless a live consumer has measured that."""
    consumer: str | None
    """The live consumer that reads it."""


class TopicStatus(Answer):
    """A topic that feeds the graph."""

    topic: str
    group: str
    consumers: int
    """How many are alive."""
    lag: int | None
    """The sum over all partitions. Null if that of any partition is not known."""
    messages: int
    """How many were read, with the skipped ones and the tombstones."""
    events: int
    """How many events of those messages were stored."""
    skipped: int
    """How many messages were bad."""
    tombstones: int
    """How many messages had no value. They change nothing."""
    gaps: int
    """How often reading went on although Kafka had lost messages."""
    recent_skips: list[SkippedMessage]
    paused: str | None
    """What a live consumer is waiting for, if any is."""
    error: str | None
    """Why a consumer has stopped, if Kafka has lost messages."""
    partitions: list[PartitionStatus]
