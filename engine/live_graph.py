"""The library's public face."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from engine.core import Core
from engine.errors import EngineError, InvalidEventError, InvalidParameterError
from engine.exchange.inputs import Start, read_start
from engine.exchange.notes import warn
from engine.exchange.summary import summary_html
from engine.facets.analyses import Analyses
from engine.facets.base import gives_nodes, takes_nodes
from engine.facets.communities import Communities
from engine.facets.copying import Copying
from engine.facets.exchange import Exchange
from engine.facets.monitoring import Monitoring, Time
from engine.graph.attributes import Attributes
from engine.graph.batch import INSERT_NODE, EventBatch, interleave
from engine.graph.events import Event, check_event, check_time
from engine.graph.inputs import with_shortest_lengths
from engine.graph.metric import Metric
from engine.graph.retention import Retention
from engine.graph.values import DEFAULT_RESOLUTION, Attribute, Node
from engine.measures import find_measure
from engine.measures.ranking import EdgeKeys, Ranking
from engine.measures.variants import Fixed
from engine.monitoring.history import Schedule
from engine.monitoring.points import Scores
from engine.paths.sampled_sources import choose_method
from engine.runtime.executor import Executor
from engine.state import GraphConfig, GraphState


class LiveGraph(Analyses, Communities, Copying, Exchange, Monitoring):
    """A graph whose centrality scores stay exact as it changes.

    >>> graph = LiveGraph([("a", "b"), ("b", "c")])
    >>> graph.insert_edge("c", "d")
    >>> graph.scores("betweenness")
    {'a': 0.0, 'b': 2.0, 'c': 2.0, 'd': 0.0}
    >>> graph.top("closeness", 1)
    [RankedNode(node='b', rank=1, score=0.75)]

    Use one graph from one thread at a time. It spreads its own work over the cores.

    Args:
        edges: `(source, target)` or `(source, target, weight)` for each edge. A dict in that list
            is an event. The nodes of such a list become text ids. A data frame, a networkx or
            igraph graph and a sparse matrix keep their own nodes. `from_pandas` and its like have
            the options for those.
        directed: Whether an edge leads from its source to its target only. By default it does
            not, unless `edges` is a directed graph.
        measures: The measures to update on every change. Any other is computed when asked for.
        parameters: Values in place of some measures' defaults: `{"ltr": {"fading": 0.5}}`.
        distance: How long an edge is: one hop, its `length`, or 1 / its weight. With `length`,
            the third item of each of the `edges` is its length. Of parallel edges there, the
            shortest counts.
        length_resolution: Lengths are rounded to multiples of it, so that ties are exact.
        cutoff: Count only the pairs that are at most this far apart.
        window_seconds: Let an edge expire unless it is inserted again within this span of
            event time, which is the newest `time` that any event has had.
        repeats: With `sum`, the weights of repeated inserts add up. Each expires by itself.
        expire_nodes: Under a window, let a node go with its last edge.
        history: `{"every_seconds": 3600}` records the scores at each multiple of that span, in
            event time. With `keep_seconds`, older points are dropped.
        clock: With `event`, a time more than a day in the future is refused, so that one wrong
            time cannot empty the window.
        communities: `{}` to keep overlapping communities current. A higher `resolution` (1) gives
            smaller ones, and `weights` (True) says whether the strength of ties counts. `method`
            "focs" has other rules, under which `overlap` (0.7) decides when two merge.
        sample_rate: Estimate the measures of shortest paths from that share of the nodes, which
            `sample_seed` picks by their ids. None and 1 are exact.
        sample_pairs: Estimate betweenness from that many pairs of nodes, and closeness from 64
            nodes, with `intervals`. Updates then stay fast on millions of nodes. For hops only.
        nodes: Nodes to create whether or not they have an edge. A frame, or a dict from each node
            to a dict, gives their attributes too.
        threads: How many cores to use. All of them by default.
    """

    def __init__(
        self,
        edges: Any = (),
        *,
        directed: bool | None = None,
        measures: Iterable[str] = ("betweenness", "closeness"),
        parameters: Fixed | None = None,
        distance: Literal["hops", "length", "inverse_weight"] = "hops",
        length_resolution: float = DEFAULT_RESOLUTION,
        cutoff: float | None = None,
        window_seconds: float | None = None,
        repeats: Literal["replace", "sum"] = "replace",
        expire_nodes: bool = False,
        history: Mapping[str, float | None] | None = None,
        clock: Literal["mixed", "event"] = "mixed",
        communities: Mapping[str, object] | None = None,
        sample_rate: float | None = None,
        sample_seed: int = 0,
        sample_pairs: int | None = None,
        nodes: Iterable[Any] = (),
        threads: int | Executor | None = None,
    ) -> None:
        if clock not in ("mixed", "event"):
            raise InvalidParameterError(f"clock is {clock!r}. Use mixed or event.")
        self._clock = clock
        self._metric = Metric.of(distance, length_resolution, cutoff)
        config = GraphConfig(
            measures=(measures,) if isinstance(measures, str) else tuple(measures),
            method=choose_method(self._metric, sample_rate, sample_seed, sample_pairs),
            retention=Retention.of(window_seconds, repeats, expire_nodes),
        )
        schedule = None if history is None else Schedule.of(history)
        executor = threads if isinstance(threads, Executor) else Executor(threads)
        self._threads = None if threads is None else executor.threads
        start = read_start(edges, nodes, directed, config, has_history=schedule is not None)
        self._ids, fixed = start.ids, {}
        if parameters:
            self._ids.follow({*start.nodes, *start.batch.ids})
            fixed = {name: self._ids.of_parameters(each) for name, each in parameters.items()}
        config = replace(config, directed=start.directed, parameters=fixed)
        self._core = Core(GraphState(config, sums=None), executor)
        self._ids.follow(self._core.nodes.slots)
        try:
            self._load(start, schedule)
            self.set_communities(communities)
            self._core.start_scorers()
        except EngineError as error:
            self._ids.restore_error(error)
            raise

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        return f"<LiveGraph, {kind}, {self.node_count} nodes, {self.edge_count} edges>"

    def _repr_html_(self) -> str:
        schedule = self._monitor.schedule if self._monitor else None
        return summary_html(self._core, schedule, self.top)

    def __contains__(self, node: object) -> bool:
        return self._ids.guess(node) in self._core.nodes.slots

    @property
    def directed(self) -> bool:
        """Whether an edge leads from its source to its target only."""
        return self._core.graph.directed

    @property
    def measures(self) -> tuple[str, ...]:
        """The measures that are updated on every change."""
        return self._core.config.measures

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return len(self._core.nodes)

    @property
    def edge_count(self) -> int:
        """The number of edges."""
        return self._core.graph.edge_count

    @gives_nodes
    def nodes(self) -> list[Node]:
        """Every node."""
        return list(self._core.nodes.slots)

    @takes_nodes
    def attributes(self, node: Hashable) -> dict[str, Attribute]:
        """A copy of a node's attributes."""
        nodes = self._core.nodes
        return dict(nodes.attributes.get(nodes.slot_of(self._ids.of(node)), {}))

    @gives_nodes
    def sources(self) -> list[Node] | None:
        """The nodes from which the measures of shortest paths are estimated. None if exact.

        With `sample_pairs`, they serve closeness and harmonic centrality only.
        """
        names, slots = self._core.nodes.names, self._core.paths.source_slots()
        return None if slots is None else [*filter(None, map(names.__getitem__, slots.tolist()))]

    @gives_nodes
    def pairs(self) -> list[tuple[Node, Node]] | None:
        """`(source, target)` for each of the `sample_pairs`, or None without that setting.

        A pair may come more than once. A graph of fewer than two nodes has none.
        """
        names: list[Any] = self._core.nodes.names
        slots = self._core.paths.pair_slots()
        return None if slots is None else [(names[s], names[t]) for s, t in slots.tolist()]

    @gives_nodes
    def edges(self) -> list[tuple[Node, Node, float]]:
        """`(source, target, weight)` for every edge."""
        edges = self._core.graph.sorted_edges()
        return list(zip(*self._ends_of(edges), edges.weights.tolist(), strict=True))

    @gives_nodes
    def lengths(self) -> dict[tuple[Node, Node], float]:
        """The length of every edge under the graph's distance, before it is rounded."""
        edges = self._core.graph.sorted_edges()
        pairs = list(zip(*self._ends_of(edges), strict=True))
        inverse = 1 / edges.weights if self._metric.distance != "hops" else np.ones(len(pairs))
        return dict(
            zip(pairs, (inverse if edges.lengths is None else edges.lengths).tolist(), strict=True)
        )

    def has_edge(self, source: Hashable, target: Hashable) -> bool:
        """Whether that edge exists."""
        slots, find = self._core.nodes.slots, self._ids.find
        u, v = slots.get(find(source, "source")), slots.get(find(target, "target"))
        return u is not None and v is not None and self._core.graph.has_edges([(u, v)])[0]

    def insert_edge(
        self,
        source: Hashable,
        target: Hashable,
        weight: float | None = None,
        *,
        length: float | None = None,
    ) -> None:
        """Add an edge and any missing node. An existing edge takes the values that are given."""
        self._apply_one(Event("insert", source, target, weight, length=length))

    def delete_edge(self, source: Hashable, target: Hashable) -> None:
        """Remove an edge, if it exists. Its nodes stay."""
        self._apply_one(Event("delete", source, target))

    def insert_node(
        self, node: Hashable, attributes: Mapping[str, Attribute | None] | None = None
    ) -> None:
        """Add a node, if it is missing. `attributes` are merged in, and None removes one."""
        self._apply_one(Event("insert_node", node=node, attributes=attributes))

    def delete_node(self, node: Hashable) -> None:
        """Remove a node and its edges, if it exists."""
        self._apply_one(Event("delete_node", node=node))

    @takes_nodes
    def apply(
        self,
        events: Iterable[Event | Mapping[str, Any]] | EventBatch,
        *,
        until: Time | None = None,
    ) -> None:
        """Apply events in order, as one batch. If any is invalid, none is applied.

        A data frame with the columns of an `Event` works too. With `until`, event time then moves
        on to that, which may let edges expire.
        """
        batches = [self._batch_of(events)]
        if until is not None:
            batches.append(self._fitting(EventBatch.tick(check_time(until))))
        self._apply(batches)

    @gives_nodes
    def scores(
        self, measure: str, *, normalized: bool = False, **parameters: object
    ) -> dict[Any, float]:
        """Every node's score, or under `edge_betweenness` that of every `(source, target)`.

        `normalized` scales the betweennesses and harmonic by the number of pairs or nodes.
        """
        keys, scores = self._core.named_scores(measure, **self._ids.of_parameters(parameters))
        factor = self._factor(measure, normalized, self.node_count)
        return dict(zip(keys, (scores * factor).tolist(), strict=True))

    @gives_nodes
    def intervals(
        self, measure: str, *, normalized: bool = False
    ) -> dict[Any, tuple[float, float]]:
        """`(low, high)` for each key of `scores`: a 95 % interval for the exact score.

        It needs `sample_pairs`, and a measure of shortest paths.
        """
        if (found := self._core.named_intervals(measure)) is None:
            raise InvalidParameterError(
                f"{measure} has no intervals here. Only the measures of shortest paths have "
                "them, in a graph with sample_pairs."
            )
        keys, factor = found[0], self._factor(measure, normalized, self.node_count)
        low, high = ((bounds * factor).tolist() for bounds in found[1:])
        return dict(zip(keys, zip(low, high, strict=True), strict=True))

    @gives_nodes
    def top(
        self,
        measure: str,
        k: int | None = 10,
        *,
        normalized: bool = False,
        community: int | None = None,
        where: object = None,
        at: Time | None = None,
        **parameters: object,
    ) -> list[Any]:
        """The `k` highest `RankedNode`s or `RankedEdge`s, or all if `k` is None. Ties go by id.

        With `community`, its members, or the edges between them, are ranked among themselves. So
        are the nodes that pass `where`, such as `{"country": "DE"}`. With `at`, the ranks are
        those of the latest point of the history that is not after that time.
        """
        if k is not None and k < 0:
            raise InvalidParameterError(f"k is {k}. Use 0 or more, or None for all nodes.")
        core = self._core
        if at is None:
            values = core.scores(measure, **self._ids.of_parameters(parameters))
            names, scores = Scores(core.nodes.names, values)
        elif parameters or community is not None:
            raise InvalidParameterError("at takes neither parameters nor a community.")
        else:
            names, scores = self._scores_at(measure, at)
        members = core.nodes.present() if at is None else np.array([*map(bool, names)], np.bool_)
        scores = scores * self._factor(measure, normalized, int(members.sum()))
        if community is not None:
            members[:] = False
            members[self._tracker().listing().slots(community)] = True
        if (passing := self._nodes_where(where)) is not None:
            members &= np.array([name in passing for name in names], np.bool_)
        if find_measure(core.variant(measure).name).on_edges:
            edges = core.graph.edges()
            inside = edges.select(members[edges.tails] & members[edges.heads])
            ranking = Ranking(EdgeKeys(names, inside), scores[inside.ids])
        else:
            ranking = Ranking(names, scores, members)
        return [place.spelt_out() for place in ranking.page(len(ranking) if k is None else k)]

    def _load(self, start: Start, schedule: Schedule | None) -> None:
        ops = [INSERT_NODE] * len(start.nodes)
        self._core.stage(EventBatch.from_columns(interleave(start.nodes, start.nodes), ops))
        self._describe(start.attributes)
        if schedule is not None:
            self._start_monitor(schedule)
        batch = self._fitting(start.batch, "edge")
        if self._metric.has_lengths:
            batch = with_shortest_lengths(batch, directed=self.directed)
        warn(start.notes)
        self._apply([batch])
        if self._core.config.retention.expires_nodes:
            # A node that has expired and come back has lost them.
            self._describe(start.attributes)

    def _describe(self, attributes: Mapping[str, Attributes]) -> None:
        """Give the nodes of a new graph their attributes, which is much faster than by events."""
        nodes = self._core.nodes
        for name, values in attributes.items():
            if name in nodes.slots:
                nodes.attributes.setdefault(nodes.slots[name], values)

    def _apply_one(self, event: Event) -> None:
        if self._ids.is_crowded:
            self._forget_nodes()
        checked = check_event(event, self._ids.rule)
        if fault := self._metric.fault_in(checked):
            raise InvalidEventError(fault.reason)
        batch = EventBatch.from_rows([checked])
        if self._monitor is None and not checked.attributes:
            self._core.apply(batch)
            return
        try:
            self._apply([self._fitting(batch)])
        except EngineError as error:
            self._ids.restore_error(error)
            raise
