"""Drops the ends that cannot be in any more changed pairs, after a round of searches.

The *parents* of an end s are the next nodes on its shortest paths to the edge. If the edge changes
the pair (s, t), it also changes (p, t) for every parent p. So t needs no more work unless some
pending end has only *partners* of t as its parents: nodes that are in a changed pair with t.

The partners of t are not stored, which would take more than linear memory. Two summaries stand for
them, and either may show that t is done: the greatest depth of a partner, and the lanes in which
partners have been found. Batches use the same 64 lanes, so that word works like a Bloom filter.
"""

from typing import NamedTuple

import numpy as np

from engine.paths.hops.search.bfs import UNSEEN
from engine.paths.hops.search.lanes import ALL_LANES, LANES, NO_LANES, lane_bit
from engine.paths.hops.update.sides import DEEPEST, PENDING, Endpoints, Side
from engine.runtime.arrays import Masks
from engine.runtime.jit import hot_kernel, inline, signed, step, unsigned

_MOST_FAMILIES = 1024
"""With more, comparing would cost as much as it could save."""


class Families(NamedTuple):
    """Scratch for `drop_searched`. The *family* of an end is the set of its parents' lanes."""

    by_node: Masks
    listed: Masks


def new_families(size: int) -> Families:
    """Room for `size` nodes."""
    return Families(np.empty(size, np.uint64), np.empty(_MOST_FAMILIES, np.uint64))


@step
def _list_families(near: Side, families: Families) -> tuple[np.uint64, int]:
    """The families of the ends that come next: those of one lane in a word, and the others listed.

    An end with a pending parent needs none, since its parent's is enough.
    """
    ends, dag, (by_node, listed) = near.ends, near.dag, families
    pending = ends.pending[: ends.size[PENDING]]
    following = ends.depth[pending[0]] + 1
    count = 0
    while count < len(pending) and ends.depth[pending[count]] <= following:
        by_node[pending[count]] = NO_LANES
        count += 1
    for index in range(dag.size[1] - 1, -1, -1):
        arc = unsigned(index)
        if following < ends.depth[dag.head[arc]] < UNSEEN:
            break
        by_node[dag.head[arc]] |= near.lane[dag.tail[arc]]
    single, size = NO_LANES, 0
    for node in pending[:count]:
        single |= by_node[node] if by_node[node] & (by_node[node] - lane_bit(0)) == 0 else NO_LANES
    for node in pending[:count]:
        if by_node[node] & single == NO_LANES:
            if size == len(listed):
                return ALL_LANES, signed(0)
            listed[size] = by_node[node]
            size += by_node[node] != ALL_LANES
    return single, size


@inline
def _has_family(partners: np.uint64, families: Masks) -> bool:
    found = partners == ALL_LANES
    if partners & (partners - lane_bit(0)) != NO_LANES:
        for index in range(unsigned(len(families))):
            found |= families[index] & ~partners == NO_LANES
    return bool(found)


@hot_kernel
def drop_searched(
    near: Side, far: Endpoints, searched: int, prune: bool, families: Families
) -> None:
    """Drop the first `searched` pending ends of `near`, but not all. With `prune`, far ends too."""
    ends = near.ends
    for index, node in enumerate(ends.pending[:searched]):
        ends.depth[node], near.lane[node] = UNSEEN, lane_bit(index % LANES)
    ends.size[PENDING] -= searched
    for index in range(unsigned(ends.size[PENDING])):
        ends.pending[index] = ends.pending[unsigned(searched) + index]
    if not prune:
        return
    single, count = _list_families(near, families)
    kept = 0
    for node in far.pending[: far.size[PENDING]]:
        deepest, partners = 0.0, NO_LANES
        for thread in range(len(far.tally)):
            deepest = max(deepest, far.tally[thread, node, DEEPEST])
            partners |= far.partners[thread, node]
        if deepest >= ends.depth[ends.pending[0]] and (
            partners & single != NO_LANES or _has_family(partners, families.listed[:count])
        ):
            far.pending[kept] = node
            kept += 1
        else:
            far.depth[node] = UNSEEN
    far.size[PENDING] = kept
