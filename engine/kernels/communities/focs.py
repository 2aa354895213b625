"""FOCS finds communities from scratch, and AFOCS adapts them to a change (Nguyen et al., 2011)."""

from engine.arrays import Indices, Integers
from engine.kernels.communities.agenda import (
    FORMER,
    INSIDE,
    LINKS,
    PARTNERS,
    PICKED,
    TOUCHED,
    Agenda,
    clear,
    count_link,
    flag,
    length,
    list_flagged,
    pop,
    push,
)
from engine.kernels.communities.belonging import settle_cover
from engine.kernels.communities.cover import (
    DENSE_GROUPS,
    ID,
    INNER,
    LAST_ID,
    NOBODY,
    SIZE,
    STATURE,
    VOLUME,
    WEAR,
    Cover,
    dissolve,
    found_with,
    list_members,
    memberships,
    neighbours,
)
from engine.kernels.communities.dense import has_dense_ties, is_strong, seed
from engine.kernels.jit import hot_kernel, inline, kernel, signed, step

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
            count += picked[other] & lesser
        seed(cover, agenda, signed(node), partners[:count], overlap)
    clear(picked, nodes)


@step
def _bequeath(cover: Cover, agenda: Agenda, members: Indices, heirloom: int) -> None:
    """Pass the id of a community that is gone to the one that has most of its members."""
    table, touched, known = cover.table, agenda.communities[TOUCHED], signed(0)
    for node in members:
        for position in memberships(cover, signed(node)):
            known = count_link(agenda.counts, touched, known, cover.belongs[position])
    heir, most = NOBODY, 0
    for community in touched[:known]:
        shared, agenda.counts[community, LINKS] = agenda.counts[community, LINKS], 0
        alike = 2 * shared >= min(len(members), table[community, SIZE])
        if alike and shared > max(most, table[community, STATURE]):
            heir, most = signed(community), shared
    if heir != NOBODY and heirloom:
        table[heir, ID], table[heir, STATURE] = heirloom, most
        push(agenda.unnamed, heir)


@step
def _name(cover: Cover, agenda: Agenda) -> None:
    while length(agenda.unnamed):
        community = cover.table[pop(agenda.unnamed)]
        community[STATURE] = community[SIZE]
        if community[SIZE] and not community[ID]:
            cover.counters[LAST_ID] += 1
            community[ID] = cover.counters[LAST_ID]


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
    end = 0
    for index, size in enumerate(former_sizes):
        _bequeath(cover, agenda, former_members[end : end + size], former_ids[index])
        end += size
    _name(cover, agenda)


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
    members, heirloom = former[: list_members(cover, community, former)], table[ID]
    table[WEAR] = 0
    dense = has_dense_ties(table[SIZE], table[INNER])
    if dense and is_strong(cover, agenda.flags[INSIDE], members):
        return
    dissolve(cover, community)
    met = cover.counters[DENSE_GROUPS]
    _seed_among(cover, agenda, members, overlap)
    # A clique that is filling up passes through shapes in which step 1 finds nothing.
    if gained and not dense and cover.counters[DENSE_GROUPS] == met:
        push(agenda.changed, found_with(cover, members))
    settle_cover(cover, agenda, overlap)
    _bequeath(cover, agenda, members, heirloom)


@hot_kernel
def adapt(cover: Cover, agenda: Agenda, u: int, v: int, overlap: float, gained: bool) -> None:
    """AFOCS, once the tie between u and v has changed, or with v as `NOBODY` all ties at u."""
    if v != NOBODY:
        _seed_beside(cover, agenda, u, v, overlap)
    settle_cover(cover, agenda, overlap)
    while length(agenda.worn):
        community = pop(agenda.worn)
        if cover.table[community, WEAR] * _VOLUME_PER_WEAR > cover.table[community, VOLUME]:
            _renew(cover, agenda, community, overlap, gained)
    _name(cover, agenda)
