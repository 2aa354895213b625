"""TNTP road networks: metadata in angle brackets, a header after `~`, and a line for each link."""

import re
from itertools import takewhile
from typing import NamedTuple

from service.files.graph_file import GraphFile
from service.files.lengths import read_length
from service.files.source import Source
from service.files.tables.columns import simplify
from service.files.tables.length_column import find_length_column
from service.files.tables.numbers import with_decimal_points

_START = re.compile(
    r"(?:\s|~[^\r\n]*+|<(?!NUMBER OF|FIRST THRU|END OF META)[A-Z ]++>[^\r\n<]*+)*+"
    r"<(?:NUMBER OF (?:ZONES|NODES|LINKS)|FIRST THRU NODE|END OF METADATA)>",
    re.IGNORECASE,
)
_METADATA = re.compile(r"<([^>]*)>(.*)")
_SPELLINGS = {
    "init_node": "(init|tail|from|start|source|a)(node)?(id)?",
    "term_node": "(term|head|to|end|target)(node)?(id)?|bnode",
    "capacity": "cap(acity)?",
    "length": "(link)?(length|len|distance|dist)(km|m|mi|miles|ft)?",
    "free_flow_time": "((freeflow|free|ff|f)(travel)?time|fftt?|freeflow|t0)(mins?|minutes|h|s)?",
    "b": "b|alpha",
    "power": "power|beta",
    "speed": "(ff|freeflow)?speed(limit)?",
    "toll": "toll",
    "link_type": "(link)?type",
}
"""The usual columns in their usual order, each with the ways in which headers write it."""
_TITLE = re.compile(
    r"free[ -]flow(?: travel)?(?: time)?(?! speed)|(?:free flow|ff|critical) speed|speed limit"
    r"|link (?:type|length)|\w+ node\b|[^\s;]+",
    re.IGNORECASE,
)


class _Parts(NamedTuple):
    metadata: dict[str, tuple[int, str]]
    """The line and the value for each tag."""
    comments: list[str]
    """Those above the first link."""
    links: list[list[str]]
    lines: list[int]


def recognizes(source: Source) -> bool:
    """Whether the file starts with TNTP's metadata."""
    return _START.match(source.text) is not None


def read(source: Source) -> GraphFile:
    """Read the directed links between junctions. Zones are left out."""
    parts = _split(source)
    _check_count(source, parts)
    titles = _titles(source, parts)
    if (wanted := source.options.length) and wanted not in titles:
        source.options = source.options.model_copy(update={"length": _usual_name(wanted)})
    column = find_length_column(source, titles, parts.links[:100], len(titles))
    if column in (0, 1):
        raise source.error(None, "the first two columns are nodes. Give --length another one.")
    ends = [
        [source.whole_number(line, cell, "a node") for cell in (*cells, "")[:2]]
        for line, cells in zip(parts.lines, parts.links, strict=True)
    ]
    first_junction = _number(source, parts, "FIRST THRU NODE") or 0
    first_junction *= first_junction > 1  # 1 means that there are no zones, even below it.
    kept = [row for row, pair in enumerate(ends) if min(pair) >= first_junction]
    nodes = sorted({node for pair in ends for node in pair})
    graph = GraphFile(
        [str(ends[row][0]) for row in kept],
        [str(ends[row][1]) for row in kept],
        nodes=[str(node) for node in nodes if node >= first_junction],
        directed=True,
    )
    if zones := len(nodes) - len(graph.nodes):
        source.notes.append(
            f"The {zones:,} nodes below FIRST THRU NODE {first_junction} are zones, not junctions. "
            f"They were left out with their {len(ends) - len(kept):,} connectors. "
            "To keep them, set FIRST THRU NODE to 1."
        )
    if column is not None:
        graph.lengths = _read_lengths(source, parts, kept, titles, column)
    return graph


def _split(source: Source) -> _Parts:
    parts = _Parts({}, [], [], [])
    for line, written in source.tracked(enumerate(source.lines, 1), source.lines):
        text = written.strip().rstrip("; \t")
        if tag := _METADATA.match(text):
            parts.metadata[tag[1].strip().upper()] = line, tag[2].partition("~")[0].strip()
        elif text.lower().startswith("origin") or "TOTAL OD FLOW" in parts.metadata:
            raise source.error(
                None, "this is a TNTP table of trips. Give the network, such as city_net.tntp."
            )
        elif not parts.links and (text.startswith("~") or text[:1].isalpha()):
            parts.comments.append(text.lstrip("~ \t"))
        elif cells := text.partition("~")[0].rstrip("; \t").split():
            parts.links.append(cells)
            parts.lines.append(line)
    if not parts.links:
        raise source.error(None, "there are no links. Write one on each line below the metadata.")
    return parts


def _number(source: Source, parts: _Parts, tag: str) -> int | None:
    line, text = parts.metadata.get(tag, (0, ""))
    return source.whole_number(line, text, tag) if text not in ("", "-1") else None


def _check_count(source: Source, parts: _Parts) -> None:
    declared, found = _number(source, parts, "NUMBER OF LINKS"), len(parts.links)
    if declared is None or declared == found:
        return
    counts = f"{declared:,} links are declared, and {found:,} follow."
    disabled = sum(bool(re.match(r"\s*~\s*\d+\s+\d+\s", line)) for line in source.lines)
    if found + disabled < declared:
        raise source.error(
            parts.metadata["NUMBER OF LINKS"][0],
            f"{counts} The file may be cut short. If it is complete, correct the number.",
        )
    source.notes.append(counts)


def _titles(source: Source, parts: _Parts) -> list[str]:
    """The name of each column, in its usual spelling."""
    width, usual = len(parts.links[0]), list(_SPELLINGS)
    readings = [
        [_usual_name(title.strip()) for title in titles if title.strip()]
        for comment in reversed(parts.comments)
        for titles in (comment.split("\t"), _TITLE.findall(re.sub(r"[(\[].*?[)\]]", "", comment)))
    ]
    headers = [titles for titles in readings if {"length", "free_flow_time"}.intersection(titles)]
    headers += [titles for titles in readings if titles[:2] == usual[:2]]
    if fitting := [titles for titles in headers if len(titles) == width]:
        return fitting[0]
    if headers:  # It names more or fewer columns than there are, so only its usual start is sure.
        pairs = takewhile(lambda pair: pair[0] == pair[1], zip(headers[0], usual, strict=False))
        usual = [title for title, _ in pairs]
    elif source.needs_lengths:
        source.notes.append("No line names the columns, so TNTP's usual order was assumed.")
    return [*usual, *[""] * width][:width]


def _usual_name(title: str) -> str:
    plain = simplify(title)
    return next((name for name, ways in _SPELLINGS.items() if re.fullmatch(ways, plain)), title)


def _read_lengths(
    source: Source, parts: _Parts, rows: list[int], titles: list[str], column: int
) -> list[float | None]:
    lines = [parts.lines[row] for row in rows]
    for line, row in zip(lines, rows, strict=True):
        if len(parts.links[row]) != len(titles):
            raise source.error(
                line,
                f"this link has {len(parts.links[row])} values and the first has {len(titles)}, "
                "so it is not clear which is the length. Give every link the same columns.",
            )
    cells = [parts.links[row][column] for row in rows]
    numbers = with_decimal_points(source, cells, lines, european=False)
    name = titles[column] or "length"
    return [read_length(source, *each, name) for each in zip(lines, numbers, strict=True)]
