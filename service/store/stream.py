"""The entries of a graph's stream.

An entry is one of these:

    op insert source ada target bob            one event, as any program may write it
    seal S columns <bytes> totals T            part of a batch that the API accepted
    seal S upload U totals T                   likewise, with its columns in an upload
    seal S settings {...}                      new settings, from this point of the stream on
    seal S tick 1                              time has passed for an idle graph with a window
    seal S rebuild 1                           find the communities from scratch
    seal S rule {...}                          check this rule from here on
    seal S unrule ID                           stop checking that rule

Only the service may write the kinds with a `seal`, because it updates other records with them. The
seal shows that it did: S is the graph's `incarnation`, a random id.

Formats 1 and 2 have `events`, a JSON array, in place of `columns`. The first entry of a file also
has `file first`, and its last has `file last`. A file of one entry has both words.
"""

import contextlib
import math
import re
from collections.abc import Mapping
from itertools import compress, pairwise
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError
from pydantic_core import from_json

from api_schemas.base import explain, show
from api_schemas.events import BadEventError, parse_events
from api_schemas.graphs import GraphSettings
from api_schemas.monitoring import Rule
from engine.errors import InvalidEventError
from engine.graph.batch import CheckedEvent, EventBatch
from engine.graph.events import check_event, check_events
from service.store.columns import pack, unpack

EVENTS_PER_ENTRY = 1000
"""Redis copies the first and last entry whenever it describes a stream, so entries stay small."""

LARGE_BATCH = 100_000
_EVENTS_PER_LARGE_ENTRY = 2**21
"""An entry lists its ids, and the engine looks each one up. So large entries save much work."""

_TOTALS = re.compile(rb"\d{1,15}( \d{1,15}){4}")
_BATCH_FIELDS = {b"seal", b"columns", b"totals"}, {b"seal", b"events", b"totals"}


class Totals(NamedTuple):
    """Running sums over all batches that the API accepted.

    The backlog is the difference between the API's sums and those that the engine has reached.
    """

    surplus: int = 0
    """The number of events minus the number of entries that hold them."""
    nodes: int = 0
    """The most nodes that the batches can add."""
    edges: int = 0
    size: int = 0
    """The bytes that their events take."""
    entries: int = 0


class Entry(NamedTuple):
    """What one stream entry says."""

    event: CheckedEvent | None = None
    """One that another program has written."""
    batch: EventBatch | None = None
    totals: Totals | None = None
    settings: GraphSettings | None = None
    rule: Rule | None = None
    unrule: str | None = None
    tick: bool = False
    rebuild: bool = False
    begins_file: bool = False
    ends_file: bool = False


def check_objects(objects: list[Any], max_id_length: float = math.inf) -> EventBatch:
    """Check decoded JSON. Raises `BadEventError` for the first event that is not valid."""
    try:
        batch = check_events(objects)
        if max(map(len, batch.ids), default=0) <= max_id_length:
            return batch
    except InvalidEventError:
        pass
    raise _first_fault(objects, max_id_length)


def encode_entries(batch: EventBatch) -> list[tuple[int, bytes]]:
    """The number of events and the `columns` field of each entry that a batch takes."""
    if len(batch) <= LARGE_BATCH:
        starts = range(0, len(batch), EVENTS_PER_ENTRY)
        parts = (batch[start : start + EVENTS_PER_ENTRY] for start in starts)
    else:
        # The last entry is small, because it stays in the stream itself.
        last = len(batch) - EVENTS_PER_ENTRY
        bounds = [*range(0, last, _EVENTS_PER_LARGE_ENTRY), last, len(batch)]
        parts = (_large_part(batch, start, stop) for start, stop in pairwise(bounds))
    return [(len(part), pack(part)) for part in parts]


