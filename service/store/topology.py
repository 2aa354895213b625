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
_ITEMS_PER_PATCH = 100_000
_LARGEST_JOIN = 2**20

Rows = np.typing.NDArray[np.void]


def encode_patch(patch: Patch) -> Iterator[bytes]:
    """A change in parts of a bounded size. All patches of one log must have the same columns."""
    columns = sum(1 << bit for bit, column in enumerate(patch.edges) if column is not None)
    names, rows = list(patch.names.items()), np.empty(len(patch.exists), _row_type(columns))
    for name in rows.dtype.names or ():
        rows[name] = patch.exists if name == "exists" else getattr(patch.edges, name)
    attributes = list(patch.attributes.items())
    for start in range(0, max(len(names), len(attributes), len(rows)), _ITEMS_PER_PATCH):
        part = slice(start, start + _ITEMS_PER_PATCH)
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
    _runs: tuple[bytes, ...] = ()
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
            runs.append(patch[end:])
            while len(runs) > 1 and len(runs[-2]) <= min(2 * len(runs[-1]), _LARGEST_JOIN):
                runs[-2:] = [runs[-2] + runs[-1]]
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
        return _latest(np.frombuffer(b"".join(self._runs), _row_type(self._columns)))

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
        runs = (np.frombuffer(run, _row_type(self._columns)) for run in self._runs or (b"",))
        return _latest(np.concatenate([run[chosen(run)] for run in runs]))


def _latest(rows: Rows) -> Edges:
    rows = rows[::-1]
    rows = rows[np.unique(edge_keys(rows["tails"], rows["heads"]), return_index=True)[1]]
    rows = rows[rows["exists"]]
    names = rows.dtype.names or ()
    columns: dict[str, Any] = {name: rows[name].copy() for name in Edges._fields if name in names}
    return Edges(**columns)
