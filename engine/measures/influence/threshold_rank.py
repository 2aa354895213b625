"""The linear threshold ranks (García Rodríguez, 2019).

The score of a node is the share of all nodes that end up active, when a spread starts from that
node and its neighbours. `linear_threshold` has the model.

    i, the node that is ranked      the *seed*
    its start set                   `StartRule`
    the number of active nodes      `_sizes[i]`

From a, the start set is a and b. That does not activate c, which needs both of its neighbours:

>>> from centralive import LiveGraph
>>> LiveGraph(list(zip("abc", "bcd"))).scores("ltr")
{'a': 0.5, 'b': 1.0, 'c': 1.0, 'd': 0.5}
"""

from collections import defaultdict

import numpy as np

from engine.graph.adjacency import Adjacency, arc_positions
from engine.graph.graph import Graph
from engine.graph.net_change import NetChange
from engine.graph.nodes import NodeTable
from engine.measures.influence.linear_threshold import (
    Activated,
    Model,
    Spread,
    StartRule,
    find_thresholds,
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
"""How many activated nodes are recorded in all, for each node and arc of the graph."""


def new_model(graph: Graph, fading: float, max_steps: int | None) -> Model:
    """The model of a graph as it is."""
    threshold = np.empty(graph.size)
    find_thresholds(
        graph.weighted(graph.in_rows), np.arange(graph.size, dtype=np.uint32), threshold
    )
    return Model(threshold, float(fading), graph.size if max_steps is None else max_steps)


class ThresholdRank(Scorer):
    """After a change, runs only those spreads again that the change can affect.

    A change to the arcs into v affects a spread only if the nodes of that spread can give v enough
    weight to activate it. So the nodes of each spread must be known. Its start set can be read from
    the graph. The others are recorded: the seed `_activated_by[i]` activates `_activated[i]`. This
    record has a bounded size. A seed that did not fit is `_unrecorded`, and runs at every change.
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
        dirty = self._unrecorded.copy() if changed else np.zeros(self._graph.size, np.bool_)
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
        self._activated_by = self._activated = np.empty(0, np.uint32)
        self._unrecorded: Flags = np.zeros(size, np.bool_)
        self._rank(np.ones(size, np.bool_))

    def _may_activate(self, head: int, earlier: dict[int, float]) -> Flags:
        """Flag the seeds whose spread can reach the old or the new threshold of `head`.

        `earlier` has the former weight of each changed arc into it, by tail. The threshold is
        updated.
        """
        graph, threshold = self._graph, self._model.threshold
        out_arcs, in_arcs, old_threshold = graph.out_arcs, graph.in_arcs, threshold[head]
        find_thresholds(graph.weighted(graph.in_rows), np.array([head], np.uint32), threshold)
        places, weight = _places(in_arcs, [head]), np.zeros(graph.size)
        weight[in_arcs.targets[places]] = graph.table.columns.weight[graph.in_rows.edges[places]]
        weight[list(earlier)] = np.maximum(weight[list(earlier)], list(earlier.values()))
        tails, from_activated = np.flatnonzero(weight), weight[self._activated]
        relevant = np.flatnonzero(from_activated)
        received = weight + np.bincount(
            self._activated_by[relevant], from_activated[relevant], graph.size
        )
        # To find the seeds whose start set has a node, follow the arcs in the opposite direction.
        towards_seeds = [in_arcs] * self._uses_forward() + [out_arcs] * self._uses_backward()
        for arcs in towards_seeds:
            seeds = arcs.targets[_places(arcs, tails)]
            received += np.bincount(seeds, np.repeat(weight[tails], arcs.degree[tails]), graph.size)
        for arcs in towards_seeds:
            received[arcs.targets[_places(arcs, [head])]] = 0
        enough: Flags = received >= min(old_threshold, threshold[head]) * (1 - 1e-9)
        return enough

    def _uses_forward(self) -> bool:
        return self.forward or not self._graph.directed

    def _uses_backward(self) -> bool:
        return self.backward and self._graph.directed

    def _rank(self, dirty: Flags) -> None:
        graph, seeds = self._graph, np.flatnonzero(dirty).astype(np.uint32)
        kept = ~dirty[self._activated_by]
        activated_by, activated = [self._activated_by[kept]], [self._activated[kept]]
        count = _PIECES if len(seeds) > _SEEDS_WORTH_THREADS else 1
        room = (
            max(_REMEMBERED_PER_ITEM * (graph.size + graph.arc_count) - len(activated[0]), 0)
            // count
        )
        outgoing = graph.weighted(graph.out_rows)
        start_rule = StartRule(outgoing, graph.in_arcs, self._uses_forward(), self._uses_backward())
        found: dict[int, tuple[Indices, Indices]] = {}

        def run(thread: int, piece: int) -> None:
            mine = seeds[piece::count].copy()
            nodes, counts = np.empty(room, np.uint32), np.empty(len(mine), np.int64)
            used = rank_seeds(
                start_rule,
                self._model,
                mine,
                self._spreads[thread],
                self._sizes,
                Activated(nodes, counts),
            )
            self._unrecorded[mine] = counts < 0
            found[piece] = np.repeat(mine, np.maximum(counts, 0)), nodes[:used]

        self._executor.run_all(run, range(count))
        self._activated_by = np.concatenate(activated_by + [each[0] for each in found.values()])
        self._activated = np.concatenate(activated + [each[1] for each in found.values()])
        self.spreads_run += len(seeds)


class ForwardThresholdRank(ThresholdRank):
    """A seed starts with its out-neighbours only."""

    backward = False


class BackwardThresholdRank(ThresholdRank):
    """A seed starts with its in-neighbours only."""

    forward = False


def _places(arcs: Adjacency, nodes: Integers | list[int]) -> Integers:
    return arc_positions(Adjacency(arcs.start[nodes], arcs.degree[nodes], arcs.targets))
