"""A group's coverage where edges have lengths, or within a cutoff.

A forward pass over the shortest paths gives the share of them that has touched the group. Brandes'
sweep over the paths that avoid the group then gives what each other node would add.
"""

from functools import partial
from typing import Any

from engine.analyses.effort import Progress
from engine.analyses.groups.coverage import BETWEEN, WITH_ENDPOINTS, Coverage
from engine.graph.graph import Graph
from engine.graph.metric import UNREACHED, Metric
from engine.paths.lengths.network import Network, networks, steps_by_id
from engine.paths.lengths.paths import FIRST_ARC, Paths, arcs_of, count_paths, rescaled
from engine.paths.lengths.scratch import batches_of, source_order
from engine.paths.lengths.search import (
    LANES,
    LOGGED,
    ROWS,
    Limits,
    lane_bit,
    search_lanes,
    unlimited,
)
from engine.paths.lengths.workspace import Room, Workspace, in_parts
from engine.runtime.arrays import Flags, Floats, Indices
from engine.runtime.executor import Executor
from engine.runtime.jit import inline, kernel
from engine.runtime.vector import aligned_rows, below, keep, load_wide, splat_wide, store, total


class LengthCoverage:
    """Searches from 16 sources at a time."""

    def __init__(self, graph: Graph, metric: Metric, executor: Executor) -> None:
        self._executor = executor
        self._network = networks(graph, steps_by_id(graph, metric))[0]
        self._limits = unlimited(metric.radius)
        self._batches = batches_of(source_order(graph, graph.out_arcs.degree > 0))
        room = Room.around(graph, with_edges=False)
        self._work = [
            (Workspace.of(room).paths, aligned_rows(room.slots + 1, LANES))
            for _ in range(executor.threads)
        ]

    def __call__(self, inside: Flags, progress: Progress | None) -> Coverage:
        parts = [Coverage.zeros(len(inside)) for _ in self._work]

        def search(thread: int, index: int) -> None:
            paths, touched = self._work[thread]
            cover = partial(
                _cover, self._network, self._limits, inside, paths, touched, parts[thread]
            )
            in_parts(cover, self._batches[index])
            if progress and thread == 0:
                progress(index / len(self._batches))

        self._executor.run_all(search, range(len(self._batches)))
        return Coverage._make(map(sum, zip(*parts, strict=True)))


@inline
def _share(paths: Paths, arc: int) -> Any:
    """In each lane, the share of the paths to an arc's head that come over the arc."""
    log = paths.search.log
    tail, head = log.tail[arc], log.head[arc]
    ratio = load_wide(paths.counts, tail) / load_wide(paths.counts, head)
    return keep(log.lanes[arc], rescaled(paths, ratio, tail, head))


@kernel
def _cover(
    network: Network,
    limits: Limits,
    member: Flags,
    paths: Paths,
    touched: Floats,
    sums: Coverage,
    sources: Indices,
) -> bool:
    search, log, dependency = paths.search, paths.search.log, paths.onward
    if not search_lanes(network, sources, splat_wide(0), limits, search):
        return False
    for at in range(1, search.size[ROWS]):
        paths.wanted[at] = below(load_wide(search.distance, at), UNREACHED)
        store(touched, at, splat_wide(0.0))
    count_paths(paths, len(sources))
    for arc in arcs_of(paths):
        tail, head = log.tail[arc], log.head[arc]
        met = splat_wide(1.0) if member[search.node_at[tail]] else load_wide(touched, tail)
        store(touched, head, load_wide(touched, head) + _share(paths, arc) * met)
    for arc in range(search.size[LOGGED] - 1, paths.state[FIRST_ARC] - 1, -1):
        tail, head = log.tail[arc], log.head[arc]
        if not member[search.node_at[head]]:
            passed = _share(paths, arc) * (1.0 + load_wide(dependency, head))
            store(dependency, tail, load_wide(dependency, tail) + passed)
    outside = lane_bit(len(sources)) - lane_bit(0)
    for index, source in enumerate(sources):
        if member[source]:
            outside ^= lane_bit(index)
    for at in range(1, search.size[ROWS]):
        node, lanes, share = search.node_at[at], paths.wanted[at], load_wide(touched, at)
        if member[node]:
            sums.scores[WITH_ENDPOINTS] += total(keep(lanes, splat_wide(1.0)))
        else:
            sums.scores[WITH_ENDPOINTS] += total(keep(lanes, share))
            sums.scores[BETWEEN] += total(keep(lanes & outside, share))
            gain = (1.0 - share) * (1.0 + load_wide(dependency, at))
            sums.gains[node] += total(keep(lanes & outside, gain))
    return True
