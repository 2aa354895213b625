"""The home of each node, and the sums over each group of nodes that share a home.

Strengths are multiples of a power of two, so every sum here is exact. No step depends on the
number that a group has. For these two reasons a restored graph gives the same results.
"""

from typing import NamedTuple

import numpy as np

from engine.communities.cover import NOBODY, Cover, memberships
from engine.communities.work import Queue, new_queue, push
from engine.graph.adjacency import Adjacency, row
from engine.runtime.arrays import Distances, Flags, Floats, Integers
from engine.runtime.jit import inline, signed, step

# The columns of `Homes.groups`: the number of nodes, the strength of the edges between them, the
# summed strength of the nodes, and how much of that has changed since the group was last examined,
# and since it was last taken apart.
NODES, INSIDE, VOLUME, WEAR, AGE = range(5)
# The entries of `Homes.totals`. The first two are sums over all groups. `UNIT_AGE` counts the
# changes since the unit of weight was last checked. A group with more nodes than `LARGE` is large.
ALL_INSIDE, ALL_VOLUME, LOG_UNIT, UNIT_AGE, RESOLUTION, LARGE = range(6)
# The entries of `Homes.counters`: the sum of the squared volumes, the length of `Homes.unused`,
# twice the number of edges, the nodes that have an edge, the memberships in the cover, and the sum
# of `Homes.covered`.
SQUARES, UNUSED, ARCS, LINKED, MEMBERSHIPS, COVERED = range(6)
# The rows of `Homes.lists`, and those of `Homes.sums`. Their users say what they hold.
MEMBERS, TOUCHED, FOUND, PART, BLOCK, FIRST, NEXT, PENDING, DUE = range(9)
TIES, PART_NODES, PART_INSIDE, PART_VOLUME, PART_CUT, CONTRAST, CREDIT, CROSSING = range(8)
# The columns of `Homes.offers`, which describe one node's edges into each community: the number
# and the strength of those that are open, their strength times ln(communities of the other end),
# the number of edges to nodes whose home it is, what the community would save as the first pick,
# and what the node is to that community.
OPEN_LINKS, OPEN_TIES, DISCOUNT, TO_HOSTS, PROMISE, STATUS = range(6)

STEPS = 1024
"""Strengths are rounded to this many steps per unit, so that their sums are exact."""

CIRCLE = -2
"""In place of the group of a community that has none."""


class Homes(NamedTuple):
    """A partition of a cover's nodes, with the scratch memory of the steps that change it."""

    arcs: Adjacency
    strengths: Floats
    """By position in `arcs`."""
    volume: Floats
    """The summed strength of each node's edges."""
    covered: Floats
    """How much of that led into the node's communities when it last chose them."""
    home: Distances
    groups: Floats
    unused: Distances
    """The groups that have no node."""
    row_of: Distances
    """Each group's community, as a row of the cover's table, or `NOBODY`."""
    group_of: Distances
    """The reverse. It is `CIRCLE`, or `NOBODY` if the group has gone during this event."""
    reach: Floats
    """For each community, the volume of its members. Each splits its own among its communities."""
    totals: Floats
    counters: Integers
    restless: Queue
    """Nodes that must choose their home again."""
    worn: Queue
    """Nodes whose group may be due to be examined."""
    moved: Queue
    """Nodes whose new home is not yet in the cover."""
    lists: Distances
    sums: Floats
    """The row `TIES` is zero between steps."""
    offers: Floats
    """A row for each community, which is zero between steps."""
    marks: Flags
    """Two rows, which are false between steps."""


def new_homes(cover: Cover, resolution: float) -> Homes:
    """Every node is alone. The caller must `reweigh` before any other step."""
    nodes, totals = len(cover.joined), np.zeros(LARGE + 1)
    totals[RESOLUTION] = resolution
    return Homes(
        cover.arcs,
        cover.weights,
        volume=np.zeros(nodes),
        covered=np.zeros(nodes),
        home=np.arange(nodes, dtype=np.int32),
        groups=np.zeros((nodes, AGE + 1)),
        unused=np.empty(nodes, np.int32),
        row_of=np.full(nodes, NOBODY, np.int32),
        group_of=np.empty(len(cover.table), np.int32),
        reach=np.zeros(len(cover.table)),
        totals=totals,
        counters=np.zeros(COVERED + 1, np.int64),
        restless=new_queue(nodes),
        worn=new_queue(nodes),
        moved=new_queue(nodes),
        lists=np.empty((DUE + 1, nodes + 1), np.int32),
        sums=np.zeros((CROSSING + 1, nodes)),
        offers=np.zeros((len(cover.table), STATUS + 1)),
        marks=np.zeros((2, nodes), np.bool_),
    )


@inline
def add_to_group(homes: Homes, group: int, nodes: int, inside: float, volume: float) -> None:
    """Change the sums of a group, and the totals with them."""
    before = homes.groups[group, VOLUME]
    homes.groups[group, NODES] += nodes
    homes.groups[group, INSIDE] += inside
    homes.groups[group, VOLUME] += volume
    homes.totals[ALL_INSIDE] += inside
    homes.totals[ALL_VOLUME] += volume
    homes.counters[SQUARES] += signed((before + volume) ** 2) - signed(before**2)


@inline
def add_to_reach(cover: Cover, homes: Homes, node: int, sign: int) -> None:
    """Add a node's shares, or take them out before its volume or its memberships change."""
    share = signed(homes.volume[node] * STEPS / max(cover.joined[node], 1)) / STEPS
    for place in memberships(cover, node):
        homes.reach[cover.belongs[place]] += sign * share


@inline
def new_group(homes: Homes) -> int:
    """An empty group. There is one as long as some group has two nodes."""
    homes.counters[UNUSED] -= 1
    group = signed(homes.unused[homes.counters[UNUSED]])
    homes.groups[group, WEAR] = homes.groups[group, AGE] = 0
    return group


@inline
def add_tie(homes: Homes, known: int, label: int, strength: float) -> int:
    """Add to the `TIES` of a label. `TOUCHED` lists `known` labels. Returns the new count."""
    homes.lists[TOUCHED, known] = label
    is_new = homes.sums[TIES, label] == 0
    homes.sums[TIES, label] += strength
    return known + signed(is_new)


@step
def move(homes: Homes, node: int, group: int) -> None:
    """Give a node another home, and queue the neighbours that may want to follow."""
    former, lost, gained = signed(homes.home[node]), 0.0, 0.0
    for position in row(homes.arcs, node):
        other = signed(homes.arcs.targets[position])
        if homes.home[other] == group:
            gained += homes.strengths[position]
        else:
            lost += homes.strengths[position] * (homes.home[other] == former)
            push(homes.restless, other)
    add_to_group(homes, former, -1, -lost, -homes.volume[node])
    add_to_group(homes, group, 1, gained, homes.volume[node])
    homes.home[node] = group
    push(homes.moved, node)
    if not homes.groups[former, NODES]:
        homes.unused[homes.counters[UNUSED]] = former
        homes.counters[UNUSED] += 1
        if homes.row_of[former] != NOBODY:
            homes.group_of[homes.row_of[former]] = NOBODY
            homes.row_of[former] = NOBODY
