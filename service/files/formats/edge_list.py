"""Edge lists and CSV: one edge on each line."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from service.files.graph_file import GraphFile
from service.files.source import Source
from service.files.tables.columns import Columns, recognize_header
from service.files.tables.layout import Table
from service.files.tables.rows import read_table

_SEPARATORS = "\t;|,"
_COMMENT_MARKS = ("#", "%", "// ")
_SPACES = re.compile(r"[ \t]+")
_QUOTED = re.compile(r'"[^"]*"')
_SEPARATOR_LINE = re.compile(r'"?sep=([^"\r\n])"?\s*', re.IGNORECASE)
_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+(\w+)")
_NETWORKX_DATA = re.compile(r" \{(?:'.*)?\}\s*$")
_NETWORKX_WEIGHT = re.compile(r"'weight': (?:np\.\w+\()?([^,})]*)")


def read(source: Source) -> GraphFile:
    """Read a file in any usual dialect."""
    lines = source.lines
    stated = _SEPARATOR_LINE.fullmatch(lines[0]) if lines else None
    start = next((n for n in range(bool(stated), len(lines)) if _is_data(lines[n])), len(lines))
    sample = list(islice(filter(_is_data, islice(lines, start, None)), 100))
    konect = _KONECT.match(lines[0]) if lines else None
    declared: Columns | None = None
    if sample and all(map(_NETWORKX_DATA.search, sample)):
        lines, separator = list(map(_with_plain_weight, lines)), " "
        declared = {"source": 0, "target": 1} | (
            {"weight": 2} if "'weight': " in "".join(sample) else {}
        )
    else:
        separator = stated[1] if stated else _find_separator(sample)
    table = Table([], [])
    for line, cells in source.tracked(_rows(source, lines, start, separator), lines):
        table.rows.append(cells)
        table.lines.append(line)
    if table.rows and konect:
        declared = _konect_columns(source, konect[2], len(table.rows[0]))
    elif table.rows and not declared:
        declared = _commented_header(lines[:start], separator, len(table.rows[0]))
    graph = read_table(source, table._replace(declared=declared), european=separator == ";")
    if konect:
        graph.directed = konect[1] == "asym"
    if konect and konect[1] == "bip":
        source.notes.append(
            "The graph has two kinds of node, numbered apart. Ids got L and R in front."
        )
        graph.sources, graph.targets = (
            ["L" + u for u in graph.sources],
            ["R" + v for v in graph.targets],
        )
    return graph


def _is_data(line: str) -> bool:
    return bool(line.strip()) and not line.lstrip().startswith(_COMMENT_MARKS)


def _find_separator(sample: list[str]) -> str:
    """The one that most lines have. A comma comes last, since it may be a decimal one."""
    bare = [_QUOTED.sub("x", line).strip(" \r\n") for line in sample]
    best = max(_SEPARATORS, key=lambda separator: sum(separator in line for line in bare))
    lines_with_it = [line for line in bare if best in line]
    decimal = best == "," and all(
        re.fullmatch(r"[^, ]+ +[^, ]+( +-?\d+(,\d+)?)+", line) for line in lines_with_it
    )
    titled = len(lines_with_it) > 0 and bare[-len(lines_with_it) :] == lines_with_it
    return best if (2 * len(lines_with_it) >= len(bare) or titled) and not decimal else " "


def _rows(
    source: Source, lines: list[str], start: int, separator: str
) -> Iterator[tuple[int, list[str]]]:
    numbered = enumerate(islice(lines, start, None), start + 1)
    for number, line in numbered:
        text = line.strip(" \r\n" if separator == "\t" else " \t\r\n")
        if text.startswith(_COMMENT_MARKS) and _is_comment(text, separator):
            continue
        if '"' in text:
            cells = _split_quoted(source, number, line, numbered, separator)
        elif separator == " " or (separator == "\t" and separator not in text):
            # A file of tabs may have the odd line with a space in place of one.
            cells = _SPACES.split(text) if "\t" in text or "  " in text else text.split(" ")
        else:
            cells = text.split(separator)
            if " " in text:
                cells = [cell.strip(" ") for cell in cells]
        if any(cells):
            yield number, cells


def _is_comment(text: str, separator: str) -> bool:
    """Below the first edge, `#rust,#go` is an edge and `# rust, go` a comment."""
    cells = text.split(None if separator == " " else separator)
    if separator == " ":
        return not (len(cells) in (2, 3) and len(cells[0]) > 1 and cells[1].startswith(text[0]))
    return len(cells) < 2 or text.lstrip("#%/")[:1] == " "


def _split_quoted(
    source: Source, number: int, line: str, rest: Iterator[tuple[int, str]], separator: str
) -> list[str]:
    """Split a line that has quotes. A quoted cell may run on over the following lines."""

    def lines() -> Iterator[str]:
        yield line.strip(" \t\r\n").replace("\t", " ") if separator == " " else line
        yield from (text for _, text in rest)

    try:
        return next(csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        raise source.error(
            number, 'a quote is not closed at the end of its cell. Write a quote in an id as "".'
        ) from None


def _with_plain_weight(line: str) -> str:
    """networkx writes an edge's attributes as a Python dict."""
    weight = _NETWORKX_WEIGHT.search(line)
    return _NETWORKX_DATA.sub("", line) + (f" {weight[1]}" if weight else "")


def _konect_columns(source: Source, kind: str, width: int) -> Columns:
    columns = {"source": 0, "target": 1} | ({"time": 3} if width > 3 else {})
    if width > 2 and kind == "dynamic":
        columns["op"] = 2
    elif width > 2 and kind in ("positive", "posweighted", "multiposweighted"):
        columns["weight"] = 2
    source.notes.append(
        "The first line marks a KONECT file, which fixes the meaning of the columns."
    )
    return columns


def _commented_header(comments: list[str], separator: str, width: int) -> Columns | None:
    """SNAP and numpy name the columns in the last comment above the data."""
    last = next((line for line in reversed(comments) if line.strip()), "").lstrip("#% ")
    names = last.split(None if separator in " \t" else separator)
    return recognize_header(names) if len(names) == width else None
