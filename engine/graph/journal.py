"""Remembers what each edge was before some events were applied to the edge table.

Comparing the two states at the end gives the net change. So events that cancel out cost no score
update, and the memory follows the number of distinct edges, however many events there are.

Deleting a node only notes when that happened. An edge counts as gone if one of its ends was
deleted after its latest insert, and `close_journal` removes such edges for good.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Rows, row
from engine.graph.edge_table import WEIGHTED, EdgeColumns, release
from engine.graph.window import Window, unschedule
from engine.runtime.arrays import Bytes, Floats, Indices, Integers, resized
from engine.runtime.jit import hot_kernel, inline, kernel, signed, step

# The entries of `Journal.counters`.
SERIAL, EDGES_TOUCHED, NODES_DELETED = range(3)
# The bits of `Journal.marks`.
_TOUCHED, _EXISTED, RETIMED = 1, 2, 4
# The kinds of net change, in the order in which `close_journal` lists them.
_INSERTED, _DELETED, _MODIFIED, _REFRESHED, _UNCHANGED = range(5)


class Journal(NamedTuple):
    """The events since the last `close_journal` have the serial numbers 1, 2, 3 and so on."""

    marks: Bytes
    """By edge id, like the next three."""
    inserted_at: Indices
    """The serial number of the latest insert, or 0."""
    old_weight: Floats
    old_length: Floats
    touched: Indices
    """The ids of the edges that have marks."""
    listed: Indices
    """What `close_journal` writes."""
    deleted_at: Indices
    """By slot, the serial number of the latest `delete_node`, or 0."""
    deleted_nodes: Indices
    counters: Integers


def new_journal(edges: int, slots: int) -> Journal:
    """An empty journal. Its arrays take up memory only once they are written to."""
    inserted_at, touched, listed = np.zeros((3, edges), np.uint32)
    deleted_at, deleted_nodes = np.zeros((2, slots), np.uint32)
    old_weight, old_length = np.zeros((2, edges))
    marks, counters = np.zeros(edges, np.uint8), np.zeros(3, np.int64)
    return Journal(
        marks,
        inserted_at,
        old_weight,
        old_length,
        touched,
        listed,
        deleted_at,
        deleted_nodes,
        counters,
    )


def grown(journal: Journal, edges: int, slots: int) -> Journal:
    """The same journal with more room."""
    if not journal.counters[SERIAL]:
        return new_journal(edges, slots)
    sizes = [edges] * 6 + [slots] * 2 + [len(journal.counters)]
    return Journal._make(map(resized, journal, sizes))  # type: ignore[arg-type]


@inline
def touch(table: EdgeColumns, journal: Journal, edge: int) -> None:
    """Remember an edge as it is, unless it is remembered already."""
    if not journal.marks[edge]:
        journal.marks[edge] = _TOUCHED | _EXISTED * table.exists[edge]
        journal.old_weight[edge] = table.weight[edge]
        if len(table.length):
            journal.old_length[edge] = table.length[edge]
        journal.touched[journal.counters[EDGES_TOUCHED]] = edge
        journal.counters[EDGES_TOUCHED] += 1


@inline
def is_alive(table: EdgeColumns, journal: Journal, edge: int) -> bool:
    """Whether an edge exists, and neither of its ends has been deleted since its latest insert."""
    deleted_at = max(journal.deleted_at[table.tail[edge]], journal.deleted_at[table.head[edge]])
    return bool(table.exists[edge] and journal.inserted_at[edge] >= deleted_at)


@step
def remove_edge(table: EdgeColumns, journal: Journal, window: Window, edge: int) -> bool:
    """True if the edge was there."""
    was_alive = is_alive(table, journal, edge)
    if table.exists[edge]:
        touch(table, journal, edge)
        table.exists[edge] = False
        if window.is_open:
            unschedule(window.edges, table.time, edge)
    return was_alive


@inline
def note_deleted_node(journal: Journal, node: int) -> None:
    """The node's edges are no longer alive."""
    if not journal.deleted_at[node]:
        journal.deleted_nodes[journal.counters[NODES_DELETED]] = node
        journal.counters[NODES_DELETED] += 1
    journal.deleted_at[node] = journal.counters[SERIAL]


@kernel
def touch_edges_at_deleted_nodes(rows: Rows, table: EdgeColumns, journal: Journal) -> None:
    """Have `close_journal` look at the edges that the deleted nodes have in some rows."""
    for node in journal.deleted_nodes[: journal.counters[NODES_DELETED]]:
        for position in row(rows.arcs, node):
            touch(table, journal, rows.edges[position])


@inline
def _kind_of_change(table: EdgeColumns, journal: Journal, edge: int) -> int:
    existed = journal.marks[edge] & _EXISTED != 0
    if existed != table.exists[edge]:
        return _DELETED if existed else _INSERTED
    has_new_length = len(table.length) > 0 and table.length[edge] != journal.old_length[edge]
    if existed and (has_new_length or table.weight[edge] != journal.old_weight[edge]):
        return _MODIFIED
    return _REFRESHED if existed and journal.marks[edge] & RETIMED else _UNCHANGED


@hot_kernel
def close_journal(table: EdgeColumns, journal: Journal, window: Window, ends: Integers) -> None:
    """List the changed edges by kind, write where each kind ends, and start the journal anew."""
    touched = journal.touched[: journal.counters[EDGES_TOUCHED]]
    for edge in touched:
        if not is_alive(table, journal, edge):
            remove_edge(table, journal, window, signed(edge))
    count = 0
    for kind in range(_UNCHANGED):
        for edge in touched:
            if _kind_of_change(table, journal, edge) == kind:
                journal.listed[count] = edge
                count += 1
        ends[kind] = count
    for edge in touched:
        if journal.marks[edge] & _EXISTED:
            table.counters[WEIGHTED] -= journal.old_weight[edge] != 1
        if table.exists[edge]:
            table.counters[WEIGHTED] += table.weight[edge] != 1
        else:
            release(table, signed(edge))
        journal.marks[edge] = journal.inserted_at[edge] = 0
    for node in journal.deleted_nodes[: journal.counters[NODES_DELETED]]:
        journal.deleted_at[node] = 0
    journal.counters[:] = 0
