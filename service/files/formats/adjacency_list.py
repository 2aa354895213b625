"""Adjacency lists, as Gephi and networkx write them: each line is a node and its neighbours."""

import re
from collections.abc import Iterator
from itertools import islice

from service.files.float_ids import restore_columns, whole_number_in
from service.files.formats import networkx_text
from service.files.formats.colon_lists import load_colon_lists
from service.files.graph_file import GraphFile
from service.files.source import FileError, Source
from service.files.tables.columns import recognize_header, simplify
from service.files.tables.layout import Row, Table
from service.files.tables.splitting import split_rows, survey
from service.files.tables.tuples import hide_tuples
from service.files.tables.typed import load_typed

_SAMPLE_ROWS = 200
_NEIGHBOURS_TITLE = re.compile(r"(neighbou?r|target|friend|connection|link)s?1?|adj(acen\w+)?")
_NODE_TITLE = re.compile(r"(node|source|vertex|user|person)?(id|name)?")


def resembles(source: Source) -> bool:
    """Whether the file is an adjacency list, and cannot well be an edge list."""
    if networkx_text.is_multiline(source) or load_colon_lists(source):
        return True
    try:
        separators = _separators(source)
        if networkx_text.header_length(source):
            return not networkx_text.has_dicts(survey(source).sample)
        top = [row for _, row in islice(_rows(source, separators[0]), _SAMPLE_ROWS)]
        if any(map(recognize_header, top[:12])) or not _are_uneven_lists(top):
            return False
        source.require_whole()
        separator, table = _load(source)
    except FileError:
        return False
    rows = table.rows
    widths = set(map(len, rows))
    numbered = any(re.fullmatch(r"[-+.,\d]+", cell) for row in rows for cell in row[2:])
    if not _are_uneven_lists(rows):
        return False
    if _is_complete(rows):
        # `1 2 3` above `2 3` may also be an edge with a weight above one without.
        return widths != {2, 3} or not numbered
    # Uneven lines also come from ids that hold the separator, such as `New York` or `Lee, Ann`.
    if separator == " " or 0 < source.text.count(", ") < source.text.count(","):
        return False
    heads = {row[0] for row in rows}
    linked = any(cell in heads for row in rows for cell in row[2:])
    return linked and len(widths) > 2 + numbered


def read(source: Source) -> GraphFile:
    """Read a graph. The format does not say whether it is directed."""
    if typed := load_typed(source):
        graph = _read_lists(source, typed)
    elif networkx_text.is_multiline(source):
        graph = networkx_text.read_multiline(source)
    elif with_colons := load_colon_lists(source):
        graph = _read_lists(source, with_colons)
    else:
        _, table = _load(source)
        if networkx_text.header_length(source) and not _is_complete(table.rows):
            raise source.error(
                None,
                "networkx gives every node one line of an adjacency list, but that is not so "
                "here. Either an id has a space in it, or the file was cut short. "
                'Write the file again with delimiter="\\t", or as GraphML.',
            )
        graph = _read_lists(source, table)
    graph.nodes, graph.sources, graph.targets = restore_columns(
        source, graph.nodes, graph.sources, graph.targets
    )
    if not source.options.format:
        source.notes.append("The file was read as an adjacency list of nodes and their neighbours.")
    return graph


def _read_lists(source: Source, table: Table) -> GraphFile:
    if not table.rows:
        raise source.error(None, "there are no nodes. Write each with its neighbours: ada,bob,cy")
    has_header = source.options.header
    if has_header is None and (has_header := _starts_with_header(table.rows)):
        source.notes.append(
            f"Line {table.lines[0]} was taken for a header. If it lists nodes, pass --no-header."
        )
    graph = GraphFile()
    for line, (node, *cells) in islice(zip(table.lines, table.rows, strict=True), has_header, None):
        neighbours = list(filter(None, cells))
        if not node:
            raise source.error(line, "the first cell is empty. Start the line with a node.")
        graph.nodes.append(node)
        graph.sources += [node] * len(neighbours)
        graph.targets += neighbours
    graph.nodes = list(dict.fromkeys(graph.nodes))
    return graph


def _starts_with_header(rows: list[Row]) -> bool:
    titles = [simplify(cell) for cell in rows[0][:2]]
    if len(titles) < 2 or not _NODE_TITLE.fullmatch(titles[0]):
        return False
    used = {cell for row in rows[1:] for cell in row}
    return bool(_NEIGHBOURS_TITLE.fullmatch(titles[1])) and used.isdisjoint(rows[0])


def _load(source: Source) -> tuple[str, Table]:
    """The separator and the rows. A separator under which every node has a line is preferred."""
    tables: list[tuple[str, Table]] = []
    for separator in _separators(source):
        try:
            numbered = list(source.tracked(_rows(source, separator), source.lines))
        except FileError:
            if not tables:
                raise
            continue
        table = Table([row for _, row in numbered], [line for line, _ in numbered])
        if all(row[0].endswith(":") for row in table.rows):  # As in `ada: bob cy`.
            table = Table([[row[0][:-1], *row[1:]] for row in table.rows], table.lines)
        if _is_complete(table.rows) and any(row[1:] for row in table.rows):
            return separator, table
        tables.append((separator, table))
    return tables[0]


def _separators(source: Source) -> list[str]:
    """The possible ones, likeliest first. Many lines may have only a node, and so no separator."""
    top = survey(source)
    if top.first:
        return [top.separator]
    lines = islice(top.lines, networkx_text.header_length(source), _SAMPLE_ROWS)
    sample = [line for line in lines if not re.match(r"\s*([#%]+\s|//)", line)]
    bare = hide_tuples(re.sub(r'"[^"]*"', "x", "".join(sample)))
    present = sorted((mark for mark in "\t;|," if mark in bare), key=bare.count, reverse=True)
    return list(dict.fromkeys([*top.separator.strip(" "), *present, " "]))


def _rows(source: Source, separator: str) -> Iterator[tuple[int, Row]]:
    top = survey(source)
    header = networkx_text.header_length(source)
    rows = split_rows(source, top.lines, header or top.first, separator, only_tabs=True)
    for line, cells in rows:
        if header or line > top.start or _names_nodes(source, cells):
            while not cells[-1]:
                cells.pop()
            yield line, cells


def _names_nodes(source: Source, cells: Row) -> bool:
    """Whether a line `#text` at the top is about a node, such as a hashtag, and is no comment."""
    repeated = [source.occurrences(cell) > 1 for cell in cells]
    return repeated[0] or (len(cells) > 1 and all(repeated[1:]))


def _are_uneven_lists(rows: list[Row]) -> bool:
    """Whether the rows differ in length, have no gaps, and each start with another node."""
    if len(set(map(len, rows))) < 2:
        return False
    return len({row[0] for row in rows}) == len(rows) and all(map(all, rows))


def _is_complete(rows: list[Row]) -> bool:
    """Whether every node has exactly one line."""
    heads = {whole_number_in(row[0]) or row[0] for row in rows}
    neighbours = {cell for row in rows for cell in row[1:]} - heads
    return len(heads) == len(rows) and all(whole_number_in(cell) in heads for cell in neighbours)
