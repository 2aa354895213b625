"""Pajek networks."""

import re
from collections.abc import Iterator
from itertools import takewhile

from api_schemas.base import show
from service.files.graph_file import GraphFile
from service.files.lengths import SoleValue
from service.files.node_attributes import NodeAttributes
from service.files.source import Source

_START = re.compile(r"(?:\s|%[^\r\n]*+)*+\*(network|vertices)\b", re.IGNORECASE)
_LINK_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_PROJECT_SECTIONS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
# A label ends at the first quote that the line's end, a coordinate or an attribute follows.
# Real files have unescaped quotes inside labels.
_LABEL = re.compile(
    r'"(.*?)"(?=\s*$|\s+[-+.\d\[]|\s+(?:ellipse|box|diamond|triangle|cross|empty|[a-z_]{1,6}\s))|"(.*)|(\S+)'
)
_NUMBER = re.compile(r"[-+.\d]")
# A relation's number follows the name of a section, as in `*Arcs :2`, or starts a link, as `2:`.
_RELATION = re.compile(r"\s*(?:\*\w+\s*:\s*(\d+)|(\d+)\s*:)")
_PERIODS = re.compile(r"\s\[[-\d*, ]+\]\s*$")

Link = tuple[str, str, int, str]
"""The ends, the line, and the value as it is written."""


def recognizes(source: Source) -> bool:
    """Whether the file starts with a section that only Pajek has."""
    return _START.match(source.text) is not None


def read(source: Source) -> GraphFile:
    """Read the first network of a file. Nodes are known by their labels."""
    labels: dict[str, str] = {}
    details: dict[str, list[str]] = {}
    links: list[Link] = []
    arcs: list[bool] = []
    section, row, size, first_mode = "", 0, None, 0
    relations: set[str] = set()
    has_periods = False
    for line, text in source.tracked(enumerate(source.lines, 1), source.lines):
        relation = _RELATION.match(text) if ":" in text else None
        relations.update([relation[1] or relation[2]] if relation else [])
        has_periods = has_periods or ("[" in text and _PERIODS.search(text) is not None)
        cells = text[relation.end() if relation and relation[2] else 0 :].split()
        if not cells or cells[0].startswith("%"):
            continue
        if cells[0].startswith("*"):
            section, row = cells[0].lower().partition(":")[0], 0
            if section in _PROJECT_SECTIONS or (
                section in ("*network", "*vertices") and size is not None
            ):
                source.notes.append(f"Only the first network was read, up to line {line}.")
                break
            if section == "*vertices":
                size = source.node_count(line, "".join(cells[1:2]))
                first_mode = (
                    source.whole_number(line, cells[2], "the first mode's size") if cells[2:] else 0
                )
            elif section not in ("*network", *_LINK_SECTIONS):
                raise source.error(
                    line,
                    f"{show(cells[0])} is no section. "
                    "Use *Vertices, *Arcs, *Edges, their lists or *Matrix.",
                )
        elif size is None:
            raise source.error(line, "expected *Vertices and the number of nodes.")
        elif section == "*vertices":
            label = _LABEL.match(text.strip().removeprefix(cells[0]).lstrip())
            node = source.numbered_node(line, cells[0], size)
            labels[node] = label[label.lastindex or 0] if label else ""
            details[node] = label.string[label.end() :].split() if label else []
        else:
            row += 1
            found = list(
                _matrix_row(source, line, cells, row, size, first_mode)
                if section == "*matrix"
                else _links(source, line, cells, size, listed=section.endswith("list"))
            )
            links += found
            arcs += [
                not section.startswith("*edges") and not (first_mode and section == "*matrix")
            ] * len(found)
    if size is None:
        raise source.error(None, "there is no *Vertices section. Add one with the number of nodes.")
    if len(relations) > 1:
        source.notes.append(
            f"The links of all {len(relations):,} relations were read as one graph."
        )
    if has_periods:
        source.notes.append("Periods such as [1-5] were not read. Every node and link was kept.")
    names = source.name_nodes({str(node): labels.get(str(node), "") for node in range(1, size + 1)})
    graph = GraphFile(
        [names[link[0]] for link in links],
        [names[link[1]] for link in links],
        nodes=list(names.values()),
    )
    value = SoleValue(source)
    value.store(graph, [value.read(*link[2:]) for link in links])
    graph.declare_directions(arcs, None)
    _attributes(source, labels, details).store(graph, names)
    return graph


def _attributes(
    source: Source, labels: dict[str, str], details: dict[str, list[str]]
) -> NodeAttributes:
    """`details` has the words that follow each node's label."""
    attributes = NodeAttributes(source)
    places = {node: list(takewhile(_NUMBER.match, words)) for node, words in details.items()}
    # networkx puts every node at 0, 0 if the graph has no coordinates.
    is_drawn = any(number.strip("0.") for place in places.values() for number in place[:2])
    for node, label in labels.items():
        attributes.add(node, "label", label)
        if is_drawn and len(places[node]) > 1:
            attributes.add_position(node, dict(zip("xy", places[node], strict=False)))
    if any(len(words) > len(places[node]) + 1 for node, words in details.items()):
        source.notes.append("Of what follows a node's label, only the coordinates were read.")
    return attributes


def _links(
    source: Source, line: int, cells: list[str], size: int, *, listed: bool
) -> Iterator[Link]:
    tail = source.numbered_node(line, cells[0], size)
    if listed:
        yield from ((tail, source.numbered_node(line, cell, size), line, "") for cell in cells[1:])
    else:
        value = "".join(cells[2:3])
        is_value = source.needs_lengths or _NUMBER.match(value)
        yield (
            tail,
            source.numbered_node(line, "".join(cells[1:2]), size),
            line,
            value if is_value else "",
        )


def _matrix_row(
    source: Source, line: int, cells: list[str], row: int, size: int, first_mode: int
) -> Iterator[Link]:
    if len(cells) != size - first_mode or row > min(first_mode or size, size):
        raise source.error(
            line, f"expected {first_mode or size} rows of {size - first_mode} values."
        )
    for column, cell in enumerate(cells, first_mode + 1):
        if cell.strip("0."):
            yield str(row), str(column), line, cell
