"""Reads when the nodes and edges of a dynamic GEXF file exist."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from api_schemas.base import show
from service.files.graph_file import GraphFile
from service.files.lengths import read_length
from service.files.source import Source
from service.files.spells import Spell, TimedEdge, Values, play_spells
from service.files.tables.times import read_times
from service.files.xml_events import Element

_INFINITE = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
_INTERVAL = re.compile(r"[\[(]([^,\[\]()]*),([^,\[\]()]*)[\])]")


class Period(NamedTuple):
    """A spell as it is written. An end that is not given is empty."""

    start: str
    end: str
    line: int


class Timeline:
    """Collects the times of a file. Edges are known by their row in the graph."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.nodes = defaultdict[str, list[Period]](list)
        self.edges = defaultdict[int, list[Period]](list)
        self.changes = defaultdict[str, dict[int, list[tuple[Period, str]]]](dict)
        """For each attribute and edge, the values that hold only in a period."""
        self._length: str | None = None
        self._has_timestamps = False

    def periods_of(self, element: Element) -> list[Period]:
        """The periods that an element's attributes give, in any version of the format."""
        given, line = element.attributes, element.line
        start, end = (given.get(side, given.get(f"{side}open", "")) for side in ("start", "end"))
        bounds = [(start, end)] if start or end else []
        if intervals := given.get("intervals", "").strip("<> "):
            if not (listed := _INTERVAL.findall(intervals)):
                raise self._source.error(
                    line, f"intervals is {show(intervals)}. Write them like <[1, 2]; [4, 5]>."
                )
            bounds += listed
        stamps = given.get("timestamp", given.get("timestamps", "")).strip("<>[] ")
        if stamps:
            self._has_timestamps = True
            bounds += [(stamp, "") for stamp in re.split("[,;]", stamps)]
        return [Period(_bound(start), _bound(end), line) for start, end in bounds]

    def apply(self, graph: GraphFile, length: str | None) -> GraphFile:
        """The graph as timed events, or the graph itself if the file has no times.

        `length` is the attribute that holds the lengths.
        """
        self._length = length
        lines = {time: line for *bounds, line in self._periods() for time in bounds if time}
        if not lines:
            return graph
        read = read_times(self._source, list(lines), list(lines.values()), in_table=False)
        seconds = {text: time or 0.0 for text, time in zip(lines, read or (), strict=True)}
        directed = self._source.options.directed
        directed = bool(graph.directed) if directed is None else directed
        nodes = {node: self._spells(self.nodes.get(node), seconds) for node in graph.nodes}
        edges = list(self._timed_edges(graph, seconds, directed=directed))
        timed = play_spells(nodes, edges, min(seconds.values()), directed=directed)
        timed.directed = graph.directed
        if length is None:
            timed.lengths = None
        else:
            self._require_lengths(timed)
        self._describe(timed, graph.both_ways if directed else [])
        return timed

    def _periods(self) -> Iterator[Period]:
        for periods in *self.nodes.values(), *self.edges.values():
            yield from periods
        for name in "weight", self._length or "weight":
            for changes in self.changes[name].values():
                yield from (period for period, _ in changes)

    def _require_lengths(self, timed: GraphFile) -> None:
        for row, length in enumerate(timed.lengths or ()):
            if length is None and (not timed.ops or timed.ops[row] == "insert"):
                raise self._source.error(
                    None,
                    f"the edge from {show(timed.sources[row])} to {show(timed.targets[row])} has "
                    f"no {self._length} when it starts. Give it one from that time on.",
                )

    def _values(
        self, name: str | None, row: int, constant: float | None, seconds: dict[str, float]
    ) -> Values:
        """An edge's weights or lengths over time."""
        read = partial(read_length, self._source) if name == self._length else self._source.weight
        changes = [
            (seconds.get(period.start, -math.inf), read(period.line, value))
            for period, value in (self.changes[name].get(row, ()) if name else ())
        ]
        return [(-math.inf, constant), *sorted(changes, key=lambda change: change[0])]

    def _spells(self, periods: list[Period] | None, seconds: dict[str, float]) -> list[Spell]:
        spells = []
        for start, end, line in periods or ():
            spells.append(Spell(seconds.get(start, -math.inf), seconds.get(end, math.inf)))
            if spells[-1].end < spells[-1].start:
                raise self._source.error(
                    line, f"the end {show(end)} is before the start {show(start)}. Correct them."
                )
        return spells or [Spell()]

    def _timed_edges(
        self, graph: GraphFile, seconds: dict[str, float], *, directed: bool
    ) -> Iterator[TimedEdge]:
        both_ways = set(graph.both_ways if directed else ())
        weight_name = None if self._length == "weight" else "weight"
        for row, (u, v) in enumerate(zip(graph.sources, graph.targets, strict=True)):
            weight, length = (
                each[row] if each else None for each in (graph.weights, graph.lengths)
            )
            weights = self._values(weight_name, row, weight, seconds)
            lengths = self._values(self._length, row, length, seconds)
            spells = self._spells(self.edges.get(row), seconds)
            yield TimedEdge(u, v, spells, weights, lengths)
            if row in both_ways:
                yield TimedEdge(v, u, spells, weights, lengths)

    def _describe(self, timed: GraphFile, both_ways: list[int]) -> None:
        notes = self._source.notes
        deletes = sum(op.startswith("delete") for op in timed.ops or ())
        notes.append(
            f"The graph is dynamic. Its times became {len(timed.sources) - deletes:,} inserts and "
            f"{deletes:,} deletes, so the result is the graph after the last of them."
        )
        if self._has_timestamps:
            notes.append("A timestamp has no end, so it became an insert without a delete.")
        if both_ways:
            notes.append(f"{len(both_ways):,} undirected edges each became two arcs.")


def _bound(text: str) -> str:
    return "" if _INFINITE.fullmatch(text.strip()) else text.strip()
