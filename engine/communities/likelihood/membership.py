"""Adds and removes the members of communities, and keeps `Homes` in step with the cover."""

from engine.communities.cover import (
    NOBODY,
    SIZE,
    Cover,
    create_community,
    join,
    leave,
    links_into,
)
from engine.communities.likelihood.homes import CIRCLE, MEMBERSHIPS, Homes, add_to_reach
from engine.communities.naming import release_id
from engine.communities.work import CommunityWork, push
from engine.runtime.jit import inline, signed, step


@inline
def community_of(cover: Cover, homes: Homes, group: int) -> int:
    """The community of a group. It is created if need be, and must then get a member."""
    if homes.row_of[group] == NOBODY:
        homes.row_of[group] = create_community(cover)
        homes.group_of[homes.row_of[group]] = group
    return signed(homes.row_of[group])


@step
def set_member(
    cover: Cover, work: CommunityWork, homes: Homes, node: int, community: int, sign: int
) -> None:
    """Add a member for the sign 1, and remove one for -1."""
    group, links = homes.group_of[community], links_into(cover, node, community)
    release_id(cover, work, community)
    homes.counters[MEMBERSHIPS] += sign
    if group == CIRCLE:
        push(work.changed, community)
    push(work.unnamed, community)
    add_to_reach(cover, homes, node, -1)
    if sign > 0:
        join(cover, node, community, links)
    else:
        leave(cover, node, community, links)
    add_to_reach(cover, homes, node, 1)
    if not cover.table[community, SIZE] and group >= 0:
        homes.row_of[group] = NOBODY
