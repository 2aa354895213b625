"""Answers about nodes, edges and ranks."""

from datetime import datetime
from typing import Annotated

from pydantic import Field

from api_schemas.base import (
    Answer,
    Attributes,
    AttributesIfAsked,
    Bound,
    Estimated,
    Note,
    Version,
    is_unused,
)


class Versioned(Answer):
    """An answer that describes one state of a graph."""

    version: Version
    stale: bool = False
    """True while no engine keeps the graph current. The answer is then the last one known."""


class RankedNode(Answer):
    """A node's place under one measure."""

    node: str = Field(examples=["ada"])
    rank: int = Field(examples=[1])
    """Competition rank (1, 2, 2, 4). Scores within 1e-9 relative are tied."""
    score: float = Field(examples=[2.0])
    low: Bound = None
    high: Bound = None
    attributes: AttributesIfAsked = None


class RankedEdge(Answer):
    """An edge's place under a measure of edges. An undirected edge is listed once."""

    source: str = Field(examples=["ada"])
    target: str = Field(examples=["bob"])
    rank: int = Field(examples=[1])
    score: float = Field(examples=[3.0])
    low: Bound = None
    high: Bound = None
    source_attributes: AttributesIfAsked = None
    target_attributes: AttributesIfAsked = None


Ranked = Annotated[RankedNode | RankedEdge, Field(union_mode="left_to_right")]


class Ranking(Versioned):
    """Nodes or edges by falling score. Those that are tied are listed by id."""

    measure: str = Field(examples=["betweenness"])
    total: int = Field(examples=[4])
    """How many there are in the graph, or in the part of it that the ranking is limited to."""
    matches: int | None = Field(default=None, exclude_if=lambda matches: matches is None)
    """With `search`, how many of them match it."""
    items: list[Ranked]
    time: float | None = Field(default=None, exclude_if=lambda time: time is None)
    """With `at`, the time of the point of the history, in Unix seconds."""
    estimate: Estimated = None
    note: Note = None


class ScoreTable(Versioned):
    """Every node under several measures."""

    nodes: list[str] = Field(examples=[["ada", "bob", "cy"]])
    scores: dict[str, list[float]] = Field(examples=[{"betweenness": [0.0, 1.0, 0.0]}])
    """For each measure, the scores in the order of `nodes`."""
    attributes: dict[str, Attributes] = Field(default={}, exclude_if=is_unused)
    """With `attributes=true`, those of the nodes that have any."""
    estimate: Estimated = None
    note: Note = None


class TimelinePoint(Answer):
    """The top nodes at one moment of a graph's history."""

    time: datetime
    nodes: int
    edges: int
    items: list[Ranked]


class Standing(Answer):
    """One node's score and rank."""

    score: float
    rank: int
    low: Bound = None
    high: Bound = None


class NodeDetail(Versioned):
    """One node under every live measure."""

    node: str = Field(examples=["ada"])
    measures: dict[str, Standing] = Field(examples=[{"betweenness": {"score": 2.0, "rank": 1}}])
    reachable: int | None
    """How many other nodes have a path to this one. Null if no live measure uses shortest paths."""
    farness: int | float | None
    """The sum of their distances to it. It is a whole number where the distance is hops."""
    reachable_out: int | None
    """How many other nodes this one has a path to."""
    farness_out: int | float | None
    """The sum of its distances to them."""
    estimate: Estimated = None
    note: Note = None
    communities: list[int] | None = None
    """The ids of its communities, the largest first. Null unless the graph keeps communities."""
    attributes: Attributes = Field(default={}, exclude_if=is_unused)


class AttributeList(Versioned):
    """By node, for the nodes that have any."""

    attributes: dict[str, Attributes]


class Edge(Answer):
    """An edge. An undirected one is listed once."""

    source: str = Field(examples=["ada"])
    target: str = Field(examples=["bob"])
    weight: float = Field(examples=[1.0])
    length: float | None = Field(default=None, exclude_if=lambda length: length is None)
    """Present if the graph's `distance` is `length`."""


class EdgeList(Versioned):
    """The edges of a graph, or those at one node."""

    directed: bool
    total: int
    edges: list[Edge]
    attributes: dict[str, Attributes] = Field(default={}, exclude_if=is_unused)
    """With `attributes=true`, those of the nodes that have any."""


class NodeList(Versioned):
    """The ids that match a search."""

    total: int
    nodes: list[str]


class SubgraphNode(RankedNode):
    """A node with what it takes to draw it."""

    communities: list[int] | None
    """The largest first. Null unless the graph keeps communities."""


class SubgraphEdge(Edge):
    """An edge with what it takes to draw it."""

    score: float | None = Field(default=None, exclude_if=lambda score: score is None)
    """Its score under the `edge_measure`, if one is asked for."""


class Subgraph(Versioned):
    """Some nodes by rank, and edges between them."""

    measure: str
    directed: bool
    total_nodes: int
    """How many nodes the graph has."""
    total_edges: int
    """How many edges there are between the listed nodes."""
    nodes: list[SubgraphNode]
    edges: list[SubgraphEdge]
    edges_at_node: list[SubgraphEdge] = Field(default=[], exclude_if=is_unused)
    """The edges between a requested `node` and other listed nodes that did not fit into `edges`."""
    estimate: Estimated = None
