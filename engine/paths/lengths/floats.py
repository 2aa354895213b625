"""Sums over shortest paths whose lengths are added as floats, from the source on, and not rounded.

That is how networkx adds them. So 0.1 + 0.2 is longer than 0.3, and two paths tie here exactly if
they tie there. Such sums depend on the order of adding, so they cannot be updated.

Positive floats have the same order as their bits, read as integers. The search therefore works on
those bits as it does on steps, and only `extended` knows the difference.

>>> from engine.graph.edges import Edges
>>> ends = np.array([[0, 1, 0], [1, 2, 2]], np.uint32)
>>> graph, kept = Graph(3, Edges.between(*ends), directed=True), KeptSums(True, False)
>>> for lengths in [0.1, 0.2, 0.3], [0.1, 0.2, 0.1 + 0.2]:
...     print(sum_float_paths(graph, np.array(lengths), Pairs(), kept, Executor()).betweenness[1])
0.0
0.5
"""

import math
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from engine.graph.graph import Graph
from engine.graph.metric import UNREACHED
from engine.paths.lengths.network import Network, networks
from engine.paths.lengths.paths import count_paths, sweep
from engine.paths.lengths.scratch import batches_of, source_order
from engine.paths.lengths.search import ROWS, Limits, own_lane, search_lanes, unlimited
from engine.paths.lengths.workspace import Room, Workspace, in_parts
from engine.paths.totals import KeptSums
from engine.runtime.arrays import Flags, Floats, Indices, resized
from engine.runtime.executor import Executor
from engine.runtime.jit import hot_kernel
from engine.runtime.vector import below, keep, lane, load_wide, splat_wide, store, total

_LONGEST_EXPONENT = -600
"""Read as a float, `UNREACHED` is 2 ** -511. Lengths are scaled so that all paths stay below it."""


class Pairs(NamedTuple):
    """The slots at which the paths that count start and end. None stands for all."""

    sources: Flags | None = None
    targets: Flags | None = None


class FloatSums(NamedTuple):
    """By slot, over ordered pairs. A sum that is not kept is 0."""

    reach_out: Floats
    reach_in: Floats
    farness_out: Floats
    harmonic_out: Floats
    harmonic: Floats
    """Over the paths that end at the slot."""
    betweenness: Floats
    edge_betweenness: Floats
    """By edge id, or empty."""


class _Task(NamedTuple):
    network: Network
    limits: Limits
    kept: KeptSums
    targets: Flags


def sum_float_paths(
    graph: Graph, lengths: Floats, pairs: Pairs, kept: KeptSums, executor: Executor
) -> FloatSums:
    """Search from each source. `lengths` is by edge id.

    Every length must be so large that adding it to that of any path gives a larger float.
    """
    # A power of two changes only the exponents, so every sum is rounded as it was before.
    scale = math.ldexp(1, _LONGEST_EXPONENT - math.frexp(lengths.max(initial=0))[1])
    network, _ = networks(graph, cast(Any, lengths * scale))
    sources, targets = (
        np.ones(graph.size, np.bool_) if flags is None else resized(flags, graph.size)
        for flags in pairs
    )
    task = _Task(network, unlimited(UNREACHED - 1), kept, targets)
    batches = batches_of(source_order(graph, None if pairs.sources is None else sources))
    room = Room.around(graph, with_edges=kept.edge_betweenness)
    spaces = [Workspace.of(room) for _ in range(min(executor.threads, len(batches) or 1))]
    parts = [
        FloatSums._make([*np.zeros((5, graph.size)), *(amounts.values for amounts in space.flows)])
        for space in spaces
    ]

    def search(thread: int, batch: Indices) -> None:
        distances = spaces[thread].paths.search.distance.view(np.float64)
        in_parts(partial(_sum_paths, task, spaces[thread], distances, parts[thread]), batch)

    executor.run_all(search, batches)
    sums = FloatSums._make(np.sum(column, axis=0) for column in zip(*parts, strict=True))
    return sums._replace(
        farness_out=sums.farness_out / scale,
        harmonic_out=sums.harmonic_out * scale,
        harmonic=sums.harmonic * scale,
    )


@hot_kernel
def _sum_paths(
    task: _Task, space: Workspace, distances: Floats, sums: FloatSums, sources: Indices
) -> bool:
    """`distances` are those of the search, read as floats. False if its log is full."""
    paths, search = space.paths, space.paths.search
    if not search_lanes(task.network, sources, splat_wide(0), task.limits, search):
        return False
    reach = farness = harmonic = splat_wide(0.0)
    for at in range(1, search.size[ROWS]):
        node, distance = search.node_at[at], load_wide(distances, at)
        lanes = below(load_wide(search.distance, at), UNREACHED) & ~own_lane(at, len(sources))
        paths.wanted[at] = lanes * np.uint64(task.targets[node])
        found = keep(paths.wanted[at], splat_wide(1.0))
        reach, farness = reach + found, farness + keep(paths.wanted[at], distance)
        sums.reach_in[node] += total(found)
        if task.kept.harmonic:
            nearness = keep(paths.wanted[at], 1.0 / distance)
            harmonic += nearness
            sums.harmonic[node] += total(nearness)
    for index, source in enumerate(sources):
        sums.reach_out[source], sums.farness_out[source] = lane(reach, index), lane(farness, index)
        sums.harmonic_out[source] = lane(harmonic, index)
    if task.kept.betweenness:
        count_paths(paths, len(sources))
        for at in range(1, search.size[ROWS]):
            if task.targets[search.node_at[at]]:
                lanes = paths.wanted[at] & ~own_lane(at, len(sources))
                store(paths.onward, at, keep(lanes, 1.0 / load_wide(paths.counts, at)))
        sweep(paths, len(sources), space.flows)
    return True
