"""The arrays that the searches on one graph reuse. Their size is linear in nodes plus edges."""

from collections.abc import Callable
from typing import NamedTuple

from engine.graph.graph import Graph
from engine.paths.lengths.paths import Flows, Paths, new_flows, new_paths
from engine.paths.lengths.search import WORK
from engine.runtime.arrays import Indices


class Room(NamedTuple):
    """How large a graph some arrays can take."""

    slots: int
    arcs: int
    edges: int
    """The number of edge ids, or 0 if no flow along edges is wanted."""

    @classmethod
    def around(cls, graph: Graph, *, with_edges: bool) -> "Room":
        """Room for a graph, and for some more edges."""
        return cls(graph.size, graph.arc_count * 5 // 4 + 64, graph.table.capacity * with_edges)

    def fits(self, graph: Graph) -> bool:
        """Whether the graph has not outgrown it."""
        has_ids = self.edges in (0, graph.table.capacity)
        return has_ids and graph.size == self.slots and graph.arc_count <= self.arcs


class Workspace(NamedTuple):
    """One thread's arrays."""

    paths: Paths
    flows: Flows

    @classmethod
    def of(cls, room: Room) -> "Workspace":
        """New arrays."""
        return cls(new_paths(room.slots, room.arcs), new_flows(room.slots, room.edges))

    def take_steps(self) -> int:
        """The steps that searches have taken here since the last call."""
        size = self.paths.search.size
        steps, size[WORK] = size.item(WORK), 0
        return int(steps)


def in_parts(search: Callable[[Indices], bool], sources: Indices) -> None:
    """Search from some sources. If they share too little for the log, take half at a time."""
    if not search(sources):
        in_parts(search, sources[: len(sources) // 2])
        in_parts(search, sources[len(sources) // 2 :])
