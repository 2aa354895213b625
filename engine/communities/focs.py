"""FOCS finds communities from scratch, and AFOCS adapts them to a change (Nguyen et al., 2011).

    C, a community          a row of `Cover.table`
    |C|                     its `SIZE`
    |C_in|, inner edges     its `INNER`
    ψ(C) ≥ τ(C)             `dense.is_dense_unweighted`
    β                       `overlap`
    the fitness of C        `INNER / VOLUME`

Two cliques that share the node d are two communities. A new node with edges into one joins it:

>>> from itertools import combinations
>>> from centralive import LiveGraph
>>> edges = [*combinations("abcd", 2), *combinations("defg", 2)]
>>> graph = LiveGraph(edges, communities={"method": "focs"})
>>> sorted("".join(each.nodes) for each in graph.communities())
['abcd', 'defg']
>>> graph.apply([{"source": "h", "target": node} for node in "efg"])
>>> sorted("".join(each.nodes) for each in graph.communities())
['abcd', 'defgh']
"""

from engine.communities.belonging import settle_cover
from engine.communities.cover import (
    DENSE_GROUPS,
    INNER,
    NOBODY,
    SIZE,
    VOLUME,
    WEAR,
    Cover,
    create_with_members,
    dissolve,
    list_members,
    neighbours,
)
from engine.communities.dense import SMALLEST, is_dense_unweighted, seed, stays_dense_with_weights
from engine.communities.edge_changes import change_edge
from engine.communities.naming import name_communities, release_former_ids, release_id
from engine.communities.state import Groups
from engine.communities.work import (
    FORMER,
    INSIDE,
    PARTNERS,
    PICKED,
    CommunityWork,
    clear,
    flag,
    length,
    list_flagged,
    pop,
    push,
)
from engine.runtime.arrays import Indices
from engine.runtime.jit import hot_kernel, inline, kernel, signed, step

_MOST_EDGES_TRIED = 64

_VOLUME_PER_WEAR = 8
"""Renewing a community costs in proportion to its volume, so this bounds the cost per change."""


@step
def _seed_among(cover: Cover, work: CommunityWork, nodes: Indices, overlap: float) -> None:
    """Steps 1 and 2 on the edges between some nodes. The nodes are queued for step 3."""
    degree, picked, partners = cover.arcs.degree, work.flags[PICKED], work.nodes[PARTNERS]
    flag(picked, nodes)
    for node in nodes:
        push(work.unsettled, signed(node))
    for node in nodes:
        # An edge is tried from its end with more neighbours, so that a hub's row is read once.
        count = 0
        for other in neighbours(cover, node):
            partners[count] = other
            lesser = (degree[other] < degree[node]) | (degree[other] == degree[node]) & (
                other < node
            )
            count += picked[other] & lesser & (degree[other] >= SMALLEST - 1)
        if count:
            seed(cover, work, signed(node), partners[:count], overlap)
    clear(picked, nodes)


@kernel
def find_communities(
    cover: Cover,
    work: CommunityWork,
    overlap: float,
    nodes: Indices,
    former: Groups,
) -> None:
    """Run FOCS on a cover without communities. Ids are inherited from similar `former` ones."""
    _seed_among(cover, work, nodes, overlap)
    settle_cover(cover, work, overlap)
    release_former_ids(work, former)
    name_communities(cover, work, signed(1))


@inline
def _seed_beside(cover: Cover, work: CommunityWork, u: int, v: int, overlap: float) -> None:
    """Try step 1 on a changed edge, and on the edges from its ends to their common neighbours."""
    common, picked = work.nodes[PARTNERS], work.flags[PICKED]
    flag(picked, neighbours(cover, u))
    common[0], first = v, 0 if picked[v] else 1
    end = 1 + list_flagged(picked, neighbours(cover, v), common[1:])
    clear(picked, neighbours(cover, u))
    seed(cover, work, u, common[first:end], overlap)
    seed(cover, work, v, common[1:end], overlap)


@inline
def _renew(cover: Cover, work: CommunityWork, community: int, overlap: float, gained: bool) -> None:
    """Unless a community is dense, dissolve it and run FOCS on its members."""
    table, former = cover.table[community], work.nodes[FORMER]
    members = former[: list_members(cover, community, former)]
    table[WEAR] = 0
    dense = is_dense_unweighted(table[SIZE], table[INNER])
    if dense and stays_dense_with_weights(cover, work.flags[INSIDE], members):
        return
    release_id(cover, work, community)
    dissolve(cover, community)
    met = cover.counters[DENSE_GROUPS]
    _seed_among(cover, work, members, overlap)
    # While a clique gains its edges one by one, step 1 sometimes finds no dense group in it. A new
    # edge must not dissolve a community for that reason, so it is put back.
    if gained and not dense and cover.counters[DENSE_GROUPS] == met:
        push(work.unnamed, create_with_members(cover, members))
    settle_cover(cover, work, overlap)


@inline
def _seed_at_outliers(cover: Cover, work: CommunityWork, overlap: float) -> None:
    """Try step 1 at the ends of a removed or weakened edge, if they are outliers.

    A heavy edge lowers W for the groups at its ends. Without it, one of them may be dense.
    """
    ends, count = work.nodes[FORMER], length(work.unsettled)
    for index in range(count):
        ends[index] = pop(work.unsettled)
        push(work.unsettled, signed(ends[index]))
    for node in ends[:count]:
        if not cover.joined[node] and cover.arcs.degree[node] <= _MOST_EDGES_TRIED:
            seed(cover, work, signed(node), neighbours(cover, node), overlap)


@inline
def _adapt(cover: Cover, work: CommunityWork, u: int, v: int, overlap: float, gained: bool) -> None:
    """Run AFOCS after the edge (u, v) has changed. If v is `NOBODY`, u has lost all its edges.

    `gained` says whether the edge was added or made stronger.
    """
    if v != NOBODY:
        _seed_beside(cover, work, u, v, overlap)
    if not gained:
        _seed_at_outliers(cover, work, overlap)
    settle_cover(cover, work, overlap)
    while length(work.worn):
        community = pop(work.worn)
        if cover.table[community, WEAR] * _VOLUME_PER_WEAR > cover.table[community, VOLUME]:
            _renew(cover, work, community, overlap, gained)
    name_communities(cover, work, signed(1))


@hot_kernel
def follow_edge(
    cover: Cover,
    work: CommunityWork,
    edge: tuple[int, int, float],
    directed: bool,
    overlap: float,
    adapting: bool,
) -> None:
    """Give u, v and a weight to `change_edge`, and run AFOCS if `adapting`."""
    u, v, weight = edge
    gain = change_edge(cover, work, u, v, weight, directed)
    if gain and adapting:
        _adapt(cover, work, u, v, overlap, gain > 0)
