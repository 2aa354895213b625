"""Loads a table that is not text, for the formats that can be stored in one."""

from service.files.source import Source
from service.files.tables.layout import Table
from service.files.tables.parquet_files import is_parquet, load_parquet
from service.files.tables.workbooks import is_workbook, load_sheet


def load_typed(source: Source) -> Table | None:
    """The table in a workbook or a Parquet file, or None for any other file."""
    if is_workbook(source):
        return load_sheet(source)
    return with_index_first(load_parquet(source)) if is_parquet(source) else None


def with_index_first(table: Table) -> Table:
    """pandas stores the labels of a frame's rows in the last column of a Parquet file."""
    header = table.rows[0]
    if header[-1:] != ["__index_level_0__"]:
        return table
    rows = [["", *header[:-1]], *([row[-1], *row[:-1]] for row in table.rows[1:])]
    return Table(rows, table.lines)
