"""What expires under a window besides whole edges: the parts of sums, and nodes."""

import math
from typing import NamedTuple

import numpy as np

from engine.graph.edge_table import EdgeColumns
from engine.graph.lists import Lists, new_lists, with_room
from engine.graph.parts import Parts, new_parts, parts_with_room
from engine.graph.retention import ExpiryState
from engine.graph.window import Queue, fitted, new_queue, oldest_time
from engine.runtime.arrays import Flags, Floats, Indices, resized


class Holds(NamedTuple):
    """An `insert_node` *holds* its node for one window, with or without edges. By slot."""

    is_held: Flags
    time: Floats
    queue: Queue


class Expiry(NamedTuple):
    """A graph has this only under a window, and only if one of the two flags is set."""

    sums: bool
    expires_nodes: bool
    parts: Parts
    holds: Holds
    ends: Lists
    """By slot, the edges at a node. An edge's tail is the item 2 * id, and its head the next."""


def new_expiry(
    table: EdgeColumns, has_node: Flags, now: float, state: ExpiryState, *, sums: bool, nodes: bool
) -> Expiry:
    """Carry on from a state, as far as it goes.

    Without its parts, each edge is one part. Without its holds, each node without edges is held.
    """
    ids = np.flatnonzero(table.exists)
    owners = np.concatenate([table.tail[ids], table.head[ids]])
    ends = new_lists(
        owners, np.concatenate([2 * ids, 2 * ids + 1]), (len(has_node), 2 * len(table.exists))
    )
    whole: Indices = ids[: len(ids) * sums].astype(np.uint32)
    parts = whole, table.time[whole], table.weight[whole]
    if sums and state.parts:
        parts = state.parts
    times = np.where(has_node & (ends.first == 0) & nodes, now, np.nan)
    if nodes and state.holds is not None:
        times[:] = np.nan
        times[: len(state.holds)] = state.holds
    is_held = ~np.isnan(times)
    holds = Holds(is_held, times, new_queue(times, np.flatnonzero(is_held)))
    return Expiry(sums, nodes, new_parts(*parts, table.weight), holds, ends)


def expiry_with_room(expiry: Expiry, events: int, edges: int, slots: int) -> Expiry:
    """The same, ready for that many events and for tables of those sizes."""
    (is_held, time, queue), ends = expiry.holds, expiry.ends
    if slots != len(time) or 2 * edges != len(ends.after):
        holds = Holds(resized(is_held, slots), resized(time, slots), fitted(queue, slots))
        expiry = expiry._replace(holds=holds, ends=with_room(ends, slots, 2 * edges))
    parts = parts_with_room(expiry.parts, events * expiry.sums, edges)
    return expiry if parts is expiry.parts else expiry._replace(parts=parts)


def holds_of(expiry: Expiry, slots: int) -> Floats | None:
    """A copy of the holds."""
    is_held, times, _ = expiry.holds
    return np.where(is_held, times, math.nan)[:slots] if expiry.expires_nodes else None


def state_of(expiry: Expiry, slots: int) -> ExpiryState:
    """A copy of the parts and the holds."""
    parts, holds = expiry.parts, holds_of(expiry, slots)
    if not expiry.sums:
        return ExpiryState(holds=holds)
    used = parts.queue.heap[: parts.queue.size[0]]
    return ExpiryState((parts.edge[used], parts.time[used], parts.weight[used]), holds)


def oldest_part_or_hold(expiry: Expiry) -> float:
    """Its time, or infinity."""
    parts, holds = expiry.parts, expiry.holds
    return min(oldest_time(parts.queue, parts.time), oldest_time(holds.queue, holds.time))
