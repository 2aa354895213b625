"""Step 3 of an update: find the pairs that the edge changes, and what their old paths lose.

The searches start from the affected nodes of one side of the edge, the *near* ends. The affected
nodes of the other side are the *far* ends. Either side can be the near one.

For a pair (s, t), `via` is the length of the path over the edge. `share` (f in the paper) is the
part of the pair's shortest paths that use the edge. The nodes on the old paths lose this share,
which Brandes' sweep adds up in `lost`. `search_in_lanes` and `search_one_by_one` give the same
sums. The first is fast but may give up, and the second always works.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.paths.counts import scaled
from engine.paths.hops.search.bfs import BARRED, UNSEEN, Region, arc_count, walk_from
from engine.paths.hops.search.dag import PathDag, SingleWork, count_paths, sweep
from engine.paths.hops.search.lane_paths import (
    LanePaths,
    LaneWork,
    count_group,
    gather,
    group_bits,
    pick,
    sweep_group,
    trace,
)
from engine.paths.hops.search.lanes import (
    ALL_LANES,
    LANES,
    NO_LANES,
    TOO_THIN,
    Lanes,
    Visits,
    lane_bit,
    last_lane,
    new_visits,
    search_lanes,
)
from engine.paths.hops.search.workspace import Workspace
from engine.paths.hops.update.sides import (
    DEEPEST,
    FARNESS,
    HARMONIC,
    PENDING,
    REACH,
    THROUGH,
    Endpoints,
)
from engine.paths.totals import KeptSums
from engine.runtime.arrays import Distances, Floats, Indices, Masks
from engine.runtime.jit import hot_kernel, inline, kernel, signed, step, unsigned
from engine.runtime.vector import (
    WIDTH,
    equal,
    keep,
    lane,
    load,
    splat,
    store,
    total,
    with_lane,
)

_LONG_DETOUR = 4
"""With shorter detours, delays add more levels than they save visits."""


class Pairs(NamedTuple):
    """The pairs between the pending ends of two sides. The searches follow `region.out_arcs`."""

    region: Region
    near: Endpoints
    far: Endpoints
    kept: KeptSums


class Output(NamedTuple):
    """Where one thread writes."""

    thread: int
    """The number of the thread, which is its index in each `tally`."""
    lost: Floats
    """For each node, the betweenness that the edge takes away from it.

    If this is empty, no old path is swept, and only those that tie with a new one are counted.
    """


class Hits(NamedTuple):
    """The visits to far ends for which the path over the edge is shorter, or as short."""

    visits: Visits
    delays: Indices
    """The level at which each lane has started."""
    deepest: Distances
    """For each lane, the greatest depth of its source and those of the lanes before it."""
    within: Masks
    """For each level, the lanes that have come to the edge by then."""
    tied: Masks
    """For each of the visits, the lanes in which it is only as short. It may be empty."""


def new_hits(size: int, *, with_tied: bool) -> Hits:
    """Room for the hits of a search of `size` nodes."""
    visits = new_visits(size)
    tied = np.empty(len(visits.mask) * with_tied, np.uint64)
    delays, deepest = np.empty(LANES, np.uint32), np.empty(LANES, np.int32)
    return Hits(visits, delays, deepest, np.empty(2 * size + 2, np.uint64), tied)


class PairSearch:
    """Runs step 3 on one thread, with that thread's work arrays."""

    def __init__(self, space: Workspace, output: Output) -> None:
        self.space = space
        self.output = output

    @cached_property
    def _hits(self) -> Hits:
        return new_hits(self.space.size, with_tied=not len(self.output.lost))

    def run(self, pairs: Pairs, sources: Indices, *, overflows: bool) -> None:
        """Tally the pairs of up to 64 near ends. If path counts overflow, lanes cannot be used."""
        space, output = self.space, self.output

        def in_lanes(batch: Indices) -> int:
            if overflows:
                return 0
            return search_in_lanes(pairs, batch, space.for_lanes, self._hits, output)

        space.search_batch(
            sources, in_lanes, lambda batch: search_one_by_one(pairs, batch, space.for_one, output)
        )


@step
def _choose_delays(detour: Distances, sources: Indices, delays: Indices) -> None:
    """Start the lanes so that they all reach the other end of the edge at the same level.

    The old paths of changed pairs run towards that end. Lanes that travel them together share their
    visits, which halves the work on a road network.
    """
    longest = 0
    for source in sources:
        longest = max(longest, detour[source] if detour[source] < UNSEEN else 0)
    for index, source in enumerate(sources):
        delays[index] = max(longest - detour[source], 0) if longest >= _LONG_DETOUR else 0


