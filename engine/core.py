"""A live graph by slot: the layer under `LiveGraph` that the service builds on."""

from collections.abc import Iterable
from typing import Self

import numpy as np

from engine.arrays import Floats
from engine.batch import Batch, NetChange
from engine.events import Change
from engine.graph import Graph
from engine.kernels.sides import Wanted
from engine.measures import find_measure
from engine.nodes import NodeTable
from engine.paths.recompute import recompute
from engine.paths.totals import PathTotals
from engine.paths.tracker import PathTracker
from engine.state import GraphState
from engine.workers import Workers


class Core:
    """A graph, its node ids and its live measures. Not safe for use from two threads at once."""

    def __init__(self, *, directed: bool, measures: Iterable[str], workers: Workers) -> None:
        self.measures = tuple(dict.fromkeys(find_measure(name).name for name in measures))
        self.nodes = NodeTable()
        self.graph = Graph(directed=directed)
        self._workers = workers
        self._wanted = _wanted_by(self.measures)
        self.paths = PathTracker(self.graph, self._wanted, self._workers)
        self._on_demand: dict[Wanted, PathTotals] = {}

    @classmethod
    def restore(cls, state: GraphState, workers: Workers) -> Self:
        """Carry on from a `snapshot`."""
        core = cls(directed=state.directed, measures=state.measures, workers=workers)
        core.nodes = NodeTable(state.names)
        core.graph.reserve(len(state.names))
        core.graph.replace_edges(state.tails, state.heads, state.weights)
        if state.totals is None:
            core.paths.recompute()
        else:
            core.paths.adopt(state.totals)
        return core

    def snapshot(self) -> GraphState:
        """A copy of the graph and its totals."""
        slots = len(self.nodes.names)
        arrays = [array[:slots].copy() for array in self.paths.totals.arrays().values()]
        return GraphState(
            self.graph.directed,
            self.measures,
            self.nodes.names.copy(),
            *self.graph.edges(),
            PathTotals(*arrays),  # type: ignore[arg-type]
        )

    def apply(self, changes: Iterable[Change]) -> NetChange:
        """Apply checked events in order, and return what they came to."""
        net = Batch(self.graph, self.nodes).net(changes)
        self.graph.reserve(len(self.nodes.names))
        if net.reweighed:
            self.graph.set_weights(net.reweighed)
        self.paths.change_edges(net.inserted, net.deleted)
        if net.names or net.inserted or net.deleted:
            self._on_demand.clear()
        return net

    def set_measures(self, measures: Iterable[str]) -> None:
        """Choose which measures are live."""
        self.measures = tuple(dict.fromkeys(find_measure(name).name for name in measures))
        if (wanted := _wanted_by(self.measures)) != self._wanted:
            self._wanted = wanted
            self.paths.keep(wanted)

    def scores(self, name: str) -> Floats:
        """A new array of the score in each slot. A measure that is not live is computed now."""
        measure, wanted = find_measure(name), _wanted_by([name])
        totals = self.paths.totals
        if any(needed and not kept for needed, kept in zip(wanted, self._wanted, strict=True)):
            if wanted not in self._on_demand:
                self._on_demand[wanted], _ = recompute(self.graph, wanted, self._workers)
            totals = self._on_demand[wanted]
        return measure.read(totals, len(self.nodes))[: len(self.nodes.names)]

    def verify(self) -> float:
        """Recompute the live scores, and return the largest relative error that they had."""
        before = [self.scores(name) for name in self.measures]
        self.paths.recompute()
        drift = 0.0
        for name, old in zip(self.measures, before, strict=True):
            new = self.scores(name)
            scale = np.maximum(np.maximum(old, new), np.finfo(float).tiny)
            drift = max(drift, float(np.max(np.abs(old - new) / scale, initial=0.0)))
        return drift


def _wanted_by(measures: Iterable[str]) -> Wanted:
    sums = {kept for name in measures for kept in find_measure(name).sums}
    return Wanted(betweenness="betweenness" in sums, harmonic="harmonic" in sums)
