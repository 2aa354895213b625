"""Turns weights into strengths: log2(1 + weight / unit), where the unit is a typical weight.

So a typical edge counts as one edge, a weak one counts in proportion to its weight, and no heavy
edge can outweigh the rest of the graph.
"""

import math

from engine.communities.cover import ROWS_USED, WEIGHTED, Cover
from engine.communities.edge_changes import locate
from engine.communities.likelihood.homes import (
    ALL_INSIDE,
    ALL_VOLUME,
    ARCS,
    INSIDE,
    LINKED,
    LOG_UNIT,
    NODES,
    SQUARES,
    STEPS,
    UNIT_AGE,
    UNUSED,
    VOLUME,
    Homes,
    add_to_group,
    add_to_reach,
)
from engine.graph.adjacency import row
from engine.runtime.jit import inline, kernel, signed, step

_DRIFT = 0.1
"""The unit stays until the logarithm of the typical weight is this far from its own."""


@inline
def strength_of(weight: float, log_unit: float) -> float:
    """The strength of an edge, or 0 for the weight 0. No weight can overflow."""
    if weight == 0 or (weight == 1 and log_unit == 0):
        return weight
    ratio = math.log(weight) - log_unit
    exact = (max(ratio, 0.0) + math.log1p(math.exp(-abs(ratio)))) / math.log(2)
    return max(math.floor(exact * STEPS + 0.5), 1) / STEPS


@inline
def _weight_at(cover: Cover, node: int, position: int, directed: bool) -> float:
    weight: float = cover.out_weights[position]
    if not cover.counters[WEIGHTED]:
        return 1.0
    if directed:
        back, _ = locate(cover.arcs, signed(cover.arcs.targets[position]), node)
        weight = max(weight, cover.out_weights[back])
    return weight


@step
def typical_log_weight(cover: Cover, directed: bool) -> float:
    """The logarithm of the geometric mean of all weights."""
    total, arcs = 0.0, 0
    for node in range(len(cover.joined) if cover.counters[WEIGHTED] else 0):
        for position in row(cover.arcs, node):
            total += math.log(_weight_at(cover, node, position, directed))
            arcs += 1
    return total / max(arcs, 1)


@kernel
def reweigh(cover: Cover, homes: Homes, directed: bool) -> None:
    """Work out all strengths under the present unit, and all sums from them."""
    counters, nodes = homes.counters, len(homes.home)
    homes.totals[ALL_INSIDE] = homes.totals[ALL_VOLUME] = 0
    counters[SQUARES] = counters[UNUSED] = counters[ARCS] = counters[LINKED] = 0
    for group in range(nodes):
        homes.groups[group, NODES] = homes.groups[group, INSIDE] = homes.groups[group, VOLUME] = 0
    for community in range(cover.counters[ROWS_USED]):
        homes.reach[community] = 0
    for node in range(nodes):
        volume = inside = 0.0
        for position in row(cover.arcs, node):
            weight = _weight_at(cover, node, position, directed)
            homes.strengths[position] = strength = strength_of(weight, homes.totals[LOG_UNIT])
            volume += strength
            inside += strength * (homes.home[cover.arcs.targets[position]] == homes.home[node])
        homes.volume[node] = volume
        add_to_reach(cover, homes, node, 1)
        add_to_group(homes, signed(homes.home[node]), 1, inside / 2, volume)
        counters[ARCS] += cover.arcs.degree[node]
        counters[LINKED] += volume > 0
    for group in range(nodes):
        if not homes.groups[group, NODES]:
            homes.unused[counters[UNUSED]] = group
            counters[UNUSED] += 1


@inline
def age_unit(cover: Cover, homes: Homes, directed: bool) -> None:
    """Count a change. After as many as a quarter of the edges, renew a unit that has drifted."""
    homes.totals[UNIT_AGE] += 1
    if 8 * homes.totals[UNIT_AGE] > homes.counters[ARCS]:
        homes.totals[UNIT_AGE], typical = 0, typical_log_weight(cover, directed)
        if abs(typical - homes.totals[LOG_UNIT]) > _DRIFT:
            homes.totals[LOG_UNIT] = typical
            reweigh(cover, homes, directed)