@step
def _find_hits(pairs: Pairs, sources: Indices, lanes: Lanes, visited: int, hits: Hits) -> int:
    near, far, ties = pairs.near, pairs.far, pairs.kept.betweenness
    lowest, highest = UNSEEN, -UNSEEN
    for index, source in enumerate(sources):
        at_edge = near.depth[source] + hits.delays[index]
        lowest, highest = min(lowest, at_edge), max(highest, at_edge)
    span = highest - lowest + 1
    hits.within[: span + 1] = NO_LANES
    for index, source in enumerate(sources):
        hits.within[near.depth[source] + hits.delays[index] - lowest + 1] |= lane_bit(index)
    for level in range(span):
        hits.within[level + 1] |= hits.within[level]
    # Most visits are no hit in any lane, and a lean loop leaves those out.
    visits, found, candidates, count = lanes.visits, hits.visits, unsigned(0), unsigned(0)
    for visit in range(unsigned(visited)):
        found.node[candidates] = visit
        candidates += unsigned(visits.level[visit] - far.depth[visits.node[visit]] > lowest)
    for visit in found.node[:candidates]:
        node, level = visits.node[visit], visits.level[visit]
        levels = level - far.depth[node] - lowest - 1 + ties
        mask = visits.mask[visit] & hits.within[unsigned(min(levels, span))]
        found.node[count], found.mask[count], found.level[count] = node, mask, level
        count += unsigned(mask != NO_LANES)
    for hit in range(min(signed(count), len(hits.tied))):
        levels = found.level[hit] - far.depth[found.node[hit]] - lowest - 1
        hits.tied[hit] = found.mask[hit] & ~hits.within[unsigned(min(levels, span))]
    return signed(count)


@inline
def _note_partners(ends: Endpoints, thread: int, node: int, mask: np.uint64, depth: int) -> None:
    """An end is in changed pairs with the sources of some lanes, which are at most that deep."""
    ends.partners[thread, node] |= mask
    ends.tally[thread, node, DEEPEST] = max(ends.tally[thread, node, DEEPEST], depth + 1)


@step
def _note_all_partners(
    pairs: Pairs, thread: int, sources: Indices, hits: Hits, lanes: Lanes
) -> np.uint64:
    """Note them for `pruning`, and return the lanes that have no path to some far end."""
    _, near, far, _ = pairs
    deepest, pathless = hits.deepest, NO_LANES
    for index, source in enumerate(sources):
        deepest[index] = max(near.depth[source], deepest[index - 1] if index else -1)
    for hit, mask in enumerate(hits.visits.mask):
        _note_partners(far, thread, hits.visits.node[hit], mask, deepest[last_lane(mask)])
    for target in far.pending[: far.size[PENDING]]:
        mask = lanes.waiting[target]
        if mask != NO_LANES:
            pathless |= mask
            _note_partners(far, thread, target, mask, deepest[last_lane(mask)])
    return pathless


@step
def _tally_shortened(
    pairs: Pairs, thread: int, group: Indices, first_lane: int, hits: Hits, paths: LanePaths
) -> None:
    """Tally one group's pairs that had a path before, and set the demand that they lose."""
    _, near, far, kept = pairs
    depth, multiplicity = gather(near.depth, group), gather(near.multiplicity, group)
    counts, found, tally, delay = (
        gather(near.counts, group),
        hits.visits,
        far.tally[thread],
        splat(0),
    )
    for index in range(len(group)):
        delay = with_lane(delay, index, hits.delays[first_lane + index])
    through = farness = harmonic = splat(0.0)
    for hit in paths.picked[: pick(found.mask, first_lane, paths.picked)]:
        target, bits = found.node[hit], group_bits(found.mask[hit], first_lane)
        via, before = depth + (far.depth[target] + 1), found.level[hit] - delay
        change = keep(bits, via - before)
        farness += change * far.multiplicity[target]
        tally[target, FARNESS] += total(keep(bits, change * multiplicity))
        if kept.harmonic:
            nearer = keep(bits, 1.0 / via - 1.0 / before)
            harmonic += nearer
            tally[target, HARMONIC] += total(nearer)
        if kept.betweenness:
            old = load(paths.counts, target)
            new = counts * far.counts[target]
            share = new / (new + keep(equal(change, 0.0), old))
            demand = keep(bits, share * multiplicity * far.multiplicity[target])
            through += demand
            tally[target, THROUGH] += total(demand)
            store(paths.demand, target, load(paths.demand, target) + keep(bits, demand / old))
    for index, source in enumerate(group):
        near.tally[thread, source, THROUGH] += lane(through, index)
        near.tally[thread, source, FARNESS] += lane(farness, index)
        near.tally[thread, source, HARMONIC] += lane(harmonic, index)


