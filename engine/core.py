"""A live graph by slot: the layer under `LiveGraph` that the service builds on."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import repeat, starmap
from typing import Self, cast

import numpy as np

from engine.arrays import Floats, Indices
from engine.batch import Batch, NetChange
from engine.communities.state import CommunityRules
from engine.communities.tracker import CommunityTracker
from engine.events import Change
from engine.graph import Graph
from engine.kernels.sides import Wanted
from engine.measures import find_measure
from engine.measures.variants import Fixed, Variant, resolve
from engine.nodes import NodeTable
from engine.paths.recompute import recompute
from engine.paths.sample import Sample
from engine.paths.totals import PathTotals
from engine.paths.tracker import PathTracker
from engine.scorers import Scorer, new_scorer
from engine.state import GraphState
from engine.window import Window, check_span
from engine.workers import Workers

_MOST_PASSING = 8
"""How many scorers of measures that are not live are kept, until the next change."""


class Core:
    """A graph, its node ids and its live measures. Not safe for use from two threads at once."""

    def __init__(
        self,
        *,
        directed: bool,
        measures: Iterable[str],
        workers: Workers,
        parameters: Fixed | None = None,
    ) -> None:
        self.nodes = NodeTable()
        self.graph = Graph(directed=directed)
        self.workers = workers
        self.window: Window | None = None
        self.communities: CommunityTracker | None = None
        self._scorers: dict[Variant, Scorer] = {}
        """Those of the live measures, each from when it is first asked."""
        self._passing: dict[Variant, Scorer] = {}
        self._passing_totals: dict[Wanted, PathTotals] = {}
        self._choose(measures, parameters or {})
        self.paths = PathTracker(self.graph, self._wanted, self.workers)

    @classmethod
    def restore(cls, state: GraphState, workers: Workers) -> Self:
        """Carry on from a `snapshot`."""
        core = cls(
            directed=state.directed,
            measures=state.measures,
            workers=workers,
            parameters=state.parameters,
        )
        core.nodes = NodeTable(state.names)
        core.graph.reserve(len(state.names))
        core.graph.replace_edges(state.tails, state.heads, state.weights)
        core.paths.draw(state.sample, state.names)
        if state.totals is None:
            core.paths.recompute()
        else:
            core.paths.adopt(state.totals)
        if state.window_seconds is not None:
            core._open_window(
                state.window_seconds, state.now, state.tails, state.heads, state.times
            )
        if state.communities:
            core.communities = CommunityTracker.restore(state.communities, core.graph, core.nodes)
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
            self.parameters,
            self.communities.snapshot() if self.communities else None,
            self.paths.sample,
        )

    def copy_for(self, measure: str) -> "Core":
        """A copy to try things on, with only that measure live. It takes our totals if it can."""
        name, values = self.variant(measure)
        state = replace(
            self.snapshot(), measures=(name,), parameters={name: dict(values)}, communities=None
        )
        return Core.restore(
            state if self._keeps(measure) else replace(state, totals=None), self.workers
        )

    def apply(self, changes: Iterable[Change]) -> NetChange:
        """Apply checked events in order, and return what they came to."""
        if self.window:
            changes = self.window.expand(changes)
        if self.communities:
            changes = list(changes)
            self.communities.follow(changes)
        net = Batch(self.graph, self.nodes).net(changes)
        self.graph.reserve(len(self.nodes.names))
        if net.reweighed:
            self.graph.set_weights(net.reweighed)
        self.paths.follow(net)
        if net.names or net.before:
            self._passing.clear()
            self._passing_totals.clear()
            for scorer in self._scorers.values():
                scorer.refresh(net)
        return net

    def set_measures(self, measures: Iterable[str], parameters: Fixed) -> None:
        """Choose which measures are live, and the parameters that the graph uses."""
        before = self._wanted
        self._choose(measures, parameters)
        if self._wanted != before:
            self.paths.keep(self._wanted)

    def set_sample(self, sample: Sample | None) -> None:
        """Estimate the path measures from a sample of sources, or with None have them exact."""
        if sample != self.paths.sample:
            self._passing_totals.clear()
            self.paths.draw(sample, self.nodes.names)
            self.paths.recompute()

    def set_window(self, seconds: float | None) -> None:
        """Change the window. Edges that it now leaves behind expire with the next change."""
        if seconds is None:
            self.window = None
        elif self.window:
            self.window.seconds = check_span(seconds)
        else:
            self._open_window(seconds, None, *self.graph.edges()[:2], None)

    def set_communities(self, rules: CommunityRules | None) -> None:
        """Turn communities on or off. Under other rules they are found from scratch."""
        former = self.communities
        if rules is None:
            self.communities = None
        elif former is None or former.rules != rules:
            self.communities = CommunityTracker.find(rules, self.graph, self.nodes, former)

    def variant(self, measure: str, **parameters: object) -> Variant:
        """What a measure's name or written variant means on this graph."""
        return resolve(measure, self.parameters, parameters)

    def scores(self, measure: str, **parameters: object) -> Floats:
        """A new array of the score in each slot. What is not live is computed now."""
        variant = self.variant(measure, **parameters)
        if read := find_measure(variant.name).read:
            return read(self.totals_for(variant.name), len(self.nodes))[: len(self.nodes.names)]
        live = variant.name in self.measures and variant == self.variant(variant.name)
        scorers = self._scorers if live else self._passing
        if variant not in scorers:
            if len(self._passing) >= _MOST_PASSING:
                self._passing.clear()
            scorers[variant] = new_scorer(variant, self.graph, self.nodes, self.workers)
        return scorers[variant].scores()[: len(self.nodes.names)]

    def totals_for(self, measure: str) -> PathTotals:
        """Path totals that have what a measure needs."""
        paths = self.paths
        if self._keeps(measure) or (wanted := _wanted_by([measure])) is None:
            return paths.estimate(paths.totals, len(self.nodes))
        if wanted not in self._passing_totals:
            self._passing_totals[wanted], _ = recompute(
                self.graph, wanted, self.workers, paths.sources
            )
        return paths.estimate(self._passing_totals[wanted], len(self.nodes))

    @property
    def keeps_paths(self) -> bool:
        """Whether any live measure comes from shortest paths."""
        return self._wanted is not None

    def verify(self) -> float:
        """Recompute the path totals, and return the largest relative error in the live scores."""
        before = {name: self.scores(name) for name in self.measures if find_measure(name).read}
        self.paths.recompute()
        drift = 0.0
        for name, old in before.items():
            new = self.scores(name)
            scale = np.maximum(np.maximum(old, new), np.finfo(float).tiny)
            drift = max(drift, float(np.max(np.abs(old - new) / scale, initial=0.0)))
        return drift

    def _choose(self, measures: Iterable[str], parameters: Fixed) -> None:
        self.measures = tuple(dict.fromkeys(find_measure(name).name for name in measures))
        self.parameters = {
            find_measure(name).name: dict(resolve(name, parameters).values) for name in parameters
        }
        self._wanted = _wanted_by(self.measures)
        live = set(map(self.variant, self.measures))
        self._scorers = {
            variant: scorer for variant, scorer in self._scorers.items() if variant in live
        }

    def _keeps(self, measure: str) -> bool:
        return _wanted_by([*self.measures, self.variant(measure).name]) == self._wanted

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


def _wanted_by(measures: Iterable[str]) -> Wanted | None:
    on_paths = [measure for measure in map(find_measure, measures) if measure.read]
    sums = {kept for measure in on_paths for kept in measure.sums}
    return (
        Wanted(betweenness="betweenness" in sums, harmonic="harmonic" in sums) if on_paths else None
    )
