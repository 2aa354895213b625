"""The library's public face."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain, compress
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from engine.analyses.effort import Progress
from engine.analyses.groups.best import BestGroup, best_group
from engine.analyses.groups.betweenness import GroupScore, group_betweenness
from engine.analyses.spread import spread
from engine.analyses.steering.search import Proposal, steer
from engine.analyses.what_if import WhatIf, what_if
from engine.communities.listing import Community
from engine.communities.state import CommunityRules
from engine.communities.tracker import CommunityTracker
from engine.core import Core
from engine.errors import InvalidEventError, InvalidParameterError
from engine.graph.batch import INSERT_NODE, EventBatch, interleave
from engine.graph.events import Event, NodeId, check_event, check_events, check_id, check_time
from engine.graph.inputs import check_edges, read_edges
from engine.graph.metric import Metric
from engine.graph.values import DEFAULT_RESOLUTION, MOST_SECONDS_AHEAD, check_span, too_far_ahead
from engine.measures import find_measure
from engine.measures.ranking import EdgeKeys, Ranking
from engine.measures.variants import Fixed
from engine.paths.sampled_sources import choose_method
from engine.runtime.executor import Executor
from engine.state import GraphConfig, GraphState

if TYPE_CHECKING:
    from engine.analyses.compare import Comparison
    from engine.communities.quality import CommunityScore


class LiveGraph:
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
            is an event. A networkx or igraph graph, and a dict from pairs to weights, work too.
        directed: Whether an edge leads from its source to its target only. By default it does
            not, unless `edges` is a directed graph.
        measures: The measures to update on every change. Any other is computed when asked for.
        parameters: Values in place of some measures' defaults: `{"ltr": {"fading": 0.5}}`.
        distance: How long an edge is: one hop, its `length`, or 1 / its weight. With `length`,
            the third item of each of the `edges` is its length.
        length_resolution: Lengths are rounded to multiples of it, so that ties are exact.
        cutoff: Count only the pairs that are at most this far apart.
        window_seconds: Let an edge expire unless it is inserted again within this span of
            event time, which is the newest `time` that any event has had.
        clock: With `event`, a time more than a day in the future is refused, so that one wrong
            time cannot empty the window.
        communities: `{}` to keep overlapping communities current. `overlap` (0.7) is how much two
            must overlap to merge, and `weights` (True) whether the strength of ties counts.
        sample_rate: Estimate the measures of shortest paths from that share of the nodes, which
            `sample_seed` picks by their ids. None and 1 are exact.
        nodes: Nodes to create whether or not they have an edge.
        threads: How many cores to use. All of them by default.
    """

    def __init__(
        self,
        edges: Iterable[Any] = (),
        *,
        directed: bool | None = None,
        measures: Iterable[str] = ("betweenness", "closeness"),
        parameters: Fixed | None = None,
        distance: Literal["hops", "length", "inverse_weight"] = "hops",
        length_resolution: float = DEFAULT_RESOLUTION,
        cutoff: float | None = None,
        window_seconds: float | None = None,
        clock: Literal["mixed", "event"] = "mixed",
        communities: Mapping[str, object] | None = None,
        sample_rate: float | None = None,
        sample_seed: int = 0,
        nodes: Iterable[NodeId] = (),
        threads: int | Executor | None = None,
    ) -> None:
        if clock not in ("mixed", "event"):
            raise InvalidParameterError(f"clock is {clock!r}. Use mixed or event.")
        self._clock = clock
        self._metric = Metric.of(distance, length_resolution, cutoff)
        third = "length" if self._metric.has_lengths else "weight"
        given = read_edges(edges, directed)
        config = GraphConfig(
            directed=bool(given.directed),
            measures=(measures,) if isinstance(measures, str) else tuple(measures),
            parameters=parameters or {},
            method=choose_method(self._metric, sample_rate, sample_seed),
            window_seconds=check_span(window_seconds),
        )
        executor = threads if isinstance(threads, Executor) else Executor(threads)
        self._core = Core(GraphState(config, sums=None), executor)
        listed = chain([nodes] if isinstance(nodes, str) else nodes, given.nodes)
        ids = [check_id(node, "node") for node in listed]
        self._core.stage(EventBatch.from_columns(interleave(ids, ids), [INSERT_NODE] * len(ids)))
        self._core.apply(
            self._fitting(check_edges(given.rows, third, directed=config.directed), "edge")
        )
        self.set_communities(communities)
        self._core.start_scorers()

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        return f"<LiveGraph, {kind}, {self.node_count} nodes, {self.edge_count} edges>"

    def __contains__(self, node: object) -> bool:
        return str(node) in self._core.nodes.slots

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

    def nodes(self) -> list[str]:
        """Every node's id."""
        return list(self._core.nodes.slots)

    def sources(self) -> list[str] | None:
        """The nodes from which the measures of shortest paths are estimated. None if exact."""
        sources = self._core.paths.snapshot().get("sources")
        return (
            None if sources is None else [*filter(None, compress(self._core.nodes.names, sources))]
        )

    def edges(self) -> list[tuple[str, str, float]]:
        """`(source, target, weight)` for every edge."""
        names: list[Any] = self._core.nodes.names
        edges = self._core.graph.sorted_edges()
        columns = edges.tails.tolist(), edges.heads.tolist(), edges.weights.tolist()
        return [(names[u], names[v], weight) for u, v, weight in zip(*columns, strict=True)]

    def lengths(self) -> dict[tuple[str, str], float]:
        """The length of every edge under the graph's distance, before it is rounded."""
        edges, pairs = self._core.graph.sorted_edges(), [edge[:2] for edge in self.edges()]
        inverse = 1 / edges.weights if self._metric.distance != "hops" else np.ones(len(pairs))
        return dict(
            zip(pairs, (inverse if edges.lengths is None else edges.lengths).tolist(), strict=True)
        )

    def has_edge(self, source: NodeId, target: NodeId) -> bool:
        """Whether that edge exists."""
        slots = self._core.nodes.slots
        u, v = slots.get(check_id(source, "source")), slots.get(check_id(target, "target"))
        return u is not None and v is not None and self._core.graph.has_edges([(u, v)])[0]

    def insert_edge(
        self,
        source: NodeId,
        target: NodeId,
        weight: float | None = None,
        *,
        length: float | None = None,
    ) -> None:
        """Add an edge and any missing node. An existing edge takes the values that are given."""
        self._apply_one(Event("insert", source, target, weight, length=length))

    def delete_edge(self, source: NodeId, target: NodeId) -> None:
        """Remove an edge, if it exists. Its nodes stay."""
        self._apply_one(Event("delete", source, target))

    def insert_node(self, node: NodeId) -> None:
        """Add a node, if it is missing."""
        self._apply_one(Event("insert_node", node=node))

    def delete_node(self, node: NodeId) -> None:
        """Remove a node and its edges, if it exists."""
        self._apply_one(Event("delete_node", node=node))

    def apply(
        self,
        events: Iterable[Event | Mapping[str, Any]] | EventBatch,
        *,
        until: float | str | datetime | None = None,
    ) -> None:
        """Apply events in order, as one batch. If any is invalid, none is applied.

        With `until`, event time then moves on to that, which may let edges expire.
        """
        batches = [check_events(events)]
        if until is not None:
            batches.append(EventBatch.tick(check_time(until)))
        for batch in [self._fitting(batch) for batch in batches]:
            self._core.stage(batch)
        self._core.commit()

    def scores(
        self, measure: str, *, normalized: bool = False, **parameters: float | None
    ) -> dict[Any, float]:
        """Every node's score, or under `edge_betweenness` that of every `(source, target)`.

        `normalized` scales the betweennesses and harmonic by the number of pairs or nodes.
        """
        keys, scores = self._core.named_scores(measure, **parameters)
        return dict(zip(keys, (scores * self._factor(measure, normalized)).tolist(), strict=True))

    def top(
        self,
        measure: str,
        k: int | None = 10,
        *,
        normalized: bool = False,
        community: int | None = None,
        **parameters: float | None,
    ) -> list[Any]:
        """The `k` highest `RankedNode`s or `RankedEdge`s, or all if `k` is None. Ties go by id.

        With `community`, its members, or the edges between them, are ranked among themselves.
        """
        if k is not None and k < 0:
            raise InvalidParameterError(f"k is {k}. Use 0 or more, or None for all nodes.")
        core = self._core
        scores = core.scores(measure, **parameters) * self._factor(measure, normalized)
        members = core.nodes.present()
        if community is not None:
            members[:] = False
            members[self._tracker().listing().slots(community)] = True
        if find_measure(core.variant(measure).name).on_edges:
            edges = core.graph.edges()
            inside = edges.select(members[edges.tails] & members[edges.heads])
            ranking = Ranking(EdgeKeys(core.nodes.names, inside), scores[inside.ids])
        else:
            ranking = Ranking(core.nodes.names, scores, members)
        return [place.spelt_out() for place in ranking.page(len(ranking) if k is None else k)]

    def communities(self, node: NodeId | None = None) -> list[Community]:
        """All communities, or those of one node, the largest first."""
        listing = self._tracker().listing()
        ids = listing.ids if node is None else listing.ids_at(self._core.nodes.slot_of(node))
        return [listing[each] for each in ids]

    def outliers(self) -> list[str]:
        """The nodes that are in no community."""
        return self._tracker().listing().outliers.copy()

    def bridge_nodes(self) -> dict[str, list[int]]:
        """The nodes that are in several communities, with the ids of those."""
        listing, names = self._tracker().listing(), self._core.nodes.names
        return {str(names[slot]): listing.ids_at(slot) for slot in listing.bridges}

    def set_communities(self, setting: Mapping[str, object] | None) -> None:
        """Change the setting `communities`. Under a new one they are found from scratch."""
        rules = None if setting is None else CommunityRules.of(setting)
        self._core.configure(replace(self._core.config, communities=rules))

    def rebuild_communities(self) -> None:
        """Find the communities from scratch. Those that are much as before keep their ids."""
        self._tracker().rebuild()

    def score_communities(
        self, known: Iterable[Iterable[NodeId]] | None = None
    ) -> "CommunityScore":
        """The communities' modularity, and their overlapping NMI with some that are known."""
        from engine.communities.quality import score  # noqa: PLC0415  # scipy takes a moment.

        if isinstance(known, Mapping):
            raise InvalidParameterError(
                "known is a dict, which iterates as its keys. Pass a list of lists of nodes."
            )
        tracker, nodes = self._tracker(), self._core.nodes
        truth = None if known is None else [nodes.slots_of(each) for each in known]
        weighted = tracker.rules.weights
        return score(self._core.graph, len(nodes), tracker.listing(), truth, weighted=weighted)

    def group_betweenness(
        self, nodes: Iterable[NodeId], *, progress: Progress | None = None
    ) -> GroupScore:
        """How many shortest paths a group sits on. `progress` is told the share that is done."""
        return group_betweenness(self._core, nodes, progress)

    def best_group(
        self, size: int, *, time_limit_seconds: float | None = 10, progress: Progress | None = None
    ) -> BestGroup:
        """The nodes that together sit on the most shortest paths, or the best found in the time."""
        return best_group(self._core, size, time_limit_seconds, progress)

    def what_if(
        self,
        events: Iterable[Event | Mapping[str, Any]],
        measure: str = "betweenness",
        **parameters: float | None,
    ) -> WhatIf:
        """The changes of score and rank that some events would cause, the largest first."""
        variant = str(self._core.variant(measure, **parameters))
        return what_if(self._core, self._fitting(check_events(events)), variant)

    def steer(
        self,
        measure: str,
        targets: Mapping[NodeId, float | str],
        *,
        budget: int = 1,
        allow: Collection[str] = ("insert", "delete"),
        time_limit_seconds: float | None = 20,
        progress: Progress | None = None,
    ) -> Proposal:
        """Edge edits that bring nodes near a score, `"max"` or `"min"`. This is a heuristic."""
        return steer(self._core, measure, targets, budget, allow, time_limit_seconds, progress)

    def spread(
        self, nodes: Iterable[NodeId], *, fading: float = 1, max_steps: int | None = None
    ) -> list[list[str]]:
        """Whom some nodes win over at each step of the threshold model, themselves first."""
        return spread(self._core, nodes, fading, max_steps)

    def compare(self, measures: Sequence[str], *, progress: Progress | None = None) -> "Comparison":
        """How some measures differ. Each is a name, or a variant such as `ltr:fading=0.5`."""
        from engine.analyses.compare import compare  # noqa: PLC0415  # scipy.stats takes a second.

        return compare(self._core, measures, progress)

    def _tracker(self) -> CommunityTracker:
        if self._core.communities is None:
            raise InvalidParameterError(
                "This graph keeps no communities. Create it with communities={}, or call "
                "set_communities({})."
            )
        return self._core.communities

    def _apply_one(self, event: Event) -> None:
        checked = check_event(event)
        if fault := self._metric.fault_in(checked):
            raise InvalidEventError(fault.reason)
        self._core.apply(EventBatch.from_rows([checked]))

    def _fitting(self, batch: EventBatch, noun: str = "event") -> EventBatch:
        """Refuse a batch with a length or a time that this graph's settings do not allow."""
        if fault := self._metric.first_fault(batch):
            raise InvalidEventError(f"{noun} {fault.position}: {fault.reason}")
        newest = batch.newest_time() if self._clock == "event" else None
        if newest and newest > datetime.now(UTC).timestamp() + MOST_SECONDS_AHEAD:
            raise InvalidEventError(too_far_ahead(newest))
        return batch

    def _factor(self, measure: str, normalized: bool) -> float:
        found = find_measure(self._core.variant(measure).name)
        return found.normalizer(self.node_count, self.directed) if normalized else 1.0
