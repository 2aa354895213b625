"""Applies events to the edge table and the window, in their order.

An edge expires at the very event that makes it due, and so do parts and nodes. So batching changes
nothing. A graph without an `Expiry` passes None for it, and numba then leaves that code out.
"""

import math
from typing import NamedTuple

from engine.graph.batch import DELETE, DELETE_NODE, INSERT, INSERT_NODE
from engine.graph.edge_table import NO_EDGE, EdgeColumns, find_edge, find_or_add
from engine.graph.expiry import Expiry
from engine.graph.journal import (
    RETIMED,
    SERIAL,
    Journal,
    is_alive,
    note_deleted_node,
    remove_edge,
    touch,
)
from engine.graph.lists import END, add_item, first_of, remove_item
from engine.graph.parts import LARGEST_SUM, add_part, drop_parts, take_part
from engine.graph.window import NEVER, Window, has_passed, next_expired, schedule, unschedule
from engine.runtime.arrays import Bytes, Flags, Floats, Indices, Integers
from engine.runtime.jit import hot_kernel, inline, kernel, signed, step

NO_SLOT = 2**32 - 1

# The bits of `Outcome.effects`. A late insert is too old for the window, and leaves nothing.
CHANGED, LATE = 1, 2

NODE_LEFT = -1.0
"""In place of a weight in `Outcome.expiries`."""


class Events(NamedTuple):
    """The columns of an `EventBatch`, with the slot of each of its ids."""

    ops: Bytes
    ends: Indices
    weights: Floats
    times: Floats
    lengths: Floats
    slots: Indices


class Outcome(NamedTuple):
    """What each event did. The last two arrays are filled only if they have room."""

    effects: Bytes
    weights: Floats
    """The weight that each insert has left its edge with."""
    expiries: Floats
    """A row for each: the position of the event that it came before, its time, an edge id and the
    weight that is left, which is 0 if the edge is gone. A node has its slot and `NODE_LEFT`."""


class Stage(NamedTuple):
    """What events act on."""

    directed: bool
    sums: bool
    has_node: Flags
    table: EdgeColumns
    journal: Journal
    window: Window
    listed: Integers
    """Its one entry counts the rows of `Outcome.expiries` that are filled."""


@inline
def _list(
    stage: Stage, outcome: Outcome, position: int, time: float, item: int, weight: float
) -> None:
    if stage.listed[0] < len(outcome.expiries):
        entry = outcome.expiries[stage.listed[0]]
        entry[0], entry[1], entry[2], entry[3] = position, time, item, weight
        stage.listed[0] += 1


@step
def _leave_if_idle(stage: Stage, expiry: Expiry, outcome: Outcome, before: int, node: int) -> None:
    is_idle = first_of(expiry.ends, node) == END and not expiry.holds.is_held[node]
    if expiry.expires_nodes and is_idle and stage.has_node[node]:
        stage.has_node[node] = False
        note_deleted_node(stage.journal, node)
        _list(stage, outcome, before, math.inf, node, NODE_LEFT)


@step
def _delete_edge(
    stage: Stage, expiry: Expiry | None, outcome: Outcome, before: int, edge: int
) -> bool:
    """True if the edge was there. `before` is the position of the next event to take effect."""
    table = stage.table
    was_alive = remove_edge(table, stage.journal, stage.window, edge)
    if not was_alive:
        return False
    if expiry is not None:
        drop_parts(expiry.parts, edge)
        for side, node in enumerate((signed(table.tail[edge]), signed(table.head[edge]))):
            remove_item(expiry.ends, node, 2 * edge + side)
            _leave_if_idle(stage, expiry, outcome, before, node)
    return True


@inline
def _insert_edge(
    stage: Stage, expiry: Expiry | None, edge: int, weight: float, time: float
) -> bool:
    """True if the edge is new, has got another weight, or now lasts longer."""
    table, journal, window = stage.table, stage.journal, stage.window
    touch(table, journal, edge)
    is_new, old_weight = not is_alive(table, journal, edge), table.weight[edge]
    if math.isnan(weight):
        weight = 1.0 if is_new or stage.sums else old_weight
    if not stage.sums:
        table.weight[edge] = weight
    elif expiry is None:
        table.weight[edge] = weight if is_new else min(old_weight + weight, LARGEST_SUM)
    if expiry is not None:
        if expiry.sums:
            add_part(expiry.parts, table.weight, edge, weight, time)
        if is_new:
            add_item(expiry.ends, signed(table.tail[edge]), 2 * edge)
            add_item(expiry.ends, signed(table.head[edge]), 2 * edge + 1)
    changed = is_new or old_weight != table.weight[edge]
    if window.is_open and (is_new or time > table.time[edge]):
        table.time[edge], changed = time, True
        journal.marks[edge] |= RETIMED
        schedule(window.edges, table.time, edge, not table.exists[edge])
    table.exists[edge] = True
    journal.inserted_at[edge] = journal.counters[SERIAL]
    return changed


