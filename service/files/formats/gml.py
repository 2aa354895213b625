"""GML: nested lists of keys and values."""

import html
import re
from typing import NamedTuple

from api_schemas.base import show
from service.files.edge_attributes import EdgeAttributes
from service.files.graph_file import GraphFile
from service.files.node_names import NodeAttributes, chosen_ids
from service.files.source import Source

_START = re.compile(
    r'(?:\s|#[^\r\n]*+|(?:Creator|Version)\s+(?:"[^"]*+"|\S++))*+graph\s*\[', re.IGNORECASE
)
_TOKEN = re.compile(r'(\r\n|\r|\n)|#[^\r\n]*|("[^"]*"|[\[\]"]|[^\s\[\]"]+)')
_ENTITY = re.compile(r"&#?\w{1,10};")


class _Record(NamedTuple):
    kind: str
    line: int
    values: dict[str, str]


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
    attributes = NodeAttributes()
    for _, line, values in (record for record in records if record.kind == "node"):
        if not values.get("id") or values["id"] in labels:
            raise source.error(
                line, "this node has no id, or that of another. Give it one of its own."
            )
        labels[values["id"]] = values.get("label", values.get("name", ""))
        for name, value in values.items() if source.options.ids else ():
            attributes.add(values["id"], name, value)
    if source.options.ids:
        names = chosen_ids(source, list(labels), attributes)
    else:
        names = source.name_nodes(labels)
    graph = GraphFile(nodes=list(names.values()), directed=graphs[0].values.get("directed") == "1")
    edges = EdgeAttributes(source)
    for _, line, values in (record for record in records if record.kind == "edge"):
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


def _parse(source: Source) -> list[_Record]:
    """The graphs, and the lists directly inside them."""
    records: list[_Record] = []
    stack, key, line = [_Record("", 1, {})], "", 1
    for match in _TOKEN.finditer(source.text):
        line += bool(match[1])
        if not (token := match[2]):
            continue
        if token == "]" and not key and len(stack) > 1:
            stack.pop()
        elif not key and token[0] not in '[]"':
            key = token.lower()
        elif key and token == "[":
            stack.append(_Record(key, line, {}))
            if stack[1].kind == "graph" and len(stack) == 2 + (key != "graph"):
                records.append(stack[-1])
            key = ""
        elif key and token not in ("]", '"'):
            text = token[1:-1] if token[0] == '"' else token
            stack[-1].values[key], key = (
                _ENTITY.sub(lambda entity: html.unescape(entity[0]), text),
                "",
            )
            line += token.count("\n")
        else:
            raise source.error(
                line, f"{show(token)} is out of place. Check the brackets and quotes."
            )
    if len(stack) > 1 or key:
        raise source.error(stack[-1].line, "this list is never closed. The file may be cut short.")
    return records
