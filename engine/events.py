"""Changes to a graph, and what makes one valid."""

import contextlib
import math
import numbers
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple

from engine.errors import InvalidEventError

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
    if isinstance(value, str) and value:
        return str(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return str(value)
    raise InvalidEventError(f"{field} is {value!r}. Use a non-empty string or an integer.")


def check_time(value: object) -> float | None:
    """The Unix seconds that a value stands for."""
    if value is None:
        return None
    with contextlib.suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat(value) if isinstance(value, str) else value
        if isinstance(moment, datetime):
            return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
        if (
            isinstance(moment, numbers.Real)
            and not isinstance(moment, bool)
            and math.isfinite(moment)
        ):
            return float(moment)
    raise InvalidEventError(f"time is {value!r}. Use Unix seconds, ISO 8601 or a datetime.")


def _check_weight(value: object) -> float | None:
    if value is None:
        return None
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        try:
            if 0 < float(value) < math.inf:
                return float(value)
        except OverflowError:
            pass
    raise InvalidEventError(f"weight is {value!r}. Use a finite number above 0.")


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
