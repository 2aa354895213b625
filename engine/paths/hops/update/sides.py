"""Steps 1 and 2 of an update: the block of the changed edge, and the affected nodes in it.

For the edge (u, v), one `Side` holds the affected sources, whose paths run into u. The other holds
the affected targets, whose paths run out of v. The two mirror each other, so all code takes them
in either order.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency, row
from engine.paths.hops.blocks import BlockForest, join
from engine.paths.hops.search.bfs import (
    BARRED,
    UNSEEN,
    Search,
    new_search,
    search_from,
    search_from_seeds,
)
from engine.paths.hops.search.dag import PathDag, count_paths, new_dag
from engine.runtime.arrays import Distances, Flags, Floats, Indices, Integers
from engine.runtime.jit import hot_kernel, step, unsigned

# The columns of a tally, which has the sums over the changed pairs that end at one node. `THROUGH`
# sums the shares that use the edge. The next three are changes of those totals. `DEEPEST` is 1 +
# the greatest depth of the other end of such a pair, or 0 if there is none.
# The entries of `Endpoints.size`: the members, the pending members, and the nodes in `hanging`.
THROUGH, FARNESS, REACH, HARMONIC, DEEPEST = range(5)
# The entries of `Endpoints.size`.
MEMBERS, PENDING, HANGING = range(3)


class Endpoints(NamedTuple):
    """The affected nodes of one side, which are its *members*, as the ends of changed pairs."""

    pending: Indices
    """The members that may be in pairs which are not yet tallied, nearest to the edge first."""
    size: Integers
    depth: Distances
    """How far each pending member is from the edge. `UNSEEN` for the rest of the region."""
    counts: Floats
    scale: Distances
    multiplicity: Floats
    """1 + the number of nodes that hang off a member in this side's direction."""
    hanging_farness: Floats
    """The sum of their distances from the member."""
    tally: Floats
    """Indexed by thread, node and column. All zero between updates."""


class Side(NamedTuple):
    """Everything on one side of the changed edge."""

    ends: Endpoints
    members: Indices
    dag: PathDag
    hanging: Search
    """A search outwards from the block. A node outside the block *hangs off* one node in it."""
    anchor: Indices
    """The node of the region that each hanging node hangs off."""


class Sides(NamedTuple):
    """Both sides, and the nodes that the update searches."""

    sources: Side
    targets: Side
    order: Indices
    """All slots, with those of the edge's block first."""


class Change(NamedTuple):
    """An edge that the graph lacks, and how to look at it."""

    u: int
    v: int
    directed: bool
    whole_graph: bool
    """Search all nodes, and not only the block of the edge."""
    with_ties: bool
    """Whether a node also counts as affected if the edge gives it a path of the same length."""
    with_counts: bool
    """Count the shortest paths between the affected nodes and the edge."""


def new_side(size: int, arcs: int, threads: int) -> Side:
    """Room for one side in a graph with `size` nodes and at most `arcs` arcs."""
    dag = new_dag(size, arcs)
    ends = Endpoints(
        pending=np.empty(size + 1, np.uint32),
        size=np.zeros(3, np.int64),
        depth=np.empty(size, np.int32),
        counts=dag.counts,
        scale=dag.scale,
        multiplicity=np.empty(size),
        hanging_farness=np.empty(size),
        tally=np.zeros((threads, size, DEEPEST + 1)),
    )
    return Side(
        ends, np.empty(size + 1, np.uint32), dag, new_search(size), np.empty(size, np.uint32)
    )


def mirror_side(side: Side, arcs: int) -> Side:
    """The other side in an undirected graph, where the same nodes hang in both directions."""
    other = new_side(len(side.anchor), arcs, len(side.ends.tally))
    ends = other.ends._replace(
        multiplicity=side.ends.multiplicity, hanging_farness=side.ends.hanging_farness
    )
    return other._replace(ends=ends, hanging=side.hanging, anchor=side.anchor)


@step
def _mark_region(forest: BlockForest, block: int, whole: bool, region: Indices) -> int:
    """Fill `region` with the nodes of a block and then all others. Returns the block's size."""
    inside, outside = 0, len(region) - 1
    for node in range(len(region)):
        within = whole | (forest.block[node] == block) | (node == forest.top[block])
        region[unsigned(inside if within else outside)] = node
        inside += within
        outside -= not within
    return inside


@step
def _find_hanging(
    outward: Adjacency, inward: Adjacency, region: Indices, inside: int, side: Side
) -> None:
    """Find what hangs off each node of the region."""
    ends, (distance, order) = side.ends, side.hanging
    distance[:] = UNSEEN
    for index, node in enumerate(region[:inside]):
        distance[node], order[index], side.anchor[node] = 0, node, node
        ends.multiplicity[node], ends.hanging_farness[node] = 1.0, 0.0
    ends.size[HANGING] = search_from_seeds(outward, inward, region[inside:], side.hanging, inside)
    for node in order[inside : ends.size[HANGING]]:
        for position in row(inward, node):
            if distance[inward.targets[position]] == distance[node] - 1:
                anchor = side.anchor[node] = side.anchor[inward.targets[position]]
                ends.multiplicity[anchor] += 1
                ends.hanging_farness[anchor] += distance[node]
                break


