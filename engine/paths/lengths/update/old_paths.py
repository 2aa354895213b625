"""Searches H from up to 16 near members, and tallies the pairs that the change affects.

All tallies are for the step from the longer length to the shorter one. A pair's `share` is the part
of its shortest paths that the edge wins by that step. The paths in H that lose it are swept.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.paths.lengths.network import Network
from engine.paths.lengths.paths import Flows, Paths, count_paths, scale_of, sweep
from engine.paths.lengths.search import NO_LANES, ROWS, WORK, Limits, lane_bit, search_lanes
from engine.paths.lengths.update.rounds import REROUTED, Round
from engine.paths.lengths.update.sides import (
    DETOUR,
    FARNESS,
    HARMONIC,
    MEMBERS,
    PENDING,
    REACH,
    THROUGH,
    Change,
    Side,
)
from engine.runtime.arrays import Indices, Integers, Masks
from engine.runtime.jit import hot_kernel, inline, step, unsigned
from engine.runtime.vector import (
    at_most,
    below,
    choose,
    equal,
    keep,
    lane,
    largest,
    load_wide,
    maximum,
    minimum,
    power_of_two,
    splat_wide,
    store,
    total,
    with_lane,
)


class Pairs(NamedTuple):
    """The pairs between a round and the pending members of the far side."""

    network: Network
    """It leads from the near side to the far one."""
    near: Side
    far: Side
    round_: Round
    change: Change
    limits: Limits


class Hits(NamedTuple):
    """One thread's list of the far members that have a changed pair, with the lanes of those."""

    thread: int
    member: Indices
    lanes: Masks
    sources: Indices
    """The nodes that the lanes start at."""
    longest: Integers
    """Its one entry is at least the greatest distance that has come up."""


def new_hits(thread: int, size: int) -> Hits:
    """Room for a far side with that many members."""
    member, lanes = np.empty(size + 1, np.uint32), np.empty(size + 1, np.uint64)
    return Hits(thread, member, lanes, np.empty(64, np.uint32), np.zeros(1, np.int64))


@inline
def _gather(values: Any, members: Indices, zero: Any) -> Any:
    vector = splat_wide(zero)
    for index, member in enumerate(members):
        vector = with_lane(vector, index, values[member])
    return vector


@step
def _find_hits(pairs: Pairs, depth: Any, in_use: np.uint64, paths: Paths, hits: Hits) -> int:
    """List the changed pairs, and mark as wanted the paths in H whose share changes."""
    far, change, search, count = pairs.far, pairs.change, paths.search, unsigned(0)
    paths.wanted[: search.size[ROWS]] = NO_LANES
    for member in far.pending[: far.size[PENDING]]:
        at = search.row_of[far.node[member]]
        old, ends = load_wide(search.distance, at), depth + far.depth[member]
        lanes = in_use & at_most(ends + change.short, minimum(old, change.radius))
        paths.wanted[at] = lanes & at_most(old, minimum(ends + change.long, change.radius))
        hits.member[count], hits.lanes[count] = member, lanes
        count += unsigned(lanes != NO_LANES)
    return count


