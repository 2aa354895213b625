"""Reads a table of edges or events, and a table of nodes, a whole column at a time."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from engine.errors import InvalidEventError, InvalidParameterError
from engine.exchange.columns import MISSING, Column, Frame
from engine.exchange.ids import require_distinct
from engine.exchange.network import (
    NODE,
    WAY_OUT,
    Declared,
    Network,
    Roles,
    declare,
    new_rows,
    note_on_unread,
)
from engine.exchange.notes import listed
from engine.graph.batch import INSERT_NODE, OPS, EventBatch
from engine.runtime.arrays import Bytes, Flags, Integers

_FIELDS = ("op", "source", "target", "node", "weight", "time", "length")


def read_frame(
    table: Any, source: Hashable, target: Hashable, roles: Roles, directed: bool | None
) -> Network:
    """The edges of a new graph."""
    frame = Frame(table)
    if source == target:
        raise InvalidParameterError(f"source and target are both {source!r}. Name two columns.")
    for name in source, target:
        if name not in frame:
            raise InvalidParameterError(
                f"The frame has no column {name!r}. Name the two ends, as in "
                f"LiveGraph.from_pandas(frame, source=…, target=…). It has {listed(frame.names)}."
            )
    available = [*frame.names, *frame.index_names]
    names = {"source": source, "target": target, **roles.among(available, [source, target])}
    if "op" in names and "node" in frame and "node" not in names.values():
        names["node"] = "node"
    rows = _read_rows(frame, names, WAY_OUT)
    notes = note_on_unread([x for x in available if x not in names.values()], roles, "columns")
    return Network(rows, _row, bool(directed), notes=notes)


def read_events(table: Any) -> EventBatch:
    """A frame whose columns are fields of events. It has the caller's nodes in place of ids."""
    frame = Frame(table)
    if unknown := frame.others(_FIELDS):
        raise InvalidEventError(
            f"The frame has the column {unknown[0]!r}. Keep only these: {', '.join(_FIELDS)}."
        )
    return _read_rows(frame, {name: name for name in _FIELDS if name in frame}, way_out="")


def read_node_frame(table: Any, key: Hashable, named: list[Any], notes: list[str]) -> Declared:
    """A row for each node, and a column for each attribute. The edges have `named` some nodes."""
    frame = Frame(table)
    if key is NODE:
        key = next((name for name in ("node", "id") if name in frame.names), None)
    if key is None and not frame.is_pandas:
        raise InvalidParameterError(
            f"Pass node= with the column of nodes that has their ids: {listed(frame.names)}."
        )
    column = frame.index() if key is None else frame.column(key, "node")
    values, codes = column.coded(_node_row)
    if column.missing.any():
        raise InvalidEventError(
            f"{_node_row(int(column.missing.argmax()))}: {column.name} is missing. Drop that row."
        )
    nodes = list(map(values.__getitem__, codes.tolist()))
    if len(values) < len(nodes):
        require_distinct(nodes, "Give the frame of nodes one row for each.")
    if key is None and frame.has_default_index() and (lacking := set(named).difference(nodes)):
        raise InvalidParameterError(
            f"The index of nodes has no name and lacks the node {lacking.pop()!r:.60}, so it may "
            'be no more than row numbers. If it has the ids, pass nodes.rename_axis("node"). If a '
            "column has them, name that with node=."
        )
    names = frame.others([key])
    columns = [frame.column(name, "nodes").objects() for name in names]
    return declare(
        nodes, (dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)), notes
    )


def note_on_lookalikes(*lists: list[Any]) -> list[str]:
    """One column may have been read as text, and another with the same ids as numbers."""
    kinds = {kind for nodes in lists for kind in set(map(type, nodes))}
    if not {int, str} <= kinds:
        return []
    texts = {node for nodes in lists for node in nodes if type(node) is str}
    numbers = (node for nodes in lists for node in nodes if type(node) is int)
    if (twin := next((node for node in numbers if str(node) in texts), None)) is None:
        return []
    return [
        f"{twin} and '{twin}' are two nodes. If they are meant to be one, give all columns of ids "
        "the same type."
    ]


def _read_rows(frame: Frame, names: Mapping[str, Hashable], way_out: str) -> EventBatch:
    """`names` has the column for each field that is to be read."""
    columns = {role: frame.column(name, role) for role, name in names.items()}
    ops = _read_ops(columns["op"], way_out) if "op" in columns else np.zeros(len(frame), np.uint8)
    on_node = ops >= INSERT_NODE
    _require_fields(columns, on_node)
    positions: dict[Any, int] = {}
    ends = np.zeros((len(frame), 2), np.int64)
    for role, sides in ("source", [0]), ("target", [1]), ("node", [0, 1]):
        if role in columns:
            codes = _positions_of(columns[role], positions)
            for side in sides:
                np.copyto(ends[:, side], codes, where=codes != MISSING)
    return new_rows(list(positions), ends, columns, _row, ops=ops, way_out=way_out)


def _positions_of(column: Column, positions: dict[Any, int]) -> Integers:
    """Each column is read by itself, because numpy would join integers and floats as floats."""
    values, codes = column.coded(_row)
    moved = [positions.setdefault(value, len(positions)) for value in values]
    found: Integers = np.array([*moved, MISSING])[codes]
    return found


def _read_ops(column: Column, way_out: str) -> Bytes:
    values, codes = column.coded(_row)
    for position, value in enumerate(values):
        if value not in OPS:
            raise InvalidEventError(
                f"{_row(int((codes == position).argmax()))}: {column.name} is {value!r:.80}. Use "
                f"insert, delete, insert_node or delete_node{way_out.format('op')}."
            )
    # As in an event, a row without an op is an insert.
    ops: Bytes = np.array([*map(OPS.__getitem__, values), OPS["insert"]], np.uint8)[codes]
    return ops


def _require_fields(columns: Mapping[str, Column], on_node: Flags) -> None:
    """A row has the fields of its op, and no others."""
    for role in "source", "target", "node", "weight", "length":
        column, takes_it = columns.get(role), on_node if role == "node" else ~on_node
        name, missing = (column.name, column.missing) if column else (role, np.True_)
        if role not in ("weight", "length") and (lacking := missing & takes_it).any():
            raise InvalidEventError(
                f"{_row(int(lacking.argmax()))}: {name} is missing, as in "
                f"{np.count_nonzero(lacking):,} rows in all. Fill it in, or drop those rows."
            )
        if (needless := ~missing & ~takes_it).any():
            raise InvalidEventError(
                f"{_row(int(needless.argmax()))}: {name} is given, but its op takes no {role}."
            )


def _row(position: int) -> str:
    return f"row {position}"


def _node_row(position: int) -> str:
    return f"row {position} of nodes"
