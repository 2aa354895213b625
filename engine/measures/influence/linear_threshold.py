"""The linear threshold model, with fading and a bound on steps (García Rodríguez, 2019).

A node becomes active once its active in-neighbours have a majority of its incoming weight.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency, WeightedArcs, row, weight_at
from engine.runtime.arrays import Distances, Floats, Indices, Integers
from engine.runtime.jit import inline, kernel, signed, step, unsigned

_ROUNDING = 1e-12
"""Sums this close are equal, so that the order in which weights are added decides nothing."""


class Model(NamedTuple):
    """What a spread depends on, besides the graph."""

    need: Floats
    """The weight that activates each node."""
    fading: float
    max_steps: int


class Spread(NamedTuple):
    """One thread's state. A spread resets only what it has touched."""

    received: Floats
    """Minus infinity once a node is active, which no further weight can lift over its need."""
    heard_at: Distances
    active: Indices
    """In order of activation."""
    step_ends: Integers


class Seeding(NamedTuple):
    """A graph, and which neighbours of a seed start a spread together with it."""

    outgoing: WeightedArcs
    in_arcs: Adjacency
    forward: bool
    backward: bool


def new_spread(size: int) -> Spread:
    """Room for a spread over `size` nodes."""
    return Spread(
        np.zeros(size),
        np.zeros(size, np.int32),
        np.empty(size, np.uint32),
        np.empty(size + 2, np.int64),
    )


@kernel
def find_needs(incoming: WeightedArcs, nodes: Indices, need: Floats) -> None:
    """Half the incoming weight rounded down, plus 1. For fractional weights, just over half."""
    for node in nodes:
        half, whole = 0.0, True
        for position in row(incoming.arcs, node):
            half += weight_at(incoming, position) / 2
            whole &= weight_at(incoming, position) == np.floor(weight_at(incoming, position))
        exact = whole and half < 1 / _ROUNDING / 4
        need[node] = (np.floor(half) + 1) * (1 - _ROUNDING) if exact else half * (1 + _ROUNDING)


@inline
def _activate(spread: Spread, node: int, count: int) -> int:
    if spread.received[node] == -math.inf:
        return count
    spread.received[node], spread.active[unsigned(count)] = -math.inf, node
    return count + 1


@step
def _run(outgoing: WeightedArcs, model: Model, spread: Spread, count: int) -> int:
    """Spread from the first `count` active nodes. Returns the last step that activated any."""
    received, first, now = spread.received, 0, 0
    spread.step_ends[0] = count
    while now < model.max_steps:
        for tail in spread.active[first : spread.step_ends[now]]:
            for position in row(outgoing.arcs, tail):
                head = outgoing.arcs.targets[position]
                if model.fading < 1 and received[head] > 0:
                    received[head] *= model.fading ** float(now - spread.heard_at[head])
                if model.fading < 1:
                    spread.heard_at[head] = now
                received[head] += weight_at(outgoing, position)
                if received[head] >= model.need[head]:
                    count = _activate(spread, head, count)
        if count == spread.step_ends[now]:
            break
        first, now = spread.step_ends[now], now + 1
        spread.step_ends[now] = count
    return now


@step
def _reset(out_arcs: Adjacency, spread: Spread, count: int) -> None:
    if count > len(spread.received) // 64:
        spread.received[:] = 0.0
        return
    for tail in spread.active[:count]:
        spread.received[tail] = 0.0
        for position in row(out_arcs, tail):
            spread.received[out_arcs.targets[position]] = 0.0


@kernel
def spread_from(outgoing: WeightedArcs, model: Model, start: Indices, spread: Spread) -> int:
    """Spread from some nodes, and return the last step. `spread` is then used up."""
    count = signed(0)
    for node in start:
        count = _activate(spread, node, count)
    return _run(outgoing, model, spread, count)


@kernel
def rank_seeds(
    seeding: Seeding,
    model: Model,
    seeds: Indices,
    spread: Spread,
    sizes: Floats,
    won: Indices,
    won_counts: Integers,
) -> int:
    """Spread from each seed with its neighbours, and set its entry in `sizes`.

    The nodes that each wins beyond its start are appended to `won`, whose length in use is
    returned. `won_counts` gets their number for each seed, or -1 if they did not fit.
    """
    (outgoing, in_arcs, forward, backward), used = seeding, 0
    for index, seed in enumerate(seeds):
        count = _activate(spread, seed, signed(0))
        if forward:
            for position in row(outgoing.arcs, seed):
                count = _activate(spread, outgoing.arcs.targets[position], count)
        if backward:
            for position in row(in_arcs, seed):
                count = _activate(spread, in_arcs.targets[position], count)
        end = spread.step_ends[_run(outgoing, model, spread, count)]
        sizes[seed], won_counts[index] = end, -1
        if used + end - count <= len(won):
            won_counts[index] = end - count
            for node in spread.active[count:end]:
                won[used] = node
                used += 1
        _reset(outgoing.arcs, spread, end)
    return used
