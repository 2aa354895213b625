"""Loads the table in a Parquet file."""

import io
from collections.abc import Callable
from typing import Any

from service.errors import TooLargeError
from service.files.source import Source
from service.files.tables.cells import as_text
from service.files.tables.layout import Table
from service.files.unpacking import require_within


def is_parquet(source: Source) -> bool:
    """Whether the file has Parquet's mark at both ends."""
    return source.data.startswith(b"PAR1") and source.data.endswith(b"PAR1")


def load_parquet(source: Source) -> Table:
    """The table. In messages, its column names are line 1 and its first row is line 2."""
    import pyarrow.parquet  # noqa: PLC0415

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(source.data))
        rows, size = [list(file.schema_arrow.names)], 0
        for batch in file.iter_batches(batch_size=4096):
            size += batch.nbytes + batch.num_rows * batch.num_columns
            require_within(source.name, size, source.max_bytes)
            rows += map(list, zip(*map(_texts, batch.columns), strict=True))
    except (TooLargeError, MemoryError):
        raise
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError):
        raise source.error(
            None, "the Parquet data is damaged or cut short. Write it again."
        ) from None
    if source.options.header is False:
        raise source.error(None, "a Parquet file always names its columns. Leave --no-header out.")
    source.options = source.options.model_copy(update={"header": True})
    types = [
        kind.value_type if pyarrow.types.is_dictionary(kind) else kind
        for kind in file.schema_arrow.types
    ]

    def columns_of(*tests: Callable[[Any], bool]) -> frozenset[int]:
        return frozenset(index for index, kind in enumerate(types) for test in tests if test(kind))

    return Table(
        rows,
        list(range(1, len(rows) + 1)),
        float_columns=columns_of(pyarrow.types.is_floating),
        text_columns=columns_of(pyarrow.types.is_string, pyarrow.types.is_large_string),
        nested_columns=columns_of(pyarrow.types.is_nested),
    )


def _texts(column: Any) -> list[str]:
    import pyarrow  # noqa: PLC0415

    if pyarrow.types.is_timestamp(column.type):  # Python has no nanoseconds.
        column = column.cast(pyarrow.timestamp("us"), safe=False)
    return list(map(as_text, column.to_pylist()))
