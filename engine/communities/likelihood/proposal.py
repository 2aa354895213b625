"""Suggests how a set of nodes might split. `evidence` then decides whether it does.

The parts start as the dense seeds of FOCS (Nguyen et al., 2011). They grow as in the Louvain
method: first nodes and then whole blocks of nodes move to the part where they add most to the
modularity of the set. Parts and blocks are numbered below the size of the set.
"""

from engine.communities.cover import NOBODY
from engine.communities.dense import SMALLEST, least_inner, missing_edges
from engine.communities.edge_changes import locate
from engine.communities.likelihood.evidence import SLACK
from engine.communities.likelihood.homes import (
    BLOCK,
    FIRST,
    FOUND,
    NEXT,
    PART,
    PART_CUT,
    PART_INSIDE,
    PART_NODES,
    PART_VOLUME,
    PENDING,
    TIES,
    TOUCHED,
    Homes,
    add_tie,
)
from engine.graph.adjacency import row
from engine.runtime.arrays import Distances
from engine.runtime.jit import inline, signed, step

_SWEEPS = 8

_HUB = 16
"""A row that is this many times longer than another is searched instead of read."""


@inline
def _shuffle(members: Distances) -> None:
    """A fixed permutation. In the order of a search, the first parts would take too much."""
    state = len(members)
    for index in range(len(members) - 1, 0, -1):
        state = state * 48271 % 2147483647
        other = state % (index + 1)
        members[index], members[other] = members[other], members[index]


@inline
def _plant_seed(homes: Homes, node: int, part: int) -> None:
    """Start a part with a node's closest neighbour and their common ones, if they are dense."""
    arcs, parts, near, common = homes.arcs, homes.lists[PART], homes.marks[0], homes.lists[FOUND]
    closest, highest, count = NOBODY, 0.0, 0
    for position in row(arcs, node):
        other = signed(arcs.targets[position])
        near[other] = homes.home[other] == homes.home[node] and parts[other] == NOBODY
        if near[other] and homes.strengths[position] / homes.volume[other] > highest:
            closest, highest = other, homes.strengths[position] / homes.volume[other]
    if closest != NOBODY:
        is_hub = arcs.degree[closest] > _HUB * arcs.degree[node]
        for position in row(arcs, node if is_hub else closest):
            common[count] = other = signed(arcs.targets[position])
            count += near[other] and (not is_hub or locate(arcs, closest, other)[1])
    for position in row(arcs, node):
        near[arcs.targets[position]] = False
    parts[node] = part
    if count + 2 >= SMALLEST:
        allowed = (count + 2) * (count + 1) / 2 - least_inner(count + 2)
        if missing_edges(arcs, near, common[:count], allowed) <= allowed:
            parts[closest] = part
            for member in common[:count]:
                parts[member] = part


@inline
def _move_block(homes: Homes, block: int, penalty: float) -> bool:
    """Move a block to its best part, and wake the blocks next to it. False if it stays."""
    arcs, lists, volumes = homes.arcs, homes.lists, homes.sums[PART_VOLUME]
    node, known, volume = lists[FIRST, block], signed(0), 0.0
    group, own = homes.home[node], signed(lists[PART, node])
    while node != NOBODY:
        volume += homes.volume[node]
        for position in row(arcs, node):
            other = arcs.targets[position]
            if homes.home[other] == group and lists[BLOCK, other] != block:
                known = add_tie(homes, known, lists[PART, other], homes.strengths[position])
        node = lists[NEXT, node]
    volumes[own] -= volume
    best, highest = own, homes.sums[TIES, own] - penalty * volume * volumes[own]
    for part in lists[TOUCHED, :known]:
        gain, homes.sums[TIES, part] = homes.sums[TIES, part] - penalty * volume * volumes[part], 0
        if gain > highest + SLACK:
            best, highest = signed(part), gain
    volumes[best] += volume
    node = lists[FIRST, block]
    while best != own and node != NOBODY:
        lists[PART, node] = best
        for position in row(arcs, node):
            other = arcs.targets[position]
            if homes.home[other] == group and lists[PART, other] != best:
                lists[PENDING, lists[BLOCK, other]] = True
        node = lists[NEXT, node]
    return best != own


@step
def _move_blocks(homes: Homes, members: Distances, penalty: float, whole_parts: bool) -> bool:
    """Make a block of each part or of each node, and let them move. False if none does."""
    lists, changed = homes.lists, False
    for block in range(len(members)):
        lists[FIRST, block], lists[PENDING, block] = NOBODY, True
    for index, node in enumerate(members):
        lists[BLOCK, node] = block = lists[PART, node] if whole_parts else index
        lists[NEXT, node], lists[FIRST, block] = lists[FIRST, block], node
    for _ in range(_SWEEPS):
        for block in range(len(members)):
            if lists[PENDING, block] and lists[FIRST, block] != NOBODY:
                changed |= _move_block(homes, block, penalty)
                lists[PENDING, block] = False
    return changed


@step
def propose_parts(homes: Homes, members: Distances, penalty: float, seeded: bool) -> None:
    """Give each node of a group a `PART`. A pair in one part costs `penalty` times its volumes.

    A seed can tie two groups together through their shared nodes. Without `seeded`, every node
    starts alone, which gives a second opinion.
    """
    _shuffle(members)
    for index, node in enumerate(members):
        homes.lists[PART, node], homes.sums[PART_VOLUME, index] = NOBODY, 0
    for index, node in enumerate(members):
        if homes.lists[PART, node] == NOBODY:
            if seeded:
                _plant_seed(homes, signed(node), index)
            homes.lists[PART, node] = index
        homes.sums[PART_VOLUME, homes.lists[PART, node]] += homes.volume[node]
    whole_parts, changed = False, True
    while changed:
        changed = _move_blocks(homes, members, penalty, whole_parts) or not whole_parts
        whole_parts = True
    _move_blocks(homes, members, penalty, changed)


@step
def tally_pieces(homes: Homes, members: Distances) -> int:
    """Number the connected pieces of the parts in `BLOCK`, sum over each, and return how many."""
    lists, sums, seen, pieces = homes.lists, homes.sums, homes.marks[0], 0
    for first in members:
        if seen[first]:
            continue
        lists[FOUND, 0], seen[first] = first, True
        done, count, inside, volume, cut = 0, 1, 0.0, 0.0, 0.0
        while done < count:
            node = lists[FOUND, done]
            lists[BLOCK, node] = pieces
            volume += homes.volume[node]
            done += 1
            for position in row(homes.arcs, node):
                other = homes.arcs.targets[position]
                if homes.home[other] != homes.home[first]:
                    continue
                if lists[PART, other] != lists[PART, first]:
                    cut += homes.strengths[position]
                    continue
                inside += homes.strengths[position] / 2
                if not seen[other]:
                    lists[FOUND, count], seen[other] = other, True
                    count += 1
        sums[PART_NODES, pieces], sums[PART_INSIDE, pieces] = count, inside
        sums[PART_VOLUME, pieces], sums[PART_CUT, pieces] = volume, cut
        pieces += 1
    for node in members:
        seen[node] = False
    return pieces
