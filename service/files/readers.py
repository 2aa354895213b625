"""Finds a file's format, and reads it. A new format is a module in `formats` and a line here."""

import re
import unicodedata
from collections.abc import Callable
from pathlib import PurePath
from typing import NamedTuple

from api_schemas.files import FileFormat, ReadOptions
from service.errors import ConflictError
from service.files.formats import (
    edge_list,
    gexf,
    gml,
    graphml,
    matrix_market,
    metis,
    ndjson,
    node_link,
    pajek,
    parquet,
    xlsx,
)
from service.files.graph_file import GraphFile
from service.files.source import Source
from service.files.unpacking import unpack


class Format(NamedTuple):
    """A reader, and how its files are known."""

    read: Callable[[Source], GraphFile]
    recognizes: Callable[[Source], bool]
    suffixes: tuple[str, ...]
    """These decide only if no format recognises the content."""
    has_columns: bool = False


FORMATS: dict[FileFormat, Format] = {
    "xlsx": Format(xlsx.read, xlsx.recognizes, (), has_columns=True),
    "parquet": Format(parquet.read, parquet.recognizes, (".parquet",), has_columns=True),
    "graphml": Format(graphml.read, graphml.recognizes, (".graphml", ".xml")),
    "gexf": Format(gexf.read, gexf.recognizes, (".gexf",)),
    "mtx": Format(matrix_market.read, matrix_market.recognizes, (".mtx",)),
    "pajek": Format(pajek.read, pajek.recognizes, ()),
    "gml": Format(gml.read, gml.recognizes, (".gml",)),
    "json": Format(node_link.read, node_link.recognizes, ()),
    "ndjson": Format(ndjson.read, ndjson.recognizes, (".ndjson", ".jsonl", ".json")),
    "metis": Format(metis.read, metis.recognizes, (".graph", ".metis")),
    "edgelist": Format(edge_list.read, lambda _: False, (), has_columns=True),
}
"""In the order in which they are tried. The binary ones come before any that looks at text."""


def read_graph(
    name: str,
    data: bytes,
    options: ReadOptions,
    max_bytes: int,
    *,
    needs_time: bool = False,
    report: Callable[[float], None] | None = None,
) -> GraphFile:
    """Read a whole file, or raise a `FileError`. Its direction is left as it declares it."""
    source = Source(name, unpack(name, data, max_bytes), options, max_bytes, needs_time, report)
    chosen = options.format or _find_format(source)
    if options.columns and not FORMATS[chosen].has_columns:
        raise source.error(
            None, f"this is a {chosen} file, which has no columns. Leave --columns out."
        )
    graph = FORMATS[chosen].read(source)
    graph.format, graph.notes = chosen, source.notes
    _note_lookalikes(graph)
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
        hint = " Name its column, as in --columns time=3." if FORMATS[chosen].has_columns else ""
        raise source.error(None, f"this command needs a time for every edge.{hint}")
    return graph


def choose_direction(graph: GraphFile, wanted: bool | None, of_target: bool | None = None) -> None:
    """Settle on the user's direction, or else the file's, or else its target graph's."""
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
    suffix = PurePath(re.sub(r"\.(gz|bz2|xz)$", "", source.name.lower())).suffix
    return next((name for name, known in FORMATS.items() if suffix in known.suffixes), "edgelist")
