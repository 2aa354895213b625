"""The text files of networkx, which have unquoted ids and a Python dict of edge attributes."""

import re
from typing import NamedTuple

from service.files.graph_file import GraphFile
from service.files.lengths import choose_length, read_length
from service.files.source import Source
from service.files.tables.layout import Table
from service.files.tables.tuples import split_outside_tuples

_DATA = re.compile(r"([ \t,;|]) ?(\{(?:'.*)?\})\s*$")
_WEIGHT = re.compile(r"'weight': (?:np\.\w+\()?'?([^,})']*)")
_ITEM = re.compile(
    r"""'([^']*+)': (?:np\.\w+\()?"""
    r"""('(?:[^'\\]|\\.)*+'|"[^"]*+"|\{[^{}]*+\}|\[[^\[\]]*+\]|[^,})]*+)"""
)
_NEIGHBOUR_COUNT = re.compile(r"(.+)[ \t,;|]([0-9]{1,9})\s*")
_HEADER = re.compile(r"#[^\r\n]*+[\r\n]++# GMT [^\r\n]*+[\r\n]++#")


class _Line(NamedTuple):
    """A line that ends in a dict."""

    ids: str
    separator: str
    weight: str
    data: str = ""
    """The dict as it is written."""


def header_length(source: Source) -> int:
    """How many lines networkx has put above an adjacency list: three, or none."""
    return 3 if _HEADER.match(source.text) else 0


def has_dicts(sample: list[str]) -> bool:
    """Whether every line is an edge and a dict. A wider table with a column of dicts is not."""
    for line in map(_split_off_dict, sample):
        if line is None:
            return False
        if line.separator != " " and len(split_outside_tuples(line.ids, line.separator)) != 2:
            return False
    return bool(sample)


def split_edge_list(source: Source, lines: list[str]) -> Table:
    """The source, the target, the weight and the length of each line."""
    table, length = Table([], []), _choose_length(source)
    for number, text in source.tracked(enumerate(lines, 1), lines):
        line = _split_off_dict(text)
        if line is None and (not text.strip() or text.lstrip()[0] in "#%"):
            continue
        ids, separator, weight, data = line or _Line(text.strip(), " ", "")
        ends = split_outside_tuples(ids, separator)
        if len(ends) > 2:
            what = "a space" if separator == " " else repr(separator)
            raise source.error(
                number,
                f"an id has {what} in it, so it is not clear where the source ends. "
                'Write the file with delimiter="\\t", or as GraphML.',
            )
        table.rows.append([*ends, *[""] * (2 - len(ends)), weight])
        if length:
            table.rows[-1][2:] = _items(data).get(length, ""), "" if length == "weight" else weight
        table.lines.append(number)
    if length:
        return table._replace(declared={"source": 0, "target": 1, "length": 2, "weight": 3})
    if any(row[2] for row in table.rows):
        return table._replace(declared={"source": 0, "target": 1, "weight": 2})
    return Table([row[:2] for row in table.rows], table.lines, {"source": 0, "target": 1})


def is_multiline(source: Source) -> bool:
    """Whether the file starts with a node and a count above a neighbour and a dict."""
    for number in range(header_length(source), len(source.lines) - 1):
        head = _NEIGHBOUR_COUNT.fullmatch(source.lines[number])
        if not head or int(head[2]):
            return bool(head and _DATA.search(source.lines[number + 1]))
        if number > 10_000:
            return False
    if source.occurrences("{"):
        source.require_whole()
    return False


def read_multiline(source: Source) -> GraphFile:
    """Read what `write_multiline_adjlist` writes."""
    graph, weights, awaited = GraphFile(), list[float | None](), 0
    first, length, lengths = header_length(source), _choose_length(source), list[float | None]()
    for number, text in source.tracked(enumerate(source.lines[first:], first + 1), source.lines):
        if not text.strip():
            continue
        if awaited and (line := _split_off_dict(text)):
            graph.sources.append(graph.nodes[-1])
            graph.targets.append(line.ids)
            weights.append(None if length == "weight" else source.weight(number, line.weight))
            if length:
                lengths.append(read_length(source, number, _items(line.data).get(length), length))
            awaited -= 1
        elif not awaited and (head := _NEIGHBOUR_COUNT.fullmatch(text)):
            graph.nodes.append(head[1].strip())
            awaited = int(head[2])
        else:
            expected = "a neighbour and a dict" if awaited else "a node and a count of neighbours"
            raise source.error(number, f"in a multiline adjacency list, {expected} belong here.")
    if awaited:
        raise source.error(
            len(source.lines), f"{awaited:,} neighbours are missing. The file may be cut short."
        )
    graph.weights, graph.lengths = weights, lengths if length else None
    return graph


def _choose_length(source: Source) -> str | None:
    """Only the top of the file is searched for names, unless lengths are needed."""
    examples: dict[str, str] = {}
    for text in source.lines if source.needs_lengths else source.lines[:200]:
        if line := _split_off_dict(text):
            examples |= _items(line.data)
    return choose_length(source, examples)


def _items(data: str) -> dict[str, str]:
    return {name: value.strip("'") for name, value in _ITEM.findall(data)}


def _split_off_dict(text: str) -> _Line | None:
    if not (data := _DATA.search(text)):
        return None
    weight = _WEIGHT.search(data[2])
    return _Line(text[: data.start()].strip(), data[1], weight[1] if weight else "", data[2])
