"""FOCS finds communities from scratch, and AFOCS adapts them to a change (Nguyen et al., 2011)."""

from engine.communities.agenda import (
    FORMER,
    INSIDE,
    PARTNERS,
    PICKED,
    Agenda,
    clear,
    flag,
    length,
    list_flagged,
    pop,
    push,
)
from engine.communities.belonging import settle_cover
from engine.communities.cover import (
    DENSE_GROUPS,
    INNER,
    NOBODY,
    SIZE,
    VOLUME,
    WEAR,
    Cover,
    dissolve,
    found_with,
    list_members,
    neighbours,
)
from engine.communities.dense import SMALLEST, has_dense_ties, is_strong, seed
from engine.communities.naming import hand_in, hand_in_all, name_communities
from engine.runtime.arrays import Indices, Integers
from engine.runtime.jit import hot_kernel, inline, kernel, signed, step

_MOST_TIES_TRIED = 64

_VOLUME_PER_WEAR = 8
"""Renewing a community costs in proportion to its volume, so this bounds the cost per change."""


@step
def _seed_among(cover: Cover, agenda: Agenda, nodes: Indices, overlap: float) -> None:
    """Steps 1 and 2 on the ties between some nodes, which are then unsettled."""
    degree, picked, partners = cover.ties.degree, agenda.flags[PICKED], agenda.nodes[PARTNERS]
    flag(picked, nodes)
    for node in nodes:
        push(agenda.unsettled, signed(node))
    for node in nodes:
        # A tie is tried from its end with more neighbours, so that a hub's row is read once.
        count = 0
        for other in neighbours(cover, node):
            partners[count] = other
            lesser = (degree[other] < degree[node]) | (degree[other] == degree[node]) & (
                other < node
            )
            count += picked[other] & lesser & (degree[other] >= SMALLEST - 1)
        if count:
            seed(cover, agenda, signed(node), partners[:count], overlap)
    clear(picked, nodes)


@kernel
def find_communities(
    cover: Cover,
    agenda: Agenda,
    overlap: float,
    nodes: Indices,
    former_ids: Integers,
    former_sizes: Integers,
    former_members: Indices,
) -> None:
    """FOCS, on a cover without communities. Former ones pass their ids on."""
    _seed_among(cover, agenda, nodes, overlap)
    settle_cover(cover, agenda, overlap)
    hand_in_all(agenda, former_ids, former_sizes, former_members)
    name_communities(cover, agenda)


@inline
def _seed_beside(cover: Cover, agenda: Agenda, u: int, v: int, overlap: float) -> None:
    """Try step 1 on a changed tie, and on the ties from its ends to their common neighbours."""
    common, picked = agenda.nodes[PARTNERS], agenda.flags[PICKED]
    flag(picked, neighbours(cover, u))
    common[0], first = v, 0 if picked[v] else 1
    end = 1 + list_flagged(picked, neighbours(cover, v), common[1:])
    clear(picked, neighbours(cover, u))
    seed(cover, agenda, u, common[first:end], overlap)
    seed(cover, agenda, v, common[1:end], overlap)


@inline
def _renew(cover: Cover, agenda: Agenda, community: int, overlap: float, gained: bool) -> None:
    """Unless a community is dense, dissolve it and run FOCS on its members."""
    table, former = cover.table[community], agenda.nodes[FORMER]
    members = former[: list_members(cover, community, former)]
    table[WEAR] = 0
    dense = has_dense_ties(table[SIZE], table[INNER])
    if dense and is_strong(cover, agenda.flags[INSIDE], members):
        return
    hand_in(cover, agenda, community)
    dissolve(cover, community)
    met = cover.counters[DENSE_GROUPS]
    _seed_among(cover, agenda, members, overlap)
    # A clique that is filling up passes through shapes in which step 1 finds nothing.
    if gained and not dense and cover.counters[DENSE_GROUPS] == met:
        push(agenda.unnamed, found_with(cover, members))
    settle_cover(cover, agenda, overlap)


@inline
def _seed_at_outliers(cover: Cover, agenda: Agenda, overlap: float) -> None:
    """A heavy tie that has weakened may be all that kept a group at its end from being dense."""
    ends, count = agenda.nodes[FORMER], length(agenda.unsettled)
    for index in range(count):
        ends[index] = pop(agenda.unsettled)
        push(agenda.unsettled, signed(ends[index]))
    for node in ends[:count]:
        if not cover.joined[node] and cover.ties.degree[node] <= _MOST_TIES_TRIED:
            seed(cover, agenda, signed(node), neighbours(cover, node), overlap)


@hot_kernel
def adapt(cover: Cover, agenda: Agenda, u: int, v: int, overlap: float, gained: bool) -> None:
    """AFOCS, once the tie between u and v has changed, or with v as `NOBODY` all ties at u."""
    if v != NOBODY:
        _seed_beside(cover, agenda, u, v, overlap)
    if not gained:
        _seed_at_outliers(cover, agenda, overlap)
    settle_cover(cover, agenda, overlap)
    while length(agenda.worn):
        community = pop(agenda.worn)
        if cover.table[community, WEAR] * _VOLUME_PER_WEAR > cover.table[community, VOLUME]:
            _renew(cover, agenda, community, overlap, gained)
    name_communities(cover, agenda)
