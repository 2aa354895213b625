"""Stores the events of messages together with the offsets behind them."""

import logging
import math
from collections.abc import Mapping, Sequence

from api_schemas.base import reaches
from api_schemas.kafka import SkippedMessage
from engine.graph.batch import EventBatch
from engine.graph.values import MOST_SECONDS_AHEAD
from service.errors import BusyError, InvalidError
from service.kafka.decoding import Decoded, Decoder
from service.kafka.records import Record
from service.kafka.room import fit
from service.settings import Settings
from service.store.catalog import Catalog
from service.store.connection import AsyncClient
from service.store.intake import GraphFullError, GraphNearlyFullError, Growth, Intake, Submission
from service.store.offsets import Offsets, Position
from service.store.publications import Mirror

log = logging.getLogger(__name__)

Held = dict[int, Position]
"""The partitions that a consumer has claimed. Each write moves their offsets."""


class Writer:
    """Writes for one consumer. A write may be tried again whatever became of the first try."""

    def __init__(
        self, client: AsyncClient, settings: Settings, offsets: Offsets, decoder: Decoder
    ) -> None:
        self._settings, self._offsets, self._decoder = settings, offsets, decoder
        self._intake, self._catalog = Intake(client, settings), Catalog(client, settings)
        self._mirror = Mirror(client, offsets.graph)
        self._skipped = 0

    async def write(self, records: list[Record], held: Held) -> int:
        """Store the first records, usually all of them, and return how many."""
        try:
            return await self._write(records, held, math.inf)
        except InvalidError as error:
            if error.extras.get("field") != "time":
                raise
        return await self._write(records, held, await self._offsets.now() + MOST_SECONDS_AHEAD)

    async def pass_gap(self, gap: SkippedMessage, to: int, held: Held) -> None:
        """Go on from another offset, and leave a note of that."""
        nothing = Submission.of(EventBatch.from_rows([]))
        await self._append(nothing, held, {gap.partition: to}, {"gaps": 1}, [gap])

    async def _write(self, records: list[Record], held: Held, latest_time: float) -> int:
        decoded = self._decoder.decode(records, {}, latest_time)
        try:
            return await self._store(records, decoded, held)
        except (GraphFullError, GraphNearlyFullError):
            status = (await self._catalog.get(self._offsets.graph)).status
        await self._mirror.refresh()
        undecided = BusyError("The graph is nearly full. The engine must apply its backlog first.")
        if (graph := self._mirror.latest) is None:
            raise undecided
        refused, stop, growth = fit(decoded, graph, self._settings)
        # Events that wait may make room, so a message is skipped only when there are none.
        if refused and (status.backlog or not reaches(graph.version, status.version)):
            raise undecided
        decoded = self._decoder.decode(records[:stop], refused, latest_time)
        try:
            return await self._store(records[:stop], decoded, held, growth)
        except GraphFullError:
            raise undecided from None

    async def _store(
        self, records: list[Record], decoded: Decoded, held: Held, growth: Growth | None = None
    ) -> int:
        submission = Submission.of(decoded.batch)
        empty = [record.is_mark for record in records if record.value is None]
        counts = {
            "messages": len(records) - sum(empty),
            "tombstones": len(empty) - sum(empty),
            "events": len(decoded.batch),
            "skipped": len(decoded.skips),
        }
        skips = [
            SkippedMessage(partition=records[at].partition, offset=records[at].offset, reason=why)
            for at, why in sorted(decoded.skips.items())
        ]
        to = {record.partition: record.offset + 1 for record in records}
        if growth is not None:
            submission = submission._replace(growth=growth)
        await self._append(submission, held, to, counts, skips)
        return len(records)

    async def _append(
        self,
        submission: Submission,
        held: Held,
        to: Mapping[int, int],
        counts: Mapping[str, int],
        skips: Sequence[SkippedMessage],
    ) -> None:
        move = self._offsets.move(held, to, counts, skips)
        await self._intake.append(self._offsets.graph, submission._replace(offsets=move))
        held |= {number: held[number]._replace(offset=offset) for number, offset in to.items()}
        for skip in skips:
            self._skipped += 1
            if self._skipped <= 100 or self._skipped % 1000 == 0:
                log.warning("skipped", extra={"graph": self._offsets.graph, **dict(skip)})
