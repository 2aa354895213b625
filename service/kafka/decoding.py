"""Turns messages into one batch of events. A message counts whole, or is skipped whole."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from pydantic_core import from_json

from api_schemas.base import show
from engine.errors import InvalidEventError
from engine.graph.batch import CheckedEvent, EventBatch
from engine.graph.events import check_columns, check_event, check_events
from engine.graph.metric import Metric
from engine.graph.values import too_far_ahead
from service.kafka.mapping import Mapping
from service.kafka.records import Record
from service.settings import Settings
from service.store.stream import check_objects


class Decoded(NamedTuple):
    """What some records hold."""

    batch: EventBatch
    origins: list[int]
    """For each event, the position of its record."""
    skips: dict[int, str]
    """By the position of each bad record, what is wrong with it."""


class Decoder:
    """Checks events by the rules of a post."""

    def __init__(self, mapping: Mapping, metric: Metric, limits: Settings) -> None:
        self._mapping, self._metric, self._limits = mapping, metric, limits

    def decode(
        self, records: list[Record], refused: dict[int, str], latest_time: float = math.inf
    ) -> Decoded:
        """`refused` has the records that are known to be bad, as in `Decoded.skips`."""
        skips, mapping = dict(refused), self._mapping
        objects, origins = self._parse(records, skips)
        if mapping.is_given:
            columns = mapping.columns(objects, [records[origin] for origin in origins])
            batch = check_columns(columns) if mapping.is_complete(columns, objects) else None
        else:
            mapping.in_seconds(objects)
            batch = _batch_if_valid(objects)
        if batch is not None and self._fits(batch, latest_time):
            return Decoded(batch, origins, skips)

        def event_at(row: int) -> Any:
            return mapping.event(columns, row, objects[row]) if mapping.is_given else objects[row]

        return self._one_by_one(event_at, origins, skips, latest_time)

    def _parse(self, records: list[Record], skips: dict[int, str]) -> tuple[list[Any], list[int]]:
        objects, origins, most_bytes = [], [], self._limits.max_body_bytes
        for position, record in enumerate(records):
            if (value := record.value) is None or position in skips:
                continue
            if len(value) > most_bytes:
                skips[position] = f"The message is over the limit max_body_bytes of {most_bytes}."
                continue
            try:
                document = from_json(value)
            except ValueError as error:
                skips[position] = _not_json(value, error)
                continue
            if type(document) is dict:
                objects.append(document)
                origins.append(position)
            elif fault := self._fault_in_array(document):
                skips[position] = fault
            else:
                objects += document
                origins += [position] * len(document)
        return objects, origins

    def _fault_in_array(self, document: Any) -> str | None:
        if not isinstance(document, list) or not set(map(type, document)) <= {dict}:
            return f"The message is {show(document)}. Use a JSON object, or an array of them."
        if len(document) > (most := self._limits.max_batch_events):
            return f"The message is over the limit max_batch_events of {most}."
        return None

    def _fits(self, batch: EventBatch, latest_time: float) -> bool:
        return (
            max(map(len, batch.ids), default=0) <= self._limits.max_id_length
            and self._metric.first_fault(batch) is None
            and not (batch.times > latest_time).any()
        )

    def _one_by_one(
        self,
        event_at: Callable[[int], Any],
        origins: list[int],
        skips: dict[int, str],
        latest: float,
    ) -> Decoded:
        checked, sizes, first = [], Counter(origins), 0
        for row, origin in enumerate(origins):
            first = first if origins[first] == origin else row
            try:
                if origin not in skips:
                    checked.append((origin, self._check(event_at(row), latest)))
            except ValueError as error:
                skips[origin] = f"events[{row - first}]: " * (sizes[origin] > 1) + str(error)
        kept = [(origin, event) for origin, event in checked if origin not in skips]
        batch = EventBatch.from_rows([event for _, event in kept])
        return Decoded(batch, [origin for origin, _ in kept], skips)

    def _check(self, fields: dict[str, Any], latest_time: float) -> CheckedEvent:
        most = self._limits.max_id_length
        try:
            event = check_event(fields)
        except InvalidEventError:
            event = None
        if event is None or max(len(event.source), len(event.target)) > most:
            [event] = check_objects([fields], most)  # It raises, in the words that a post gets.
        if fault := self._metric.fault_in(event):
            raise ValueError(fault.reason)
        if event.time is not None and event.time > latest_time:
            raise ValueError(too_far_ahead(event.time))
        return event


def _batch_if_valid(objects: list[Any]) -> EventBatch | None:
    try:
        return check_events(objects)
    except InvalidEventError:
        return None


def _not_json(value: bytes, error: ValueError) -> str:
    if value.startswith(b"\0"):
        return "The message starts with a zero byte, as those of a schema registry do. Use JSON."
    return f"The message is not valid JSON: {error}."
