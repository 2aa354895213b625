"""Translates between the nodes that a caller names and the text ids that the engine keeps.

A `LiveGraph` hands every node that it is given to its `Ids`, and every result and error too.
Nothing below it knows of any other node than a text.
"""

import dataclasses
from collections.abc import Collection, Container, Hashable, Iterable, Mapping
from typing import Any, TypeVar, cast

import numpy as np

from engine.errors import EngineError, InvalidEventError, UnknownNodeError
from engine.graph.batch import EventBatch
from engine.graph.events import check_id
from engine.graph.values import IdRule, node_id
from engine.measures.personalization import Personalization

Result = TypeVar("Result")

_TEXT_FIELDS = {"id", "rule", "measure", "where"}
"""The fields of results that hold other texts than ids. Every other text in a result is an id."""

_EVENT_FIELDS = {"events", "no_effect"}
"""The fields that list events as dicts."""

_FEW = 1024
"""So many unused ids are not worth a search."""


class Ids:
    """The nodes are the ids, and an integer means its decimal string. So this does next to nothing.

    Arguments pass unchecked, because the engine checks ids itself.
    """

    is_crowded = False
    """Whether it is time for `keep_only`."""

    rule: IdRule = staticmethod(node_id)
    """For the nodes in events."""

    def follow(self, present: Collection[str]) -> None:
        """Be told of the collection that always has the ids of the graph's nodes."""

    def copy(self) -> "Ids":
        """One that changes independently, and has yet to `follow` a graph."""
        return Ids()

    def keep_only(self, others: Container[str]) -> None:
        """Forget the nodes that are not in the graph, but for those with some ids."""

    # From the caller

    def guess(self, value: object) -> str | None:
        """The id that anything would have if it were a node of the graph."""
        return str(value)

    def find(self, node: object, field: str) -> str:
        """The same, but a bad node is an error, and an unknown one may get the empty id."""
        return check_id(node, field)

    def of(self, node: Hashable) -> Any:
        """A node as the engine takes it."""
        return node

    def of_group(self, nodes: Any) -> Any:
        """The same for an argument that is one node or several."""
        return nodes

    def of_each(self, nodes: list[Any]) -> list[str]:
        """The checked id of each of some nodes."""
        kinds = set(map(type, nodes))
        if kinds <= {int, str} and all(texts := list(map(str, nodes))):
            return texts
        return [check_id(node, "node") for node in nodes]

    def of_parameters(self, parameters: Mapping[str, Any]) -> Mapping[str, Any]:
        """A measure's parameters as the engine takes them."""
        return parameters

    def of_batch(self, batch: EventBatch) -> EventBatch:
        """The batch for one that has the caller's nodes in place of its ids."""
        ids = self.of_each(batch.ids)
        if len(set(ids)) == len(ids):
            return dataclasses.replace(batch, ids=ids)
        positions: dict[str, int] = {}
        moved = np.array([positions.setdefault(each, len(positions)) for each in ids], np.uint32)
        return dataclasses.replace(batch, ids=list(positions), ends=moved[batch.ends])

    def of_checked(self, batch: EventBatch) -> EventBatch:
        """The same for one whose ids are known to be distinct and valid texts."""
        return batch

    # To the caller

    def restore(self, result: Result) -> Result:
        """A result of the engine, with the caller's nodes."""
        return result

    def restore_error(self, error: EngineError) -> None:
        """Make an error name the caller's node."""


