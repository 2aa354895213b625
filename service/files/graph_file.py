"""What the reader of every format gives."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from itertools import chain, count

import numpy as np

from engine.graph.batch import OPS, EventBatch, interleave
from engine.runtime.arrays import Floats
from service.files.contents import Contents, Counts, count_inserts

_MAY_LIST_BOTH_ENDS = ("adjlist", "pajek", "dimacs", "mtx", "matrix", "lgl")


@dataclass(slots=True)
class GraphFile(Contents):
    """A file as lists, which a reader fills row by row."""

    sources: list[str] = field(default_factory=list)
    targets: list[str] = field(default_factory=list)
    weights: list[float | None] | None = None
    times: list[float | None] | None = None
    ops: list[str] | None = None
    """None if every row inserts an edge."""
    both_ways: list[int] = field(default_factory=list)
    """The rows that stand for two arcs if the graph is read as directed."""
    lengths: list[float | None] | None = None
    """None if no lengths are read. Otherwise each row that inserts an edge has one."""

    @property
    def row_count(self) -> int:
        return len(self.sources)

    @property
    def is_weighted(self) -> bool:
        return any(self.weights or ())

    @property
    def has_lengths(self) -> bool:
        return self.lengths is not None

    def given_times(self) -> Floats:
        return np.array([time for time in self.times or () if time is not None], np.float64)

    def node_ids(self) -> set[str]:
        return {*self.nodes, *self.sources, *self.targets}

    def source_in(self, row: int) -> str:
        return self.sources[row]

    def events(self) -> EventBatch:
        nodes = self.nodes
        ops = [OPS[op] for op in self.ops] if self.ops else [OPS["insert"]] * self.row_count
        # Without a time of its own, a node's event would move a window to the present.
        start = min((time for time in self.times or () if time is not None), default=None)
        batch = EventBatch.from_columns(
            interleave(nodes + self.sources, nodes + self.targets),
            [OPS["insert_node"]] * len(nodes) + ops,
            [None] * len(nodes) + self.weights if self.weights else None,
            [start] * len(nodes) + self.times if self.times else None,
            [None] * len(nodes) + self.lengths if self.lengths else None,
        )
        return replace(batch, weights=np.where(batch.ops == OPS["insert"], batch.weights, np.nan))

    def declare_at(self, time: float) -> None:
        """For a graph without rows: make each declared node a row, at a time."""
        self.sources, self.targets, self.nodes = self.nodes, self.nodes.copy(), []
        self.ops, self.times = ["insert_node"] * len(self.sources), [time] * len(self.sources)

    def declare_directions(self, directed: list[bool], default: bool | None) -> None:
        """Record which rows are arcs. A graph with at least one arc is directed."""
        self.directed = any(directed) if directed else default
        if self.directed:
            self.both_ways = [row for row, is_arc in enumerate(directed) if not is_arc]

    def _make_arcs_both_ways(self) -> bool:
        if not self.both_ways:
            return False
        self.notes.append(f"{len(self.both_ways):,} undirected edges each became two arcs.")
        twice, self.both_ways = set(self.both_ways), []
        rows = [
            (row, back) for row in range(len(self.sources)) for back in (0, 1)[: 1 + (row in twice)]
        ]
        ends = self.sources, self.targets
        self.sources, self.targets = (
            [ends[side ^ back][row] for row, back in rows] for side in (0, 1)
        )
        self._select_details([row for row, _ in rows])
        return True

    def drop_mirror_rows(self) -> None:
        """Keep one of each two rows, if a format lists every undirected edge from both its ends."""
        if self.directed or self.ops or self.times or self.format not in _MAY_LIST_BOTH_ENDS:
            return
        weights = self.weights or [None] * self.row_count
        listed = Counter(zip(self.sources, self.targets, weights, strict=True))
        if listed and all(listed[v, u, weight] == n for (u, v, weight), n in listed.items()):
            rows = [row for row, u in enumerate(self.sources) if u <= self.targets[row]]
            self.sources, self.targets = (
                [ends[row] for row in rows] for ends in (self.sources, self.targets)
            )
            self._select_details(rows)
            self.notes.append("Each edge is listed from both of its ends, and was counted once.")

    def sort_by_time(self) -> None:
        times = [time or 0.0 for time in self.times or ()]
        order = sorted(range(len(times)), key=times.__getitem__)
        self.sources, self.targets = (
            [ends[row] for row in order] for ends in (self.sources, self.targets)
        )
        self._select_details(order)

    def count(self) -> Counts:
        if self.ops:
            return self._play()
        numbers = dict(zip(dict.fromkeys(chain(self.nodes, self.sources, self.targets)), count()))
        ends = np.fromiter(map(numbers.__getitem__, chain(self.sources, self.targets)), np.uint32)
        return count_inserts(len(numbers), ends.reshape(2, -1).T, directed=bool(self.directed))

    def _settle_parallel_lengths(self) -> None:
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
        has_deletes = not {"delete", "delete_node"}.isdisjoint(self.ops or ())
        are_changes = has_deletes or len(self.given_times()) > 0
        self._note_parallel_edges(parallel, are_changes=are_changes)
        if not are_changes:
            self.lengths = [
                None if length is None else shortest[edge]
                for edge, length in zip(edges, self.lengths, strict=True)
            ]

    def _play(self) -> Counts:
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
        return Counts(len(touching), len(edges), self_loops, repeats)

    def _key(self, u: str, v: str) -> tuple[str, str]:
        return (u, v) if self.directed or u < v else (v, u)

    def _select_details(self, rows: list[int]) -> None:
        self.weights = self.weights and [self.weights[row] for row in rows]
        self.lengths = self.lengths and [self.lengths[row] for row in rows]
        self.times = self.times and [self.times[row] for row in rows]
        self.ops = self.ops and [self.ops[row] for row in rows]
        if given := self.row_attributes:
            self.row_attributes = {new: given[old] for new, old in enumerate(rows) if old in given}
