"""Parquet tables. These need the extra `parquet`."""

import io
from typing import Any

from service.errors import TooLargeError
from service.files.graph_file import GraphFile
from service.files.source import Source
from service.files.tables.cells import as_text
from service.files.tables.layout import Table
from service.files.tables.rows import read_table
from service.files.unpacking import require_within


def recognizes(source: Source) -> bool:
    """Whether the file has Parquet's mark at both ends."""
    return source.data.startswith(b"PAR1") and source.data.endswith(b"PAR1")


def read(source: Source) -> GraphFile:
    """Read a table. In messages, its column names are line 1 and its first row is line 2."""
    try:
        import pyarrow.parquet  # noqa: PLC0415
    except ImportError:
        raise source.error(
            None, "Parquet needs an extra. Install it with: pip install pyarrow"
        ) from None
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(source.data))
        rows, size = [list(file.schema_arrow.names)], 0
        for batch in file.iter_batches(batch_size=4096):
            size += batch.nbytes + batch.num_rows * batch.num_columns
            require_within(source.name, size, source.max_bytes)
            rows += map(list, zip(*map(_texts, batch.columns), strict=True))
    except TooLargeError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError):
        raise source.error(
            None, "the Parquet data is damaged or cut short. Write it again."
        ) from None
    source.options = source.options.model_copy(update={"header": True})
    return read_table(source, Table(rows, list(range(1, len(rows) + 1))))


def _texts(column: Any) -> list[str]:
    import pyarrow  # noqa: PLC0415

    if pyarrow.types.is_timestamp(column.type):  # Python has no nanoseconds.
        column = column.cast(pyarrow.timestamp("us"), safe=False)
    return list(map(as_text, column.to_pylist()))
