"""Reads the events that a caller posts, and writes them as the service takes them.

The service checks every event. Here a value is checked only if it must be converted, because JSON
would otherwise turn a wrong one, such as a datetime for an id, into text that is valid.
"""

import os
from collections.abc import AsyncIterable, AsyncIterator, Callable, Iterable, Iterator, Mapping, Set
from io import IOBase
from itertools import islice
from typing import Any

from api_schemas.base import Request, show
from centralive.client.errors import InvalidRequestError
from centralive.client.frames import Columns, is_frame, table_of
from centralive.client.values import as_seconds, follow, json_of, plain
from engine.graph.values import edge_length, node_attributes, node_id, positive_number

Events = Iterable[Any] | AsyncIterable[Any] | Any
"""A frame, one event, or any number of `Event`s, dicts and tuples."""

_AS_IN_JSON = frozenset({str, int, float, bool, type(None)})
_RULES: dict[str, Callable[[Any], object]] = {
    "source": node_id,
    "target": node_id,
    "node": node_id,
    "time": as_seconds,
    "weight": lambda value: positive_number(plain(value)),
    "length": lambda value: edge_length(plain(value)),
    "attributes": node_attributes,
}
_FORMS = "an Event, a dict, (source, target) or (source, target, weight)"


class EventSource:
    """The caller's input, which is read only as far as it is sent."""

    def __init__(self, events: Events, columns: Columns) -> None:
        self._items: Iterator[Any] | AsyncIterator[Any]
        self.table = table_of(events, columns) if is_frame(events) else None
        if self.table:
            self._items = self.table.rows()
        elif columns:
            name = next(iter(columns))
            raise InvalidRequestError(
                f"{name} names a column, but events is not a data frame. Leave it out.", field=name
            )
        elif _is_one_event(events):
            self._items = iter([events])
        elif isinstance(events, AsyncIterable):
            self._items = aiter(events)
        else:
            _require_list_of_events(events)
            self._items = iter(events)

    async def take(self, count: int | None) -> list[Any]:
        """Up to `count` more items, or all."""
        if isinstance(self._items, Iterator):
            return list(islice(self._items, count))
        taken = []
        async for item in self._items:
            taken.append(item)
            if len(taken) == count:
                break
        return taken


def has_third_value(items: list[Any]) -> bool:
    """Whether any item is an edge with a number, whose meaning depends on the graph."""
    return any(map(is_triple, items))


def is_triple(item: object) -> bool:
    """Whether an item is `(source, target, number)`."""
    return isinstance(item, tuple | list) and len(item) == 3 and not isinstance(item[2], Mapping)


def encode(items: list[Any], third: str) -> list[bytes]:
    """Each item as JSON. `third` is the field for a third value. An error has the `position`."""
    encoded: list[bytes] = []
    try:
        for item in items:
            encoded.append(json_of(_converted(_fields_of(item, third))))
    except InvalidRequestError as error:
        error.position = len(encoded)
        error.reword(f"events[{error.position}]: {error.detail}")
        raise
    return encoded


def _fields_of(item: Any, third: str) -> Mapping[str, Any]:
    if isinstance(item, Mapping):
        return item
    if isinstance(item, Request):
        return item.model_dump(exclude_none=True)
    if _has_named_fields(item):
        return {name: x for name, x in zip(item._fields, item, strict=True) if x is not None}
    if next(iter(getattr(item, "_fields", ())), None) == "Index":
        raise InvalidRequestError(f"{show(item)} starts with its row number. Pass the frame.")
    if not isinstance(item, tuple | list) or len(item) not in (2, 3):
        advice = " Pass array.tolist() if each row is an edge." * hasattr(item, "ndim")
        raise InvalidRequestError(f"{show(item)} is not an event. Use {_FORMS}.{advice}")
    ends = {"source": item[0], "target": item[1]}
    if len(item) == 2:
        return ends
    # networkx gives an edge's attributes as a dict.
    more = item[2] if isinstance(item[2], Mapping) else {third: item[2]}
    if twice := sorted(more.keys() & ends.keys()):
        raise InvalidRequestError(f"{twice[0]} is given twice.", field=twice[0])
    return {**ends, **more}


def _converted(fields: Mapping[str, Any]) -> Mapping[str, Any]:
    if _AS_IN_JSON.issuperset(map(type, fields.values())):
        return fields
    return {
        name: value
        if type(value) in _AS_IN_JSON or name not in _RULES
        else follow(_RULES[name], value, name)
        for name, value in fields.items()
    }


def _is_one_event(events: object) -> bool:
    # networkx's view of the edges is a mapping too, but it is also a set.
    is_dict = isinstance(events, Mapping) and not isinstance(events, Set)
    is_edge = isinstance(events, tuple) and len(events) in (2, 3) and _is_id(events[0])
    return is_dict or is_edge or isinstance(events, Request) or _has_named_fields(events)


def _is_id(value: object) -> bool:
    return isinstance(plain(value), str | int)


def _has_named_fields(item: object) -> bool:
    """An `Event` is a named tuple. Its module is not imported, because that loads numpy."""
    names: tuple[str, ...] = getattr(item, "_fields", ()) if isinstance(item, tuple) else ()
    return ("source" in names or "node" in names) and names[0] != "Index"


def _require_list_of_events(events: object) -> None:
    if isinstance(events, str | bytes | os.PathLike | IOBase):
        advice = "For a file, use import_file."
    elif hasattr(events, "is_multigraph") or hasattr(events, "get_edgelist"):
        advice = "Pass its edges, such as graph.edges(data='weight')."
    elif type(events).__name__ == "LazyFrame":
        advice = "Pass frame.collect()."
    elif type(events).__name__.endswith("MultiEdgeView"):
        advice = "Its third values are keys, not weights. Pass graph.edges(data='weight')."
    elif hasattr(events, "tocoo"):
        advice = "Pass its entries: m = matrix.tocoo(), then zip(m.row, m.col, m.data)."
    elif isinstance(events, Iterable):
        return
    else:
        advice = f"Pass a frame, or a list in which each item is {_FORMS}."
    raise InvalidRequestError(f"events is a {type(events).__name__}. {advice}", field="events")
