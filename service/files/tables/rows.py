"""Reads the rows of a table, once its layout is known."""

import re
from itertools import repeat

from api_schemas.base import show
from service.files.float_ids import note_float_ids, restore_columns
from service.files.graph_file import GraphFile
from service.files.lengths import read_length
from service.files.source import Source
from service.files.tables.bipartite import Titles, separate_kinds
from service.files.tables.doubts import check_other_readings
from service.files.tables.layout import Layout, Table, find_layout
from service.files.tables.numbers import with_decimal_points
from service.files.tables.times import read_times
from service.files.writers.csv_text import unguard

_OPS = {
    "insert": "insert", "add": "insert", "+": "insert", "+1": "insert", "1": "insert", "": "insert",
    "delete": "delete", "remove": "delete", "-": "delete", "-1": "delete",
    "insert_node": "insert_node", "delete_node": "delete_node",
}  # fmt: skip
_TYPES = {"directed", "undirected", "mutual", "node", ""}


def read_table(source: Source, table: Table) -> GraphFile:
    """The graph in a table that has one edge or event in each row."""
    if not table.rows:
        raise source.error(None, "there are no edges. Write one on each line, such as: ada,bob")
    layout = find_layout(source, table)
    check_other_readings(source, table, layout)
    cells = _Cells(source, table, layout)
    graph = GraphFile(nodes=cells.take_nodes())
    graph.ops = _read_ops(source, cells)
    graph.sources, graph.targets = _read_ends(source, cells, graph.ops)
    restore_ids(source, table, layout, graph)
    european = table.separator == ";"  # Semicolons are used where commas mark decimals.
    if "weight" in layout.columns and source.options.weights:
        numbers = with_decimal_points(source, cells["weight"], cells.lines, european=european)
        graph.weights = list(map(source.weight, cells.lines, numbers))
    if "length" in layout.columns:
        graph.lengths = _read_lengths(source, cells, graph.ops, european=european)
    if "time" in layout.columns:
        times = cells["time"]
        if "day" in cells and all(re.match(r"\d\d?:", time) for time in times):
            times = [f"{day} {time}" for day, time in zip(cells["day"], times, strict=True)]
        graph.times = read_times(source, times, cells.lines, dated=is_dated(layout))
    has_directions = cells.has_types and any(types := cells["type"])
    if has_directions:
        graph.declare_directions(list(map(says_directed, types)), None)
    name_kinds_of_node(source, layout, graph, has_directions=has_directions)
    return graph


def is_dated(layout: Layout) -> bool:
    """Whether the column of times is called `date`."""
    return "".join(layout.header[layout.columns["time"] :][:1]).lower() == "date"


def are_directions(types: set[str]) -> bool:
    """Gephi's `Type` gives the direction. Any other column of that name means something else."""
    return types <= _TYPES and types != {""}


def says_directed(kind: str) -> bool:
    """Whether a cell of Gephi's `Type` makes its row an arc."""
    return kind.lower() not in ("undirected", "mutual")


def name_kinds_of_node(
    source: Source, layout: Layout, graph: GraphFile, *, has_directions: bool
) -> None:
    """Keep two kinds of node apart, if Neo4j's header or the user asks for that."""
    titles = _titles(layout)
    if not has_directions and any(
        name == "_start" or ":START_ID" in name for name in layout.header
    ):
        graph.directed = True  # Neo4j's relationships always are.
        if _keep_id_spaces_apart(graph, titles):
            return
    separate_kinds(source, graph, titles)


def _titles(layout: Layout) -> Titles:
    one, other = (
        "".join(layout.header[layout.columns[role] :][:1]) for role in ("source", "target")
    )
    return one, other


def restore_ids(source: Source, table: Table, layout: Layout, graph: GraphFile) -> None:
    """Undo what a spreadsheet, or a guard against one, has done to the ids."""
    graph.sources, graph.targets = _unguard(graph.sources), _unguard(graph.targets)
    graph.nodes, graph.sources, graph.targets = restore_columns(
        source, graph.nodes, graph.sources, graph.targets
    )
    for role, ids in ("source", graph.sources), ("target", graph.targets):
        if layout.columns[role] in table.float_columns and ids and ids[0].isdigit():
            note_float_ids(source, f"{ids[0]}.0", ids[0])


