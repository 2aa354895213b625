"""The graphs of the DIMACS challenges: a line `p` with the counts, and a line for each edge."""

import re
from typing import NamedTuple

from api_schemas.base import show
from service.files.graph_file import GraphFile
from service.files.lengths import SoleValue, choose_length, read_length, suggest_length
from service.files.source import Source


class _Problem(NamedTuple):
    mark: str
    """The letter that starts the line of an edge."""
    directed: bool


_PROBLEMS = (
    dict.fromkeys(("sp", "max"), _Problem("a", directed=True))
    | dict.fromkeys(("edge", "edges", "col", "clq"), _Problem("e", directed=False))
    | dict.fromkeys(("tw", "tdp", "ds", "cep"), _Problem("", directed=False))  # From PACE.
)
_OTHER_PROBLEMS = ("min", "asn", "mat", "geom", "cnf", "wcnf", "aux")
_START = re.compile(
    r"(?:\s|c[^\r\n]*+)*+p[ \t]+"
    rf"(?:(?:{'|'.join([*_PROBLEMS, *_OTHER_PROBLEMS])})[ \t]+\d+[ \t]+\d|aux[ \t]+(?:sp|p2p)\b)"
)


def recognizes(source: Source) -> bool:
    """Whether the first line that is no comment states a DIMACS problem."""
    return _START.match(source.text) is not None


def read(source: Source) -> GraphFile:
    """Read a graph with nodes numbered from 1. An edge's number is a length, never a weight."""
    numbered = source.tracked(enumerate(source.lines, 1), source.lines)
    rows = ((line, cells) for line, text in numbered if (cells := text.split()))
    rows = (row for row in rows if row[1][0][0] != "c")
    first, stated = next(rows, (1, []))
    problem = _find_problem(source, first, stated)
    size = source.node_count(first, stated[2])
    is_flow = stated[1] == "max"
    has_lengths = (
        bool(choose_length(source, {"capacity": 1})) if is_flow else SoleValue(source).is_length
    )
    graph = GraphFile(nodes=[str(node) for node in range(1, size + 1)], directed=problem.directed)
    lengths, has_values, node_lines = list[float | None](), False, 0
    for line, cells in rows:
        if cells[0] == "n":
            node_lines += 1
            continue
        edge = cells[bool(problem.mark) :]
        if len(edge) not in (2, 3) or problem.mark not in ("", cells[0]):
            example = f"{problem.mark} 1 2{' 7' * problem.directed}".strip()
            raise source.error(line, f"this is no DIMACS edge. Write it like: {example}")
        graph.sources.append(source.numbered_node(line, edge[0], size))
        graph.targets.append(source.numbered_node(line, edge[1], size))
        has_values = has_values or len(edge) == 3
        if has_lengths:
            lengths.append(read_length(source, line, "".join(edge[2:])))
    _check_count(source, first, stated[3], graph)
    if has_lengths:
        graph.lengths = lengths
    elif is_flow:
        source.notes.append("The capacities of this DIMACS flow problem were not read.")
    elif has_values:
        suggest_length(source, ["length"])
    if node_lines:
        source.notes.append(f"{node_lines:,} lines that start with n were not read.")
    return graph


def _find_problem(source: Source, line: int, cells: list[str]) -> _Problem:
    if cells[:1] == ["p"] and cells[1:] and cells[1] not in _PROBLEMS:
        raise source.error(
            line,
            f"this is a DIMACS file of the kind {show(cells[1])}, which is not read as a graph. "
            "Use one of the kind sp, edge or max.",
        )
    if len(cells) != 4 or cells[0] != "p":
        raise source.error(line, "DIMACS needs the numbers of nodes and arcs here, as in: p sp 4 5")
    return _PROBLEMS[cells[1]]


def _check_count(source: Source, line: int, text: str, graph: GraphFile) -> None:
    declared, found = source.whole_number(line, text, "the number of edges"), len(graph.sources)
    if not graph.directed and declared in (2 * found, found / 2):
        # Published files count or list each undirected edge from both of its ends.
        source.notes.append(f"{declared:,} edges are declared, and {found:,} are listed.")
    elif declared != found:
        raise source.error(
            line,
            f"{declared:,} edges are declared, and {found:,} follow. The file may be cut short. "
            "If it is complete, correct the number.",
        )
