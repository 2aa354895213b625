"""Finds the reader for a file."""

from pathlib import Path

from service.files.edge_list import read_edge_list
from service.files.graph_file import FileError, GraphFile
from service.files.metis import read_metis
from service.files.text import decode

_NOT_EDGE_LISTS = {
    ".gexf",
    ".gml",
    ".graphml",
    ".json",
    ".mtx",
    ".ndjson",
    ".net",
    ".xlsx",
}


def read_graph_file(path: Path) -> GraphFile:
    """Read a whole file, or raise a `FileError`."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise FileError(str(path), None, f"{error.strerror}.") from None
    if (suffix := Path(path.name.lower().removesuffix(".gz")).suffix) in _NOT_EDGE_LISTS:
        raise FileError(path.name, None, f"{suffix} files are not read. Use an edge list.")
    read = read_metis if suffix in (".graph", ".metis") else read_edge_list
    return read(path.name, decode(path.name, data))
