"""A renumbered copy of a graph, for searching from all of its nodes."""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency, pack_graph
from engine.paths.clusters import cluster_order
from engine.paths.hops.search.bfs import Region
from engine.paths.hops.search.lanes import LANES
from engine.paths.hops.search.workspace import Workspace
from engine.runtime.arrays import Flags, Indices


class Arcs(NamedTuple):
    """The edges of a graph with `slots` slots."""

    slots: int
    tails: Indices
    heads: Indices
    directed: bool


class SourceBatch(NamedTuple):
    """Up to 64 sources that are close to each other, and the components that they are in."""

    sources: Indices
    region: Region


class Layout:
    """Node i of the copy is slot `order[i]`. Slots without an edge are left out.

    The batches hold every source that has an outgoing arc. By default all nodes are sources.
    """

    def __init__(self, arcs: Arcs, sources: Flags | None = None) -> None:
        self.order, component_ends = cluster_order(*_adjacencies(arcs), LANES)
        size, nodes = len(self.order), np.arange(len(self.order), dtype=np.uint32)
        number = np.empty(arcs.slots, np.uint32)
        number[self.order] = nodes
        renumbered = Arcs(size, number[arcs.tails], number[arcs.heads], arcs.directed)
        out_arcs, in_arcs = _adjacencies(renumbered)
        self._arc_count = len(out_arcs.targets)
        is_source = (out_arcs.degree > 0) & (True if sources is None else sources[self.order])
        starts, bounds = nodes[is_source], np.concatenate([[0], component_ends])
        self.batches: list[SourceBatch] = []
        for start in range(0, len(starts), LANES):
            batch = starts[start : start + LANES]
            first, last = bounds.searchsorted((batch[0], batch[-1]), side="right")
            region = Region(out_arcs, in_arcs, nodes[bounds[first - 1] : bounds[last]])
            self.batches.append(SourceBatch(batch, region))

    def new_spaces(self, threads: int) -> list[Workspace]:
        """Work arrays for each thread, but for no more threads than there are batches."""
        busy = range(min(threads, len(self.batches)))
        return [Workspace(len(self.order), self._arc_count) for _ in busy]


def _adjacencies(arcs: Arcs) -> tuple[Adjacency, Adjacency]:
    edges = np.arange(len(arcs.tails), dtype=np.uint32)
    out_rows, in_rows = pack_graph(
        arcs.slots, arcs.tails, arcs.heads, edges, directed=arcs.directed, slack=False
    )
    return out_rows.arcs, in_rows.arcs
