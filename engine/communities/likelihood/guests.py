"""Chooses the communities in which a node is a guest, and writes all memberships into the cover.

A node takes the set of communities that describes its edges most briefly. In that description the
node spreads some of its strength evenly over its communities, and the rest over the whole graph.
Each further membership has a price, which is lower in a graph that already has many.
"""

import math

from engine.communities.cover import (
    FIRST,
    NOBODY,
    SIZE,
    Cover,
    is_member,
    memberships,
    neighbours,
    place_of,
)
from engine.communities.dense import SMALLEST
from engine.communities.edge_changes import locate
from engine.communities.likelihood.circles import find_seed, found_circle, tidy_circles
from engine.communities.likelihood.evidence import SLACK
from engine.communities.likelihood.homes import (
    ALL_VOLUME,
    ARCS,
    BLOCK,
    CIRCLE,
    COVERED,
    DISCOUNT,
    FOUND,
    LINKED,
    MEMBERSHIPS,
    NODES,
    OPEN_LINKS,
    OPEN_TIES,
    PROMISE,
    STATUS,
    TO_HOSTS,
    Homes,
)
from engine.communities.likelihood.membership import community_of, set_member
from engine.communities.work import CANDIDATES, SHARED, TOUCHED, CommunityWork, length, pop, push
from engine.graph.adjacency import row
from engine.runtime.arrays import Indices
from engine.runtime.jit import inline, signed, step

_PICKED, _IS_OPEN = FOUND, BLOCK
"""Rows of `Homes.lists`. An edge is *open* until the node picks a community with its other end."""

_MEMBER, _CHOSEN = 1, 2
"""The values of `STATUS`."""

_LEAST_LINKS = 2
_LEAST_HOSTS = 3
_LOOK_AHEAD = 3
"""The search goes on for this many picks that do not help, because later ones cost less."""

_MANY = 256
"""Each pick of a node with more candidates than this looks only at the most promising ones."""

_TRUST_IN_USUAL_SHARE = 100
"""The share of all edges that lie within communities counts as this many of a node's own edges."""

_LOYALTY = 1.0
"""A bonus for a present membership, so that a close call does not flip with every event."""

_ROUNDS = 3
_ROUNDS_FROM_SCRATCH = 10
_ROUNDS_BEFORE_CIRCLES = 2
"""From scratch, the groups get their guests first. Otherwise circles would form on their edges."""


@inline
def _discount(cover: Cover, other: int) -> float:
    """A node in several communities gives each only a share of its edges."""
    return math.log(cover.joined[other]) if cover.joined[other] > 1 else 0.0


@inline
def _list_candidates(cover: Cover, work: CommunityWork, homes: Homes, node: int) -> tuple[int, int]:
    """Sum a node's edges by community. Returns the lengths of `TOUCHED` and `CANDIDATES`."""
    offers, touched, known, count = homes.offers, work.communities[TOUCHED], 0, 0
    for position in row(cover.arcs, node):
        other, strength = signed(cover.arcs.targets[position]), homes.strengths[position]
        discount = strength * _discount(cover, other)
        for place in memberships(cover, other):
            touched[known] = community = cover.belongs[place]
            known += offers[community, OPEN_LINKS] == 0
            offers[community, OPEN_LINKS] += 1
            offers[community, OPEN_TIES] += strength
            offers[community, DISCOUNT] += discount
            offers[community, TO_HOSTS] += homes.home[other] == homes.group_of[community]
    for community in touched[:known]:
        group, work.communities[CANDIDATES, count] = homes.group_of[community], community
        if offers[community, OPEN_LINKS] >= _LEAST_LINKS and group != homes.home[node]:
            is_hosted = offers[community, TO_HOSTS] and homes.groups[group, NODES] >= _LEAST_HOSTS
            count += group == CIRCLE or bool(is_hosted)
    return known, count


@inline
def _close_edge(cover: Cover, homes: Homes, node: int, index: int) -> None:
    position = signed(cover.arcs.start[node]) + index
    other, strength = signed(cover.arcs.targets[position]), homes.strengths[position]
    homes.lists[_IS_OPEN, index], discount = False, strength * _discount(cover, other)
    for place in memberships(cover, other):
        homes.offers[cover.belongs[place], OPEN_LINKS] -= 1
        homes.offers[cover.belongs[place], OPEN_TIES] -= strength
        homes.offers[cover.belongs[place], DISCOUNT] -= discount


@inline
def _close_edges(cover: Cover, homes: Homes, node: int, picked: int) -> None:
    """Close a node's edges into a community, so that they count for no other."""
    if cover.arcs.degree[node] <= max(_MANY, 8 * cover.table[picked, SIZE]):
        for index, other in enumerate(neighbours(cover, node)):
            if homes.lists[_IS_OPEN, index] and is_member(cover, signed(other), picked):
                _close_edge(cover, homes, node, index)
        return
    member = cover.table[picked, FIRST]  # A hub must not read all its edges for every pick.
    while member != NOBODY:
        position, is_adjacent = locate(cover.arcs, node, member)
        index = position - signed(cover.arcs.start[node])
        if is_adjacent and homes.lists[_IS_OPEN, index]:
            _close_edge(cover, homes, node, index)
        member = signed(cover.after[place_of(cover, member, picked)])


