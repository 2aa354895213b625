"""The work arrays of the community kernels, and the queues of what they have yet to look at."""

from typing import NamedTuple

import numpy as np

from engine.runtime.arrays import Flags, Indices, Integers
from engine.runtime.jit import inline, signed, unsigned

# The columns of `CommunityWork.counts`, which describe one node's edges into each community.
# `LINKS` is the number of those edges. An edge is *open* until the node chooses a community that
# has its other end. `WITHIN` is 1 for the communities that the node is in at present.
LINKS, OPEN_LINKS, OPEN_WEIGHT, WITHIN = range(4)
# The rows of `CommunityWork.flags`, of `CommunityWork.nodes` and of `CommunityWork.communities`.
NEAR, INSIDE, PICKED = range(3)
MEMBERS, SHARED, FORMER, PARTNERS = range(4)
TOUCHED, CANDIDATES = range(2)


class Queue(NamedTuple):
    """A first-in, first-out queue that holds each item at most once.

    `items` is a ring buffer. It is read at `ends[0]` and written at `ends[1]`.
    """

    items: Indices
    queued: Flags
    ends: Integers


class CommunityWork(NamedTuple):
    """Scratch memory. Between events all queues are empty, all flags false and all counts zero."""

    unsettled: Queue
    """Nodes that must choose their communities again, because their neighbourhood has changed."""
    changed: Queue
    """Communities that may now have to merge or dissolve."""
    unnamed: Queue
    """Communities that need an id when the event is over."""
    worn: Queue
    """Communities whose wear has grown, so that they may have to be found again from scratch."""
    counts: Integers
    """A row for each community."""
    flags: Flags
    """Several rows, each with a flag for every node."""
    nodes: Indices
    """Lists of nodes."""
    communities: Indices
    """Lists of communities."""
    relative_weights: Integers
    """The weight of each edge of one node, relative to the mean weight of that node's edges."""
    released: Integers
    """For each community that this event has changed: its id, and its end in `former_members`."""
    former_members: Indices
    """The members that those communities had before the event, one community after another."""


def new_work(nodes: int, communities: int) -> CommunityWork:
    """Allocate the arrays. `communities` bounds both the communities and the memberships."""
    return CommunityWork(
        unsettled=new_queue(nodes),
        changed=new_queue(communities),
        unnamed=new_queue(communities),
        worn=new_queue(communities),
        counts=np.zeros((communities, WITHIN + 1), np.int64),
        flags=np.zeros((PICKED + 1, nodes), np.bool_),
        # The loops write a candidate before they decide to keep it, so they need spare places.
        nodes=np.empty((PARTNERS + 1, nodes + 2), np.uint32),
        communities=np.empty((CANDIDATES + 1, communities + 1), np.uint32),
        relative_weights=np.empty(nodes, np.int64),
        released=np.zeros((communities + 1, 2), np.int64),
        former_members=np.empty(communities, np.uint32),
    )


def new_queue(size: int) -> Queue:
    """An empty queue for the items below `size`."""
    ring = np.empty(1 << size.bit_length(), np.uint32)
    return Queue(ring, np.zeros(size, np.bool_), np.zeros(2, np.int64))


@inline
def length(queue: Queue) -> int:
    """How many items wait."""
    return signed(queue.ends[1] - queue.ends[0])


@inline
def push(queue: Queue, item: int) -> None:
    """Add an item, unless it waits already."""
    if not queue.queued[item]:
        queue.queued[item] = True
        queue.items[queue.ends[1] & (len(queue.items) - 1)] = item
        queue.ends[1] += 1


@inline
def pop(queue: Queue) -> int:
    """Take the item that has waited longest."""
    item = queue.items[queue.ends[0] & (len(queue.items) - 1)]
    queue.queued[item] = False
    queue.ends[0] += 1
    return signed(item)


@inline
def flag(flags: Flags, nodes: Indices) -> None:
    """Set the flags of some nodes."""
    for node in nodes:
        flags[node] = True


@inline
def clear(flags: Flags, nodes: Indices) -> None:
    """Clear the flags of some nodes."""
    for node in nodes:
        flags[node] = False


@inline
def count_flagged(flags: Flags, nodes: Indices) -> int:
    """How many of some nodes are flagged."""
    count = 0
    for node in nodes:
        count += flags[node]
    return count


@inline
def list_flagged(flags: Flags, nodes: Indices, listed: Indices) -> int:
    """Write out the flagged ones of some nodes, and return their number."""
    count = unsigned(0)
    for node in nodes:
        listed[count] = node
        count += unsigned(flags[node])
    return signed(count)


@inline
def count_link(counts: Integers, touched: Indices, known: int, community: int) -> int:
    """Count one edge into a community.

    `touched[:known]` lists the communities that have a count. A community is appended at its first
    edge. Returns the new length of that list.
    """
    touched[unsigned(known)] = community
    counts[community, LINKS] += 1
    return known + signed(counts[community, LINKS] == 1)
