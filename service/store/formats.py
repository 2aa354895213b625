"""The formats in which graphs are stored. docs/storage.md describes them."""

from collections.abc import Iterator
from itertools import islice

from pydantic_core import to_json

from engine.graph.batch import EventBatch
from service.errors import StoredDataError

FORMAT = 3


def newer_format(what: str, number: int) -> StoredDataError:
    """The error for data that a later release wrote."""
    return StoredDataError(
        f"{what} is in format {number}, and this release reads up to format {FORMAT}. "
        "Upgrade Centralive."
    )


def require_known_format(what: str, number: int) -> None:
    """Refuse data that a later release wrote."""
    if number > FORMAT:
        raise newer_format(what, number)


def as_format_2(batch: EventBatch, *, is_file: bool) -> Iterator[bytes]:
    """The field `events` of each entry that formats 1 and 2 wrote for a batch."""
    events = (event.as_dict() for event in batch)
    while part := list(islice(events, 1000)):
        for event in part:
            event.pop("attributes", None)
            if event["op"] == "insert":
                del event["op"]
            elif is_file and event["op"] != "insert_node":
                # A file's events had their ends before `op`.
                event.update({key: event.pop(key) for key in ("op", "time") if key in event})
        yield to_json(part)