class OwnNodes(Ids):
    """A node is any hashable object. As in a dict, two that are equal are the same node.

    Its id is its text where that is free. So ties and samples, which go by id, are those of a
    service that holds the same graph.

    >>> ids = OwnNodes()
    >>> ids.of_group([1, "1", (2, 3), ""])
    ['1', '1#000000001', '(2, 3)', '#000000002']
    >>> ids.restore({"1": 0.5, "(2, 3)": 2.0})
    {1: 0.5, (2, 3): 2.0}
    """

    def __init__(self, nodes: Mapping[str, Hashable] | None = None, numbered: int = 0) -> None:
        self._nodes = dict(nodes or {})
        self._ids = {node: name for name, node in self._nodes.items()}
        self._numbered = numbered
        """How many ids have been made with a number."""
        self._present: Collection[str] = ()
        self._spare = _FEW

    def __reduce__(self) -> tuple[Any, ...]:
        return OwnNodes, (self._nodes, self._numbered)

    @property
    def is_crowded(self) -> bool:  # type: ignore[override]
        return len(self._nodes) > 2 * len(self._present) + self._spare

    def follow(self, present: Collection[str]) -> None:
        self._present = present

    def copy(self) -> "OwnNodes":
        return OwnNodes(self._nodes, self._numbered)

    def keep_only(self, others: Container[str]) -> None:
        present = self._present
        self._nodes = {x: node for x, node in self._nodes.items() if x in present or x in others}
        self._ids = {node: name for name, node in self._nodes.items()}
        self._spare = 2 * (len(self._nodes) - len(present)) + _FEW

    def guess(self, value: object) -> str | None:
        try:
            return self._ids.get(value)
        except TypeError:
            return None

    def find(self, node: object, field: str) -> str:
        if (name := self.guess(node)) is None:
            check_id(node, field, _text_of)
        return name or ""

    def of(self, node: Hashable) -> str:
        return check_id(node, "node", self._id_of)

    def of_group(self, nodes: Any) -> list[str]:
        return self.of_each([nodes] if self._is_one(nodes) else list(nodes))

    def of_each(self, nodes: list[Any]) -> list[str]:
        if not self._nodes and set(map(type, nodes)) in ({int}, {str}):
            texts = list(map(str, nodes))
            if all(texts):
                self._nodes.update(zip(texts, nodes, strict=True))
                self._ids.update(zip(nodes, texts, strict=True))
                return texts
        return list(map(self.of, nodes))

    def of_parameters(self, parameters: Mapping[str, Any]) -> Mapping[str, Any]:
        if (given := parameters.get("personalization")) is None:
            return parameters
        if not isinstance(given, Mapping):
            given = [given] if self._is_one(given) else list(given)
            self.of_each(given)  # It has the clearer error for a bad node.
        return {**parameters, "personalization": Personalization.of(given, self._id_of)}

    def of_checked(self, batch: EventBatch) -> EventBatch:
        return self.of_batch(batch)

    def restore(self, result: Result) -> Result:
        return cast(Result, self._restore(result))

    def restore_error(self, error: EngineError) -> None:
        name = error.node
        if hasattr(error, "_is_restored") or name not in self._nodes:
            return
        node = self._nodes[name]
        message = str(error).replace(repr(name), f"{node!r:.200}", 1)
        if isinstance(error, UnknownNodeError):
            message = f"The graph has no node {node!r:.200}."
            if (text := str(node)) in self._present:
                message += f" It has {self._nodes[text]!r:.200}, which is not equal to that."
        error.args = (message,)
        vars(error).update(node=node, _is_restored=True)

    def _id_of(self, node: Any) -> str:
        if (name := self.guess(node)) is None:
            name = text = _text_of(node)
            while not name or name in self._nodes:
                self._numbered += 1
                # The zeros make ties go by the order in which the nodes came.
                name = f"{text}#{self._numbered:09}"
            self._ids[node] = name
        if name not in self._present:
            # An equal object that was only asked about, or has left, must not stand in for it.
            self._nodes[name] = node
        return name

    rule = _id_of

    def _is_one(self, nodes: object) -> bool:
        """A tuple can be a node or a group. It is a node if the graph has that node."""
        is_single = isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable)
        return is_single or self.guess(nodes) in self._present

    def _restore(self, value: Any) -> Any:
        kind = type(value)
        if isinstance(value, str):
            return self._nodes[value]
        if kind is tuple or kind is list:
            return kind(self._restore_each(value))
        if kind is dict:
            keys, values = self._restore_each(value), self._restore_each(value.values())
            return dict(zip(keys, values, strict=True))
        if isinstance(value, tuple):
            return kind(*map(self._restore_field, kind._fields, value))
        if dataclasses.is_dataclass(kind):
            names = [field.name for field in dataclasses.fields(kind)]
            return kind(*(self._restore_field(name, getattr(value, name)) for name in names))
        if isinstance(value, list):  # A list that has fields too.
            restored = kind(self._restore_each(value))
            for name, field in vars(value).items():
                setattr(restored, name, self._restore_field(name, field))
            return restored
        return value

    def _restore_each(self, values: Collection[Any]) -> Iterable[Any]:
        kinds = set(map(type, values))
        if kinds <= {int, float}:
            return values
        if kinds == {tuple} and len(set(map(len, values))) == 1 and all(values):
            columns = zip(*values, strict=True)
            return zip(*map(self._restore_each, columns), strict=True)
        return map(self._nodes.__getitem__ if kinds == {str} else self._restore, values)

    def _restore_field(self, name: str, value: Any) -> Any:
        if name in _EVENT_FIELDS:
            return [
                event
                | {x: self._nodes[event[x]] for x in event.keys() & {"source", "target", "node"}}
                for event in value
            ]
        return value if name in _TEXT_FIELDS else self._restore(value)


def require_distinct(nodes: list[Any], advice: str) -> None:
    """Refuse a list that has a node twice, or one that cannot be a node."""
    seen = set()
    for node in nodes:
        if not isinstance(node, int | str):
            check_id(node, "node", _text_of)
        if node in seen:
            raise InvalidEventError(f"{node!r:.80} stands for more than one node. {advice}")
        seen.add(node)


def _text_of(node: Any) -> str:
    """A rule: the id that a node gets if that is free."""
    try:
        hash(node)
        is_missing = node is None or bool(node != node)
    except TypeError:  # pandas' NA refuses to be a truth value.
        is_missing = True
    if is_missing:
        raise ValueError("Use a hashable object that is not None or NaN")
    kind: Any = type(node)
    # Python's own text for an object has its address, which differs from run to run.
    has_text = kind.__str__ is not object.__str__ or kind.__repr__ is not object.__repr__
    return str.__str__(str(node)) if has_text else ""
