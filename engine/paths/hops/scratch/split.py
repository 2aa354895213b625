"""Cuts an undirected graph into its blocks, so that each can be searched on its own.

The idea is that of Puzis et al. (2012) and Sarıyüce et al. (2013). A leaf and its neighbour are a
block of two nodes, so trees need no rule of their own.

    a biconnected component              a *block*
    an articulation vertex               a *cut node*, which gets a copy in each of its blocks
    the nodes that a copy stands for     `multiplicity`

Two triangles share the node c. In each triangle, its copy stands for three nodes:

>>> from centralive import LiveGraph
>>> graph = LiveGraph([tuple(edge) for edge in ("ab", "bc", "ca", "cd", "de", "ec")])
>>> split = BlockSplit(graph._core.graph)
>>> sorted(split.multiplicity[np.union1d(split.tails, split.heads)].tolist())
[1.0, 1.0, 1.0, 1.0, 3.0, 3.0]
>>> graph.scores("betweenness")["c"]
4.0
"""

import numpy as np

from engine.graph.graph import Graph
from engine.paths.hops.blocks import NONE, accumulate_downward, find_blocks
from engine.runtime.arrays import Floats, Indices, Integers


class BlockSplit:
    """The blocks side by side, as one graph with `tails`, `heads` and `multiplicity`.

    Slot x stays in the block that leads towards its root. Node `size + b` is a copy of the top of
    block b. A node stands for itself and for all nodes that reach the block through it.
    """

    def __init__(self, graph: Graph) -> None:
        self._size = graph.size
        self._forest, walk = find_blocks(graph.out_arcs, graph.in_arcs, directed=False)
        self._preorder = walk.preorder
        self._top = self._forest.top[: self._forest.blocks[0]]
        self._placed = self._forest.block != NONE
        self._component = self._from_above(np.where(self._placed, 0, walk.below))
        self.reach = self._component - 1

        inner = np.bincount(self._forest.block[self._placed], walk.below[self._placed])
        self.multiplicity: Floats = np.concatenate([walk.below, self._component[self._top] - inner])
        edges = graph.edges()
        tails, heads = edges.tails, edges.heads
        self.tails, self.heads = self._in_block_of(tails, heads), self._in_block_of(heads, tails)

    def farness(self, within: Floats) -> Integers:
        """Every slot's farness, given each node's farness within its block, with multiplicities."""
        own, tops = within[: self._size].astype(np.int64), within[self._size :].astype(np.int64)
        # A path from a root enters each block at its top, so the root's farness is the sum of the
        # farness of all tops. Any other node differs from the top of its block only in its
        # distances within that block.
        root = self._from_above(np.where(self._placed, 0, np.arange(self._size)))
        steps = np.zeros(self._size, np.int64)
        np.add.at(steps, root[self._top], tops)
        steps[self._placed] = own[self._placed] - tops[self._forest.block[self._placed]]
        return self._from_above(steps)

    def betweenness(self, within: Floats) -> Floats:
        """Every slot's betweenness, given each node's within its block, with multiplicities."""
        slot = np.concatenate([np.arange(self._size), self._top])
        # A cut node also lies between all pairs from two of its branches.
        branch = self._component[slot] - self.multiplicity
        across = branch * (self.reach[slot] - branch) / 2
        return np.bincount(slot, within + across).astype(np.float64)

    def _from_above(self, values: Integers) -> Integers:
        accumulate_downward(self._forest, self._preorder, values)
        return values

    def _in_block_of(self, ends: Indices, others: Indices) -> Indices:
        block = self._forest.block[others]
        is_top = (block != NONE) & (self._forest.top[block] == ends)
        return np.where(is_top, self._size + block, ends).astype(np.uint32)
