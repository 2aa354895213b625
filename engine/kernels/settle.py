"""Steps 4 and 5 of an update: credit the new paths, and carry the tallies into the totals."""

import math
from typing import NamedTuple

from engine.arrays import Floats, Integers
from engine.kernels.adjacency import Adjacency
from engine.kernels.dag import count_paths, sweep
from engine.kernels.jit import hot_kernel, step
from engine.kernels.sides import FARNESS, HANGING, HARMONIC, MEMBERS, REACH, THROUGH, Side, Wanted

_ROUNDING = 32 * 2.0**-53
"""The error of one update, relative to the amounts that it adds and subtracts."""

_TOLERANCE = 2.5e-10
"""Two equal scores that are each off by this much are still well within a tie."""

_NOBODY = -1


class Drifting(NamedTuple):
    """Scores that are kept by adding and subtracting, with what that has cost in accuracy."""

    value: Floats
    turnover: Floats
    """The sum of the squares of all amounts that went into each score since it was last exact.

    Infinite for a score that is in doubt.
    """
    least: float
    """A true score is 0 or at least this, so anything far below it is rounding."""


class Reach(NamedTuple):
    """How many nodes each node has a path with in one direction, and how long those paths are."""

    nodes: Integers
    farness: Integers


@step
def _merge_workers(side: Side, workers: int) -> bool:
    """Add all tallies to the first worker's. True if any pair has no path without the edge."""
    tally, joined = side.ends.tally, False
    for node in side.members[: side.ends.size[MEMBERS]]:
        for worker in range(1, workers):
            for column in range(tally.shape[2]):
                tally[0, node, column] += tally[worker, node, column]
                tally[worker, node, column] = 0.0
        joined |= tally[0, node, REACH] != 0
    return joined


@step
def _credit_paths(inward: Adjacency, side: Side, inside: int, joined: bool, won: Floats) -> None:
    dag, tally = side.dag, side.ends.tally[0]
    for node in side.members[: side.ends.size[MEMBERS]]:
        dag.weight[node] = tally[node, THROUGH]
    sweep(dag, won, _NOBODY)
    if not joined:
        return
    # Newly joined pairs also run through the hanging parts, from each of their nodes inwards.
    hanging = side.hanging.order[inside : side.ends.size[HANGING]]
    for node in hanging:
        dag.wanted[node] = tally[side.anchor[node], REACH] != 0
    count_paths(inward, side.hanging, side.ends.size[HANGING], dag)
    for node in hanging:
        dag.weight[node] = tally[side.anchor[node], REACH]
    sweep(dag, won, _NOBODY)


@step
def _move_distances(side: Side, sign: int, reach: Reach) -> None:
    tally = side.ends.tally[0]
    for node in side.hanging.order[: side.ends.size[HANGING]]:
        gained, farness = tally[side.anchor[node], REACH], tally[side.anchor[node], FARNESS]
        reach.nodes[node] += sign * int(gained)
        reach.farness[node] += sign * int(farness + gained * side.hanging.distance[node])


@step
def _move_scores(scores: Drifting, sign: int, won: Floats, lost: Floats) -> bool:
    """Apply and clear `won` and `lost`. False if a score is in doubt."""
    trusted, least = True, scores.least
    for node in range(len(won)):
        turnover = abs(won[node]) + lost[node]
        if turnover == 0:
            continue
        value = scores.value[node] + sign * (won[node] - lost[node])
        scores.turnover[node] += (turnover + scores.value[node]) ** 2
        error = _ROUNDING * math.sqrt(scores.turnover[node])
        won[node] = lost[node] = 0.0
        if value < least / 2:
            value = scores.turnover[node] = 0.0
        if error >= (_TOLERANCE * value if value else least / 2):
            scores.turnover[node], trusted = math.inf, False
        scores.value[node] = value
    return trusted


@step
def _collect_harmonic(side: Side, won: Floats) -> None:
    for node in side.members[: side.ends.size[MEMBERS]]:
        won[node] += side.ends.tally[0, node, HARMONIC]


@step
def _clear(side: Side) -> None:
    for node in side.members[: side.ends.size[MEMBERS]]:
        side.ends.tally[0, node, :] = 0.0


@hot_kernel
def settle(
    ahead: Adjacency,
    behind: Adjacency,
    one_way: bool,
    sign: int,
    wanted: Wanted,
    inside: int,
    workers: int,
    sources: Side,
    targets: Side,
    won: Floats,
    lost: Floats,
    outgoing: Reach,
    incoming: Reach,
    betweenness: Drifting,
    harmonic: Drifting,
) -> bool:
    """Add the tallied change to the totals, or subtract it if `sign` is -1.

    Unless `one_way`, each pair also stands for the way back.

    Returns False if rounding may have piled up to a noticeable part of some score. That takes a
    score which has been some 50,000 times what it is now.
    """
    joined = _merge_workers(sources, workers) | _merge_workers(targets, workers)
    _move_distances(sources, sign, outgoing)
    _move_distances(targets, sign, incoming)
    trusted = True
    if wanted.betweenness:
        _credit_paths(ahead, sources, inside, joined, won)
        _credit_paths(behind, targets, inside, joined, won)
        for worker in range(1, workers):
            for node in range(len(won)):
                lost[0, node] += lost[worker, node]
                lost[worker, node] = 0.0
        trusted &= _move_scores(betweenness, sign, won, lost[0])
    if wanted.harmonic:
        _collect_harmonic(targets, won)
        if not one_way:
            _collect_harmonic(sources, won)
        trusted &= _move_scores(harmonic, sign, won, lost[0])
    _clear(sources)
    _clear(targets)
    return trusted
