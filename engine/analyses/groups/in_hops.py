"""Counts the shortest paths that touch a group, and how many more each other node would add.

A forward pass counts all shortest paths, and also those that have touched the group. That gives the
group's score. Brandes' backward sweep over the paths that avoid the group gives the gain of each
other node. `cover_in_lanes` is fast but may give up, and `cover_one_by_one` always works.
"""

from engine.analyses.effort import Progress
from engine.analyses.groups.coverage import BETWEEN, WITH_ENDPOINTS, Coverage
from engine.graph.graph import Graph
from engine.paths.counts import share_of
from engine.paths.hops.scratch.driver import arcs_of
from engine.paths.hops.search.bfs import BARRED, Region, walk_from
from engine.paths.hops.search.dag import SingleWork, count_paths
from engine.paths.hops.search.lane_paths import (
    GROUP_ARCS,
    GROUP_NODES,
    LanePaths,
    LaneWork,
    count_group,
    ends_of,
    gather,
    group_bits,
    trace,
)
from engine.paths.hops.search.lanes import NO_LANES, TOO_THIN, search_lanes, set_all
from engine.paths.hops.search.layout import Layout, SourceBatch
from engine.runtime.arrays import Flags, Indices
from engine.runtime.executor import Executor
from engine.runtime.jit import kernel, step, unsigned
from engine.runtime.vector import WIDTH, keep, load, splat, store, total

_ARCS_WORTH_THREADS = 5000


class HopCoverage:
    """Searches a renumbered copy of the graph, in lanes."""

    def __init__(self, graph: Graph, executor: Executor) -> None:
        self._size = graph.size
        self._executor = executor if graph.arc_count > _ARCS_WORTH_THREADS else Executor(1)
        self._layout = Layout(arcs_of(graph))
        self._spaces = self._layout.new_spaces(self._executor.threads)

    def __call__(self, inside: Flags, progress: Progress | None) -> Coverage:
        layout, member = self._layout, inside[self._layout.order]
        parts = [Coverage.zeros(len(member)) for _ in self._spaces]

        def search(thread: int, batch: SourceBatch) -> None:
            space, sums, region = self._spaces[thread], parts[thread], batch.region
            space.search_batch(
                batch.sources,
                lambda sources: cover_in_lanes(region, sources, member, space.for_lanes, sums),
                lambda sources: cover_one_by_one(region, sources, member, space.for_one, sums),
            )
            if progress and thread == 0:
                progress(int(batch.sources[-1]) / len(member))

        self._executor.run_all(search, layout.batches)
        summed = Coverage.zeros(self._size)
        for part in parts:
            summed.scores[:] += part.scores
            summed.gains[layout.order] += part.gains
        return summed


@step
def _cover_group(
    member: Flags, sources: Indices, first_lane: int, paths: LanePaths, sums: Coverage
) -> None:
    counts, demand, dependency = paths.counts, paths.demand, paths.dependency
    arcs, nodes = paths.group_arcs[: paths.size[GROUP_ARCS]], paths.front[: paths.size[GROUP_NODES]]
    # `demand` first counts the paths that have touched the group.
    for index in range(len(arcs) - 1, -1, -1):
        tail, head = ends_of(arcs[unsigned(index)])
        touched = load(counts, tail) if member[tail] else load(demand, tail)
        store(demand, head, load(demand, head) + keep(arcs[unsigned(index)], touched))
    inner = ends = splat(0.0)
    for node in nodes:
        bits, every, touched = (
            group_bits(paths.involved[node], first_lane),
            load(counts, node),
            load(demand, node),
        )
        if member[node]:
            ends += keep(bits, 1.0)
        else:
            inner += keep(bits, touched / every)
            store(counts, node, every - touched)
            store(demand, node, keep(bits, 1.0 / every))
    sums.scores[WITH_ENDPOINTS] += total(inner + ends)
    sums.scores[BETWEEN] += total(inner * (1.0 - gather(member, sources)))
    for arc in arcs:
        tail, head = ends_of(arc)
        if not member[head]:
            store(
                dependency,
                tail,
                load(dependency, tail) + keep(arc, load(demand, head) + load(dependency, head)),
            )
    for node in nodes:
        if not member[node]:
            sums.gains[node] += total(
                load(counts, node) * (load(demand, node) + load(dependency, node))
            )


@kernel
def cover_in_lanes(
    region: Region, sources: Indices, member: Flags, work: LaneWork, sums: Coverage
) -> int:
    """Add the paths from up to 64 sources. Returns how many of the sources it has handled."""
    lanes, paths = work
    visited = search_lanes(region, sources, sources[:0], sources[:0], lanes)
    set_all(lanes.waiting, region.nodes, NO_LANES)
    if visited == TOO_THIN or not trace(region, lanes, lanes.visits, visited, True, paths):
        return 0
    for first_lane in range(0, len(sources), WIDTH):
        if not count_group(lanes, sources, first_lane, paths):
            return first_lane
        _cover_group(member, sources[first_lane : first_lane + WIDTH], first_lane, paths, sums)
    return len(sources)


@kernel
def cover_one_by_one(
    region: Region, sources: Indices, member: Flags, work: SingleWork, sums: Coverage
) -> int:
    """Add the paths from some sources, with one search for each.

    Here `dag.demand` holds the share of the paths to each node that have touched the group.
    """
    (out_arcs, in_arcs, allowed), (search, dag) = region, work
    search.distance[:] = BARRED
    for source in sources:
        reached = walk_from(out_arcs, allowed, search, source)
        for node in search.order[:reached]:
            dag.wanted[node] = True
        count_paths(in_arcs, search, reached, dag)
        for arc in range(dag.size[1] - 1, -1, -1):
            tail, head = dag.tail[arc], dag.head[arc]
            share = share_of(dag.counts, dag.scale, tail, head)
            dag.demand[head] += share * (1.0 if member[tail] else dag.demand[tail])
        for arc in range(dag.size[1]):
            tail, head = dag.tail[arc], dag.head[arc]
            share = share_of(dag.counts, dag.scale, tail, head)
            dag.dependency[tail] += 0.0 if member[head] else share * (1.0 + dag.dependency[head])
        for node in search.order[:reached]:
            sums.scores[WITH_ENDPOINTS] += 1.0 if member[node] else dag.demand[node]
            if not member[node] and not member[source]:
                sums.scores[BETWEEN] += dag.demand[node]
                sums.gains[node] += (1.0 - dag.demand[node]) * (1.0 + dag.dependency[node])
    return 0
