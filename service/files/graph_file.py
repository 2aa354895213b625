"""What every reader gives."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import chain, count

import numpy as np

from api_schemas.base import show
from api_schemas.files import FileFormat, FileInfo
from engine.graph.values import Attribute


@dataclass(slots=True)
class GraphFile:
    """A file as columns, with one row for each edge or event. A node event has its node twice."""

    sources: list[str] = field(default_factory=list)
    targets: list[str] = field(default_factory=list)
    weights: list[float | None] | None = None
    times: list[float | None] | None = None
    ops: list[str] | None = None
    """None if every row inserts an edge."""
    nodes: list[str] = field(default_factory=list)
    """The nodes that the file declares, with or without edges."""
    directed: bool | None = None
    """None if the file does not say."""
    both_ways: list[int] = field(default_factory=list)
    """The rows that stand for two arcs if the graph is read as directed."""
    format: FileFormat = "edgelist"
    notes: list[str] = field(default_factory=list)
    lengths: list[float | None] | None = None
    """None if no lengths are read. Otherwise each row that inserts an edge has one."""
    attributes: dict[str, dict[str, Attribute]] = field(default_factory=dict)
    """By node. They hold from the start, and a node without any is not listed."""
    row_attributes: dict[int, dict[str, Attribute | None]] = field(default_factory=dict)
    """By row, what an `insert_node` event sets. None removes an attribute."""

    def add_attributes(self, other: "GraphFile") -> None:
        """Merge the attributes of a table of nodes into those of the nodes that are here."""
        known = {*self.nodes, *self.sources, *self.targets}
        for node, values in other.attributes.items():
            if node in known:
                self.attributes[node] = self.attributes.get(node, {}) | values
        self.notes += other.notes
        if unmatched := [node for node in other.attributes if node not in known]:
            self.notes.append(
                f"{len(unmatched):,} of {len(other.attributes):,} rows in the table of nodes "
                f"match no node of the graph and were left out, such as {show(unmatched[0])}."
            )

    def declare_at(self, time: float) -> None:
        """For a graph without rows: make each declared node a row, at a time."""
        self.sources, self.targets, self.nodes = self.nodes, self.nodes.copy(), []
        self.ops, self.times = ["insert_node"] * len(self.sources), [time] * len(self.sources)

    def declare_directions(self, directed: list[bool], default: bool | None) -> None:
        """Record which rows are arcs. A graph with at least one arc is directed."""
        self.directed = any(directed) if directed else default
        if self.directed:
            self.both_ways = [row for row, is_arc in enumerate(directed) if not is_arc]

    def settle_direction(self, directed: bool) -> None:
        """Make the graph directed or not. If directed, each row in `both_ways` becomes two."""
        if directed and self.both_ways:
            self.notes.append(f"{len(self.both_ways):,} undirected edges each became two arcs.")
            twice = set(self.both_ways)
            rows = [
                (row, back)
                for row in range(len(self.sources))
                for back in (0, 1)[: 1 + (row in twice)]
            ]
            ends = self.sources, self.targets
            self.sources, self.targets = (
                [ends[side ^ back][row] for row, back in rows] for side in (0, 1)
            )
            self._select_details([row for row, _ in rows])
        elif directed and self.directed is False:
            self.notes.append("The file is undirected. Each edge became one arc, as it is listed.")
        self.directed, self.both_ways = directed, []
        self._settle_parallel_lengths()

    def sort_by_time(self) -> list[float]:
        """Sort the rows by time and return the sorted times. Every row must have a time."""
        times = [time or 0.0 for time in self.times or ()]
        order = sorted(range(len(times)), key=times.__getitem__)
        self.sources, self.targets = (
            [ends[row] for row in order] for ends in (self.sources, self.targets)
        )
        self._select_details(order)
        return sorted(times)

    def describe(self) -> FileInfo:
        """Count the nodes and edges that result when the rows are applied to an empty graph."""
        nodes, edges, self_loops, repeats = self._play() if self.ops else self._count()
        return FileInfo(
            nodes=nodes,
            edges=edges,
            directed=bool(self.directed),
            weighted=any(self.weights or ()),
            has_lengths=self.lengths is not None,
            timed=any(time is not None for time in self.times or ()),
            self_loops=self_loops,
            repeats=repeats,
            format=self.format,
            notes=self.notes,
        )

    def _settle_parallel_lengths(self) -> None:
        """Give parallel edges the shortest of their lengths, unless they are changes over time."""
        if not self.lengths:
            return
        edges = list(map(self._key, self.sources, self.targets))
        shortest: dict[tuple[str, str], float] = {}
        parallel = 0
        for edge, length in zip(edges, self.lengths, strict=True):
            if length is not None:
                parallel += edge in shortest and edge[0] != edge[1]
                shortest[edge] = min(length, shortest.get(edge, length))
        if not parallel:
            return
        has_times = any(time is not None for time in self.times or ())
        if has_times or {"delete", "delete_node"}.intersection(self.ops or ()):
            rule = "The file has times or deletes, so the last length counts."
        else:
            rule = "Of such parallel edges, the shortest counts."
            self.lengths = [
                None if length is None else shortest[edge]
                for edge, length in zip(edges, self.lengths, strict=True)
            ]
        self.notes.append(f"{parallel:,} edges join the same nodes as an earlier one. {rule}")

    def _count(self) -> tuple[int, int, int, int]:
        ids = dict.fromkeys(chain(self.nodes, self.sources, self.targets))
        numbers = dict(zip(ids, count()))
        u, v = (
            np.fromiter(map(numbers.__getitem__, ends), np.int64)
            for ends in (self.sources, self.targets)
        )
        if not self.directed:
            u, v = np.minimum(u, v), np.maximum(u, v)
        pairs = np.sort((u << 32 | v)[u != v])
        repeats = int(np.count_nonzero(pairs[1:] == pairs[:-1]))
        return len(ids), len(pairs) - repeats, len(u) - len(pairs), repeats

    def _play(self) -> tuple[int, int, int, int]:
        edges: set[tuple[str, str]] = set()
        touching = defaultdict[str, set[tuple[str, str]]](set, {node: set() for node in self.nodes})
        self_loops = repeats = 0
        for op, u, v in zip(self.ops or (), self.sources, self.targets, strict=True):
            edge = self._key(u, v)
            if op == "delete":
                edges.discard(edge)
            elif op == "delete_node":
                edges -= touching.pop(u, set())
            else:
                touching[u].add(edge)
                touching[v].add(edge)
                self_loops += u == v and op == "insert"
                repeats += edge in edges
                edges.update([edge] if u != v else [])
        return len(touching), len(edges), self_loops, repeats

    def _key(self, u: str, v: str) -> tuple[str, str]:
        return (u, v) if self.directed or u < v else (v, u)

    def _select_details(self, rows: list[int]) -> None:
        self.weights = self.weights and [self.weights[row] for row in rows]
        self.lengths = self.lengths and [self.lengths[row] for row in rows]
        self.times = self.times and [self.times[row] for row in rows]
        self.ops = self.ops and [self.ops[row] for row in rows]
        if given := self.row_attributes:
            self.row_attributes = {new: given[old] for new, old in enumerate(rows) if old in given}
