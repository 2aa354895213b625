"""Which nodes belong to which communities. A *cover* is a set of communities that may overlap.

Every list here has an order that a checkpoint keeps, so no result depends on where things lie.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency
from engine.runtime.arrays import Distances, Floats, Indices, Integers
from engine.runtime.jit import inline, kernel, signed, step, unsigned, view

NOBODY = signed(-1)

_FEW_MEMBERSHIPS = 32
"""More than these are searched by halves."""

# The columns of `Cover.table`. `SERIAL` orders communities by birth. `ID` is the public one, or 0
# during an event that changes its members, and `CLAIM` and `CLAIMANT` serve `naming`.
SIZE, INNER, VOLUME, FIRST, SERIAL, ID, CLAIM, CLAIMANT, WEAR = range(9)
# The entries of `Cover.counters`. A free row's `FIRST` is the next free row.
# `DENSE_GROUPS` counts those that step 1 has met, whatever their weights.
# `WEIGHTED` is 0 only if all weights are 1, which lets the kernels skip them.
ROWS_USED, FREE_ROW, LAST_SERIAL, LAST_ID, DENSE_GROUPS, WEIGHTED = range(6)


class Cover(NamedTuple):
    """Undirected ties, each node's sorted by neighbour, and the communities on them.

    A node is in no more communities than it has ties, so its memberships fit into a row that lies
    parallel to its neighbours. They are sorted by serial.
    """

    ties: Adjacency
    weights: Floats
    joined: Indices
    """How many communities each node is in."""
    belongs: Indices
    """The community of a membership, as a row of `table`."""
    before: Distances
    after: Distances
    """The next node in that community's list of members."""
    table: Integers
    counters: Integers


def new_cover(ties: Adjacency, weights: Floats) -> Cover:
    """Some ties without communities."""
    places = len(ties.targets)
    return Cover(
        ties,
        weights,
        joined=np.zeros(len(ties.degree), np.uint32),
        belongs=np.empty(places, np.uint32),
        before=np.empty(places, np.int32),
        after=np.empty(places, np.int32),
        table=np.empty((places + 1, WEAR + 1), np.int64),
        counters=np.array([0, NOBODY, 0, 0, 0, 0]),
    )


@view
def neighbours(cover: Cover, node: int) -> Indices:
    """A node's row of ties."""
    first = unsigned(cover.ties.start[node])
    return cover.ties.targets[first : first + unsigned(cover.ties.degree[node])]


@inline
def memberships(cover: Cover, node: int) -> range:
    """The positions of a node's memberships."""
    first = unsigned(cover.ties.start[node])
    return range(first, first + unsigned(cover.joined[node]))


@inline
def _around(cover: Cover, node: int, community: int) -> range:
    """A few positions, one of which has the membership if there is one."""
    low, count = unsigned(cover.ties.start[node]), unsigned(cover.joined[node])
    while count > _FEW_MEMBERSHIPS:
        half = count >> unsigned(1)
        if cover.table[cover.belongs[low + half], SERIAL] <= cover.table[community, SERIAL]:
            low += half
        count -= half
    return range(low, low + count)


@inline
def place_of(cover: Cover, node: int, community: int) -> int:
    """The position of a membership, or `NOBODY`."""
    for position in _around(cover, node, community):
        if cover.belongs[position] == community:
            return signed(position)
    return NOBODY


@inline
def is_member(cover: Cover, node: int, community: int) -> bool:
    """Whether a node is in a community."""
    within = False
    for position in _around(cover, node, community):
        within |= cover.belongs[position] == community
    return within


@inline
def share_community(cover: Cover, node: int, other: int) -> bool:
    """Whether some community has both nodes."""
    if cover.joined[node] > cover.joined[other]:
        node, other = other, node
    for position in memberships(cover, node):
        if is_member(cover, other, signed(cover.belongs[position])):
            return True
    return False