@step
def _filter(
    ends: Endpoints, reached: int, other_way: Distances, ties: bool, members: Indices
) -> None:
    """Keep the nodes for which the edge shortens the path to its other end.

    With `ties`, also keep those for which it adds a path of the same length.
    """
    count = unsigned(0)
    for node in ends.pending[:reached]:
        members[count] = node
        count += unsigned(ends.depth[node] + 1 < other_way[node] + ties)
    ends.size[MEMBERS] = ends.size[PENDING] = count


@step
def _start_pending(inward: Adjacency, side: Side, reached: int, counted: bool) -> bool:
    """Make the members the pending ends. True if a path count is too large for a plain float."""
    ends, members = side.ends, side.members[: side.ends.size[MEMBERS]]
    for node in members:
        side.dag.wanted[node] = True
    for node in ends.pending[:reached]:
        ends.depth[node] = ends.depth[node] if side.dag.wanted[node] else UNSEEN
    for index, node in enumerate(members):
        ends.pending[index] = node
        side.dag.wanted[node] = counted
    overflows = False
    if counted:
        count_paths(inward, Search(ends.depth, ends.pending), len(members), side.dag)
        for node in members:
            overflows |= ends.scale[node] != 0
    return overflows


@step
def _search_anew(
    out_arcs: Adjacency, in_arcs: Adjacency, allowed: Indices, search: Search, source: int
) -> int:
    search.distance[:] = BARRED
    return search_from(out_arcs, in_arcs, allowed, search, source)


@hot_kernel
def find_sides(
    out_arcs: Adjacency, in_arcs: Adjacency, forest: BlockForest, change: Change, sides: Sides
) -> tuple[int, bool]:
    """Set up both sides of an edge.

    Returns how many nodes at the start of `sides.order` have to be searched, and whether path
    counts are too large for the lanes.
    """
    u, v, directed, whole, ties, counted = change
    sources, targets, region = sides
    inside = _mark_region(forest, join(forest, u, v), whole, region)
    allowed, s, t = region[:inside], sources.ends, targets.ends
    to_u = _search_anew(in_arcs, out_arcs, allowed, Search(s.depth, s.pending), u)
    from_v = _search_anew(out_arcs, in_arcs, allowed, Search(t.depth, t.pending), v)
    to_v, from_u = t.depth, s.depth
    if directed:
        _search_anew(in_arcs, out_arcs, allowed, sources.hanging, v)
        _search_anew(out_arcs, in_arcs, allowed, targets.hanging, u)
        to_v, from_u = sources.hanging.distance, targets.hanging.distance
    _filter(s, to_u, to_v, ties, sources.members)
    _filter(t, from_v, from_u, ties, targets.members)
    overflows = _start_pending(out_arcs, sources, to_u, counted)
    overflows |= _start_pending(in_arcs, targets, from_v, counted)
    _find_hanging(in_arcs, out_arcs, region, inside, sources)
    if directed:
        _find_hanging(out_arcs, in_arcs, region, inside, targets)
    else:
        t.size[HANGING] = s.size[HANGING]
    return inside, overflows


@hot_kernel
def drop_searched(near: Endpoints, far: Endpoints, searched: int, prune: bool) -> None:
    """Drop the first `searched` pending ends of `near`. With `prune`, drop far ends too.

    If the edge changes the pair (s, t), it also changes (x, t) for every x on a shortest path from
    s to the edge. So if no near end at some depth is in a changed pair with t, no deeper one can
    be, and t is dropped.
    """
    for node in near.pending[:searched]:
        near.depth[node] = UNSEEN
    near.size[PENDING] -= searched
    for index in range(near.size[PENDING]):
        near.pending[index] = near.pending[searched + index]
    if near.size[PENDING] == 0 or not prune:
        return
    kept = 0
    for node in far.pending[: far.size[PENDING]]:
        deepest = 0.0
        for thread in range(len(far.tally)):
            deepest = max(deepest, far.tally[thread, node, DEEPEST])
        if deepest >= near.depth[near.pending[0]]:
            far.pending[kept] = node
            kept += 1
        else:
            far.depth[node] = UNSEEN
    far.size[PENDING] = kept


@hot_kernel
def keep_sources(ends: Endpoints, sources: Flags) -> None:
    """Drop the pending ends that are not among the sources of a sample."""
    kept = 0
    for node in ends.pending[: ends.size[PENDING]]:
        ends.pending[kept] = node
        kept += sources[node]
        ends.depth[node] = ends.depth[node] if sources[node] else UNSEEN
    ends.size[PENDING] = kept
