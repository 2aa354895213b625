"""One consumer's work on one graph: claiming partitions, reading, pausing and reporting."""

import asyncio
import logging
import re
import threading
import time
from bisect import bisect_right
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate

from api_schemas.kafka import SkippedMessage
from service.errors import BusyError, ConflictError, UnavailableError
from service.kafka.broker import Member, OutOfRangeError, Topic
from service.kafka.mapping import Mapping
from service.kafka.properties import Properties
from service.kafka.records import Record
from service.kafka.writer import Held, Writer
from service.settings import Settings
from service.store.connection import OUTAGES, describe_outage, will_pass
from service.store.offsets import FencedError, Offsets, OutdatedError, Report, no_identity

log = logging.getLogger(__name__)

_MOST_MESSAGES, _MOST_BYTES = 10_000, 4 * 2**20
"""For one write."""

_POLL_SECONDS, _RETRY_SECONDS, _REPORT_SECONDS, _REMINDER_SECONDS = 0.1, 0.25, 1, 60


class GapError(ConflictError):
    """Kafka no longer has the messages that come next."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause} To go on all the same, pass --on-gap continue.")


@dataclass(frozen=True, slots=True)
class Job:
    """What the command line asks for."""

    graph: str
    wanted: dict[str, object]
    """The settings of the graph that were given."""
    topic: str
    group: str | None
    properties: Properties
    mapping: Mapping
    start: str | float
    """`earliest`, `latest` or a Unix time."""
    passes_gaps: bool


class Feed:
    """Runs until it is stopped, or until the graph or the topic is replaced."""

    def __init__(
        self, job: Job, settings: Settings, topic: Topic, offsets: Offsets, writer: Writer
    ) -> None:
        self._job, self._topic, self._offsets, self._writer = job, topic, offsets, writer
        self._most_messages = min(_MOST_MESSAGES, settings.max_backlog)
        self._member: Member | None = None
        self._identity = ""
        self._held: Held = {}
        self._pending: list[Record] = []
        self._rebalances = 0
        self._paused: str | None = None
        self._retry_at = self._report_at = 0.0
        self._remind_at: dict[str, float] = {}
        self._about = {"graph": job.graph, "topic": job.topic}

    async def run(self, stop: threading.Event) -> None:
        """Messages that were read but not stored are left to the next owner."""
        error = None
        try:
            while not stop.is_set():
                for step in self._poll, self._advance, self._report:
                    try:
                        await step()
                    except FencedError:
                        log.info("fenced: going back to the stored offsets", extra=self._about)
                        self._let_go()
                    except (BusyError, UnavailableError, *OUTAGES) as trouble:
                        self._pause(trouble)
        except GapError as gap:
            error = str(gap)
            raise
        finally:
            with suppress(OutdatedError, *OUTAGES):
                await self._offsets.leave(error)
            if self._member:
                self._show_offsets(self._member)
                await asyncio.to_thread(self._member.close)

    async def _poll(self) -> None:
        if not (member := self._member):
            await asyncio.sleep(_POLL_SECONDS)
            return
        try:
            records = await asyncio.to_thread(member.poll, self._most_messages, _POLL_SECONDS)
        except OutOfRangeError as error:
            # The partition is dead for this member, so nothing may keep it from starting again.
            with suppress(FencedError, UnavailableError, *OUTAGES):
                await self._meet_end(error)
            raise
        finally:
            if member.rebalances != self._rebalances:
                self._rebalances = member.rebalances
                self._let_go()
        self._pending += records

    async def _advance(self) -> None:
        if time.monotonic() < self._retry_at:
            return
        member = self._member or await self._join()
        if member.assigned and not self._held:
            await self._claim(member)
        if self._pending:
            # These records were fetched before the check, so they are of the topic that we know.
            await self._require_same_topic()
        while self._pending:
            sizes = list(accumulate(len(record.value or b"") for record in self._pending))
            count = max(bisect_right(sizes, _MOST_BYTES), 1)
            del self._pending[: await self._writer.write(self._pending[:count], self._held)]
        if self._held and not member.is_reading:
            await self._require_no_gaps()
            await asyncio.to_thread(member.read_from, self._positions())
        self._paused = None

    async def _join(self) -> Member:
        job, topic, group = self._job, self._topic, self._offsets.reader.group
        self._identity, partitions = await asyncio.to_thread(topic.layout)
        starts = await asyncio.to_thread(topic.offsets, partitions, job.start)
        if not await self._offsets.join(self._identity, starts):
            cause = (
                f"The topic {job.topic!r} is not the one that graph {job.graph!r} has read: it was "
                "created again, or is on another cluster."
            )
            if not job.passes_gaps:
                raise GapError(cause)
            starts = await asyncio.to_thread(topic.offsets, partitions, "earliest")
            gap = SkippedMessage(partition=0, offset=0, reason=cause)
            await self._offsets.join(self._identity, starts, gap)
            log.warning(cause, extra=self._about)
        self._member = Member(job.properties, job.topic, group)
        log.info("joining", extra=self._about | {"group": group})
        return self._member

    async def _claim(self, member: Member) -> None:
        """Read the epochs, have Kafka confirm the membership, and then replace those epochs.

        A consumer that freezes before the second step fails that step. One that freezes after it
        fails the third. So it never takes a partition back from the new owner.
        """
        seen = await self._offsets.read(sorted(member.assigned))
        await asyncio.to_thread(member.confirm, {number: x.offset for number, x in seen.items()})
        self._held = await self._offsets.claim(self._identity, seen)
        self._report_at = 0
        log.info("reading", extra=self._about | {"offsets": self._positions()})

    async def _require_same_topic(self) -> list[int]:
        identity, partitions = await asyncio.to_thread(self._topic.layout)
        if self._identity and not identity:
            raise no_identity(self._job.topic)
        if identity != self._identity:
            raise OutdatedError(f"The topic {self._job.topic!r} has another id.")
        return partitions

    async def _require_no_gaps(self) -> None:
        await self._require_same_topic()
        firsts = await asyncio.to_thread(self._topic.offsets, self._held, "earliest")
        for number, offset in self._positions().items():
            if offset < (first := firsts[number]):
                cause = f"has lost the offsets {offset} to {first - 1}, which were not read."
                await self._meet_gap(number, first, cause)

    async def _meet_end(self, error: OutOfRangeError) -> None:
        """Only a refused fetch proves that a partition is too short. A reported end may be old."""
        await self._require_same_topic()
        if (number := error.extras["partition"]) not in self._held:
            return
        offset = self._held[number].offset
        end = (await asyncio.to_thread(self._topic.offsets, [number], "latest"))[number]
        # A log that was cut back may have grown past our offset again.
        if end < offset or "truncation" in str(error):
            cause = f"was read up to offset {offset}, and has been cut back since. {error}"
            await self._meet_gap(number, min(end, offset), cause)

    async def _meet_gap(self, number: int, to: int, cause: str) -> None:
        cause = f"Partition {number} of {self._job.topic!r} {cause}"
        if not self._job.passes_gaps:
            raise GapError(cause)
        gap = SkippedMessage(partition=number, offset=self._held[number].offset, reason=cause)
        await self._writer.pass_gap(gap, to, self._held)

    async def _report(self) -> None:
        if time.monotonic() < self._report_at:
            return
        report = Report(
            group=self._offsets.reader.group, partitions=list(self._held), paused=self._paused
        )
        if self._member:
            self._show_offsets(self._member)
            try:
                partitions = await self._require_same_topic()
                report.ends = await asyncio.to_thread(self._topic.offsets, partitions, "latest")
            except UnavailableError as trouble:
                report.paused = str(trouble)
                self._tell(report.paused)
        self._report_at = time.monotonic() + _REPORT_SECONDS
        await self._offsets.report(report, self._held)

    def _positions(self) -> dict[int, int]:
        return {number: position.offset for number, position in self._held.items()}

    def _show_offsets(self, member: Member) -> None:
        if self._held:
            member.show(self._positions())

    def _let_go(self) -> None:
        self._held, self._pending = {}, []
        if self._member:
            self._member.pause()

    def _pause(self, trouble: Exception) -> None:
        if isinstance(trouble, OUTAGES):
            if not will_pass(trouble):
                raise trouble
            self._paused = describe_outage(trouble)
        elif isinstance(trouble, BusyError) and "backlog" in trouble.extras.get("limit", ""):
            self._paused = f"The backlog is at the limit {trouble.extras['limit']}."
        else:
            self._paused = str(trouble)
        self._tell(self._paused)
        self._retry_at = time.monotonic() + _RETRY_SECONDS
        if self._member:
            self._member.pause()

    def _tell(self, cause: str) -> None:
        """Log each kind of cause once a minute. A full backlog comes and goes much more often."""
        kind = re.sub(r"\d+", "", cause)
        if time.monotonic() >= self._remind_at.get(kind, 0):
            log.warning("paused", extra=self._about | {"cause": cause})
            self._remind_at[kind] = time.monotonic() + _REMINDER_SECONDS
