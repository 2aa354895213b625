"""`--map`, `--ops` and `--time-unit`: where the fields of an event are in a message."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import itemgetter
from typing import Any, NamedTuple

from api_schemas.base import show
from engine.graph.batch import OP_NAMES
from engine.graph.events import check_event
from service.errors import InvalidError
from service.kafka.records import Record

Columns = dict[str, list[Any]]

UNITS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}

_FIELDS_OF_OP = {
    "insert": ("source", "target", "weight", "length", "time"),
    "delete": ("source", "target", "time"),
    "insert_node": ("node", "attributes", "time"),
    "delete_node": ("node", "time"),
}
_FIELDS = ("op", "source", "target", "weight", "length", "time", "node")
_EASILY_MISSED = ("op", "weight", "length", "time")
"""An event is valid without these, so a map that forgets one would give a wrong graph."""

_KEY, _TIMESTAMP, _CONSTANT = "kafka:key", "kafka:timestamp", "const:"
_NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d+)?", re.ASCII)


class _Origin(NamedTuple):
    """Where one field comes from."""

    text: str
    steps: tuple[str, ...]
    """The path, if it is one."""
    is_optional: bool


class Mapping:
    """Turns the JSON objects of messages into events. Without a map they are events already."""

    def __init__(self, fields: Sequence[str] = (), ops: str = "", time_unit: str = "s") -> None:
        given = _pairs("--map", ",".join(fields))
        self._origins = {name: _origin(name, text) for name, text in given.items() if text}
        self._ops, self._per_second = _pairs("--ops", ops), UNITS[time_unit]
        used = {origin.steps[0] for origin in self._origins.values() if origin.steps}
        self._unmapped = [name for name in _EASILY_MISSED if name not in {*given, *used}]
        self.is_given = bool(given)
        self._check(list(given))

    def has(self, field: str) -> bool:
        """Whether the map fills a field."""
        return field in self._origins

    def columns(self, objects: list[dict[str, Any]], records: list[Record]) -> Columns:
        """A column for each mapped field, with None where an object lacks it."""
        return {
            name: self._converted(name, origin, _column(origin, objects, records))
            for name, origin in self._origins.items()
        }

    def is_complete(self, columns: Columns, objects: list[dict[str, Any]]) -> bool:
        """Whether the columns are, as they stand, what `event` would give for each object."""
        needed = (columns[name] for name, x in self._origins.items() if not x.is_optional)
        return (
            not any(None in column for column in needed)
            and set().union(*objects).isdisjoint(self._unmapped)
            and all(op == "insert" for op in columns.get("op", ()))
        )

    def event(self, columns: Columns, row: int, whole: dict[str, Any]) -> dict[str, Any]:
        """The event in one row, not yet checked. Raises a `ValueError` if the map does not fit."""
        for name in self._unmapped:
            if whole.get(name) is not None:
                raise ValueError(
                    f"The message has {name}, which --map does not mention. Add {name}={name} to "
                    f"use it, or {name}= to ignore it."
                )
        op = self._value(columns, row, "op") if self.has("op") else None
        if op is None:
            op = "insert" if self.has("source") else "insert_node"
        if op not in OP_NAMES:
            raise ValueError(f"op is {show(op)}. Translate it with --ops, such as --ops c=insert.")
        event: dict[str, Any] = {"op": op}
        for name in self._origins:
            field, _, attribute = name.partition(".")
            if field in _FIELDS_OF_OP[op] and (x := self._value(columns, row, name)) is not None:
                if attribute:
                    event.setdefault(field, {})[attribute] = x
                else:
                    event[field] = x
        return event

    def in_seconds(self, events: list[Any]) -> None:
        """Apply the unit of time to events that need no map."""
        for event in events if self._per_second > 1 else ():
            if isinstance(event, dict) and "time" in event:
                event["time"] = self._seconds(event["time"])

    def _value(self, columns: Columns, row: int, name: str) -> Any:
        value, origin = columns[name][row], self._origins[name]
        if value is None and not origin.is_optional:
            raise ValueError(f"{origin.text} is missing or null, and --map takes {name} from it.")
        return value

    def _converted(self, name: str, origin: _Origin, column: list[Any]) -> list[Any]:
        if name in ("weight", "length") and str in set(map(type, column)):
            return list(map(_number, column))  # Amounts of money often come as text.
        if name == "time" and self._per_second > 1:
            return list(map(self._seconds, column))
        if name == "op" and self._ops:
            return [self._ops.get(_as_text(op), op) for op in column]
        return column

    def _seconds(self, time: Any) -> Any:
        with contextlib.suppress(OverflowError):
            if type(number := _number(time)) in (int, float):
                return number / self._per_second
        return time

    def _check(self, names: list[str]) -> None:
        for name in names:
            if name not in _FIELDS and not re.fullmatch(r"attributes\..+", name):
                known = ", ".join(_FIELDS)
                raise InvalidError(f"--map has {show(name)}. Use {known} or attributes.NAME.")
        if unknown := [op for op in self._ops.values() if op not in OP_NAMES]:
            raise InvalidError(f"--ops has {show(unknown[0])}. Use {', '.join(OP_NAMES)}.")
        if self._ops and not self.has("op"):
            raise InvalidError("--ops translates the field op. Add op=PATH to --map.")
        if not self.is_given:
            return
        if self.has("source") != self.has("target") or not (self.has("source") or self.has("node")):
            raise InvalidError("--map needs both source and target, or else node.")
        if self._per_second > 1 and not (self.has("time") and self._origins["time"].steps):
            raise InvalidError("--time-unit is for a time in the message. Add time=PATH to --map.")
        self._check_constants()

    def _check_constants(self) -> None:
        constants = {
            name: self._converted(name, origin, _column(origin, [{}], []))[0]
            for name, origin in self._origins.items()
            if origin.text.startswith(_CONSTANT)
        }
        numbers = {name: x for name, x in constants.items() if name in ("weight", "length", "time")}
        try:
            check_event({"source": "a", "target": "b"} | numbers)
        except ValueError as error:
            raise InvalidError(f"--map: {error}") from None
        if self.has("op") and "op" not in constants:
            return
        op = constants.get("op", "insert" if self.has("source") else "insert_node")
        if op not in OP_NAMES:
            raise InvalidError(f"--map: op is {show(op)}. Use {', '.join(OP_NAMES)}.")
        for name in self._origins:
            if name.partition(".")[0] not in ("op", *_FIELDS_OF_OP[op]):
                raise InvalidError(f"--map has {name}, which {op} does not take. Map op too.")


def _pairs(flag: str, listed: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for part in listed.split(",") if listed else ():
        name, equals, value = (text.strip() for text in part.partition("="))
        if not name or not equals:
            raise InvalidError(f"{flag} has {show(part)}. Use NAME=VALUE, with commas between.")
        if name in pairs:
            raise InvalidError(f"{flag} has {show(name)} twice. Leave one out.")
        pairs[name] = value
    return pairs


def _origin(name: str, text: str) -> _Origin:
    if text.startswith(_CONSTANT):
        return _Origin(text, (), is_optional=False)
    text, is_optional = text.removesuffix("?"), text.endswith("?")
    if text in (_KEY, _TIMESTAMP):
        return _Origin(text, (), is_optional)
    steps = tuple(step.replace("\\.", ".") for step in re.split(r"(?<!\\)\.", text))
    if text.startswith("kafka:") or not all(steps):
        raise InvalidError(
            f"--map has {name}={text}. Use a path such as payer.id, {_KEY}, {_TIMESTAMP} or "
            f"{_CONSTANT}VALUE."
        )
    return _Origin(text, steps, is_optional)


def _column(origin: _Origin, objects: list[dict[str, Any]], records: list[Record]) -> list[Any]:
    if origin.text == _KEY:
        return [_text_of_key(record.key) for record in records]
    if origin.text == _TIMESTAMP:
        return [x.milliseconds / 1000 if x.milliseconds >= 0 else None for x in records]
    if not origin.steps:
        return [origin.text.removeprefix(_CONSTANT)] * len(objects)
    with contextlib.suppress(KeyError, TypeError):
        values: Iterator[Any] = iter(objects)
        for step in origin.steps:
            values = map(itemgetter(step), values)
        return list(values)
    return [reduce(_step, origin.steps, whole) for whole in objects]


def _step(value: Any, step: str) -> Any:
    if isinstance(value, list) and step.isdecimal():
        return value[int(step)] if int(step) < len(value) else None
    return value.get(step) if isinstance(value, dict) else None


def _text_of_key(key: bytes | None) -> str | bytes | None:
    """A key that is not UTF-8 stays bytes, which no field accepts."""
    try:
        return None if key is None else key.decode()
    except UnicodeDecodeError:
        return key


def _number(value: Any) -> Any:
    return float(value) if isinstance(value, str) and _NUMBER.fullmatch(value) else value


def _as_text(value: Any) -> str:
    return "null" if value is None else str(value).lower() if type(value) is bool else str(value)
