"""A whole graph in place, for drawing it as a map."""

from pydantic import Field

from api_schemas.base import Estimated, Remark
from api_schemas.scores import Versioned


class GraphMap(Versioned):
    """The nodes that have numbers as their attributes `x` and `y`, and the edges between them.

    `x` and `y` are in the order of `nodes`. The other lists have an item for each edge.
    """

    directed: bool
    total_nodes: int
    total_edges: int
    placed_nodes: int
    """How many nodes of the graph have a place."""
    placed_edges: int
    """How many of its edges have a place at both ends. `max_edges` may leave out some of them."""
    nodes: list[str] = Field(examples=[["ada", "bob"]])
    x: list[float] = Field(examples=[[13.4, 13.41]])
    y: list[float] = Field(examples=[[52.5, 52.52]])
    sources: list[int] = Field(examples=[[0]])
    """Positions in `nodes`. An undirected edge is listed once."""
    targets: list[int] = Field(examples=[[1]])
    weights: list[float] | None
    """Null if every edge of the graph weighs 1."""
    lengths: list[float] | None
    """Null unless the graph's `distance` is `length`."""
    scores: list[float] | None
    """Edge betweenness. Null unless it is live and has scores."""
    estimate: Estimated = None
    note: Remark = None
