"""Reads events from the columns of a pandas, Polars or Arrow table, without importing those."""

import math
from collections.abc import Hashable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple, TypedDict

from api_schemas.base import show
from centralive.client.errors import InvalidRequestError, warn
from centralive.client.values import plain

_ROWS_AT_ONCE = 10_000
_WHOLE_BELOW = {"float16": 2**11, "halffloat": 2**11, "float32": 2**24, "float": 2**24}
"""The size from which a short float lacks digits of an integer."""
_FRAMES = ("pandas.DataFrame", "polars.DataFrame", "pyarrow.Table", "pyarrow.RecordBatch")
_FIELDS = ("op", "source", "target", "weight", "length", "time", "node")


class Columns(TypedDict, total=False):
    """The column for each field. By default it is the one with the field's name. None is none."""

    source: Hashable
    target: Hashable
    weight: Hashable
    length: Hashable
    time: Hashable
    op: Hashable
    node: Hashable
    attributes: Sequence[Hashable]
    """For a frame of nodes. By default all of its other columns."""


class Table(NamedTuple):
    """A frame, and what each of its columns is for."""

    frame: Any
    fields: dict[str, Hashable]
    attributes: list[Hashable]

    def column(self, field: str) -> list[Any]:
        """The values of one field, with None for an empty cell."""
        return _field(field, self.frame[self.fields[field]])

    def rows(self) -> Iterator[dict[str, Any]]:
        """An event for each row. An empty cell is a field that is left out."""
        by_row = self.frame.iloc if hasattr(type(self.frame), "iloc") else self.frame
        for start in range(0, len(self.frame), _ROWS_AT_ONCE):
            yield from self._replace(frame=by_row[start : start + _ROWS_AT_ONCE])._events()

    def _events(self) -> list[dict[str, Any]]:
        rows = _as_dicts({name: self.column(name) for name in self.fields})
        if self.attributes:
            described = _as_dicts({str(x): _attribute(self.frame[x]) for x in self.attributes})
            for row, values in zip(rows, described, strict=True):
                if values:
                    row["attributes"] = values
        if "node" in self.fields:
            return [{"op": "insert_node"} | row if "node" in row else row for row in rows]
        return rows


def is_frame(value: object) -> bool:
    """Whether a value is a table of pandas, Polars or Arrow."""
    return any(
        f"{x.__module__.partition('.')[0]}.{x.__name__}" in _FRAMES for x in type(value).__mro__
    )


def table_of(frame: Any, columns: Columns) -> Table:
    """Find the column of each field, and warn of those that have no use."""
    own = list(frame.column_names if hasattr(type(frame), "column_names") else frame.columns)
    # The named levels of a pandas index serve as columns, as they are after a groupby.
    is_indexed = hasattr(type(frame), "iloc")
    levels = [x for x in frame.index.names if x is not None and x not in own] if is_indexed else []
    titles, given = [*levels, *own], dict[str, Any](columns)
    named = given.pop("attributes", None)
    attributes = [] if named is None else [named] if isinstance(named, str) else list(named)
    fields = _choose(titles, given, attributes)
    unused = [title for title in titles if title not in [*fields.values(), *attributes]]
    if "source" in fields:
        _warn_of([title for title in unused if given.get(title, title) is not None])
    elif "attributes" not in columns:
        attributes = unused
    if attributes and "node" not in fields:
        raise InvalidRequestError(
            "attributes are for nodes. Post a frame with a row for each node, and name its "
            "column node.",
            field="attributes",
        )
    for title in attributes:
        _require_column(titles, title, "attributes")
    return Table(frame.reset_index(levels) if levels else frame, fields, attributes)


