"""A graph with lengths as the searches read it, and the priority queue that they share."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types

from engine.graph.adjacency import Adjacency
from engine.graph.graph import Graph
from engine.graph.metric import Metric
from engine.runtime.arrays import Indices, Integers
from engine.runtime.jit import inline, signed, unsigned
from engine.runtime.vector import WIDE, intrinsic

ABSENT = 2**62
"""The length of an edge that is linked but must not be used. It is beyond `UNREACHED`."""


class Network(NamedTuple):
    """The arcs in one direction."""

    arcs: Adjacency
    edges: Indices
    """The edge id at each position of `arcs.targets`."""
    steps: Integers
    """By edge id. A search also takes floats here: see `extended`."""


@intrinsic
def extended(_: Any, distances: Any, length: Any) -> Any:
    """`extended(distances, length)`: a wide vector of integers, each one edge longer.

    If the length is a float, each integer holds the bits of a float, and they are added as floats.
    """

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.VectorType(args[1].type, WIDE)
        lengths = ir.Constant(kind, ir.Undefined)
        for index in range(WIDE):
            lengths = builder.insert_element(lengths, args[1], ir.IntType(32)(index))
        add = builder.fadd if length == types.float64 else builder.add
        return builder.bitcast(add(builder.bitcast(args[0], kind), lengths), args[0].type)

    return distances(distances, length), lower


def steps_by_id(graph: Graph, metric: Metric) -> Integers:
    """The length of each edge of the table."""
    edges, steps = graph.table.edges(), np.full(graph.table.capacity, ABSENT)
    steps[edges.ids] = metric.steps(edges.weights, edges.lengths)
    return steps


def networks(graph: Graph, steps: Integers) -> tuple[Network, Network]:
    """Along the edges, and against them."""
    forward = Network(graph.out_arcs, graph.out_rows.edges, steps)
    return forward, Network(graph.in_arcs, graph.in_rows.edges, steps)


class Heap(NamedTuple):
    """A binary heap from position 1 on, with the least key first. Its user keeps its size."""

    keys: Integers
    items: Indices


def new_heap(room: int) -> Heap:
    """Room for that many entries."""
    heap = Heap(np.empty(room + 3, np.int64), np.empty(room + 3, np.uint32))
    heap.keys[0] = np.iinfo(np.int64).min  # No entry rises past this one.
    return heap


@inline
def _rise(heap: Heap, hole: int, key: int, item: int) -> None:
    keys, items = heap
    parent = hole >> unsigned(1)
    while keys[parent] > key:
        keys[hole], items[hole] = keys[parent], items[parent]
        hole, parent = parent, parent >> unsigned(1)
    keys[hole], items[hole] = key, item


@inline
def push(heap: Heap, size: int, key: int, item: int) -> int:
    """Add an entry, and return the new size."""
    _rise(heap, unsigned(size + 1), key, item)
    return size + 1


@inline
def pop(heap: Heap, size: int) -> int:
    """Remove the entry at position 1, and return the new size."""
    keys, items = heap
    last = unsigned(size)
    # The hole sinks to the bottom without any branch that the processor could mispredict.
    hole, child = unsigned(1), unsigned(2)
    while child < last:
        child += unsigned(keys[child + unsigned(1)] < keys[child])
        keys[hole], items[hole] = keys[child], items[child]
        hole, child = child, child + child
    if hole < last:
        _rise(heap, hole, keys[last], items[last])
    return signed(size) - 1
