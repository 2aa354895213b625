"""A renumbered copy of a graph, for searching from all of its nodes."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Indices
from engine.kernels.adjacency import Adjacency, pack_graph
from engine.kernels.clusters import cluster_order
from engine.kernels.lanes import LANES
from engine.paths.workspace import Workspace
from engine.workers import Workers


class SourceBatch(NamedTuple):
    """Up to 64 sources that are close to each other, and the components that they are in."""

    sources: Indices
    allowed: Indices


class Layout:
    """Node i is slot `order[i]`. It has an arc, and is in a batch if one leaves it."""

    def __init__(
        self, slots: int, tails: Indices, heads: Indices, directed: bool, workers: Workers
    ) -> None:
        self.order, component_ends = cluster_order(*_adjacencies(slots, tails, heads, directed))
        size, nodes = len(self.order), np.arange(len(self.order), dtype=np.uint32)
        number = np.empty(slots, np.uint32)
        number[self.order] = nodes
        self.ahead, self.behind = _adjacencies(size, number[tails], number[heads], directed)
        sources, bounds = nodes[self.ahead.degree > 0], np.concatenate([[0], component_ends])
        self.batches: list[SourceBatch] = []
        for start in range(0, len(sources), LANES):
            batch = sources[start : start + LANES]
            first, last = bounds.searchsorted((batch[0], batch[-1]), side="right")
            self.batches.append(SourceBatch(batch, nodes[bounds[first - 1] : bounds[last]]))
        busy = min(workers.count, len(self.batches))
        self.spaces = [Workspace(size, len(self.ahead.targets)) for _ in range(busy)]


def _adjacencies(
    size: int, tails: Indices, heads: Indices, directed: bool
) -> tuple[Adjacency, Adjacency]:
    ahead, behind = pack_graph(
        size, tails, heads, np.empty(len(tails)), directed=directed, slack=False
    )
    return ahead.arcs, behind.arcs
