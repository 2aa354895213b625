"""Reads whole columns of weights, lengths and times.

Arrow converts the plainest spellings. For any other, the tolerant reader gets each distinct cell
once. Its errors name no line here, and are not shown: the file is read again to report them.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.graph.values import LATEST_TIME
from engine.runtime.arrays import Floats
from service.files.columnar.arrow import Array, all_match, distinct_texts, to_numpy
from service.files.lengths import read_length
from service.files.source import Source, WholeFileNeededError
from service.files.tables.numbers import with_decimal_points
from service.files.tables.times import as_seconds, may_be_a_date, read_times

_ISO_TIME = r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?(?:Z|[-+]\d\d:\d\d)?)?"
_EXACT_FLOATS_END = 2**53


def read_weight_column(source: Source, cells: Array, *, european: bool) -> Floats:
    """The weights, with NaN for an empty cell."""
    if (numbers := _plain_numbers(cells, european=european)) is not None and numbers.min() > 0:
        return numbers
    return _read_distinct(source, cells, lambda text: source.weight(None, text), european=european)


def read_length_column(source: Source, cells: Array, *, european: bool) -> Floats:
    """The lengths."""
    if (numbers := _plain_numbers(cells, european=european)) is not None and numbers.min() >= 0:
        return numbers
    return _read_distinct(
        source, cells, lambda text: read_length(source, None, text), european=european
    )


def read_time_column(source: Source, cells: Array, *, dated: bool) -> Floats | None:
    """The times in Unix seconds, or None if the column is empty."""
    top: Sequence[str] = cells.slice(0, 1000).to_pylist()
    if not all(map(may_be_a_date, top)) and all_match(cells, r"-?\d{1,30}(?:\.\d+)?"):
        numbers = to_numpy(pc.cast(cells, pa.float64()).chunks, np.float64)
        if (seconds := as_seconds(source, numbers, top[0], dated=dated)) is None:
            raise WholeFileNeededError
        return seconds
    if (seconds := _iso_times(cells)) is not None:
        return seconds
    texts, positions = distinct_texts(cells)
    times = read_times(source, texts, [None] * len(texts), dated=dated)
    return None if times is None else np.array(times, np.float64)[positions]


def _plain_numbers(cells: Array, *, european: bool) -> Floats | None:
    # Where commas mark decimals, a column with only numbers such as 1.250 needs a note.
    if european and all_match(cells, r"[^.]*|.*\.\d{3}(?:[eE].*)?"):
        return None
    try:
        numbers: Floats = to_numpy(pc.cast(cells, pa.float64()).chunks, np.float64)
    except pa.ArrowInvalid:
        return None
    return numbers if np.isfinite(numbers).all() else None


def _read_distinct(
    source: Source, cells: Array, read: Callable[[str], float | None], *, european: bool
) -> Floats:
    texts, positions = distinct_texts(cells)
    numbers = with_decimal_points(source, texts, [0] * len(texts), european=european)
    return np.array(list(map(read, numbers)), np.float64)[positions]


def _iso_times(cells: Array) -> Floats | None:
    if not all_match(cells, _ISO_TIME):
        return None
    for zone in None, "UTC":  # Arrow wants an offset in all cells or in none.
        try:
            micros = to_numpy(pc.cast(cells, pa.timestamp("us", zone)).chunks, np.int64)
        except pa.ArrowInvalid:
            continue
        if np.abs(micros).max() < min(_EXACT_FLOATS_END, LATEST_TIME * 1e6):
            return micros.astype(np.float64) / 1e6
    return None
