"""Changes to a graph, and what makes one valid."""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from engine.errors import InvalidEventError
from engine.values import node_id, positive_number, unix_seconds

Value = TypeVar("Value")

NodeId = str | int
"""An integer means its decimal string."""


class Event(NamedTuple):
    """One change: `Event("insert", "a", "b", weight=2.5)` or `Event("delete_node", node="c")`."""

    op: str = "insert"
    source: NodeId | None = None
    target: NodeId | None = None
    weight: float | None = None
    node: NodeId | None = None
    time: float | str | datetime | None = None
    """Unix seconds, ISO 8601 or a datetime, in UTC unless it has an offset."""


class Change(NamedTuple):
    """An event that has been checked. A node event has its node as `source` and as `target`."""

    op: str
    source: str
    target: str
    weight: float | None = None
    time: float | None = None


REBUILD = Change("rebuild", "", "")
"""Has the communities found from scratch."""

BEGIN_FILE, END_FILE = Change("begin_file", "", ""), Change("end_file", "", "")
"""These enclose the changes of a file. If the graph had no edges, they end in a `REBUILD`."""


def passing_of(time: float) -> Change:
    """A change that does nothing but move event time on."""
    return Change("tick", "", "", None, time)


def check_event(event: Event | Mapping[str, Any]) -> Change:
    """Check an event, given as an `Event` or as a mapping with the same fields."""
    if not isinstance(event, Event):
        event = _from_mapping(event)
    op, source, target, weight, node, time = event
    if op in ("insert", "delete"):
        if node is not None:
            raise InvalidEventError(f"{op} takes source and target, not node.")
        return Change(
            op,
            check_id(source, "source"),
            check_id(target, "target"),
            _check_weight(weight),
            check_time(time),
        )
    if op in ("insert_node", "delete_node"):
        if (source, target, weight) != (None, None, None):
            raise InvalidEventError(f"{op} takes node, not source, target or weight.")
        name = check_id(node, "node")
        return Change(op, name, name, None, check_time(time))
    raise InvalidEventError(f"op is {op!r}. Use insert, delete, insert_node or delete_node.")


def check_id(value: object, field: str) -> str:
    """The id that a value stands for."""
    return _follow(node_id, value, field)


def check_time(value: object) -> float | None:
    """The Unix seconds that a value stands for."""
    return None if value is None else _follow(unix_seconds, value, "time")


def _check_weight(value: object) -> float | None:
    return None if value is None else _follow(positive_number, value, "weight")


def _follow(rule: Callable[[object], Value], value: object, field: str) -> Value:
    try:
        return rule(value)
    except ValueError as advice:
        raise InvalidEventError(f"{field} is {value!r}. {advice}.") from None


def _from_mapping(fields: object) -> Event:
    if not isinstance(fields, Mapping):
        raise InvalidEventError(f"{fields!r} is not an event. Use an Event or a dict.")
    if "length" in fields:
        raise InvalidEventError(
            "length is reserved: paths count hops. Use weight for a tie's strength."
        )
    if unknown := [name for name in fields if name not in Event._fields]:
        raise InvalidEventError(f"{unknown[0]!r} is not a field. Use {', '.join(Event._fields)}.")
    return Event(**fields)
