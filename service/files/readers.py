"""Finds a file's format, and reads it. A new format is a module in `formats` and a line here."""

import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from api_schemas.files import FileFormat, ReadOptions
from service.errors import ConflictError
from service.files.attribute_events import keep_within_limits
from service.files.formats import (
    adjacency_list,
    dimacs,
    edge_list,
    gexf,
    gml,
    graphml,
    lgl,
    matrix,
    matrix_market,
    metis,
    ndjson,
    node_link,
    pajek,
    parquet,
    sif,
    tntp,
    xlsx,
)
from service.files.formats.foreign import refuse_foreign
from service.files.graph_file import GraphFile
from service.files.source import Source
from service.files.tables.columns import is_position
from service.files.tables.length_column import adopt_length_role
from service.files.unpacking import unpack


def _never(_: Source) -> bool:
    return False


class Format(NamedTuple):
    """A reader, and how its files are known."""

    read: Callable[[Source], GraphFile]
    recognizes: Callable[[Source], bool]
    """Whether the content has a mark that only this format has."""
    suffixes: tuple[str, ...]
    """These decide only if no format recognises the content."""
    options: tuple[str, ...] = ()
    """Which of `columns`, `ids`, `bipartite`, `header` and `dates` the reader acts on."""
    resembles: Callable[[Source], bool] = _never
    """For a format without a mark: whether a file that would be an edge list has its shape."""


_OF_TABLES = ("columns", "bipartite", "header", "dates")
_LACKS = {
    "columns": "has no columns",
    "ids": "has no node attributes to take ids from",
    "bipartite": "has no two columns of ids to keep apart",
}

FORMATS: dict[FileFormat, Format] = {
    "xlsx": Format(xlsx.read, xlsx.recognizes, (), _OF_TABLES),
    "parquet": Format(parquet.read, parquet.recognizes, (".parquet",), _OF_TABLES),
    "graphml": Format(graphml.read, graphml.recognizes, (".graphml", ".xml"), ("ids",)),
    "gexf": Format(gexf.read, gexf.recognizes, (".gexf",), ("ids", "dates")),
    "mtx": Format(matrix_market.read, matrix_market.recognizes, (".mtx",)),
    "pajek": Format(pajek.read, pajek.recognizes, ()),
    "tntp": Format(tntp.read, tntp.recognizes, ()),
    "dimacs": Format(dimacs.read, dimacs.recognizes, ()),
    "gml": Format(gml.read, gml.recognizes, (".gml",), ("ids",)),
    "json": Format(node_link.read, node_link.recognizes, (".cyjs",), ("ids",)),
    "ndjson": Format(ndjson.read, ndjson.recognizes, (".ndjson", ".jsonl", ".json"), ("dates",)),
    "metis": Format(metis.read, metis.recognizes, (".graph", ".metis")),
    "lgl": Format(lgl.read, _never, (".lgl",), resembles=lgl.resembles),
    "sif": Format(sif.read, _never, (".sif",), ("header",), sif.resembles),
    "adjlist": Format(
        adjacency_list.read, _never, (".adjlist",), ("header",), adjacency_list.resembles
    ),
    "matrix": Format(matrix.read, _never, (), ("bipartite", "header")),
    "edgelist": Format(edge_list.read, _never, (), _OF_TABLES),
}
"""In the order in which they are tried. The binary ones come before any that looks at text."""


