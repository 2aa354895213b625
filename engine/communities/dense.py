"""Steps 1 and 2 of FOCS (Nguyen et al., 2011): dense groups around ties, and merging them.

A group with P pairs is dense if ψ · W ≥ τ, where ψ = inner ties / P and τ = P^(-1/P). W is the
weight factor, after Garrido Muñoz (2014). The paper's β is `overlap`.
"""

import math

from engine.communities.agenda import (
    INSIDE,
    LINKS,
    MEMBERS,
    NEAR,
    SHARED,
    TOUCHED,
    Agenda,
    clear,
    count_flagged,
    count_link,
    flag,
    list_flagged,
    push,
)
from engine.communities.cover import (
    DENSE_GROUPS,
    INNER,
    NOBODY,
    SIZE,
    WEIGHTED,
    Cover,
    dissolve,
    found,
    is_member,
    join,
    links_into,
    list_members,
    memberships,
    neighbours,
    share_community,
)
from engine.communities.naming import hand_in
from engine.graph.adjacency import row
from engine.runtime.arrays import Flags, Indices
from engine.runtime.jit import inline, signed, step

SMALLEST = 4
"""No community has fewer members."""

_LARGE = 8

_SLACK = 1e-9
"""A value that is on a threshold counts as reaching it, whichever way it was rounded."""

_LOOKS_PER_E_FOLD = 30
"""A large community that keeps absorbing small ones looks for a partner once per 3 % of growth."""


@inline
def _least_inner(size: int) -> float:
    """How many inner ties make a group of that size dense."""
    pairs = size * (size - 1) / 2
    return float(pairs ** (1 - 1 / pairs)) - _SLACK


@inline
def has_dense_ties(size: int, inner: int) -> bool:
    """Whether a group is dense, if weights are ignored. τ is above 2/3 for any size."""
    return size >= SMALLEST and 3 * inner >= size * (size - 1) and inner >= _least_inner(size)


@step
def is_strong(cover: Cover, inside: Flags, members: Indices) -> bool:
    """Whether dense ties stay so under W = min(1, mean weight inside / of all ties that touch)."""
    if not cover.counters[WEIGHTED]:
        return True
    largest = 0.0
    for node in members:
        inside[node] = True
        for position in row(cover.ties, node):
            largest = max(largest, cover.weights[position])
    ties = inner_weight = all_weight = 0.0
    for node in members:
        for position in row(cover.ties, node):
            within = inside[cover.ties.targets[position]]
            part = 0.5 if within else 1.0
            weight = part * (cover.weights[position] / largest)  # These cannot overflow a sum.
            ties += part
            all_weight += weight
            inner_weight += within * weight
    clear(inside, members)
    return inner_weight * ties / all_weight >= _least_inner(len(members))


@inline
def _missing_ties(cover: Cover, inside: Flags, common: Indices, allowed: float) -> int:
    """How many pairs of some nodes have no tie. Gives up once that is more than `allowed`."""
    missing, degree = 0, cover.ties.degree
    # The shortest row goes first. It is the cheapest to read and the likeliest to settle it.
    for index, node in enumerate(common):
        inside[node] = True
        if degree[node] < degree[common[0]]:
            common[index], common[0] = common[0], node
    for index, node in enumerate(common[:-1]):
        inside[node] = False
        missing += len(common) - 1 - index - count_flagged(inside, neighbours(cover, node))
        if missing > allowed:
            break
    clear(inside, common)
    return missing


@inline
def _pick_clique(cover: Cover, inside: Flags, common: Indices) -> int:
    """Move to the front some of these nodes that are all tied, and return their number."""
    size, left = 0, len(common)
    while size < left:
        flag(inside, neighbours(cover, common[size]))
        left = size + 1 + list_flagged(inside, common[size + 1 : left], common[size + 1 :])
        clear(inside, neighbours(cover, common[size]))
        size += 1
    return size


