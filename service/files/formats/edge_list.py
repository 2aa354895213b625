"""Reads plain and CSV edge lists: one edge on each line, with or without a header."""

import csv
import io
import math
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from api_schemas.base import show
from service.files.csv_writer import unguard
from service.files.graph_file import FileError, GraphFile

_SEPARATORS = "\t,;|"
_END_NAMES = (
    ("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "tgt"),
    ("source", "destination"), ("origin", "destination"), ("sender", "receiver"), ("start", "end"),
    ("node1", "node2"), ("fromnodeid", "tonodeid"), ("sourceid", "targetid"), ("fromid", "toid"),
)  # fmt: skip

Row = tuple[int, list[str]]


class _Columns(NamedTuple):
    source: int = 0
    target: int = 1
    weight: int | None = None


def read_edge_list(name: str, text: str) -> GraphFile:
    """Read an edge list. A third column is a weight only if a header calls it that."""
    rows = _rows(name, text)
    first = next(rows, None)
    if first is None:
        raise FileError(name, None, "there are no edges. Write one on each line, such as: ada,bob")
    result, width = GraphFile(), len(first[1])
    columns = _read_header(first[1])
    headless = columns is None
    if columns is None:
        if "weight" in (cell.strip().lower() for cell in first[1]):
            raise FileError(name, first[0], "the header needs columns called source and target.")
        columns, rows = _Columns(), chain([first], rows)
        if width > 2:
            result.notes.append(
                "Only the first two columns were read. "
                "For weights, add the header source,target,weight."
            )
    for line, cells in rows:
        if any(cells[width:]):
            if _read_header(cells):
                raise FileError(name, line, "this is a header. Delete the lines above it.")
            raise FileError(
                name, line, f"there are {len(cells)} cells, and line {first[0]} has {width}. "
                "Put quotes around ids that hold the separator.",
            )  # fmt: skip
        result.edges.append(_read_edge(name, line, cells, columns))
    if headless and _stands_apart(result.edges):
        _doubt_first_line(result, first[0])
    return result


def _stands_apart(edges: list[tuple[str, str, float | None]]) -> bool:
    """Whether the ends of the first edge occur in no other, as the words of a header would not."""
    first = set(edges[0][:2])
    return len(edges) > 1 and all(first.isdisjoint(edge[:2]) for edge in islice(edges, 1, None))


def _doubt_first_line(result: GraphFile, line: int) -> None:
    (source, target, _), *others = result.edges
    words = f"Line {line} ({show(source)}, {show(target)})"
    numbered = all(u.isdigit() and v.isdigit() for u, v, _ in others)
    if numbered and not source.isdigit() and not target.isdigit():
        result.edges = others
        result.notes.append(f"{words} was taken for a header.")
    else:
        result.notes.append(
            f"{words} was read as an edge. If it is a header, make it source,target."
        )


def _rows(name: str, text: str) -> Iterator[Row]:
    lines = io.StringIO(text, newline="").readlines()
    sample = list(islice((line for line in lines if line.strip() and not _is_comment(line)), 50))
    separator = _find_separator(sample)
    start = next((n for n, line in enumerate(lines) if line.strip() and line[0] not in "#%"), 0)
    kept = (
        "\n" if _is_comment(line, separator, number < start) else line
        for number, line in enumerate(lines)
    )
    if separator == " ":
        kept = (line.strip().replace("\t", " ") for line in kept)
    reader = csv.reader(kept, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            if '"' not in lines[reader.line_num - 1]:
                # A file of tabs may have the odd line with a space in place of one.
                spaced = separator == "\t" and len(cells) == 1
                cells = cells[0].split() if spaced else [cell.strip() for cell in cells]  # noqa: PLW2901
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise FileError(name, reader.line_num, f"{error}. Check the quotes.") from None


def _is_comment(line: str, separator: str = " ", leading: bool = True) -> bool:
    """Below the first edge of a CSV file, `#rust,#go` is an edge and `# rust, go` a comment."""
    if not line.startswith(("#", "%")):
        return False
    return leading or separator == " " or separator not in line or line.lstrip("#%")[:1].isspace()


def _find_separator(sample: list[str]) -> str:
    bare = [re.sub(r'"[^"]*"', "x", line).strip() for line in sample]
    best = max(_SEPARATORS, key=lambda separator: sum(separator in line for line in bare))
    return best if 2 * sum(best in line for line in bare) >= len(bare) else " "


def _read_header(cells: list[str]) -> _Columns | None:
    names = [re.sub(r"[\W_]", "", cell).lower() for cell in cells]
    for source, target in _END_NAMES:
        if source in names and target in names:
            weight = names.index("weight") if "weight" in names else None
            return _Columns(names.index(source), names.index(target), weight)
    return None


def _read_edge(
    name: str, line: int, cells: list[str], columns: _Columns
) -> tuple[str, str, float | None]:
    source, target, weight = (
        cells[column] if column is not None and column < len(cells) else "" for column in columns
    )
    if not source or not target:
        missing = "target" if source else "source"
        raise FileError(
            name, line, f"the {missing} is missing. Each line needs both ends of an edge."
        )
    try:
        value = float(weight) if weight else None
    except ValueError:
        value = math.nan
    if value is not None and not 0 < value < math.inf:
        raise FileError(
            name, line, f"weight is {show(weight)}, not a number above 0. Fix the cell."
        )
    return unguard(source), unguard(target), value
