"""Talks to Kafka. Every call here may block, and raises only the service's own errors."""

import logging
import threading
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, TypeVar

from confluent_kafka import (
    OFFSET_BEGINNING,
    Consumer,
    IsolationLevel,
    KafkaError,
    KafkaException,
    TopicCollection,
    TopicPartition,
)
from confluent_kafka.admin import AdminClient, OffsetSpec  # type: ignore[attr-defined]

from service.errors import ForbiddenError, InvalidError, ServiceError, UnavailableError
from service.kafka.properties import Properties
from service.kafka.records import Record

log = logging.getLogger(__name__)

Made = TypeVar("Made")

_TIMEOUT = 5
_FORBIDDEN = (
    KafkaError.TOPIC_AUTHORIZATION_FAILED,
    KafkaError.GROUP_AUTHORIZATION_FAILED,
    KafkaError.CLUSTER_AUTHORIZATION_FAILED,
)
_OUT_OF_RANGE = (KafkaError._AUTO_OFFSET_RESET, KafkaError.OFFSET_OUT_OF_RANGE)
_NO_TOPIC_ID = "A" * 22


class OutOfRangeError(ServiceError):
    """A partition lacks the next offset. librdkafka then stops reading it for good."""


class Layout(NamedTuple):
    """A topic as it is now."""

    identity: str
    """Tells it from another topic with the same name. Empty if Kafka does not say."""
    partitions: list[int]


class _Log(logging.Logger):
    """Takes the log of librdkafka."""

    def __init__(self, properties: Properties) -> None:
        super().__init__("librdkafka")
        self._properties = properties

    def handle(self, record: logging.LogRecord) -> None:
        # Both clients get all settings, and the one that is no consumer would warn of most.
        if "is a consumer property" not in (text := record.getMessage()):
            log.log(min(record.levelno, logging.WARNING), self._properties.without_secrets(text))


class _Client:
    """What the two clients share."""

    def __init__(self, properties: Properties, name: str) -> None:
        self.name, self._properties = name, properties
        self._complaint: KafkaError | None = None

    def _make(self, kind: Callable[..., Made], config: dict[str, str]) -> Made:
        try:
            return kind({**config, "error_cb": self._note, "logger": _Log(self._properties)})
        except (KafkaException, TypeError, ValueError) as error:
            cause = error.args[0].str() if isinstance(error, KafkaException) else str(error)
            cause = self._properties.without_secrets(cause).rstrip(".")
            raise InvalidError(f"The Kafka settings cannot be used: {cause}.") from None

    def _note(self, error: KafkaError) -> None:
        if error.code() != KafkaError._ALL_BROKERS_DOWN:
            self._complaint = error

    @contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except KafkaException as failure:
            raise self._in_our_words(failure.args[0]) from None

    def _in_our_words(self, error: KafkaError) -> ServiceError:
        text = self._properties.without_secrets(error.str()).rstrip(".")
        if error.code() in _FORBIDDEN:
            return ForbiddenError(
                f"Kafka refuses: {text}. Allow Describe and Read on the topic, and Read on "
                "the group."
            )
        if error.fatal() or error.code() == KafkaError._FATAL:
            return ServiceError(f"Kafka has ended this consumer: {text}.")
        if error.code() == KafkaError.UNKNOWN_TOPIC_OR_PART:
            return UnavailableError(f"Kafka has no topic {self.name!r}.")
        if error.code() == KafkaError._TRANSPORT:
            return UnavailableError(f"Kafka: {text}. Check --brokers and security.protocol.")
        return UnavailableError(f"Kafka: {text}.")


class Topic(_Client):
    """Asks about a topic. It has its own connections, because a fetch holds up all behind it."""

    def __init__(self, properties: Properties, name: str) -> None:
        super().__init__(properties, name)
        self._admin = self._make(AdminClient, properties.for_admin())

    def layout(self) -> Layout:
        """What the topic is now."""
        with self._asking():
            cluster = self._admin.list_topics(self.name, timeout=_TIMEOUT)
            if error := cluster.topics[self.name].error:
                raise KafkaException(error)
            # librdkafka asks only a controller for the id, and would wait for one.
            if cluster.controller_id not in cluster.brokers:
                return Layout("", sorted(cluster.topics[self.name].partitions))
            asked = self._admin.describe_topics(
                TopicCollection([self.name]), request_timeout=_TIMEOUT
            )
            found = asked[self.name].result()
        identity = str(found.topic_id or "").removeprefix(_NO_TOPIC_ID)
        return Layout(identity, sorted(partition.id for partition in found.partitions))

    def offsets(self, partitions: Collection[int], at: str | float) -> dict[int, int]:
        """The `earliest` offsets, the `latest` ones, or the first from some Unix time on."""
        spec = (
            getattr(OffsetSpec, at)()
            if isinstance(at, str)
            else OffsetSpec.for_timestamp(max(round(at * 1000), 0))
        )
        # Without a message since that time the answer is -1, and then the end counts.
        ends = {} if isinstance(at, str) else self.offsets(partitions, "latest")
        with self._asking():
            asked = self._admin.list_offsets(
                {TopicPartition(self.name, number): spec for number in partitions},
                isolation_level=IsolationLevel.READ_COMMITTED,
                request_timeout=_TIMEOUT,
            )
            found = {each.partition: answer.result().offset for each, answer in asked.items()}
        found = ends | {number: offset for number, offset in found.items() if offset >= 0}
        if len(found) < len(partitions):
            raise UnavailableError(f"Kafka does not know the offsets of {self.name!r} yet.")
        return found

    @contextmanager
    def _asking(self) -> Iterator[None]:
        """A request only times out. The cause, such as a wrong password, comes separately."""
        try:
            yield
        except KafkaException as failure:
            self._admin.poll(0)
            is_vague = failure.args[0].code() in (KafkaError._TIMED_OUT, KafkaError._TRANSPORT)
            cause = self._complaint if is_vague and self._complaint else failure.args[0]
            raise self._in_our_words(cause) from None
        self._admin.poll(0)
        self._complaint = None


