"""Step 2 of an update: the affected nodes in the block of the changed edge.

For the edge (u, v), one `Side` holds the affected sources, whose paths run into u. The other holds
the affected targets, whose paths run out of v. The two mirror each other, so all code takes them
in either order.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency, row
from engine.paths.hops.search.arc_lists import list_arcs, new_arc_list, split_arc
from engine.paths.hops.search.bfs import (
    BARRED,
    UNSEEN,
    Region,
    Search,
    effort_of,
    new_search,
    search_from,
)
from engine.paths.hops.search.dag import PathDag, count_along, new_dag
from engine.paths.hops.search.lanes import ALL_LANES
from engine.runtime.arrays import Distances, Flags, Floats, Indices, Integers, Masks
from engine.runtime.executor import Executor
from engine.runtime.jit import hot_kernel, inline, signed, step, unsigned, view

# The columns of a tally, which has the sums over the changed pairs that end at one node. `THROUGH`
# sums the shares that use the edge. The next three are changes of those totals. `DEEPEST` is 1 +
# the greatest depth of the other end of such a pair, or 0 if there is none.
THROUGH, FARNESS, REACH, HARMONIC, DEEPEST = range(5)
# The entries of `Endpoints.size`: the members, the pending members, and the nodes in `hanging`.
MEMBERS, PENDING, HANGING = range(3)

_WORTH_THREADS = 200_000
"""With less `effort_of` a region, a second thread costs more than it saves."""


class Endpoints(NamedTuple):
    """The affected nodes of one side, which are its *members*, as the ends of changed pairs."""

    pending: Indices
    """The members that may be in pairs which are not yet tallied, nearest to the edge first."""
    size: Integers
    depth: Distances
    """How far each pending member is from the edge. `UNSEEN` for the other nodes."""
    detour: Distances
    """How far each node is from the other end of the edge, without the edge."""
    counts: Floats
    scale: Distances
    multiplicity: Floats
    """1 + the number of nodes that hang off a member in this side's direction."""
    hanging_farness: Floats
    """The sum of their distances from the member."""
    tally: Floats
    """Indexed by thread, node and column. All zero between updates."""
    partners: Masks
    """By thread and node: the lanes, of any batch, whose source is in a changed pair with it."""


class Side(NamedTuple):
    """Everything on one side of the changed edge."""

    ends: Endpoints
    dag: PathDag
    hanging: Search
    """A search outwards from the members. A node outside the block *hangs off* one node in it."""
    anchor: Indices
    """The member that each hanging node hangs off."""
    lane: Masks
    """The lane in which each member has been searched from, or all lanes if it has not been."""
    listed: Masks
    """Scratch for `list_arcs`."""


class Sides(NamedTuple):
    """The nodes whose paths run into u, and those whose paths run out of v."""

    sources: Side
    targets: Side


class Change(NamedTuple):
    """An edge that the graph lacks, and how to look at it."""

    u: int
    v: int
    with_ties: bool
    """Whether a node also counts as affected if the edge gives it a path of the same length."""
    with_counts: bool
    """Count the shortest paths between the affected nodes and the edge."""


def new_sides(size: int, arcs: int, threads: int) -> Sides:
    """Room for a graph with `size` nodes and at most `arcs` arcs."""
    return Sides(_new_side(size, arcs, threads), _new_side(size, arcs, threads))


def _new_side(size: int, arcs: int, threads: int) -> Side:
    dag = new_dag(size, arcs)
    ends = Endpoints(
        pending=np.empty(size + 1, np.uint32),
        size=np.zeros(3, np.int64),
        depth=np.empty(size, np.int32),
        detour=np.empty(size, np.int32),
        counts=dag.counts,
        scale=dag.scale,
        multiplicity=np.empty(size),
        hanging_farness=np.empty(size),
        tally=np.zeros((threads, size, DEEPEST + 1)),
        partners=np.zeros((threads, size), np.uint64),
    )
    anchor, lane = np.empty(size, np.uint32), np.empty(size, np.uint64)
    return Side(ends, dag, new_search(size), anchor, lane, new_arc_list(size))


@view
def members_of(side: Side) -> Indices:
    """The affected nodes of a side, nearest to the edge first."""
    return side.hanging.order[: side.ends.size[MEMBERS]]


@inline
def _keep_affected(listed: Masks, ends: Endpoints, level: int, ties: bool) -> int:
    """Keep the arcs that lead to a member at some depth, or out of the region."""
    least, kept = np.uint32(level + 2 - ties), unsigned(0)
    for arc in listed:
        other = split_arc(arc)[1]
        listed[kept] = arc
        # Without its sign, `BARRED` is longer than any detour.
        kept += unsigned((np.uint32(ends.detour[other]) >= least) & (ends.depth[other] >= level))
    return signed(kept)


