"""Computes the path totals from scratch: Brandes' algorithm (2001), 16 sources at a time."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from engine.graph.graph import Graph
from engine.graph.metric import UNREACHED
from engine.paths.clusters import cluster_order
from engine.paths.lengths.network import Network, networks
from engine.paths.lengths.paths import Flows, Paths, count_paths, sweep
from engine.paths.lengths.search import (
    LANES,
    ROWS,
    Limits,
    Search,
    own_lane,
    search_lanes,
    unlimited,
)
from engine.paths.lengths.workspace import Room, Workspace, in_parts
from engine.paths.totals import KeptSums
from engine.runtime.arrays import Flags, Floats, Indices, Integers, edge_keys
from engine.runtime.executor import Executor, RemoteWork, Report
from engine.runtime.jit import hot_kernel, kernel
from engine.runtime.vector import (
    below,
    keep,
    lane,
    largest,
    load_wide,
    maximum,
    splat_wide,
    store,
    total,
)

_BATCHES_PER_PIECE = 4


class Distances(NamedTuple):
    """Sums over the paths that start and that end at each slot."""

    reach_out: Integers
    farness_out: Integers
    reach_in: Integers
    farness_in: Integers
    harmonic_in: Floats
    longest: Integers
    """Its one entry is the greatest distance."""

    @classmethod
    def zeros(cls, size: int) -> "Distances":
        """No paths yet."""
        return cls(*np.zeros((4, size), np.int64), np.zeros(size), np.zeros(1, np.int64))  # type: ignore[call-arg]


class Sums(NamedTuple):
    """The result of some searches, over ordered pairs."""

    distances: Distances
    betweenness: Floats
    edge_betweenness: Floats
    steps: int

    def plus(self, other: "Sums") -> "Sums":
        """The result of both sets of searches."""
        distances = Distances._make(map(np.add, self.distances, other.distances))
        return Sums(
            distances._replace(longest=np.maximum(self.distances.longest, other.distances.longest)),
            self.betweenness + other.betweenness,
            self.edge_betweenness + other.edge_betweenness,
            self.steps + other.steps,
        )


def source_order(graph: Graph, sources: Flags | None = None) -> Indices:
    """The sources that have an edge, with nearby ones next to each other."""
    order, _ = cluster_order(graph.out_arcs, graph.in_arcs, LANES)
    return order if sources is None else order[sources[order]]


def batches_of(sources: Indices) -> list[Indices]:
    """Runs of as many sources as there are lanes."""
    return [sources[first : first + LANES] for first in range(0, len(sources), LANES)]


def distances_from(
    network: Network, source: int, radius: int, space: Workspace
) -> tuple[Indices, Integers]:
    """The other nodes that one node reaches, and their distances."""
    search = space.paths.search
    _search_alone(network, np.array([source], np.uint32), unlimited(radius), search)
    return search.node_at[2 : search.size[ROWS]], search.distance[2 : search.size[ROWS], 0]


@dataclass(frozen=True)
class Pass:
    """One search from each of some sources. It is the `Recipe` for other processes too."""

    steps: Integers
    """By edge id."""
    radius: int
    kept: KeptSums
    sources: Indices
    backward: bool = False

    def run(
        self, graph: Graph, spaces: Sequence[Workspace], executor: Executor, report: Report | None
    ) -> Sums:
        """Make all searches. There must be a workspace for each thread."""
        pieces = range(-(-len(self.sources) // (LANES * _BATCHES_PER_PIECE)))
        parts, absorbed = [Distances.zeros(graph.size) for _ in spaces], list[Sums]()

        def search(thread: int, piece: int) -> None:
            self._search(graph, piece, spaces[thread], parts[thread])

        remote = None
        # A piece takes some eight times as long as a batch of breadth-first searches.
        if executor.would_go_remote(len(pieces), 8 * graph.arc_count, with_paths=True):
            remote = self._as_remote_work(graph, absorbed)
        executor.run_all(search, pieces, remote, report)
        return reduce(Sums.plus, [*map(_collect, spaces, parts), *absorbed])

    def prepare(self, graph: Graph) -> Callable[[Iterable[int]], object]:
        """A function that does some pieces on a copy of the graph."""

        def search(pieces: Iterable[int]) -> Sums:
            space = Workspace.of(Room.around(graph, with_edges=self.kept.edge_betweenness))
            part = Distances.zeros(graph.size)
            for piece in pieces:
                self._search(graph, piece, space, part)
            return _collect(space, part)

        return search

    def _as_remote_work(self, graph: Graph, absorbed: list[Sums]) -> RemoteWork:
        """The copy of the graph numbers its edges in the order of their ends."""
        edges = graph.edges()
        ids = edges.ids[np.argsort(edge_keys(edges.tails, edges.heads))]

        def absorb(sums: Sums) -> None:
            by_id = np.zeros(graph.table.capacity * self.kept.edge_betweenness)
            by_id[ids[: len(sums.edge_betweenness)]] = sums.edge_betweenness
            sums = sums._replace(edge_betweenness=by_id)
            absorbed[:] = [absorbed[0].plus(sums) if absorbed else sums]

        return RemoteWork(graph, replace(self, steps=self.steps[ids]), absorb)

    def _search(self, graph: Graph, piece: int, space: Workspace, part: Distances) -> None:
        network = networks(graph, self.steps)[self.backward]
        size = LANES * _BATCHES_PER_PIECE
        search = partial(_sum_paths, network, unlimited(self.radius), self.kept, *space, part)
        for batch in batches_of(self.sources[piece * size :][:size].copy()):
            in_parts(search, batch)


def _collect(space: Workspace, distances: Distances) -> Sums:
    """Take the flows out of a workspace."""
    flows: list[Any] = [amounts.values.copy() for amounts in space.flows]
    for amounts in space.flows:
        amounts.values[:] = amounts.size[0] = 0
    return Sums(distances, flows[0], flows[1], space.take_steps())


@kernel
def _search_alone(network: Network, source: Indices, limits: Limits, search: Search) -> None:
    search_lanes(network, source, splat_wide(0), limits, search)


@hot_kernel
def _sum_paths(
    network: Network,
    limits: Limits,
    kept: KeptSums,
    paths: Paths,
    flows: Flows,
    sums: Distances,
    sources: Indices,
) -> bool:
    search = paths.search
    if not search_lanes(network, sources, splat_wide(0), limits, search):
        return False
    reach = farness = longest = splat_wide(0)
    for at in range(1, search.size[ROWS]):
        node, distance = search.node_at[at], load_wide(search.distance, at)
        lanes = below(distance, UNREACHED) & ~own_lane(at, len(sources))
        paths.wanted[at] = lanes
        ones, found = keep(lanes, splat_wide(1)), keep(lanes, distance)
        reach, farness, longest = reach + ones, farness + found, maximum(longest, found)
        sums.reach_in[node] += total(ones)
        sums.farness_in[node] += total(found)
        if kept.harmonic:
            sums.harmonic_in[node] += total(keep(lanes, 1.0 / distance))
    for index, source in enumerate(sources):
        sums.reach_out[source], sums.farness_out[source] = lane(reach, index), lane(farness, index)
    sums.longest[0] = max(sums.longest[0], largest(longest))
    if kept.betweenness:
        count_paths(paths, len(sources))
        for at in range(1, search.size[ROWS]):
            store(paths.onward, at, keep(paths.wanted[at], 1.0 / load_wide(paths.counts, at)))
        sweep(paths, len(sources), flows)
    return True
