"""A live graph by slot: the layer under `LiveGraph` that the service builds on."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import repeat, starmap
from typing import Self, cast

import numpy as np

from engine.arrays import Floats, Indices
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
from engine.window import Window, check_span
from engine.workers import Workers


class Core:
    """A graph, its node ids and its live measures. Not safe for use from two threads at once."""

    def __init__(self, *, directed: bool, measures: Iterable[str], workers: Workers) -> None:
        self.measures = tuple(dict.fromkeys(find_measure(name).name for name in measures))
        self.nodes = NodeTable()
        self.graph = Graph(directed=directed)
        self.workers = workers
        self._wanted = _wanted_by(self.measures)
        self.paths = PathTracker(self.graph, self._wanted, self.workers)
        self.window: Window | None = None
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
        if state.window_seconds is not None:
            core._open_window(
                state.window_seconds, state.now, state.tails, state.heads, state.times
            )
        return core

    def snapshot(self) -> GraphState:
        """A copy of the graph and its totals."""
        slots = len(self.nodes.names)
        arrays = [array[:slots].copy() for array in self.paths.totals.arrays().values()]
        tails, heads, weights = self.graph.edges()
        window, times = self.window, None
        if window:
            times = np.fromiter(starmap(window.last_insert, self._pairs(tails, heads)), float)
        return GraphState(
            self.graph.directed,
            self.measures,
            self.nodes.names.copy(),
            tails,
            heads,
            weights,
            PathTotals(*arrays),  # type: ignore[arg-type]
            window.seconds if window else None,
            window.now if window else None,
            times,
        )

    def copy_for(self, measure: str) -> "Core":
        """A copy to try things on, with only that measure live. It takes our totals if it can."""
        state = replace(self.snapshot(), measures=(measure,))
        return Core.restore(
            state if self._keeps(measure) else replace(state, totals=None), self.workers
        )

    def apply(self, changes: Iterable[Change]) -> NetChange:
        """Apply checked events in order, and return what they came to."""
        net = Batch(self.graph, self.nodes).net(
            self.window.expand(changes) if self.window else changes
        )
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

    def set_window(self, seconds: float | None) -> None:
        """Change the window. Edges that it now leaves behind expire with the next change."""
        if seconds is None:
            self.window = None
        elif self.window:
            self.window.seconds = check_span(seconds)
        else:
            self._open_window(seconds, None, *self.graph.edges()[:2], None)

    def scores(self, name: str) -> Floats:
        """A new array of the score in each slot. A measure that is not live is computed now."""
        measure, wanted = find_measure(name), _wanted_by([name])
        totals = self.paths.totals
        if not self._keeps(name):
            if wanted not in self._on_demand:
                self._on_demand[wanted], _ = recompute(self.graph, wanted, self.workers)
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

    def _keeps(self, measure: str) -> bool:
        return all(
            kept or not needed
            for needed, kept in zip(_wanted_by([measure]), self._wanted, strict=True)
        )

    def _open_window(
        self,
        seconds: float,
        now: float | None,
        tails: Indices,
        heads: Indices,
        times: Floats | None,
    ) -> None:
        inserted = repeat(-math.inf) if times is None else times.tolist()
        edges = zip(self._pairs(tails, heads), inserted, strict=False)
        self.window = Window(seconds, directed=self.graph.directed, now=now, edges=edges)

    def _pairs(self, tails: Indices, heads: Indices) -> Iterator[tuple[str, str]]:
        names = cast(list[str], self.nodes.names)
        return ((names[u], names[v]) for u, v in zip(tails.tolist(), heads.tolist(), strict=True))


def _wanted_by(measures: Iterable[str]) -> Wanted:
    sums = {kept for name in measures for kept in find_measure(name).sums}
    return Wanted(betweenness="betweenness" in sums, harmonic="harmonic" in sums)