def read_graph(
    name: str,
    data: bytes,
    options: ReadOptions,
    max_bytes: int,
    *,
    needs_time: bool = False,
    wants_lengths: bool = False,
    report: Callable[[float], None] | None = None,
) -> GraphFile:
    """Read a whole file, or raise a `FileError`. Call `choose_direction` on the result next.

    With `wants_lengths` the file must have lengths, even if the options do not name them.
    """
    source = Source(name, unpack(name, data, max_bytes), options, max_bytes, needs_time, report)
    source.wants_lengths = wants_lengths
    chosen = options.format or _find_format(source)
    _check_options(source, chosen)
    adopt_length_role(source)
    graph = FORMATS[chosen].read(source)
    # The readers of edge lists and workbooks hand an adjacency matrix on to its own reader.
    chosen = "matrix" if graph.format == "matrix" else chosen
    graph.format, graph.notes = chosen, source.notes
    _require_lengths(source, graph)
    _note_lookalikes(graph)
    keep_within_limits(graph)
    times = [time for time in graph.times or () if time is not None]
    if (
        set(graph.ops or ()) - {"insert"}
        and len(times) == len(graph.sources)
        and times != sorted(times)
    ):
        graph.notes.append("The events were put in order of time.")
        graph.sort_by_time()
    if not options.weights:
        graph.weights = None
    if needs_time and (not graph.times or None in graph.times):
        has_columns = "columns" in FORMATS[chosen].options
        hint = " If a column has it, name that, as in --columns time=3." if has_columns else ""
        raise source.error(None, f"this command needs a time for every edge.{hint}")
    return graph


def choose_direction(graph: GraphFile, wanted: bool | None, of_target: bool | None = None) -> None:
    """Decide whether the graph is directed.

    The user's choice comes first, then what the file declares, and then `of_target`, which is the
    direction of the existing graph that the file is loaded into.
    """
    said = graph.directed if wanted is None else wanted
    if of_target is not None and said not in (None, of_target):
        kinds = "undirected", "directed"
        raise ConflictError(
            f"The file is {kinds[not of_target]}, and the graph is {kinds[of_target]}. Use another "
            f"graph, or pass --{kinds[of_target]} (directed={str(of_target).lower()}).",
            field="directed",
        )
    if said is None and of_target is None:
        graph.notes.append(
            "Undirected was assumed. If an edge leads one way only, pass --directed."
        )
    graph.settle_direction(bool(said or of_target))


def _check_options(source: Source, chosen: FileFormat) -> None:
    """Refuse an option that the reader cannot honour, and note one that changes nothing."""
    given, known = source.options, FORMATS[chosen].options
    for option, lack in _LACKS.items():
        if getattr(given, option) and option not in known:
            raise source.error(
                None, f"the format of this file is {chosen}, which {lack}. Leave --{option} out."
            )
    for option in "header", "dates":
        if (value := getattr(given, option)) is not None and option not in known:
            flag = f"--{'' if value else 'no-'}{option}"
            source.notes.append(f"{flag} has no effect on the format {chosen}.")


def _require_lengths(source: Source, graph: GraphFile) -> None:
    if not source.needs_lengths or graph.lengths is not None:
        return
    if "insert" in (graph.ops or ["insert"] * len(graph.sources)):
        raise source.error(
            None,
            f"the format of this file is {graph.format}, which has no lengths. "
            "Use a table with a column of lengths, or a graph that counts hops.",
        )
    graph.lengths = [None] * len(graph.sources)


def _note_lookalikes(graph: GraphFile) -> None:
    columns = graph.nodes, graph.sources, graph.targets
    if all(text.isascii() and " " not in text for text in map("".join, columns)):
        return
    ids = set().union(*columns)
    for odd in sorted(name for name in ids if not name.isascii() or name != name.strip()):
        if (plain := unicodedata.normalize("NFKC", odd).strip()) != odd and plain in ids:
            graph.notes.append(
                f"Ids such as {odd!a} and {plain!a} only look alike, and are two nodes."
            )
            return


def _find_format(source: Source) -> FileFormat:
    for name, known in FORMATS.items():
        if known.recognizes(source):
            return name
    if source.text.lstrip().startswith(("<?xml", "<!DOCTYPE", "<!doctype", "<html")):
        return "graphml"  # Its reader says what the file is instead, such as a saved error page.
    refuse_foreign(source)
    # By choosing a column the user says that it is a table, which a format without a mark may be.
    is_table = source.options.columns or is_position(source.options.length or "")
    candidates = {
        name: known
        for name, known in FORMATS.items()
        if not is_table or known.recognizes is not _never
    }
    for name, known in candidates.items():
        if source.suffix in known.suffixes:
            return name
    return next((name for name, known in candidates.items() if known.resembles(source)), "edgelist")