@step
def links_into(cover: Cover, node: int, community: int) -> int:
    """How many of a node's neighbours are in a community."""
    links = 0
    for other in neighbours(cover, node):
        links += is_member(cover, signed(other), community)
    return links


@step
def list_members(cover: Cover, community: int, members: Indices) -> int:
    """Write out a community's members, the latest to join first, and return their number."""
    node = cover.table[community, FIRST]
    size: int = cover.table[community, SIZE]
    for index in range(size):
        members[index] = node
        node = signed(cover.after[place_of(cover, node, community)])
    return size


@step
def found(cover: Cover) -> int:
    """A new community without members."""
    counters = cover.counters
    community: int = counters[FREE_ROW]
    if community == NOBODY:
        community = counters[ROWS_USED]
        counters[ROWS_USED] += 1
    else:
        counters[FREE_ROW] = cover.table[community, FIRST]
    counters[LAST_SERIAL] += 1
    cover.table[community, :] = 0
    cover.table[community, FIRST], cover.table[community, SERIAL] = NOBODY, counters[LAST_SERIAL]
    return community


@inline
def _move(cover: Cover, source: int, target: int) -> None:
    cover.belongs[target] = cover.belongs[source]
    cover.before[target], cover.after[target] = cover.before[source], cover.after[source]


@inline
def _account(cover: Cover, node: int, community: int, links: int, sign: int) -> None:
    cover.joined[node] += sign
    cover.table[community, SIZE] += sign
    cover.table[community, INNER] += sign * links
    cover.table[community, VOLUME] += sign * signed(cover.ties.degree[node])


@step
def join(cover: Cover, node: int, community: int, links: int) -> None:
    """Add a member that has `links` neighbours in the community. Its row must have room."""
    table, first = cover.table, signed(cover.ties.start[node])
    place = first + signed(cover.joined[node])
    while place > first and table[cover.belongs[place - 1], SERIAL] > table[community, SERIAL]:
        _move(cover, place - 1, place)
        place -= 1
    head = table[community, FIRST]
    cover.belongs[place], cover.before[place], cover.after[place] = community, NOBODY, head
    if head != NOBODY:
        cover.before[place_of(cover, head, community)] = node
    table[community, FIRST] = node
    _account(cover, node, community, links, 1)


@step
def leave(cover: Cover, node: int, community: int, links: int) -> None:
    """Remove a member that has `links` neighbours in the community. The last one frees its row."""
    place = place_of(cover, node, community)
    before, after = cover.before[place], cover.after[place]
    if before == NOBODY:
        cover.table[community, FIRST] = after
    else:
        cover.after[place_of(cover, signed(before), community)] = after
    if after != NOBODY:
        cover.before[place_of(cover, signed(after), community)] = before
    for later in range(place + 1, signed(cover.ties.start[node] + cover.joined[node])):
        _move(cover, later, later - 1)
    _account(cover, node, community, links, -1)
    if cover.table[community, SIZE] == 0:
        cover.table[community, FIRST], cover.table[community, WEAR] = cover.counters[FREE_ROW], 0
        cover.counters[FREE_ROW] = community


@step
def dissolve(cover: Cover, community: int) -> None:
    """Remove all members."""
    while cover.table[community, SIZE]:
        leave(cover, cover.table[community, FIRST], community, signed(0))


@kernel
def write_members(cover: Cover, communities: Integers, members: Indices) -> None:
    """Write out the members of some communities, one after another."""
    written = 0
    for community in communities:
        written += list_members(cover, community, members[written:])


@step
def found_with(cover: Cover, members: Indices) -> int:
    """A new community whose `list_members` are these."""
    community = found(cover)
    for index in range(len(members) - 1, -1, -1):
        node = signed(members[index])
        join(cover, node, community, links_into(cover, node, community))
    return community


@kernel
def read_members(cover: Cover, sizes: Integers, members: Indices) -> None:
    """Found the communities that `write_members` wrote out."""
    end = 0
    for size in sizes:
        found_with(cover, members[end : end + size])
        end += size
