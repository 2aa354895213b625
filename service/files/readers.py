"""Finds a file's format, and reads it. A new format is a module in `formats` and a line here."""

from codecs import BOM_UTF8
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from api_schemas.files import FileFormat, ReadOptions
from service.errors import ConflictError, release_frames
from service.files.attribute_events import keep_within_limits
from service.files.contents import Contents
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
    networkx_text,
    node_link,
    pajek,
    parquet,
    sif,
    tntp,
    xlsx,
)
from service.files.formats.foreign import refuse_foreign
from service.files.graph_file import GraphFile
from service.files.lookalikes import note_lookalikes
from service.files.source import FileError, Source, WholeFileNeededError
from service.files.tables.columns import is_position
from service.files.tables.length_column import adopt_length_role
from service.files.tables.splitting import survey
from service.files.text import is_plain_utf8
from service.files.unpacking import unpack

_RESERVE_BYTES = 4 * 2**20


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


_TOP_BYTES = 2**16, 2**18, 2**20, 2**22
_TOP_ROWS = 1100
"""More than the search for a table's layout looks at."""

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
) -> Contents:
    """Read a whole file, or raise a `FileError`. Call `choose_direction` on the result next.

    With `wants_lengths` the file must have lengths, even if the options do not name them.
    """
    source = Source(name, unpack(name, data, max_bytes), options, max_bytes, needs_time, report)
    source.wants_lengths = wants_lengths
    # Only the tolerant reader knows the line of a fault, so it finds the fault again.
    with suppress(WholeFileNeededError, FileError):
        return read_in_columns(source)
    reserve = bytes(_RESERVE_BYTES)
    try:
        return read_tolerantly(source)
    except MemoryError as error:
        del reserve  # Even releasing the frames takes a little memory.
        release_frames(error)
        raise


def read_in_columns(source: Source) -> Contents:
    """Read a large and clean edge list. For any other file, raise `WholeFileNeededError`."""
    is_binary = xlsx.recognizes(source) or parquet.recognizes(source)
    is_other = is_binary or source.options.format not in (None, "edgelist")
    if is_other or len(source.data) < 4 * _TOP_BYTES[0]:
        raise WholeFileNeededError
    is_utf8 = source.options.encoding is None and is_plain_utf8(source.data)
    data = source.data.removeprefix(BOM_UTF8) if is_utf8 else source.text.encode()
    for size in _TOP_BYTES:
        end = max(data.rfind(line_break, 0, size) for line_break in (b"\n", b"\r")) + 1
        top = replace(source, data=data[:end], notes=source.notes.copy(), whole=data)
        top.text = top.data.decode()
        if not end or "\ufeff" in top.text:
            break
        if (top.options.format or _find_format(top)) != "edgelist":
            break
        _check_options(top, "edgelist")
        adopt_length_role(top)
        if networkx_text.has_dicts((surveyed := survey(top)).sample):
            break
        if len((table := edge_list.load_table(top, surveyed)).rows) >= _TOP_ROWS:
            # A small file is read in less time than it takes to import Arrow.
            from service.files.columnar.reader import read_columns  # noqa: PLC0415

            return read_columns(top, data, table)
    raise WholeFileNeededError


def read_tolerantly(source: Source) -> GraphFile:
    """Read a file of any format, row by row."""
    options, needs_time = source.options, source.needs_time
    chosen = options.format or _find_format(source)
    _check_options(source, chosen)
    adopt_length_role(source)
    graph = FORMATS[chosen].read(source)
    # The readers of edge lists and workbooks hand an adjacency matrix on to its own reader.
    chosen = "matrix" if graph.format == "matrix" else chosen
    graph.format, graph.notes = chosen, source.notes
    _require_lengths(source, graph)
    note_lookalikes(source, graph)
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


def choose_direction(graph: Contents, wanted: bool | None, of_target: bool | None = None) -> None:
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
