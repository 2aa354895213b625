"""Matrix Market files, as adjacency matrices."""

import re
from collections.abc import Iterator

from service.files.graph_file import GraphFile
from service.files.lengths import SoleValue
from service.files.source import Source

_BANNER = re.compile(
    r"\s*%%?MatrixMarket\s+matrix\s+(coordinate|array)\s+(\w+)\s+(general|symmetric)\b",
    re.IGNORECASE,
)

Row = tuple[int, list[str]]


def recognizes(source: Source) -> bool:
    """Whether the file starts with the format's name."""
    return source.text[:100].lstrip("% \t\r\n").lower().startswith("matrixmarket")


def read(source: Source) -> GraphFile:
    """Read a square matrix. A general one is directed, and its values are weights."""
    if not (banner := _BANNER.match(source.text)) or banner[2].lower() == "complex":
        raise source.error(
            1, "expected a line like: %%MatrixMarket matrix coordinate real general (or symmetric)."
        )
    dense, valued = banner[1].lower() == "array", banner[2].lower() != "pattern"
    numbered = source.tracked(enumerate(source.lines, 1), source.lines)
    rows: Iterator[Row] = (
        (line, cells) for line, text in numbered if (cells := text.split()) and cells[0][0] != "%"
    )
    first, counts = next(rows, (1, []))
    if len(counts) != 3 - dense or counts[0] != counts[1]:
        raise source.error(
            first, "expected the size of a square matrix. A graph has as many rows as columns."
        )
    size = source.node_count(first, counts[0])
    graph = GraphFile(directed=banner[3].lower() == "general")
    if dense:
        declared = size * size if graph.directed else size * (size + 1) // 2
        rows = _with_positions(rows, size, symmetric=not graph.directed)
    else:
        declared = source.whole_number(first, counts[2], "the number of entries")
    found, values, value = 0, list[float | None](), SoleValue(source)
    # A sparse matrix lists only its edges, so a 0 that it lists can be a length.
    drops_zeros = valued and (dense or not value.is_length)
    for line, cells in rows:
        found += 1
        if len(cells) != 2 + valued:
            raise source.error(
                line,
                f"expected a row, a column{' and a value' * valued}, and no more entries than "
                "declared.",
            )
        if not (drops_zeros and re.fullmatch(r"[-+]?0*\.?0*([eE][-+]?\d+)?", cells[2])):
            graph.sources.append(source.numbered_node(line, cells[0], size))
            graph.targets.append(source.numbered_node(line, cells[1], size))
            # The diagonal is dropped anyway, and in a Laplacian it has the other sign.
            if cells[0] == cells[1]:
                values.append(0.0 if value.is_length else None)
            else:
                values.append(value.read(line, "".join(cells[2:])))
    if found != declared:
        raise source.error(
            first,
            f"{declared} entries are declared, and {found} follow. The file may be cut short.",
        )
    if not dense and found > len(values):
        source.notes.append(f"{found - len(values):,} entries are 0, and so no edges.")
    value.store(graph, values)
    graph.nodes = [str(node) for node in range(1, size + 1)]
    graph.both_ways = [] if graph.directed else list(range(len(values)))
    return graph


def _with_positions(rows: Iterator[Row], size: int, *, symmetric: bool) -> Iterator[Row]:
    """An array lists its values column by column, a symmetric one from the diagonal down."""
    places = (
        (row, column)
        for column in range(1, size + 1)
        for row in range(column if symmetric else 1, size + 1)
    )
    for line, cells in rows:
        yield line, [*map(str, next(places, ())), *cells]
