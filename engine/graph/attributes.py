"""The attributes of nodes, and filters on them."""

import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.errors import InvalidParameterError
from engine.graph.batch import DELETE_NODE, EventBatch
from engine.graph.metric import Fault
from engine.graph.values import MOST_ATTRIBUTES, Attribute, AttributeChanges

Attributes = Mapping[str, Attribute]
"""Those of one node. They are replaced and never changed, so copies of a graph can share them."""

_CONDITION = re.compile(r"((?:\\:|[^:])+):(.*)", re.DOTALL)


def merged(old: Attributes, changes: AttributeChanges) -> dict[str, Attribute]:
    """A node's attributes after an event."""
    return {name: value for name, value in {**old, **changes}.items() if value is not None}


def too_many(node: str) -> str:
    """Why an event's attributes are refused."""
    return (
        f"attributes would give the node {node!r:.60} more than {MOST_ATTRIBUTES} of them. "
        "Remove some with null."
    )


def first_overflow(batch: EventBatch, attributes_of: Callable[[str], Attributes]) -> Fault | None:
    """The first event that would give a node more attributes than it may have."""
    if not (given := batch.attributes):
        return None
    latest: dict[str, Attributes] = {}
    for row in sorted([*given, *np.flatnonzero(batch.ops == DELETE_NODE).tolist()]):
        node = batch.ids[batch.ends[row, 0]]
        old = latest[node] if node in latest else attributes_of(node)
        latest[node] = merged(old, given[row]) if row in given else {}
        if len(latest[node]) > MOST_ATTRIBUTES:
            return Fault(row, "attributes", too_many(node))
    return None


@dataclass(frozen=True, slots=True)
class Where:
    """A filter. A node must match every name in it, each with any of the values for that name.

    >>> where = Where.of(["country:DE", "country:FR", "risk:3"])
    >>> where.matches({"country": "FR", "risk": 3.0}), where.matches({"country": "FR"})
    (True, False)
    """

    conditions: tuple[tuple[str, frozenset[str]], ...] = ()

    @classmethod
    def of(cls, given: object) -> Self:
        """A filter from `name:value`, a list of such texts, or a dict from names to values."""
        values: dict[str, set[str]] = {}
        for text in conditions_in(given):
            if not (found := _CONDITION.fullmatch(text)):
                raise InvalidParameterError(
                    f"where is {text!r:.60}. Use name:value, such as country:DE."
                )
            values.setdefault(found[1].replace("\\:", ":"), set()).add(found[2])
        return cls(tuple((name, frozenset(each)) for name, each in sorted(values.items())))

    def __bool__(self) -> bool:
        return bool(self.conditions)

    def matches(self, attributes: Attributes) -> bool:
        """Whether a node with those attributes passes."""
        return all(_is_among(attributes.get(name), texts) for name, texts in self.conditions)

    def slots_in(self, by_slot: Mapping[int, Attributes]) -> list[int]:
        """The nodes that pass."""
        return [slot for slot, attributes in by_slot.items() if self.matches(attributes)]

    def unknown_name(self, by_slot: Mapping[int, Attributes]) -> str | None:
        """A name in the filter that no node has, which may be a misspelling."""
        names = (name for name, _ in self.conditions)
        return next((x for x in names if not any(x in each for each in by_slot.values())), None)


def conditions_in(given: object) -> list[str]:
    """Any form of a filter as a list of `name:value`."""
    if isinstance(given, Mapping):
        return [text for name, values in given.items() for text in _conditions_on(name, values)]
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(map(str, given))
    return [] if given is None else [str(given)]


def _conditions_on(name: object, values: object) -> list[str]:
    listed = list(values) if isinstance(values, list | tuple | set) else [values]
    if not listed or not all(isinstance(value, str | numbers.Real) for value in listed):
        raise InvalidParameterError(
            f"where has {values!r:.60} for {name!r:.60}. Use a text, a number or a boolean, or a "
            "list of at least one of those."
        )
    start = str(name).replace(":", "\\:")
    return [f"{start}:{str(x).lower() if isinstance(x, bool) else x}" for x in listed]


def _is_among(value: Attribute | None, texts: frozenset[str]) -> bool:
    if value is None or isinstance(value, str):
        return value in texts
    if isinstance(value, bool):
        return any(text.lower() == str(value).lower() for text in texts)
    return any(_as_number(text) == value for text in texts)


def _as_number(text: str) -> float | None:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return None
