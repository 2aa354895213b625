"""Sums the shortest paths from many sources, in batches that are independent of each other."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from engine.graph.graph import Graph
from engine.paths.hops.scratch.brandes import (
    Multiplicities,
    Summing,
    Sums,
    sum_in_lanes,
    sum_one_by_one,
)
from engine.paths.hops.search.layout import Arcs, Layout, SourceBatch
from engine.paths.hops.search.workspace import Workspace
from engine.paths.totals import KeptSums
from engine.runtime.arrays import Flags, Floats, Integers
from engine.runtime.executor import Executor, Recipe, RemoteWork, Report

_BY_SOURCE, _BY_TARGET = slice(1, 4), slice(4, 7)
"""Among the fields of `Sums`."""


class Problem(NamedTuple):
    """A graph to search, whose nodes may each stand for several."""

    arcs: Arcs
    multiplicities: Multiplicities
    sources: Flags | None = None
    """Every node by default."""


def symmetric_multiplicities(multiplicity: Floats) -> Multiplicities:
    """Multiplicities that are the same for sources and targets, and that add no distance."""
    return Multiplicities(multiplicity, multiplicity, *np.zeros((2, len(multiplicity))))


def sum_batch(batch: SourceBatch, summing: Summing, space: Workspace, sums: Sums) -> None:
    """Add the paths from up to 64 sources."""
    space.search_batch(
        batch.sources,
        lambda sources: sum_in_lanes(batch.region, sources, summing, space.for_lanes, sums),
        lambda sources: sum_one_by_one(batch.region, sources, summing, space.for_one, sums),
    )


class _Part(NamedTuple):
    """The sums of some batches, as positions and values. Some sums are 0 except at the sources."""

    rows: list[tuple[Integers | slice, Floats]]
    steps: int


def _packed(row: Floats) -> tuple[Integers | slice, Floats]:
    nodes = np.flatnonzero(row)
    return (nodes, row[nodes]) if 2 * len(nodes) < len(row) else (slice(None), row)


class Searches:
    """The searches from all sources, on a renumbered copy of the graph."""

    def __init__(self, problem: Problem, kept: KeptSums, *, with_workers: bool = False) -> None:
        """`with_workers` must be the same in all processes that share the batches."""
        is_exact = problem.sources is None
        # In an undirected graph, the sums by source equal those by target. The second are faster to
        # find. The first are 0 outside a worker's own batches, so it has much less to send.
        self._mirrors_sources = is_exact and with_workers and not problem.arcs.directed
        self._slots = problem.arcs.slots
        self._layout = Layout(problem.arcs, problem.sources)
        self._summing = Summing(
            Multiplicities(*(column[self._layout.order] for column in problem.multiplicities)),
            kept,
            by_source=is_exact and (problem.arcs.directed or with_workers),
            by_target=not self._mirrors_sources,
        )

    def run(
        self,
        executor: Executor,
        remote: tuple[Graph, Recipe] | None = None,
        report: Report | None = None,
    ) -> tuple[Sums, int]:
        """The sums by slot, over ordered pairs, and the number of steps taken.

        `remote` has what a Dask worker needs to make the same searches. With it, the executor may
        run them there.
        """
        layout = self._layout
        spaces = layout.new_spaces(executor.threads)
        parts = np.zeros((len(spaces), len(Sums._fields), len(layout.order)))

        def search(thread: int, batch: SourceBatch) -> None:
            sum_batch(batch, self._summing, spaces[thread], Sums(*parts[thread]))

        def absorb(part: _Part) -> None:
            for sums, (nodes, values) in zip(parts[0], part.rows, strict=True):
                sums[nodes] += values
            spaces[0].add_steps(part.steps)

        executor.run_all(search, layout.batches, remote and RemoteWork(*remote, absorb), report)
        summed = np.zeros((len(Sums._fields), self._slots))
        summed[:, layout.order] = parts.sum(axis=0)
        if self._mirrors_sources:
            summed[_BY_TARGET] = summed[_BY_SOURCE]
        return Sums(*summed), sum(space.take_steps() for space in spaces)

    def run_some(self, batches: Iterable[int]) -> _Part:
        """Search some batches on a Dask worker. Several threads may call this at once."""
        [space] = self._layout.new_spaces(1)
        part = np.zeros((len(Sums._fields), len(self._layout.order)))
        for batch in batches:
            sum_batch(self._layout.batches[batch], self._summing, space, Sums(*part))
        if self._mirrors_sources:
            part[_BY_TARGET] = 0
        return _Part(list(map(_packed, part)), space.take_steps())
