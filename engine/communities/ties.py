"""Changes the ties under a cover, and notes on the agenda whom that concerns."""

from engine.communities.agenda import INSIDE, MEMBERS, NEAR, Agenda, clear, flag, push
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
from engine.communities.dense import has_dense_ties
from engine.graph.adjacency import Adjacency, WeightedArcs, row, weight_at
from engine.runtime.arrays import Floats, Indices
from engine.runtime.jit import hot_kernel, inline, kernel, signed, step

KEEP = -1.0
"""Stands for the weight that an edge has, or 1 if it is new."""

_OVERDUE = 1 << 40
"""The wear of a community that must be examined in this very event."""

_MOST_WEAR = 16

_FEW = 12
"""A community of up to this many is so cheap to examine that any inner change calls for it."""


@inline
def _append(cover: Cover, given: Floats, node: int, other: int, own: float, tie: float) -> None:
    start, degree, targets = cover.ties
    place = signed(start[node] + degree[node])
    if degree[node] and targets[place - 1] == other:
        cover.weights[place - 1] = max(cover.weights[place - 1], tie)
    else:
        targets[place], cover.weights[place], given[place] = other, tie, own
        degree[node] += 1
    cover.counters[WEIGHTED] |= tie != 1


@kernel
def fill_sorted(
    outgoing: WeightedArcs,
    incoming: WeightedArcs,
    directed: bool,
    order: Indices,
    number: Indices,
    cover: Cover,
    given: Floats,
) -> None:
    """Lay out a graph's ties. Each node in turn goes into the rows of its neighbours."""
    for node, slot in enumerate(order):
        for arc in row(incoming.arcs, slot):
            weight = weight_at(incoming, arc)
            _append(cover, given, number[incoming.arcs.targets[arc]], node, weight, weight)
        if directed:
            for arc in row(outgoing.arcs, slot):
                weight = weight_at(outgoing, arc)
                _append(cover, given, number[outgoing.arcs.targets[arc]], node, 0.0, weight)


@inline
def _locate(ties: Adjacency, node: int, other: int) -> tuple[int, bool]:
    """Where a neighbour is or belongs in a row, and whether it is there."""
    low = signed(ties.start[node])
    high = end = low + signed(ties.degree[node])
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ties.targets[middle] < other else (low, middle)
    return low, low < end and ties.targets[low] == other


@step
def _write(cover: Cover, given: Floats, node: int, other: int, own: float, tie: float) -> None:
    (start, degree, targets), weights = cover.ties, cover.weights
    (place, exists), end = _locate(cover.ties, node, other), signed(start[node] + degree[node])
    if tie == 0:
        degree[node] -= 1
        for to in range(place, end - 1):
            targets[to], weights[to], given[to] = targets[to + 1], weights[to + 1], given[to + 1]
        return
    if not exists:
        degree[node] += 1
        for to in range(end, place, -1):
            targets[to], weights[to], given[to] = targets[to - 1], weights[to - 1], given[to - 1]
    targets[place], weights[place], given[place] = other, tie, own


@inline
def _falls_apart(cover: Cover, agenda: Agenda, community: int, u: int, v: int) -> bool:
    """Whether two members that have lost their tie are left in separate pieces of two or more."""
    order, seen, near = agenda.nodes[MEMBERS], agenda.flags[INSIDE], agenda.flags[NEAR]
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
    """A change of weight counts for as many ties of its node as it is worth, and for at least 1."""
    if not cover.counters[WEIGHTED]:
        return 1
    mean = 0.0
    for position in row(cover.ties, node):
        mean += cover.weights[position] / change / cover.ties.degree[node]
    # Ratios of small whole weights land on halves, which must round alike at any scale.
    return int(0.500001 + 1 / min(max(mean, 1 / _MOST_WEAR), 1)) if mean else 1


@step
def _note(cover: Cover, agenda: Agenda, u: int, v: int, before: float, after: float) -> None:
    """Account at u for a tie to v whose weight has changed. 0 stands for no tie."""
    grown = signed(after > 0) - signed(before > 0)
    wear = _wear(cover, u, abs(after - before))
    push(agenda.unsettled, u)
    for position in memberships(cover, u):
        community = signed(cover.belongs[position])
        table, inner = cover.table[community], is_member(cover, v, community)
        table[VOLUME] += grown
        table[INNER] += grown * (inner and u < v)
        table[WEAR] += wear
        push(agenda.worn, community)
        if table[SIZE] <= _FEW:
            if inner or (table[VOLUME] <= _FEW**2 and has_dense_ties(table[SIZE], table[INNER])):
                table[WEAR] = _OVERDUE
            if inner:
                push(agenda.changed, community)
        elif inner and grown < 0 and u < v and table[WEAR] < _OVERDUE:
            table[WEAR] += _OVERDUE * _falls_apart(cover, agenda, community, u, v)


@step
def _set_edge(
    cover: Cover, given: Floats, agenda: Agenda, u: int, v: int, weight: float, directed: bool
) -> float:
    place, exists = _locate(cover.ties, u, v)
    if weight == KEEP:
        weight = given[place] if exists and given[place] else 1.0
    cover.counters[WEIGHTED] |= weight not in (0.0, 1.0)
    back = weight if not directed else given[_locate(cover.ties, v, u)[0]] if exists else 0.0
    before, after = cover.weights[place] if exists else 0.0, max(weight, back)
    if before or after:
        _write(cover, given, u, v, weight, after)
        _write(cover, given, v, u, back, after)
    if after != before:
        _note(cover, agenda, u, v, before, after)
        _note(cover, agenda, v, u, before, after)
    return float(after - before)


@hot_kernel
def change_edge(
    cover: Cover, given: Floats, agenda: Agenda, u: int, v: int, weight: float, directed: bool
) -> float:
    """Add, reweigh or, for weight 0, remove an edge. With v as `NOBODY`, remove all edges at u.

    Both rows must have room for one more tie. Of two opposite edges the stronger is the tie.
    Returns how much weight the ties have gained.
    """
    if v != NOBODY:
        return _set_edge(cover, given, agenda, u, v, weight, directed)
    for position in memberships(cover, u):
        cover.table[cover.belongs[position], WEAR] = _OVERDUE
    gain = 0.0
    while cover.ties.degree[u]:
        other = signed(neighbours(cover, u)[-1])
        gain += _set_edge(cover, given, agenda, u, other, 0.0, False)
    return gain
