"""One published state of a graph, ready to answer questions from memory."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from functools import cached_property, partial
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

import numpy as np

from api_schemas.base import Estimate, show
from api_schemas.scores import NodeDetail, ScoreTable, Standing
from engine.communities.listing import Community, Listing
from engine.errors import UnknownCommunityError
from engine.graph.attributes import Where
from engine.graph.edges import Edges
from engine.graph.values import Attribute
from engine.measures import MEASURES, sums_for
from engine.measures.ranking import LARGE, Ranking
from engine.measures.variants import Variant, resolve
from engine.paths.method import PathMethod
from engine.paths.sampled_sources import SampledSources
from engine.paths.totals import PathTotals
from engine.runtime.arrays import Floats
from service.errors import ConflictError, NotFoundError, communities_are_off
from service.reading.leaderboard import Intervals, Leaderboard
from service.reading.leaders import LargeLeaderboard
from service.reading.rows import Rows
from service.reading.subjects import EdgeSubjects, NodeSubjects, Subjects
from service.scoring.conversions import method_of
from service.scoring.measures import is_estimable
from service.scoring.remarks import note_on_scores
from service.store.publications import Publication

Shared = TypeVar("Shared")

_MOST_BOARDS = 64


class View:
    """A publication, with the leaderboards that have been built from it so far."""

    def __init__(
        self, name: str, incarnation: str, publication: Publication, earlier: "View | None"
    ) -> None:
        self.name = name
        self.incarnation = incarnation
        self.publication = publication
        self.version, self.stale = publication.version, publication.stale
        self.settings = publication.settings
        self.nodes = publication.topology.nodes
        self.answers: dict[object, bytes] = {}
        """A cache of encoded answers about this view. The API fills it."""
        self._shared = WeakValueDictionary[Hashable, Any]()
        unchanged = earlier is not None and earlier.publication.revision == publication.revision
        self._boards: dict[object, Leaderboard] = earlier._boards if earlier and unchanged else {}
        self._listing: Listing | None = None

    def shared(self, key: Hashable, make: Callable[[], Shared]) -> Shared:
        """One object for all subscribers with the same key, for as long as any of them keeps it."""
        if (found := self._shared.get(key)) is None:
            found = self._shared[key] = make()
        return cast(Shared, found)

    def is_live(self, measure: str) -> bool:
        """Whether the engine keeps a measure current."""
        return measure in self.settings.measures

    def has(self, variant: Variant) -> bool:
        """Whether a variant is live, or follows from the sums that are published."""
        if self.is_live(variant.name):
            return variant == resolve(variant.name, self.settings.parameters)
        live, is_read = self.settings.measures, MEASURES[variant.name].read is not None
        is_kept = is_read and sums_for([*live, variant.name]) == sums_for(live)
        return is_kept and "reach_in" in self.publication.vectors

    def first_node_measure(self) -> str:
        """The first that is live. Betweenness is kept along with that of the edges."""
        return next((x for x in self.settings.measures if not MEASURES[x].on_edges), "betweenness")

    def scored(self, *, on_edges: bool = False) -> list[str]:
        """The live measures of nodes, or of edges, that have scores at this version."""
        live = (name for name in self.settings.measures if name not in self.publication.errors)
        return [name for name in live if MEASURES[name].on_edges == on_edges]

    def board_where(self, measure: str, where: Where) -> Leaderboard:
        """The `board`, with only the nodes that pass a filter."""
        if not where:
            return self.board(measure)
        if (board := self._boards.get((measure, where))) is None:
            board = self.board(measure).among(self.nodes_where(where))
            if len(self._boards) < _MOST_BOARDS:
                self._boards[measure, where] = board
        return board

    def attributes(
        self, nodes: Iterable[str] | None = None, names: Collection[str] | None = None
    ) -> dict[str, dict[str, Attribute]]:
        """By id, the attributes of all or some nodes, with all or some names. None is empty."""
        known = self.publication.topology.attributes
        slots = known if nodes is None else map(self.nodes.slot_of, nodes)
        chosen = (
            (slot, {x: value for x, value in known[slot].items() if names is None or x in names})
            for slot in slots
            if slot is not None and slot in known
        )
        return {str(self.nodes[slot]): values for slot, values in chosen if values}

    def nodes_where(self, where: Where) -> list[str]:
        """The nodes that pass a filter."""
        return [str(self.nodes[x]) for x in self.publication.topology.attributes.slots_where(where)]

    def note_on_filter(self, where: Where) -> str | None:
        """The note for users if a filter names an attribute that no node has."""
        name = self.publication.topology.attributes.unknown_name(where)
        return None if name is None else f"No node has the attribute {show(name)}."

    def board(self, measure: str) -> Leaderboard:
        """The board of a measure that this view `has`."""
        if measure not in self._boards:
            self._boards[measure] = self._new_board(measure)
        return self._boards[measure]

    def _new_board(self, measure: str) -> Leaderboard:
        progress, found = self.publication.progress, MEASURES[measure]
        size = progress.edges if found.on_edges else self.nodes.size
        if found.read is None or not self._is_row_wise or measure in progress.measure_errors:
            return self._whole_board(measure, None)
        rows = Rows(self.publication, measure)
        intervals = None if self._method.is_exact else rows.intervals
        if size <= LARGE:
            return self._whole_board(measure, intervals)
        whole = partial(self._detached()._whole_board, measure, intervals)
        return LargeLeaderboard(rows, self.estimate(measure), intervals, whole)

    def _detached(self) -> "View":
        """A view that a board may keep. This one would make a cycle, and outlive its use."""
        return View(self.name, self.incarnation, self.publication, None)

    def _whole_board(self, measure: str, intervals: Intervals | None) -> Leaderboard:
        scores, subjects = self.scores(measure), cast(Subjects, NodeSubjects(self.nodes))
        if MEASURES[measure].on_edges:
            edges = self.publication.topology.edges
            subjects = EdgeSubjects(self.nodes, edges)
            ranking = Ranking(subjects, scores[edges.ids])
        else:
            ranking = Ranking(self.nodes, scores, self.nodes.present)
        return Leaderboard(measure, ranking, subjects, self.estimate(measure), intervals)

    @property
    def _is_row_wise(self) -> bool:
        """With sampled sources, each total depends on how many of all nodes are sources."""
        return not isinstance(self._method, SampledSources)

    def scores(self, measure: str) -> Floats:
        """By slot or by edge id, the scores under a measure that this view `has`."""
        if measure in self.publication.errors:
            raise ConflictError(self.publication.errors[measure])
        read, vectors = MEASURES[measure].read, self.publication.vectors
        if read is None or (measure in vectors and self._method.sums_are_totals):
            return vectors[measure]
        return read(self._totals, self.nodes.count)

    def estimate(self, *measures: str) -> Estimate | None:
        """The sample, if any of some measures or variants is estimated from one."""
        return self.publication.progress.estimate if any(map(is_estimable, measures)) else None

    def note(self, *measures: str) -> str | None:
        """The note for users if the graph has something that one of these measures ignores."""
        weighted = self.publication.progress.weighted
        return note_on_scores(measures, self._method.metric, weighted=weighted)

    def has_node(self, node: str) -> bool:
        """Whether a node exists."""
        return self.nodes.slot_of(node) is not None

    @cached_property
    def _method(self) -> PathMethod:
        return method_of(self.settings)

    @cached_property
    def _totals(self) -> PathTotals:
        return self.publication.totals()

    def communities(self) -> Listing:
        """The communities, if the graph keeps them."""
        if self.settings.communities is None:
            raise communities_are_off(self.name)
        if self._listing is None:
            self._listing = Listing(self.publication.groups(), self.nodes.names, self.nodes.present)
        return self._listing

    def community(self, community: int) -> Community:
        """The community with an id."""
        try:
            return self.communities()[community]
        except UnknownCommunityError as error:
            raise NotFoundError(str(error), field="community") from None

    def normalizer(self, measure: str, node_count: int) -> float:
        """The factor that `normalized=true` stands for."""
        return MEASURES[measure].normalizer(node_count, self.settings.directed)

    def slot(self, node: str) -> int:
        """A node's slot."""
        if (slot := self.nodes.slot_of(node)) is None:
            raise NotFoundError(
                f"Graph {self.name!r} has no node {show(node)} at version {self.version}. "
                "Ids are exact text; pass min_version to wait for an insert.",
                field="node",
            )
        return slot

    def node(self, node: str, *, normalized: bool) -> NodeDetail:
        """One node under every live measure."""
        slot = self.slot(node)
        standings = {}
        for measure in self.scored():
            board = self.board(measure)
            factor = self.normalizer(measure, len(board)) if normalized else 1.0
            if place := board.find(node):
                standings[measure] = Standing(
                    score=place.score * factor, rank=place.rank, **board.bounds([place], factor)[0]
                )
        names = "reach_in", "farness_in", "reach_out", "farness_out"
        kept = "reach_in" in self.publication.vectors
        sums: list[Any] = [self._total(name, slot) if kept else None for name in names]
        return NodeDetail(
            version=self.version,
            stale=self.stale,
            node=node,
            measures=standings,
            reachable=sums[0],
            farness=sums[1],
            reachable_out=sums[2],
            farness_out=sums[3],
            estimate=self.estimate(*standings),
            note=self.note(*standings),
            communities=self.communities().ids_at(slot) if self.settings.communities else None,
            attributes=dict(self.publication.topology.attributes_of(node)),
        )

    def table(
        self, measures: Mapping[str, str], *, normalized: bool, attributes: bool
    ) -> ScoreTable:
        """All nodes under some measures that this view `has`, by the titles of their columns."""
        slots, columns = np.flatnonzero(self.nodes.present), {}
        for title, measure in measures.items():
            factor = self.normalizer(measure, len(slots)) if normalized else 1.0
            columns[title] = (self.scores(measure)[slots] * factor).tolist()
        return ScoreTable(
            version=self.version,
            stale=self.stale,
            nodes=[name for name in self.nodes.names if name is not None],
            scores=columns,
            attributes=self.attributes() if attributes else {},
            estimate=self.estimate(*measures.values()),
            note=self.note(*measures.values()),
        )

    def _total(self, name: str, slot: int) -> float:
        if self._is_row_wise:
            totals, slot = Rows(self.publication, "closeness").totals(np.array([slot])), 0
        else:
            totals = self._totals
        value = float(getattr(totals, name)[slot])
        return round(value) if "reach" in name or self.settings.distance == "hops" else value

    def edges(self, node: str | None) -> Edges:
        """All edges, or those that touch a node."""
        topology = self.publication.topology
        return topology.edges if node is None else topology.edges_at([self.slot(node)])

    def edge_fields(self) -> list[str]:
        """What an edge of this graph has."""
        return ["source", "target", "weight", *["length"] * self._method.metric.has_lengths]

    def named(self, edges: Edges, *more: Floats) -> list[tuple[Any, ...]]:
        """A row for each of some edges, with its `edge_fields` and its item of each of `more`."""
        name = self.nodes.names.__getitem__
        ends = map(name, edges.tails.tolist()), map(name, edges.heads.tolist())
        numbers = (
            each.tolist() for each in (edges.weights, edges.lengths, *more) if each is not None
        )
        return list(zip(*ends, *numbers, strict=True))
