"""Step 3 of FOCS, widened: each node chooses the communities that account for its ties."""

import math

from engine.communities.agenda import (
    LINKS,
    MEMBERS,
    OPEN_LINKS,
    OPEN_WORTH,
    RIVALS,
    TOUCHED,
    WITHIN,
    Agenda,
    count_link,
    length,
    pop,
    push,
)
from engine.communities.cover import (
    INNER,
    NOBODY,
    SIZE,
    VOLUME,
    WEIGHTED,
    Cover,
    dissolve,
    is_member,
    join,
    leave,
    list_members,
    memberships,
    neighbours,
)
from engine.communities.dense import SMALLEST, has_dense_ties, merge
from engine.communities.naming import hand_in
from engine.runtime.arrays import Integers
from engine.runtime.jit import inline, signed, step

_LEAST_LINKS = 2
_LEAST_OF_OWN = 0.1
_LEAST_OF_USUAL = 0.2
"""A node needs that many links into a community, that share of its own ties, and that share of
the links that its members have on average."""

_HORIZON = 1000
_LEAST_SURPRISE = 1.25
"""They must also be more than it would have if it chose its ties among that many nodes by chance.

Without this, two links suffice for ever more nodes, and one community swallows the graph. The
horizon is fixed, so that nothing far away has a say.
"""

_WHOLE = 1 << 20
"""The worth of a tie that is as strong as its node's mean. Whole numbers add up in any order."""

_CHOSEN = -1
_ROUNDS = 3


@inline
def _price_ties(cover: Cover, worth: Integers, node: int) -> int:
    """Give each tie min(1, its weight / the node's mean weight), and return the sum."""
    weights = cover.weights[cover.ties.start[node] :][: cover.ties.degree[node]]
    if not cover.counters[WEIGHTED]:
        for index in range(len(weights)):
            worth[index] = _WHOLE
        return _WHOLE * len(weights)
    highest, mean, total = 0.0, 0.0, 0
    for weight in weights:
        highest = max(highest, weight)
    for weight in weights:
        mean += weight / highest / len(weights)
    for index, weight in enumerate(weights):
        worth[index] = int(min(weight / highest / mean, 1.0) * _WHOLE + 0.5)
        total += worth[index]
    return total


@inline
def _is_surprising(seen: float, expected: float) -> bool:
    """By the log-likelihood ratio of a Poisson count. Most cases are clear without it."""
    if seen >= 2 and seen >= 6 * expected:
        return True
    return seen > expected and seen * math.log(seen / expected) - seen + expected >= _LEAST_SURPRISE


@inline
def _appeal(community: Integers, counts: Integers, total: int) -> float:
    """The share of a community that a node's open links lead to, or 0 if they are too few."""
    links, worth = counts[OPEN_LINKS], counts[OPEN_WORTH]
    if links < _LEAST_LINKS or worth < _LEAST_OF_OWN * total:
        return 0.0
    size = community[SIZE] - counts[WITHIN]
    inner = community[INNER] - counts[WITHIN] * counts[LINKS]
    if size < SMALLEST - 1 or links * size < _LEAST_OF_USUAL * 2 * inner:
        return 0.0
    seen, expected = worth / _WHOLE, total / _WHOLE * size / _HORIZON
    return float(seen / size) if _is_surprising(seen, expected) else 0.0


@inline
def _account_for(cover: Cover, agenda: Agenda, node: int, community: int) -> None:
    """The node's ties into a community that it has chosen no longer speak for any other."""
    counts, worth = agenda.counts, agenda.worth
    for index, neighbour in enumerate(neighbours(cover, node)):
        if worth[index] != _CHOSEN and is_member(cover, signed(neighbour), community):
            for position in memberships(cover, signed(neighbour)):
                counts[cover.belongs[position], OPEN_LINKS] -= 1
                counts[cover.belongs[position], OPEN_WORTH] -= worth[index]
            worth[index] = _CHOSEN


@inline
def _choose_by_appeal(cover: Cover, agenda: Agenda, node: int, known: int, total: int) -> bool:
    """Choose the most appealing community, again and again. False if none appeals."""
    rivals, count, chosen = agenda.communities[RIVALS], signed(0), False
    # Most have a single link. Sifting them out first keeps an unpredictable branch out of the loop.
    for community in agenda.communities[TOUCHED][:known]:
        rivals[count] = community
        count += agenda.counts[community, LINKS] >= _LEAST_LINKS
    while count:
        best, highest, left = NOBODY, 0.0, signed(0)
        for community in rivals[:count]:
            appeal = _appeal(cover.table[community], agenda.counts[community], total)
            rivals[left] = community
            left += appeal > 0
            if appeal > highest:
                best, highest = signed(community), appeal
        count = left if left > 1 else 0
        if count:
            _account_for(cover, agenda, node, best)
        if left:
            agenda.counts[best, OPEN_LINKS], chosen = _CHOSEN, True
    return chosen


