"""METIS graphs: a line of counts, and then the neighbours of node 1, of node 2, and so on."""

import re

from api_schemas.base import show
from service.files.graph_file import GraphFile
from service.files.lengths import SoleValue
from service.files.source import Source

_HEADER = re.compile(
    r"(?:\s|%[^\r\n]*+)*+(\d{1,18})[ \t]+\d+(?:[ \t]+[01]{1,3}(?:[ \t]+\d+)?)?[ \t]*[\r\n]"
)


def recognizes(source: Source) -> bool:
    """Whether the first line counts the other lines, whose lengths vary too much for edges."""
    if not (header := _HEADER.match(source.text)) or abs(len(source.lines) - int(header[1])) > 100:
        return False
    rows = [cells for _, cells in _rows(source)[1:]]
    size = int(header[1])
    uneven = len({len(cells) for cells in rows if cells}) > 2 or any(
        len(cells) > 4 for cells in rows
    )
    return uneven and size <= len(rows) + 1 and not any(rows[size:]) and size > 2


def may_count_the_lines(top: Source) -> bool:
    """Whether `recognizes` might say yes to the whole file, of which it has only seen the top."""
    if top.whole is None or not (header := _HEADER.match(top.text)):
        return False
    lines = top.occurrences("\n")
    if b"\r" in top.whole:
        lines += top.occurrences("\r") - top.occurrences("\r\n")
    return abs(lines - int(header[1])) <= 101


def read(source: Source) -> GraphFile:
    """Read an undirected graph. A blank line is a node without neighbours."""
    if not _HEADER.match(source.text + "\n"):
        raise _not_metis(source, 1, "the first line does not count nodes and edges")
    (first, header), *rows = _rows(source)
    size, declared = (
        source.node_count(first, header[0]),
        source.whole_number(first, header[1], "the number of edges"),
    )
    has_sizes, has_node_weights, has_weights = (flag == "1" for flag in [*header, "0"][2].zfill(3))
    node_weights = source.whole_number(first, header[3], "ncon") if len(header) > 3 else 1
    if size > len(rows) + 1 or any(cells for _, cells in rows[size:]):
        raise _not_metis(source, first, f"{size} nodes are declared, and {len(rows)} lines follow")

    value, values = SoleValue(source), dict[tuple[str, str], float | None]()
    for number, (line, cells) in enumerate(source.tracked(rows[:size], rows), 1):
        listed = cells[has_sizes + has_node_weights * node_weights :]
        if has_weights and len(listed) % 2:
            raise source.error(line, "the last neighbour has no weight. Add it.")
        for index in range(0, len(listed), 1 + has_weights):
            if not listed[index].isdecimal() or not 1 <= float(listed[index]) <= size:
                raise _not_metis(source, line, f"there is no node {show(listed[index])}")
            node, other = str(number), source.numbered_node(line, listed[index], size)
            edge = (node, other) if number < int(other) else (other, node)
            found = value.read(line, listed[index + 1] if has_weights else None)
            if value.is_length and edge in values:
                found = min(found or 0.0, values[edge] or 0.0)
            values[edge] = found
    if len(values) != declared:
        raise _not_metis(
            source, first, f"{declared} edges are declared, and {len(values)} are listed"
        )
    graph = GraphFile(
        [u for u, _ in values],
        [v for _, v in values],
        nodes=[str(node) for node in range(1, size + 1)],
        directed=False,
        both_ways=list(range(len(values))),
    )
    value.store(graph, list(values.values()))
    return graph


def _rows(source: Source) -> list[tuple[int, list[str]]]:
    numbered = enumerate(source.lines, 1)
    rows = [
        (number, line.split()) for number, line in numbered if not line.lstrip().startswith("%")
    ]
    return rows[next(index for index, (_, cells) in enumerate(rows) if cells) :]


def _not_metis(source: Source, line: int, trouble: str) -> Exception:
    return source.error(
        line,
        f"{trouble}, so this is no valid METIS file. If each line is an edge, pass --input-format "
        "edgelist. If each is a node and its neighbours, pass --input-format adjlist.",
    )
