"""Turns arcs into the engine's columns, and has it sum over their shortest paths."""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import replace
from itertools import chain, count

import numpy as np

from centralive.networkx_backend.reading import Arcs
from engine.core import Core
from engine.graph.edges import Edges
from engine.graph.graph import Graph
from engine.measures import sums_for
from engine.paths.lengths.floats import FloatSums, Pairs, sum_float_paths
from engine.paths.totals import DISTANCES_ONLY, PathTotals
from engine.runtime.arrays import Flags, Indices, edge_keys
from engine.runtime.executor import Executor
from engine.state import GraphConfig, GraphState

Nodes = Collection[Hashable]


class Columns:
    """The arcs that a shortest path can use: none that is hidden, and no self-loop.

    Arcs have a direction even in an undirected graph. A weight function or the filter of a view
    may treat the two ends of an edge differently, and networkx then does so too.
    """

    def __init__(self, nodes: Iterable[Hashable], arcs: Arcs) -> None:
        self.slots = dict(zip(nodes, count()))
        # In a view of a multigraph, `len` also counts the neighbours that the filter hides.
        rows = [list(heads) for _, heads in arcs.neighbours]
        tails = self._slots_of(node for node, _ in arcs.neighbours)
        tails = np.repeat(tails, np.fromiter(map(len, rows), np.int64))
        heads = self._slots_of(chain.from_iterable(rows))
        lengths = np.ones(len(tails)) if arcs.weights is None else np.array(arcs.weights, float)
        usable = (tails != heads) & ~np.isnan(lengths)  # None has become NaN.
        self.tails, self.heads, self._lengths = tails[usable], heads[usable], lengths[usable]
        self._is_in_hops = arcs.weights is None

    def sums(self, measure: str, sources: Nodes | None) -> PathTotals | FloatSums:
        """What a measure of nodes needs, over ordered pairs, by the fastest way."""
        if self._is_in_hops and (sources is None or len(sources) == len(self.slots)):
            return self._sums_in_hops(measure)
        return self.float_sums(measure, sources)

    def float_sums(
        self, measure: str, sources: Nodes | None, targets: Nodes | None = None
    ) -> FloatSums:
        """The way that always works. An edge's id is its position in `tails` and `heads`."""
        graph = Graph(len(self.slots), Edges.between(self.tails, self.heads), directed=True)
        pairs = Pairs(self._flags(sources), self._flags(targets))
        kept = sums_for([measure]) or DISTANCES_ONLY
        return sum_float_paths(graph, self._lengths, pairs, kept, Executor())

    def _sums_in_hops(self, measure: str) -> PathTotals:
        tails, heads = self.tails, self.heads
        keys = np.sort(edge_keys(tails, heads)), np.sort(edge_keys(heads, tails))
        directed = not np.array_equal(*keys)
        if not directed:
            tails, heads = tails[tails < heads], heads[tails < heads]
        names: list[str | None] = list(map(str, range(len(self.slots))))
        state = GraphState(
            GraphConfig(directed, (measure,)), names, Edges.between(tails, heads), None
        )
        totals = Core(state, Executor()).totals_for(measure)
        return totals if directed else replace(totals, betweenness=2 * totals.betweenness)

    def _slots_of(self, nodes: Iterable[Hashable]) -> Indices:
        return np.fromiter(map(self.slots.__getitem__, nodes), np.uint32)

    def _flags(self, nodes: Nodes | None) -> Flags | None:
        if nodes is None:
            return None
        flags = np.zeros(len(self.slots), np.bool_)
        flags[self._slots_of(nodes)] = True
        return flags
