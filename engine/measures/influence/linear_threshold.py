"""The linear threshold model, with fading and a bound on steps (García Rodríguez, 2019).

A node becomes active once its active in-neighbours have a majority of its incoming weight. One run
of the model from a start set is a *spread*.

    the threshold of i, ⌊W(i) / 2⌋ + 1      `Model.threshold[i]`
    the fading factor                       `Model.fading`
    p, the last step                        `Model.max_steps`
    the nodes that are active at step t     `Spread.active[: Spread.step_ends[t]]`

The node c needs two of its three neighbours, and d then follows c:

>>> from centralive import LiveGraph
>>> LiveGraph([("a", "c"), ("b", "c"), ("c", "d")]).spread(["a", "b"])
[['a', 'b'], ['c'], ['d']]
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

    threshold: Floats
    """The weight that activates each node."""
    fading: float
    max_steps: int


class Spread(NamedTuple):
    """One thread's state. A spread resets only what it has touched."""

    received: Floats
    """The weight from each node's active in-neighbours. Minus infinity marks an active node."""
    received_at: Distances
    """The step at which `received` last grew, from which its fading is computed."""
    active: Indices
    """In order of activation."""
    step_ends: Integers


class StartRule(NamedTuple):
    """A graph, and which neighbours of a seed start a spread together with it."""

    outgoing: WeightedArcs
    in_arcs: Adjacency
    forward: bool
    backward: bool


class Activated(NamedTuple):
    """The nodes that the spreads from some seeds activate beyond their start sets."""

    nodes: Indices
    """Those of the first seed, then those of the second, and so on."""
    counts: Integers
    """How many of `nodes` belong to each seed, or -1 if there was no room for them."""


def new_spread(size: int) -> Spread:
    """Room for a spread over `size` nodes."""
    return Spread(
        np.zeros(size),
        np.zeros(size, np.int32),
        np.empty(size, np.uint32),
        np.empty(size + 2, np.int64),
    )


@kernel
def find_thresholds(incoming: WeightedArcs, nodes: Indices, threshold: Floats) -> None:
    """Set each threshold to half the incoming weight, rounded down, plus 1.

    If a node has a weight that is not a whole number, its threshold is just over half.
    """
    for node in nodes:
        half, whole = 0.0, True
        for position in row(incoming.arcs, node):
            half += weight_at(incoming, position) / 2
            whole &= weight_at(incoming, position) == np.floor(weight_at(incoming, position))
        exact = whole and half < 1 / _ROUNDING / 4
        threshold[node] = (
            (np.floor(half) + 1) * (1 - _ROUNDING) if exact else half * (1 + _ROUNDING)
        )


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
                    received[head] *= model.fading ** float(now - spread.received_at[head])
                if model.fading < 1:
                    spread.received_at[head] = now
                received[head] += weight_at(outgoing, position)
                if received[head] >= model.threshold[head]:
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
    """Spread from some nodes, and return the last step. `spread` is not reset afterwards."""
    count = signed(0)
    for node in start:
        count = _activate(spread, node, count)
    return _run(outgoing, model, spread, count)


@kernel
def rank_seeds(
    start_rule: StartRule,
    model: Model,
    seeds: Indices,
    spread: Spread,
    sizes: Floats,
    activated: Activated,
) -> int:
    """Spread from each seed with its neighbours, and write the number of active nodes to `sizes`.

    Fills `activated`, and returns how many entries of `activated.nodes` are in use.
    """
    (outgoing, in_arcs, forward, backward), used = start_rule, 0
    for index, seed in enumerate(seeds):
        count = _activate(spread, seed, signed(0))
        if forward:
            for position in row(outgoing.arcs, seed):
                count = _activate(spread, outgoing.arcs.targets[position], count)
        if backward:
            for position in row(in_arcs, seed):
                count = _activate(spread, in_arcs.targets[position], count)
        end = spread.step_ends[_run(outgoing, model, spread, count)]
        sizes[seed], activated.counts[index] = end, -1
        if used + end - count <= len(activated.nodes):
            activated.counts[index] = end - count
            for node in spread.active[count:end]:
                activated.nodes[used] = node
                used += 1
        _reset(outgoing.arcs, spread, end)
    return used
