"""Path totals with lengths, a cutoff or scores on edges, over all pairs or from a sample."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from engine.errors import DivergenceError
from engine.paths.costs import Costs
from engine.paths.incremental import Edit, IncrementalBackend, SampledBackend
from engine.paths.lengths.costs import LengthCosts
from engine.paths.lengths.network import ABSENT, steps_by_id
from engine.paths.lengths.scratch import Pass, Sums
from engine.paths.lengths.update.driver import Updater
from engine.paths.lengths.update.tallier import Tallier
from engine.paths.lengths.workspace import Room, Workspace
from engine.paths.totals import DISTANCES_ONLY, PathTotals
from engine.runtime.arrays import Arrays, Flags, Indices, Integers, resized

_LARGEST_SUM = 2**62
"""The number of nodes times the greatest distance must stay below this, in steps."""


class _Tools:
    """The work arrays for a graph of some size."""

    def __init__(self, backend: IncrementalBackend) -> None:
        self.room = Room.around(backend.graph, with_edges=backend.kept.edge_betweenness)
        self.spaces = [Workspace.of(self.room) for _ in range(backend.executor.threads)]
        self._executor = backend.executor

    @cached_property
    def tallier(self) -> Tallier:
        return Tallier(self.room, self.spaces, self._executor)


class LengthBackend(IncrementalBackend):
    """Has its own copy of the lengths, because the edge table runs ahead of the updates."""

    _tools: _Tools | None = None
    _updater: Updater | None = None
    _steps: Integers
    _longest = 0
    """No distance is greater."""

    def restore(self, sums: Arrays) -> None:
        super().restore(sums)
        self._steps = steps_by_id(self.graph, self.metric)
        self._longest = int(sums["longest"][0]) if "longest" in sums else 0

    def snapshot(self) -> Arrays:
        return {**super().snapshot(), "longest": np.array([self._longest])}

    def _sample(self) -> Flags | None:
        """The sources, unless all nodes are."""
        return None

    def _new_costs(self) -> Costs:
        return LengthCosts(self.graph, self.executor.threads, self.sample_rate)

    def _compute(self) -> tuple[PathTotals, int]:
        self._steps, graph = steps_by_id(self.graph, self.metric), self.graph
        if self.executor.report:
            self.executor.report(0)
        searches = Pass.over(graph, self._steps, self.metric.radius, self.kept, self._sample())
        spaces, totals = self._fitting_tools().spaces, self._fitted({})
        sums = searches.run(graph, spaces, self.executor, self.executor.report)
        self._longest = sums.distances.longest.item()
        self._fill(totals, sums, searches)
        if not self._fits_64_bits():
            raise DivergenceError(
                f"The lengths are too large: a path is {self._longest * self.metric.step:g} long, "
                "and sums of such distances could overflow. Create the graph with a larger "
                "length_resolution, or set a cutoff."
            )
        return totals, sums.steps

    def _fill(self, totals: PathTotals, sums: Sums, searches: Pass) -> None:
        found, each_pair = sums.distances, 1 if self.graph.directed else 2
        totals.reach_out[:], totals.farness_out[:] = found.reach_out, found.farness_out
        totals.reach_in[:], totals.farness_in[:] = found.reach_in, found.farness_in
        totals.harmonic[:] = found.harmonic_in
        totals.betweenness[:] = sums.betweenness / each_pair
        totals.edge_betweenness[:] = sums.edge_betweenness / each_pair

    def _with_new_length(self, modified: Indices) -> Indices:
        return modified.compress(self._steps_of(modified) != self._steps[modified])

    def _update_edge(self, edge: Indices, edit: Edit) -> float:
        graph, number = self.graph, edge.item()
        if len(self._steps) < graph.table.capacity:
            self._steps = resized(self._steps, graph.table.capacity)
        if edit is Edit.INSERT:
            self._steps[number] = ABSENT
            graph.link(edge)
        tools = self._fitting_tools()
        if self._updater is None:
            self._updater = Updater(self, tools.room, tools.tallier, self._sample())
        began = tools.tallier.steps
        length = ABSENT if edit is Edit.DELETE else self._steps_of(edge).item()
        self._updater.update(self._steps, number, length)
        if edit is Edit.DELETE:
            graph.unlink(edge)
        self._longest = max(self._longest, tools.tallier.longest)
        self.is_current = self._fits_64_bits() and self._updater.repair(self._steps)
        if edit is Edit.DELETE and self.kept.edge_betweenness:
            self.totals.edge_betweenness[number] = self.totals.edge_betweenness_rounding[number] = 0
        if not self._fits_64_bits():
            self._tools = None  # They remember the distance that was too great.
        return tools.tallier.steps - began

    def _steps_of(self, edges: Indices) -> Integers:
        columns = self.graph.table.columns
        lengths = columns.length[edges] if self.metric.has_lengths else None
        return self.metric.steps(columns.weight[edges], lengths)

    def _fits_64_bits(self) -> bool:
        return self._longest * max(len(self.nodes.names), 4) < _LARGEST_SUM

    def _fitting_tools(self) -> _Tools:
        if self._tools is None or not self._tools.room.fits(self.graph):
            self._tools, self._updater = _Tools(self), None
        return self._tools

    def _adopt(self, totals: PathTotals) -> None:
        super()._adopt(totals)
        self._updater = None


class SampledLengthBackend(SampledBackend, LengthBackend):
    """The same searches and the same update, from the sources alone."""

    def _sample(self) -> Flags:
        return self.sources

    def _fill(self, totals: PathTotals, sums: Sums, searches: Pass) -> None:
        found = sums.distances
        totals.reach_in[:], totals.farness_in[:] = found.reach_in, found.farness_in
        totals.harmonic[:], totals.betweenness[:] = found.harmonic_in, sums.betweenness
        totals.edge_betweenness[:] = sums.edge_betweenness
        if self.graph.directed:
            backward = replace(searches, kept=DISTANCES_ONLY, backward=True)
            spaces = self._fitting_tools().spaces
            found = backward.run(self.graph, spaces, self.executor, None).distances
            totals.reach_out[:], totals.farness_out[:] = found.reach_in, found.farness_in
            self._longest = max(self._longest, found.longest.item())
