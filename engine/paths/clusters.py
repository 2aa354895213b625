"""A node order in which consecutive nodes are close to each other.

Up to 64 sources are searched together, each in a *lane*. Sources that are close reach most nodes at
about the same level, so their lanes share the most work. Neighbours also end up near each other in
memory.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency, row
from engine.runtime.arrays import Flags, Indices
from engine.runtime.jit import inline, kernel, signed, step


class NodeOrder(NamedTuple):
    """Nodes in the order in which they were taken, and a flag for each node that is taken."""

    taken: Flags
    order: Indices


class _Orders(NamedTuple):
    components: NodeOrder
    """The connected component that is being cut into clusters, in breadth-first order."""
    clusters: NodeOrder
    """The result."""
    ends: Indices
    """Where each component ends in the result."""


def cluster_order(out_arcs: Adjacency, in_arcs: Adjacency, lanes: int) -> tuple[Indices, Indices]:
    """The nodes that have an arc, component by component, and where each component ends.

    Each run of `lanes` nodes is one cluster, as far as the graph allows.
    """
    size = len(out_arcs.degree)
    order, ends = np.empty(size, np.uint32), np.empty(size, np.uint32)
    seen, placed = np.zeros(size, np.bool_), np.zeros(size, np.bool_)
    roots = np.argsort(~(out_arcs.degree + in_arcs.degree), kind="stable").astype(np.uint32)
    components, clusters = NodeOrder(seen, np.empty(size, np.uint32)), NodeOrder(placed, order)
    count = _order(out_arcs, in_arcs, roots, lanes, _Orders(components, clusters, ends))
    return order[: ends[count - 1] if count else 0], ends[:count]


@inline
def _take(arcs: Adjacency, node: int, taken: Flags, order: Indices, end: int, limit: int) -> int:
    for position in row(arcs, node):
        if end == limit:
            break
        if not taken[arcs.targets[position]]:
            order[end] = arcs.targets[position]
            taken[order[end]] = True
            end += 1
    return end


@step
def _grow(
    out_arcs: Adjacency, in_arcs: Adjacency, seed: int, ordering: NodeOrder, first: int, limit: int
) -> int:
    """Append the nodes around `seed` that are not yet taken, nearest first.

    They go to the positions from `first` up to `limit`. Returns the position after the last.
    """
    taken, order = ordering
    order[first], taken[seed] = seed, True
    end = first + 1
    while first < end < limit:
        end = _take(out_arcs, order[first], taken, order, end, limit)
        end = _take(in_arcs, order[first], taken, order, end, limit)
        first += 1
    return end


@kernel
def _order(
    out_arcs: Adjacency,
    in_arcs: Adjacency,
    roots: Indices,
    lanes: int,
    orders: _Orders,
) -> int:
    components, clusters, ends = orders
    count = end = signed(0)
    for root in roots:
        if components.taken[root] or out_arcs.degree[root] + in_arcs.degree[root] == 0:
            continue
        size = _grow(out_arcs, in_arcs, root, components, signed(0), len(roots))
        for seed in components.order[:size]:
            if not clusters.taken[seed]:
                end = _grow(out_arcs, in_arcs, seed, clusters, end, end + lanes - end % lanes)
        ends[count] = end
        count += 1
    return count


@kernel
def gather_neighbours(
    out_arcs: Adjacency, in_arcs: Adjacency, nodes: Indices, lanes: int, scratch: NodeOrder
) -> None:
    """Reorder some nodes into clusters. `scratch.taken` is all true before and after."""
    for node in nodes:
        scratch.taken[node] = False
    end = signed(0)
    for seed in nodes:
        if not scratch.taken[seed]:
            end = _grow(out_arcs, in_arcs, seed, scratch, end, end + lanes - end % lanes)
    for index in range(end):
        nodes[index] = scratch.order[index]
