"""Edge lists and CSV: one edge on each line."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import islice

from service.files.graph_file import GraphFile
from service.files.source import Source
from service.files.tables.columns import Columns, recognize_header
from service.files.tables.layout import Table
from service.files.tables.rows import read_table

_SEPARATORS = "\t;|,"
_COMMENT_MARKS = ("#", "%", "// ")
_CLEAR_COMMENT = re.compile(r'[#%]+(\s|$)|// |[#%][^"]*"[^"]*$|[#%][^,;|\t]*".*')
_LOOKALIKES = {
    "Graphviz": re.compile(r"\s*(strict )?(di)?graph\b.*\{|\s*\S+ -[->] \S+;?\s*[\r\n]"),
    "GDF": re.compile(r"nodedef>"),
    "LGL": re.compile(r"(?:# \S+\r?\n(?:[^#\s]+(?: [\d.]+)?\r?\n)++){2}"),
}
_SPACES = re.compile(r"[ \t]+")
_QUOTED = re.compile(r'"[^"]*"')
_SEPARATOR_LINE = re.compile(r'"?sep=([^"\r\n])"?\s*', re.IGNORECASE)
_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+(\w+)")
_NETWORKX_DATA = re.compile(r" \{(?:'.*)?\}\s*$")
_NETWORKX_WEIGHT = re.compile(r"'weight': (?:np\.\w+\()?([^,})]*)")


def read(source: Source) -> GraphFile:
    """Read a file in any usual dialect."""
    lines = (
        [line.lstrip("\ufeff") for line in source.lines]
        if "\ufeff" in source.text
        else source.lines
    )
    _refuse_lookalikes(source)
    stated = _SEPARATOR_LINE.fullmatch(lines[0]) if lines else None
    start = next((n for n in range(bool(stated), len(lines)) if _is_data(lines[n])), len(lines))
    sample = list(islice(filter(_is_data, islice(lines, start, None)), 100)) or lines[:100]
    konect = _KONECT.match(lines[0]) if lines else None
    declared: Columns | None = None
    if by_networkx := bool(sample) and all(map(_NETWORKX_DATA.search, sample)):
        lines, separator = [_plain_networkx(source, *each) for each in enumerate(lines, 1)], " "
        declared = {"source": 0, "target": 1} | (
            {"weight": 2} if "'weight': " in "".join(sample) else {}
        )
    else:
        separator = stated[1] if stated else _find_separator(sample)
    table = Table([], [])
    for line, cells in source.tracked(_rows(source, lines, bool(stated), separator), lines):
        table.rows.append(cells)
        table.lines.append(line)
    if not by_networkx and ("#" in source.text or "%" in source.text):
        table = _without_tight_comments(source, table, lines)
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
    mark = re.escape(separator)
    cell = f'(?:"[^"{mark}]*+"|[^" {mark}]*+)'
    plainly_quoted = re.compile(f"{cell}(?:{mark}{cell})*+")
    numbered = enumerate(islice(lines, start, None), start + 1)
    for number, line in numbered:
        text = line.strip(" \r\n" if separator == "\t" else " \t\r\n")
        if text.startswith(_COMMENT_MARKS) and _CLEAR_COMMENT.match(text):
            continue
        if '"' in text and separator != " " and plainly_quoted.fullmatch(text):
            cells = text.replace('"', "").split(separator)
        elif '"' in text:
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


def _without_tight_comments(source: Source, table: Table, lines: list[str]) -> Table:
    """Decide about the rows that start like `#rust`, which may be a comment or an id."""
    marked = {
        index for index, line in enumerate(table.lines) if lines[line - 1].lstrip()[0] in "#%"
    }
    if not marked:
        return table
    plain = [row for index, row in enumerate(table.rows) if index not in marked] or table.rows
    uses = Counter(cell for row in table.rows for cell in row[:2])
    numbered = all(cell.isdigit() for row in plain[1:100] for cell in row[:2]) and len(plain) > 1
    first_plain = next((index for index in range(len(table.rows)) if index not in marked), 0)
    edges, doubtful = set(), []
    for index in sorted(marked):
        row = table.rows[index]
        if len(row) == len(plain[-1]) > 1 and not numbered and not recognize_header(row):
            linked = any(uses[cell] > 1 for cell in row[:2]) or index > first_plain
            if linked and row[0][1:] not in uses:
                edges.add(index)
            else:
                doubtful.append(table.lines[index])
    if edges:
        source.notes.append(
            f"{len(edges):,} lines that start with # or % were read as edges, from line "
            f"{table.lines[min(edges)]} on. For a comment, put a space after the mark."
        )
    if doubtful:
        source.notes.append(
            f"{len(doubtful):,} lines that could be edges were skipped as comments, from line "
            f"{doubtful[0]} on. For an id, put quotes around it."
        )
    kept = [index for index in range(len(table.rows)) if index not in marked or index in edges]
    return Table([table.rows[index] for index in kept], [table.lines[index] for index in kept])


def _split_quoted(
    source: Source, number: int, line: str, rest: Iterator[tuple[int, str]], separator: str
) -> list[str]:
    """Split a line that has quotes. A quoted cell may run on over the following lines."""
    cell, cells, position = _cell_pattern(separator), [], 0
    while match := cell.match(line, position):
        if match["open"] is not None:
            following = [line]
            for _, text in rest:
                following.append(text)
                if '"' in text.replace('""', ""):
                    break
            else:
                break
            line = "".join(following)
            continue
        quoted = match["quoted"]
        cells.append(match["bare"].strip(" ") if quoted is None else quoted.replace('""', '"'))
        if match["end"] is not None:
            return cells
        position = match.end()
    raise source.error(
        number, 'a quote is not closed at the end of its cell. Write a quote in an id as "".'
    )


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    """Unlike the csv module, this tells which cells were quoted, and so must keep their spaces."""
    marks, padding = (" \t", "[ \t]*+") if separator == " " else (re.escape(separator), " *+")
    content = f'"(?P<quoted>(?:[^"]++|"")*+)(?:"|(?P<open>\\Z))|(?!")(?P<bare>[^{marks}\r\n]*+)'
    after = f"(?P<end>{padding}[\r\n]*\\Z)|{'' if separator == ' ' else padding}[{marks}]"
    return re.compile(f"{padding}(?:{content})(?:{after})")


def _plain_networkx(source: Source, number: int, line: str) -> str:
    """networkx writes an edge's attributes as a Python dict, and does not quote its ids."""
    ends, weight = _NETWORKX_DATA.sub("", line), _NETWORKX_WEIGHT.search(line)
    if ends != line and len(ends.split()) != 2:
        raise source.error(
            number, "an id has a space in it. Write the file with another delimiter, or as GraphML."
        )
    return (
        ends + (f" {weight[1]}" if weight else "") if ends != line or line[:1] not in "#%" else ""
    )


def _refuse_lookalikes(source: Source) -> None:
    """Some other formats would pass for edge lists, and give nonsense."""
    for name, pattern in _LOOKALIKES.items():
        if not source.options.format and pattern.match(source.text[:2000]):
            raise source.error(
                1,
                f"this looks like {name}, which is not read. "
                "Export GraphML or CSV, or pass --input-format edgelist.",
            )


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
