"""Plans the searches of an update, in rounds that move away from the edge on one side.

A member's way to the edge leads through its parent, so its detour to any target is no longer than
the parent's. Each round therefore bounds the detours of all members that come after it. That bound
saves work in three ways:

- A target that no parent of a pending member affects is dropped.
- A search enters only the nodes from which some target is within its bound (`guide`). This is the
  pruning of A* (Hart, Nilsson and Raphael, 1968), with one potential for all targets.
- A member whose only useful arc leads to its parent has the parent's paths, one arc longer. It is
  *folded* into the parent, and not searched from. That covers dead ends and most chains.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import row
from engine.graph.metric import UNREACHED
from engine.paths.lengths.network import Network, pop
from engine.paths.lengths.paths import Flows, add_flow
from engine.paths.lengths.search import LANES
from engine.paths.lengths.update.sides import (
    DETOUR,
    DROPPED,
    FARNESS,
    HARMONIC,
    IN_ROUND,
    MEMBERS,
    NOBODY,
    PENDING,
    REACH,
    SEARCHED,
    THROUGH,
    WAITING,
    Change,
    Dijkstra,
    Side,
    forget,
    offer,
)
from engine.runtime.arrays import Flags, Floats, Indices, Integers
from engine.runtime.jit import hot_kernel, inline, signed, step

# The third column of `Round.shares`: the part of `THROUGH` that other paths have lost.
REROUTED = 2

_ANYWHERE = -2 * UNREACHED
"""A potential that rules nothing out."""


class Round(NamedTuple):
    """The plan for one round and its results, by member of the near side."""

    chosen: Indices
    """The members to search from."""
    leader: Indices
    """The member that a member is folded into, or else itself."""
    multiplicity: Integers
    """For a leader, how many members it stands for."""
    extra_depth: Integers
    """The sum of their distances to it."""
    is_frontier: Flags
    """Whether a leader stands for the parent of a member that stays pending."""
    way_out: Integers
    shares: Floats
    distances: Integers
    targets: Indices
    """The nodes of the far side's pending members."""


class Plan(NamedTuple):
    """How to make a round."""

    searches: int
    """The least number of them, if there are that many members."""
    is_guided: bool
    may_fold: bool
    is_whole: bool
    """False if the near side holds only a sample. Its rounds then bound nothing."""


def new_round(size: int) -> Round:
    """Room for a side with that many members."""
    chosen, leader, targets = np.empty((3, size), np.uint32)
    multiplicity, extra_depth, way_out = np.empty((3, size), np.int64)
    is_frontier, shares = np.empty(size, np.bool_), np.empty((size, 3))
    distances = np.empty((size, 2), np.int64)
    return Round(
        chosen, leader, multiplicity, extra_depth, is_frontier, way_out, shares, distances, targets
    )


@hot_kernel
def guide(network: Network, near: Side, far: Side, change: Change, search: Dijkstra) -> int:
    """Find the potential of `Limits`, by a search back from the targets. Returns its steps."""
    forget(search)
    queued = work = signed(0)
    for member in far.pending[: far.size[PENDING]]:
        via = change.short + far.depth[member]
        # A path in H matters only if it is within the radius, and as short as the longer edge.
        bound = min(via + min(far.detour[member], change.long - change.short), change.radius)
        queued = offer(search, queued, far.node[member], -bound)
    deepest = near.depth[near.pending[near.size[PENDING] - 1]]
    while queued:
        here, node = search.heap.keys[1], search.heap.items[1]
        queued = pop(search.heap, queued)
        if here != search.distance[node]:
            continue
        work += network.arcs.degree[node] + 16
        for position in row(network.arcs, node):
            other, length = network.arcs.targets[position], network.steps[network.edges[position]]
            if length < UNREACHED and here + length < min(search.distance[other], deepest + 1):
                queued = offer(search, queued, other, here + length)
    return work // 2


@inline
def _is_pending(side: Side, node: int) -> bool:
    member = side.member_at[node]
    return bool(member != NOBODY and side.state[member] == WAITING)


@step
def _find_ways_out(
    network: Network, near: Side, far: Side, potential: Integers, guided: bool, way_out: Integers
) -> None:
    """For each pending member, its potential if a path may not start with the arc to its parent."""
    for index in range(near.size[PENDING] - 1, -1, -1):
        member = near.pending[index]
        node, parent = near.node[member], near.tree.parent[member]
        least = _ANYWHERE if parent == NOBODY or _is_pending(far, node) else UNREACHED
        for position in row(network.arcs, node):
            other, length = network.arcs.targets[position], network.steps[network.edges[position]]
            beyond = near.member_at[other]
            if beyond == parent or length > UNREACHED:
                continue
            if _is_pending(near, other) and near.tree.parent[beyond] == member:
                least = min(least, length + way_out[beyond])
            else:
                least = min(least, length + potential[other] if guided else _ANYWHERE)
        way_out[member] = least


