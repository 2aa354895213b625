"""A live graph by slot: the layer under `LiveGraph` that the service builds on."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any, NamedTuple

import numpy as np

from engine.communities.tracker import CommunityTracker
from engine.errors import DivergenceError, EngineError
from engine.graph.batch import EventBatch
from engine.graph.graph import Graph
from engine.graph.net_change import NetChange, Patch
from engine.graph.nodes import NodeTable
from engine.graph.played import as_played
from engine.graph.playing import Outcome
from engine.graph.staging import Staging
from engine.measures import find_measure, sums_for
from engine.measures.scorer import Scorer
from engine.measures.variants import Variant, resolve
from engine.paths.backend import Context, Counters, PathBackend
from engine.paths.method import Extent, PathMethod
from engine.paths.totals import DISTANCES_ONLY, KeptSums, PathTotals
from engine.runtime.arrays import Floats, Integers
from engine.runtime.executor import Executor
from engine.state import GraphConfig, GraphState

_MOST_ON_DEMAND = 8
"""How many scorers of measures that are not live are kept, until the next change."""


class Summary(NamedTuple):
    """A graph in a few numbers."""

    nodes: int
    edges: int
    weighted: bool
    """Whether any edge has another weight than 1."""
    event_time: float | None
    updates: int
    recomputations: int


class Core:
    """A graph with its live measures. Not safe for use from two threads at once.

    `stage` and `configure` may be called any number of times, and `commit` then brings the scores
    up to date. Everything else may be called only when nothing is staged.

    The service uses only the methods. The attributes are for the engine's own analyses.
    """

    def __init__(self, state: GraphState, executor: Executor) -> None:
        """Carry on from a state. Sums that it lacks are computed when they are first needed."""
        self.config = config = _checked(state.config)
        self.executor = executor
        self.counters = Counters()
        self.nodes = NodeTable(state.names, state.attributes)
        has_lengths = config.method.metric.has_lengths
        self.graph = Graph(
            len(state.names), state.edges, directed=config.directed, has_lengths=has_lengths
        )
        self._staging = Staging(self.graph, self.nodes)
        self._staging.restore(config.retention, state.event_time, state.edges, state.expiry)
        self._kept = sums_for(config.measures)
        self._failure: str | None = None
        """Why the graph as it is has no path totals, if so."""
        self.paths = self._new_backend(self._kept or DISTANCES_ONLY)
        if self._kept and state.sums is not None:
            self.paths.restore(state.sums)
        self.communities: CommunityTracker | None = None
        if state.communities:
            self.communities = CommunityTracker.restore(state.communities, self.graph, self.nodes)
        self._set_communities()
        self._scorers: dict[Variant, Scorer] = {}
        """Those of the live measures, each from when it is first asked."""
        self._scorers_on_demand: dict[Variant, Scorer] = {}
        self._backends_on_demand: dict[KeptSums, PathBackend] = {}
        self._saved_scores: dict[Variant, Floats] = dict(state.scores)

    # Changing the graph

    def stage(self, batch: EventBatch) -> Outcome:
        """Apply events, but not yet to the scores."""
        outcome = self._staging.add(batch, in_detail=self.communities is not None)
        if self.communities:
            self.communities.follow(as_played(batch, outcome, self.graph, self.nodes.names))
        return outcome

    def configure(self, config: GraphConfig) -> None:
        """Change any setting but `directed`. A shorter window takes effect at once."""
        former, self.config = self.config, _checked(config)
        kept = sums_for(config.measures)
        if (kept, config.method) != (self._kept, former.method):
            self._kept, self.paths = kept, self._new_backend(kept or DISTANCES_ONLY)
            self._backends_on_demand.clear()
            self._failure = None
        live = set(map(self.variant, config.measures))
        self._scorers = {key: scorer for key, scorer in self._scorers.items() if key in live}
        if config.retention != former.retention:
            if config.retention.needs_expiry:
                self._apply_staged()
            self._staging.set_retention(config.retention)
            self.stage(EventBatch.tick(None))
        if config.communities != former.communities:
            self._apply_staged()
            self._set_communities()

    def commit(self) -> NetChange:
        """Bring the scores up to date with all that is staged, and return its net change.

        After a `configure`, the net change may lack what was staged before that.
        """
        net = self._apply_staged()
        if self._kept and not self.paths.is_current:
            with contextlib.suppress(DivergenceError):  # Reading the scores raises it again.
                self._compute_if_needed()
        return net

    def skip_updates(self) -> None:
        """Have the next commit compute the measures of shortest paths from scratch."""
        self.paths.is_current = False

    def apply(self, batch: EventBatch) -> NetChange:
        """Stage one batch and commit it."""
        self.stage(batch)
        return self.commit()

    def begin_file(self) -> None:
        """The events up to `end_file` are those of one file."""
        if self.communities:
            self.communities.begin_file()

    def end_file(self) -> None:
        """See `begin_file`."""
        if self.communities:
            self.communities.end_file()

    def rebuild_communities(self) -> None:
        """Find the communities from scratch, if the graph keeps them."""
        if self.communities:
            self.communities.rebuild()

    # Describing it

    def summary(self) -> Summary:
        """The present numbers."""
        return Summary(
            len(self.nodes),
            self.graph.edge_count,
            self.graph.table.is_weighted,
            self.event_time(),
            self.counters.updates,
            self.counters.recomputations,
        )

    def event_time(self) -> float | None:
        """Under a window, the newest time seen. Staged events count."""
        return self._staging.event_time

    def has_node(self, node: str) -> bool:
        """Whether a node exists."""
        return node in self.nodes.slots

    def is_due(self, time: float) -> bool:
        """Whether moving event time on to a time would change anything."""
        span = self.config.retention.window_seconds
        return span is not None and self._staging.oldest_time() <= time - span

    def next_expiry(self) -> float:
        """The event time at which something expires next, or infinity."""
        return self._staging.oldest_time() + (self.config.retention.window_seconds or 0)

    def overfull_nodes(self) -> list[str]:
        """The nodes for which the batch that was staged last had too many attributes."""
        return self._staging.overfull

    def path_method(self) -> PathMethod:
        """The way in which the measures of shortest paths are computed."""
        return self.config.method

    def is_exact(self) -> bool:
        """Whether the measures of shortest paths count all pairs."""
        return self.config.method.is_exact

    def estimate(self) -> dict[str, Any] | None:
        """The sample from which the measures of shortest paths are estimated. None if exact."""
        return None if self.is_exact() else self.config.method.estimate(self.paths.published())

    def patch(self, net: NetChange) -> Patch:
        """The change that the last commit returned."""
        ids = np.concatenate([net.deleted, net.inserted, net.modified, net.refreshed])
        table = self.graph.table
        return Patch(net.names, table.edges(ids), table.columns.exists[ids], net.attributes)

    def patches(self, size: int) -> Iterator[Patch]:
        """The whole graph as changes to an empty one, each of at most so many nodes and edges."""
        names, attributes, table = self.nodes.names, self.nodes.attributes, self.graph.table
        for start in range(0, max(len(names), table.capacity), size):
            named = dict(enumerate(names[start : start + size], start))
            described = {slot: attributes[slot] for slot in named.keys() & attributes.keys()}
            ids = np.flatnonzero(table.columns.exists[start : start + size]).astype(np.uint32)
            ids += start
            yield Patch(named, table.edges(ids), table.columns.exists[ids], described)

    def vectors(self) -> tuple[dict[str, Any], dict[str, str]]:
        """The arrays from which a reader gets all live results, and why any measure has none.

        They are good until the next change.
        """
        vectors, errors = dict(self.paths.published()), {}
        if not self.paths.is_current:
            vectors = {name: vectors[name] for name in vectors.keys() - PathTotals.names()}
        for name in self.config.measures:
            try:
                if find_measure(name).scorer:
                    vectors[name] = self.scores(name)
                else:
                    self._compute_if_needed()
            except DivergenceError as error:
                errors[name] = str(error)
        if (holds := self._staging.holds()) is not None:
            vectors["holds"] = holds
        if self.communities:
            groups = self.communities.groups()._asdict()
            vectors |= {f"community_{name}": array for name, array in groups.items()}
        return vectors, errors

    def take_changed(self) -> dict[str, Integers]:
        """For some of the `vectors`, the rows that may have changed since the last call."""
        slots, edges = self.paths.take_changed(), self.paths.take_changed_edges()
        found = {
            name: edges if name.startswith("edge_") else slots
            for name in self.paths.published()
            if name not in ("summary", "longest")
        }
        return {name: each for name, each in found.items() if each is not None}

    def snapshot(self) -> GraphState:
        """A copy of the graph with its sums and its communities."""
        communities = self.communities.snapshot() if self.communities else None
        return replace(
            self.state_for(*self.config.measures), config=self.config, communities=communities
        )

    def state_for(self, *measures: str) -> GraphState:
        """A copy with other live measures and no communities. It has our sums, if they will do."""
        variants = list(map(self.variant, measures))
        config = replace(
            self.config,
            measures=tuple(variant.name for variant in variants),
            parameters={name: dict(values) for name, values in variants},
            communities=None,
        )
        sums = None
        if self.paths.is_current and self._keeps(*config.measures):
            sums = {name: array.copy() for name, array in self.paths.snapshot().items()}
        return GraphState(
            config,
            self.nodes.names.copy(),
            self.graph.edges(),
            sums,
            self.event_time(),
            expiry=self._staging.expiry_state(),
            attributes=self.nodes.attributes.copy(),
        )

    # Scores

    def variant(self, measure: str, **parameters: object) -> Variant:
        """What a measure's name or written variant means on this graph."""
        return resolve(measure, self.config.parameters, parameters)

    def scores(self, measure: str, **parameters: object) -> Floats:
        """A new array of the score by slot, or by edge id. What is not live is computed now."""
        variant = self.variant(measure, **parameters)
        found = find_measure(variant.name)
        if found.read:
            return found.read(self.totals_for(variant.name), len(self.nodes))
        if variant in self._saved_scores:
            return self._saved_scores[variant].copy()
        live = variant.name in self.config.measures and variant == self.variant(variant.name)
        scorers = self._scorers if live else self._scorers_on_demand
        if variant not in scorers:
            if len(self._scorers_on_demand) >= _MOST_ON_DEMAND:
                self._scorers_on_demand.clear()
            kind = resolve_name(found.scorer)
            scorer = kind(self.graph, self.nodes, self.executor, **dict(variant.values))
            scorer.refresh(None)
            scorers[variant] = scorer
        return scorers[variant].scores()[: len(self.nodes.names)]

    def scores_of_scorers(self) -> dict[Variant, Floats]:
        """What `GraphState.scores` takes: those of the live scorers that have been started."""
        scores = self._saved_scores.copy()
        for variant, scorer in self._scorers.items():
            with contextlib.suppress(EngineError):  # Reading the scores raises it again.
                scores[variant] = scorer.scores()[: len(self.nodes.names)]
        return scores

    def named_scores(self, measure: str, **parameters: object) -> tuple[list[Any], Floats]:
        """The id of every node with its score, or the ids of both ends of every edge."""
        scores = self.scores(measure, **parameters)
        keys, rows = self._keys_and_rows(measure)
        return keys, scores[rows]

    def named_intervals(self, measure: str) -> tuple[list[Any], Floats, Floats] | None:
        """The ids that `named_scores` gives with the bounds of their scores, if there are any."""
        found, method = find_measure(self.variant(measure).name), self.config.method
        if found.read is None or method.is_exact:
            return None
        sums = self.backend_for(found.name).published()
        if (bounds := method.interval(found.name, sums, self._extent())) is None:
            return None
        keys, rows = self._keys_and_rows(measure)
        return keys, bounds[0][rows], bounds[1][rows]

    def _keys_and_rows(self, measure: str) -> tuple[list[Any], Any]:
        """The ids that `named_scores` gives, and where each lies in an array of scores."""
        names = self.nodes.names
        if not find_measure(self.variant(measure).name).on_edges:
            return list(self.nodes.slots), list(self.nodes.slots.values())
        edges = self.graph.sorted_edges()
        ends = zip(edges.tails.tolist(), edges.heads.tolist(), strict=True)
        return [(names[u], names[v]) for u, v in ends], edges.ids

    def start_scorers(self) -> None:
        """Compute the live measures now, and not when they are first read."""
        for measure in self.config.measures:
            if find_measure(measure).scorer:
                with contextlib.suppress(DivergenceError):  # Reading the scores raises it again.
                    self.scores(measure)

    def totals_for(self, measure: str) -> PathTotals:
        """Path totals that have what a measure needs."""
        return self.config.method.totals(self.backend_for(measure).snapshot(), self._extent())

    def _extent(self) -> Extent:
        return Extent(len(self.nodes.names), len(self.nodes), self.graph.directed)

    def backend_for(self, measure: str) -> PathBackend:
        """A backend whose sums are current, and have what a measure needs."""
        backend, kept = self.paths, sums_for([measure]) or DISTANCES_ONLY
        if self._kept and self._keeps(measure):
            self._compute_if_needed()
        elif kept in self._backends_on_demand:
            backend = self._backends_on_demand[kept]
        else:
            backend = self._new_backend(kept, Counters())
            backend.compute()
            self._backends_on_demand[kept] = backend
        return backend

    def _apply_staged(self) -> NetChange:
        net = self._staging.close()
        self.paths.update(net)
        if net:
            self._failure = None
            self._saved_scores.clear()
            self._scorers_on_demand.clear()
            self._backends_on_demand.clear()
            for scorer in self._scorers.values():
                scorer.refresh(net)
        return net

    def _compute_if_needed(self) -> None:
        if self._failure:
            raise DivergenceError(self._failure)
        if self._kept and not self.paths.is_current:
            try:
                self.paths.compute()
            except DivergenceError as error:
                self._failure = str(error)
                raise

    def _new_backend(self, kept: KeptSums, counters: Counters | None = None) -> PathBackend:
        context = Context(self.graph, self.nodes, kept, self.executor, counters or self.counters)
        return self.config.method.new_backend(context)

    def _keeps(self, *measures: str) -> bool:
        return sums_for([*self.config.measures, *measures]) == self._kept

    def _set_communities(self) -> None:
        rules, former = self.config.communities, self.communities
        if rules is None:
            self.communities = None
        elif former is None or former.rules != rules:
            self.communities = CommunityTracker.find(rules, self.graph, self.nodes, former)


def _checked(config: GraphConfig) -> GraphConfig:
    """Raises if a measure or a parameter is unknown."""
    for name in config.parameters:
        resolve(find_measure(name).name, config.parameters)
    measures = dict.fromkeys(find_measure(name).name for name in config.measures)
    parameters = {name: dict(values) for name, values in config.parameters.items()}
    return replace(config, measures=tuple(measures), parameters=parameters)
