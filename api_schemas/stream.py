"""The entries of a graph's stream.

An entry is one of five things:

    op insert source ada target bob            one event, as any program may write it
    seal S events [{...}, ...] totals T        part of a batch that the API accepted
    seal S settings {...}                      new settings, from this point of the stream on
    seal S tick 1                              time has passed for an idle graph with a window
    seal S rebuild 1                           find the communities from scratch

The first entry of a file also has `file first`, and its last `file last`, or one has both words.
The service keeps other records in step with the last four, so they need the graph's seal.
"""

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from pydantic import ValidationError
from pydantic_core import from_json, to_json

from api_schemas.base import explain, show
from api_schemas.events import EVENTS, Event, parse_events
from api_schemas.graphs import GraphSettings

EVENTS_PER_ENTRY = 1000
"""Redis copies the first and last entry whenever it describes a stream, so entries stay small."""

_TOTALS = re.compile(rb"\d{1,15}( \d{1,15}){4}")


class Totals(NamedTuple):
    """Running sums over all batches that the API accepted. What is pending is a difference."""

    surplus: int = 0
    """Events, less the entries that hold them."""
    nodes: int = 0
    """The most nodes that the batches can add."""
    edges: int = 0
    size: int = 0
    """The bytes of their JSON."""
    entries: int = 0


class Entry(NamedTuple):
    """What one stream entry says."""

    events: Sequence[Event] = ()
    totals: Totals | None = None
    settings: GraphSettings | None = None
    tick: bool = False
    rebuild: bool = False
    begins_file: bool = False
    ends_file: bool = False


def encode_events(events: list[Event]) -> list[tuple[int, bytes]]:
    """The size and the `events` field of each entry that a batch takes."""
    starts = range(0, len(events), EVENTS_PER_ENTRY)
    parts = [events[start : start + EVENTS_PER_ENTRY] for start in starts]
    return [(len(part), EVENTS.dump_json(part, exclude_defaults=True)) for part in parts]


def encode_checked(events: Iterator[dict[str, Any]]) -> list[tuple[int, bytes]]:
    """The same for events that are known to be valid, without making a model of each."""
    parts = iter(lambda: list(islice(events, EVENTS_PER_ENTRY)), [])
    return [(len(part), to_json(part)) for part in parts]


def decode_entry(fields: Mapping[bytes, bytes], seal: str, max_id_length: int) -> Entry:
    """Read an entry. Raises a `ValueError` that says what is wrong with it."""
    sealed = fields.get(b"seal") == seal.encode()
    if sealed and fields.keys() - {b"file"} == {b"seal", b"events", b"totals"}:
        # The API has accepted these, so today's limits must not take them back.
        objects, totals = from_json(fields[b"events"]), fields[b"totals"]
        if not isinstance(objects, list) or not _TOTALS.fullmatch(totals):
            raise ValueError("events and totals are reserved for the API.")
        place = fields.get(b"file", b"").split()
        return Entry(
            parse_events(objects),
            Totals(*map(int, totals.split())),
            begins_file=b"first" in place,
            ends_file=b"last" in place,
        )
    if sealed and fields.keys() == {b"seal", b"rebuild"}:
        return Entry(rebuild=True)
    if sealed and fields.keys() == {b"seal", b"tick"}:
        return Entry(tick=True)
    if sealed and fields.keys() == {b"seal", b"settings"}:
        try:
            return Entry(settings=GraphSettings.model_validate_json(fields[b"settings"]))
        except ValidationError as failure:
            error = failure.errors()[0]
            raise ValueError(explain(error, ["settings", *error["loc"]])) from None
    return Entry(parse_events([_decode_fields(fields)], max_id_length))


def _decode_fields(fields: Mapping[bytes, bytes]) -> dict[str, Any]:
    event: dict[str, Any] = {}
    for name, value in fields.items():
        field = name.decode(errors="replace")
        try:
            event[field] = value.decode()
        except UnicodeDecodeError:
            raise ValueError(f"{show(field)} is {show(value)}, which is not UTF-8.") from None
    if "weight" in event:
        try:
            event["weight"] = float(event["weight"])
        except ValueError:
            raise ValueError(f"weight is {show(event['weight'])}. Use a number above 0.") from None
    # Every field of an entry is text, so here 20240131 is a number of seconds and not a date.
    with contextlib.suppress(KeyError, ValueError):
        event["time"] = float(event["time"])
    return event
