"""A graph's nodes and edges as a log of patches, which readers replay without an engine."""

import struct
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
from pydantic_core import from_json, to_json

from engine.graph.attributes import Attributes
from engine.graph.edges import Edges
from engine.graph.net_change import Patch
from engine.runtime.arrays import Flags, Integers, edge_keys
from service.store.attributes import AttributeTable
from service.store.nodes import Nodes

_HEADER = struct.Struct("<II")
"""The bytes of the names and attributes, and a bit for each column of `Edges` in the rows."""

_COLUMN_TYPES = dict.fromkeys(Edges._fields, "<f8") | dict.fromkeys(
    ("ids", "tails", "heads"), "<u4"
)
ITEMS_PER_PATCH = 100_000
_WEIGHTS = 1 << Edges._fields.index("weights")
_WORTH_SHRINKING = 1000
_LARGEST_JOIN = 2**15

Rows = np.typing.NDArray[np.void]


def encode_patch(patch: Patch) -> Iterator[bytes]:
    """A change in parts of a bounded size.

    All patches of one log have the same columns, but a large one leaves out weights that are all 1.
    """
    columns = sum(1 << bit for bit, column in enumerate(patch.edges) if column is not None)
    if len(patch.exists) >= _WORTH_SHRINKING and (patch.edges.weights == 1).all():
        columns &= ~_WEIGHTS
    names, rows = list(patch.names.items()), np.empty(len(patch.exists), _row_type(columns))
    for name in rows.dtype.names or ():
        rows[name] = patch.exists if name == "exists" else getattr(patch.edges, name)
    attributes = list(patch.attributes.items())
    for start in range(0, max(len(names), len(attributes), len(rows)), ITEMS_PER_PATCH):
        part = slice(start, start + ITEMS_PER_PATCH)
        listed = to_json([names[part], attributes[part]])
        yield _HEADER.pack(len(listed), columns) + listed + rows[part].tobytes()


@cache
def _row_type(columns: int) -> np.dtype[np.void]:
    present = [field for bit, field in enumerate(_COLUMN_TYPES.items()) if columns >> bit & 1]
    return np.dtype([*present, ("exists", "?")])


@dataclass(frozen=True)
class Topology:
    """The graph after some number of patches. It never changes: more patches give a new one."""

    nodes: Nodes = field(default_factory=Nodes)
    length: int = 0
    _runs: tuple[Rows, ...] = ()
    """Edge rows, oldest first. Small runs are joined, so that the tuple stays short."""
    _columns: int = 0b1111
    attributes: AttributeTable = field(default_factory=AttributeTable)

    def extended(self, patches: Sequence[bytes]) -> Self:
        """The graph after some more patches."""
        if not patches:
            return self
        renames: dict[int, str | None] = {}
        described: dict[int, Attributes] = {}
        runs = list(self._runs)
        for patch in patches:
            size, columns = _HEADER.unpack_from(patch)
            end = _HEADER.size + size
            names, changed = from_json(patch[_HEADER.size : end])
            renames.update(names)
            described.update(changed)
            runs.append(np.frombuffer(patch, _row_type(columns), offset=end))
            columns |= _WEIGHTS
            while len(runs) > 1 and len(runs[-2]) <= min(2 * len(runs[-1]), _LARGEST_JOIN):
                runs[-2:] = [_joined(runs[-2:], columns)]
        nodes = self.nodes.renamed(renames)
        attributes = self.attributes.changed(described)
        return type(self)(nodes, self.length + len(patches), tuple(runs), columns, attributes)

    def attributes_of(self, node: str) -> Attributes:
        """Those of a node. One that does not exist has none."""
        slot = self.nodes.slot_of(node)
        return {} if slot is None else self.attributes.get(slot, {})

    @cached_property
    def edges(self) -> Edges:
        """Every edge, ordered by slots."""
        return _latest(_joined(self._runs, self._columns))

    def edges_at(self, slots: Sequence[int]) -> Edges:
        """The edges that touch any of some nodes."""
        return self._edges_with(slots, np.logical_or)

    def edges_among(self, slots: Sequence[int]) -> Edges:
        """The edges between some nodes."""
        return self._edges_with(slots, np.logical_and)

    def edges_with_ids(self, ids: Integers) -> Edges:
        """Those of the edges with some ids that exist."""
        flags = np.zeros(ids.max(initial=0) + 2, np.bool_)
        flags[ids] = True
        return self._edges_where(lambda run: flags.take(run["ids"], mode="clip"))

    def flags(self, slots: Sequence[int]) -> Flags:
        """For each slot, whether it is one of these."""
        flags = np.zeros(self.nodes.size, np.bool_)
        flags[list(slots)] = True
        return flags

    def _edges_with(self, slots: Sequence[int], ends: np.ufunc) -> Edges:
        flags = self.flags(slots)
        return self._edges_where(lambda run: ends(flags[run["tails"]], flags[run["heads"]]))

    def _edges_where(self, chosen: Callable[[Rows], Flags]) -> Edges:
        return _latest(_joined([run[chosen(run)] for run in self._runs], self._columns))


def _joined(runs: Sequence[Rows], columns: int) -> Rows:
    """One run that has all the columns."""
    kind, data = _row_type(columns), bytearray()
    for run in runs:
        data += (run if run.dtype == kind else _with_weights(run, kind)).tobytes()
    return np.frombuffer(data, kind)


def _with_weights(run: Rows, kind: np.dtype[np.void]) -> Rows:
    rows = np.ones(len(run), kind)
    for name in run.dtype.names or ():
        rows[name] = run[name]
    return rows


def _latest(rows: Rows) -> Edges:
    rows = rows[::-1]
    rows = rows[np.unique(edge_keys(rows["tails"], rows["heads"]), return_index=True)[1]]
    rows = rows[rows["exists"]]
    names = rows.dtype.names or ()
    columns: dict[str, Any] = {name: rows[name].copy() for name in Edges._fields if name in names}
    return Edges(**columns)
