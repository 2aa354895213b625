"""Events as users write them, and the one check that they get on their way into a batch."""

import contextlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

import numpy as np

from engine.errors import InvalidEventError
from engine.graph.batch import DELETE, INSERT, OPS, CheckedEvent, EventBatch, interleave
from engine.graph.values import (
    Attribute,
    IdRule,
    edge_length,
    node_attributes,
    node_id,
    positive_number,
    unix_seconds,
)

Value = TypeVar("Value")

NodeId = str | int
"""An integer means its decimal string."""

_WORTH_COLUMNS = 8
"""Fewer events than this are checked faster one by one."""

_EDGE_OPS = {"insert": INSERT, "delete": DELETE}


class Event(NamedTuple):
    """One change: `Event("insert", "a", "b", weight=2.5)` or `Event("delete_node", node="c")`."""

    op: str = "insert"
    source: Hashable = None
    target: Hashable = None
    weight: float | None = None
    node: Hashable = None
    time: float | str | datetime | None = None
    """Unix seconds, ISO 8601 or a datetime, in UTC unless it has an offset."""
    length: float | None = None
    """For an insert into a graph whose `distance` is `length`."""
    attributes: Mapping[str, Attribute | None] | None = None
    """For `insert_node`. They are merged into those that the node has, and None removes one."""


def check_events(events: Iterable[Any], noun: str = "event", rule: IdRule = node_id) -> EventBatch:
    """Check `Event`s, or mappings with the same fields. An error names the first bad one."""
    if isinstance(events, EventBatch):
        return events
    if isinstance(events, Event | Mapping):
        raise InvalidEventError(f"events is {events!r}, which is one event. Put it in a list.")
    listed, rows = list(events), []
    if len(listed) >= _WORTH_COLUMNS and (batch := check_columns(_columns_of(listed), rule)):
        return batch
    for position, event in enumerate(listed):
        try:
            rows.append(check_event(event, rule))
        except InvalidEventError as error:
            raise InvalidEventError(f"{noun} {position}: {error}") from None
    return EventBatch.from_rows(rows)


def check_columns(
    columns: Mapping[str, Sequence[Any]], rule: IdRule = node_id
) -> EventBatch | None:
    """Check the usual kind of batch, which has edge events only, a whole column at a time.

    None if the columns hold anything else, valid or not. `check_event` must then decide.
    """
    if not {"source", "target"} <= columns.keys() <= set(Event._fields) - {"node", "attributes"}:
        return None
    ends: list[Any] = interleave(columns["source"], columns["target"])
    with contextlib.suppress(KeyError, TypeError, ValueError):
        if rule is not node_id:
            ends = list(map(rule, ends))
        if (kinds := set(map(type, ends))) not in ({str}, {int}):
            ends = [str(end) if type(end) is int else node_id(end) for end in ends]
        batch = EventBatch.from_columns(
            ends,
            [_EDGE_OPS[op] for op in columns["op"]] if "op" in columns else None,
            _check_numbers(columns.get("weight"), positive_number),
            _check_numbers(columns.get("time"), unix_seconds),
            _check_numbers(columns.get("length"), edge_length),
        )
        if kinds == {int}:  # Each distinct integer becomes text only once.
            batch.ids = list(map(str, batch.ids))
        return batch if all(batch.ids) else None
    return None


def check_event(event: Event | Mapping[str, Any], rule: IdRule = node_id) -> CheckedEvent:
    """Check one event."""
    op, source, target, weight, node, time, length, attributes = (
        event if isinstance(event, Event) else _from_mapping(event)
    )
    if attributes is not None and op != "insert_node":
        raise InvalidEventError("attributes needs op to be insert_node.")
    if op in ("insert", "delete"):
        if node is not None:
            raise InvalidEventError(f"{op} takes source and target, not node.")
        return CheckedEvent(
            OPS[op],
            _follow(rule, source, "source"),
            _follow(rule, target, "target"),
            None if weight is None else _follow(positive_number, weight, "weight"),
            check_time(time),
            None if length is None else _follow(edge_length, length, "length"),
        )
    if op in ("insert_node", "delete_node"):
        if any(field is not None for field in (source, target, weight, length)):
            raise InvalidEventError(f"{op} takes node, not source, target, weight or length.")
        name = _follow(rule, node, "node")
        if attributes is not None:
            attributes = _follow(node_attributes, attributes, "attributes")
        return CheckedEvent(OPS[op], name, name, None, check_time(time), None, attributes or None)
    raise InvalidEventError(f"op is {op!r}. Use insert, delete, insert_node or delete_node.")


def check_id(value: object, field: str, rule: IdRule = node_id) -> str:
    """The id that a value stands for."""
    return _follow(rule, value, field)


def check_time(value: object) -> float | None:
    """The Unix seconds that a value stands for."""
    return None if value is None else _follow(unix_seconds, value, "time")


def _follow(rule: Callable[[object], Value], value: object, field: str) -> Value:
    try:
        return rule(value)
    except ValueError as advice:
        raise InvalidEventError(f"{field} is {value!r:.200}. {advice}.") from None


def _columns_of(events: list[Any]) -> dict[str, Sequence[Any]]:
    """A column for each field that is used. Empty unless all are dicts, or all are `Event`s."""
    kinds = set(map(type, events))
    if kinds == {dict} and (names := set().union(*events)) <= set(Event._fields):
        defaults = Event._field_defaults
        return {name: [event.get(name, defaults[name]) for event in events] for name in names}
    if kinds == {Event}:
        columns = zip(Event._fields, zip(*events, strict=True), strict=True)
        return {name: column for name, column in columns if {*map(type, column)} != {type(None)}}
    return {}


def _check_numbers(column: Sequence[Any] | None, rule: Callable[[object], float]) -> Any:
    if column is None:
        return None
    if set(map(type, column)) <= {int, float}:
        # Each rule allows one range of numbers, so it is enough to check the two extremes.
        with contextlib.suppress(OverflowError):
            numbers = np.array(column, np.float64)
            rule(numbers.min())
            rule(numbers.max())
            return numbers
    return [None if value is None else rule(value) for value in column]


def _from_mapping(fields: object) -> Event:
    if not isinstance(fields, Mapping):
        raise InvalidEventError(f"{fields!r} is not an event. Use an Event or a dict.")
    if unknown := [name for name in fields if name not in Event._fields]:
        raise InvalidEventError(f"{unknown[0]!r} is not a field. Use {', '.join(Event._fields)}.")
    return Event(**fields)
