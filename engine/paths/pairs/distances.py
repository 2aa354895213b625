"""The distances between a few sources and every node, from which closeness is estimated."""

from typing import Any

import numpy as np

from engine.graph.adjacency import Adjacency
from engine.graph.graph import Graph
from engine.paths.pairs.changes import Changes
from engine.paths.pairs.repair import Sums, Table, clear_lanes, fill_lanes, repair_lanes
from engine.paths.sampled_pairs import SOURCES
from engine.runtime.arrays import resized
from engine.runtime.vector import aligned_rows

_WIDER = {1: np.uint16, 2: np.int32}


class SourceDistances:
    """Those from the sources, or with `to_sources` those to them. A byte each, where that fits."""

    def __init__(self, graph: Graph, *, to_sources: bool, with_harmonic: bool) -> None:
        self._graph, self._to_sources = graph, to_sources
        self._lanes: dict[int, int] = {}
        """By the slot of the source."""
        sizes = [graph.size] * 3 + [graph.size * with_harmonic] * 2
        self.sums = Sums._make(np.zeros(size, np.int64) for size in sizes)
        self._table = _empty_table(0, np.uint8)
        self._work = np.empty((2, 0), np.int64)

    def make_room(self) -> None:
        """Follow the graph to more slots."""
        slots = self._graph.size
        self.sums = Sums._make(resized(old, slots if len(old) else 0) for old in self.sums)
        if len(self._table):
            self._resize_table()

    def drop(self, sources: set[int]) -> None:
        """Forget some sources."""
        lanes = np.array([self._lanes.pop(source) for source in sources], np.int64)
        clear_lanes(self._table, self.sums, lanes)

    def add(self, sources: set[int]) -> None:
        """Search from some new sources."""
        graph, free = self._graph, set(range(SOURCES)).difference(self._lanes.values())
        if len(self._table) != graph.size:
            self._resize_table()
        self._lanes.update(zip(sources, free, strict=False))
        starts = np.array([(self._lanes[slot], slot) for slot in sources], np.int64).reshape(-1, 2)
        masks, queues = np.zeros((3, graph.size), np.uint64), np.empty((2, graph.size), np.uint32)
        if not fill_lanes(self._arcs(), self._table, self.sums, starts, masks, queues):
            self._widen()

    def repair(self, u: int, v: int, changed: Changes, *, is_insert: bool) -> bool:
        """Follow an edit that has been made. False if `changed` lacks some of the changes."""
        if not self._lanes:
            return True
        arcs, ways = self._arcs(), 2 - self._graph.directed
        edge = (v, u) if self._to_sources else (u, v)
        if repair_lanes(arcs, edge, is_insert, ways, self._table, self.sums, changed, self._work):
            return True
        self._widen()
        return False

    def _arcs(self) -> tuple[Adjacency, Adjacency]:
        """Those that the searches follow, and their reverse."""
        out_arcs, in_arcs = self._graph.out_arcs, self._graph.in_arcs
        return (in_arcs, out_arcs) if self._to_sources else (out_arcs, in_arcs)

    def _resize_table(self) -> None:
        old, self._table = self._table, _empty_table(self._graph.size, self._table.dtype)
        self._table[: len(old)] = old
        self._work = np.empty((2, self._graph.size), np.int64)

    def _widen(self) -> None:
        """Start again with a type for longer distances."""
        self._table = _empty_table(self._graph.size, _WIDER[self._table.itemsize])
        sources, self._lanes = set(self._lanes), {}
        for array in self.sums:
            array[:] = 0
        self.add(sources)


def _empty_table(slots: int, kind: Any) -> Table:
    table: Table = aligned_rows(slots, SOURCES, kind)
    table[:] = np.iinfo(kind).max
    return table
