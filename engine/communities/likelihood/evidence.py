"""Decides whether sets of nodes are better together or apart.

The score is the log-likelihood of a degree-corrected planted partition in which each group has its
own density, less the cost of describing the partition. With m the strength of all edges:

    e            a group's `inside`
    E            what chance would put there if every node kept its strength: volume² / 4m
    e ln(e / E)  the evidence for a group; the edges between groups give one more such term
    ln(n!)       what a group of n nodes saves in describing the partition
"""

import math
from typing import NamedTuple

from engine.communities.likelihood.homes import (
    ALL_INSIDE,
    ALL_VOLUME,
    INSIDE,
    LARGE,
    NODES,
    RESOLUTION,
    SQUARES,
    VOLUME,
    Homes,
)
from engine.runtime.arrays import Floats
from engine.runtime.jit import inline, step

SLACK = 1e-7
"""A gain must be above this, so that rounding never decides."""


class Tally(NamedTuple):
    """The sums over a set of nodes."""

    nodes: float
    inside: float
    volume: float


class Outside(NamedTuple):
    """The strength of the edges between groups, and what chance would give."""

    seen: float
    expected: float


@inline
def tally_of(homes: Homes, group: int) -> Tally:
    """The sums over a group."""
    groups = homes.groups
    return Tally(groups[group, NODES], groups[group, INSIDE], groups[group, VOLUME])


@inline
def without(whole: Tally, part: Tally, between: float) -> Tally:
    """The rest of a set. `between` is the strength of the edges from the part to that rest."""
    inside = whole.inside - part.inside - between
    return Tally(whole.nodes - part.nodes, inside, whole.volume - part.volume)


@inline
def outside_after(homes: Homes, cut: float, products: float) -> Outside:
    """The edges between groups after a split. `products` sums volume · volume over its pairs."""
    total = homes.totals[ALL_VOLUME]
    expected = (total**2 - homes.counters[SQUARES]) / (2 * total) + products / total
    return Outside(total / 2 - homes.totals[ALL_INSIDE] + cut, expected)


@inline
def _surprise(seen: float, expected: float) -> float:
    return seen * math.log(seen / max(expected, SLACK)) if seen > 0 else 0.0


@inline
def outside_score(outside: Outside) -> float:
    """The part of the score that the edges between groups give."""
    return _surprise(outside.seen, outside.expected)


@step
def group_score(totals: Floats, group: Tally) -> float:
    """The part of the score that one group gives."""
    total, pairs = totals[ALL_VOLUME], group.nodes * (group.nodes - 1) / 2
    evidence = _surprise(group.inside, group.volume**2 / (2 * total))
    # A pair has at most one edge, so a nearly full group is more surprising than counts say.
    filled = min(group.inside, pairs)
    evidence += filled + _surprise(pairs - filled, pairs)
    # Past a point, size earns no more per node. Otherwise the largest group draws all in doubt.
    counted = min(group.nodes, totals[LARGE])
    saving = math.lgamma(counted + 1) + (group.nodes - counted) * math.log(totals[LARGE])
    return float(evidence + saving / totals[RESOLUTION])


@step
def merge_gain(totals: Floats, a: Tally, b: Tally, between: float, apart: Outside) -> float:
    """How much the score rises if two sets become one group."""
    union = Tally(a.nodes + b.nodes, a.inside + b.inside + between, a.volume + b.volume)
    chance = a.volume * b.volume / totals[ALL_VOLUME]
    together = Outside(apart.seen - between, apart.expected - chance)
    gain = group_score(totals, union) - group_score(totals, a) - group_score(totals, b)
    return gain + outside_score(together) - outside_score(apart)


@inline
def avoid_each_other(totals: Floats, a: Tally, b: Tally, between: float, margin: float) -> bool:
    """Whether two sets have less between them than `resolution` times what chance would give.

    It must be less by `margin` standard deviations.
    """
    total = totals[ALL_VOLUME]
    chance = totals[RESOLUTION] * a.volume * b.volume / total
    variance = chance * (1 - a.volume / total) * (1 - b.volume / total)
    return bool(between < chance - margin * math.sqrt(variance) - SLACK)
