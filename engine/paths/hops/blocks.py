"""Biconnected components ("blocks") of the undirected form of a graph.

`decompose` is Hopcroft and Tarjan's depth-first search (1973). `_join` keeps the result valid as
edges arrive, after Westbrook and Tarjan (1992). Deletions are ignored. The forest then describes a
graph with more edges, whose blocks are unions of the true ones. An update is still correct with
those.

    NUMBER(v), LOWPT(v)     `DepthFirst.number`, `DepthFirst.low`
    the block tree          `BlockForest`
    an articulation point   the `top` of a block, unless that is a root with only one block

The triangle 0-1-2 is one block. The edge to 3 is another, whose top is the node 2:

>>> from centralive import LiveGraph
>>> graph = LiveGraph([(0, 1), (1, 2), (2, 0), (2, 3)])._core.graph
>>> forest, _ = find_blocks(graph.out_arcs, graph.in_arcs, directed=False)
>>> forest.block[:4].tolist(), forest.top[:2].tolist()
([-1, 1, 1, 0], [2, 0])
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency
from engine.runtime.arrays import Distances, Indices, Integers
from engine.runtime.jit import hot_kernel, inline, kernel, signed, step, unsigned

NONE = -1


class BlockForest(NamedTuple):
    """Block b consists of `top[b]` and the nodes x with `block[x] == b`. Roots have no block."""

    block: Distances
    top: Distances
    blocks: Integers
    """One entry: the number of blocks."""
    stamp: Integers
    """Scratch for `_join`: when it last passed each node and each block. The last entry is now."""


class DepthFirst(NamedTuple):
    """What `decompose` works in. It leaves `preorder` and `below` filled."""

    preorder: Indices
    below: Integers
    """For each node, 1 + the number of nodes whose every path to the root passes through it."""
    number: Distances
    low: Distances
    cursor: Integers
    path: Indices
    unplaced: Indices


def find_blocks(
    out_arcs: Adjacency, in_arcs: Adjacency, *, directed: bool
) -> tuple[BlockForest, DepthFirst]:
    """The exact blocks of a graph, in time linear in its size."""
    size = len(out_arcs.degree)
    forest = BlockForest(
        block=np.full(size, NONE, np.int32),
        top=np.empty(size, np.int32),
        blocks=np.zeros(1, np.int64),
        stamp=np.zeros(2 * size + 1, np.int64),
    )
    walk = DepthFirst(
        preorder=np.empty(size, np.uint32),
        below=np.ones(size, np.int64),
        number=np.full(size, NONE, np.int32),
        low=np.empty(size, np.int32),
        cursor=np.zeros(size, np.int64),
        path=np.empty(size, np.uint32),
        unplaced=np.empty(size, np.uint32),
    )
    decompose(out_arcs, in_arcs, directed, forest, walk)
    return forest, walk


@inline
def _next_neighbour(
    out_arcs: Adjacency, in_arcs: Adjacency, directed: bool, cursor: Integers, node: int
) -> int:
    index = cursor[node]
    cursor[node] += 1
    if index < out_arcs.degree[node]:
        return signed(out_arcs.targets[out_arcs.start[node] + index])
    index -= out_arcs.degree[node]
    if directed and index < in_arcs.degree[node]:
        return signed(in_arcs.targets[in_arcs.start[node] + index])
    return NONE


@step
def _close_block(forest: BlockForest, walk: DepthFirst, top: int, child: int, unplaced: int) -> int:
    block = forest.blocks[0]
    forest.blocks[0] += 1
    forest.top[block] = top
    while True:
        unplaced -= 1
        member = walk.unplaced[unplaced]
        forest.block[member] = block
        walk.below[top] += walk.below[member]
        if member == child:
            return unplaced


@kernel
def decompose(
    out_arcs: Adjacency, in_arcs: Adjacency, directed: bool, forest: BlockForest, walk: DepthFirst
) -> None:
    """Fill an empty forest."""
    number, low, path = walk.number, walk.low, walk.path
    seen = 0
    for root in range(len(number)):
        if number[root] != NONE:
            continue
        depth = unplaced = signed(0)
        found = root
        while depth or found != NONE:
            if found == NONE:
                depth -= 1
                if depth:
                    child, parent = path[depth], path[depth - 1]
                    low[parent] = min(low[parent], low[child])
                    if low[child] >= number[parent]:
                        unplaced = _close_block(forest, walk, parent, child, unplaced)
            elif number[found] == NONE:
                number[found] = low[found] = seen
                walk.preorder[seen] = path[depth] = walk.unplaced[unplaced] = found
                seen, depth, unplaced = seen + 1, depth + 1, unplaced + 1
            else:
                low[path[depth - 1]] = min(low[path[depth - 1]], number[found])
            if depth:
                found = _next_neighbour(out_arcs, in_arcs, directed, walk.cursor, path[depth - 1])


@inline
def _above(forest: BlockForest, place: int) -> int:
    """The parent of a place in the forest. Nodes are places 0 to n - 1, and block b is n + b."""
    size = len(forest.block)
    if place >= size:
        return signed(forest.top[place - size])
    return NONE if forest.block[place] == NONE else size + forest.block[place]


@step
def _bridge(forest: BlockForest, u: int, v: int) -> int:
    """Join two trees: make v the root of its tree, and attach it to u by a new block."""
    bridge: int = forest.blocks[0]
    forest.blocks[0] += 1
    block, top, node = bridge, u, v
    while block != NONE:
        former = forest.block[node]
        above = NONE if former == NONE else forest.top[former]
        forest.block[node] = block
        forest.top[block] = top
        block, top, node = former, node, above
    return bridge


@step
def _join(forest: BlockForest, u: int, v: int) -> int:
    """Account for an edge between u and v, and return the block that holds it."""
    size, stamp = len(forest.block), forest.stamp
    stamp[-1] += 2
    climbed, merged = stamp[-1] - 1, stamp[-1]
    place = u
    while place != NONE:
        stamp[place] = climbed
        place = _above(forest, place)
    meeting = v
    while meeting != NONE and stamp[meeting] != climbed:
        meeting = _above(forest, meeting)
    if meeting == NONE:
        return _bridge(forest, u, v)

    # The edge closes a cycle through every block between its ends. They all merge into one.
    survivor, blocks = NONE, 0
    for place in (u, v):
        while place != meeting:
            stamp[place] = merged
            if place >= size:
                survivor, blocks = place - size, blocks + 1
            place = _above(forest, place)  # noqa: PLW2901
    if meeting >= size:
        survivor, blocks = meeting - size, blocks + 1
    for node in range(size if blocks > 1 else 0):
        if forest.block[node] != NONE and stamp[size + forest.block[node]] == merged:
            forest.block[node] = survivor
    return survivor


@hot_kernel
def list_block(forest: BlockForest, u: int, v: int, nodes: Indices) -> int:
    """Account for an edge, list the nodes of its block, and return their number."""
    block = _join(forest, u, v)
    count, top = unsigned(0), unsigned(forest.top[block])
    for node in range(unsigned(len(nodes))):
        nodes[count] = node
        count += unsigned((forest.block[node] == block) | (node == top))
    return signed(count)


@kernel
def accumulate_downward(forest: BlockForest, preorder: Indices, values: Integers) -> None:
    """Add to each node's value those of the cut nodes and the root above it."""
    for node in preorder:
        if forest.block[node] != NONE:
            values[node] += values[forest.top[forest.block[node]]]
