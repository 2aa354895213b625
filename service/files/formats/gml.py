"""GML: nested lists of keys and values."""

import html
import re
from collections import Counter
from typing import NamedTuple

from api_schemas.base import show
from service.files.edge_attributes import EdgeAttributes
from service.files.graph_file import GraphFile
from service.files.node_attributes import NodeAttributes
from service.files.node_names import chosen_ids
from service.files.source import Source

_START = re.compile(
    r'(?:\s|#[^\r\n]*+|(?:Creator|Version)\s+(?:"[^"]*+"|\S++))*+graph\s*\[', re.IGNORECASE
)
_TOKEN = re.compile(r'(\r\n|\r|\n)|#[^\r\n]*|("[^"]*"|[\[\]"]|[^\s\[\]"]+)')
_NUMBER = re.compile(r"[-+]?([.\d][-+.\de]*|inf|nan)", re.IGNORECASE)
_ENTITY = re.compile(r"&#?\w{1,10};")


class _Record(NamedTuple):
    kind: str
    line: int
    values: dict[str, str]
    """By key in lower case."""
    items: list[tuple[str, "str | _Record"]]
    """The keys and values as they are written, with any quotes."""


def recognizes(source: Source) -> bool:
    """Whether the first list in the file is a graph."""
    return _START.match(source.text) is not None


def read(source: Source) -> GraphFile:
    """Read a graph. Nodes are known by their labels, and `weight` or else `value` is the weight."""
    records = _parse(source)
    graphs = [record for record in records if record.kind == "graph"]
    if len(graphs) != 1:
        raise source.error(graphs[1].line if graphs else 1, "expected exactly one graph [ ... ].")
    labels: dict[str, str] = {}
    attributes = NodeAttributes(source)
    for _, line, values, items in (record for record in records if record.kind == "node"):
        if not values.get("id") or values["id"] in labels:
            raise source.error(
                line, "this node has no id, or that of another. Give it one of its own."
            )
        labels[values["id"]] = values.get("label", values.get("name", ""))
        _add_attributes(attributes, values["id"], items)
    if source.options.ids:
        names = chosen_ids(source, list(labels), attributes)
    else:
        names = source.name_nodes(labels)
    graph = GraphFile(nodes=list(names.values()), directed=graphs[0].values.get("directed") == "1")
    attributes.store(graph, names)
    edges = EdgeAttributes(source)
    for _, line, values, _ in (record for record in records if record.kind == "edge"):
        for role, ends in ("source", graph.sources), ("target", graph.targets):
            if values.get(role) not in names:
                raise source.error(
                    line, f"this edge's {role} is {show(values.get(role))}. Use the id of a node."
                )
            ends.append(names[values.pop(role)])
        for name, value in values.items():
            edges.add(name, value, line)
        edges.end_edge(line)
    edges.store(graph, edges.choose_length(), ["weight", "value"])
    return graph


def _add_attributes(
    attributes: NodeAttributes, node: str, items: list[tuple[str, str | _Record]]
) -> None:
    uses = Counter(key for key, _ in items)
    for key, value in items:
        name = key.lower() if key.lower() in ("id", "label") else key
        if isinstance(value, _Record) and value.kind == "graphics":
            attributes.add_position(node, value.values)
        elif isinstance(value, _Record) or uses[key] > 1:  # A list repeats its key.
            attributes.add_nested(name)
        elif name != "id":
            is_number = _NUMBER.fullmatch(value)
            attributes.add(node, name, _text(value), "long" if is_number else "string")


def _text(token: str) -> str:
    text = token[1:-1] if token[0] == '"' else token
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)


def _parse(source: Source) -> list[_Record]:
    """The graphs, and the lists directly inside them."""
    records: list[_Record] = []
    stack, key, line = [_Record("", 1, {}, [])], "", 1
    for match in _TOKEN.finditer(source.text):
        line += bool(match[1])
        if not (token := match[2]):
            continue
        if token == "]" and not key and len(stack) > 1:
            stack.pop()
        elif not key and token[0] not in '[]"':
            key = token
        elif key and token == "[":
            stack.append(_Record(key.lower(), line, {}, []))
            stack[-2].items.append((key, stack[-1]))
            if stack[1].kind == "graph" and len(stack) == 2 + (key.lower() != "graph"):
                records.append(stack[-1])
            key = ""
        elif key and token not in ("]", '"'):
            stack[-1].values[key.lower()] = _text(token)
            stack[-1].items.append((key, token))
            key = ""
            line += token.count("\n")
        else:
            raise source.error(
                line, f"{show(token)} is out of place. Check the brackets and quotes."
            )
    if len(stack) > 1 or key:
        raise source.error(stack[-1].line, "this list is never closed. The file may be cut short.")
    return records
