"""Sums the shortest paths from many sources, in batches that are independent of each other."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats, Indices, Integers
from engine.graph import Graph
from engine.kernels.adjacency import Adjacency
from engine.kernels.all_pairs import Sums, Weights, sum_alone, sum_together
from engine.kernels.sides import Wanted
from engine.paths.layout import Layout, SourceBatch
from engine.paths.workspace import Workspace
from engine.workers import Export, Order, Report, Workers


class Arcs(NamedTuple):
    """A graph to search, whose nodes may each stand for several."""

    tails: Indices
    heads: Indices
    weights: Weights
    directed: bool
    sources: Flags | None = None
    """Every node by default."""


def plain(weight: Floats) -> Weights:
    """Weights that are the same at both ends of a path, with nothing at a distance behind them."""
    return Weights(weight, weight, np.zeros(len(weight)), np.zeros(len(weight)))


def sum_batch(
    ahead: Adjacency,
    behind: Adjacency,
    allowed: Indices,
    weights: Weights,
    sources: Indices,
    incoming: bool,
    wanted: Wanted,
    space: Workspace,
    sums: Sums,
) -> None:
    """Add the paths from up to 64 sources. Reach and farness are summed by target if `incoming`."""
    graph = ahead, behind, allowed, weights
    space.search_batch(
        sources,
        lambda batch: sum_together(*graph, batch, incoming, wanted, space.lanes, space.paths, sums),
        lambda batch: sum_alone(*graph, batch, wanted, space.search, space.dag, sums),
    )


class _Part(NamedTuple):
    """The sums of some batches. Most of their rows are 0 but for the sources."""

    rows: list[tuple[Integers | slice, Floats]]
    steps: int


def _packed(row: Floats) -> tuple[Integers | slice, Floats]:
    nodes = np.flatnonzero(row)
    return (nodes, row[nodes]) if 2 * len(nodes) < len(row) else (slice(None), row)


class Searches:
    """The searches from all sources, on a renumbered copy of the graph."""

    def __init__(self, arcs: Arcs, wanted: Wanted) -> None:
        self._slots = len(arcs.weights.as_source)
        self._layout = Layout(self._slots, arcs.tails, arcs.heads, arcs.directed, arcs.sources)
        self._weights = Weights(*(column[self._layout.order] for column in arcs.weights))
        self._incoming = arcs.directed or arcs.sources is not None
        self._wanted = wanted

    def run(
        self,
        workers: Workers,
        recipe: tuple[Graph, Order] | None = None,
        report: Report | None = None,
    ) -> tuple[Sums, int]:
        """The sums by slot, over ordered pairs, and the steps that they took.

        With a `recipe` from which another process can make the same searches, it may run them.
        """
        layout = self._layout
        spaces = layout.new_spaces(workers.count)
        parts = np.zeros((len(spaces), len(Sums._fields), len(layout.order)))

        def search(worker: int, batch: SourceBatch) -> None:
            self._search(batch, spaces[worker], parts[worker])

        def absorb(part: _Part) -> None:
            for sums, (nodes, values) in zip(parts[0], part.rows, strict=True):
                sums[nodes] += values
            spaces[0].lanes.work[0] += part.steps

        workers.share_out(search, layout.batches, recipe and Export(*recipe, absorb), report)
        summed = np.zeros((len(Sums._fields), self._slots))
        summed[:, layout.order] = parts.sum(axis=0)
        return Sums(*summed), sum(space.take_work() for space in spaces)

    def run_some(self, batches: Iterable[int]) -> _Part:
        """What `run` absorbs for some batches. Several threads may call this at once."""
        [space] = self._layout.new_spaces(1)
        part = np.zeros((len(Sums._fields), len(self._layout.order)))
        for batch in batches:
            self._search(self._layout.batches[batch], space, part)
        return _Part(list(map(_packed, part)), space.take_work())

    def _search(self, batch: SourceBatch, space: Workspace, part: Floats) -> None:
        graph = self._layout.ahead, self._layout.behind, batch.allowed, self._weights
        sum_batch(*graph, batch.sources, self._incoming, self._wanted, space, Sums(*part))
