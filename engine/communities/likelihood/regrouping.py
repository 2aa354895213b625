"""The three steps that change homes: a node moves, two groups merge, or a group splits."""

from engine.communities.cover import NOBODY
from engine.communities.likelihood.evidence import (
    SLACK,
    Tally,
    avoid_each_other,
    group_score,
    merge_gain,
    outside_after,
    outside_score,
    tally_of,
    without,
)
from engine.communities.likelihood.homes import (
    AGE,
    ALL_VOLUME,
    BLOCK,
    CREDIT,
    DUE,
    FIRST,
    LARGE,
    LINKED,
    MEMBERS,
    NODES,
    PART,
    PART_CUT,
    PART_INSIDE,
    PART_NODES,
    PART_VOLUME,
    RESOLUTION,
    TIES,
    TOUCHED,
    VOLUME,
    WEAR,
    Homes,
    add_tie,
    move,
    new_group,
)
from engine.communities.likelihood.pieces import list_group, relocate
from engine.communities.likelihood.proposal import propose_parts, tally_pieces
from engine.communities.likelihood.sharing import credit_shared_nodes, prepare_side
from engine.communities.work import Queue, length, pop, push
from engine.graph.adjacency import row
from engine.runtime.arrays import Distances
from engine.runtime.jit import inline, signed, step

_PASSES = 3
"""How often the neighbours of a node that has moved get to choose, within one round."""

_MARGIN = 2.0
"""Two groups stay apart if the edges between them are this many standard deviations too few."""

_VOLUME_PER_WEAR = 16
"""Examining a group costs in proportion to its volume, so this bounds the mean cost of a change."""

_VOLUME_PER_AGE = 8
"""Likewise for taking a group apart, which frees it from choices that were made on fewer edges."""

_LARGE_SHARE, _NEVER_LARGE = 7, 30
"""A group is large if it has more than one in 7 of the nodes, and more than 30."""

_ROUNDS = 3
_ROUNDS_TO_REASSEMBLE = 12

UNDIVIDED, SECOND_LOOK, LIVE = range(3)
"""The stages. In the first, all nodes are in one group, which `MEMBERS` lists."""


@step
def _choose_home(homes: Homes, node: int) -> None:
    """Move a node to the adjacent group where it adds most to the score, or to none."""
    own, known, ties, totals = signed(homes.home[node]), signed(0), homes.sums[TIES], homes.totals
    for position in row(homes.arcs, node):
        group = homes.home[homes.arcs.targets[position]]
        known = add_tie(homes, known, group, homes.strengths[position])
    alone = Tally(1.0, 0.0, homes.volume[node])
    rest = without(tally_of(homes, own), alone, ties[own])
    apart = outside_after(homes, ties[own], alone.volume * rest.volume)
    best, highest = NOBODY, SLACK
    for group in homes.lists[TOUCHED, :known]:
        others = rest if group == own else tally_of(homes, group)
        between, ties[group] = ties[group], 0
        if not avoid_each_other(totals, alone, others, between, 0.0):
            gain = merge_gain(totals, alone, others, between, apart)
            gain += 2 * SLACK * (group == own)  # In a tie, the node stays.
            if gain > highest + SLACK:
                best, highest = signed(group), gain
    if best != own and (best != NOBODY or rest.nodes):
        relocate(homes, node, new_group(homes) if best == NOBODY else best)


@inline
def _piece(homes: Homes, piece: int) -> Tally:
    sums = homes.sums
    return Tally(sums[PART_NODES, piece], sums[PART_INSIDE, piece], sums[PART_VOLUME, piece])


@inline
def _all_pieces_gain(homes: Homes, members: Distances, whole: Tally, pieces: int) -> bool:
    """Whether the score rises if every piece becomes a group. Works out the `CREDIT` of each."""
    totals, cut, products = homes.totals, 0.0, whole.volume**2 / 2
    for piece in range(pieces):
        cut += homes.sums[PART_CUT, piece] / 2
        products -= homes.sums[PART_VOLUME, piece] ** 2 / 2
    apart, group = outside_after(homes, cut, products), signed(homes.home[members[0]])
    for piece in range(pieces):
        prepare_side(homes, piece, _piece(homes, piece), apart)
    credit_shared_nodes(homes, members, homes.lists[BLOCK], (group, group))
    gain = outside_score(apart) - outside_score(outside_after(homes, 0.0, 0.0))
    for piece in range(pieces):
        gain += group_score(totals, _piece(homes, piece)) + homes.sums[CREDIT, piece] / 2
    return gain > group_score(totals, whole) + SLACK


@inline
def _wants_out(homes: Homes, whole: Tally, piece: int) -> bool:
    """Whether a piece and the rest of its group would not merge."""
    part, cut = _piece(homes, piece), homes.sums[PART_CUT, piece]
    rest = without(whole, part, cut)
    apart = outside_after(homes, cut, part.volume * rest.volume)
    return (
        avoid_each_other(homes.totals, part, rest, cut, _MARGIN)
        or merge_gain(homes.totals, part, rest, cut, apart) < homes.sums[CREDIT, piece] - SLACK
    )


@step
def _part_ways(homes: Homes, members: Distances, pieces: int) -> None:
    """Make a group of each piece, to be examined in turn. The largest stays where it is."""
    groups, largest = homes.lists[FIRST], 0
    for piece in range(pieces):
        if homes.sums[PART_NODES, piece] > homes.sums[PART_NODES, largest]:
            largest = piece
    for piece in range(pieces):
        groups[piece] = homes.home[members[0]] if piece == largest else new_group(homes)
        homes.groups[groups[piece], WEAR] = homes.sums[PART_VOLUME, piece]
    for node in members:
        if homes.lists[BLOCK, node] != largest:
            move(homes, signed(node), signed(groups[homes.lists[BLOCK, node]]))
        push(homes.worn, signed(node))


