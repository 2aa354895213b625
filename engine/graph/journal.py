"""Applies events to the edge table, and remembers what each edge was before.

Comparing the two states at the end gives the net change. So events that cancel out cost no score
update, and the memory follows the number of distinct edges, however many events there are.

Deleting a node only notes when that happened. An edge counts as gone if one of its ends was
deleted after its latest insert, and `close_journal` removes such edges for good.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Rows, row
from engine.graph.batch import DELETE, DELETE_NODE, INSERT, INSERT_NODE
from engine.graph.edge_table import NO_EDGE, WEIGHTED, EdgeColumns, find_edge, find_or_add, release
from engine.graph.window import NEVER, Window, has_passed, schedule, unschedule
from engine.runtime.arrays import Bytes, Flags, Floats, Indices, Integers, resized
from engine.runtime.jit import hot_kernel, inline, kernel, signed, step

NO_SLOT = 2**32 - 1

# The entries of `Journal.counters`.
SERIAL, EDGES_TOUCHED, NODES_DELETED = range(3)
# The bits of `Journal.marks`.
_TOUCHED, _EXISTED, _RETIMED = 1, 2, 4
# The kinds of net change, in the order in which `close_journal` lists them.
_INSERTED, _DELETED, _MODIFIED, _REFRESHED, _UNCHANGED = range(5)
# The bits of `Outcome.effects`. A late insert is one that the window has already passed.
CHANGED, LATE = 1, 2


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


class Events(NamedTuple):
    """The columns of an `EventBatch`, with the slot of each of its ids."""

    ops: Bytes
    ends: Indices
    weights: Floats
    times: Floats
    lengths: Floats
    slots: Indices


class Outcome(NamedTuple):
    """What each event did, and which edges expired. The latter are listed if there is room."""

    effects: Bytes
    expiries: Floats
    """A row for each: the position of the event that it came before, its time and its edge id."""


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
def _touch(table: EdgeColumns, journal: Journal, edge: int) -> None:
    """Remember an edge as it is, unless it is remembered already."""
    if not journal.marks[edge]:
        journal.marks[edge] = _TOUCHED | _EXISTED * table.exists[edge]
        journal.old_weight[edge] = table.weight[edge]
        if len(table.length):
            journal.old_length[edge] = table.length[edge]
        journal.touched[journal.counters[EDGES_TOUCHED]] = edge
        journal.counters[EDGES_TOUCHED] += 1


@inline
def _is_alive(table: EdgeColumns, journal: Journal, edge: int) -> bool:
    deleted_at = max(journal.deleted_at[table.tail[edge]], journal.deleted_at[table.head[edge]])
    return bool(table.exists[edge] and journal.inserted_at[edge] >= deleted_at)


@step
def _delete_edge(table: EdgeColumns, journal: Journal, window: Window, edge: int) -> bool:
    """True if the edge was there."""
    was_alive = _is_alive(table, journal, edge)
    if table.exists[edge]:
        _touch(table, journal, edge)
        table.exists[edge] = False
        if window.is_open:
            unschedule(window, table.time, edge)
    return was_alive


@inline
def _insert_edge(
    table: EdgeColumns, journal: Journal, window: Window, edge: int, weight: float, time: float
) -> bool:
    """True if the edge is new, has got another weight, or now lasts longer."""
    _touch(table, journal, edge)
    is_new = not _is_alive(table, journal, edge)
    if math.isnan(weight):
        weight = 1.0 if is_new else table.weight[edge]
    changed = is_new or weight != table.weight[edge]
    if window.is_open and (is_new or time > table.time[edge]):
        table.time[edge], changed = time, True
        journal.marks[edge] |= _RETIMED
        schedule(window, table.time, edge, not table.exists[edge])
    table.exists[edge], table.weight[edge] = True, weight
    journal.inserted_at[edge] = journal.counters[SERIAL]
    return changed


@inline
def _delete_node(journal: Journal, node: int) -> None:
    if not journal.deleted_at[node]:
        journal.deleted_nodes[journal.counters[NODES_DELETED]] = node
        journal.counters[NODES_DELETED] += 1
    journal.deleted_at[node] = journal.counters[SERIAL]


@inline
def _advance(table: EdgeColumns, journal: Journal, window: Window, time: float) -> None:
    """Move event time on. Edges that came before any time was known count from the first time."""
    if window.now[0] == NEVER:
        for edge in window.heap[: window.size[0]]:
            _touch(table, journal, edge)
            table.time[edge] = time
            journal.marks[edge] |= _RETIMED
    window.now[0] = time


@hot_kernel
def play_events(
    events: Events,
    directed: bool,
    has_node: Flags,
    table: EdgeColumns,
    journal: Journal,
    window: Window,
    outcome: Outcome,
) -> int:
    """Apply events in order, and return how many rows of `outcome.expiries` are filled.

    An edge expires at the very event that makes it due, so batching changes nothing.
    """
    expired = 0
    for index, op in enumerate(events.ops):
        journal.counters[SERIAL] += 1
        time, changed, late = events.times[index], False, False
        if window.is_open:
            if math.isnan(time):
                time = window.now[0]
            elif time > window.now[0]:
                _advance(table, journal, window, time)
            while window.size[0] and has_passed(window, table.time[window.heap[0]]):
                edge = signed(window.heap[0])
                if _delete_edge(table, journal, window, edge) and expired < len(outcome.expiries):
                    entry = outcome.expiries[expired]
                    entry[0], entry[1], entry[2] = index, table.time[edge], edge
                    expired += 1
        u, v = events.slots[events.ends[index, 0]], events.slots[events.ends[index, 1]]
        if u > v and not directed:
            u, v = v, u
        if op in (INSERT, INSERT_NODE):
            changed |= not (has_node[u] and has_node[v])
            has_node[u] = has_node[v] = True
            late = u != v and window.is_open and has_passed(window, time)
            if u != v and not late:
                edge = find_or_add(table, u, v)
                changed |= _insert_edge(table, journal, window, edge, events.weights[index], time)
                if len(table.length):
                    changed |= table.length[edge] != events.lengths[index]
                    table.length[edge] = events.lengths[index]
        elif op == DELETE:
            edge = find_edge(table, u, v)
            changed |= edge != NO_EDGE and _delete_edge(table, journal, window, edge)
        elif op == DELETE_NODE and u != NO_SLOT and has_node[u]:
            changed, has_node[u] = True, False
            _delete_node(journal, u)
        outcome.effects[index] = CHANGED * changed | LATE * late
    return expired


@kernel
def list_newcomers(events: Events, listed: Flags, newcomers: Indices) -> int:
    """List the ids without a slot that an insert names, in that order, and count them."""
    count = 0
    for index, op in enumerate(events.ops):
        for position in events.ends[index]:
            is_new = events.slots[position] == NO_SLOT and not listed[position]
            if is_new and op in (INSERT, INSERT_NODE):
                listed[position], newcomers[count] = True, position
                count += 1
    return count


@kernel
def touch_edges_at_deleted_nodes(rows: Rows, table: EdgeColumns, journal: Journal) -> None:
    """Have `close_journal` look at the edges that the deleted nodes have in some rows."""
    for node in journal.deleted_nodes[: journal.counters[NODES_DELETED]]:
        for position in row(rows.arcs, node):
            _touch(table, journal, rows.edges[position])


@inline
def _kind_of_change(table: EdgeColumns, journal: Journal, edge: int) -> int:
    existed = journal.marks[edge] & _EXISTED != 0
    if existed != table.exists[edge]:
        return _DELETED if existed else _INSERTED
    has_new_length = len(table.length) > 0 and table.length[edge] != journal.old_length[edge]
    if existed and (has_new_length or table.weight[edge] != journal.old_weight[edge]):
        return _MODIFIED
    return _REFRESHED if existed and journal.marks[edge] & _RETIMED else _UNCHANGED


@hot_kernel
def close_journal(table: EdgeColumns, journal: Journal, window: Window, ends: Integers) -> None:
    """List the changed edges by kind, write where each kind ends, and start the journal anew."""
    touched = journal.touched[: journal.counters[EDGES_TOUCHED]]
    for edge in touched:
        if not _is_alive(table, journal, edge):
            _delete_edge(table, journal, window, signed(edge))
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