@step
def _tally_distances(pairs: Pairs, members: Indices, paths: Paths, hits: Hits, count: int) -> None:
    near, far, round_, change = pairs.near, pairs.far, pairs.round_, pairs.change
    depth, multiplicity = _gather(near.depth, members, 0), _gather(round_.multiplicity, members, 0)
    extra_depth, frontier = _gather(round_.extra_depth, members, 0), NO_LANES
    for index, member in enumerate(members):
        frontier |= lane_bit(index) if round_.is_frontier[member] else NO_LANES
    tally, reach, harmonic = far.distances[hits.thread], splat_wide(0), splat_wide(0.0)
    farness = longest = splat_wide(0)
    for hit in range(count):
        member, lanes = hits.member[hit], hits.lanes[hit]
        old = load_wide(paths.search.distance, paths.search.row_of[far.node[member]])
        via = depth + (far.depth[member] + change.short)
        before = minimum(old, via + (change.long - change.short))
        # These pairs have a path within the radius only under the shorter length.
        joined = lanes & below(change.radius, before)
        moved = keep(lanes, via - keep(~joined, before))
        farness += moved
        longest = maximum(longest, keep(lanes, choose(joined, via, before)))
        tally[member, FARNESS] += total(moved * multiplicity + keep(joined, extra_depth))
        if joined != NO_LANES:
            reach += keep(joined, splat_wide(1))
            tally[member, REACH] += total(keep(joined, multiplicity))
        if lanes & frontier != NO_LANES:
            detour = largest(keep(lanes & frontier, old - via))
            tally[member, DETOUR] = max(tally[member, DETOUR], detour + 1)
        if change.kept.harmonic:
            nearer = keep(lanes, 1.0 / via - keep(~joined, 1.0 / before))
            harmonic += nearer
            far.shares[hits.thread, member, HARMONIC] += total(nearer)
    # A folded member lies farther out than its leader, by at most the side's depth.
    deepest = near.depth[near.size[MEMBERS] - 1]
    hits.longest[0] = max(hits.longest[0], largest(longest) + deepest)
    for index, member in enumerate(members):
        round_.distances[member, REACH] = lane(reach, index)
        round_.distances[member, FARNESS] = lane(farness, index)
        round_.shares[member, HARMONIC] = lane(harmonic, index)
        round_.shares[member, THROUGH] = round_.shares[member, REROUTED] = 0.0


@step
def _tally_shares(pairs: Pairs, members: Indices, paths: Paths, hits: Hits, count: int) -> None:
    """Also sets the demand that the paths in H lose."""
    near, far, round_, change = pairs.near, pairs.far, pairs.round_, pairs.change
    depth, multiplicity = (
        _gather(near.depth, members, 0),
        _gather(round_.multiplicity, members, 0.0),
    )
    counts, scale = _gather(near.counts, members, 0.0), _gather(near.scale, members, 0)
    through = rerouted = splat_wide(0.0)
    for hit in range(count):
        member, lanes = hits.member[hit], hits.lanes[hit]
        at = paths.search.row_of[far.node[member]]
        old, ends = load_wide(paths.search.distance, at), depth + far.depth[member]
        longer = ends + change.long
        lanes &= ~(
            below(longer, old) & at_most(longer, change.radius)
        )  # The edge has these anyway.
        if lanes == NO_LANES:
            continue
        share, old_counts = keep(lanes, splat_wide(1.0)), load_wide(paths.counts, at)
        tied_short, tied_long = lanes & equal(ends + change.short, old), lanes & equal(longer, old)
        had_path = lanes & at_most(old, change.radius)
        if tied_short | tied_long & had_path != NO_LANES:
            power = power_of_two(scale_of(paths, at) - scale - far.scale[member])
            old_to_new = old_counts / (counts * far.counts[member]) * power
            share = choose(tied_short, 1.0 / (1.0 + old_to_new), share)
            share = choose(tied_long & had_path, 1.0 / (1.0 + 1.0 / old_to_new), share)
        through += share
        far.shares[hits.thread, member, THROUGH] += total(share * multiplicity)
        if had_path != NO_LANES:
            rerouted += keep(had_path, share)
            store(paths.onward, at, keep(had_path, share * multiplicity / old_counts))
    for index, member in enumerate(members):
        round_.shares[member, THROUGH] = lane(through, index)
        round_.shares[member, REROUTED] = lane(rerouted, index)


@hot_kernel
def tally_pairs(pairs: Pairs, paths: Paths, lost: Flows, hits: Hits, members: Indices) -> bool:
    """Tally the pairs of up to 16 members of a round. False if there must be fewer of them."""
    sources, depth = hits.sources[: len(members)], _gather(pairs.near.depth, members, 0)
    for index, member in enumerate(members):
        sources[index] = pairs.near.node[member]
    if not search_lanes(pairs.network, sources, depth, pairs.limits, paths.search):
        return False
    count = _find_hits(pairs, depth, lane_bit(len(members)) - lane_bit(0), paths, hits)
    paths.search.size[WORK] += pairs.far.size[PENDING] + 4 * np.int64(count)
    _tally_distances(pairs, members, paths, hits, count)
    if pairs.change.kept.betweenness:
        count_paths(paths, len(members))
        _tally_shares(pairs, members, paths, hits, count)
        sweep(paths, len(members), lost)
    return True
