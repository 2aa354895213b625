"""Finds the nodes whose shortest paths can use the changed edge, on one of its two sides.

The sources are the nodes with a shortest path to v that ends in the edge. One backward search from
v finds them, and it stops as soon as none of them is in its queue. The targets mirror that.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import row
from engine.graph.metric import UNREACHED
from engine.paths.counts import add_paths
from engine.paths.lengths.network import Heap, Network, new_heap, pop, push
from engine.paths.lengths.workspace import Room
from engine.paths.totals import KeptSums
from engine.runtime.arrays import Bytes, Distances, Flags, Floats, Indices, Integers
from engine.runtime.jit import hot_kernel, inline, signed, step

NOBODY = -1

# The entries of `Side.size`.
MEMBERS, ARCS, PENDING = range(3)
# The states of a member.
WAITING, IN_ROUND, SEARCHED, DROPPED = range(4)
# The columns of `Side.shares` and of `Side.distances`.
THROUGH, HARMONIC = range(2)
REACH, FARNESS, DETOUR = range(3)


class Change(NamedTuple):
    """The two lengths of the edge, and what counts."""

    short: int
    long: int
    radius: int
    kept: KeptSums


class Dijkstra(NamedTuple):
    """The state of a search for one distance to each node. Its arrays are by slot."""

    distance: Integers
    is_member: Flags
    touched: Indices
    """The first `size[0]` are the nodes that have a distance."""
    size: Integers
    heap: Heap


class Dag(NamedTuple):
    """The arcs of the shortest paths between the members and the edge, nearest first."""

    inner: Indices
    outer: Indices
    edge: Indices
    offered: Integers
    """The distance that each arc offered, while the search runs."""


class Tree(NamedTuple):
    """One of those arcs for each member but the first."""

    parent: Distances
    edge: Indices
    parents: Indices
    """How many arcs there were to choose from."""
    preorder: Indices


class Side(NamedTuple):
    """The members are numbered by their distance from the edge, and index these arrays."""

    node: Indices
    member_at: Distances
    """By slot: the member, or `NOBODY`."""
    depth: Integers
    counts: Floats
    scale: Distances
    dag: Dag
    tree: Tree
    state: Bytes
    pending: Indices
    """The members that may still have pairs which are not tallied, in order."""
    detour: Integers
    """No pair with a pending member of the other side has a longer detour."""
    shares: Floats
    """By thread, member and column, like `distances`: what the changed pairs add up to."""
    distances: Integers
    size: Integers


def new_dijkstra(room: Room) -> Dijkstra:
    """No node has a distance yet."""
    return Dijkstra(
        distance=np.full(room.slots, UNREACHED),
        is_member=np.full(room.slots, False),
        touched=np.empty(room.slots, np.uint32),
        size=np.zeros(1, np.int64),
        heap=new_heap(room.slots + room.arcs),
    )


def new_side(room: Room, threads: int) -> Side:
    """A side without members."""
    size = room.slots
    inner, outer, edge = np.empty((3, room.arcs), np.uint32)
    node, pending, tree_edge, parents, preorder = np.empty((5, size), np.uint32)
    return Side(
        node=node,
        member_at=np.full(size, NOBODY, np.int32),
        depth=np.empty(size, np.int64),
        counts=np.empty(size),
        scale=np.empty(size, np.int32),
        dag=Dag(inner, outer, edge, np.empty(room.arcs, np.int64)),
        tree=Tree(np.empty(size, np.int32), tree_edge, parents, preorder),
        state=np.empty(size, np.uint8),
        pending=pending,
        detour=np.empty(size, np.int64),
        shares=np.empty((threads, size, 2)),
        distances=np.empty((threads, size, 3), np.int64),
        size=np.zeros(3, np.int64),
    )


@inline
def forget(search: Dijkstra) -> None:
    """Clear what the last search has touched."""
    for node in search.touched[: search.size[0]]:
        search.distance[node], search.is_member[node] = UNREACHED, False
    search.size[0] = 0


@inline
def offer(search: Dijkstra, queued: int, node: int, distance: int) -> int:
    """Give a node a shorter distance, and return the new size of the heap."""
    if search.distance[node] == UNREACHED:
        search.touched[search.size[0]] = node
        search.size[0] += 1
    search.distance[node] = distance
    return push(search.heap, queued, distance, node)


@step
def _find_members(
    network: Network, end: int, other_end: int, change: Change, search: Dijkstra, side: Side
) -> int:
    """Returns the steps taken."""
    distance, is_member, dag = search.distance, search.is_member, side.dag
    forget(search)
    queued = offer(search, offer(search, signed(0), other_end, signed(0)), end, change.short)
    members = arcs = work = 0
    waiting = signed(change.short <= change.radius)
    is_member[end] = True
    while waiting:
        here, node = search.heap.keys[1], search.heap.items[1]
        queued = pop(search.heap, queued)
        if here != distance[node]:
            continue
        inside = is_member[node]
        if inside:
            side.node[members], side.member_at[node] = node, members
            side.depth[members] = here - change.short
            members, waiting = members + 1, waiting - 1
        work += network.arcs.degree[node] + 16
        for position in row(network.arcs, node):
            other, edge = network.arcs.targets[position], network.edges[position]
            offered = here + network.steps[edge]
            if offered > min(distance[other], change.radius):
                continue
            joins = inside or (is_member[other] and offered == distance[other])
            waiting += signed(joins) - signed(is_member[other])
            is_member[other] = joins
            if inside:
                dag.inner[arcs], dag.outer[arcs], dag.edge[arcs] = members - 1, other, edge
                dag.offered[arcs] = offered
                arcs += 1
            if offered < distance[other]:
                queued = offer(search, queued, other, offered)
    side.size[MEMBERS], side.size[ARCS] = members, arcs
    return work // 2


@step
def _count_paths(search: Dijkstra, side: Side) -> None:
    """Keep the arcs that lie on shortest paths, and count those paths."""
    dag, tree, members, kept = side.dag, side.tree, side.size[MEMBERS], 0
    side.counts[:members], side.scale[:members], tree.parents[:members] = 0.0, 0, 0
    side.counts[0], tree.parent[0] = 1.0, NOBODY
    for arc in range(side.size[ARCS]):
        if dag.offered[arc] == search.distance[dag.outer[arc]]:
            inner, outer, edge = dag.inner[arc], side.member_at[dag.outer[arc]], dag.edge[arc]
            dag.inner[kept], dag.outer[kept], dag.edge[kept] = inner, outer, edge
            kept += 1
            add_paths(side.counts, side.scale, inner, outer)
            tree.parent[outer], tree.edge[outer] = inner, edge
            tree.parents[outer] += 1
    side.size[ARCS] = kept


@step
def _list_in_preorder(side: Side) -> None:
    """Members that follow each other in this order are close, and their paths go the same way."""
    parent, members, span = side.tree.parent, side.size[MEMBERS], side.pending
    span[:members] = 1
    for member in range(members - 1, 0, -1):
        span[parent[member]] += span[member]
    # From here on, `span` of a member that has been placed is where its next child goes.
    side.tree.preorder[0], span[0] = 0, 1
    for member in range(1, members):
        place = span[parent[member]]
        span[parent[member]] += span[member]
        side.tree.preorder[place], span[member] = member, place + 1


@hot_kernel
def find_side(
    network: Network, end: int, other_end: int, change: Change, search: Dijkstra, side: Side
) -> int:
    """Set up the side at `end`. The network leads away from the edge. Returns the steps taken."""
    for node in side.node[: side.size[MEMBERS]]:
        side.member_at[node] = NOBODY
    work = _find_members(network, end, other_end, change, search, side)
    members = side.size[PENDING] = side.size[MEMBERS]
    if members:
        _count_paths(search, side)
        _list_in_preorder(side)
    for member in range(members):
        side.pending[member], side.state[member], side.detour[member] = member, WAITING, UNREACHED
    for thread in range(len(side.shares)):
        side.shares[thread, :members] = 0.0
        side.distances[thread, :members] = 0
    return work + 8 * signed(members)


@hot_kernel
def keep_sources(side: Side, sources: Flags) -> None:
    """Drop the members that are not among the sources of a sample."""
    kept = 0
    for member in range(side.size[MEMBERS]):
        side.pending[kept] = member
        kept += sources[side.node[member]]
        side.state[member] = WAITING if sources[side.node[member]] else DROPPED
    side.size[PENDING] = kept
