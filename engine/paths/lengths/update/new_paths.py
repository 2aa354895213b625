"""Credits the paths over the changed edge, and carries all tallies into the totals."""

from typing import NamedTuple

from engine.paths.counts import share_of
from engine.paths.lengths.paths import Amounts, Flows, add_amount, add_flow
from engine.paths.lengths.update.sides import (
    ARCS,
    FARNESS,
    HARMONIC,
    MEMBERS,
    REACH,
    THROUGH,
    Side,
)
from engine.paths.rounding import RoundedScores, add_to_score
from engine.runtime.arrays import Flags, Integers
from engine.runtime.jit import hot_kernel, inline, step


class Doubts(NamedTuple):
    """The indices of the scores whose rounding error may be noticeable."""

    indices: Integers
    size: Integers
    """It may exceed the room in `indices`."""


class Scores(NamedTuple):
    """Scores with their doubts."""

    scores: RoundedScores
    doubts: Doubts
    changed: Flags
    """Is set for each score that moves. It may be empty."""


class DistanceTotals(NamedTuple):
    """The sums over the paths that start at each node, or over those that end there."""

    reach: Integers
    farness: Integers
    with_harmonic: bool
    harmonic: Scores


@inline
def _move(scores: Scores, index: int, change: float, amount: float) -> None:
    doubts = scores.doubts
    if not add_to_score(scores.scores, index, change, amount):
        doubts.indices[min(doubts.size[0], len(doubts.indices) - 1)] = index
        doubts.size[0] += 1
    if len(scores.changed):
        scores.changed[index] = True


@hot_kernel
def merge_threads(side: Side) -> float:
    """Add all tallies to the first thread's. Returns the paths over the edge."""
    through = 0.0
    for member in range(side.size[MEMBERS]):
        for thread in range(1, len(side.shares)):
            for column in range(2):
                side.shares[0, member, column] += side.shares[thread, member, column]
                side.distances[0, member, column] += side.distances[thread, member, column]
        through += side.shares[0, member, THROUGH]
    return through


@hot_kernel
def move_distances(side: Side, sign: int, totals: DistanceTotals) -> None:
    """Add the tallied distances of a side's members, or with `sign` -1 subtract them."""
    harmonic = totals.harmonic
    for member, node in enumerate(side.node[: side.size[MEMBERS]]):
        unmoved = side.distances[0, member, FARNESS] == side.distances[0, member, REACH] == 0
        if unmoved and side.shares[0, member, HARMONIC] == 0:
            continue
        totals.reach[node] += sign * side.distances[0, member, REACH]
        totals.farness[node] += sign * side.distances[0, member, FARNESS]
        harmonic.changed[node] = True
        if totals.with_harmonic and totals.reach[node]:
            nearer = side.shares[0, member, HARMONIC]
            _move(harmonic, node, sign * nearer, nearer)
        elif totals.with_harmonic:
            harmonic.scores.value[node] = harmonic.scores.rounding[node] = 0.0


@hot_kernel
def credit_paths(side: Side, gained: Flows) -> None:
    """Every new path runs from a member to the edge, so one sweep credits them all.

    It uses up the tallies of `THROUGH`.
    """
    dag, carried = side.dag, side.shares[0]
    for arc in range(side.size[ARCS] - 1, -1, -1):
        inner, outer = dag.inner[arc], dag.outer[arc]
        flow = carried[outer, THROUGH] * share_of(side.counts, side.scale, inner, outer)
        carried[inner, THROUGH] += flow
        add_flow(gained, side.node[inner], dag.edge[arc], flow)


@hot_kernel
def pour(source: Amounts, sink: Amounts) -> None:
    """Move all amounts over."""
    for index in source.listed[: source.size[0]]:
        add_amount(sink, index, source.values[index])
        source.values[index] = 0.0
    source.size[0] = 0


@step
def _move_listed(
    listing: Amounts, gained: Amounts, lost: Amounts, sign: int, scores: Scores
) -> None:
    for index in listing.listed[: listing.size[0]]:
        more, less = gained.values[index], lost.values[index]
        if more or less:
            _move(scores, index, sign * (more - less), more + less)
            gained.values[index] = lost.values[index] = 0.0
    listing.size[0] = 0


@hot_kernel
def move_scores(gained: Amounts, lost: Amounts, sign: int, scores: Scores) -> None:
    """Add `gained` less `lost` to the scores, or with `sign` -1 subtract it. Clears both."""
    _move_listed(gained, gained, lost, sign, scores)
    _move_listed(lost, gained, lost, sign, scores)
