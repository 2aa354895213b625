"""Reads a table with one row for each node and one column for each attribute."""

import re
from collections import Counter
from collections.abc import Sequence

from api_schemas.base import show
from api_schemas.files import ReadOptions
from engine.graph.values import Attribute
from service.files.attribute_events import keep_within_limits
from service.files.contents import Contents
from service.files.float_ids import restore_columns
from service.files.graph_file import GraphFile
from service.files.node_attributes import repeats_the_id
from service.files.source import Source
from service.files.tables.attribute_columns import typed_column
from service.files.tables.columns import find_named, recognize_header, simplify
from service.files.tables.layout import Row, Table
from service.files.tables.parquet_files import is_parquet, load_parquet
from service.files.tables.splitting import split_rows, survey
from service.files.tables.workbooks import is_workbook, load_sheet
from service.files.unpacking import unpack
from service.files.writers.csv_text import unguard

_ID_TITLES = ("id", "nodeid", "node", "vertexid", "vertex", "osmid", "indexlevel0")
_AXES = (
    ("x", "y"), ("xcoord", "ycoord"), ("xcoordinate", "ycoordinate"), ("longitude", "latitude"),
    ("lon", "lat"), ("lng", "lat"), ("long", "lat"), ("stoplon", "stoplat"),
)  # fmt: skip
_TNTP_HEADER = re.compile(r"[\s~]*node\w*[ \t]+x\w*[ \t]+y\w*[ \t]*;", re.IGNORECASE)
_NO_TABLE = re.compile(r'\s*(<\?xml|<graphml|<gexf|<NUMBER OF ZONES|[\[{]\s*["{]|graph\s*\[)')
_NUMBER = re.compile(r"-?[0-9]+([.,][0-9]+)?")

Values = list[Attribute | None]


def read_nodes(name: str, data: bytes, options: ReadOptions, max_bytes: int) -> GraphFile:
    """The `attributes` and `notes` of a table of nodes, or a `FileError`.

    The options may be those of the graph's own file. Only `encoding`, `ids` and `bipartite` apply.
    """
    own = ReadOptions(encoding=options.encoding, ids=options.ids, bipartite=options.bipartite)
    source = Source(name, unpack(name, data, max_bytes), own, max_bytes)
    header, table = _split_off_header(source, _load(source))
    key = _choose_ids(source, header, table)
    ids = _read_ids(source, table, key, header[key])
    columns = _read_columns(source, header, table, key)
    _add_coordinates(source, columns)
    nodes = GraphFile(notes=[f"{name}: {note}" for note in source.notes])
    for title, values in columns.items():
        for node, value in zip(ids, values, strict=True):
            if value is not None and not (title == "label" and repeats_the_id(str(value), node)):
                nodes.attributes.setdefault(node, {})[title] = value
    return nodes


def _load(source: Source) -> Table:
    if is_workbook(source):
        return load_sheet(source, lambda row: _find_ids(row) is not None and not _of_edges(row))
    if is_parquet(source):
        return load_parquet(source)
    if _NO_TABLE.match(source.text):
        raise source.error(
            1, "this is no table of nodes. Use CSV, xlsx, Parquet or a TNTP node file."
        )
    if source.suffix == ".tntp" or _TNTP_HEADER.match(source.text):
        return _load_tntp(source)
    lines, separator, first, start, _ = survey(source)
    rows = list(split_rows(source, lines, first, separator, only_tabs=True))
    if start > first and rows and rows[0][0] > start:  # numpy puts the header in a comment.
        above = next(split_rows(source, [lines[start - 1].lstrip("#% ")], 0, separator), (0, []))[1]
        if (
            _find_ids(above) == 0
            and len(above) == len(rows[0][1])
            and _find_ids(rows[0][1]) is None
        ):
            rows.insert(0, (start, above))
    return Table([row for _, row in rows], [line for line, _ in rows], separator=separator)


def _load_tntp(source: Source) -> Table:
    table = Table([], [])
    for line, text in enumerate(source.lines, 1):
        cells = text.strip("~; \t\r\n").split()
        is_comment = text.lstrip().startswith("~") and (table.rows or _find_ids(cells) != 0)
        if cells and not is_comment and not cells[0].startswith("<"):
            table.rows.append(cells)
            table.lines.append(line)
    if table.rows and len(table.rows[0]) == 3 and table.rows[0][0].isdigit():
        return Table([["node", "x", "y"], *table.rows], [1, *table.lines])
    return table


def _split_off_header(source: Source, table: Table) -> tuple[Row, Table]:
    """The header, and the rows below it at the same width."""
    start = _find_header(table.rows[:12])
    if len(table.rows) < start + 2 or len(table.rows[start]) < 2:
        raise source.error(
            None,
            "there are no attributes. Write a header such as id,label and a row for each node.",
        )
    if start:
        source.notes.append(f"What stands above line {table.lines[start]} was taken for a title.")
    header = [title.strip() for title in table.rows[start]]
    rows, lines = table.rows[start + 1 :], table.lines[start + 1 :]
    if header in rows:  # Files that were joined repeat it.
        lines = [line for line, row in zip(lines, rows, strict=True) if row != header]
        rows = [row for row in rows if row != header]
    numbered = (len(row) == len(header) + 1 and row[0] == str(n) for n, row in enumerate(rows, 1))
    if all(numbered) and _find_ids(header) is not None and all(row[-1] for row in rows):
        header.insert(0, "")  # R numbers its rows, under no heading.
    for line, row in zip(lines, rows, strict=True):
        if any(row[len(header) :]):
            raise source.error(
                line,
                f"there are {len(row)} cells, and the header has {len(header)}. "
                "If a cell holds the separator, put quotes around it.",
            )
        row.extend([""] * (len(header) - len(row)))
    if _find_ids(header) is None and any(map(_NUMBER.fullmatch, header[:2])):
        raise source.error(
            table.lines[start], "this looks like a node. Put a header such as id,label above it."
        )
    return header, table._replace(rows=rows, lines=lines)


