"""Changes the edges of a cover, and queues the nodes and communities that a change affects."""

from engine.communities.cover import (
    INNER,
    NOBODY,
    SIZE,
    VOLUME,
    WEAR,
    WEIGHTED,
    Cover,
    is_member,
    memberships,
    neighbours,
)
from engine.communities.dense import is_dense_unweighted
from engine.communities.work import INSIDE, MEMBERS, NEAR, CommunityWork, clear, flag, push
from engine.graph.adjacency import Adjacency, WeightedArcs, row, weight_at
from engine.runtime.arrays import Indices
from engine.runtime.jit import inline, kernel, signed, step

KEEP = -1.0
"""In place of a weight: an existing edge keeps its weight, and a new edge gets 1."""

_OVERDUE = 1 << 40
"""A wear so high that the community is tested for density during the present event."""

_MOST_WEAR = 16

_SMALL = 12
"""A community of up to this size is cheap to test, so it is tested at every inner change."""


@inline
def _append(cover: Cover, node: int, other: int, out_weight: float, weight: float) -> None:
    (start, degree, targets), out_weights = cover.arcs, cover.out_weights
    place = signed(start[node] + degree[node])
    if degree[node] and targets[place - 1] == other:
        cover.weights[place - 1] = max(cover.weights[place - 1], weight)
    else:
        targets[place], cover.weights[place], out_weights[place] = other, weight, out_weight
        degree[node] += 1
    cover.counters[WEIGHTED] |= weight != 1


@kernel
def fill_sorted(
    outgoing: WeightedArcs,
    incoming: WeightedArcs,
    directed: bool,
    order: Indices,
    number: Indices,
    cover: Cover,
) -> None:
    """Copy a graph's edges into a cover.

    The nodes are appended to the rows of their neighbours in ascending order, which sorts the rows.
    """
    for node, slot in enumerate(order):
        for arc in row(incoming.arcs, slot):
            weight = weight_at(incoming, arc)
            _append(cover, number[incoming.arcs.targets[arc]], node, weight, weight)
        if directed:
            for arc in row(outgoing.arcs, slot):
                weight = weight_at(outgoing, arc)
                _append(cover, number[outgoing.arcs.targets[arc]], node, 0.0, weight)


@inline
def locate(arcs: Adjacency, node: int, other: int) -> tuple[int, bool]:
    """Where a neighbour is or belongs in a row, and whether it is there."""
    low = signed(arcs.start[node])
    high = end = low + signed(arcs.degree[node])
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if arcs.targets[middle] < other else (low, middle)
    return low, low < end and arcs.targets[low] == other


@step
def write_arc(cover: Cover, node: int, other: int, out_weight: float, weight: float) -> None:
    """Set, add or remove one entry of a row. A `weight` of 0 removes it."""
    (start, degree, targets), weights, out_weights = cover.arcs, cover.weights, cover.out_weights
    (place, exists), end = locate(cover.arcs, node, other), signed(start[node] + degree[node])
    if weight == 0:
        degree[node] -= 1
        for to in range(place, end - 1):
            targets[to], weights[to] = targets[to + 1], weights[to + 1]
            out_weights[to] = out_weights[to + 1]
        return
    if not exists:
        degree[node] += 1
        for to in range(end, place, -1):
            targets[to], weights[to] = targets[to - 1], weights[to - 1]
            out_weights[to] = out_weights[to - 1]
    targets[place], weights[place], out_weights[place] = other, weight, out_weight


@inline
def _falls_apart(cover: Cover, work: CommunityWork, community: int, u: int, v: int) -> bool:
    """Whether losing the edge (u, v) splits a community into parts of two or more nodes each."""
    order, seen, near = work.nodes[MEMBERS], work.flags[INSIDE], work.flags[NEAR]
    order[0], seen[u] = u, True
    flag(near, neighbours(cover, v))
    done, reached, joined = 0, 1, False
    while done < reached and not joined:
        for other in neighbours(cover, order[done]):
            if not seen[other] and is_member(cover, signed(other), community):
                order[reached], seen[other] = other, True
                reached += 1
                joined |= near[other]
        done += 1
    clear(seen, order[:reached])
    clear(near, neighbours(cover, v))
    return not joined and 1 < reached < cover.table[community, SIZE] - 1


@inline
def _wear(cover: Cover, node: int, change: float) -> int:
    """The wear of a change of weight: its ratio to the node's mean weight, from 1 to 16."""
    if not cover.counters[WEIGHTED]:
        return 1
    mean = 0.0
    for position in row(cover.arcs, node):
        mean += cover.weights[position] / change / cover.arcs.degree[node]
    # Small whole weights give ratios such as 1.5, which must round the same way at any scale.
    return int(0.500001 + 1 / min(max(mean, 1 / _MOST_WEAR), 1)) if mean else 1


@step
def _record_change(
    cover: Cover, work: CommunityWork, u: int, v: int, before: float, after: float
) -> None:
    """Update the communities of u for a new weight of the edge (u, v). 0 stands for no edge."""
    grown = signed(after > 0) - signed(before > 0)
    wear = _wear(cover, u, abs(after - before))
    push(work.unsettled, u)
    for position in memberships(cover, u):
        community = signed(cover.belongs[position])
        table, inner = cover.table[community], is_member(cover, v, community)
        table[VOLUME] += grown
        table[INNER] += grown * (inner and u < v)
        table[WEAR] += wear
        push(work.worn, community)
        if table[SIZE] <= _SMALL:
            if inner or (
                table[VOLUME] <= _SMALL**2 and is_dense_unweighted(table[SIZE], table[INNER])
            ):
                table[WEAR] = _OVERDUE
            if inner:
                push(work.changed, community)
        elif inner and grown < 0 and u < v and table[WEAR] < _OVERDUE:
            table[WEAR] += _OVERDUE * _falls_apart(cover, work, community, u, v)


@step
def _set_edge(
    cover: Cover, work: CommunityWork, u: int, v: int, weight: float, directed: bool
) -> float:
    (place, exists), out_weights = locate(cover.arcs, u, v), cover.out_weights
    if weight == KEEP:
        weight = out_weights[place] if exists and out_weights[place] else 1.0
    cover.counters[WEIGHTED] |= weight not in (0.0, 1.0)
    back = weight if not directed else out_weights[locate(cover.arcs, v, u)[0]] if exists else 0.0
    before, after = cover.weights[place] if exists else 0.0, max(weight, back)
    if before or after:
        write_arc(cover, u, v, weight, after)
        write_arc(cover, v, u, back, after)
    if after != before:
        _record_change(cover, work, u, v, before, after)
        _record_change(cover, work, v, u, before, after)
    return float(after - before)


@inline
def change_edge(
    cover: Cover, work: CommunityWork, u: int, v: int, weight: float, directed: bool
) -> float:
    """Set the weight of the edge (u, v). 0 removes it. If v is `NOBODY`, remove all edges at u.

    Both rows must have room for one more edge. Returns the change in the total weight of the
    undirected graph, in which the stronger of two opposite edges counts.
    """
    if v != NOBODY:
        return _set_edge(cover, work, u, v, weight, directed)
    for position in memberships(cover, u):
        cover.table[cover.belongs[position], WEAR] = _OVERDUE
    gain = 0.0
    while cover.arcs.degree[u]:
        other = signed(neighbours(cover, u)[-1])
        gain += _set_edge(cover, work, u, other, 0.0, False)
    return gain
