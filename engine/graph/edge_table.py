"""Gives each edge an id, finds it by its ends, and holds its values in columns by that id.

The index is a hash table with linear probing (Knuth, 1998, section 6.4, algorithms L and R).
"""

from typing import NamedTuple

import numpy as np

from engine.graph.edges import Edges
from engine.runtime.arrays import Flags, Floats, Indices, Integers, resized
from engine.runtime.jit import inline, kernel, signed, step, unsigned

NO_EDGE = -1

# The entries of `EdgeColumns.counters`.
IDS_USED, IDS_FREE, WEIGHTED = range(3)

_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)


class EdgeColumns(NamedTuple):
    """The first six arrays are indexed by edge id."""

    tail: Indices
    head: Indices
    exists: Flags
    weight: Floats
    time: Floats
    """Empty unless the graph has a window."""
    length: Floats
    """Empty unless edges have lengths."""
    cells: Indices
    """The hash table. A cell holds an id plus 1, or 0. At most half of the cells are taken."""
    free: Indices
    """A stack of the ids whose edges have been deleted."""
    counters: Integers
    """How many ids have been handed out, how many are free, and how many edges do not weigh 1."""


class EdgeTable:
    """Owns the columns, and makes them longer when they are full."""

    def __init__(self, edges: Edges, *, has_lengths: bool) -> None:
        used = int(edges.ids.max()) + 1 if len(edges.ids) else 0
        tail, head = np.zeros((2, used), np.uint32)
        exists, weight = np.zeros(used, np.bool_), np.zeros(used)
        tail[edges.ids], head[edges.ids] = edges.tails, edges.heads
        exists[edges.ids], weight[edges.ids] = True, edges.weights
        length = np.zeros(used * has_lengths)
        if edges.lengths is not None:
            length[edges.ids] = edges.lengths
        free = np.flatnonzero(~exists).astype(np.uint32)
        counters = np.array([used, len(free), np.count_nonzero(edges.weights != 1)])
        # Many copies are only searched, so `reserve` builds the index when it is first needed.
        unbuilt = np.empty(0, np.uint32)
        self.columns = EdgeColumns(
            tail, head, exists, weight, np.empty(0), length, unbuilt, resized(free, used), counters
        )
        self._is_timed, self._has_lengths = False, has_lengths

    @property
    def capacity(self) -> int:
        """Every id is below this."""
        return len(self.columns.exists)

    @property
    def is_weighted(self) -> bool:
        """Whether any edge has another weight than 1."""
        return bool(self.columns.counters[WEIGHTED])

    def reserve(self, more: int) -> int:
        """Make sure that so many new edges fit, and that the index is built. Returns the room."""
        old = self.columns
        used, free, _ = old.counters.tolist()
        if used - free + more <= self.capacity and len(old.cells):
            return int(self.capacity - used + free)
        size = max(self.capacity, (used - free + more) * 5 // 4 + 16)
        self.columns = EdgeColumns(
            tail=resized(old.tail, size),
            head=resized(old.head, size),
            exists=resized(old.exists, size),
            weight=resized(old.weight, size),
            time=resized(old.time, size * self._is_timed),
            length=resized(old.length, size * self._has_lengths),
            cells=np.zeros(1 << (2 * size - 1).bit_length(), np.uint32),
            free=resized(old.free, size),
            counters=old.counters,
        )
        # An edge that staged events have inserted and deleted again still has its id.
        taken = np.ones(used, np.bool_)
        taken[old.free[:free]] = False
        _index_all(self.columns, taken)
        return int(size - used + free)

    def keep_times(self, wanted: bool) -> None:
        """Add the column of times, with none known yet, or drop it."""
        self._is_timed = wanted
        self.columns = self.columns._replace(time=np.full(self.capacity * wanted, -np.inf))

    def find(self, ends: Indices) -> Integers:
        """The id of the edge in each row (tail, head), or `NO_EDGE`."""
        self.reserve(0)
        ids = np.empty(len(ends), np.int64)
        _find_all(self.columns, ends, ids)
        return ids

    def edges(self, ids: Indices | None = None) -> Edges:
        """A copy of the edges with some ids, or of all."""
        columns = self.columns
        ids = np.flatnonzero(columns.exists).astype(np.uint32) if ids is None else ids.copy()
        times = columns.time[ids] if self._is_timed else None
        lengths = columns.length[ids] if self._has_lengths else None
        return Edges(ids, columns.tail[ids], columns.head[ids], columns.weight[ids], times, lengths)


@inline
def _home(table: EdgeColumns, tail: int, head: int) -> int:
    """The cell at which the search for an edge starts."""
    mixed = unsigned(unsigned(tail) << unsigned(32) | unsigned(head)) * _GOLDEN_RATIO
    mixed = (mixed ^ mixed >> unsigned(32)) * _GOLDEN_RATIO
    return signed(mixed >> unsigned(32)) & (len(table.cells) - 1)


@inline
def _cell_of(table: EdgeColumns, tail: int, head: int) -> int:
    """The cell that holds an edge, or else the empty cell where it belongs."""
    cell = _home(table, tail, head)
    while table.cells[cell]:
        edge = table.cells[cell] - 1
        if table.tail[edge] == tail and table.head[edge] == head:
            break
        cell = (cell + 1) & (len(table.cells) - 1)
    return cell


@inline
def find_edge(table: EdgeColumns, tail: int, head: int) -> int:
    """The id of an edge, or `NO_EDGE`."""
    return signed(table.cells[_cell_of(table, tail, head)]) - 1


@inline
def find_or_add(table: EdgeColumns, tail: int, head: int) -> int:
    """The id of an edge. One that is new gets an id, but does not exist yet."""
    cell, counters = _cell_of(table, tail, head), table.counters
    if table.cells[cell]:
        return signed(table.cells[cell]) - 1
    if counters[IDS_FREE]:
        counters[IDS_FREE] -= 1
        edge = signed(table.free[counters[IDS_FREE]])
    else:
        edge = counters[IDS_USED]
        counters[IDS_USED] += 1
    table.tail[edge], table.head[edge], table.cells[cell] = tail, head, edge + 1
    return edge


@step
def release(table: EdgeColumns, edge: int) -> None:
    """Take an edge out of the index, and let a later one have its id."""
    table.free[table.counters[IDS_FREE]] = edge
    table.counters[IDS_FREE] += 1
    cells, last = table.cells, len(table.cells) - 1
    hole = _cell_of(table, table.tail[edge], table.head[edge])
    cell = (hole + 1) & last
    while cells[cell]:
        # An entry moves back into the hole if its search would otherwise stop there.
        home = _home(table, table.tail[cells[cell] - 1], table.head[cells[cell] - 1])
        if (cell - home) & last >= (cell - hole) & last:
            cells[hole], hole = cells[cell], cell
        cell = (cell + 1) & last
    cells[hole] = 0


@kernel
def _index_all(table: EdgeColumns, taken: Flags) -> None:
    for edge in range(len(taken)):
        if taken[edge]:
            table.cells[_cell_of(table, table.tail[edge], table.head[edge])] = edge + 1


@kernel
def _find_all(table: EdgeColumns, ends: Indices, ids: Integers) -> None:
    for index in range(len(ends)):
        ids[index] = find_edge(table, ends[index, 0], ends[index, 1])