def _find_header(rows: list[Row]) -> int:
    """The first row below any title, and below headings that span several columns."""
    for index, row in enumerate(rows):
        if _find_ids(row) is not None and sum(map(bool, row)) > 1:
            return index
        is_title = sum(map(bool, row)) < 2 and (bool(row[0]) or len(row) > 2)
        spans = not all(row[1:]) and any(_find_ids(below) == 0 for below in rows[index + 1 :][:1])
        if not is_title and not spans:
            return index
    return 0


def _of_edges(header: Sequence[str]) -> bool:
    return {"source", "target"} <= set(map(simplify, header))


def _find_ids(header: Sequence[str]) -> int | None:
    names = ["id" if re.search(r":ID\b", title) else simplify(title) for title in header]
    return next((names.index(name) for name in _ID_TITLES if name in names), None)


def _choose_ids(source: Source, header: Row, table: Table) -> int:
    key = find_named(source.options.ids, header) if source.options.ids else None
    if key is None:
        key = _find_ids(header)
    if _of_edges(header) or (key is None and recognize_header(header[:2])):
        raise source.error(None, "this is a table of edges. Give one with a row for each node.")
    if key is None:
        used = (index for index in range(len(header)) if any(row[index] for row in table.rows))
        key = next(used, 0)
        source.notes.append(
            f"Column {key + 1}, {show(header[key])}, was taken for the ids. "
            "If another column has them, call it id."
        )
    elif source.options.ids:
        source.notes.append(f"The ids are in the column {show(header[key])}.")
    return key


def _read_ids(source: Source, table: Table, key: int, title: str) -> list[str]:
    (ids,) = restore_columns(source, [unguard(row[key]) for row in table.rows])
    seen: dict[str, int] = {}
    for line, node in zip(table.lines, ids, strict=True):
        if not node:
            raise source.error(line, "the id is missing. Fill it in or delete the line.")
        if seen.setdefault(node, line) != line:
            raise source.error(
                line,
                f"the id {show(node)} is also in line {seen[node]}. Give each node one row. "
                f"If the ids are not in column {key + 1}, call their column id.",
            )
    if source.options.bipartite and not any(":" in node for node in ids):
        source.notes.append(f"Ids got {show(title + ':')} in front, as their kind of node.")
        return [f"{title}:{node}" for node in ids]
    return ids


def _read_columns(source: Source, header: Row, table: Table, key: int) -> dict[str, Values]:
    titles = [
        "label" if title.lower() == "label" and "label" not in header else title for title in header
    ]
    for title, uses in Counter(filter(None, titles)).items():
        if uses > 1:
            raise source.error(None, f"two columns are called {show(title)}. Rename one of them.")
    columns: dict[str, Values] = {}
    for index, title in enumerate(titles):
        cells = [unguard(row[index]) for row in table.rows]
        if index == key or not any(cells):
            continue
        if not title or title == "__index_level_0__":
            source.notes.append(f"Column {index + 1} has no name, and was not read.")
        elif index in table.nested_columns:
            source.notes.append(f"The nested values of {show(title)} were left out.")
        elif index in table.text_columns:
            columns[title] = [cell or None for cell in cells]
        else:
            columns[title] = typed_column(source, title, cells, european=table.separator == ";")
    return columns


def _add_coordinates(source: Source, columns: dict[str, Values]) -> None:
    if "x" in columns or "y" in columns:
        return
    titles = {simplify(title): title for title in columns}
    for pair in (pair for pair in _AXES if titles.keys() >= set(pair)):
        x, y = (titles[axis] for axis in pair)
        if not any(isinstance(value, str | bool) for value in (*columns[x], *columns[y])):
            columns["x"], columns["y"] = columns[x], columns[y]
            source.notes.append(f"{show(x)} and {show(y)} also give x and y.")
            return
        source.notes.append(f"{show(x)} and {show(y)} give no x and y, since they hold text.")


def add_nodes(
    graph: Contents, name: str, data: bytes, options: ReadOptions, max_bytes: int
) -> None:
    """Give the nodes of a file the attributes in a table."""
    graph.add_attributes(read_nodes(name, data, options, max_bytes))
    keep_within_limits(graph)


def nodes_alone(name: str, data: bytes, options: ReadOptions, max_bytes: int) -> GraphFile:
    """A table of nodes as a graph without edges."""
    graph = read_nodes(name, data, options, max_bytes)
    graph.nodes = list(graph.attributes)
    keep_within_limits(graph)
    return graph
