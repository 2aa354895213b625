"""What the rest of the service needs from a file, however it was read."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from api_schemas.base import show
from api_schemas.files import FileFormat, FileInfo
from engine.graph.batch import EventBatch
from engine.graph.values import Attribute
from engine.runtime.arrays import Floats, Indices, Integers


class Counts(NamedTuple):
    """What results when the rows of a file are applied to an empty graph."""

    nodes: int
    edges: int
    self_loops: int
    repeats: int


@dataclass(slots=True, kw_only=True)
class Contents(ABC):
    """A file with one row for each edge or event. A node event has its node twice."""

    nodes: list[str] = field(default_factory=list)
    """The nodes that the file declares, with or without edges."""
    directed: bool | None = None
    """None if the file does not say."""
    format: FileFormat = "edgelist"
    notes: list[str] = field(default_factory=list)
    attributes: dict[str, dict[str, Attribute]] = field(default_factory=dict)
    """By node. They hold from the start, and a node without any is not listed."""
    row_attributes: dict[int, dict[str, Attribute | None]] = field(default_factory=dict)
    """By row, what an `insert_node` event sets. None removes an attribute."""

    @property
    @abstractmethod
    def row_count(self) -> int:
        """How many edges or events there are."""

    @property
    @abstractmethod
    def is_weighted(self) -> bool:
        """Whether any row has a weight."""

    @property
    @abstractmethod
    def has_lengths(self) -> bool:
        """Whether lengths were read. Then each row that inserts an edge has one."""

    @abstractmethod
    def given_times(self) -> Floats:
        """The times of the rows that have one."""

    @abstractmethod
    def node_ids(self) -> set[str]:
        """Every node that the file names."""

    @abstractmethod
    def source_in(self, row: int) -> str:
        """The source of an edge, or the node of a node event."""

    @abstractmethod
    def events(self) -> EventBatch:
        """The declared nodes and then the rows, without attributes."""

    @abstractmethod
    def sort_by_time(self) -> None:
        """Sort the rows by time. Every row must have one."""

    @abstractmethod
    def count(self) -> Counts:
        """Count the nodes and edges."""

    @abstractmethod
    def _settle_parallel_lengths(self) -> None:
        """Give parallel edges the shortest of their lengths, unless they are changes over time."""

    def add_attributes(self, other: "Contents") -> None:
        """Merge the attributes of a table of nodes into those of the nodes that are here."""
        known = self.node_ids()
        for node, values in other.attributes.items():
            if node in known:
                self.attributes[node] = self.attributes.get(node, {}) | values
        self.notes += other.notes
        if unmatched := [node for node in other.attributes if node not in known]:
            self.notes.append(
                f"{len(unmatched):,} of {len(other.attributes):,} rows in the table of nodes "
                f"match no node of the graph and were left out, such as {show(unmatched[0])}."
            )

    def settle_direction(self, directed: bool) -> None:
        """Make the graph directed or not."""
        if directed and not self._make_arcs_both_ways() and self.directed is False:
            self.notes.append("The file is undirected. Each edge became one arc, as it is listed.")
        self.directed = directed
        self._settle_parallel_lengths()

    def describe(self) -> FileInfo:
        """The graph that results when the rows are applied to an empty one."""
        return FileInfo(
            **self.count()._asdict(),
            directed=bool(self.directed),
            weighted=self.is_weighted,
            has_lengths=self.has_lengths,
            timed=len(self.given_times()) > 0,
            format=self.format,
            notes=self.notes,
        )

    def _make_arcs_both_ways(self) -> bool:
        """Turn each row that stands for two arcs into two. Returns whether there were any."""
        return False

    def _note_parallel_edges(self, count: int, *, are_changes: bool) -> None:
        rule = (
            "The file has times or deletes, so the last length counts."
            if are_changes
            else "Of such parallel edges, the shortest counts."
        )
        self.notes.append(f"{count:,} edges join the same nodes as an earlier one. {rule}")


def pair_keys(ends: Indices, *, directed: bool) -> Integers:
    """A number for each row, which is the same for rows that join the same nodes."""
    u, v = ends.T
    keys: Integers = (u if directed else np.minimum(u, v)).astype(np.int64)
    keys <<= 32
    keys |= v if directed else np.maximum(u, v)
    return keys


def count_inserts(nodes: int, ends: Indices, *, directed: bool) -> Counts:
    """The counts for rows that all insert an edge."""
    keys, is_loop = pair_keys(ends, directed=directed), ends[:, 0] == ends[:, 1]
    keys[is_loop] = -1
    keys.sort()
    self_loops = int(np.count_nonzero(is_loop))
    pairs = keys[self_loops:]
    repeats = int(np.count_nonzero(pairs[1:] == pairs[:-1]))
    return Counts(nodes, len(pairs) - repeats, self_loops, repeats)
