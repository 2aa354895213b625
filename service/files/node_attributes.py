"""Collects the attributes of nodes from a graph file, with their types."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping

from api_schemas.base import show
from engine.graph.values import Attribute
from service.files.float_ids import whole_number_in
from service.files.graph_file import GraphFile
from service.files.source import Source

_NUMBER_TYPES = {"int", "integer", "long", "short", "byte", "biginteger"}
_FLOAT_TYPES = {"float", "double", "bigdecimal"}
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,400}")
_LARGEST_INTEGER = 2**63 - 1


class NodeAttributes:
    """What a file says about its nodes, by the ids that it uses for them."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.texts = defaultdict[str, dict[str, str]](dict)
        """For each attribute, its text at each node that has one. Ids can be taken from these."""
        self._values = defaultdict[str, dict[str, Attribute]](dict)
        self._defaults: dict[str, Attribute] = {}
        self._remarks = defaultdict[str, dict[str, None]](dict)

    def add(self, node: str, name: str, text: str, kind: str = "string") -> None:
        """Record a value that is written as text. `kind` is its type in GraphML or GEXF."""
        if text := text.strip():
            self.texts[name][node] = text
            if (value := self._convert(name, text, kind)) is not None:
                self._values[name][node] = value

    def add_value(self, node: str, name: str, value: object) -> None:
        """Record a value from JSON."""
        kinds = {str: "string", bool: "boolean", int: "long", float: "double"}
        if type(value) in kinds:
            self.add(node, name, str(value), kinds[type(value)])
        elif value is not None:
            self.add_nested(name)

    def add_position(self, node: str, position: Mapping[str, str]) -> None:
        """Record where a node is drawn, unless it has attributes with the names of the axes."""
        for axis in "xy":
            if axis in position and node not in self._values.get(axis, ()):
                self.add(node, axis, position[axis], "double")

    def add_nested(self, name: str) -> None:
        """Record that an attribute has a value with parts, which cannot be kept."""
        self.remark("Nested values of node attributes were left out", name)

    def add_default(self, name: str, text: str, kind: str) -> None:
        """Record the value of the nodes that have none of their own."""
        if text.strip() and (value := self._convert(name, text.strip(), kind)) is not None:
            self._defaults[name] = value

    def remark(self, what: str, name: str) -> None:
        """Have a note say this about an attribute."""
        self._remarks[what][name] = None

    def store(self, graph: GraphFile, ids: Mapping[str, str]) -> None:
        """Give the graph its attributes. `ids` has the final id of each node that is kept."""
        for axis in self._values.keys() & {"x", "y"}:  # OSMnx declares its coordinates as text.
            numbers = {node: _number(str(value)) for node, value in self._values[axis].items()}
            if None not in numbers.values():
                self._values[axis] = {
                    node: number
                    for node, number in numbers.items()
                    if number is not None and math.isfinite(number)
                }
        for name in dict.fromkeys([*self._values, *self._defaults]):
            values = self._values[name]
            if name in self._defaults:
                values = dict.fromkeys(ids, self._defaults[name]) | values
            for node, value in values.items():
                if node in ids and not (name == "label" and repeats_the_id(str(value), ids[node])):
                    graph.attributes.setdefault(ids[node], {})[name] = value
        for what, names in self._remarks.items():
            self._source.notes.append(f"{what}: {', '.join(map(show, list(names)[:8]))}.")

    def _convert(self, name: str, text: str, kind: str) -> Attribute | None:
        kind = kind.lower()
        if kind.startswith(("list", "vector")):
            self.add_nested(name)
            return None
        if name == "label" or kind not in {"boolean", *_NUMBER_TYPES, *_FLOAT_TYPES}:
            return text
        value = _BOOLEANS.get(text.lower()) if kind == "boolean" else _number(text)
        if value is None:
            self.remark("Values that do not fit their node attribute's type stay text", name)
            return text
        if isinstance(value, float) and not math.isfinite(value):
            self.remark("NaN and infinite values of node attributes were left out", name)
            return None
        return float(value) if kind in _FLOAT_TYPES else value


def repeats_the_id(label: str, node: str) -> bool:
    """Whether a label says no more than the node's id."""
    return node in (label, whole_number_in(label))


def _number(text: str) -> int | float | None:
    if _INTEGER.fullmatch(text):
        return int(text) if abs(int(text)) <= _LARGEST_INTEGER else None
    try:
        return None if "_" in text else float(text)
    except ValueError:
        return None