@inline
def _keeps_fitness(community: Integers, counts: Integers, degree: int, total: int) -> bool:
    """Whether a node does not lower the fitness in / (2 · in + out)."""
    inner = community[INNER] - counts[WITHIN] * counts[LINKS]
    volume = community[VOLUME] - counts[WITHIN] * degree
    return bool(counts[OPEN_WORTH] * float(volume) >= inner * float(total))


@inline
def _choose(cover: Cover, agenda: Agenda, node: int) -> int:
    """List the communities next to a node, and make `OPEN_LINKS` negative for its choices."""
    table, counts, touched = cover.table, agenda.counts, agenda.communities[TOUCHED]
    known, total = signed(0), _price_ties(cover, agenda.worth, node)
    for index, neighbour in enumerate(neighbours(cover, node)):
        for position in memberships(cover, signed(neighbour)):
            community = cover.belongs[position]
            known = count_link(counts, touched, known, community)
            counts[community, OPEN_LINKS] += 1
            counts[community, OPEN_WORTH] += agenda.worth[index]
    for position in memberships(cover, node):
        counts[cover.belongs[position], WITHIN] = 1
    chosen, degree = _choose_by_appeal(cover, agenda, node, known, total), cover.ties.degree[node]
    for position in memberships(cover, node):
        own = cover.belongs[position]
        leaving = counts[own, LINKS] > 0 and counts[own, OPEN_LINKS] >= 0
        # A hub has too many ties for any one community to appeal to it.
        hub = table[own, SIZE] / 2 < counts[own, LINKS] < _LEAST_OF_OWN * degree
        if leaving and (hub or has_dense_ties(table[own, SIZE], table[own, INNER])):
            counts[own, OPEN_LINKS], chosen = _CHOSEN, True
    for other in touched[: 0 if chosen else known]:
        if _keeps_fitness(table[other], counts[other], signed(degree), total):
            counts[other, OPEN_LINKS] = _CHOSEN
    return known


@inline
def _stir(cover: Cover, agenda: Agenda, node: int, community: int) -> None:
    """After a node has joined, its other neighbours may. After it has left, the members may."""
    joined = is_member(cover, node, community)
    push(agenda.changed, community)
    for neighbour in neighbours(cover, node):
        other = signed(neighbour)
        if not agenda.unsettled.queued[other] and is_member(cover, other, community) != joined:
            push(agenda.unsettled, other)


@inline
def _settle_node(cover: Cover, agenda: Agenda, node: int) -> None:
    counts, known = agenda.counts, _choose(cover, agenda, node)
    first = signed(cover.ties.start[node])
    for position in range(first + signed(cover.joined[node]) - 1, first - 1, -1):
        own = signed(cover.belongs[position])
        if counts[own, OPEN_LINKS] >= 0 or cover.joined[node] > cover.ties.degree[node]:
            hand_in(cover, agenda, own)
            leave(cover, node, own, counts[own, LINKS])
            _stir(cover, agenda, node, own)
            counts[own, WITHIN] = 0
    for community in agenda.communities[TOUCHED][:known]:
        has_room = cover.joined[node] < cover.ties.degree[node]
        if (counts[community, OPEN_LINKS] < 0) & has_room & (counts[community, WITHIN] == 0):
            hand_in(cover, agenda, signed(community))
            join(cover, node, signed(community), counts[community, LINKS])
            _stir(cover, agenda, node, signed(community))
        for column in range(WITHIN + 1):
            counts[community, column] = 0


@step
def settle_cover(cover: Cover, agenda: Agenda, overlap: float) -> None:
    """For a few rounds, let the unsettled nodes choose, and merge or dissolve what has changed."""
    members = agenda.nodes[MEMBERS]
    for _ in range(_ROUNDS):
        for _ in range(length(agenda.unsettled)):
            _settle_node(cover, agenda, pop(agenda.unsettled))
        while length(agenda.changed):
            community = pop(agenda.changed)
            if cover.table[community, SIZE] >= SMALLEST:
                union, _ = merge(cover, agenda, community, overlap)
                if union != NOBODY:
                    push(agenda.changed, union)
            else:
                for node in members[: list_members(cover, community, members)]:
                    push(agenda.unsettled, signed(node))
                dissolve(cover, community)
    while length(agenda.unsettled):
        pop(agenda.unsettled)
