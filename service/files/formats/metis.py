"""Reads METIS graphs: a line of counts, and then the neighbours of node 1, of node 2, and so on."""

import io
import math

from api_schemas.base import show
from service.files.graph_file import FileError, GraphFile


def read_metis(name: str, text: str) -> GraphFile:
    """Read an undirected graph. A blank line is a node without neighbours."""
    lines = enumerate(io.StringIO(text, newline=None), 1)
    rows = [(number, line.split()) for number, line in lines if not line.lstrip().startswith("%")]
    while rows and not rows[0][1]:
        del rows[0]
    if not rows or not 2 <= len(rows[0][1]) <= 4 or not all(map(_is_count, rows[0][1])):
        raise FileError(
            name, rows[0][0] if rows else None, "the first line must count nodes and edges."
        )
    (first, header), *rows = rows
    size, declared = int(header[0]), int(header[1])
    has_sizes, has_node_weights, has_weights = (
        flag == "1" for flag in [*header, "0"][2].zfill(3)[-3:]
    )
    skipped = has_sizes + has_node_weights * (int(header[3]) if len(header) > 3 else 1)
    if size > len(rows) + 1 or any(cells for _, cells in rows[size:]):
        raise FileError(name, first, f"{size} nodes are declared, and {len(rows)} lines follow.")

    weights: dict[tuple[int, int], float | None] = {}
    for node, (line, cells) in enumerate(rows[:size], 1):
        listed = cells[skipped:]
        if has_weights and len(listed) % 2:
            raise FileError(name, line, "a neighbour has no weight.")
        for index in range(0, len(listed), 1 + has_weights):
            if not (_is_count(listed[index]) and 1 <= (other := int(listed[index])) <= size):
                raise FileError(name, line, f"{show(listed[index])} is no node from 1 to {size}.")
            weight = _weight(name, line, listed[index + 1]) if has_weights else None
            weights[min(node, other), max(node, other)] = weight
    if len(weights) != declared:
        raise FileError(
            name, first, f"{declared} edges are declared, and {len(weights)} are listed."
        )
    edges = [(str(u), str(v), weight) for (u, v), weight in weights.items()]
    return GraphFile(edges, nodes=[str(node) for node in range(1, size + 1)])


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 19


def _weight(name: str, line: int, text: str) -> float:
    try:
        weight = float(text)
    except ValueError:
        weight = math.nan
    if not 0 < weight < math.inf:
        raise FileError(name, line, f"weight is {show(text)}, not a number above 0.")
    return weight
