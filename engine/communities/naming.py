"""Gives communities their ids when an event is over.

During an event, communities may merge, dissolve and be created several times. So a community
*releases* its id before its members first change, and those members are recorded. At the end, each
released id goes to the community that has most of the recorded members.
"""

from engine.communities.cover import (
    CLAIM,
    CLAIMANT,
    ID,
    INNER,
    LAST_ID,
    NOBODY,
    SIZE,
    Cover,
    list_members,
    memberships,
)
from engine.communities.state import Groups
from engine.communities.work import LINKS, TOUCHED, CommunityWork, count_link, length, pop, push
from engine.runtime.arrays import Integers
from engine.runtime.jit import inline, signed, step

_ID, _END = range(2)
"""The columns of `CommunityWork.released`. In row 0, `_ID` is the number of rows that follow."""

_IDS = 1 << 36


@inline
def deserves_id(community: Integers, smallest: int) -> bool:
    """Whether a community has `smallest` members and is no tree. With 1, any member is enough."""
    is_tree = smallest > 1 and community[INNER] < community[SIZE]
    return bool(community[SIZE] >= smallest and not is_tree)


@inline
def _record(released: Integers, former_id: int, size: int) -> None:
    released[0, _ID] += 1
    last = released[0, _ID]
    released[last, _ID], released[last, _END] = former_id, released[last - 1, _END] + size


@inline
def release_id(cover: Cover, work: CommunityWork, community: int) -> None:
    """Record a community's id and members. Call this before its members change."""
    table, released = cover.table[community], work.released
    if table[ID]:
        end = released[released[0, _ID], _END]
        _record(released, table[ID], list_members(cover, community, work.former_members[end:]))
        table[ID] = table[CLAIM] = table[CLAIMANT] = 0
        push(work.unnamed, community)


@inline
def release_former_ids(work: CommunityWork, former: Groups) -> None:
    """Record the ids and members of the communities of an earlier cover."""
    for index, member in enumerate(former.members):
        work.former_members[index] = member
    for index, former_id in enumerate(former.ids):
        _record(work.released, former_id, former.sizes[index])


@inline
def _claim(cover: Cover, work: CommunityWork, record: int, smallest: int) -> int:
    """Give a released id to the most similar community that has no better claim on it.

    If that displaces another id, returns the record of that id, which must claim again. Otherwise
    returns 0.
    """
    table, released, touched = cover.table, work.released, work.communities[TOUCHED]
    members = work.former_members[released[record - 1, _END] : released[record, _END]]
    known = signed(0)
    # If a community splits into equal parts, the part with the oldest member keeps the id.
    for index in range(len(members) - 1, -1, -1):
        for position in memberships(cover, signed(members[index])):
            known = count_link(work.counts, touched, known, cover.belongs[position])
    successor, best = NOBODY, 0
    for community in touched[:known]:
        shared, work.counts[community, LINKS] = work.counts[community, LINKS], 0
        claim = shared * _IDS - released[record, _ID]  # Of two equal claims, the older id's wins.
        alike = 2 * shared >= min(len(members), table[community, SIZE])
        is_free = not table[community, ID] and deserves_id(table[community], smallest)
        if alike and is_free and claim > max(best, table[community, CLAIM]):
            successor, best = signed(community), claim
    if successor == NOBODY:
        return 0
    displaced: int = table[successor, CLAIMANT]
    table[successor, CLAIM], table[successor, CLAIMANT] = best, record
    return displaced


@step
def name_communities(cover: Cover, work: CommunityWork, smallest: int) -> None:
    """Pass on the released ids, and give a new id to each community that inherits none.

    `deserves_id` says what `smallest` means.
    """
    released = work.released
    for first in range(1, released[0, _ID] + 1):
        record = first
        while record:
            record = _claim(cover, work, record, smallest)
    while length(work.unnamed):
        community = cover.table[pop(work.unnamed)]
        if deserves_id(community, smallest) and not community[ID]:
            cover.counters[LAST_ID] += not community[CLAIMANT]
            inherited = released[community[CLAIMANT], _ID]
            community[ID] = inherited if community[CLAIMANT] else cover.counters[LAST_ID]
    released[0, _ID] = 0