def _large_part(batch: EventBatch, start: int, stop: int) -> EventBatch:
    """`batch[start:stop]`, without sorting the ends."""
    rows, is_used = slice(start, stop), np.zeros(len(batch.ids), bool)
    is_used[batch.ends[rows]] = True
    positions = np.cumsum(is_used, dtype=np.uint32) - np.uint32(1)
    given = (batch.attributes or {}).items()
    return EventBatch(
        ids=list(compress(batch.ids, is_used.tobytes())),
        ops=batch.ops[rows],
        ends=positions[batch.ends[rows]],
        weights=batch.weights[rows],
        times=batch.times[rows],
        lengths=batch.lengths[rows],
        attributes={row - start: each for row, each in given if start <= row < stop} or None,
    )


def decode_entry(fields: Mapping[bytes, bytes], seal: str, max_id_length: int) -> Entry:
    """Read an entry. Raises a `ValueError` that says what is wrong with it."""
    sealed = fields.get(b"seal") == seal.encode()
    if sealed and fields.keys() - {b"file"} in _BATCH_FIELDS:
        if not _TOTALS.fullmatch(totals := fields[b"totals"]):
            raise ValueError("events and totals are reserved for the API.")
        place = fields.get(b"file", b"").split()
        return Entry(
            batch=_decode_batch(fields),
            totals=Totals(*map(int, totals.split())),
            begins_file=b"first" in place,
            ends_file=b"last" in place,
        )
    if sealed and fields.keys() == {b"seal", b"rebuild"}:
        return Entry(rebuild=True)
    if sealed and fields.keys() == {b"seal", b"rule"}:
        return Entry(rule=Rule.model_validate_json(fields[b"rule"]))
    if sealed and fields.keys() == {b"seal", b"unrule"}:
        return Entry(unrule=fields[b"unrule"].decode())
    if sealed and fields.keys() == {b"seal", b"tick"}:
        return Entry(tick=True)
    if sealed and fields.keys() == {b"seal", b"settings"}:
        try:
            return Entry(settings=GraphSettings.model_validate_json(fields[b"settings"]))
        except ValidationError as failure:
            error = failure.errors()[0]
            raise ValueError(explain(error, ["settings", *error["loc"]])) from None
    written = _decode_fields(fields)
    with contextlib.suppress(InvalidEventError):
        event = check_event(written)
        if max(len(event.source), len(event.target)) <= max_id_length:
            return Entry(event=event)
    raise _first_fault([written], max_id_length)


def _decode_batch(fields: Mapping[bytes, bytes]) -> EventBatch:
    if b"columns" in fields:
        return unpack(fields[b"columns"])
    if not isinstance(objects := from_json(fields[b"events"]), list):
        raise ValueError("events and totals are reserved for the API.")
    # The API has accepted these, so today's limits must not take them back.
    return check_objects(objects)


def _first_fault(objects: list[Any], max_id_length: float) -> BadEventError:
    """The error for events that the engine's check has refused.

    The schema follows the same rules, and its error has the field and the position that users get.
    """
    try:
        parse_events(objects, max_id_length)
    except BadEventError as fault:
        return fault
    raise AssertionError("the schema accepts events that the engine refuses")


def _decode_fields(fields: Mapping[bytes, bytes]) -> dict[str, Any]:
    event: dict[str, Any] = {}
    for name, value in fields.items():
        field = name.decode(errors="replace")
        try:
            event[field] = value.decode()
        except UnicodeDecodeError:
            raise ValueError(f"{show(field)} is {show(value)}, which is not UTF-8.") from None
    for field, rule in ("weight", "above 0"), ("length", "of 0 or more"):
        try:
            if field in event:
                event[field] = float(event[field])
        except ValueError:
            raise ValueError(f"{field} is {show(event[field])}. Use a number {rule}.") from None
    with contextlib.suppress(KeyError, ValueError):
        event["attributes"] = from_json(event["attributes"])
    # Every field of an entry is text, so here 20240131 is a number of seconds and not a date.
    with contextlib.suppress(KeyError, ValueError):
        event["time"] = float(event["time"])
    return event