@inline
def _rarity(homes: Homes, community: int, share: float) -> float:
    """What it saves to name a node within a community, to whose reach a newcomer adds `share`."""
    is_new = homes.offers[community, STATUS] == 0
    return math.log(homes.totals[ALL_VOLUME] / (homes.reach[community] + is_new * share))


@inline
def _price(homes: Homes) -> float:
    """The cost of saying that a node has one more community."""
    guests = max(homes.counters[MEMBERSHIPS] - homes.counters[LINKED], 0)
    return math.log((homes.counters[LINKED] + guests + 2) / (guests + 1))


@step
def _spreading_cost(homes: Homes, node: int, covered: float, communities: int) -> float:
    """The cost of saying which edges lead into the node's communities, and into which of them."""
    usual = min((homes.counters[COVERED] + 1) / (homes.totals[ALL_VOLUME] + 2), 1.0)
    inner = covered + 1 + _TRUST_IN_USUAL_SHARE * usual
    outer = homes.volume[node] - covered + 1 + _TRUST_IN_USUAL_SHARE * (1 - usual)
    return covered * math.log(communities) - math.lgamma(inner) - math.lgamma(outer)


@inline
def _is_plain_member(homes: Homes, community: int, at_home: float) -> bool:
    """The rule for cases that are plain to see, but too small for any test to be sure of."""
    offer, group = homes.offers[community], homes.group_of[community]
    if group == CIRCLE or offer[OPEN_LINKS] < _LEAST_HOSTS:
        return False
    hosts = homes.groups[group, NODES]
    factor = 2 if offer[TO_HOSTS] == hosts else 1
    return bool(2 * offer[TO_HOSTS] > hosts and factor * offer[OPEN_TIES] >= at_home)


@inline
def _saving(homes: Homes, community: int, share: float) -> float:
    """What a community saves on the open edges, after the cost of naming it."""
    offer = homes.offers[community]
    saving = (offer[OPEN_TIES] - 1) * _rarity(homes, community, share)
    return float(saving + (_LOYALTY * offer[STATUS] - offer[DISCOUNT]))


@step
def _sort_by_promise(homes: Homes, candidates: Indices, share: float) -> None:
    """Put those that save most first. This is Shell's sort, which needs no memory."""
    promise, gap = homes.offers[:, PROMISE], len(candidates)
    for community in candidates:
        promise[community] = _saving(homes, signed(community), share)
    while gap > 1:
        gap = gap // 3 + 1
        for end in range(gap, len(candidates)):
            community, place = candidates[end], end
            while place >= gap and promise[candidates[place - gap]] < promise[community] - SLACK:
                candidates[place] = candidates[place - gap]
                place -= gap
            candidates[place] = community


@inline
def _best_offer(homes: Homes, candidates: Indices, share: float) -> tuple[int, float]:
    """The community that saves most, among the first `_MANY` that have enough open edges."""
    best, highest, seen = NOBODY, -math.inf, 0
    for community in candidates:
        if homes.offers[community, OPEN_LINKS] >= _LEAST_LINKS:
            saving, seen = _saving(homes, signed(community), share), seen + 1
            if saving > highest + SLACK:
                best, highest = signed(community), saving
            if seen == _MANY:
                break
    return best, highest


@inline
def _pick(cover: Cover, homes: Homes, node: int, candidates: Indices) -> int:
    """Write a node's communities into `_PICKED`, its home first, and return their number."""
    community = signed(homes.lists[_PICKED, 0])
    for index in range(cover.arcs.degree[node]):
        homes.lists[_IS_OPEN, index] = True
    picks, kept, saved, highest, covered, is_plain = 0, 0, 0.0, 0.0, 0.0, True
    at_home, price, spent = homes.offers[community, OPEN_TIES], _price(homes), 0
    if len(candidates) > _MANY:
        _sort_by_promise(homes, candidates, homes.volume[node] / len(candidates))
    while community != NOBODY:
        homes.lists[_PICKED, picks] = community
        picks += 1
        covered += homes.offers[community, OPEN_TIES]
        score = saved - _spreading_cost(homes, node, covered, picks)
        if is_plain or score > highest + SLACK:
            kept, highest, homes.covered[node] = picks, score, covered
        if picks - kept >= _LOOK_AHEAD:
            break
        _close_edges(cover, homes, node, community)
        while spent < len(candidates) and not homes.offers[candidates[spent], OPEN_LINKS]:
            spent += 1
        community, saving = _best_offer(homes, candidates[spent:], homes.volume[node] / (picks + 1))
        saved += saving - price
        is_plain = (
            community != NOBODY and kept == picks and _is_plain_member(homes, community, at_home)
        )
    return kept


