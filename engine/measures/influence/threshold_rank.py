"""The linear threshold ranks."""

from collections import defaultdict

import numpy as np

from engine.graph.adjacency import Adjacency, arc_positions
from engine.graph.graph import Graph
from engine.graph.net_change import NetChange
from engine.graph.nodes import NodeTable
from engine.measures.influence.linear_threshold import (
    Model,
    Seeding,
    Spread,
    find_needs,
    new_spread,
    rank_seeds,
)
from engine.measures.scorer import Scorer
from engine.runtime.arrays import Flags, Floats, Indices, Integers
from engine.runtime.executor import Executor

_MOST_HEADS = 48
"""With changes at more nodes than this, finding the affected seeds costs more than it saves."""

_SEEDS_WORTH_THREADS = 256
_PIECES = 32
_REMEMBERED_PER_ITEM = 4
"""How many won nodes are remembered, for each node and arc of the graph."""


def new_model(graph: Graph, fading: float, max_steps: int | None) -> Model:
    """The model of a graph as it is."""
    need = np.empty(graph.size)
    find_needs(graph.weighted(graph.in_rows), np.arange(graph.size, dtype=np.uint32), need)
    return Model(need, float(fading), graph.size if max_steps is None else max_steps)


class ThresholdRank(Scorer):
    """Each node is a *seed*, which starts a spread together with its neighbours.

    A change to the arcs into v alters a spread only if v is activated differently. That takes
    enough weight from the nodes that the spread had, so these are remembered: the start set is
    plain from the graph, and the rest is a list of (seed, won node) that stays linear in size.
    """

    forward = backward = True

    def __init__(
        self,
        graph: Graph,
        nodes: NodeTable,
        executor: Executor,
        *,
        fading: float,
        max_steps: int | None,
    ) -> None:
        super().__init__(graph, nodes, executor)
        self._options = fading, max_steps
        self._sizes = np.empty(0)
        self.spreads_run = 0

    def refresh(self, net: NetChange | None) -> None:
        if net is None or net.edge_count > _MOST_HEADS or len(self._sizes) != self._graph.size:
            self._start_over()
            return
        old_weights = dict.fromkeys(net.inserted.tolist(), 0.0) | {
            edge: net.old_weights[edge] for edge in (*net.deleted, *net.modified)
        }
        changed: defaultdict[int, dict[int, float]] = defaultdict(dict)
        for edge, before in old_weights.items():
            u, v = self._graph.ends(edge)
            for tail, head in [(u, v)] if self._graph.directed else [(u, v), (v, u)]:
                changed[head][tail] = before
        dirty = self._forgotten.copy() if changed else np.zeros(self._graph.size, np.bool_)
        dirty[list(net.names)] = True
        for head, earlier in changed.items():
            dirty |= self._may_activate(head, earlier)
            dirty[[head, *earlier]] = True
        self._rank(dirty)

    def scores(self) -> Floats:
        return self._sizes / max(len(self._nodes), 1)

    def _start_over(self) -> None:
        size = self._graph.size
        self._model = new_model(self._graph, *self._options)
        self._spreads: list[Spread] = [new_spread(size) for _ in range(self._executor.threads)]
        self._sizes = np.zeros(size)
        self._winners = self._won = np.empty(0, np.uint32)
        self._forgotten: Flags = np.zeros(size, np.bool_)
        self._rank(np.ones(size, np.bool_))

    def _may_activate(self, head: int, earlier: dict[int, float]) -> Flags:
        """The seeds from whose nodes a head can get its old or its new need. Updates that need."""
        graph, need = self._graph, self._model.need
        out_arcs, in_arcs, old_need = graph.out_arcs, graph.in_arcs, need[head]
        find_needs(graph.weighted(graph.in_rows), np.array([head], np.uint32), need)
        places, weight = _places(in_arcs, [head]), np.zeros(graph.size)
        weight[in_arcs.targets[places]] = graph.table.columns.weight[graph.in_rows.edges[places]]
        weight[list(earlier)] = np.maximum(weight[list(earlier)], list(earlier.values()))
        tails, from_won = np.flatnonzero(weight), weight[self._won]
        relevant = np.flatnonzero(from_won)
        received = weight + np.bincount(self._winners[relevant], from_won[relevant], graph.size)
        # The seeds that start with a node are its neighbours the other way round.
        holders = [in_arcs] * self._uses_forward() + [out_arcs] * self._uses_backward()
        for arcs in holders:
            seeds = arcs.targets[_places(arcs, tails)]
            received += np.bincount(seeds, np.repeat(weight[tails], arcs.degree[tails]), graph.size)
        for arcs in holders:
            received[arcs.targets[_places(arcs, [head])]] = 0
        enough: Flags = received >= min(old_need, need[head]) * (1 - 1e-9)
        return enough

    def _uses_forward(self) -> bool:
        return self.forward or not self._graph.directed

    def _uses_backward(self) -> bool:
        return self.backward and self._graph.directed

    def _rank(self, dirty: Flags) -> None:
        graph, seeds = self._graph, np.flatnonzero(dirty).astype(np.uint32)
        kept = ~dirty[self._winners]
        winners, won = [self._winners[kept]], [self._won[kept]]
        count = _PIECES if len(seeds) > _SEEDS_WORTH_THREADS else 1
        room = max(_REMEMBERED_PER_ITEM * (graph.size + graph.arc_count) - len(won[0]), 0) // count
        outgoing = graph.weighted(graph.out_rows)
        seeding = Seeding(outgoing, graph.in_arcs, self._uses_forward(), self._uses_backward())
        found: dict[int, tuple[Indices, Indices]] = {}

        def run(thread: int, piece: int) -> None:
            mine = seeds[piece::count].copy()
            nodes, counts = np.empty(room, np.uint32), np.empty(len(mine), np.int64)
            used = rank_seeds(
                seeding, self._model, mine, self._spreads[thread], self._sizes, nodes, counts
            )
            self._forgotten[mine] = counts < 0
            found[piece] = np.repeat(mine, np.maximum(counts, 0)), nodes[:used]

        self._executor.run_all(run, range(count))
        self._winners = np.concatenate(winners + [each[0] for each in found.values()])
        self._won = np.concatenate(won + [each[1] for each in found.values()])
        self.spreads_run += len(seeds)


class ForwardThresholdRank(ThresholdRank):
    """A seed starts with its out-neighbours only."""

    backward = False


class BackwardThresholdRank(ThresholdRank):
    """A seed starts with its in-neighbours only."""

    forward = False


def _places(arcs: Adjacency, nodes: Integers | list[int]) -> Integers:
    return arc_positions(Adjacency(arcs.start[nodes], arcs.degree[nodes], arcs.targets))