@step
def _tally_joined(
    near: Endpoints, far: Endpoints, thread: int, group: Indices, first_lane: int, lanes: Lanes
) -> None:
    """Tally one group's pairs that have no path without the edge."""
    depth, multiplicity = gather(near.depth, group), gather(near.multiplicity, group)
    tally, hanging_farness = far.tally[thread], gather(near.hanging_farness, group)
    reach = farness = harmonic = splat(0.0)
    for target in far.pending[: far.size[PENDING]]:
        bits = group_bits(lanes.waiting[target], first_lane)
        if bits == NO_LANES:
            continue
        via = depth + (far.depth[target] + 1)
        reach += keep(bits, far.multiplicity[target])
        farness += keep(bits, via * far.multiplicity[target] + far.hanging_farness[target])
        harmonic += keep(bits, 1.0 / via)
        gained = total(keep(bits, multiplicity))
        tally[target, THROUGH] += gained * far.multiplicity[target]
        tally[target, REACH] += gained
        tally[target, FARNESS] += total(keep(bits, via * multiplicity + hanging_farness))
        tally[target, HARMONIC] += total(keep(bits, 1.0 / via))
    for index, source in enumerate(group):
        near.tally[thread, source, THROUGH] += lane(reach, index) * near.multiplicity[source]
        near.tally[thread, source, REACH] += lane(reach, index)
        near.tally[thread, source, FARNESS] += lane(farness, index)
        near.tally[thread, source, HARMONIC] += lane(harmonic, index)


@hot_kernel
def search_in_lanes(
    pairs: Pairs, sources: Indices, work: LaneWork, hits: Hits, output: Output
) -> int:
    """Tally the pairs of up to 64 near ends. Returns how many of those it has handled."""
    region, near, far, kept = pairs
    (lanes, paths), (thread, lost) = work, output
    targets = far.pending[: far.size[PENDING]]
    lanes.waiting[:] = NO_LANES
    _choose_delays(near.detour, sources, hits.delays)
    visited = search_lanes(region, sources, hits.delays, targets, lanes)
    if visited == TOO_THIN:
        return 0
    count = _find_hits(pairs, sources, lanes, visited, hits)
    wanted = hits.visits if len(lost) else Visits(hits.visits.node, hits.tied, hits.visits.level)
    if kept.betweenness and not trace(region, lanes, wanted, count, False, paths):
        return 0
    visits = Visits(hits.visits.node, hits.visits.mask[:count], hits.visits.level)
    found = Hits(visits, hits.delays, hits.deepest, hits.within, hits.tied)
    pathless = _note_all_partners(pairs, thread, sources, found, lanes)
    lanes.work[0] += 2 * visited + 24 * count
    for first_lane in range(0, len(sources), WIDTH):
        group = sources[first_lane : first_lane + WIDTH]
        if kept.betweenness and not count_group(lanes, sources, first_lane, paths):
            return first_lane
        _tally_shortened(pairs, thread, group, first_lane, found, paths)
        if group_bits(pathless, first_lane) != NO_LANES:
            _tally_joined(near, far, thread, group, first_lane, lanes)
        if kept.betweenness and len(lost):
            sweep_group(sources, first_lane, paths, lost)
    return len(sources)


@inline
def _tally_end(
    ends: Endpoints, partners: Endpoints, thread: int, node: int, partner: int, via: int, old: int
) -> None:
    tally = ends.tally[thread]
    _note_partners(ends, thread, node, ALL_LANES, partners.depth[partner])
    if old == UNSEEN:
        tally[node, REACH] += partners.multiplicity[partner]
        tally[node, FARNESS] += (
            via * partners.multiplicity[partner] + partners.hanging_farness[partner]
        )
        tally[node, HARMONIC] += 1.0 / via
    else:
        tally[node, FARNESS] += (via - old) * partners.multiplicity[partner]
        tally[node, HARMONIC] += 1.0 / via - 1.0 / old


@inline
def _tied_share(near: Endpoints, far: Endpoints, source: int, target: int, dag: PathDag) -> float:
    old_to_new = scaled(
        dag.counts[target] / (near.counts[source] * far.counts[target]),
        dag.scale[target] - near.scale[source] - far.scale[target],
    )
    return 1.0 / (1.0 + old_to_new)


@kernel
def search_one_by_one(pairs: Pairs, sources: Indices, work: SingleWork, output: Output) -> int:
    """Tally the pairs of some near ends, one search for each. Returns the steps taken."""
    (out_arcs, in_arcs, allowed), near, far, kept = pairs
    (search, dag), (thread, lost) = work, output
    targets, distance = far.pending[: far.size[PENDING]], search.distance
    distance[:] = BARRED
    for source in sources:
        reached = walk_from(out_arcs, allowed, search, source)
        start = near.depth[source] + 1
        if kept.betweenness:
            for target in targets:
                via, old = start + far.depth[target], distance[target]
                dag.wanted[target] = (via <= old < UNSEEN) if len(lost) else via == old
            count_paths(in_arcs, search, reached, dag)
        for target in targets:
            via, old = start + far.depth[target], distance[target]
            if via >= old + kept.betweenness:
                continue
            _tally_end(near, far, thread, source, target, via, old)
            _tally_end(far, near, thread, target, source, via, old)
            demand = near.multiplicity[source] * far.multiplicity[target]
            if via == old:
                demand *= _tied_share(near, far, source, target, dag)
            dag.demand[target] = demand
            near.tally[thread, source, THROUGH] += demand
            far.tally[thread, target, THROUGH] += demand
        if kept.betweenness and len(lost):
            sweep(dag, lost, source)
    return len(sources) * (4 * arc_count(out_arcs, allowed) + 16 * len(allowed))
