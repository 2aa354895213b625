"""Steps 1 and 2 of FOCS (Nguyen et al., 2011): find dense groups around edges, and merge them.

A group with P pairs of nodes is dense if ψ · W ≥ τ. Here ψ = inner edges / P, τ = P^(-1/P), and W
is the weight factor, after Garrido Muñoz (2014). `focs` has the symbols and an example.
"""

import math

from engine.communities.cover import (
    DENSE_GROUPS,
    INNER,
    NOBODY,
    SIZE,
    WEIGHTED,
    Cover,
    create_community,
    dissolve,
    is_member,
    join,
    links_into,
    list_members,
    memberships,
    neighbours,
    share_community,
)
from engine.communities.naming import release_id
from engine.communities.work import (
    INSIDE,
    LINKS,
    MEMBERS,
    NEAR,
    SHARED,
    TOUCHED,
    CommunityWork,
    clear,
    count_flagged,
    count_link,
    flag,
    list_flagged,
    push,
)
from engine.graph.adjacency import Adjacency, row
from engine.runtime.arrays import Flags, Indices
from engine.runtime.jit import inline, signed, step

SMALLEST = 4
"""No community has fewer members."""

_LARGE = 8

_SLACK = 1e-9
"""A value that is on a threshold counts as reaching it, whichever way it was rounded."""

_SIZE_CLASSES_PER_E_FOLD = 30
"""A community that absorbs small ones looks for a new partner only once per 3 % of growth."""


@inline
def least_inner(size: int) -> float:
    """How many inner edges make a group of that size dense."""
    pairs = size * (size - 1) / 2
    return float(pairs ** (1 - 1 / pairs)) - _SLACK


@inline
def is_dense_unweighted(size: int, inner: int) -> bool:
    """Whether a group is dense, if weights are ignored. τ is above 2/3 for any size."""
    return size >= SMALLEST and 3 * inner >= size * (size - 1) and inner >= least_inner(size)


@step
def stays_dense_with_weights(cover: Cover, inside: Flags, members: Indices) -> bool:
    """Whether a group that is dense without weights is still dense with the factor W.

    W = min(1, mean weight inside the group / mean weight of all edges that touch it).
    """
    if not cover.counters[WEIGHTED]:
        return True
    largest = 0.0
    for node in members:
        inside[node] = True
        for position in row(cover.arcs, node):
            largest = max(largest, cover.weights[position])
    edges = inner_weight = all_weight = 0.0
    for node in members:
        for position in row(cover.arcs, node):
            within = inside[cover.arcs.targets[position]]
            part = 0.5 if within else 1.0
            weight = part * (cover.weights[position] / largest)  # These cannot overflow a sum.
            edges += part
            all_weight += weight
            inner_weight += within * weight
    clear(inside, members)
    return inner_weight * edges / all_weight >= least_inner(len(members))


@inline
def missing_edges(arcs: Adjacency, inside: Flags, common: Indices, allowed: float) -> int:
    """How many pairs of some nodes have no edge. Gives up once that is more than `allowed`."""
    missing, degree = 0, arcs.degree
    # The node of least degree goes first. It is the cheapest to read, and the most likely to show
    # that too many edges are missing.
    for index, node in enumerate(common):
        inside[node] = True
        if degree[node] < degree[common[0]]:
            common[index], common[0] = common[0], node
    for index, node in enumerate(common[:-1]):
        inside[node] = False
        others = arcs.targets[arcs.start[node] :][: degree[node]]
        missing += len(common) - 1 - index - count_flagged(inside, others)
        if missing > allowed:
            break
    clear(inside, common)
    return missing


@inline
def _pick_clique(cover: Cover, inside: Flags, common: Indices) -> int:
    """Move a greedily chosen clique to the front of `common`, and return its size."""
    size, left = 0, len(common)
    while size < left:
        flag(inside, neighbours(cover, common[size]))
        left = size + 1 + list_flagged(inside, common[size + 1 : left], common[size + 1 :])
        clear(inside, neighbours(cover, common[size]))
        size += 1
    return size


