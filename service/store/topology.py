"""A graph's nodes and edges as a log of patches, which readers replay without an engine."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from pydantic_core import from_json, to_json

from engine.arrays import Flags, Floats, Indices, edge_keys

_EDGE = np.dtype([("tail", "<u4"), ("head", "<u4"), ("weight", "<f8")])
_LENGTH = struct.Struct("<I")
_ITEMS_PER_PATCH = 200_000


class Edges(NamedTuple):
    """Edges by slot. In a patch, a weight of 0 removes the edge."""

    tails: Indices
    heads: Indices
    weights: Floats


def encode_patches(names: Sequence[tuple[int, str | None]], edges: Edges) -> Iterator[bytes]:
    """Patches that put ids in slots (None frees one) and set the weights of edges."""
    rows = np.empty(len(edges.tails), _EDGE)
    rows["tail"], rows["head"], rows["weight"] = edges
    for start in range(0, max(len(names), len(rows)), _ITEMS_PER_PATCH):
        part = slice(start, start + _ITEMS_PER_PATCH)
        listed = to_json(names[part])
        yield _LENGTH.pack(len(listed)) + listed + rows[part].tobytes()


@dataclass(frozen=True)
class Nodes:
    """The ids of one state of a graph."""

    names: list[str | None] = field(default_factory=list)
    slots: dict[str, int] = field(default_factory=dict)
    present: Flags = field(default_factory=lambda: np.zeros(0, np.bool_))

    def renamed(self, changes: dict[int, str | None]) -> "Nodes":
        """A copy with other ids in some slots."""
        if not changes:
            return self
        added = max(max(changes) + 1 - len(self.names), 0)
        names, slots = self.names + [None] * added, self.slots.copy()
        present = np.concatenate([self.present, np.zeros(added, np.bool_)])
        for slot in changes:
            if (former := names[slot]) is not None:
                del slots[former]
        for slot, name in changes.items():
            names[slot] = name
            if name is not None:
                slots[name] = slot
        present[list(changes)] = [name is not None for name in changes.values()]
        return Nodes(names, slots, present)


@dataclass(frozen=True)
class Topology:
    """The graph after some number of patches. It never changes: more patches give a new one."""

    nodes: Nodes = field(default_factory=Nodes)
    length: int = 0
    _runs: tuple[bytes, ...] = ()
    """Edge rows, oldest first. Small runs are joined, so that the tuple stays short."""

    def extended(self, patches: Sequence[bytes]) -> Self:
        """The graph after some more patches."""
        if not patches:
            return self
        renames: dict[int, str | None] = {}
        runs = list(self._runs)
        for patch in patches:
            end = _LENGTH.size + _LENGTH.unpack_from(patch)[0]
            renames.update(from_json(patch[_LENGTH.size : end]))
            runs.append(patch[end:])
            while len(runs) > 1 and len(runs[-2]) <= 2 * len(runs[-1]):
                runs[-2:] = [runs[-2] + runs[-1]]
        return type(self)(self.nodes.renamed(renames), self.length + len(patches), tuple(runs))

    @cached_property
    def edges(self) -> Edges:
        """Every edge, ordered by slots."""
        return _latest(np.frombuffer(b"".join(self._runs), _EDGE))

    def edges_at(self, slots: Sequence[int]) -> Edges:
        """The edges that touch any of some nodes."""
        return self._edges_with(slots, np.logical_or)

    def edges_among(self, slots: Sequence[int]) -> Edges:
        """The edges between some nodes."""
        return self._edges_with(slots, np.logical_and)

    def flags(self, slots: Sequence[int]) -> Flags:
        """For each slot, whether it is one of these."""
        flags = np.zeros(len(self.nodes.names), np.bool_)
        flags[list(slots)] = True
        return flags

    def _edges_with(self, slots: Sequence[int], ends: np.ufunc) -> Edges:
        flags, runs = self.flags(slots), [np.frombuffer(run, _EDGE) for run in self._runs or (b"",)]
        return _latest(
            np.concatenate([run[ends(flags[run["tail"]], flags[run["head"]])] for run in runs])
        )


def _latest(rows: np.typing.NDArray[np.void]) -> Edges:
    rows = rows[::-1]
    rows = rows[np.unique(edge_keys(rows["tail"], rows["head"]), return_index=True)[1]]
    rows = rows[rows["weight"] > 0]
    return Edges(rows["tail"].copy(), rows["head"].copy(), rows["weight"].copy())
