"""Credits two groups for the edges between them that shared members explain.

A node that belongs to two groups has many edges into the one that is not its home. The score of a
partition takes those for a sign that the groups are one. This is the correction.
"""

import math

from engine.communities.likelihood.evidence import Outside, Tally
from engine.communities.likelihood.homes import (
    ALL_VOLUME,
    CONTRAST,
    CREDIT,
    CROSSING,
    TIES,
    TOUCHED,
    Homes,
    add_tie,
)
from engine.graph.adjacency import row
from engine.runtime.arrays import Distances
from engine.runtime.jit import inline, signed, step

_ONE_EDGE = 1.5
"""Up to this strength, ties are taken for a single edge, which makes nobody a guest."""


@inline
def prepare_side(homes: Homes, side: int, tally: Tally, apart: Outside) -> None:
    """Note how much likelier an edge is within a side than between groups, as a logarithm."""
    density = tally.inside * 2 * homes.totals[ALL_VOLUME] / tally.volume**2
    contrast = density * (apart.expected + 1) / (apart.seen + 1)
    homes.sums[CONTRAST, side], homes.sums[CREDIT, side] = math.log(max(contrast, 1.0)), 0


@step
def credit_shared_nodes(
    homes: Homes, nodes: Distances, sides: Distances, groups: tuple[int, int]
) -> None:
    """Add to the `CREDIT` of two sides what a node of one gains by being a guest of the other.

    Only edges within the two `groups` count, and `nodes` has both ends of each that joins two
    sides. Such an edge is credited to the end that has more of them.
    """
    arcs, sums = homes.arcs, homes.sums
    for node in nodes:
        sums[CROSSING, node] = 0
        for position in row(arcs, node):
            other = arcs.targets[position]
            if homes.home[other] in groups and sides[other] != sides[node]:
                sums[CROSSING, node] += homes.strengths[position]
    for node in nodes:
        known, own = signed(0), 0.0
        for position in row(arcs, node):
            other = arcs.targets[position]
            if homes.home[other] not in groups:
                continue
            if sides[other] == sides[node]:
                own += homes.strengths[position]
            elif sums[CROSSING, other] < sums[CROSSING, node]:
                known = add_tie(homes, known, sides[other], homes.strengths[position])
        for side in homes.lists[TOUCHED, :known]:
            ties, sums[TIES, side] = sums[TIES, side], 0
            gain = ties * sums[CONTRAST, side] - (ties + own) * math.log(2)
            gain *= ties > _ONE_EDGE
            sums[CREDIT, side] += max(gain, 0.0)
            sums[CREDIT, sides[node]] += max(gain, 0.0)