@inline
def _found_around(cover: Cover, agenda: Agenda, node: int, other: int) -> int:
    """Step 1 for one tie. `NEAR` must flag the neighbours of `node`."""
    group, inside = agenda.nodes[MEMBERS], agenda.flags[INSIDE]
    group[0], group[1] = node, other
    size = 2 + list_flagged(agenda.flags[NEAR], neighbours(cover, other), group[2:])
    if size < SMALLEST:
        return NOBODY
    allowed = size * (size - 1) / 2 - _least_inner(size)
    missing = _missing_ties(cover, inside, group[2:size], allowed)
    # τ nears 1 as a group grows, so a large one that lacks a tenth of its ties has no seed at all.
    if missing > allowed and size > _LARGE and not (cover.joined[node] or cover.joined[other]):
        size = 2 + _pick_clique(cover, inside, group[2:size])
        missing = 0 if size > SMALLEST else missing
    cover.counters[DENSE_GROUPS] += missing <= allowed
    if missing > allowed or not is_strong(cover, inside, group[:size]):
        return NOBODY
    for member in group[:size]:
        if cover.joined[member] >= cover.ties.degree[member]:
            return NOBODY
    community = found(cover)
    for member in group[:size]:
        join(cover, signed(member), community, signed(0))
        push(agenda.unsettled, signed(member))
    cover.table[community, INNER] = size * (size - 1) // 2 - missing
    push(agenda.unnamed, community)
    return community


@step
def seed(cover: Cover, agenda: Agenda, node: int, others: Indices, overlap: float) -> None:
    """Found a community around each tie from `node` to `others` that has none and can bear one."""
    flag(agenda.flags[NEAR], neighbours(cover, node))
    for other in others:
        if share_community(cover, node, signed(other)):
            continue
        community, grown = _found_around(cover, agenda, node, signed(other)), True
        while community != NOBODY and grown:
            community, grown = merge(cover, agenda, community, overlap)
        if community != NOBODY:
            push(agenda.changed, community)
    clear(agenda.flags[NEAR], neighbours(cover, node))


@inline
def _shared_ties(cover: Cover, agenda: Agenda, members: Indices, other: int) -> int:
    shared, inside, count, ties = agenda.nodes[SHARED], agenda.flags[INSIDE], 0, 0
    for node in members:
        if is_member(cover, signed(node), other):
            ties += count_flagged(inside, neighbours(cover, node)) if count else 0
            shared[count], inside[node] = node, True
            count += 1
    clear(inside, shared[:count])
    return ties


@inline
def _best_partner(cover: Cover, agenda: Agenda, community: int, overlap: float) -> int:
    """Of those that overlap enough, the one that shares the largest part of the smaller's nodes."""
    table, touched, known = cover.table, agenda.communities[TOUCHED], signed(0)
    members = agenda.nodes[MEMBERS][: list_members(cover, community, agenda.nodes[MEMBERS])]
    for node in members:
        for position in memberships(cover, signed(node)):
            known = count_link(agenda.counts, touched, known, cover.belongs[position])
    best, highest = NOBODY, 0.0
    missing = len(members) * (len(members) - 1) / 2 - table[community, INNER]
    for other in touched[:known]:
        shared, agenda.counts[other, LINKS] = agenda.counts[other, LINKS], 0
        part, pairs = shared / min(len(members), table[other, SIZE]), shared * (shared - 1) / 2
        inner = max(min(table[community, INNER], table[other, INNER]), 1)
        needed = (overlap - _SLACK - part) * inner
        if other == community or part <= highest or pairs < needed:
            continue
        surely = max(pairs - missing, 0) >= needed
        if surely or _shared_ties(cover, agenda, members, signed(other)) >= needed:
            best, highest = signed(other), part
    return best


@step
def merge(cover: Cover, agenda: Agenda, community: int, overlap: float) -> tuple[int, bool]:
    """Step 2, once. Returns the union or `NOBODY`, and whether it is notably larger than before."""
    table, other = cover.table, _best_partner(cover, agenda, community, overlap)
    if other == NOBODY:
        return NOBODY, False
    if table[other, SIZE] > table[community, SIZE]:
        community, other = other, community
    hand_in(cover, agenda, community)
    hand_in(cover, agenda, other)
    before = int(_LOOKS_PER_E_FOLD * math.log(table[community, SIZE]))
    members = agenda.nodes[MEMBERS][: list_members(cover, other, agenda.nodes[MEMBERS])]
    dissolve(cover, other)
    for member in members:
        node = signed(member)
        if not is_member(cover, node, community):
            join(cover, node, community, links_into(cover, node, community))
            push(agenda.unsettled, node)
    push(agenda.unnamed, community)
    return community, int(_LOOKS_PER_E_FOLD * math.log(table[community, SIZE])) > before
