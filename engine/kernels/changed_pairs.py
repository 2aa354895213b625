"""Step 3 of an update: search from the near ends, and tally the pairs that the edge changes.

For a pair (s, t), `via` is the length of the way over the edge and `share` (f in the paper) the
part of its shortest paths that take it. The paths that lose this share are swept into `lost`.
`search_together` and `search_alone` give the same sums: the first is fast, the second always works.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices, Masks
from engine.kernels.adjacency import Adjacency
from engine.kernels.dag import PathDag, count_paths, scaled, sweep
from engine.kernels.jit import hot_kernel, inline, kernel, signed, step, unsigned
from engine.kernels.lane_paths import (
    LanePaths,
    count_group,
    gather,
    group_bits,
    pick,
    sweep_group,
    trace,
)
from engine.kernels.lanes import (
    NO_LANES,
    TOO_THIN,
    Lanes,
    Visits,
    lane_bit,
    new_visits,
    search_lanes,
)
from engine.kernels.search import BARRED, UNSEEN, Search, arc_count, walk_from
from engine.kernels.sides import DEEPEST, FARNESS, HARMONIC, PENDING, REACH, THROUGH, Ends, Wanted
from engine.kernels.vector import (
    WIDTH,
    keep,
    lane,
    largest,
    load,
    splat,
    store,
    total,
    zero_lanes,
)


class Hits(NamedTuple):
    """The visits at which a lane meets a far end by a way no shorter than that over the edge."""

    visits: Visits
    within: Masks
    """The lanes whose source lies within each depth."""


def new_hits(size: int) -> Hits:
    """Room for the hits of a search of `size` nodes."""
    return Hits(new_visits(size), np.empty(size + 1, np.uint64))


@step
def _find_hits(
    near: Ends, far: Ends, sources: Indices, lanes: Lanes, visited: int, ties: bool, hits: Hits
) -> int:
    lowest = highest = near.depth[sources[0]]
    for source in sources:
        lowest, highest = min(lowest, near.depth[source]), max(highest, near.depth[source])
    span = highest - lowest + 1
    hits.within[: span + 1] = NO_LANES
    for index, source in enumerate(sources):
        hits.within[near.depth[source] - lowest + 1] |= lane_bit(index)
    for depth in range(span):
        hits.within[depth + 1] |= hits.within[depth]
    count, found = unsigned(0), hits.visits
    for visit in range(unsigned(visited)):
        node, level = lanes.visits.node[visit], lanes.visits.level[visit]
        depths = level - far.depth[node] - lowest - 1 + ties
        mask = lanes.visits.mask[visit] & hits.within[unsigned(min(max(depths, 0), span))]
        found.node[count], found.mask[count], found.level[count] = node, mask, level
        count += unsigned(mask != NO_LANES)
    return signed(count)


@inline
def _note_partner(tally: Floats, node: int, depth: float) -> None:
    tally[node, DEEPEST] = max(tally[node, DEEPEST], depth + 1)


@step
def _tally_shortened(
    near: Ends,
    far: Ends,
    worker: int,
    group: Indices,
    first_lane: int,
    wanted: Wanted,
    hits: Hits,
    count: int,
    paths: LanePaths,
) -> None:
    """Tally one group's pairs that had a path before, and price the paths that they lose."""
    depth, weight = gather(near.depth, group), gather(near.weight, group)
    counts = gather(near.counts, group)
    tally, found = far.tally[worker], hits.visits
    through = farness = harmonic = splat(0.0)
    for hit in paths.picked[: pick(found.mask[:count], first_lane, paths.picked)]:
        target, bits = found.node[hit], group_bits(found.mask[hit], first_lane)
        via = depth + (far.depth[target] + 1)
        change = keep(bits, via - found.level[hit])
        farness += change * far.weight[target]
        tally[target, FARNESS] += total(keep(bits, change * weight))
        _note_partner(tally, target, largest(keep(bits, depth)))
        if wanted.harmonic:
            nearer = keep(bits, 1.0 / via - 1.0 / found.level[hit])
            harmonic += nearer
            tally[target, HARMONIC] += total(nearer)
        if wanted.betweenness:
            old = load(paths.counts, target)
            new = counts * far.counts[target]
            share = new / (new + keep(zero_lanes(change), old))
            worth = keep(bits, share * weight * far.weight[target])
            through += worth
            tally[target, THROUGH] += total(worth)
            store(paths.own, target, load(paths.own, target) + keep(bits, worth / old))
    for index, source in enumerate(group):
        near.tally[worker, source, THROUGH] += lane(through, index)
        near.tally[worker, source, FARNESS] += lane(farness, index)
        near.tally[worker, source, HARMONIC] += lane(harmonic, index)