@hot_kernel
def plan_round(
    network: Network, near: Side, far: Side, plan: Plan, potential: Integers, round_: Round
) -> int:
    """Choose the members to search from, and return their number.

    Those are the nearest ones, and all children of members that have been searched. So every
    member that stays pending has an ancestor in this round, whose detours bound its own.
    """
    pending, tree, leader = near.pending[: near.size[PENDING]], near.tree, round_.leader
    if plan.may_fold:
        _find_ways_out(network, near, far, potential, plan.is_guided, round_.way_out)
    children = 0
    for member in pending:
        parent, leader[member] = tree.parent[member], member
        if plan.is_whole and parent != NOBODY and near.state[parent] == SEARCHED:
            children += 1
        elif (
            plan.may_fold
            and tree.parents[member] == 1
            and round_.way_out[member] > near.depth[member]
        ):
            leader[member] = leader[parent]
    spare = -(-max(plan.searches, children) // LANES) * LANES - children
    for member in pending:
        parent, first = tree.parent[member], leader[member]
        if first == member:
            is_child = plan.is_whole and parent != NOBODY and near.state[parent] == SEARCHED
            if is_child or spare:
                spare -= not is_child
                near.state[member], round_.is_frontier[member] = IN_ROUND, False
                round_.multiplicity[member], round_.extra_depth[member] = 1, 0
            elif plan.is_whole and near.state[parent] == IN_ROUND:
                round_.is_frontier[leader[parent]] = True
        elif near.state[first] == IN_ROUND:
            near.state[member] = IN_ROUND
            round_.multiplicity[first] += 1
            round_.extra_depth[first] += near.depth[member] - near.depth[first]
    count = 0
    for member in tree.preorder[: near.size[MEMBERS]]:
        if near.state[member] == IN_ROUND and leader[member] == member:
            round_.chosen[count] = member
            count += 1
    for index, member in enumerate(far.pending[: far.size[PENDING]]):
        round_.targets[index] = far.node[member]
    return count


@step
def _unfold(near: Side, round_: Round, lost: Flows) -> None:
    """Give each member of the round the tallies of its leader, and the arcs between their flow."""
    pending, tree = near.pending[: near.size[PENDING]], near.tree
    shares, distances = near.shares[0], near.distances[0]
    for member in pending:
        if near.state[member] == IN_ROUND:
            first = round_.leader[member]
            reach, extra = round_.distances[first, REACH], near.depth[member] - near.depth[first]
            shares[member, THROUGH] += round_.shares[first, THROUGH]
            shares[member, HARMONIC] += round_.shares[first, HARMONIC]
            distances[member, REACH] += reach
            distances[member, FARNESS] += round_.distances[first, FARNESS] + reach * extra
            round_.shares[member, REROUTED] = round_.shares[first, REROUTED]
    for index in range(len(pending) - 1, -1, -1):
        member = pending[index]
        if near.state[member] == IN_ROUND and round_.leader[member] != member:
            parent, flow = tree.parent[member], round_.shares[member, REROUTED]
            add_flow(lost, near.node[parent], tree.edge[member], flow)
            round_.shares[parent, REROUTED] += flow


@hot_kernel
def finish_round(near: Side, far: Side, plan: Plan, round_: Round, lost: Flows) -> None:
    """Take the round's members off the pending ones, and drop the targets that it rules out."""
    _unfold(near, round_, lost)
    kept = 0
    for member in near.pending[: near.size[PENDING]]:
        if near.state[member] == IN_ROUND:
            near.state[member] = SEARCHED
        else:
            near.pending[kept] = member
            kept += 1
    near.size[PENDING] = kept
    if not (kept and plan.is_whole):
        return
    kept = 0
    for member in far.pending[: far.size[PENDING]]:
        longest = 0  # The column holds a detour plus 1, or 0 if no pair has changed.
        for thread in range(len(far.distances)):
            longest = max(longest, far.distances[thread, member, DETOUR])
            far.distances[thread, member, DETOUR] = 0
        far.detour[member] = min(far.detour[member], longest - 1)
        if longest:
            far.pending[kept] = member
            kept += 1
        else:
            far.state[member] = DROPPED
    far.size[PENDING] = kept