@step
def _find_members(outward: Adjacency, root: int, ties: bool, side: Side) -> int:
    """Find the nodes for which the edge is shorter than their detour, or with `ties` as short.

    Every node on a shortest path from such a node to the edge is one too, so the search needs to
    enter no other. It collects the arcs of those paths. The neighbours outside the
    region are left in `pending`, and their number is returned.
    """
    ends, dag, members, listed = side.ends, side.dag, side.hanging.order, side.listed
    ends.depth[:] = UNSEEN
    ends.depth[root], members[0] = 0, root
    first, end, level, arcs, outside = unsigned(0), unsigned(1), 0, unsigned(0), signed(0)
    while first < end:
        nodes, done = members[first:end], signed(0)
        first, level = end, level + 1
        while done < len(nodes):
            done, count = list_arcs(outward, nodes, done, listed)
            for arc in listed[: _keep_affected(listed[:count], ends, level, ties)]:
                index, other = split_arc(arc)
                if ends.detour[other] == BARRED:
                    ends.pending[outside], side.anchor[other] = other, nodes[index]
                    outside += 1
                    continue
                members[end], dag.tail[arcs], dag.head[arcs] = other, nodes[index], other
                end, arcs = end + unsigned(ends.depth[other] == UNSEEN), arcs + unsigned(1)
                ends.depth[other] = level
    ends.size[MEMBERS] = ends.size[PENDING] = dag.size[0] = end
    dag.size[1] = arcs
    for arc in range(arcs // unsigned(2)):  # A `PathDag` has the deepest first.
        mirror = arcs - unsigned(1) - arc
        dag.tail[arc], dag.tail[mirror] = dag.tail[mirror], dag.tail[arc]
        dag.head[arc], dag.head[mirror] = dag.head[mirror], dag.head[arc]
    return outside


@step
def _find_hanging(outward: Adjacency, side: Side, outside: int) -> None:
    """Find what hangs off each member, from the neighbours that `_find_members` has left."""
    ends, (distance, order) = side.ends, side.hanging
    distance[:] = UNSEEN
    for node in members_of(side):
        distance[node], side.anchor[node] = 0, node
        ends.multiplicity[node], ends.hanging_farness[node] = 1.0, 0.0
    done = end = unsigned(ends.size[MEMBERS])
    for node in ends.pending[:outside]:
        distance[node], order[end] = 1, node
        end += unsigned(1)
    while done < end:
        node = order[done]
        done += unsigned(1)
        ends.multiplicity[side.anchor[node]] += 1
        ends.hanging_farness[side.anchor[node]] += distance[node]
        for position in row(outward, node):
            other = outward.targets[position]
            if distance[other] == UNSEEN:
                distance[other], side.anchor[other] = distance[node] + 1, side.anchor[node]
                order[end] = other
                end += unsigned(1)
    ends.size[HANGING] = end


@step
def _count_to_edge(side: Side) -> bool:
    """Count the members' paths to the edge. True if a count is too large for a plain float."""
    dag = side.dag
    for index, node in enumerate(members_of(side)):
        dag.nodes[index] = node
    count_along(dag, side.ends.depth)
    overflows = False
    for node in members_of(side):
        overflows |= dag.scale[node] != 0
    return overflows


@hot_kernel
def find_side(region: Region, change: Change, side: Side) -> bool:
    """Set up the side of `change.u`, from which `region.out_arcs` lead away.

    True if its path counts are too large for the lanes.
    """
    ends = side.ends
    search_from(region, change.v, Search(ends.detour, ends.pending), side.listed)
    outside = _find_members(region.out_arcs, change.u, change.with_ties, side)
    _find_hanging(region.out_arcs, side, outside)
    for index, node in enumerate(members_of(side)):
        ends.pending[index], side.lane[node] = node, ALL_LANES
    return change.with_counts and _count_to_edge(side)


def find_sides(region: Region, change: Change, sides: Sides, executor: Executor) -> bool:
    """Set up both sides of an edge. True if path counts are too large for the lanes."""
    (out_arcs, in_arcs, block), (u, v, ties, counted) = region, change
    sources = Region(in_arcs, out_arcs, block), change, sides.sources
    targets = region, Change(v, u, ties, counted), sides.targets
    if effort_of(region) < _WORTH_THREADS:
        return find_side(*sources) | find_side(*targets)
    overflows: list[bool] = []
    executor.run_all(lambda _, side: overflows.append(find_side(*side)), (sources, targets))
    return any(overflows)


@hot_kernel
def keep_sources(ends: Endpoints, sources: Flags) -> None:
    """Drop the pending ends that are not among the sources of a sample."""
    kept = 0
    for node in ends.pending[: ends.size[PENDING]]:
        ends.pending[kept] = node
        kept += sources[node]
        ends.depth[node] = ends.depth[node] if sources[node] else UNSEEN
    ends.size[PENDING] = kept