@step
def _tally_joined(
    near: Ends, far: Ends, worker: int, group: Indices, first_lane: int, lanes: Lanes
) -> None:
    """Tally one group's pairs that have no path without the edge."""
    depth, weight = gather(near.depth, group), gather(near.weight, group)
    tally, hanging_farness = far.tally[worker], gather(near.hanging_farness, group)
    reach = farness = harmonic = splat(0.0)
    for target in far.pending[: far.size[PENDING]]:
        bits = group_bits(lanes.waiting[target], first_lane)
        if bits == NO_LANES:
            continue
        via = depth + (far.depth[target] + 1)
        reach += keep(bits, far.weight[target])
        farness += keep(bits, via * far.weight[target] + far.hanging_farness[target])
        harmonic += keep(bits, 1.0 / via)
        gained = total(keep(bits, weight))
        tally[target, THROUGH] += gained * far.weight[target]
        tally[target, REACH] += gained
        tally[target, FARNESS] += total(keep(bits, via * weight + hanging_farness))
        tally[target, HARMONIC] += total(keep(bits, 1.0 / via))
        _note_partner(tally, target, largest(keep(bits, depth)))
    for index, source in enumerate(group):
        near.tally[worker, source, THROUGH] += lane(reach, index) * near.weight[source]
        near.tally[worker, source, REACH] += lane(reach, index)
        near.tally[worker, source, FARNESS] += lane(farness, index)
        near.tally[worker, source, HARMONIC] += lane(harmonic, index)


@hot_kernel
def search_together(
    ahead: Adjacency,
    behind: Adjacency,
    allowed: Indices,
    near: Ends,
    far: Ends,
    sources: Indices,
    wanted: Wanted,
    worker: int,
    lanes: Lanes,
    hits: Hits,
    paths: LanePaths,
    lost: Floats,
) -> int:
    """Tally the pairs of up to 64 near ends. Returns how many it did; the rest must go alone."""
    targets = far.pending[: far.size[PENDING]]
    lanes.waiting[:] = NO_LANES
    visited = search_lanes(ahead, behind, allowed, sources, targets, lanes)
    if visited == TOO_THIN:
        return 0
    count = _find_hits(near, far, sources, lanes, visited, wanted.betweenness, hits)
    if wanted.betweenness and not trace(ahead, behind, lanes, hits.visits, count, False, paths):
        return 0
    pathless = NO_LANES
    for target in targets:
        pathless |= lanes.waiting[target]
    lanes.work[0] += 2 * visited + 24 * count
    for first_lane in range(0, len(sources), WIDTH):
        group = sources[first_lane : first_lane + WIDTH]
        if wanted.betweenness and not count_group(lanes, sources, first_lane, paths):
            return first_lane
        _tally_shortened(near, far, worker, group, first_lane, wanted, hits, count, paths)
        if group_bits(pathless, first_lane) != NO_LANES:
            _tally_joined(near, far, worker, group, first_lane, lanes)
        if wanted.betweenness:
            sweep_group(sources, first_lane, paths, lost)
    return len(sources)


@inline
def _tally_end(
    ends: Ends, partners: Ends, worker: int, node: int, partner: int, via: int, old: int
) -> None:
    tally = ends.tally[worker]
    _note_partner(tally, node, partners.depth[partner])
    if old == UNSEEN:
        tally[node, REACH] += partners.weight[partner]
        tally[node, FARNESS] += via * partners.weight[partner] + partners.hanging_farness[partner]
        tally[node, HARMONIC] += 1.0 / via
    else:
        tally[node, FARNESS] += (via - old) * partners.weight[partner]
        tally[node, HARMONIC] += 1.0 / via - 1.0 / old


@inline
def _tied_share(near: Ends, far: Ends, source: int, target: int, dag: PathDag) -> float:
    old_to_new = scaled(
        dag.counts[target] / (near.counts[source] * far.counts[target]),
        dag.scale[target] - near.scale[source] - far.scale[target],
    )
    return 1.0 / (1.0 + old_to_new)


@kernel
def search_alone(
    ahead: Adjacency,
    behind: Adjacency,
    allowed: Indices,
    near: Ends,
    far: Ends,
    sources: Indices,
    wanted: Wanted,
    worker: int,
    search: Search,
    dag: PathDag,
    lost: Floats,
) -> int:
    """Tally the pairs of some near ends, one search for each. Returns the work done."""
    targets, distance = far.pending[: far.size[PENDING]], search.distance
    distance[:] = BARRED
    for source in sources:
        reached = walk_from(ahead, allowed, search, source)
        start = near.depth[source] + 1
        if wanted.betweenness:
            for target in targets:
                dag.wanted[target] = start + far.depth[target] <= distance[target] < UNSEEN
            count_paths(behind, search, reached, dag)
        for target in targets:
            via, old = start + far.depth[target], distance[target]
            if via >= old + wanted.betweenness:
                continue
            _tally_end(near, far, worker, source, target, via, old)
            _tally_end(far, near, worker, target, source, via, old)
            worth = near.weight[source] * far.weight[target]
            if via == old:
                worth *= _tied_share(near, far, source, target, dag)
            dag.weight[target] = worth
            near.tally[worker, source, THROUGH] += worth
            far.tally[worker, target, THROUGH] += worth
        if wanted.betweenness:
            sweep(dag, lost, source)
    return len(sources) * (4 * arc_count(ahead, allowed) + 16 * len(allowed))
