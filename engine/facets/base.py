"""What all facets work with."""

from collections.abc import Sequence
from datetime import UTC, datetime

from engine.core import Core
from engine.errors import InvalidEventError
from engine.graph.attributes import first_overflow
from engine.graph.batch import EventBatch
from engine.graph.metric import Metric
from engine.graph.values import MOST_SECONDS_AHEAD, too_far_ahead
from engine.monitoring.monitor import Monitor


class Facet:
    """`LiveGraph` sets the attributes."""

    _core: Core
    _metric: Metric
    _clock: str
    _monitor: Monitor | None = None
    """A graph has one from when it has a history or a rule."""

    def _apply(self, batches: Sequence[EventBatch]) -> None:
        graph = self._monitor or self._core
        for batch in batches:
            graph.stage(batch)
        graph.commit()

    def _fitting(self, batch: EventBatch, noun: str = "event") -> EventBatch:
        """Refuse a batch with a length, attributes or a time that this graph does not allow."""
        attributes_of = self._core.nodes.attributes_of
        if fault := self._metric.first_fault(batch) or first_overflow(batch, attributes_of):
            raise InvalidEventError(f"{noun} {fault.position}: {fault.reason}")
        newest = batch.newest_time() if self._clock == "event" else None
        if newest and newest > datetime.now(UTC).timestamp() + MOST_SECONDS_AHEAD:
            raise InvalidEventError(too_far_ahead(newest))
        return batch
