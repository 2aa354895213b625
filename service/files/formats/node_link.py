"""Node-link JSON, as networkx, D3 and Cytoscape write it."""

import json
import re
from typing import Any, NamedTuple

from api_schemas.base import show
from service.files.edge_attributes import EdgeAttributes
from service.files.float_ids import note_equal_numbers, restore_number
from service.files.formats import cytoscape
from service.files.graph_file import GraphFile
from service.files.json_text import parse_json
from service.files.node_attributes import NodeAttributes
from service.files.node_names import apply_ids
from service.files.source import Source

_LISTS = re.compile(r'"(nodes|links|edges)"\s*:\s*\[')

Record = dict[str, Any]


class _End(NamedTuple):
    """One end of a link."""

    place: str
    """Where it is in the file, for messages."""
    value: object
    text: str


def recognizes(source: Source) -> bool:
    """Whether the file is an object with a list of nodes or links, or is Cytoscape's."""
    is_object = re.match(r'\s*\{\s*"', source.text) is not None
    return (is_object and _LISTS.search(source.text) is not None) or cytoscape.recognizes(source)


def read(source: Source) -> GraphFile:
    """Read a graph. A link gives the ids of its nodes, their names or their positions."""
    document = cytoscape.as_node_link(source, parse_json(source, source.text))
    if not isinstance(document, dict) or not {"links", "edges"} & document.keys():
        raise source.error(None, 'expected an object with "nodes", and "links" or "edges".')
    key = "links" if "links" in document else "edges"
    nodes, links = document.get("nodes", []), document[key]
    if not isinstance(nodes, list) or not isinstance(links, list):
        raise source.error(None, f'"nodes" and "{key}" must be lists.')
    records = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    has_ids = all("id" in record for record in records)
    ids = _ids(source, records) if has_ids else _labels(source, records)
    ends, edges = _read_links(source, key, links)
    by_position = not has_ids or _are_positions(source, records, ids, ends)
    found = _find_nodes(source, ids, ends, by_position=by_position)
    directed = document.get("directed")
    graph = GraphFile(
        found[::2],
        found[1::2],
        nodes=ids,
        directed=directed if isinstance(directed, bool) else None,
    )
    edges.store(graph, edges.choose_length(), ["weight", "value"])
    if not records:
        note_equal_numbers(source, found)
    attributes = _attributes(source, ids, records)
    if has_ids or source.options.ids:
        apply_ids(source, graph, attributes)
    else:
        attributes.store(graph, {node: node for node in ids})
    return graph


def _read_links(source: Source, key: str, links: list[Any]) -> tuple[list[_End], EdgeAttributes]:
    """The source and then the target of each link, and the links' other values."""
    ends, edges = [], EdgeAttributes(source, key)
    for index, link in enumerate(source.tracked(links, links)):
        if not isinstance(link, dict):
            raise source.error(
                None, f"{key}[{index}] is {show(link)}. Use an object with source and target."
            )
        for role, other in ("source", "from"), ("target", "to"):
            value, place = link.get(role, link.get(other)), f"{key}[{index}].{role}"
            if isinstance(value, dict):  # A running D3 layout puts the node itself here.
                value = _text(source, place, value.get("id", value.get("name")))
            value = restore_number(source, value)
            ends.append(_End(place, value, _text(source, place, value)))
        for name, value in link.items():
            if name not in ("source", "target", "from", "to"):
                edges.add(name, value)
        edges.end_edge()
    return ends, edges


def _are_positions(source: Source, records: list[Record], ids: list[str], ends: list[_End]) -> bool:
    """Whether links count into the list of nodes although these have ids, as in D3 version 3."""
    if not ends or not all(
        isinstance(end.value, int) and 0 <= end.value < len(ids) for end in ends
    ):
        return False
    if not {end.text for end in ends} <= set(ids):
        source.notes.append(
            "The links give numbers that are not the ids of nodes. "
            "They were read as positions in the list of nodes, counted from 0."
        )
        return True
    ids_are_text = all(isinstance(record["id"], str) for record in records)
    if ids_are_text and any(ids[int(end.text)] != end.text for end in ends):
        source.notes.append(
            "The numbers in the links were read as ids, but could also be positions in the list "
            "of nodes. If they are positions, replace them with the ids."
        )
    return False


def _find_nodes(
    source: Source, ids: list[str], ends: list[_End], *, by_position: bool
) -> list[str]:
    known, found = set(ids), []
    for place, value, text in ends:
        if by_position and isinstance(value, int):
            found.append(ids[value] if 0 <= value < len(ids) else "")
        else:
            found.append(text)
        if ids and found[-1] not in known:
            raise source.error(
                None,
                f"{place} is {show(value)}, which is not among the {len(ids):,} nodes, such as "
                f"{show(ids[0])}. Links must all give ids of nodes, or all give positions from 0.",
            )
    return found


def _labels(source: Source, records: list[Record]) -> list[str]:
    labels = {
        str(index): _text(source, f"nodes[{index}]", record.get("name", record.get("label", index)))
        for index, record in enumerate(records)
    }
    return list(source.name_nodes(labels).values())


def _ids(source: Source, records: list[Record]) -> list[str]:
    ids: dict[str, None] = {}
    for index, record in enumerate(records):
        name = _text(source, f"nodes[{index}].id", record["id"])
        if name in ids:
            raise source.error(
                None, f"nodes[{index}].id is {show(name)}, as is an earlier one. Give each its own."
            )
        ids[name] = None
    return list(ids)


def _attributes(source: Source, ids: list[str], records: list[Record]) -> NodeAttributes:
    attributes = NodeAttributes(source)
    for node, record in zip(ids, records, strict=True):
        for name, value in record.items():
            is_the_id = name == "name" and "id" not in record and not source.options.ids
            if name != "id" and not (is_the_id and value == node):
                attributes.add_value(node, name, value)
    return attributes


def _text(source: Source, place: str, value: object) -> str:
    if value is None or value == "" or isinstance(value, bool | dict):
        raise source.error(None, f"{place} is {show(value)}. Use a non-empty string or a number.")
    if isinstance(value, str):
        return value
    return json.dumps(restore_number(source, value), ensure_ascii=False)
