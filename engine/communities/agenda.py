"""The work arrays of the community kernels, and their lists of what is still to be looked at."""

from typing import NamedTuple

import numpy as np

from engine.runtime.arrays import Flags, Indices, Integers
from engine.runtime.jit import inline, signed, unsigned

# The columns of `Agenda.counts`. A node's links are *open* until a community that it has chosen
# accounts for them. `WITHIN` is 1 for its present communities.
LINKS, OPEN_LINKS, OPEN_WORTH, WITHIN = range(4)
# The rows of `Agenda.flags`, of `Agenda.nodes` and of `Agenda.communities`.
NEAR, INSIDE, PICKED = range(3)
MEMBERS, SHARED, FORMER, PARTNERS = range(4)
TOUCHED, RIVALS = range(2)


class Queue(NamedTuple):
    """First in, first out, and nothing twice. `items` is a ring, read at `ends[0]`."""

    items: Indices
    queued: Flags
    ends: Integers


class Agenda(NamedTuple):
    """Between events all queues are empty, all flags false and all counts zero."""

    unsettled: Queue
    """Nodes whose neighbourhood has changed."""
    changed: Queue
    """Communities that may now have to merge or dissolve."""
    unnamed: Queue
    """Communities whose id is due."""
    worn: Queue
    """Communities that may have to be found anew."""
    counts: Integers
    """By community."""
    flags: Flags
    """By node."""
    nodes: Indices
    """Lists of nodes."""
    communities: Indices
    """Lists of communities."""
    worth: Integers
    """What each tie of one node counts for."""
    handed_in: Integers
    """The ids of the communities that this event has changed, and where their members end in:"""
    former_members: Indices


def new_agenda(nodes: int, communities: int) -> Agenda:
    """Room for that many nodes, and that many communities or memberships."""
    return Agenda(
        unsettled=_new_queue(nodes),
        changed=_new_queue(communities),
        unnamed=_new_queue(communities),
        worn=_new_queue(communities),
        counts=np.zeros((communities, WITHIN + 1), np.int64),
        flags=np.zeros((PICKED + 1, nodes), np.bool_),
        # The loops write a candidate first and count it afterwards, hence the spare places.
        nodes=np.empty((PARTNERS + 1, nodes + 2), np.uint32),
        communities=np.empty((RIVALS + 1, communities + 1), np.uint32),
        worth=np.empty(nodes, np.int64),
        handed_in=np.zeros((communities + 1, 2), np.int64),
        former_members=np.empty(communities, np.uint32),
    )


def _new_queue(size: int) -> Queue:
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
    """Count a link into a community, list it if that is its first, and return the new length."""
    touched[unsigned(known)] = community
    counts[community, LINKS] += 1
    return known + signed(counts[community, LINKS] == 1)
