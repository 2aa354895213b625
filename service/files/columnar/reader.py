"""Reads an edge list in columns, with the result that the tolerant reader would give.

The tolerant reader's own code decides the layout from the top of the file, and works on the
distinct ids. Whatever that cannot settle raises `WholeFileNeededError`.
"""

from functools import partial
from itertools import compress, count

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from engine.graph.batch import EventBatch
from engine.runtime.arrays import Floats, Indices
from service.files.columnar.arrow import Array, distinct_texts, number_by_first_use
from service.files.columnar.blocks import split_blocks, take_columns
from service.files.columnar.column_file import ColumnFile
from service.files.columnar.values import read_length_column, read_time_column, read_weight_column
from service.files.formats import edge_list, matrix, metis
from service.files.graph_file import GraphFile
from service.files.lookalikes import note_lookalikes
from service.files.source import Source, WholeFileNeededError
from service.files.tables.doubts import check_other_readings
from service.files.tables.layout import Layout, Table, find_layout
from service.files.tables.rows import (
    are_directions,
    is_dated,
    name_kinds_of_node,
    restore_ids,
    says_directed,
)

_WIDEST = 200
_SEPARATORS = " \t,;|"


def read_columns(top: Source, data: bytes, table: Table) -> ColumnFile:
    """Read `data`, which is UTF-8. `top` is its first lines, and `table` has their rows."""
    if table.separator not in _SEPARATORS or max(map(len, table.rows)) > _WIDEST:
        raise WholeFileNeededError
    if matrix.read_if_matrix(top, table):
        raise WholeFileNeededError
    table = table._replace(names_again=partial(_names_again, top, data, table))
    layout = find_layout(top, table)
    check_other_readings(top, table, layout)
    columns = _split_columns(top, data, table, layout)
    ids, positions = distinct_texts(columns.pop("ends"))
    ends = positions.reshape(-1, 2)
    _require_plain_rows(top, table, layout, ids, ends)

    # A graph with each distinct source and each distinct target once. Its rows are no edges.
    is_used = np.zeros((2, len(ids)), bool)
    is_used[0, ends[:, 0]] = is_used[1, ends[:, 1]] = True
    written = [list(compress(ids, flags.tobytes())) for flags in is_used]
    named = GraphFile(written[0], written[1])
    restore_ids(top, table, layout, named)
    weights, times, lengths = _read_numbers(top, table, layout, columns, len(ends))
    has_directions = "type" in columns and _read_direction(columns["type"], named)
    name_kinds_of_node(top, layout, named, has_directions=has_directions)
    edge_list.follow_konect(top, named)
    note_lookalikes(top, named)
    if [named.sources, named.targets] != written:
        ids, ends = _rename(ends, is_used, named)
    batch = EventBatch(ids, np.zeros(len(ends), np.uint8), ends, weights, times, lengths)
    return ColumnFile(batch, directed=named.directed, notes=top.notes)


def _offset_of(top: Source, table: Table, row: int) -> int:
    return len("".join(top.lines[: table.lines[row] - 1]).encode())


def _names_again(top: Source, data: bytes, table: Table, row: int) -> bool:
    """Whether one of the first two cells of a row is among the first two of any later row."""
    start, width = _offset_of(top, table, row + 1), max(len(table.rows[row + 1]), 2)
    for _, cells in split_blocks(data, start, table.separator, width):
        ends = take_columns(cells, width, (0, 1))
        for node in table.rows[row][:2]:
            found = pc.filter(ends, pc.ends_with(ends, node))
            if node in pc.unique(found).to_pylist():
                return True
    return False


def _split_columns(top: Source, data: bytes, table: Table, layout: Layout) -> dict[str, Array]:
    """The cells of each column that is read. `ends` has source, target, source and so on."""
    places = layout.columns
    if "op" in places or max(places.values()) >= layout.width:
        raise WholeFileNeededError
    roles = ["weight"] * top.options.weights + ["length", "time", "type"]
    wanted = {role: [places[role]] for role in roles if role in places}
    wanted["ends"] = [places["source"], places["target"]]
    chunks: dict[str, list[Array]] = {role: [] for role in wanted}
    start = _offset_of(top, table, layout.first)
    for end, cells in split_blocks(data, start, table.separator, layout.width):
        for role, columns in wanted.items():
            chunks[role].append(take_columns(cells, layout.width, columns))
        if top.report:
            top.report(end / len(data))
    return {role: pa.chunked_array(parts, pa.string()) for role, parts in chunks.items()}


def _require_plain_rows(
    top: Source, table: Table, layout: Layout, ids: list[str], ends: Indices
) -> None:
    """Every row must be an edge, and not a second header or a count of the other rows."""
    counts_edges = table.rows[layout.first][1:] == [str(len(ends) - 1)]
    if "" in ids or (counts_edges and not layout.header and top.options.header is None):
        raise WholeFileNeededError
    if not top.options.format and metis.may_count_the_lines(top):
        raise WholeFileNeededError
    titles = [layout.header[layout.columns[role]] for role in ("source", "target") if layout.header]
    header = [ids.index(title) for title in titles if title in ids]
    if len(header) == 2 and (ends == header).all(axis=1).any():
        raise WholeFileNeededError


def _read_numbers(
    top: Source, table: Table, layout: Layout, columns: dict[str, Array], rows: int
) -> list[Floats]:
    """The weights, the times and the lengths. Those that are not given share one array."""
    european, weights, times, lengths = table.separator == ";", None, None, None
    if "weight" in columns:
        weights = read_weight_column(top, columns.pop("weight"), european=european)
    if "length" in columns:
        lengths = read_length_column(top, columns.pop("length"), european=european)
    if "time" in columns:
        times = read_time_column(top, columns.pop("time"), dated=is_dated(layout))
    if (top.needs_time and times is None) or (top.needs_lengths and lengths is None):
        raise WholeFileNeededError
    not_given = np.full(rows, np.nan)
    return [not_given if column is None else column for column in (weights, times, lengths)]


def _read_direction(cells: Array, graph: GraphFile) -> bool:
    """Take the direction from Gephi's `Type`. Returns whether the column has that meaning."""
    types = {kind.lower() for kind in pc.unique(cells).to_pylist()}
    if not are_directions(types):
        return False
    directions = set(map(says_directed, types))
    if "node" in types or len(directions) > 1:
        raise WholeFileNeededError
    graph.directed = directions.pop()
    return True


def _rename(
    ends: Indices, is_used: NDArray[np.bool_], named: GraphFile
) -> tuple[list[str], Indices]:
    """Give the nodes their new names. Two may become one, and one may become two."""
    names = [*named.sources, *named.targets]
    ids = list(dict.fromkeys(names))
    new_positions = np.zeros(is_used.shape, np.uint32)
    new_positions[is_used] = list(map(dict(zip(ids, count())).__getitem__, names))
    moved = np.column_stack([new_positions[side, ends[:, side]] for side in (0, 1)])
    used, ends = number_by_first_use(moved)
    return list(map(ids.__getitem__, used.tolist())), ends
