"""Step 3 of FOCS (Nguyen et al., 2011): each node chooses its communities.

In the paper only outliers take this step, and they choose by fitness alone. Here every node whose
neighbourhood has changed takes it, because a merged community would otherwise never gain or lose a
member. docs/communities.md has the rules, and `focs` has the symbols and an example.
"""

import math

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
from engine.communities.dense import SMALLEST, is_dense_unweighted, merge
from engine.communities.naming import release_id
from engine.communities.work import (
    CANDIDATES,
    LINKS,
    MEMBERS,
    OPEN_LINKS,
    OPEN_WEIGHT,
    TOUCHED,
    WITHIN,
    CommunityWork,
    count_link,
    length,
    pop,
    push,
)
from engine.runtime.arrays import Integers
from engine.runtime.jit import inline, signed, step

_LEAST_LINKS = 2
"""To join a community, a node needs at least this many edges into it."""
_LEAST_SHARE_OF_NODE = 0.1
"""Those edges must be at least this share of all edges of the node."""
_LEAST_SHARE_OF_MEAN = 0.2
"""They must be at least this share of the inner edges that a member has on average."""

_NULL_MODEL_NODES = 1000
_LEAST_LOG_LIKELIHOOD_RATIO = 1.25
"""They must be clearly more than if the node picked its neighbours among `_NULL_MODEL_NODES`.

Without this test, two edges are enough for more and more nodes, and one community takes over the
graph. The number of nodes is fixed, so that changes far away do not affect the choice.
"""

_UNIT_WEIGHT = 1 << 20
"""The relative weight 1, in fixed point. Integers give the same sum in any order."""

_CHOSEN = -1
_ROUNDS = 3


@inline
def _relative_weights(cover: Cover, relative_weights: Integers, node: int) -> int:
    """Give each edge min(1, its weight / the node's mean weight), and return the sum."""
    weights = cover.weights[cover.arcs.start[node] :][: cover.arcs.degree[node]]
    if not cover.counters[WEIGHTED]:
        for index in range(len(weights)):
            relative_weights[index] = _UNIT_WEIGHT
        return _UNIT_WEIGHT * len(weights)
    highest, mean, total = 0.0, 0.0, 0
    for weight in weights:
        highest = max(highest, weight)
    for weight in weights:
        mean += weight / highest / len(weights)
    for index, weight in enumerate(weights):
        relative_weights[index] = int(min(weight / highest / mean, 1.0) * _UNIT_WEIGHT + 0.5)
        total += relative_weights[index]
    return total


@inline
def _is_significant(seen: float, expected: float) -> bool:
    """Whether a Poisson count is clearly above its mean. Most cases need no logarithm."""
    if seen >= 2 and seen >= 6 * expected:
        return True
    return (
        seen > expected
        and seen * math.log(seen / expected) - seen + expected >= _LEAST_LOG_LIKELIHOOD_RATIO
    )


@inline
def _affinity(community: Integers, counts: Integers, total: int) -> float:
    """The share of a community's members that a node has open edges to, or 0 if too few."""
    links, weight = counts[OPEN_LINKS], counts[OPEN_WEIGHT]
    if links < _LEAST_LINKS or weight < _LEAST_SHARE_OF_NODE * total:
        return 0.0
    size = community[SIZE] - counts[WITHIN]
    inner = community[INNER] - counts[WITHIN] * counts[LINKS]
    if size < SMALLEST - 1 or links * size < _LEAST_SHARE_OF_MEAN * 2 * inner:
        return 0.0
    seen, expected = weight / _UNIT_WEIGHT, total / _UNIT_WEIGHT * size / _NULL_MODEL_NODES
    return float(seen / size) if _is_significant(seen, expected) else 0.0


@inline
def _account_for(cover: Cover, work: CommunityWork, node: int, community: int) -> None:
    """Close the node's edges into a community that it has chosen, so they count for no other."""
    counts, relative_weights = work.counts, work.relative_weights
    for index, neighbour in enumerate(neighbours(cover, node)):
        if relative_weights[index] != _CHOSEN and is_member(cover, signed(neighbour), community):
            for position in memberships(cover, signed(neighbour)):
                counts[cover.belongs[position], OPEN_LINKS] -= 1
                counts[cover.belongs[position], OPEN_WEIGHT] -= relative_weights[index]
            relative_weights[index] = _CHOSEN


