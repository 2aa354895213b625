"""The columns of a pandas, Polars or Arrow table, or of plain lists, as numpy arrays."""

from collections.abc import Callable, Hashable, Iterable
from datetime import date, datetime
from decimal import Decimal
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.errors import InvalidEventError, InvalidParameterError
from engine.exchange.notes import listed
from engine.graph.inputs import packages_of
from engine.graph.values import unix_seconds
from engine.runtime.arrays import Flags, Floats, Integers

MISSING = -1
"""In place of a position in `Coded.values`."""

Place = Callable[[int], str]
"""What a message calls a row."""


class Coded(NamedTuple):
    """A column as its distinct values, and for each row the position of its value."""

    values: list[Any]
    codes: Integers


class Column:
    """The values that are there, and the rows that have none. NaN is a missing value."""

    def __init__(self, name: Hashable, present: Any, missing: Flags) -> None:
        """`present` is a numpy array, or a column of one of the libraries."""
        self.name, self.missing = name, missing
        self._present = present

    @classmethod
    def of(cls, name: Hashable, values: list[Any]) -> "Column":
        """The column for a list in which None stands for a missing value."""
        missing = np.array([value is None for value in values], np.bool_)
        present = [value for value in values if value is not None]
        is_plain = set(map(type, present)) == {float}
        return cls(name, np.fromiter(present, float if is_plain else object), missing)

    def objects(self) -> list[Any]:
        """The value in each row, or None."""
        values = iter(self._list())
        return [None if is_missing else next(values) for is_missing in self.missing.tolist()]

    def coded(self, place: Place) -> Coded:
        """The values as nodes. Floats that are all whole become integers."""
        values, found = _coded_natively(self._present) or self._code_present(place)
        codes = np.full(len(self.missing), MISSING)
        codes[~self.missing] = found
        return Coded(values, codes)

    def numbers(self, rule: Callable[[object], float], place: Place, advice: str) -> Floats:
        """The values under a rule, with NaN for those that are missing."""
        array, numbers = self._array(in_utc=True), np.full(len(self.missing), np.nan)
        if array.dtype.kind == "M" and rule is unix_seconds:
            array = (array - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        if array.dtype.kind in "iuf" and _are_in_range(array, rule):
            numbers[~self.missing] = array
            return numbers
        values = array.tolist() if array.dtype.kind in "iuf" else self._list()
        for row, value in zip(self._rows().tolist(), values, strict=True):
            try:
                numbers[row] = rule(_plain(value))
            except ValueError as error:
                raise InvalidEventError(
                    f"{place(row)}: {self.name} is {value!r:.80}. {error}{advice}."
                ) from None
        return numbers

    def _rows(self) -> Integers:
        return np.flatnonzero(~self.missing)

    def _array(self, *, in_utc: bool = False) -> NDArray[Any]:
        present = self._present
        if in_utc and "pandas" in packages_of(present) and present.dtype.kind == "M":
            # With a time zone, pandas would make an object for each row.
            has_zone = getattr(getattr(present.dtype, "pyarrow_dtype", present.dtype), "tz", None)
            present = present.dt.tz_convert("UTC").dt.tz_localize(None) if has_zone else present
        if "polars" in packages_of(present) and str(present.dtype).endswith("Int128"):
            return np.fromiter(present.to_list(), object)  # numpy has no such type.
        array = np.asarray(present)
        return array if array.ndim == 1 else np.fromiter(self._list(), object)

    def _list(self) -> list[Any]:
        present = self._present
        method = next(x for x in ("to_pylist", "to_list", "tolist") if hasattr(present, x))
        values: list[Any] = getattr(present, method)()
        return values

    def _code_present(self, place: Place) -> Coded:
        array = self._array()
        if array.dtype.kind == "f" and np.isfinite(array).all() and (array == array.round()).all():
            self._require_all_digits(array, place)
            array = array.astype(np.int64)
        if array.dtype.kind in "iuf":
            distinct, found = np.unique(array, return_inverse=True)
            return Coded(distinct.tolist(), found)
        # The library's own list has the better objects for dates and for nested values.
        objects = array.tolist() if array.dtype.kind == "O" else self._list()
        return self._code_objects(objects, place)

    def _require_all_digits(self, array: NDArray[Any], place: Place) -> None:
        is_inexact = np.abs(array) >= 2.0 ** (np.finfo(array.dtype).nmant + 1)
        if is_inexact.any():
            raise InvalidEventError(
                f"{place(self._rows().item(is_inexact.argmax()))}: {self.name} is "
                f"{array.item(is_inexact.argmax())!r}, a float that is too large to hold all "
                "digits of an id. Read the column again as integers or as text."
            )

    def _code_objects(self, objects: list[Any], place: Place) -> Coded:
        positions: dict[Any, int] = {}
        rows = count()
        try:
            # One pass gives each row the first row with its value.
            firsts = np.fromiter(map(positions.setdefault, objects, rows), np.int64, len(objects))
        except TypeError:
            bad = next(rows) - 1
            raise InvalidEventError(
                f"{place(self._rows().item(bad))}: {self.name} is {objects[bad]!r:.80}, which is "
                "not hashable. Use a number, a text or a tuple."
            ) from None
        numbering = np.cumsum(firsts == np.arange(len(objects))) - 1
        return Coded(list(positions), numbering[firsts])


class Frame:
    """A table of any of the three libraries."""

    def __init__(self, table: Any) -> None:
        if not is_frame(table):
            raise InvalidParameterError(
                f"The frame is a {type(table).__name__}. Pass a pandas, Polars or Arrow table."
            )
        if hasattr(type(table), "collect"):
            raise InvalidParameterError("The frame is lazy. Pass frame.collect().")
        packages = packages_of(table)
        self._table = table
        self.is_pandas = "pandas" in packages
        self.names: list[Any] = list(table.column_names if "pyarrow" in packages else table.columns)
        self.index_names = [x for x in table.index.names if x is not None] if self.is_pandas else []
        """The named levels of a pandas index. They can serve as columns."""

    def __len__(self) -> int:
        return len(self._table)

    def __contains__(self, name: object) -> bool:
        return name in self.names or name in self.index_names

    def column(self, name: Hashable, option: str) -> Column:
        """The column that an option names."""
        if name not in self:
            raise InvalidParameterError(
                f"The frame has no column {name!r}. Pass {option}= with one of its columns: "
                f"{listed([*self.index_names, *self.names])}."
            )
        if self.names.count(name) > 1:
            raise InvalidParameterError(f"The frame has several columns {name!r}. Rename them.")
        if name not in self.names:
            return _from_pandas(name, self._table.index.get_level_values(name).to_series())
        series = self._table[name]
        return _from_pandas(name, series) if self.is_pandas else _from_arrow(name, series)

    def index(self) -> Column:
        """The index of a pandas frame. One with several levels gives tuples."""
        return _from_pandas("the index", self._table.index.to_series())

    def has_default_index(self) -> bool:
        """Whether the index of a pandas frame may be no more than its row numbers."""
        index = self._table.index
        return not self.index_names and index.dtype.kind == "i"

    def others(self, used: Iterable[Hashable]) -> list[Any]:
        """The names of all columns but some."""
        taken = set(used)
        return [name for name in self.names if name not in taken]


def is_frame(value: object) -> bool:
    """Whether something is a table. A single column is none."""
    is_theirs = packages_of(value) & {"pandas", "polars", "pyarrow"}
    return bool(is_theirs) and any(hasattr(type(value), x) for x in ("columns", "collect"))


def _from_pandas(name: Hashable, series: Any) -> Column:
    missing = series.isna().to_numpy(np.bool_)
    return _without_nan(name, series[~missing] if missing.any() else series, missing)


def _from_arrow(name: Hashable, series: Any) -> Column:
    """Polars follows Arrow, and both tell NaN from null."""
    is_polars = hasattr(series, "drop_nulls")
    if is_polars and series.dtype.is_nested():
        return Column.of(name, series.to_list())
    present = series.drop_nulls() if is_polars else series.drop_null()
    return _without_nan(name, present, np.array(series.is_null(), np.bool_))


def _without_nan(name: Hashable, present: Any, missing: Flags) -> Column:
    kind = str(present.dtype if hasattr(present, "dtype") else present.type).lower()
    if not kind.startswith(("float", "double", "halffloat")):
        return Column(name, present, missing)
    array, missing = np.asarray(present), missing.copy()
    missing[~missing] = is_nan = np.isnan(array)
    return Column(name, array[~is_nan], missing)


def _coded_natively(present: Any) -> Coded | None:
    """Let Arrow or pandas code integers and texts. They need no sort, and no object for a row."""
    packages = packages_of(present)
    if "pandas" in packages:
        kind = present.dtype
        is_arrow = getattr(kind, "storage", None) == "pyarrow" and kind.type is str
        is_category = kind == "category" and kind.categories.dtype.kind in "iuO"
        if not (is_arrow or is_category or kind.kind in "iu"):
            return None  # pandas would cut Python's own texts short at a NUL character.
        codes, values = present.factorize()
        return Coded(values.to_numpy(object).tolist(), codes)
    if "polars" in packages and str(present.dtype).startswith(("String", "Categorical", "Enum")):
        present = present.cast(str).to_arrow()
    elif "polars" in packages and str(present.dtype) in ("Int32", "Int64"):
        present = present.to_arrow()
    if str(getattr(present, "type", "")) not in ("string", "large_string", "int32", "int64"):
        return None
    coded = present.dictionary_encode()
    coded = coded.combine_chunks() if hasattr(coded, "chunks") else coded
    return Coded(coded.dictionary.to_pylist(), np.asarray(coded.indices))


def _are_in_range(array: NDArray[Any], rule: Callable[[object], float]) -> bool:
    """Each rule allows one range of numbers, so it is enough to check the two extremes."""
    try:
        return not len(array) or rule(array.min()) <= rule(array.max())
    except ValueError:
        return False


def _plain(value: object) -> object:
    """Databases give decimals and dates, which the rules for events do not know."""
    if isinstance(value, Decimal):
        return float(value)
    is_day = isinstance(value, date) and not isinstance(value, datetime)
    return str(value) if is_day else value
