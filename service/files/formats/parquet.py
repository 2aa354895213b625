"""Parquet tables."""

from service.files.formats import matrix
from service.files.graph_file import GraphFile
from service.files.source import Source
from service.files.tables.parquet_files import is_parquet, load_parquet
from service.files.tables.rows import read_table
from service.files.tables.typed import with_index_first


def recognizes(source: Source) -> bool:
    """Whether the file has Parquet's mark."""
    return is_parquet(source)


def read(source: Source) -> GraphFile:
    """Read a table of edges or an adjacency matrix."""
    table = load_parquet(source)
    return matrix.read_if_matrix(source, with_index_first(table)) or read_table(source, table)