@inline
def _split(homes: Homes, members: Distances, forced: bool, seeded: bool) -> bool:
    """Split a group into all proposed pieces, or else split off those that want out."""
    whole, totals = tally_of(homes, homes.home[members[0]]), homes.totals
    # At this penalty the modularity of the undivided group is 0, whatever the size of the graph.
    penalty = max(2 * whole.inside / whole.volume**2, totals[RESOLUTION] / totals[ALL_VOLUME])
    propose_parts(homes, members, penalty, seeded)
    pieces = tally_pieces(homes, members)
    if pieces > 1 and not (forced or _all_pieces_gain(homes, members, whole, pieces)):
        leaving, some = homes.lists[FIRST], False
        for piece in range(pieces):
            leaving[piece] = _wants_out(homes, whole, piece)
            some |= leaving[piece] != 0
        if not some:
            return False
        for node in members:
            piece = homes.lists[BLOCK, node]
            homes.lists[PART, node] = piece if leaving[piece] else NOBODY
        pieces = tally_pieces(homes, members)
    if pieces > 1:
        _part_ways(homes, members, pieces)
    return pieces > 1


@inline
def _credit_between(homes: Homes, size: int, group: int) -> float:
    """The credit for shared nodes of another group and the one whose nodes start `MEMBERS`."""
    nodes, seen, count = homes.lists[MEMBERS], homes.marks[0], size
    own = signed(homes.home[nodes[0]])
    for node in nodes[:size]:
        for position in row(homes.arcs, node):
            other = homes.arcs.targets[position]
            if homes.home[other] == group and not seen[other]:
                nodes[count], seen[other] = other, True
                count += 1
    for node in nodes[size:count]:
        seen[node] = False
    for side in own, group:
        prepare_side(homes, side, tally_of(homes, side), outside_after(homes, 0.0, 0.0))
    credit_shared_nodes(homes, nodes[:count], homes.home, (own, group))
    return float(homes.sums[CREDIT, own])


@step
def _merge(homes: Homes, members: Distances) -> bool:
    """Merge a group into the adjacent one with which it adds most to the score, if any."""
    own, known, ties, totals = homes.home[members[0]], signed(0), homes.sums[TIES], homes.totals
    for node in members:
        for position in row(homes.arcs, node):
            group = homes.home[homes.arcs.targets[position]]
            known = add_tie(homes, known, group, homes.strengths[position])
    whole, apart = tally_of(homes, own), outside_after(homes, 0.0, 0.0)
    best, highest = NOBODY, 0.0
    for group in homes.lists[TOUCHED, :known]:
        others, between, ties[group] = tally_of(homes, group), ties[group], 0
        if group != own and not avoid_each_other(totals, whole, others, between, _MARGIN):
            gain = merge_gain(totals, whole, others, between, apart)
            if gain > highest + SLACK:
                best, highest = signed(group), gain
    if best == NOBODY or highest < _credit_between(homes, len(members), best) + SLACK:
        return False
    homes.groups[best, WEAR] += whole.volume
    for node in members:
        move(homes, signed(node), best)
    push(homes.worn, signed(members[0]))
    return True


@inline
def _examine(homes: Homes, node: int, unsettled: Queue, stage: int, undivided: bool) -> bool:
    """Try to split or merge a node's group, whose nodes then choose again.

    Returns whether the group was taken apart whatever the score said.
    """
    size = homes.counters[LINKED] if undivided else list_group(homes, node)
    members, group = homes.lists[MEMBERS, :size], homes.groups[homes.home[node]]
    forced = undivided or group[AGE] * _VOLUME_PER_AGE > group[VOLUME]
    group[AGE] *= not forced
    seeded = stage == UNDIVIDED or (stage == LIVE and not forced)
    is_split = size > 2 and _split(homes, members, forced, seeded)
    if not is_split:
        _merge(homes, members)
    for member in members:
        push(homes.restless, signed(member))
        push(unsettled, signed(member))
    return bool(forced and is_split)


@inline
def _list_due(homes: Homes) -> int:
    """Write one node of each group that is due into `DUE`, clear its wear, and return how many."""
    due = 0
    while length(homes.worn):
        node = pop(homes.worn)
        group = homes.groups[homes.home[node]]
        if group[WEAR] * _VOLUME_PER_WEAR > group[VOLUME] and group[NODES] > 1:
            homes.lists[DUE, due], group[WEAR] = node, 0
            due += 1
    return due


@inline
def settle_homes(homes: Homes, unsettled: Queue, stage: int) -> None:
    """Let the restless nodes choose, and examine the groups that are due, for some rounds."""
    homes.totals[LARGE] = max(homes.counters[LINKED] // _LARGE_SHARE, _NEVER_LARGE)
    done, rounds = 0, _ROUNDS if stage == LIVE else _ROUNDS_TO_REASSEMBLE
    while length(homes.restless) or length(homes.worn):
        for _ in range(_PASSES):
            for _ in range(length(homes.restless)):
                node = pop(homes.restless)
                if homes.arcs.degree[node] and done <= rounds:
                    _choose_home(homes, node)
        due = _list_due(homes)
        for node in homes.lists[DUE, : due if done < rounds else 0]:
            if _examine(homes, signed(node), unsettled, stage, stage == UNDIVIDED and not done):
                rounds = _ROUNDS_TO_REASSEMBLE
        done += 1
