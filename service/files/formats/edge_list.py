"""Edge lists and CSV: one edge on each line."""

import re
from collections import Counter

from service.files.formats import matrix, networkx_text
from service.files.graph_file import GraphFile
from service.files.lengths import require_sole_value
from service.files.source import Source
from service.files.tables.columns import Columns, is_position, recognize_header
from service.files.tables.layout import Table
from service.files.tables.rows import read_table
from service.files.tables.splitting import Survey, split_rows, survey

_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+(\w+)")


def read(source: Source) -> GraphFile:
    """Read a file in any usual dialect. It may turn out to be an adjacency matrix."""
    top = survey(source)
    if networkx_text.has_dicts(top.sample):
        return read_table(source, networkx_text.split_edge_list(source, top.lines))
    table = load_table(source, top)
    graph = matrix.read_if_matrix(source, table) or read_table(source, table)
    follow_konect(source, graph)
    return graph


def load_table(source: Source, top: Survey) -> Table:
    """The rows, with what the comments above them say about the columns."""
    lines, separator, first, start, _ = top
    table = Table([], [])
    # With a name, it is closed only after the table is freed. Without memory, closing it fails.
    rows = source.tracked(split_rows(source, lines, first, separator), lines)
    for line, cells in rows:
        table.rows.append(cells)
        table.lines.append(line)
    if "#" in source.text or "%" in source.text:
        table = _without_tight_comments(source, table, lines)
    konect = _find_konect(source)
    declared: Columns | None = None
    titles: tuple[str, ...] = ()
    if table.rows and konect:
        declared = _konect_columns(source, konect[2], len(table.rows[0]))
    elif table.rows:
        titles = _commented_header(lines[:start], separator, len(table.rows[0]))
        declared = recognize_header(titles)
    return table._replace(declared=declared, separator=separator, titles=titles)


def follow_konect(source: Source, graph: GraphFile) -> None:
    """Apply what KONECT's first line says about the direction and the kinds of node."""
    konect = _find_konect(source)
    if konect:
        graph.directed = konect[1] == "asym"
    if konect and konect[1] == "bip" and not source.options.bipartite:
        source.notes.append(
            "The graph has two kinds of node, numbered apart. Ids got L and R in front."
        )
        graph.sources, graph.targets = (
            ["L" + u for u in graph.sources],
            ["R" + v for v in graph.targets],
        )


def _find_konect(source: Source) -> re.Match[str] | None:
    return _KONECT.match(source.lines[0]) if source.lines else None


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
            source.require_whole()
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


def _konect_columns(source: Source, kind: str, width: int) -> Columns:
    columns = {"source": 0, "target": 1} | ({"time": 3} if width > 3 else {})
    if width > 2 and kind == "dynamic":
        columns["op"] = 2
    elif width > 2 and source.needs_lengths and not is_position(source.options.length or ""):
        require_sole_value(source)
        columns["length"] = 2
    elif width > 2 and kind in ("positive", "posweighted", "multiposweighted"):
        columns["weight"] = 2
    source.notes.append(
        "The first line marks a KONECT file, which fixes the meaning of the columns."
    )
    return columns


def _commented_header(comments: list[str], separator: str, width: int) -> tuple[str, ...]:
    """SNAP and numpy name the columns in the last comment above the data."""
    last = next((line for line in reversed(comments) if line.strip()), "").lstrip("#% ")
    names = last.split(None if separator in " \t" else separator)
    is_header = len(names) == width and recognize_header(names)
    return tuple(map(str.strip, names)) if is_header else ()