class Member(_Client):
    """A member of the consumer group. Its partitions rest until `read_from` is called."""

    def __init__(self, properties: Properties, name: str, group: str) -> None:
        super().__init__(properties, name)
        self.assigned: set[int] = set()
        self.rebalances = 0
        self._next: dict[int, int] = {}
        """For each partition that is being read, the first offset that was not yet handed out."""
        config = properties.for_consumer(group)
        self._is_incremental = (
            config.get("group.protocol") == "consumer"
            or config.get("partition.assignment.strategy") == "cooperative-sticky"
        )
        self._consumer = self._make(Consumer, config)
        self._consumer.subscribe([name], on_assign=self._gain, on_revoke=self._lose)

    @property
    def is_reading(self) -> bool:
        """False after a pause or a rebalance."""
        return bool(self._next)

    def poll(self, most: int, seconds: float) -> list[Record]:
        """The next records. This must be called in a pause too, or the group drops the member."""
        with self._translated():
            messages: list[Any] = self._consumer.consume(most, seconds)
        if self._complaint and self._complaint.fatal():
            raise self._in_our_words(self._complaint)
        records, expected = [], self._next
        for message in messages:
            number, offset = message.partition(), message.offset()
            if (error := message.error()) is None:
                record = Record(
                    number, offset, message.value(), message.key(), message.timestamp()[1]
                )
            elif error.code() == KafkaError._PARTITION_EOF:
                record = Record(number, offset - 1, is_mark=True)
            else:
                # librdkafka may go on behind what it could not read, so the caller starts again.
                self.pause()
                if error.code() in _OUT_OF_RANGE:
                    raise OutOfRangeError(f"Kafka says: {error.str()}.", partition=number)
                raise self._in_our_words(error)
            if number in expected and record.offset >= expected[number]:
                expected[number] = record.offset + 1
                records.append(record)
        return records

    def pause(self) -> None:
        """Stop fetching."""
        self._next = {}
        with self._translated():
            self._consumer.pause([TopicPartition(self.name, number) for number in self.assigned])

    def read_from(self, offsets: Mapping[int, int]) -> None:
        """Fetch from these offsets on."""
        with self._translated():
            for partition in (partitions := self._at(offsets)):
                self._consumer.seek(partition)
            self._consumer.resume(partitions)
        self._next = dict(offsets)

    def confirm(self, offsets: Mapping[int, int]) -> None:
        """Raises unless this is still a member. Kafka takes a commit only from one that is."""
        with self._translated():
            for partition in self._consumer.commit(offsets=self._at(offsets), asynchronous=False):
                if partition.error:
                    raise KafkaException(partition.error)

    def show(self, offsets: Mapping[int, int]) -> None:
        """Commit offsets for the sake of Kafka's own tools. Nothing here reads them back."""
        with suppress(KafkaException):
            self._consumer.commit(offsets=self._at(offsets), asynchronous=True)

    def close(self) -> None:
        """Leave the group, so that the others take over at once.

        librdkafka first waits for the group's coordinator. If that takes long, we go on, and
        the group drops this member when its session ends.
        """

        def leave() -> None:
            with suppress(KafkaException):
                self._consumer.close()

        leaving = threading.Thread(target=leave, daemon=True)
        leaving.start()
        leaving.join(_TIMEOUT)

    def _at(self, offsets: Mapping[int, int]) -> list[TopicPartition]:
        return [TopicPartition(self.name, number, offset) for number, offset in offsets.items()]

    def _gain(self, consumer: Consumer, partitions: list[TopicPartition]) -> None:
        # The beginning is never out of range, and what comes before our offset is dropped.
        starts = self._at({each.partition: OFFSET_BEGINNING for each in partitions})
        (consumer.incremental_assign if self._is_incremental else consumer.assign)(starts)
        self.assigned |= {each.partition for each in partitions}
        self.rebalances += 1
        self.pause()

    def _lose(self, _: Consumer, partitions: list[TopicPartition]) -> None:
        self.assigned -= {each.partition for each in partitions}
        self.rebalances += 1
        self.pause()
