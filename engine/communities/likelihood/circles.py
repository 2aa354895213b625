"""Circles: communities that are nobody's home, because all their members also belong elsewhere.

A circle starts as a dense seed of FOCS (Nguyen et al., 2011), on edges whose ends share no
community. Nodes then join and leave it as guests.
"""

from engine.communities.cover import (
    SIZE,
    Cover,
    create_community,
    is_member,
    list_members,
    memberships,
    neighbours,
    share_community,
)
from engine.communities.dense import SMALLEST, least_inner, missing_edges
from engine.communities.likelihood.homes import CIRCLE, Homes
from engine.communities.likelihood.membership import set_member
from engine.communities.work import (
    INSIDE,
    LINKS,
    MEMBERS,
    NEAR,
    PARTNERS,
    SHARED,
    TOUCHED,
    CommunityWork,
    clear,
    count_link,
    flag,
    length,
    list_flagged,
    pop,
    push,
)
from engine.runtime.arrays import Indices
from engine.runtime.jit import inline, signed, step


@step
def find_seed(cover: Cover, work: CommunityWork, node: int) -> int:
    """Write the largest dense seed at a node into `SHARED`, and return its size, or 0."""
    strangers, group, count, best = work.nodes[PARTNERS], work.nodes[MEMBERS], 0, 0
    for other in neighbours(cover, node):
        strangers[count] = other
        has_room = cover.joined[other] < cover.arcs.degree[other]
        count += has_room and not share_community(cover, node, signed(other))
    flag(work.flags[NEAR], strangers[:count])
    for other in strangers[:count]:
        group[0], group[1] = node, other
        size = 2 + list_flagged(work.flags[NEAR], neighbours(cover, other), group[2:])
        if size >= SMALLEST and size > best:
            allowed = size * (size - 1) / 2 - least_inner(size)
            if missing_edges(cover.arcs, work.flags[INSIDE], group[2:size], allowed) <= allowed:
                best = size
                for index in range(size):
                    work.nodes[SHARED, index] = group[index]
    clear(work.flags[NEAR], strangers[:count])
    return best


@inline
def found_circle(cover: Cover, work: CommunityWork, homes: Homes, members: Indices) -> None:
    """Make a circle of a seed. Its members and their neighbours then choose."""
    community = create_community(cover)
    homes.group_of[community] = CIRCLE
    for member in members:
        set_member(cover, work, homes, signed(member), community, signed(1))
        for other in neighbours(cover, member):
            push(work.unsettled, signed(other))


@inline
def _is_redundant(cover: Cover, work: CommunityWork, circle: int, members: Indices) -> bool:
    """Whether most members are together in a community that is at least as large."""
    touched, known, redundant = work.communities[TOUCHED], signed(0), False
    for node in members:
        for place in memberships(cover, signed(node)):
            known = count_link(work.counts, touched, known, cover.belongs[place])
    for other in touched[:known]:
        shared, work.counts[other, LINKS] = work.counts[other, LINKS], 0
        is_larger = other != circle and cover.table[other, SIZE] >= len(members)
        redundant |= is_larger and 2 * shared > len(members)
    return redundant


@inline
def _flag_piece(cover: Cover, work: CommunityWork, circle: int, first: int) -> int:
    """Flag the members that one member reaches within the circle, and return their number."""
    order, seen, done, count = work.nodes[SHARED], work.flags[INSIDE], 0, 1
    order[0], seen[first] = first, True
    while done < count:
        for other in neighbours(cover, order[done]):
            if not seen[other] and is_member(cover, signed(other), circle):
                order[count], seen[other] = other, True
                count += 1
        done += 1
    return count


@step
def tidy_circles(cover: Cover, work: CommunityWork, homes: Homes) -> None:
    """Cut each changed circle down to the piece with its oldest member, or dissolve it."""
    while length(work.changed):
        circle = pop(work.changed)
        if homes.group_of[circle] != CIRCLE or not cover.table[circle, SIZE]:
            continue
        members = work.nodes[MEMBERS][: list_members(cover, circle, work.nodes[MEMBERS])]
        reached = _flag_piece(cover, work, circle, signed(members[-1]))
        stays = reached >= SMALLEST and not _is_redundant(cover, work, circle, members)
        for node in members:
            if not (stays and work.flags[INSIDE, node]):
                set_member(cover, work, homes, signed(node), circle, signed(-1))
                if reached >= SMALLEST:
                    push(work.unsettled, signed(node))
        clear(work.flags[INSIDE], members)
