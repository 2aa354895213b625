"""Which nodes belong to which communities. A *cover* is a set of communities that may overlap.

A checkpoint keeps the order of every list here. So a restored graph gives the same results,
although its arrays are laid out differently.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency
from engine.runtime.arrays import Distances, Floats, Indices, Integers
from engine.runtime.jit import inline, kernel, signed, step, unsigned, view

NOBODY = signed(-1)

_FEW_MEMBERSHIPS = 32
"""A node with more memberships than this has them looked up by binary search."""

# The columns of `Cover.table`, which has a row for each community:
# - `SIZE`, `INNER` and `VOLUME` are its members, the edges between them, and their summed degree.
# - `FIRST` starts the linked list of its members. In a free row it is the next free row.
# - `SERIAL` orders the communities by age.
# - `ID` is the public id. It is 0 during an event that changes the members.
# - `CLAIM` and `CLAIMANT` are used by `naming`.
# - `WEAR` counts the edge changes at its members since it was last tested for density.
SIZE, INNER, VOLUME, FIRST, SERIAL, ID, CLAIM, CLAIMANT, WEAR = range(9)
# The entries of `Cover.counters`. A free row's `FIRST` is the next free row.
# `DENSE_GROUPS` counts those that step 1 has met, whatever their weights.
# `WEIGHTED` is 0 only if all weights are 1, which lets the kernels skip them.
ROWS_USED, FREE_ROW, LAST_SERIAL, LAST_ID, DENSE_GROUPS, WEIGHTED = range(6)


class Cover(NamedTuple):
    """An undirected graph whose rows are sorted by neighbour, and the communities on it.

    A node is in no more communities than it has edges. So its memberships fit into arrays that are
    parallel to its row of neighbours. They are sorted by `SERIAL`.
    """

    arcs: Adjacency
    weights: Floats
    """The weight of each edge. Of two opposite directed edges, the larger weight counts."""
    out_weights: Floats
    """The weight of the directed edge from a row's node to each neighbour, or 0 if it has none."""
    joined: Indices
    """How many communities each node is in."""
    belongs: Indices
    """The community of a membership, as a row of `table`."""
    before: Distances
    """The previous node in that community's list of members."""
    after: Distances
    """The next node in that community's list of members."""
    table: Integers
    counters: Integers


def new_cover(arcs: Adjacency, *, same_weights: bool) -> Cover:
    """A cover without communities. The caller fills in the edges and their weights."""
    places = len(arcs.targets)
    weights = np.empty(places)
    return Cover(
        arcs,
        weights,
        out_weights=weights if same_weights else np.empty(places),
        joined=np.zeros(len(arcs.degree), np.uint32),
        belongs=np.empty(places, np.uint32),
        before=np.empty(places, np.int32),
        after=np.empty(places, np.int32),
        table=np.empty((places + 1, WEAR + 1), np.int64),
        counters=np.array([0, NOBODY, 0, 0, 0, 0]),
    )


@view
def neighbours(cover: Cover, node: int) -> Indices:
    """The neighbours of a node, in ascending order."""
    first = unsigned(cover.arcs.start[node])
    return cover.arcs.targets[first : first + unsigned(cover.arcs.degree[node])]


@inline
def memberships(cover: Cover, node: int) -> range:
    """The positions of a node's memberships."""
    first = unsigned(cover.arcs.start[node])
    return range(first, first + unsigned(cover.joined[node]))


@inline
def _around(cover: Cover, node: int, community: int) -> range:
    """A short range of positions that contains the membership, if it exists."""
    low, count = unsigned(cover.arcs.start[node]), unsigned(cover.joined[node])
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
def create_community(cover: Cover) -> int:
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
    cover.table[community, VOLUME] += sign * signed(cover.arcs.degree[node])


@step
def join(cover: Cover, node: int, community: int, links: int) -> None:
    """Add a member that has `links` neighbours in the community. Its row must have room."""
    table, first = cover.table, signed(cover.arcs.start[node])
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
    for later in range(place + 1, signed(cover.arcs.start[node] + cover.joined[node])):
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
def create_with_members(cover: Cover, members: Indices) -> int:
    """Create a community for which `list_members` gives these members, in this order."""
    community = create_community(cover)
    for index in range(len(members) - 1, -1, -1):
        node = signed(members[index])
        join(cover, node, community, links_into(cover, node, community))
    return community


@kernel
def read_members(cover: Cover, sizes: Integers, members: Indices) -> None:
    """Create the communities that `write_members` wrote out."""
    end = 0
    for size in sizes:
        create_with_members(cover, members[end : end + size])
        end += size