@inline
def _choose_by_affinity(
    cover: Cover, work: CommunityWork, node: int, known: int, total: int
) -> bool:
    """Choose the community with the highest affinity, and repeat. False if none qualifies."""
    candidates, count, chosen = work.communities[CANDIDATES], signed(0), False
    # Most communities have only one edge from the node. Removing them first keeps a branch that is
    # hard to predict out of the main loop.
    for community in work.communities[TOUCHED][:known]:
        candidates[count] = community
        count += work.counts[community, LINKS] >= _LEAST_LINKS
    while count:
        best, highest, left = NOBODY, 0.0, signed(0)
        for community in candidates[:count]:
            affinity = _affinity(cover.table[community], work.counts[community], total)
            candidates[left] = community
            left += affinity > 0
            if affinity > highest:
                best, highest = signed(community), affinity
        count = left if left > 1 else 0
        if count:
            _account_for(cover, work, node, best)
        if left:
            work.counts[best, OPEN_LINKS], chosen = _CHOSEN, True
    return chosen


@inline
def _keeps_fitness(community: Integers, counts: Integers, degree: int, total: int) -> bool:
    """Whether a node does not lower the fitness in / (2 · in + out)."""
    inner = community[INNER] - counts[WITHIN] * counts[LINKS]
    volume = community[VOLUME] - counts[WITHIN] * degree
    return bool(counts[OPEN_WEIGHT] * float(volume) >= inner * float(total))


@inline
def _choose(cover: Cover, work: CommunityWork, node: int) -> int:
    """List the communities next to a node, and make `OPEN_LINKS` negative for its choices."""
    table, counts, touched = cover.table, work.counts, work.communities[TOUCHED]
    known, total = signed(0), _relative_weights(cover, work.relative_weights, node)
    for index, neighbour in enumerate(neighbours(cover, node)):
        for position in memberships(cover, signed(neighbour)):
            community = cover.belongs[position]
            known = count_link(counts, touched, known, community)
            counts[community, OPEN_LINKS] += 1
            counts[community, OPEN_WEIGHT] += work.relative_weights[index]
    for position in memberships(cover, node):
        counts[cover.belongs[position], WITHIN] = 1
    chosen, degree = _choose_by_affinity(cover, work, node, known, total), cover.arcs.degree[node]
    for position in memberships(cover, node):
        own = cover.belongs[position]
        leaving = counts[own, LINKS] > 0 and counts[own, OPEN_LINKS] >= 0
        # A hub has so many edges that no community gets the required share of them. It stays where
        # it is adjacent to most members.
        hub = table[own, SIZE] / 2 < counts[own, LINKS] < _LEAST_SHARE_OF_NODE * degree
        if leaving and (hub or is_dense_unweighted(table[own, SIZE], table[own, INNER])):
            counts[own, OPEN_LINKS], chosen = _CHOSEN, True
    for other in touched[: 0 if chosen else known]:
        if _keeps_fitness(table[other], counts[other], signed(degree), total):
            counts[other, OPEN_LINKS] = _CHOSEN
    return known


@inline
def _queue_neighbours(cover: Cover, work: CommunityWork, node: int, community: int) -> None:
    """Queue the neighbours that may follow a node into a community, or out of it."""
    joined = is_member(cover, node, community)
    push(work.changed, community)
    for neighbour in neighbours(cover, node):
        other = signed(neighbour)
        if not work.unsettled.queued[other] and is_member(cover, other, community) != joined:
            push(work.unsettled, other)


@inline
def _settle_node(cover: Cover, work: CommunityWork, node: int) -> None:
    counts, known = work.counts, _choose(cover, work, node)
    first = signed(cover.arcs.start[node])
    for position in range(first + signed(cover.joined[node]) - 1, first - 1, -1):
        own = signed(cover.belongs[position])
        if counts[own, OPEN_LINKS] >= 0 or cover.joined[node] > cover.arcs.degree[node]:
            release_id(cover, work, own)
            leave(cover, node, own, counts[own, LINKS])
            _queue_neighbours(cover, work, node, own)
            counts[own, WITHIN] = 0
    for community in work.communities[TOUCHED][:known]:
        has_room = cover.joined[node] < cover.arcs.degree[node]
        if (counts[community, OPEN_LINKS] < 0) & has_room & (counts[community, WITHIN] == 0):
            release_id(cover, work, signed(community))
            join(cover, node, signed(community), counts[community, LINKS])
            _queue_neighbours(cover, work, node, signed(community))
        for column in range(WITHIN + 1):
            counts[community, column] = 0


@step
def settle_cover(cover: Cover, work: CommunityWork, overlap: float) -> None:
    """For a few rounds, let the unsettled nodes choose, and merge or dissolve what has changed."""
    members = work.nodes[MEMBERS]
    for _ in range(_ROUNDS):
        for _ in range(length(work.unsettled)):
            _settle_node(cover, work, pop(work.unsettled))
        while length(work.changed):
            community = pop(work.changed)
            if cover.table[community, SIZE] >= SMALLEST:
                union, _ = merge(cover, work, community, overlap)
                if union != NOBODY:
                    push(work.changed, union)
            else:
                for node in members[: list_members(cover, community, members)]:
                    push(work.unsettled, signed(node))
                dissolve(cover, community)
    while length(work.unsettled):
        pop(work.unsettled)