@inline
def _create_around(cover: Cover, work: CommunityWork, node: int, other: int) -> int:
    """Step 1 for one edge. `NEAR` must flag the neighbours of `node`."""
    group, inside = work.nodes[MEMBERS], work.flags[INSIDE]
    group[0], group[1] = node, other
    size = 2 + list_flagged(work.flags[NEAR], neighbours(cover, other), group[2:])
    if size < SMALLEST:
        return NOBODY
    allowed = size * (size - 1) / 2 - least_inner(size)
    missing = missing_edges(cover.arcs, inside, group[2:size], allowed)
    # τ approaches 1 as a group grows, so a large group that lacks a tenth of its edges would never
    # become a community. A clique inside it is used instead.
    if missing > allowed and size > _LARGE and not (cover.joined[node] or cover.joined[other]):
        size = 2 + _pick_clique(cover, inside, group[2:size])
        missing = 0 if size > SMALLEST else missing
    cover.counters[DENSE_GROUPS] += missing <= allowed
    if missing > allowed or not stays_dense_with_weights(cover, inside, group[:size]):
        return NOBODY
    for member in group[:size]:
        if cover.joined[member] >= cover.arcs.degree[member]:
            return NOBODY
    community = create_community(cover)
    for member in group[:size]:
        join(cover, signed(member), community, signed(0))
        push(work.unsettled, signed(member))
    cover.table[community, INNER] = size * (size - 1) // 2 - missing
    push(work.unnamed, community)
    return community


@step
def seed(cover: Cover, work: CommunityWork, node: int, others: Indices, overlap: float) -> None:
    """Steps 1 and 2 for each edge from `node` to `others` whose ends share no community."""
    flag(work.flags[NEAR], neighbours(cover, node))
    for other in others:
        if share_community(cover, node, signed(other)):
            continue
        community, grown = _create_around(cover, work, node, signed(other)), True
        while community != NOBODY and grown:
            community, grown = merge(cover, work, community, overlap)
        if community != NOBODY:
            push(work.changed, community)
    clear(work.flags[NEAR], neighbours(cover, node))


@inline
def _shared_edges(cover: Cover, work: CommunityWork, members: Indices, other: int) -> int:
    shared, inside, count, edges = work.nodes[SHARED], work.flags[INSIDE], 0, 0
    for node in members:
        if is_member(cover, signed(node), other):
            edges += count_flagged(inside, neighbours(cover, node)) if count else 0
            shared[count], inside[node] = node, True
            count += 1
    clear(inside, shared[:count])
    return edges


@inline
def _best_partner(cover: Cover, work: CommunityWork, community: int, overlap: float) -> int:
    """The community to merge with, or `NOBODY`.

    Among those whose overlap score reaches `overlap`, it is the one with the largest ratio of
    shared nodes to the size of the smaller community.
    """
    table, touched, known = cover.table, work.communities[TOUCHED], signed(0)
    members = work.nodes[MEMBERS][: list_members(cover, community, work.nodes[MEMBERS])]
    for node in members:
        for position in memberships(cover, signed(node)):
            known = count_link(work.counts, touched, known, cover.belongs[position])
    best, highest = NOBODY, 0.0
    missing = len(members) * (len(members) - 1) / 2 - table[community, INNER]
    for other in touched[:known]:
        shared, work.counts[other, LINKS] = work.counts[other, LINKS], 0
        part, pairs = shared / min(len(members), table[other, SIZE]), shared * (shared - 1) / 2
        inner = max(min(table[community, INNER], table[other, INNER]), 1)
        needed = (overlap - _SLACK - part) * inner
        if other == community or part <= highest or pairs < needed:
            continue
        surely = max(pairs - missing, 0) >= needed
        if surely or _shared_edges(cover, work, members, signed(other)) >= needed:
            best, highest = signed(other), part
    return best


@step
def merge(cover: Cover, work: CommunityWork, community: int, overlap: float) -> tuple[int, bool]:
    """Step 2: merge a community with its best partner.

    Returns the union, or `NOBODY` if there is no partner. Also returns whether the union has grown
    enough to look for another partner at once.
    """
    table, other = cover.table, _best_partner(cover, work, community, overlap)
    if other == NOBODY:
        return NOBODY, False
    if table[other, SIZE] > table[community, SIZE]:
        community, other = other, community
    release_id(cover, work, community)
    release_id(cover, work, other)
    before = int(_SIZE_CLASSES_PER_E_FOLD * math.log(table[community, SIZE]))
    members = work.nodes[MEMBERS][: list_members(cover, other, work.nodes[MEMBERS])]
    dissolve(cover, other)
    for member in members:
        node = signed(member)
        if not is_member(cover, node, community):
            join(cover, node, community, links_into(cover, node, community))
            push(work.unsettled, node)
    push(work.unnamed, community)
    return community, int(_SIZE_CLASSES_PER_E_FOLD * math.log(table[community, SIZE])) > before
