"""Cytoscape JSON, which is node-link JSON with each node and edge wrapped in `data`."""

import json
import re
from typing import Any

from api_schemas.base import show
from service.files.source import Source

_ELEMENTS = re.compile(r'"elements"\s*:\s*[\[{]')
_LIST_OF_ELEMENTS = re.compile(r'\s*\[\s*\{[^{}]*"data"\s*:\s*\{')


def recognizes(source: Source) -> bool:
    """Whether the file has a member `elements`, or is a bare list of elements."""
    if re.match(r'\s*\{\s*"', source.text):
        return _ELEMENTS.search(source.text) is not None
    return _LIST_OF_ELEMENTS.match(source.text) is not None


def as_node_link(source: Source, document: Any) -> Any:
    """A Cytoscape document in the form of node-link JSON. Any other document is unchanged."""
    settings = document if isinstance(document, dict) else {}
    elements = settings.get("elements", document)
    if isinstance(elements, dict):
        lists = [elements.get(key, []) for key in ("nodes", "edges")]
        if "links" in settings or not all(isinstance(each, list) for each in lists):
            return document
        elements = [*lists[0], *lists[1]]
    if not isinstance(elements, list) or not any(map(_is_element, elements)):
        return document
    for element in elements:
        if not _is_element(element):
            raise source.error(None, f'the element {show(element)} has no "data". Give it that.')
    records = list(map(_with_position, elements))
    edges = [record for record in records if _is_edge(record)]
    nodes = [record for record in records if not _is_edge(record)]
    _refer_to_ids(nodes, edges)
    return {
        "directed": settings.get("directed"),
        "nodes": _without_groups(source, nodes, edges),
        "edges": edges,
    }


def _is_element(element: object) -> bool:
    if not isinstance(element, dict) or {"id", "source", "name"} & element.keys():
        return False  # In node-link JSON, "data" may be an ordinary attribute.
    return isinstance(element.get("data"), dict)


def _with_position(element: dict[str, Any]) -> dict[str, Any]:
    record: dict[str, Any] = element["data"]
    position = element.get("position")
    if isinstance(position, dict) and not _is_edge(record):
        return {axis: position.get(axis) for axis in "xy"} | record
    return record


def _is_edge(record: dict[str, Any]) -> bool:
    return "source" in record and "target" in record


def _refer_to_ids(nodes: list[dict[str, Any]], edges: list[dict[str, Any]]) -> None:
    """networkx gives an edge's end as the `value` of a node, which can differ from its `id`."""
    ids = {json.dumps(node["value"]): node.get("id") for node in nodes if "value" in node}
    ends = [(edge, role) for edge in edges for role in ("source", "target")]
    known = {str(node.get("id")) for node in nodes}
    if any(str(edge[role]) not in known for edge, role in ends):
        for edge, role in ends:
            edge[role] = ids.get(json.dumps(edge[role]), edge[role])


def _without_groups(
    source: Source, nodes: list[dict[str, Any]], edges: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    """A compound node is only a box around its children, unless an edge ends at it."""
    groups = {str(node["parent"]) for node in nodes if "parent" in node}
    groups -= {str(edge[role]) for edge in edges for role in ("source", "target")}
    kept = [node for node in nodes if str(node.get("id")) not in groups]
    if left_out := len(nodes) - len(kept):
        source.notes.append(
            f"{left_out:,} compound nodes were left out. The nodes inside them were read."
        )
    return kept
