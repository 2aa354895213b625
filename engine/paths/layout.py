"""A renumbered copy of a graph, for searching from all of its nodes."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Indices
from engine.kernels.adjacency import Adjacency, pack_graph
from engine.kernels.clusters import cluster_order
from engine.kernels.lanes import LANES
from engine.paths.workspace import Workspace


class SourceBatch(NamedTuple):
    """Up to 64 sources that are close to each other, and the components that they are in."""

    sources: Indices
    allowed: Indices


class Layout:
    """Node i is slot `order[i]`, and has an arc. The batches have the sources that one leaves."""

    def __init__(
        self,
        slots: int,
        tails: Indices,
        heads: Indices,
        directed: bool,
        sources: Flags | None = None,
    ) -> None:
        self.order, component_ends = cluster_order(*_adjacencies(slots, tails, heads, directed))
        size, nodes = len(self.order), np.arange(len(self.order), dtype=np.uint32)
        number = np.empty(slots, np.uint32)
        number[self.order] = nodes
        self.ahead, self.behind = _adjacencies(size, number[tails], number[heads], directed)
        leads = (self.ahead.degree > 0) & (True if sources is None else sources[self.order])
        starts, bounds = nodes[leads], np.concatenate([[0], component_ends])
        self.batches: list[SourceBatch] = []
        for start in range(0, len(starts), LANES):
            batch = starts[start : start + LANES]
            first, last = bounds.searchsorted((batch[0], batch[-1]), side="right")
            self.batches.append(SourceBatch(batch, nodes[bounds[first - 1] : bounds[last]]))

    def new_spaces(self, workers: int) -> list[Workspace]:
        """Work arrays for as many of some workers as can be kept busy."""
        busy = range(min(workers, len(self.batches)))
        return [Workspace(len(self.order), len(self.ahead.targets)) for _ in busy]


def _adjacencies(
    size: int, tails: Indices, heads: Indices, directed: bool
) -> tuple[Adjacency, Adjacency]:
    ahead, behind = pack_graph(
        size, tails, heads, np.empty(len(tails)), directed=directed, slack=False
    )
    return ahead.arcs, behind.arcs