def _choose(
    titles: list[Hashable], given: dict[str, Hashable], attributes: list[Hashable]
) -> dict[str, Hashable]:
    """The column for each field that has one."""
    if unknown := sorted(given.keys() - _FIELDS):
        raise TypeError(f"post() has no argument {unknown[0]!r}.")
    ends, usual = {"source", "target"}, _usual_fields(titles, given)
    taken = [*given.values(), *attributes]
    chosen = {name: name for name in usual if name in titles and name not in taken} | given
    fields = {name: title for name, title in chosen.items() if title is not None}
    for name, title in fields.items():
        _require_column(titles, title, name)
    if "source" in fields and fields["source"] == fields.get("target"):
        raise InvalidRequestError(
            f"source and target are both {show(fields['source'])}. Name two columns.",
            field="target",
        )
    lacking = sorted(ends - fields.keys())
    if len(lacking) == 1 or (lacking and "node" not in fields):
        raise InvalidRequestError(
            f"The frame has no column for {lacking[0]}. Name it, as in {lacking[0]}='account'. "
            f"The columns are {_some(titles)}.",
            field=lacking[0],
        )
    return fields


def _usual_fields(titles: list[Hashable], given: dict[str, Hashable]) -> Sequence[str]:
    """The fields that are read from a column of their name, even if the caller does not say so."""
    ends, known = {"source", "target"}, {*given, *titles}
    if "op" in known:
        return _FIELDS if ends & known else ("op", "time", "node")
    if not ends & known or (given.get("node") is not None and not ends & {*given}):
        return ("node",)  # In a frame of nodes, a column such as weight or time is an attribute.
    return ("source", "target", "weight", "length", "time")


def _warn_of(unused: list[Hashable]) -> None:
    if unused:
        warn(
            f"These columns are not posted: {_some(unused)}. Name the field of each, as in "
            "weight='amount', or leave them out of the frame."
        )


def _require_column(titles: list[Hashable], title: Hashable, field: str) -> None:
    if (count := titles.count(title)) != 1:
        raise InvalidRequestError(
            f"{field} is {show(title)}, and the frame has {count or 'no'} columns of that name. "
            f"The columns are {_some(titles)}.",
            field=field,
        )


def _some(titles: list[Hashable]) -> str:
    return ", ".join(map(show, titles[:20])) or "none"


def _as_dicts(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [
        {name: cell for name, cell in zip(columns, row, strict=True) if cell is not None}
        for row in zip(*columns.values(), strict=True)
    ]


def _field(name: str, column: Any) -> list[Any]:
    if name == "time" and hasattr(column, "isna") and str(column.dtype).startswith("datetime64"):
        # One of pandas's timestamps for each cell would take most of the time of a post.
        in_utc = column.dt.tz_convert("UTC").dt.tz_localize(None) if column.dt.tz else column
        microseconds = in_utc.to_numpy().astype("datetime64[us]").astype("int64")
        return _without_gaps(column, (microseconds / 1e6).tolist())
    cells = _cells(column)
    if name not in ("source", "target", "node") or float not in map(type, cells):
        return cells
    # One empty cell makes pandas turn integers into floats. Large ones have then been rounded.
    kind = str(column.dtype if hasattr(column, "dtype") else column.type).lower().partition("[")[0]
    exact = _WHOLE_BELOW.get(kind, 2**53)
    return [int(x) if type(x) is float and x.is_integer() and abs(x) < exact else x for x in cells]


def _attribute(column: Any) -> list[Any]:
    return [x.isoformat() if isinstance(x, date) else plain(x) for x in _cells(column)]


def _cells(column: Any) -> list[Any]:
    """None for each kind of empty cell."""
    if hasattr(column, "isna"):
        return _without_gaps(column, column.to_list())
    cells: list[Any] = column.to_pylist() if hasattr(column, "to_pylist") else column.to_list()
    return [None if type(cell) is float and math.isnan(cell) else cell for cell in cells]


def _without_gaps(column: Any, cells: list[Any]) -> list[Any]:
    for row in column.isna().to_numpy().nonzero()[0]:
        cells[row] = None
    return cells