@step
def _hold(expiry: Expiry, node: int, time: float) -> bool:
    """True if the node now stays longer."""
    is_held, times, queue = expiry.holds
    if not expiry.expires_nodes or (is_held[node] and time <= times[node]):
        return False
    times[node] = time
    schedule(queue, times, node, not is_held[node])
    is_held[node] = True
    return True


@step
def _let_go(expiry: Expiry, node: int) -> None:
    if expiry.holds.is_held[node]:
        unschedule(expiry.holds.queue, expiry.holds.time, node)
        expiry.holds.is_held[node] = False


@inline
def _delete_node(
    stage: Stage, expiry: Expiry | None, outcome: Outcome, index: int, node: int
) -> None:
    stage.has_node[node] = False
    if expiry is not None:
        # The edges go at once here, because their other ends may have to go with them.
        _let_go(expiry, node)
        while first_of(expiry.ends, node) != END:
            _delete_edge(stage, expiry, outcome, index + 1, first_of(expiry.ends, node) // 2)
    note_deleted_node(stage.journal, node)


@inline
def _advance(stage: Stage, expiry: Expiry | None, time: float) -> None:
    """Move event time on. What came before any time was known counts from the first time."""
    table, window = stage.table, stage.window
    if window.now[0] == NEVER:
        for edge in window.edges.heap[: window.edges.size[0]]:
            touch(table, stage.journal, edge)
            table.time[edge] = time
            stage.journal.marks[edge] |= RETIMED
        if expiry is not None:
            expiry.parts.time[:] = time
            expiry.holds.time[:] = time
    window.now[0] = time


@step
def _expire_parts(stage: Stage, expiry: Expiry, outcome: Outcome, index: int) -> None:
    parts, table = expiry.parts, stage.table
    while next_expired(stage.window, parts.queue, parts.time) >= 0:
        part = signed(parts.queue.heap[0])
        edge = signed(parts.edge[part])
        touch(table, stage.journal, edge)
        if take_part(parts, table.weight, part):
            _list(stage, outcome, index, parts.time[part], edge, table.weight[edge])


@inline
def _expire(stage: Stage, expiry: Expiry | None, outcome: Outcome, index: int) -> None:
    table, window = stage.table, stage.window
    if expiry is not None:
        _expire_parts(stage, expiry, outcome, index)
    while next_expired(window, window.edges, table.time) >= 0:
        edge = signed(window.edges.heap[0])
        if _delete_edge(stage, expiry, outcome, index, edge):
            _list(stage, outcome, index, table.time[edge], edge, 0.0)
    if expiry is not None:
        while next_expired(window, expiry.holds.queue, expiry.holds.time) >= 0:
            node = signed(expiry.holds.queue.heap[0])
            _let_go(expiry, node)
            _leave_if_idle(stage, expiry, outcome, index, node)


@inline
def _play(events: Events, stage: Stage, expiry: Expiry | None, outcome: Outcome) -> None:
    table, window, has_node = stage.table, stage.window, stage.has_node
    stage.listed[0] = 0
    for index, op in enumerate(events.ops):
        stage.journal.counters[SERIAL] += 1
        time, changed, late = events.times[index], False, False
        if window.is_open:
            if math.isnan(time):
                time = window.now[0]
            elif time > window.now[0]:
                _advance(stage, expiry, time)
            _expire(stage, expiry, outcome, index)
        u, v = events.slots[events.ends[index, 0]], events.slots[events.ends[index, 1]]
        if u > v and not stage.directed:
            u, v = v, u
        if op in (INSERT, INSERT_NODE):
            nodes_before = has_node[u] + has_node[v]
            has_node[u] = has_node[v] = True
            has_gone_by = window.is_open and has_passed(window, time)
            late = u != v and has_gone_by
            if u != v and not late:
                edge = find_or_add(table, u, v)
                changed |= _insert_edge(stage, expiry, edge, events.weights[index], time)
                if len(table.length):
                    changed |= table.length[edge] != events.lengths[index]
                    table.length[edge] = events.lengths[index]
                if len(outcome.weights):
                    outcome.weights[index] = table.weight[edge]
            elif expiry is not None:
                if not has_gone_by:
                    changed |= _hold(expiry, signed(u), time)
                _leave_if_idle(stage, expiry, outcome, index + 1, signed(u))
                _leave_if_idle(stage, expiry, outcome, index + 1, signed(v))
                late |= not has_node[u]
            changed |= has_node[u] + has_node[v] != nodes_before
        elif op == DELETE:
            edge = find_edge(table, u, v)
            changed |= edge != NO_EDGE and _delete_edge(stage, expiry, outcome, index + 1, edge)
        elif op == DELETE_NODE and u != NO_SLOT and has_node[u]:
            changed = True
            _delete_node(stage, expiry, outcome, index, signed(u))
        outcome.effects[index] = CHANGED * changed | LATE * late


@hot_kernel
def play_events(events: Events, stage: Stage, outcome: Outcome) -> None:
    """Apply events to a graph in which only whole edges expire, if any."""
    _play(events, stage, None, outcome)


@hot_kernel
def play_with_expiry(events: Events, stage: Stage, expiry: Expiry, outcome: Outcome) -> None:
    """Apply events to any other graph."""
    _play(events, stage, expiry, outcome)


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