@inline
def _would_join(homes: Homes, node: int, communities: int, ties: float, degrees: float) -> bool:
    """Whether a node would join a new circle whose members have that many edges in all."""
    covered = min(homes.covered[node], homes.volume[node])
    ties = min(ties, homes.volume[node] - covered)
    saving = (ties - 1) * math.log(2 * homes.counters[ARCS] / degrees) - ties * math.log(2)
    saving += _spreading_cost(homes, node, covered, communities) - _price(homes)
    return saving > _spreading_cost(homes, node, covered + ties, communities + 1)


@step
def _try_circle(cover: Cover, work: CommunityWork, homes: Homes, node: int) -> None:
    """Found a circle on a node's remaining edges, if each member of the seed would join it."""
    degree, left = cover.arcs.degree, homes.volume[node] - homes.covered[node]
    # The search is spared unless a small seed of nodes like this one would be enough.
    if left < SMALLEST - 1 or cover.joined[node] >= degree[node]:
        return
    if not _would_join(
        homes, node, signed(cover.joined[node]), 1.0 * SMALLEST, 1.0 * SMALLEST * degree[node]
    ):
        return
    seed, degrees = work.nodes[SHARED][: find_seed(cover, work, node)], 0.0
    is_wanted = len(seed) > 0
    for member in seed:
        degrees += degree[member]
        homes.marks[0, member] = True
    for member in seed:
        ties = 0.0
        for position in row(cover.arcs, member):
            ties += homes.strengths[position] * homes.marks[0, cover.arcs.targets[position]]
        is_wanted &= _would_join(homes, signed(member), signed(cover.joined[member]), ties, degrees)
    for member in seed:
        homes.marks[0, member] = False
    if is_wanted:
        found_circle(cover, work, homes, seed)


@step
def _change_membership(
    cover: Cover, work: CommunityWork, homes: Homes, node: int, community: int, sign: int
) -> None:
    """Join or leave a community, and queue the neighbours that may follow."""
    set_member(cover, work, homes, node, community, sign)
    for other in neighbours(cover, node):
        if is_member(cover, signed(other), community) == (sign < 0):
            push(work.unsettled, signed(other))


@step
def _choose_communities(cover: Cover, work: CommunityWork, homes: Homes, node: int) -> None:
    """Choose where a node is a guest. A node without edges leaves all its communities."""
    offers, own = homes.offers, homes.row_of[homes.home[node]]
    known, candidates = _list_candidates(cover, work, homes, node)
    count = signed(cover.arcs.degree[node] > 0)
    homes.counters[COVERED] -= signed(homes.covered[node])
    homes.lists[_PICKED, 0], homes.covered[node] = own, offers[own, OPEN_TIES] if count else 0.0
    for place in memberships(cover, node):
        offers[cover.belongs[place], STATUS] = _MEMBER
    if candidates:
        count = _pick(cover, homes, node, work.communities[CANDIDATES][:candidates])
    homes.counters[COVERED] += signed(homes.covered[node])
    for community in homes.lists[_PICKED, :count]:
        offers[community, STATUS] = _CHOSEN
    first = signed(cover.arcs.start[node])
    for place in range(first + signed(cover.joined[node]) - 1, first - 1, -1):
        former = signed(cover.belongs[place])
        if offers[former, STATUS] != _CHOSEN:
            _change_membership(cover, work, homes, node, former, signed(-1))
        offers[former, STATUS] = 0
    for community in homes.lists[_PICKED, :count]:
        if offers[community, STATUS]:
            _change_membership(cover, work, homes, node, signed(community), signed(1))
    for touched in work.communities[TOUCHED][:known]:
        for column in range(STATUS + 1):
            offers[touched, column] = 0


@step
def settle_guests(cover: Cover, work: CommunityWork, homes: Homes, from_scratch: bool) -> None:
    """Write the new homes into the cover. Then let the unsettled nodes choose, for some rounds.

    The guests next to a node that has moved choose in the first round. So none is left in a
    community without an edge to a node whose home it is.
    """
    while length(homes.moved):
        node = pop(homes.moved)
        group, first = signed(homes.home[node]), cover.arcs.start[node]
        if homes.row_of[group] == NOBODY or not is_member(cover, node, homes.row_of[group]):
            while cover.joined[node]:
                set_member(cover, work, homes, node, signed(cover.belongs[first]), signed(-1))
            if cover.arcs.degree[node]:
                set_member(cover, work, homes, node, community_of(cover, homes, group), signed(1))
        push(work.unsettled, node)
        for other in neighbours(cover, node):
            push(work.unsettled, signed(other))
    rounds = _ROUNDS_FROM_SCRATCH if from_scratch else _ROUNDS
    first_circles = _ROUNDS_BEFORE_CIRCLES if from_scratch else 0
    for done in range(rounds):
        # From scratch, the price and the usual share are still being learned, which affects all.
        if from_scratch and (done <= first_circles or length(work.unsettled)):
            for node in range(len(homes.home)):
                push(work.unsettled, node)
        for _ in range(length(work.unsettled)):
            node = pop(work.unsettled)
            _choose_communities(cover, work, homes, node)
            if first_circles <= done < rounds - 1:
                _try_circle(cover, work, homes, node)
        tidy_circles(cover, work, homes)
    while length(work.unsettled):
        pop(work.unsettled)
