"""One published state of a graph, ready to answer questions from memory."""

from functools import cached_property
from typing import Any

from api_schemas.base import Estimate, show
from api_schemas.communities import CommunityEvent
from api_schemas.scores import NodeDetail, Standing
from engine.communities.changes import Members
from engine.communities.listing import Community, Listing
from engine.errors import UnknownCommunityError
from engine.graph.edges import Edges
from engine.measures import MEASURES
from engine.measures.ranking import Ranking
from engine.measures.variants import Variant, resolve
from engine.paths.totals import PathTotals
from engine.runtime.arrays import Floats
from service.errors import ConflictError, NotFoundError, communities_are_off
from service.reading.leaderboard import Leaderboard
from service.scoring.measures import is_estimable
from service.scoring.remarks import note_on_weights
from service.store.publications import Publication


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
        unchanged = earlier is not None and earlier.publication.revision == publication.revision
        self._boards: dict[str, Leaderboard] = earlier._boards if earlier and unchanged else {}
        self._listing: Listing | None = None
        self.last_comparison: tuple[Members, list[CommunityEvent]] | None = None
        """Some earlier communities, and what has become of them here."""

    def is_live(self, measure: str) -> bool:
        """Whether the engine keeps a measure current."""
        return measure in self.settings.measures

    def has(self, variant: Variant) -> bool:
        """Whether a variant is live, or follows from the reach and farness that are published."""
        if self.is_live(variant.name):
            return variant == resolve(variant.name, self.settings.parameters)
        return (
            MEASURES[variant.name].follows_from_farness and "reach_in" in self.publication.vectors
        )

    def scored(self) -> list[str]:
        """The live measures that have scores at this version."""
        return [name for name in self.settings.measures if name not in self.publication.errors]

    def board(self, measure: str) -> Leaderboard:
        """The board of a measure that this view `has`."""
        if measure not in self._boards:
            ranking = Ranking(self.nodes.names, self.scores(measure), self.nodes.present)
            self._boards[measure] = Leaderboard(
                measure, ranking, self.nodes.slots, self.estimate(measure)
            )
        return self._boards[measure]

    def scores(self, measure: str) -> Floats:
        """By slot, the scores under a measure that this view `has`."""
        if measure in self.publication.vectors and not self.estimate(measure):
            return self.publication.vectors[measure]
        if (read := MEASURES[measure].read) is None:
            raise ConflictError(self.publication.errors[measure])
        return read(self._totals, len(self.nodes.slots))

    def estimate(self, *measures: str) -> Estimate | None:
        """The sample, if any of some measures or variants is estimated from one."""
        return self.publication.progress.estimate if any(map(is_estimable, measures)) else None

    def note(self, *measures: str) -> str | None:
        """The note for users if the graph has weights that one of these measures does not use."""
        return note_on_weights(measures, weighted=self.publication.progress.weighted)

    def has_node(self, node: str) -> bool:
        """Whether a node exists."""
        return node in self.nodes.slots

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
        if node not in self.nodes.slots:
            raise NotFoundError(
                f"Graph {self.name!r} has no node {show(node)} at version {self.version}. "
                "Ids are exact text; pass min_version to wait for an insert.",
                field="node",
            )
        return self.nodes.slots[node]

    def node(self, node: str, *, normalized: bool) -> NodeDetail:
        """One node under every live measure."""
        slot = self.slot(node)
        standings = {}
        for measure in self.scored():
            board = self.board(measure)
            factor = self.normalizer(measure, len(board)) if normalized else 1.0
            if place := board.find(node):
                standings[measure] = Standing(score=place.score * factor, rank=place.rank)
        names = "reach_in", "farness_in", "reach_out", "farness_out"
        kept = "reach_in" in self.publication.vectors
        sums = [round(getattr(self._totals, name)[slot]) if kept else None for name in names]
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
        )

    def edges(self, node: str | None) -> Edges:
        """All edges, or those that touch a node."""
        topology = self.publication.topology
        return topology.edges if node is None else topology.edges_at([self.slot(node)])

    def named(self, edges: Edges) -> list[tuple[str, str, float]]:
        """The source, target and weight of each of some edges."""
        names: list[Any] = self.nodes.names
        columns = edges.tails.tolist(), edges.heads.tolist(), edges.weights.tolist()
        return [(names[u], names[v], weight) for u, v, weight in zip(*columns, strict=True)]
