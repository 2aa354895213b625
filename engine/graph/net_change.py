"""The difference between two states of a graph."""

from dataclasses import dataclass
from typing import NamedTuple

from engine.graph.attributes import Attributes
from engine.graph.edges import Edges
from engine.runtime.arrays import Flags, Floats, Indices


@dataclass(slots=True)
class NetChange:
    """What some events come to, once all that cancels out is left out.

    Edges are given by id. The graph's edge table has their ends and their new values. That holds
    for the deleted ones too, but only until the next events are staged, and so do these arrays.
    """

    names: dict[int, str | None]
    """The slots that were given to a node, or that were freed."""
    inserted: Indices
    deleted: Indices
    modified: Indices
    """The edges that stay, with another weight or length."""
    refreshed: Indices
    """The edges that stay as they were, but now expire at another time."""
    old_weights: Floats
    """By edge id, the former weight of each deleted or modified edge."""
    attributes: dict[int, Attributes]
    """By slot, all present attributes of the nodes whose attributes may have changed."""

    @property
    def edge_count(self) -> int:
        """How many edges changed in a way that can move a score."""
        return len(self.inserted) + len(self.deleted) + len(self.modified)

    def __bool__(self) -> bool:
        return bool(self.names or self.edge_count)


class Patch(NamedTuple):
    """A change to the nodes and edges that can be read without the graph."""

    names: dict[int, str | None]
    edges: Edges
    exists: Flags
    """For each of the edges, False if it was deleted."""
    attributes: dict[int, Attributes]
