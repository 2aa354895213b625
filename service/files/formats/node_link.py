"""Node-link JSON, as networkx and d3 write it."""

import json
import re
from typing import Any

from api_schemas.base import show
from service.files.graph_file import GraphFile
from service.files.json_text import parse_json
from service.files.source import Source

_LISTS = re.compile(r'"(nodes|links|edges)"\s*:\s*\[')


def recognizes(source: Source) -> bool:
    """Whether the file is an object with a list of nodes or links."""
    return (
        re.match(r'\s*\{\s*"', source.text) is not None and _LISTS.search(source.text) is not None
    )


def read(source: Source) -> GraphFile:
    """Read a graph. Where nodes have no `id`, a link gives their names or their positions."""
    document = parse_json(source, source.text)
    if not isinstance(document, dict) or not {"links", "edges"} & document.keys():
        raise source.error(None, 'expected an object with "nodes", and "links" or "edges".')
    key = "links" if "links" in document else "edges"
    nodes, links = document.get("nodes", []), document[key]
    if not isinstance(nodes, list) or not isinstance(links, list):
        raise source.error(None, f'"nodes" and "{key}" must be lists.')
    records = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    by_position = any("id" not in record for record in records)
    if by_position:
        labels = {
            str(index): record.get("name", record.get("label", index))
            for index, record in enumerate(records)
        }
        names = source.name_nodes(
            {key: _text(source, f"nodes[{key}]", label) for key, label in labels.items()}
        )
    else:
        names = _ids(source, records)
    directed = document.get("directed")
    graph = GraphFile(
        nodes=list(names.values()), directed=directed if isinstance(directed, bool) else None
    )
    graph.weights, known = [], set(graph.nodes)
    for index, link in enumerate(source.tracked(links, links)):
        if not isinstance(link, dict):
            raise source.error(
                None, f"{key}[{index}] is {show(link)}. Use an object with source and target."
            )
        for role, other, ends in ("source", "from", graph.sources), ("target", "to", graph.targets):
            value, place = link.get(role, link.get(other)), f"{key}[{index}].{role}"
            name = _text(source, place, value.get("id") if isinstance(value, dict) else value)
            name = names.get(name, "") if by_position and isinstance(value, int) else name
            if records and name not in known:
                raise source.error(
                    None, f"{place} is {show(value)}, which is not among the nodes. Add it there."
                )
            ends.append(name)
        graph.weights.append(
            source.weight(None, link.get("weight", link.get("value")), f"{key}[{index}].weight")
        )
    return graph


def _ids(source: Source, records: list[dict[str, Any]]) -> dict[str, str]:
    ids: dict[str, str] = {}
    for index, record in enumerate(records):
        name = _text(source, f"nodes[{index}].id", record["id"])
        if name in ids:
            raise source.error(
                None, f"nodes[{index}].id is {show(name)}, as is an earlier one. Give each its own."
            )
        ids[name] = name
    return ids


def _text(source: Source, place: str, value: object) -> str:
    if value is None or value == "" or isinstance(value, bool | dict):
        raise source.error(None, f"{place} is {show(value)}. Use a non-empty string or a number.")
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
