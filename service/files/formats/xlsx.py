"""Excel workbooks."""

from service.files.formats import matrix
from service.files.graph_file import GraphFile
from service.files.source import Source
from service.files.tables.rows import read_table
from service.files.tables.workbooks import is_workbook, load_sheet


def recognizes(source: Source) -> bool:
    """Whether the file starts as a workbook does."""
    return is_workbook(source)


def read(source: Source) -> GraphFile:
    """Read one sheet, which holds a table of edges or an adjacency matrix."""
    table = load_sheet(source)
    return matrix.read_if_matrix(source, table) or read_table(source, table)
