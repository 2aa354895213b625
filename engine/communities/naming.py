"""Gives communities their ids, once an event is over.

A community hands its id in before its members first change. In the end each id goes to the one
that has most of those members, whatever has been merged, dissolved and founded on the way.
"""

from engine.communities.agenda import LINKS, TOUCHED, Agenda, count_link, length, pop, push
from engine.communities.cover import (
    CLAIM,
    CLAIMANT,
    ID,
    LAST_ID,
    NOBODY,
    SIZE,
    Cover,
    list_members,
    memberships,
)
from engine.runtime.arrays import Indices, Integers
from engine.runtime.jit import inline, signed, step

_ID, _END = range(2)
"""The columns of `Agenda.handed_in`. Row 0 has, in place of an id, the number of rows after it."""

_IDS = 1 << 36


@inline
def _record(handed_in: Integers, heirloom: int, size: int) -> None:
    handed_in[0, _ID] += 1
    last = handed_in[0, _ID]
    handed_in[last, _ID], handed_in[last, _END] = heirloom, handed_in[last - 1, _END] + size


@inline
def hand_in(cover: Cover, agenda: Agenda, community: int) -> None:
    """Call this before a community's members change."""
    table, handed_in = cover.table[community], agenda.handed_in
    if table[ID]:
        end = handed_in[handed_in[0, _ID], _END]
        _record(handed_in, table[ID], list_members(cover, community, agenda.former_members[end:]))
        table[ID] = table[CLAIM] = table[CLAIMANT] = 0
        push(agenda.unnamed, community)


@inline
def hand_in_all(agenda: Agenda, ids: Integers, sizes: Integers, members: Indices) -> None:
    """The same for the communities of an earlier cover."""
    for index, member in enumerate(members):
        agenda.former_members[index] = member
    for index, heirloom in enumerate(ids):
        _record(agenda.handed_in, heirloom, sizes[index])


@inline
def _claim(cover: Cover, agenda: Agenda, record: int) -> int:
    """Give an id to the best community that has no better one. Returns the record that it ousts."""
    table, handed_in, touched = cover.table, agenda.handed_in, agenda.communities[TOUCHED]
    members = agenda.former_members[handed_in[record - 1, _END] : handed_in[record, _END]]
    known = signed(0)
    # Of two equal parts, the one with the longest-standing member comes first.
    for index in range(len(members) - 1, -1, -1):
        for position in memberships(cover, signed(members[index])):
            known = count_link(agenda.counts, touched, known, cover.belongs[position])
    heir, best = NOBODY, 0
    for community in touched[:known]:
        shared, agenda.counts[community, LINKS] = agenda.counts[community, LINKS], 0
        claim = shared * _IDS - handed_in[record, _ID]  # Of two equal claims, the older id's wins.
        alike = 2 * shared >= min(len(members), table[community, SIZE])
        if alike and not table[community, ID] and claim > max(best, table[community, CLAIM]):
            heir, best = signed(community), claim
    if heir == NOBODY:
        return 0
    ousted: int = table[heir, CLAIMANT]
    table[heir, CLAIM], table[heir, CLAIMANT] = best, record
    return ousted


@step
def name_communities(cover: Cover, agenda: Agenda) -> None:
    """Pass on the ids that were handed in, and give new ones to the communities that get none."""
    handed_in = agenda.handed_in
    for first in range(1, handed_in[0, _ID] + 1):
        record = first
        while record:
            record = _claim(cover, agenda, record)
    while length(agenda.unnamed):
        community = cover.table[pop(agenda.unnamed)]
        if community[SIZE] and not community[ID]:
            cover.counters[LAST_ID] += not community[CLAIMANT]
            inherited = handed_in[community[CLAIMANT], _ID]
            community[ID] = inherited if community[CLAIMANT] else cover.counters[LAST_ID]
    handed_in[0, _ID] = 0