def _keep_id_spaces_apart(graph: GraphFile, titles: Titles) -> bool:
    """In Neo4j's `:START_ID(Person),:END_ID(Movie)`, person 1 is not movie 1.

    Returns whether the header names two such kinds.
    """
    one, other = ("".join(re.findall(r"_ID\((.+)\)", title)) for title in titles)
    if one != other:
        graph.sources = [f"{one}:{node}" for node in graph.sources]
        graph.targets = [f"{other}:{node}" for node in graph.targets]
    return one != other


class _Cells:
    """The rows below the header, by column."""

    def __init__(self, source: Source, table: Table, layout: Layout) -> None:
        self._columns, self.has_header = layout.columns, bool(layout.header)
        self._rows, self.lines = table.rows[layout.first :], table.lines[layout.first :]
        if layout.header and layout.header in self._rows:  # Files that were joined repeat it.
            self._keep([row != layout.header for row in self._rows])
        if layout.header and all(
            len(row) == layout.width + 1 and row[0] == str(n) and row[-1]
            for n, row in enumerate(self._rows, 1)
        ):
            self._rows = [row[1:] for row in self._rows]  # R numbers its rows, under no heading.
        width = max(layout.width, 1 + max(layout.columns.values()))
        if set(map(len, self._rows)) - {width}:
            self._square(source, width)
        types = {kind.lower() for kind in set(self["type"])} if "type" in self._columns else {""}
        self.has_types = are_directions(types)

    def __contains__(self, role: str) -> bool:
        return role in self._columns

    def __getitem__(self, role: str) -> list[str]:
        column = self._columns[role]
        return [row[column] for row in self._rows]

    def take_nodes(self) -> list[str]:
        """Remove the rows that declare a node, as Neo4j's and our own exports have them."""
        if self.has_types:
            named = zip(self["type"], self["source"], strict=True)
            nodes = [unguard(node) if kind.lower() == "node" else "" for kind, node in named]
        elif "node" in self and "op" not in self:
            listed = zip(self["node"], self["source"], self["target"], strict=True)
            nodes = ["" if source or target else node for node, source, target in listed]
        else:
            return []
        self._keep([not node for node in nodes])
        return list(filter(None, nodes))

    def _keep(self, wanted: list[bool]) -> None:
        self._rows = [row for row, kept in zip(self._rows, wanted, strict=True) if kept]
        self.lines = [line for line, kept in zip(self.lines, wanted, strict=True) if kept]

    def _square(self, source: Source, width: int) -> None:
        for line, row in zip(self.lines, self._rows, strict=True):
            if any(row[width:]):
                raise source.error(
                    line,
                    f"there are {len(row)} cells, and the first row has {width}. "
                    "If a cell holds the separator, put quotes around it. If each line is a node "
                    "and all of its neighbours, pass --input-format adjlist.",
                )
            row.extend([""] * (width - len(row)))


def _read_ops(source: Source, cells: _Cells) -> list[str] | None:
    if "op" not in cells:
        return None
    words = [word.lstrip("'").lower() for word in cells["op"]]
    for line, word in zip(cells.lines, words, strict=True):
        if word not in _OPS:
            raise source.error(
                line,
                f"op is {show(word)}. "
                "Use insert, delete, insert_node or delete_node. If the column means something "
                "else and every row is an edge, pass --columns op= to leave it out.",
            )
    return [_OPS[word] for word in words]


def _read_lengths(
    source: Source, cells: _Cells, ops: list[str] | None, *, european: bool
) -> list[float | None]:
    numbers = with_decimal_points(source, cells["length"], cells.lines, european=european)
    return [
        read_length(source, line, number) if op == "insert" else None
        for line, number, op in zip(cells.lines, numbers, ops or repeat("insert"), strict=False)
    ]


def _read_ends(source: Source, cells: _Cells, ops: list[str] | None) -> tuple[list[str], list[str]]:
    sources, targets = cells["source"], cells["target"]
    nodes = cells["node" if "node" in cells else "source"]
    for row, op in enumerate(ops or ()):
        if op.endswith("node"):
            sources[row] = targets[row] = nodes[row] or sources[row]
    gaps = [
        (ends.index(""), role)
        for role, ends in (("source", sources), ("target", targets))
        if "" in ends
    ]
    if gaps:
        row, role = min(gaps)
        advice = "If each line is an edge, fill it in or delete the line."
        if role == "target" and not cells.has_header:
            advice += " If each is a node and all of its neighbours, pass --input-format adjlist."
        raise source.error(cells.lines[row], f"the {role} is missing. {advice}")
    return sources, targets


def _unguard(ids: list[str]) -> list[str]:
    return list(map(unguard, ids)) if "'" in "".join(ids) else ids
