"""Collects the named values of edges, and takes the weights and the lengths from them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from service.files.graph_file import GraphFile
from service.files.lengths import choose_length, read_length
from service.files.source import Source


class Written(NamedTuple):
    """A value as the file has it."""

    line: int | None
    value: object


class EdgeAttributes:
    """Takes the values of one edge after another. `end_edge` closes each edge."""

    def __init__(self, source: Source, list_name: str = "") -> None:
        """In a file without lines, messages name an edge by its position in `list_name`."""
        self._source = source
        self._list_name = list_name
        self._columns = defaultdict[str, dict[int, Written]](dict)
        self._lines: list[int | None] = []
        self.defaults: dict[str, Written] = {}

    def add(self, name: str, value: object, line: int | None = None) -> None:
        """Record a value of the current edge, unless it is empty."""
        if value is not None and value != "":
            self._columns[name][len(self._lines)] = Written(line, value)

    def end_edge(self, line: int | None = None) -> None:
        """Go on to the next edge."""
        self._lines.append(line)

    def count_without(self, name: str) -> int:
        """How many edges have no value of their own under a name."""
        return len(self._lines) - len(self._columns.get(name, ()))

    def choose_length(self) -> str | None:
        """The name of the lengths, or None if none are read."""
        firsts = {name: next(iter(column.values())) for name, column in self._columns.items()}
        examples = {name: first.value for name, first in (self.defaults | firsts).items()}
        return choose_length(self._source, examples) if self._lines else None

    def store(
        self,
        graph: GraphFile,
        length: str | None,
        weights: Sequence[str],
        *,
        may_lack: bool = False,
    ) -> None:
        """Give the graph its lengths and weights. An edge's weight is its first of `weights`.

        With `may_lack` a missing length is None, for the caller to fill in.
        """
        source, rows = self._source, range(len(self._lines))
        if length is not None:
            found = (self._find(row, [length]) for row in rows)
            graph.lengths = [
                None if may_lack and value is None else read_length(source, line, value, place)
                for line, value, place in found
            ]
        known = self._columns.keys() | self.defaults.keys()
        if names := [name for name in weights if name != length and name in known]:
            graph.weights = [source.weight(*self._find(row, names)) for row in rows]
        elif rows:
            graph.weights = [None] * len(rows)

    def _find(self, row: int, names: list[str]) -> tuple[int | None, object, str]:
        """The line, the value, and its name for messages."""
        prefix = f"{self._list_name}[{row}]." if self._list_name else ""
        for name in names:
            if found := self._columns.get(name, {}).get(row) or self.defaults.get(name):
                return found.line, found.value, prefix + name
        return self._lines[row], None, prefix + names[0]
