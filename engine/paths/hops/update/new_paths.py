"""Steps 4 and 5 of an update: credit the new paths, and add the result to the totals.

Step 3 has left a *tally* for each affected node: the sums over the changed pairs that end there.
"""

from typing import NamedTuple

from engine.graph.adjacency import Adjacency
from engine.paths.hops.search.dag import count_paths, sweep
from engine.paths.hops.search.lanes import NO_LANES
from engine.paths.hops.update.sides import (
    DEEPEST,
    FARNESS,
    HANGING,
    HARMONIC,
    MEMBERS,
    REACH,
    THROUGH,
    Side,
    Sides,
    members_of,
)
from engine.paths.rounding import RoundedScores, add_to_score
from engine.paths.totals import KeptSums
from engine.runtime.arrays import Flags, Floats, Indices, Integers
from engine.runtime.jit import hot_kernel, step, unsigned

_NOBODY = -1


class Reach(NamedTuple):
    """How many nodes each node has a path with in one direction, and how long those paths are."""

    nodes: Integers
    farness: Integers


class Totals(NamedTuple):
    """What an update changes."""

    outgoing: Reach
    incoming: Reach
    betweenness: RoundedScores
    harmonic: RoundedScores
    changed: Flags
    """Is set for each node at which any of these moves."""


class Tallies(NamedTuple):
    """What the steps before have found, besides the tallies of the sides."""

    kept: KeptSums
    one_way: bool
    """False if each pair (s, t) also stands for (t, s), as in an undirected graph."""
    threads_used: int
    gained: Floats
    """Scratch by node, all zero between updates."""
    moved: Indices
    """Scratch with room for every node."""
    lost: Floats
    """For each thread and node, the betweenness that the edge takes away from the node."""


@step
def _merge_threads(side: Side, threads: int) -> bool:
    """Add all tallies to the first thread's. True if any pair has no path without the edge."""
    tally, joined = side.ends.tally, False
    for node in members_of(side):
        for thread in range(1, threads):
            for column in range(tally.shape[2]):
                tally[0, node, column] += tally[thread, node, column]
                tally[thread, node, column] = 0.0
        joined |= tally[0, node, REACH] != 0
    return joined


@step
def _credit_paths(inward: Adjacency, side: Side, joined: bool, gained: Floats) -> None:
    dag, tally = side.dag, side.ends.tally[0]
    for node in members_of(side):
        dag.demand[node] = tally[node, THROUGH]
    sweep(dag, gained, _NOBODY)
    if not joined:
        return
    # Pairs that had no path before also pass through the parts that hang off the block.
    hanging = side.hanging.order[side.ends.size[MEMBERS] : side.ends.size[HANGING]]
    for node in hanging:
        dag.wanted[node] = tally[side.anchor[node], REACH] != 0
    count_paths(inward, side.hanging, side.ends.size[HANGING], dag)
    for node in hanging:
        dag.demand[node] = tally[side.anchor[node], REACH]
    sweep(dag, gained, _NOBODY)


@step
def _move_distances(side: Side, sign: int, reach: Reach, changed: Flags) -> None:
    tally = side.ends.tally[0]
    for node in side.hanging.order[: side.ends.size[HANGING]]:
        gained, farness = tally[side.anchor[node], REACH], tally[side.anchor[node], FARNESS]
        reach.nodes[node] += sign * int(gained)
        reach.farness[node] += sign * int(farness + gained * side.hanging.distance[node])
        changed[node] |= (gained != 0) | (farness != 0)


@step
def _move_scores(scores: RoundedScores, sign: int, found: Tallies, changed: Flags) -> bool:
    """Apply and clear `gained` and `lost`. False if a score may have too much rounding error."""
    gained, lost, count, is_exact = found.gained, found.lost[0], unsigned(0), True
    for node in range(unsigned(len(gained))):
        found.moved[count] = node
        count += unsigned(abs(gained[node]) + lost[node] != 0)
    for node in found.moved[:count]:
        amount = abs(gained[node]) + lost[node]
        is_exact &= add_to_score(scores, node, sign * (gained[node] - lost[node]), amount)
        gained[node] = lost[node] = 0.0
        changed[node] = True
    return is_exact


@step
def _collect_harmonic(side: Side, gained: Floats) -> None:
    for node in members_of(side):
        gained[node] += side.ends.tally[0, node, HARMONIC]


@step
def _clear(side: Side, threads: int) -> None:
    for node in members_of(side):
        for column in range(DEEPEST + 1):
            side.ends.tally[0, node, column] = 0.0
        for thread in range(threads):
            side.ends.partners[thread, node] = NO_LANES


@hot_kernel
def apply_tallies(
    out_arcs: Adjacency, in_arcs: Adjacency, sides: Sides, found: Tallies, sign: int, totals: Totals
) -> bool:
    """Add the tallied change to the totals, or subtract it if `sign` is -1.

    Returns False if rounding may have piled up to a noticeable part of some score.
    """
    kept, one_way, threads, gained, _, lost = found
    sources, targets, changed = sides.sources, sides.targets, totals.changed
    joined = _merge_threads(sources, threads) | _merge_threads(targets, threads)
    _move_distances(sources, sign, totals.outgoing, changed)
    _move_distances(targets, sign, totals.incoming, changed)
    is_exact = True
    if kept.betweenness:
        _credit_paths(out_arcs, sources, joined, gained)
        _credit_paths(in_arcs, targets, joined, gained)
        for thread in range(1, threads):
            for node in range(len(gained)):
                lost[0, node] += lost[thread, node]
                lost[thread, node] = 0.0
        is_exact &= _move_scores(totals.betweenness, sign, found, changed)
    if kept.harmonic:
        _collect_harmonic(targets, gained)
        if not one_way:
            _collect_harmonic(sources, gained)
        is_exact &= _move_scores(totals.harmonic, sign, found, changed)
    _clear(sources, threads)
    _clear(targets, threads)
    return is_exact
