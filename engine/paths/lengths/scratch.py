"""Computes the path totals from scratch: Brandes' algorithm (2001), 16 sources at a time."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from engine.graph.graph import Graph
from engine.graph.metric import UNREACHED
from engine.paths.clusters import NodeOrder, cluster_order, gather_neighbours
from engine.paths.lengths.followers import Followers
from engine.paths.lengths.network import Network, networks
from engine.paths.lengths.paths import Flows, Paths, add_amount, add_flow, count_paths, sweep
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
from engine.runtime.jit import hot_kernel, inline, kernel, step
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
    with_lane,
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
    if sources is not None:
        order = order[sources[order]]
        room = NodeOrder(np.ones(graph.size, np.bool_), order.copy())
        gather_neighbours(graph.out_arcs, graph.in_arcs, order, LANES, room)
    return order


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
    followers: Followers
    """They are not among the `sources`."""
    backward: bool = False

    @classmethod
    def over(
        cls, graph: Graph, steps: Integers, radius: int, kept: KeptSums, sample: Flags | None
    ) -> "Pass":
        """The pass from all nodes, or from a sample of them."""
        followers, sources = Followers.nobody(graph.size), sample
        # Harmonic and a cutoff both depend on each source's own distances.
        if sample is None and not kept.harmonic and radius == UNREACHED - 1:
            followers, sources = Followers.find(graph.out_arcs), graph.out_arcs.degree > 0
            sources[followers.nodes] = False
            sources |= np.diff(followers.start) > 0
        return cls(steps, radius, kept, source_order(graph, sources), followers)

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
        task = _Task(network, unlimited(self.radius), self.kept, self.followers)
        search = partial(_sum_paths, task, *space, part)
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


class _Task(NamedTuple):
    network: Network
    limits: Limits
    kept: KeptSums
    followers: Followers


@inline
def _arc_of(task: _Task, follower: int) -> tuple[int, int]:
    """The edge id and the length of a follower's one arc."""
    edge = task.network.edges[task.network.arcs.start[follower]]
    return edge, task.network.steps[edge]


@step
def _add_followers(
    task: _Task, paths: Paths, flows: Flows, sums: Distances, leader: int, index: int
) -> None:
    """Add the first arc of their paths, and take out the path from each back to itself."""
    search, followers, reach = paths.search, task.followers, sums.reach_out[leader]
    for follower in followers.nodes[followers.start[leader] : followers.start[leader + 1]]:
        (edge, length), at = _arc_of(task, follower), search.row_of[follower]
        returns = search.distance[at, index] < UNREACHED
        round_trip = search.distance[at, index] + length if returns else 0
        sums.reach_out[follower] = reach + 1 - returns
        sums.farness_out[follower] = sums.farness_out[leader] + (reach + 1) * length - round_trip
        sums.reach_in[follower] -= returns
        sums.farness_in[follower] -= round_trip
        sums.reach_in[leader] += 1
        sums.farness_in[leader] += length
        if task.kept.betweenness:
            add_flow(flows, leader, edge, float(reach - returns))
            if len(flows.edges.values):
                add_amount(flows.edges, edge, 1.0)
            if returns:
                others = followers.start[leader + 1] - followers.start[leader]
                paths.onward[at, index] = others / paths.counts[at, index]


@hot_kernel
def _sum_paths(task: _Task, paths: Paths, flows: Flows, sums: Distances, sources: Indices) -> bool:
    search, kept, followers = paths.search, task.kept, task.followers
    if not search_lanes(task.network, sources, splat_wide(0), task.limits, search):
        return False
    multiplicity = first_arcs = reach = farness = longest = splat_wide(0)
    longest_arc = 0
    for index, source in enumerate(sources):
        first, last, length = followers.start[source], followers.start[source + 1], 0
        for follower in followers.nodes[first:last]:
            length += _arc_of(task, follower)[1]
            longest_arc = max(longest_arc, _arc_of(task, follower)[1])
        multiplicity = with_lane(multiplicity, index, 1 + last - first)
        first_arcs = with_lane(first_arcs, index, length)
    for at in range(1, search.size[ROWS]):
        node, distance = search.node_at[at], load_wide(search.distance, at)
        lanes = below(distance, UNREACHED) & ~own_lane(at, len(sources))
        paths.wanted[at] = lanes
        found = keep(lanes, distance)
        reach += keep(lanes, splat_wide(1))
        farness, longest = farness + found, maximum(longest, found)
        sums.reach_in[node] += total(keep(lanes, multiplicity))
        sums.farness_in[node] += total(found * multiplicity + keep(lanes, first_arcs))
        if kept.harmonic:
            sums.harmonic_in[node] += total(keep(lanes, 1.0 / distance))
    sums.longest[0] = max(sums.longest[0], largest(longest) + longest_arc)
    if kept.betweenness:
        count_paths(paths, len(sources))
        for at in range(1, search.size[ROWS]):
            demand = multiplicity / load_wide(paths.counts, at)
            store(paths.onward, at, keep(paths.wanted[at], demand))
    for index, source in enumerate(sources):
        sums.reach_out[source], sums.farness_out[source] = lane(reach, index), lane(farness, index)
        _add_followers(task, paths, flows, sums, source, index)
    if kept.betweenness:
        sweep(paths, len(sources), flows)
    return True
