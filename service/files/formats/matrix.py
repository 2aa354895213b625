"""Adjacency matrices in text, in a workbook or in Parquet, with or without labels."""

import math
from collections import Counter

from api_schemas.base import show
from service.files.float_ids import restore_columns
from service.files.graph_file import GraphFile
from service.files.lengths import NAMES_OF_A_SOLE_VALUE, SoleValue
from service.files.source import Source
from service.files.tables.bipartite import keep_apart
from service.files.tables.columns import is_position
from service.files.tables.grids import NO_VALUE, Grid, Likeness, find_grid, judge, value_of
from service.files.tables.layout import Row, Table
from service.files.tables.numbers import with_decimal_points
from service.files.tables.splitting import split_rows, survey
from service.files.tables.typed import load_typed

Entries = dict[tuple[str, str], float | None]
"""The weight in each row and column that has an edge."""


def read(source: Source) -> GraphFile:
    """Read a file that the user has called a matrix."""
    if typed := load_typed(source):
        return _read_matrix(source, typed)
    lines, separator, first, start, _ = survey(source)
    rows = [each for each in split_rows(source, lines, first, separator) if each[0] > start]
    table = Table([cells for _, cells in rows], [line for line, _ in rows], separator=separator)
    return _read_matrix(source, table)


def read_if_matrix(source: Source, table: Table) -> GraphFile | None:
    """Read a table as a matrix if it clearly is one. A doubtful one is refused or gets a note."""
    if source.options.format == "edgelist" or source.options.columns or table.declared:
        return None
    likeness = judge(table)
    length = source.options.length or "length"
    if likeness is Likeness.CERTAIN and not is_position(length):
        return _read_matrix(source, table)
    if length.lower() not in NAMES_OF_A_SOLE_VALUE:  # It names a column.
        return None
    if likeness is Likeness.DOUBTFUL:
        raise source.error(
            table.lines[0],
            "this may be an adjacency matrix or a list of edges. For a matrix, pass "
            "--input-format matrix. For edges, name their ends, as in --columns source=1,target=2.",
        )
    if likeness is Likeness.POSSIBLE:
        source.notes.append(
            "Each line was read as an edge. "
            "If the file is an adjacency matrix, pass --input-format matrix."
        )
    return None


def _read_matrix(source: Source, table: Table) -> GraphFile:
    """The cell in row u and column v is the edge from u to v."""
    if not table.rows:
        raise source.error(None, "there are no rows. Write one row of the matrix on each line.")
    grid = find_grid(table, source.options.header, square=not source.options.bipartite)
    rows, columns = _labels(source, grid)
    if source.options.bipartite:
        rows, columns = keep_apart(source, rows, columns, ("row", "column"))
    entries = _read_entries(source, grid, rows, columns, european=table.separator == ";")
    graph = GraphFile(nodes=list(dict.fromkeys([*rows, *columns])), format="matrix")
    if set(rows).isdisjoint(columns):
        shape = "Its rows and its columns are different nodes."
    elif _is_symmetric(entries):
        shape = "It is symmetric, so the graph is undirected."
        place = {node: index for index, node in enumerate(graph.nodes)}
        entries = {(u, v): weight for (u, v), weight in entries.items() if place[u] <= place[v]}
        graph.directed = False
        graph.both_ways = [row for row, (u, v) in enumerate(entries) if u != v]
    else:
        shape = "It is not symmetric, so each edge leads from its row to its column."
        graph.directed = True
    graph.sources, graph.targets = [u for u, _ in entries], [v for _, v in entries]
    if source.needs_lengths or set(entries.values()) - {1}:
        SoleValue(source).store(graph, list(entries.values()))
    if (one_sided := set(rows) ^ set(columns)) and not set(rows).isdisjoint(columns):
        shape += f" Some nodes, such as {show(min(one_sided))}, have only a row or only a column."
    source.notes.append(f"The file was read as an adjacency matrix. {shape}")
    return graph


def _is_symmetric(entries: Entries) -> bool:
    """A computed matrix may differ from its mirror image by rounding."""
    return all(
        math.isclose(entries.get((v, u)) or 0, weight or 0) for (u, v), weight in entries.items()
    )


def _labels(source: Source, grid: Grid) -> tuple[Row, Row]:
    """The node of each row and of each column."""
    rows, columns = grid.row_labels, grid.column_labels
    if not grid.cells:
        raise source.error(None, "there is a header, but there are no rows below it.")
    if rows is None or columns is None:
        if source.options.bipartite:
            rows = rows or _count(len(grid.cells))
            columns = columns or _count(len(grid.cells[0]))
        else:
            rows = columns = rows or columns or _count(len(grid.cells))
        if grid.row_labels is None and grid.column_labels is None:
            source.notes.append("The matrix has no labels, so its nodes are numbered from 0.")
    for line, cells in zip(grid.lines, grid.cells, strict=True):
        if len(cells) != len(columns):
            even = len(set(map(len, grid.cells))) == 1 and grid.column_labels is None
            hint = " If rows and columns are two kinds of node, pass --bipartite." * even
            raise source.error(
                line, f"this row has {len(cells)} values, but {len(columns)} are expected.{hint}"
            )
    rows, columns = restore_columns(source, rows, columns)
    for side, labels in ("row", rows), ("column", columns):
        for label, uses in Counter(labels).items():
            if not label or uses > 1:
                trouble = f"two {side}s are called {show(label)}" if label else f"a {side} is blank"
                raise source.error(None, f"{trouble}. Give each {side} a label of its own.")
    return rows, columns


def _count(size: int) -> Row:
    return [str(number) for number in range(size)]


def _read_entries(
    source: Source, grid: Grid, rows: Row, columns: Row, *, european: bool
) -> Entries:
    pairs, cells, lines, unknown = [], [], [], 0
    for line, u, row in source.tracked(zip(grid.lines, rows, grid.cells, strict=True), rows):
        for v, cell in zip(columns, row, strict=True):
            if (value := value_of(cell)) is None:
                raise source.error(
                    line, f"the cell in column {show(v)} is {show(cell)}. Use a number."
                )
            if value:
                pairs.append((u, v))
                # The diagonal is dropped anyway, so its value does not have to be a weight.
                cells.append("1" if u == v or cell.lower() == "true" else cell)
                lines.append(line)
            unknown += cell.lower() in NO_VALUE
    if unknown:
        source.notes.append(f"{unknown:,} cells are NA, NaN or infinite, and so are no edges.")
    numbers = with_decimal_points(source, cells, lines, european=european)
    if not source.options.weights and not source.needs_lengths:
        # The values still decide whether the matrix is symmetric.
        return dict(zip(pairs, map(value_of, numbers), strict=True))
    return dict(zip(pairs, map(SoleValue(source).read, lines, numbers), strict=True))
