"""Turns the values that callers have into those that the service takes. It imports no numpy."""

import numbers
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any, TypeVar
from urllib.parse import quote

from pydantic_core import PydanticSerializationError, to_json

from api_schemas.base import show
from centralive.client.errors import InvalidRequestError
from engine.graph.values import node_id, unix_seconds

Value = TypeVar("Value")

NodeId = str | int
"""An integer means its decimal string."""
Nodes = NodeId | Iterable[NodeId]
Time = float | str | datetime | date
"""Unix seconds, ISO 8601, a datetime or a date, in UTC unless it has an offset."""
Where = str | Iterable[str] | Mapping[str, Any]
"""`name:value`, a list of those, or a dict from names to values."""


def plain(value: Any) -> Any:
    """Python's own value for one of numpy's scalars or for a decimal. Any other stays as it is."""
    if getattr(value, "shape", None) == () and hasattr(value, "dtype"):
        # In nanoseconds, a time or a span would become a bare integer.
        if (kind := value.dtype.kind) in "Mm":
            value = value.astype(f"{kind}8[us]")
            return value if value.item() is None else value.item()
        return value.item()
    return float(value) if isinstance(value, Decimal) else value


def follow(rule: Callable[[Any], Value], value: object, field: str) -> Value:
    """Apply one of the engine's rules for values. Its error names the field."""
    try:
        return rule(value)
    except ValueError as advice:
        raise InvalidRequestError(f"{field} is {show(value)}. {advice}.", field=field) from None


def as_seconds(value: object) -> float:
    """The rule for a time, which here may also be a date or one of numpy's."""
    value = plain(value)
    if isinstance(value, date) and not isinstance(value, datetime):
        value = datetime(value.year, value.month, value.day)
    return unix_seconds(value)


def time_of(value: Time | None, field: str) -> str | None:
    """A time for a query. It has a decimal point, because 20240131 would be read as a date."""
    return None if value is None else repr(follow(as_seconds, value, field))


def id_of(node: NodeId, field: str = "node") -> str:
    """The id that a value stands for."""
    return follow(node_id, node, field)


def ids_of(nodes: Nodes | None, field: str = "nodes") -> list[str] | None:
    """The ids of one node or of several."""
    return None if nodes is None else [id_of(node, field) for node in listed(nodes, field)]


def listed(given: Any, field: str) -> list[Any]:
    """One value or several. None at all is refused, because a query would take it for all."""
    is_many = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    if not (values := list(given) if is_many else [given]):
        raise InvalidRequestError(f"{field} is empty. Give at least one.", field=field)
    return values


def conditions_of(where: Where | None) -> list[str] | None:
    """A filter as a list of `name:value`."""
    if not isinstance(where, Mapping):
        return None if where is None else [where] if isinstance(where, str) else list(where)
    return [
        str(name).replace(":", "\\:") + ":" + follow(_condition, value, "where")
        for name, values in where.items()
        for value in listed(values, "where")
    ]


def _condition(value: object) -> str:
    if not isinstance(value := plain(value), str | numbers.Real):
        raise ValueError("Use a text, a number or a boolean")
    return str(value).lower() if isinstance(value, bool) else str(value)


def segment(value: object, field: str) -> str:
    """An id as one segment of a path. Dots are encoded too, or `..` would lead up."""
    return follow(lambda text: quote(node_id(text), safe=""), value, field).replace(".", "%2E")


def json_of(fields: object) -> bytes:
    """A body."""
    try:
        return to_json(fields, fallback=_convertible)
    except (PydanticSerializationError, UnicodeError) as error:
        raise InvalidRequestError(f"An argument cannot be sent as JSON: {error}") from None


def _convertible(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Iterable):
        return list(value)
    if (converted := plain(value)) is value:
        raise TypeError(f"{show(value)} is a {type(value).__name__}.")
    return converted
